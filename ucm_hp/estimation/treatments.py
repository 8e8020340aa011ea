"""Outliers and excluded dates, as the user names them."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.likelihood import Pulse
from ucm_hp.estimation.outlier_search import ADDITIVE, LEVEL_SHIFT
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Date, Timeline

OutlierRequest: TypeAlias = "bool | Iterable[tuple[str, Date] | Outlier]"
Exclusion: TypeAlias = Any  # None, a date, a (first, last) pair, or a list of these
Excluded: TypeAlias = tuple[range, ...]


@dataclass(frozen=True)
class Outlier:
    """An additive outlier ("AO"), level shift ("LS") or temporary change ("TC").

    It starts at `date` with the effect `size`, of which the share `decay` survives each period.
    """

    kind: str
    date: Date
    size: float
    tvalue: float
    decay: float


def describe_pulses(
    pulses: Sequence[Pulse], sizes: Floats, tvalues: Floats, timeline: Timeline
) -> tuple[Outlier, ...]:
    """Estimated pulses in the order of their dates."""
    return tuple(
        Outlier(kind_of(pulse), timeline.date(pulse.position), size, tvalue, pulse.decay)
        for pulse, size, tvalue in sorted(
            zip(pulses, sizes.tolist(), tvalues.tolist(), strict=True)
        )
    )


def kind_of(pulse: Pulse) -> str:
    return {ADDITIVE: "AO", LEVEL_SHIFT: "LS"}.get(pulse.decay, "TC")


def named_pulses(
    request: OutlierRequest | None, sample: Sample, excluded: Excluded, decay: float
) -> tuple[Pulse, ...]:
    """The outliers that the user lists, if any."""
    if request is None or isinstance(request, bool | np.bool_):
        return ()
    pulses, timeline = [], sample.timeline
    for entry in request if np.iterable(request) else [request]:
        if isinstance(entry, Outlier):
            rate, date = entry.decay, entry.date
        elif (
            isinstance(entry, tuple | list)
            and len(entry) in (2, 3 if entry and entry[0] == "TC" else 2)
            and str(entry[0]).upper() in ("AO", "LS", "TC")
        ):
            rate, date = (
                {"AO": ADDITIVE, "LS": LEVEL_SHIFT, "TC": decay}[entry[0].upper()],
                entry[1],
            )
            rate = proportion("A temporary change's decay", entry[2]) if entry[2:] else rate
        else:
            raise UcmError(
                f'outliers must be True or a list of (kind, date) such as [("AO", "2020Q2")], with '
                f'the kind "AO", "LS" or "TC". It holds {entry!r}.'
            )
        span = timeline.span(date)
        if len(span) != 1 or not 0 <= span.start < timeline.length:
            raise UcmError(
                f"The outlier's date {date} is not one date of the series, {_extent(timeline)}."
            )
        is_excluded = rate == ADDITIVE and any(span.start in stretch for stretch in excluded)
        if np.isnan(sample.values[span.start]) or is_excluded:
            raise UcmError(
                f"The value at {date} is missing or excluded. Name an observed date for the "
                "outlier."
            )
        pulses.append(Pulse(span.start, rate))
    return tuple(dict.fromkeys(pulses))


_LONGEST_EPISODE = 4  # years, beyond which a list of two dates was probably not meant as a stretch


def excluded_dates(exclude: Exclusion, timeline: Timeline, reach: float = 0) -> Excluded:
    """The positions of each (first, last) pair. They may run past the end, for later updates.

    One may also start past the end, but before `reach`, where an outlook ends.
    """
    stretches = []
    for first, last in date_pairs(exclude):
        stretch = range(max(timeline.span(first).start, 0), timeline.span(last).stop)
        if not stretch or stretch.start >= max(timeline.length, reach):
            raise UcmError(
                f"No date from {first} to {last} is in the series, {_extent(timeline)}. "
                "Give the first and then the last date to exclude."
            )
        stretches.append(stretch)
        is_bare_list = isinstance(exclude, list) and not any(map(_is_several, exclude))
        if is_bare_list and len(stretch) > _LONGEST_EPISODE * (timeline.per_year or np.inf):
            warn(
                f"exclude={exclude!r} was taken as every date from {first} to {last}. Write it as "
                f"a tuple for that, or as {[(first, first), (last, last)]!r} for these two alone."
            )
    return tuple(stretches)


def without(excluded: Excluded, values: Floats) -> Floats:
    """The values with NaN at the excluded dates."""
    kept = values.copy() if excluded else values
    for stretch in excluded:
        kept[stretch.start : stretch.stop] = np.nan
    return kept


def date_pairs(exclude: Exclusion) -> list[Sequence[Date]]:
    """`exclude` as (first, last) pairs. Two dates by themselves are a pair, in a list as well."""
    if exclude is None:
        return []
    entries = list(exclude) if _is_several(exclude) else [exclude]
    if (
        isinstance(exclude, tuple | list)
        and len(entries) == 2
        and not any(map(_is_several, entries))
    ):
        entries = [entries]
    pairs = [list(entry) if _is_several(entry) else [entry] for entry in entries]
    for entry, pair in zip(entries, pairs, strict=True):
        if len(pair) not in (1, 2) or any(isinstance(date, bool | np.bool_) for date in pair):
            raise UcmError(
                'exclude must be a date such as "2020", a (first, last) pair such as ("2020Q2", '
                f'"2020Q4"), or a list of these, not {entry!r}.'
            )
    return [(pair[0], pair[-1]) for pair in pairs]


def _is_several(dates: object) -> bool:
    return np.iterable(dates) and not isinstance(dates, str)


def _extent(timeline: Timeline) -> str:
    return f"which runs from {timeline.label(0)} to {timeline.label(timeline.length - 1)}"
