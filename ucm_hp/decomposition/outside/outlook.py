"""Somebody's forecast of the series."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, replace
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.checks import finite_number
from ucm_hp.decomposition.outside.scales import (
    could_be_levels,
    grows,
    is_on_scale,
    look_like_fractions,
    look_like_levels,
)
from ucm_hp.decomposition.outside.stated_dates import (
    PERIODS_A_YEAR,
    checked_year_end,
    stated_periods,
)
from ucm_hp.decomposition.outside.statements import Statement
from ucm_hp.errors import UcmError, warn
from ucm_hp.series.calendars import date_text
from ucm_hp.series.containers import as_pandas, only_series
from ucm_hp.series.sample import Sample, as_floats
from ucm_hp.series.timeline import Timeline

KINDS = ("level", "growth", "annualized", "year-on-year")
LINKS = ("auto", "ratio", "difference", "none")


class _Unstated(str):
    """Marks the default kind, which yields to values that are evidently levels."""

    __slots__ = ()


UNSTATED = _Unstated("growth")


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast of the series, on which `decompose` conditions its estimates.

    Parameters
    ----------
    values
        A list, for the periods after the last observation, or a dated Series. NaN says nothing,
        and dates that are wholly observed are passed over. An annual index on quarterly or monthly
        data means the year's average, or that average's growth. Years may be fiscal ones, such as
        "2025/26", and may be dated by their last day.
    kind
        "level", in the series' own units; "growth", percent on the period before; "annualized",
        the same at a compound annual rate; or "year-on-year". If no kind is given, values that
        evidently continue the series are taken as levels, with a warning.
    relative_error
        The forecast's error over that of the model's own. 1 leaves the bands as they are without
        it, and 0 treats it as data.
    adjusted
        The forecast is of the seasonally adjusted series, although the data are not adjusted.
    year_end
        The last month of the fiscal year, such as "March" or 3. A year written as one number is
        then the one that ends in that year.
    link
        How levels that also cover an observed date are joined to the data there: by "ratio", so
        that their base does not matter; by "difference"; or "none". "auto" takes the difference
        for a rate in the series' own units, and otherwise the ratio.

    Examples
    --------
    >>> from ucm_hp import decompose, example
    >>> outlook = Outlook([2.5, 2.5, 3.0, 3.0], "annualized")
    >>> gap = decompose(example("us-gdp"), log=True, outlook=outlook)
    >>> gap.contributions.columns.tolist()
    ['data', 'outlook', 'judgement']
    """

    values: Any
    kind: str = UNSTATED
    _: KW_ONLY
    relative_error: float = 1.0
    adjusted: bool = False
    year_end: int | str | None = None
    link: str = "auto"

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UcmError(f"An outlook's kind is one of {', '.join(KINDS)}, not {self.kind!r}.")
        if self.link not in LINKS:
            raise UcmError(f"An outlook's link is one of {', '.join(LINKS)}, not {self.link!r}.")
        if not isinstance(self.adjusted, bool | np.bool_):
            raise UcmError(f"adjusted must be True or False, not {self.adjusted!r}.")
        error = finite_number("relative_error", self.relative_error)
        if error < 0:
            raise UcmError(f"relative_error must be 0 or more, not {error:g}.")
        given = (
            pd.Series(self.values) if isinstance(self.values, Mapping) else as_pandas(self.values)
        )
        given = only_series(given) if isinstance(given, pd.DataFrame) else given
        values = np.atleast_1d(as_floats(given))
        if values.ndim != 1 or not len(values) or np.isinf(values).any():
            raise UcmError(
                "An outlook needs a list or a Series of finite numbers; NaN says nothing."
            )
        is_dated = isinstance(given, pd.Series) and not given.index.equals(
            pd.RangeIndex(len(values))
        )
        own = pd.Series(values, given.index, copy=True) if is_dated else tuple(values.tolist())
        vars(self).update(
            values=own,
            relative_error=error,
            adjusted=bool(self.adjusted),
            year_end=checked_year_end(self.year_end),
        )


class Entry(NamedTuple):
    """One figure of an outlook, for `dates`. `period` is set where they are more than one."""

    dates: range
    value: float
    period: pd.Period | None = None


class Link(NamedTuple):
    """Where an outlook's levels are joined to the data, whose mean there is `observed`."""

    entry: Entry
    observed: float
    by_ratio: bool


@dataclass(frozen=True)
class PlacedOutlook:
    """An outlook on a series' positions, where it stays when the series grows."""

    entries: tuple[Entry, ...]
    kind: str
    relative_error: float
    adjusted: bool = False
    link: str = "auto"

    @classmethod
    def of(cls, outlook: Outlook, sample: Sample) -> PlacedOutlook:
        if outlook.kind in ("annualized", "year-on-year") and not sample.timeline.per_year:
            raise UcmError(
                f'An outlook of the kind "{outlook.kind}" needs the series\' frequency. Give the '
                'series dates or freq=, or use "growth".'
            )
        if outlook.link == "difference" and sample.log:
            raise UcmError(
                'In logs, levels are linked by their ratio. Leave out link="difference".'
            )
        if isinstance(outlook.values, pd.Series):
            entries = list(_dated_entries(outlook, sample.timeline))
        else:
            places = enumerate(outlook.values, sample.last + 1)
            entries = [
                Entry(range(at, at + 1), value) for at, value in places if not math.isnan(value)
            ]
        if len({entry.dates for entry in entries}) < len(entries):
            raise _unfit(sample.timeline)
        entries.sort(key=lambda entry: (entry.dates.stop, len(entry.dates)))
        ahead = [entry for entry in entries if entry.dates.stop > sample.last + 1]
        kind = _evident_kind(outlook.kind, ahead, sample)
        return cls(tuple(entries), kind, outlook.relative_error, outlook.adjusted, outlook.link)

    @property
    def reach(self) -> int:
        """The number of dates up to the last that it speaks of."""
        return max((entry.dates.stop for entry in self.entries), default=0)

    def ahead(self, sample: Sample) -> list[Entry]:
        """The figures for dates that are not yet wholly observed."""
        known = sample.last + 1
        return [entry for entry in self.entries if entry.dates.stop > known]

    def moved(self, shift: int) -> PlacedOutlook:
        """The same outlook for a series that starts `shift` periods later."""
        entries = (
            entry._replace(dates=range(entry.dates.start - shift, entry.dates.stop - shift))
            for entry in self.entries
        )
        return replace(self, entries=tuple(entries))

    def statements(self, sample: Sample) -> list[Statement]:
        ahead = self.ahead(sample)
        link = self.linked(sample) if ahead else None
        return [self._statement(entry, link, sample) for entry in ahead]

    def label(self, entry: Entry, timeline: Timeline) -> Any:
        if entry.period is not None:
            return date_text(entry.period)
        return timeline.label(entry.dates.start) if timeline.calendar else entry.dates.start

    def linked(self, sample: Sample) -> Link | None:
        """The link at the latest level for dates that are all observed."""
        if self.kind != "level" or self.link == "none":
            return None
        for entry in reversed(self.entries):
            dates = slice(max(entry.dates.start, 0), max(entry.dates.stop, 0))
            known = sample.in_levels(sample.values[dates])
            if len(known) == len(entry.dates) and not np.isnan(known).any():
                observed = float(known.mean())
                return Link(entry, observed, self._is_by_ratio(entry.value, observed, sample))
        return None

    def _is_by_ratio(self, value: float, observed: float, sample: Sample) -> bool:
        if sample.log:
            return True
        if self.link == "difference" or value * observed <= 0:  # no base changes the sign
            return False
        if self.link == "ratio" or grows(sample):
            return True
        # Near zero, rounding or a revision changes a rate by a large factor, but not its scale.
        return not is_on_scale(value, sample)

    def _statement(self, entry: Entry, link: Link | None, sample: Sample) -> Statement:
        def describe() -> str:
            return f"The outlook for {self.label(entry, sample.timeline)}"

        signal, value = "adjusted" if self.adjusted else "series", entry.value
        state = partial(Statement, describe, signal, entry.dates)
        if self.kind == "level":
            if sample.log and min(value, link.entry.value if link else 1.0) <= 0:
                raise UcmError(
                    f"{describe()} has a level that is not positive, and so has no log. Give "
                    "levels in the series' own units, or name the outlook's kind if it is of "
                    "growth."
                )
            if link is None:
                return state(
                    range(0), 0.0, 100 * math.log(value) if sample.log else value, 0.0, sample.log
                )
            if not link.by_ratio:
                return state(link.entry.dates, 1.0, value - link.entry.value)
            base, factor = link.entry.dates, value / link.entry.value
        else:
            if value <= -100 and (sample.log or self.kind == "annualized"):
                raise UcmError(
                    f"{describe()} is a fall of {-value:g}%, which leaves nothing. Check it."
                )
            base, per_year = growth_base(entry, self.kind, sample.timeline)
            factor = (1 + value / 100) ** (1 / per_year if self.kind == "annualized" else 1)
        if sample.log:
            return state(base, 1.0, 100 * math.log(factor), 0.0, True)
        return state(base, factor, 0.0)


def growth_base(entry: Entry, kind: str, timeline: Timeline) -> tuple[range, float]:
    """The dates on which growth is measured, and how many such entries make a year."""
    is_yearly = kind == "year-on-year"
    if entry.period is not None:
        per_year = PERIODS_A_YEAR[entry.period.freqstr[0]]
        return timeline.span(entry.period - (per_year if is_yearly else 1)), per_year
    rate = timeline.per_year or 1.0
    start = entry.dates.start - (max(round(rate), 1) if is_yearly else 1)
    return range(start, start + 1), rate


def _evident_kind(kind: str, ahead: list[Entry], sample: Sample) -> str:
    """Catch levels that were given as growth, and warn of growth that may be something else."""
    if kind == "level" or not ahead:
        return str(kind)
    horizons = [entry.dates.stop - 1 - sample.last for entry in ahead]
    values = [entry.value for entry in ahead]
    if look_like_levels(values, horizons, sample):
        resemblance = (
            f"The outlook's values start at {values[0]:g} and the series ends at "
            f"{sample.in_levels(sample.values[sample.last]):g}"
        )
        if isinstance(kind, _Unstated):
            warn(
                f"{resemblance}, so they were taken as levels, not as growth in percent. Say which "
                'with kind="level" or kind="growth" (--outlook-kind).'
            )
            return "level"
        warn(
            f"{resemblance}, but they were taken as growth in percent. If they are the series' own "
            'values, use kind="level" (--outlook-kind level).'
        )
    elif isinstance(kind, _Unstated) and could_be_levels(values, sample):
        warn(
            "The outlook was taken as growth in percent, but its values could be the series' own. "
            'Say which with kind="level" or kind="growth" (--outlook-kind).'
        )
    elif look_like_fractions(values, sample):
        warn(
            f"The outlook was taken as growth in percent, so {values[0]:g} is {values[0]:g}%. If "
            "its values are fractions, multiply them by 100."
        )
    elif kind == "growth" and _are_a_year_apart(ahead[-2:], sample.timeline):
        warn(
            "The outlook's last figures lie a year apart, but each was taken as growth on the "
            'period just before it. Date them by the year alone, or use kind="year-on-year".'
        )
    elif not sample.log and np.nanmin(sample.values) <= 0 <= np.nanmax(sample.values):
        warn(
            "The outlook was taken as growth in percent, which means little for a series that "
            'changes sign. Give the series\' own values, with kind="level" (--outlook-kind level).'
        )
    return str(kind)


def _are_a_year_apart(entries: list[Entry], timeline: Timeline) -> bool:
    if len(entries) < 2 or any(entry.period is not None for entry in entries):
        return False
    return entries[1].dates.start - entries[0].dates.start == timeline.season


def _dated_entries(outlook: Outlook, timeline: Timeline) -> Iterator[Entry]:
    index, values = outlook.values.index, outlook.values.tolist()
    if timeline.calendar is None:
        if index.dtype.kind not in "iu":
            raise UcmError("The outlook has dates but the series has none. Give the numbers alone.")
        for at, value in zip(index.tolist(), values, strict=True):
            if not math.isnan(value):
                yield Entry(timeline.span(at), value)
        return
    # Growth on the period before is no forecast of every fourth quarter.
    prefers_years = outlook.kind in ("growth", "annualized")
    periods = stated_periods(index, timeline, checked_year_end(outlook.year_end), prefers_years)
    rate = timeline.calendar.per_year
    for date, value in zip(periods, values, strict=True):
        if math.isnan(value):
            continue
        own = PERIODS_A_YEAR.get(date.freqstr[0]) if isinstance(date, pd.Period) else None
        dates = timeline.span(date)
        is_coarser = own is not None and own < rate
        # A fiscal year that straddles the series' periods covers one too many.
        is_uneven = own is not None and rate <= 12 and len(dates) != rate / own
        if is_uneven and len(dates) == 1 and timeline.label(dates.start) == str(date):
            is_uneven = False  # half-years and longer periods go by the name of their first part
        if is_uneven or (not is_coarser and len(dates) != 1):
            raise _unfit(timeline)
        yield Entry(dates, value, date if is_coarser else None)


def _unfit(timeline: Timeline) -> UcmError:
    name = timeline.calendar.name if timeline.calendar else "undated"
    return UcmError(
        f"The outlook's frequency does not fit the series, which is {name}. Give one figure for "
        "each of the series' periods, or for whole years or quarters of them."
    )
