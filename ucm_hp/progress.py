"""A bar on standard error for work that turns out to be long."""

import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TypeAlias

Advance: TypeAlias = Callable[[int], object]

_DELAY = 1.5  # seconds

_is_inside = ContextVar("is_inside", default=False)


@contextmanager
def progress_bar(total: int | None, unit: str, shown: bool | None = None) -> Iterator[Advance]:
    """Give a function to call with the number of `unit`s just done. `total` may be unknown.

    By default the bar appears on a terminal or in a notebook, once the work has taken a while.
    Work inside other work shows none of its own.

    >>> with progress_bar(3, "series") as advance:
    ...     for series in range(3):
    ...         _ = advance(1)
    """
    is_watched = (sys.stderr is not None and sys.stderr.isatty()) or "ipykernel" in sys.modules
    is_shown = is_watched and not _is_inside.get() if shown is None else shown
    token = _is_inside.set(True)
    try:
        if is_shown:
            from tqdm import tqdm

            delay = 0 if shown else _DELAY
            with tqdm(total=total, unit=f" {unit}", leave=False, delay=delay) as bar:
                yield bar.update
        else:
            yield unseen
    finally:
        _is_inside.reset(token)


def unseen(count: int) -> None:
    """Stands in for a bar's update when no bar is shown."""


def hide_progress() -> None:
    """For a worker process, which shares the terminal on which its parent shows a bar."""
    _is_inside.set(True)
