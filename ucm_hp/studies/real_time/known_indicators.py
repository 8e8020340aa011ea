"""What was known of each indicator when each vintage of the series came out.

Times are counted in months from January 1970, with fractions.
"""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.indicators.indicator import Indicator, IndicatorRequest, gather_indicators
from ucm_hp.indicators.matching import match, placed
from ucm_hp.indicators.screening import is_long_enough
from ucm_hp.series.calendars import Calendar, wall_clock
from ucm_hp.series.containers import as_pandas, dated
from ucm_hp.series.dates import read_dates
from ucm_hp.series.frequency import day_of_month, months_of
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Timeline
from ucm_hp.series.vintage_names import date_within
from ucm_hp.studies.real_time.readings import Vintage

_DELAY = 1.5  # months from a quarter's end until its first figure is taken to be out


@dataclass(frozen=True, eq=False)
class KnownIndicators:
    """Each of the `indicators` holds a Series, or a table of vintages."""

    indicators: Sequence[Indicator]
    timeline: Timeline

    @classmethod
    def of(cls, request: IndicatorRequest, timeline: Timeline) -> KnownIndicators:
        """A table under a name is that indicator's vintages. Any other is several indicators."""
        if isinstance(request, Mapping):
            request = {name: _as_one(entry) for name, entry in request.items()}
        found = [_with_dates(each, timeline) for each in gather_indicators(request)]
        return cls(found, timeline)

    def attach(self, vintages: list[Vintage], *, are_published: bool) -> list[Vintage]:
        """Give each vintage the indicators of its time.

        Unless the vintages `are_published` ones, they are cuts of one series, whose names are
        their last dates.
        """
        if not self.indicators:
            return vintages
        names = [vintage.name for vintage in vintages]
        times = _times(names) if are_published else None
        if times is None and self.timeline.calendar:
            times = np.array([_released(v.span[-1], self.timeline.calendar) for v in vintages])
        known = [
            self._of_the_time(each, vintages, times, are_published) for each in self.indicators
        ]
        return [
            vintage._replace(indicators=tuple(x for x in own if x and _is_long_enough(x, vintage)))
            for vintage, own in zip(vintages, zip(*known, strict=True), strict=True)
        ]

    def unused(self, vintage: Vintage) -> list[str]:
        """The names of the indicators that a vintage does not have."""
        used = {each.name for each in vintage.indicators}
        return [str(each.name) for each in self.indicators if each.name not in used]

    def _of_the_time(
        self, indicator: Indicator, vintages: list[Vintage], times: Floats | None, by_name: bool
    ) -> list[Indicator | None]:
        table = indicator.values
        if isinstance(table, pd.Series):
            positions = placed(indicator, self.timeline).positions
            return [
                replace(indicator, values=table.where(positions <= v.span[-1])) for v in vintages
            ]

        columns, own_times = list(table), _times(list(table))
        if own_times is None or times is None:
            # Without dates, a vintage counts once the series has reached its last value.
            one = replace(indicator, values=table.notna().any(axis=1).astype(float))
            positions = placed(one, self.timeline).positions
            own_times = np.where(table.notna(), positions[:, None], -np.inf).max(axis=0)
            times = np.array([vintage.span[-1] for vintage in vintages], dtype=float)
        order = np.argsort(own_times, kind="stable")
        counts = own_times[order].searchsorted(times, side="right").tolist()
        found: list[Indicator | None] = []
        for vintage, count in zip(vintages, counts, strict=True):
            if by_name and vintage.name in columns:
                found.append(replace(indicator, values=table.iloc[:, columns.index(vintage.name)]))
            else:
                found.append(
                    replace(indicator, values=table.iloc[:, order[count - 1]]) if count else None
                )
        return found


def _as_one(entry: IndicatorRequest) -> IndicatorRequest:
    entry = as_pandas(entry)
    return Indicator(entry) if isinstance(entry, pd.DataFrame) or np.ndim(entry) == 2 else entry


def _with_dates(indicator: Indicator, timeline: Timeline) -> Indicator:
    """An array starts at the study's first date, and not at each vintage's."""
    values = indicator.values
    if isinstance(values, pd.DataFrame):
        values = dated(values)
    if isinstance(values, pd.Series | pd.DataFrame) and not values.index.equals(
        pd.RangeIndex(len(values))
    ):
        return replace(indicator, values=values)
    if isinstance(values, pd.Series | pd.DataFrame) and timeline.calendar is None:
        return replace(indicator, values=values.set_axis(list(values.index)))
    numbers, dates = as_floats(values), timeline.dates(np.arange(len(values)))
    if numbers.ndim == 2:
        return replace(
            indicator, values=pd.DataFrame(numbers, dates, getattr(values, "columns", None))
        )
    return replace(indicator, values=pd.Series(numbers, dates))


def _is_long_enough(indicator: Indicator, vintage: Vintage) -> bool:
    if indicator.values.isna().all():
        return False
    return is_long_enough(match(indicator, vintage.timeline), vintage.raw)


def _times(names: Sequence[Hashable]) -> Floats | None:
    """The middle of the day, month, quarter or year in each name; None unless all have one."""
    dates = read_dates([date_within(str(name)) for name in names], announced=True)
    if dates.doubt or not dates.precision.all():
        return None
    months, length = months_of(dates.days), np.maximum(12 // dates.precision, 1)
    by_day = months + (day_of_month(dates.days) - 0.5) / 31
    return np.where(dates.precision > 12, by_day, months // length * length + length / 2)


def _released(position: int, calendar: Calendar) -> float:
    """When the value at `position` is taken to have come out, for want of a date."""
    day = wall_clock(calendar.dates(np.array([position]))).astype("datetime64[D]").view(np.int64)
    month = int(months_of(day)[0])
    if calendar.per_year > 12:
        return month + float(day_of_month(day)[0]) / 31
    later = (month + np.arange(1, 26)).astype("datetime64[M]").astype("datetime64[s]")
    ended = month + 1 + int((calendar.positions(pd.DatetimeIndex(later)) <= position).sum())
    return ended + min(_DELAY, 6 / calendar.per_year)
