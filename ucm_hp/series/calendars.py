"""The regular grid of dates behind a pandas index, inferred from its spacing."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd

from ucm_hp.arrays import Ints
from ucm_hp.series.frequency import DAYS_A_YEAR, Frequency, infer_frequency, months_of

_NAMES = {frequency.per_year: frequency.word for frequency in Frequency}
_NAMES |= {2.0: "half-yearly", Frequency.BUSINESS.per_year: "business-daily"}
_PERIODS_A_YEAR = {"Y": 1.0, "A": 1.0, "Q": 4.0, "M": 12.0, "W": Frequency.WEEKLY.per_year}
_MICROSECONDS_A_DAY = 86_400_000_000
_MONDAY = np.datetime64("1970-01-05")
_MONTH, _DAY = np.timedelta64(1, "M"), np.timedelta64(1, "D")

Unit = Literal["period", "month", "day", "workday", "tick", "offset"]


@dataclass(frozen=True)
class Calendar:
    """Dates `step` units apart. Position 0 is `first`, the user's own Period or Timestamp."""

    first: Any
    unit: Unit
    step: int
    per_year: float
    offset: Any = None  # what spaces the index, where that is not the unit itself

    @property
    def name(self) -> str:
        return _NAMES.get(self.per_year, f"{self.per_year:.4g} a year")

    def positions(self, dates: pd.Index) -> Ints:
        """The grid position into which each date falls."""
        if self.unit == "offset":
            grid = pd.date_range(self.first, _stamps(dates).max(), freq=self.offset)
            return np.asarray(grid.searchsorted(_stamps(dates), side="right") - 1, dtype=np.int64)
        origin = self._ordinals(pd.Index([self.first]))[0]
        if self.unit == "month" and 12 % self.step == 0:
            origin -= origin % self.step  # a quarter may be dated by any of its months
        elif self.unit == "day":
            origin -= self.step // 2  # a holiday may move a weekly date
        return np.asarray((self._ordinals(dates) - origin) // self.step)

    def within(self, bounds: pd.DatetimeIndex) -> range:
        """The positions of the periods that overlap two instants, or of the days between them."""
        first, last = self.positions(bounds).tolist()
        is_instant = bounds[0] == bounds[1]
        # One date may name a week that a holiday has moved, but not a day that the grid skips.
        if self.unit == "workday" or (self.unit == "day" and not is_instant):
            days, wanted = (
                _stamps(self.dates(np.array([first, last]))).normalize(),
                _stamps(bounds).normalize(),
            )
            first, last = first + int(days[0] < wanted[0]), last - int(days[1] > wanted[1])
        return range(first, last + 1)

    def dates(self, positions: Ints) -> pd.Index:
        """The dates at these positions, of the kind that the user's index holds."""
        steps = positions * self.step
        if self.unit == "period":
            return pd.PeriodIndex.from_ordinals(self.first.ordinal + steps, freq=self.first.freq)
        if self.unit == "offset":
            return pd.date_range(self.first, periods=positions.max() + 1, freq=self.offset)[
                positions
            ]
        start = _stamps(pd.Index([self.first]))[0]
        day, clock = np.datetime64(start.date()), (start - start.normalize()).to_timedelta64()
        if self.unit == "month":
            months = day.astype("datetime64[M]") + steps * _MONTH
            ends = (months + _MONTH).astype("datetime64[D]") - _DAY
            same_day = np.minimum(months.astype("datetime64[D]") + (start.day - 1) * _DAY, ends)
            stamps = pd.DatetimeIndex((ends if self.offset == "end" else same_day) + clock)
        elif self.unit == "tick":
            stamps = pd.DatetimeIndex(self._instant() + steps.astype("timedelta64[us]"))
        else:
            days = np.busday_offset(day, steps) if self.unit == "workday" else day + steps * _DAY
            stamps = pd.DatetimeIndex(days + clock)
        if isinstance(self.first, pd.Period):
            return stamps.to_period(self.first.freqstr)
        if self.unit == "tick" and self.first.tz:
            return stamps.tz_localize("UTC").tz_convert(self.first.tz)
        return stamps.as_unit(self.first.unit).tz_localize(
            self.first.tz, nonexistent="shift_forward"
        )

    def labels(self, dates: pd.Index) -> list[str]:
        """Dates as text, such as 2020, 2020Q2, 2020-04 or 2020-04-01."""
        if self.unit == "period" and self.per_year == self._own_rate:
            return [str(date) for date in dates]
        stamps = _stamps(dates)
        if self.unit not in ("period", "month") or self.per_year > 12:
            return [str(text) for text in stamps.astype(str)]
        freq = "Y" if self.per_year <= 1 else "Q" if self.per_year == 4 else "M"
        return [str(period) for period in stamps.to_period(freq)]

    @property
    def _own_rate(self) -> float | None:
        """Observations a year, if each period of the index were one. None for weeks."""
        letter = self.first.freq.rule_code[0]
        return None if letter == "W" else _PERIODS_A_YEAR[letter]

    def _instant(self) -> np.datetime64:
        return np.datetime64(int(self._ordinals(pd.Index([self.first]))[0]), "us")

    def _ordinals(self, dates: pd.Index) -> Ints:
        if self.unit == "period":
            periods = dates if isinstance(dates, pd.PeriodIndex) else _stamps(dates).to_period("D")
            return _integers(periods.asfreq(self.first.freq.base, how="S"))
        if self.unit == "tick" and getattr(self.first, "tz", None):
            stamps = pd.DatetimeIndex(dates)
            dates = (stamps if stamps.tz else stamps.tz_localize(self.first.tz)).tz_convert(None)
        instants = _stamps(dates).to_numpy()
        if self.unit == "workday":
            return np.asarray(
                np.busday_count(_MONDAY, instants.astype("datetime64[D]")), dtype=np.int64
            )
        resolution = {"month": "M", "day": "D", "tick": "us"}[self.unit]
        return instants.astype(f"datetime64[{resolution}]").astype(np.int64)


def infer_calendar(dates: pd.PeriodIndex | pd.DatetimeIndex) -> Calendar | None:
    """The coarsest usual grid that holds these rising dates; None if one date cannot tell."""
    first: Any = dates[0]
    if isinstance(dates, pd.PeriodIndex) and (
        rate := _PERIODS_A_YEAR.get(dates.freqstr.lstrip("0123456789")[0])
    ):
        step = int(np.gcd.reduce(np.diff(_integers(dates)))) or first.freq.n
        return Calendar(first, "period", step, rate / step)
    if len(dates) < 2:
        return None
    calendar = _from_spacing(dates)
    offset = dates.freq if isinstance(dates, pd.DatetimeIndex) else None
    if offset is not None and calendar.positions(dates[-1:])[0] >= len(dates):
        # The index declares its own spacing, such as business days less holidays.
        years = (pd.DatetimeIndex(dates)[-1] - first) / pd.Timedelta(days=DAYS_A_YEAR)
        return Calendar(first, "offset", 1, (len(dates) - 1) / years, offset)
    return calendar


def _from_spacing(dates: pd.Index) -> Calendar:
    first, stamps = dates[0], _stamps(dates)
    numbers = stamps.to_numpy().astype("datetime64[D]").astype(np.int64)
    days = np.diff(numbers)
    if days.min() == 0:
        instants = stamps if isinstance(dates, pd.PeriodIndex) else dates
        step = max(int(np.gcd.reduce(np.diff(instants.values.astype("M8[us]").view("i8")))), 1)
        return Calendar(first, "tick", step, DAYS_A_YEAR * _MICROSECONDS_A_DAY / step)
    frequency, months = infer_frequency(numbers), np.diff(months_of(numbers))
    wanders = np.gcd.reduce(days) > 1 and np.ptp(stamps.day) > 6  # such as every 13 weeks
    if days.min() >= 25 and months.min() > 0 and not wanders:
        step = int(np.gcd.reduce(months))
        return Calendar(first, "month", step, 12 / step, "end" if stamps.day.min() > 25 else None)
    if frequency is Frequency.BUSINESS:
        return Calendar(first, "workday", 1, frequency.per_year)
    step = 7 if frequency is Frequency.WEEKLY else int(np.gcd.reduce(days))
    return Calendar(first, "day", step, DAYS_A_YEAR / step)


def _stamps(dates: pd.Index) -> pd.DatetimeIndex:
    """Wall-clock time stamps; a period counts by its start."""
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp()
    return pd.DatetimeIndex(dates).tz_localize(None)


def _integers(periods: pd.PeriodIndex) -> Ints:
    return np.asarray(periods.asi8)
