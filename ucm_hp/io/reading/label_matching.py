"""Choosing series by their labels."""

import re
from collections.abc import Iterable, Sequence

from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading.entries import Entry
from ucm_hp.series.frequency import Frequency, frequency_named

Terms = str | int | Iterable[str | int] | None

_LISTED = 12
_FREQUENCY_PREFIX = re.compile(r"^[ASHQMWBD][.:,]")


def as_terms(series: Terms) -> list[str]:
    """Turn the `series` argument into a list of terms."""
    if series is None:
        return []
    several = series if isinstance(series, Iterable) and not isinstance(series, str) else [series]
    return [term for term in (str(term).strip() for term in several) if term]


def select(entries: list[Entry], terms: list[str], alternatives: bool = False) -> list[Entry]:
    """Keep the series that match every term.

    With `alternatives`, terms that no series has together, such as two countries, each add theirs.
    """
    if not terms:
        return [entry for entry in entries if entry.numeric]
    labelled: dict[str, list[Entry]] = {}
    for entry in entries:
        for label in entry.labels:
            labelled.setdefault(label, []).append(entry)
    conditions: list[set[Entry]] = []
    for term in terms:
        matches = _matches(labelled, term)
        if not matches:
            raise UcmError(f"no series matches {term!r}. {choices(select(entries, []))}")
        rival = next((known for known in conditions if known.isdisjoint(matches)), None)
        if alternatives and rival:
            rival |= matches
        else:
            conditions.append(matches)
    chosen = [entry for entry in entries if all(entry in matches for matches in conditions)]
    if not chosen:
        nearest = [entry for entry in entries if entry in min(conditions, key=len)]
        raise UcmError(f"no series matches all of {terms}. {choices(nearest)}")
    return [entry for entry in chosen if entry.numeric] or chosen


def select_one(entries: list[Entry], terms: list[str], wanted: Frequency | None) -> list[Entry]:
    """Keep the one series that the terms mean, which may have an entry at each frequency."""
    chosen = select(entries, terms)
    named = [entry for entry in chosen if entry.name.casefold() in map(str.casefold, terms)]
    if len(named) == 1 and not (wanted and differ_only_in_frequency(chosen)):
        return named  # its own name, which others merely have among their labels
    if not differ_only_in_frequency(chosen):
        raise several_match(chosen, terms)
    return chosen


def several_match(chosen: list[Entry], terms: list[str]) -> UcmError:
    """The error for terms that leave more than one series."""
    which = f"match {', '.join(map(repr, terms))}" if terms else "are in the file"
    return UcmError(f"{len(chosen):,} series {which}. {choices(chosen)}")


def _plain(text: str) -> str:
    return " ".join(text.casefold().split())


def _matches(labelled: dict[str, list[Entry]], term: str) -> set[Entry]:
    wanted = _plain(term)
    containing = [label for label in labelled if wanted in _plain(label)]
    equal = [label for label in containing if _plain(label) == wanted]
    at_word = re.compile(rf"(?<![^\W\d_]){re.escape(wanted)}")
    # A country code that the file lacks is easily found inside some word.
    short = len(wanted) <= 3 and wanted.isalpha()
    meant = (wanted.upper() in label or at_word.search(_plain(label)) for label in containing)
    if short and containing and not any(meant):
        warn(f"No label is {term!r}; it was matched as part of {containing[0]!r}.")
    return {entry for label in equal or containing for entry in labelled[label]}


def differ_only_in_frequency(entries: Sequence[Entry]) -> bool:
    """Tell whether the labels agree once words and code prefixes for frequencies are set aside."""

    def identity(entry: Entry) -> tuple[str, ...]:
        kept = (cell for cell in entry.fields if cell.isdigit() or not frequency_named(cell))
        return tuple(_FREQUENCY_PREFIX.sub("", cell) for cell in kept)

    first = identity(entries[0])
    return all(identity(entry) == first for entry in entries)


def choices(entries: Sequence[Entry | str]) -> str:
    """List candidates for a message, with the way to choose among them."""
    lines = [f"\n  {getattr(entry, 'name', entry)}" for entry in entries[:_LISTED]]
    if len(entries) > _LISTED:
        lines.append(f"\n  and {len(entries) - _LISTED:,} more, which `ucm-hp series FILE` lists")
    return "Choose with --series (series=) from:" + "".join(lines)
