"""Somebody's forecast of the series."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.checks import finite_number
from ucm_hp.decomposition.outside.statements import Statement
from ucm_hp.errors import UcmError
from ucm_hp.series.calendars import date_text, split_fiscal
from ucm_hp.series.containers import as_pandas, only_series
from ucm_hp.series.indexes import as_dates
from ucm_hp.series.sample import Sample, as_floats
from ucm_hp.series.timeline import Timeline

KINDS = ("level", "growth", "annualized", "year-on-year")
_PERIODS_A_YEAR = {"Y": 1, "Q": 4, "M": 12}


@dataclass(frozen=True, eq=False)
class Outlook:
    """A forecast of the series, on which `decompose` conditions its estimates.

    Parameters
    ----------
    values
        A list, for the periods after the last observation, or a dated Series. NaN says nothing,
        and dates that are wholly observed are passed over. An annual index on quarterly or monthly
        data means the year's average, or that average's growth.
    kind
        "level", in the series' own units; "growth", percent on the period before; "annualized",
        the same at a compound annual rate; or "year-on-year". Levels that also cover the last
        observed date are linked there, so their base does not matter.
    relative_error
        The forecast's error over that of the model's own. 1 leaves the bands as they are without
        it, and 0 treats it as data.

    Examples
    --------
    >>> from ucm_hp import decompose, example
    >>> outlook = Outlook([2.5, 2.5, 3.0, 3.0], "annualized")
    >>> gap = decompose(example("us-gdp"), log=True, outlook=outlook)
    >>> gap.contributions.columns.tolist()
    ['data', 'outlook', 'judgement']
    """

    values: Any
    kind: str = "growth"
    _: KW_ONLY
    relative_error: float = 1.0

    def __post_init__(self) -> None:
        if self.kind not in KINDS:
            raise UcmError(f"An outlook's kind is one of {', '.join(KINDS)}, not {self.kind!r}.")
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
        vars(self).update(values=own, relative_error=error)


class Entry(NamedTuple):
    """One figure of an outlook, for `dates`. `period` is set where they are more than one."""

    dates: range
    value: float
    period: pd.Period | None = None


@dataclass(frozen=True)
class PlacedOutlook:
    """An outlook on a series' positions, where it stays when the series grows."""

    entries: tuple[Entry, ...]
    kind: str
    relative_error: float

    @classmethod
    def of(cls, outlook: Outlook, sample: Sample) -> PlacedOutlook:
        if outlook.kind in ("annualized", "year-on-year") and not sample.timeline.per_year:
            raise UcmError(
                f'An outlook of the kind "{outlook.kind}" needs the series\' frequency. Give the '
                'series dates or freq=, or use "growth".'
            )
        if isinstance(outlook.values, pd.Series):
            entries = list(
                _dated_entries(outlook.values.dropna(), outlook.values.index, sample.timeline)
            )
        else:
            places = enumerate(outlook.values, sample.last + 1)
            entries = [
                Entry(range(at, at + 1), value) for at, value in places if not math.isnan(value)
            ]
        if len({entry.dates for entry in entries}) < len(entries):
            raise _unfit(sample.timeline)
        entries.sort(key=lambda entry: (entry.dates.stop, len(entry.dates)))
        return cls(tuple(entries), outlook.kind, outlook.relative_error)

    def ahead(self, sample: Sample) -> list[Entry]:
        """The figures for dates that are not yet wholly observed."""
        known = sample.last + 1
        return [entry for entry in self.entries if entry.dates.stop > known]

    def statements(self, sample: Sample) -> list[Statement]:
        ahead = self.ahead(sample)
        link = self._link(sample) if ahead else None
        return [self._statement(entry, link, sample) for entry in ahead]

    def label(self, entry: Entry, timeline: Timeline) -> Any:
        if entry.period is not None:
            return date_text(entry.period)
        return timeline.label(entry.dates.start) if timeline.calendar else entry.dates.start

    def _link(self, sample: Sample) -> Entry | None:
        """The latest level for dates that are all observed."""
        for entry in reversed(self.entries if self.kind == "level" else ()):
            known = sample.values[max(entry.dates.start, 0) : max(entry.dates.stop, 0)]
            if len(known) == len(entry.dates) and not np.isnan(known).any():
                return entry
        return None

    def _statement(self, entry: Entry, link: Entry | None, sample: Sample) -> Statement:
        def describe() -> str:
            return f"The outlook for {self.label(entry, sample.timeline)}"

        state, value = partial(Statement, describe, "series", entry.dates), entry.value
        if self.kind == "level":
            if sample.log and min(value, link.value if link else 1.0) <= 0:
                raise UcmError(
                    f"{describe()} has a level that is not positive, and so has no log. Give "
                    "levels in the series' own units, or name the outlook's kind if it is of "
                    "growth."
                )
            if link is None:
                return state(
                    range(0), 0.0, 100 * math.log(value) if sample.log else value, 0.0, sample.log
                )
            if not sample.log and link.value * sample.values[link.dates.start] <= 0:
                return state(link.dates, 1.0, value - link.value)  # no base changes the sign
            base, factor = link.dates, value / link.value
        else:
            if value <= -100 and (sample.log or self.kind == "annualized"):
                raise UcmError(
                    f"{describe()} is a fall of {-value:g}%, which leaves nothing. Check it."
                )
            base, per_year = _base(entry, self.kind == "year-on-year", sample.timeline)
            factor = (1 + value / 100) ** (1 / per_year if self.kind == "annualized" else 1)
        if sample.log:
            return state(base, 1.0, 100 * math.log(factor), 0.0, True)
        return state(base, factor, 0.0)


def _base(entry: Entry, is_yearly: bool, timeline: Timeline) -> tuple[range, float]:
    """The dates on which growth is measured, and how many such entries make a year."""
    if entry.period is not None:
        per_year = _PERIODS_A_YEAR[entry.period.freqstr[0]]
        return timeline.span(entry.period - (per_year if is_yearly else 1)), per_year
    rate = timeline.per_year or 1.0
    start = entry.dates.start - (max(round(rate), 1) if is_yearly else 1)
    return range(start, start + 1), rate


def _dated_entries(
    values: pd.Series[float], index: pd.Index, timeline: Timeline
) -> Iterator[Entry]:
    """`index` is the outlook's whole one, whose spacing may show its frequency."""
    if timeline.calendar is None:
        if index.dtype.kind not in "iu":
            raise UcmError("The outlook has dates but the series has none. Give the numbers alone.")
        for at, value in zip(values.index.tolist(), values.tolist(), strict=True):
            yield Entry(timeline.span(at), value)
        return
    rate = timeline.calendar.per_year
    for date, value in zip(
        _as_periods(values.index, index, timeline), values.tolist(), strict=True
    ):
        own = _PERIODS_A_YEAR.get(date.freqstr[0]) if isinstance(date, pd.Period) else None
        dates = timeline.span(date)
        is_coarser = own is not None and own < rate
        # A fiscal year that straddles the series' periods covers one too many.
        is_uneven = own is not None and rate <= 12 and len(dates) != rate / own
        if is_uneven or (not is_coarser and len(dates) != 1):
            raise _unfit(timeline)
        yield Entry(dates, value, date if is_coarser else None)


def _as_periods(dates: pd.Index, index: pd.Index, timeline: Timeline) -> list[Any]:
    """Periods where the dates stand for whole years, quarters or months; otherwise time stamps."""
    rate = timeline.per_year or 1.0
    if dates.dtype.kind in "iu" or dates.inferred_type in ("string", "mixed-integer"):
        try:  # years and quarters may stand side by side
            return [
                timeline.period(str(date))
                if len(split_fiscal(str(date))[0]) < 8
                else _one_date(date)
                for date in dates
            ]
        except ValueError:
            pass
    if not len(dates) or dates.inferred_type == "period":
        return list(dates)
    found, whole = as_dates(dates), as_dates(index)
    if found is None or whole is None:
        raise UcmError(f"The outlook's index is not of dates: it holds {dates[0]!r}.")
    if isinstance(found, pd.PeriodIndex) or not isinstance(whole, pd.DatetimeIndex):
        return list(found)
    own = Timeline.of(whole.sort_values()).per_year or {"Y": 1, "Q": 4}.get(
        (whole.freqstr or "-")[0]
    )
    if own and own > 1.1 * rate:
        return list(found.to_period("M" if own >= 12 else "Q")) if rate < 12 else list(found)
    bounds_a_year = bool((whole.is_year_start | whole.is_year_end).all())
    letter = "Y" if own == 1 and bounds_a_year else {4: "Q", 12: "M"}.get(round(own or 0))
    return list(
        found.tz_localize(None).to_period(letter) if letter and own and own < rate else found
    )


def _one_date(text: str) -> Any:
    found = as_dates(pd.Index([text]))
    if found is None:
        raise ValueError(text)
    return (
        found[0].to_timestamp()
        if isinstance(found[0], pd.Period) and found.freqstr == "D"
        else found[0]
    )


def _unfit(timeline: Timeline) -> UcmError:
    name = timeline.calendar.name if timeline.calendar else "undated"
    return UcmError(
        f"The outlook's frequency does not fit the series, which is {name}. Give one figure for "
        "each of the series' periods, or for whole years or quarters of them."
    )
