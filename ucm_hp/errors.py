"""The package's one error and one warning."""

import sys
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar


class UcmError(ValueError):
    """Bad input. The message says what is wrong, where, and what to do."""


class UcmWarning(UserWarning):
    """Doubtful input. The result stands, but the message says why to check it."""


_OURS = ("ucm_hp", "contextlib")  # `recorded_warnings` warns from inside contextlib
_notes: ContextVar[list[str] | None] = ContextVar("notes", default=None)


def warn(message: str) -> None:
    """Issue a `UcmWarning` that points at the first caller outside the package."""
    if (notes := _notes.get()) is not None:
        notes.append(message)
        return
    level, frame = 1, sys._getframe()  # noqa: SLF001 (documented, despite its name)
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _OURS:
        level, frame = level + 1, frame.f_back
    warnings.warn(message, UcmWarning, stacklevel=level)


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn` in a list. Unlike `catch_warnings`, this is safe in threads."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)


@contextmanager
def recorded_warnings() -> Iterator[list[str]]:
    """Gather the messages of `warn`, each once, and issue them on the way out."""
    notes: list[str] = []
    token = _notes.set(notes)
    try:
        yield notes
    finally:
        _notes.reset(token)
        notes[:] = dict.fromkeys(notes)
        for note in notes:
            warn(note)
