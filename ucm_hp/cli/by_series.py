"""Flags whose value may be for one series of a panel, as in --exclude DE=2020."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Sequence
from typing import Any, NamedTuple

import click

from ucm_hp.errors import UcmError


class ForSeries(NamedTuple):
    """A flag's value, for the series `name`, or for all if that is None."""

    name: str | None
    value: Any


class MaybeForSeries(click.ParamType):  # type: ignore[type-arg]
    """VALUE or SERIES=VALUE."""

    name = "value"

    def __init__(self, kind: click.ParamType) -> None:  # type: ignore[type-arg]
        self.kind = kind

    def convert(
        self, value: Any, param: click.Parameter | None, ctx: click.Context | None
    ) -> ForSeries:
        name, _, rest = value.rpartition("=")
        return ForSeries(name or None, self.kind.convert(rest, param, ctx))


def gathered_by_series(
    flag: str, entries: Sequence[ForSeries], names: Sequence[Hashable]
) -> dict[Hashable, list[Any]]:
    """For each series that has any, the values for all and then its own."""
    shared = [entry.value for entry in entries if entry.name is None]
    found = {name: list(shared) for name in names} if shared else {}
    for entry in entries:
        if entry.name is not None:
            name = matching_name(entry.name, names)
            if not names:
                raise UcmError(f"{flag} takes a series' name only in ucm-hp gap. Leave it out.")
            if name is None:
                raise UcmError(
                    f"{flag} is for {entry.name!r}, which is not the name of one series here. "
                    f"There {'is' if len(names) == 1 else 'are'} {listed_names(names)}."
                )
            found.setdefault(name, []).append(entry.value)
    return found


def list_argument(
    flag: str, entries: Sequence[ForSeries], names: Sequence[Hashable], is_panel: bool
) -> Any:
    """The list of values; for a panel whose series differ, a mapping to each one's list."""
    if all(entry.name is None for entry in entries):
        return [entry.value for entry in entries]
    found = gathered_by_series(flag, entries, names)
    return found if is_panel else found[names[0]]


def matching_name(term: Hashable, names: Sequence[Hashable]) -> Hashable | None:
    """The series of that name, whatever its case; or the only one with it as a part of its name."""
    if term in names:
        return term
    wanted = str(term).strip().casefold()
    matches = [name for name in names if str(name).casefold() == wanted]
    matches = matches or [name for name in names if wanted in labels_of(name)]
    return matches[0] if len(matches) == 1 else None


def listed_names(names: Iterable[Hashable], most: int = 6) -> str:
    texts = [repr(str(name)) for name in names]
    more = f" and {len(texts) - most:,} more" if len(texts) > most else ""
    return ", ".join(texts[:most]) + more


def labels_of(name: Hashable) -> set[str]:
    """The labels that a reader joins into a name, such as those of "GDP (DE)" or "Q.DE.B1GQ"."""
    parts = str(name).casefold().translate(dict.fromkeys(b".:|/;()", ",")).split(",")
    return {part.strip() for part in parts} - {""}
