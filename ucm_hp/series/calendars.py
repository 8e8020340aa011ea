"""The regular grid of dates behind a pandas index.

Date arithmetic uses NumPy, since pandas 2 counts in nanoseconds and so cannot go before 1677.
"""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.series.frequency import (
    DAYS_A_YEAR,
    Frequency,
    build_index,
    day_of_month,
    in_step,
    infer_frequency,
    months_of,
    on_weekend,
    ordinals,
    periods_of_weeks,
    week_text,
    weekday_of,
    working_week,
)

DateIndex: TypeAlias = pd.PeriodIndex | pd.DatetimeIndex
Instants: TypeAlias = NDArray[np.datetime64]
# "weeks" are months, quarters or years made of whole weeks; "offset" is what the index declares.
Unit = Literal["period", "month", "weeks", "day", "workday", "tick", "offset"]

_NAMES = {frequency.per_year: frequency.word for frequency in Frequency}
_NAMES |= {2.0: "half-yearly", Frequency.BUSINESS.per_year: "business-daily"}
_PERIODS_A_YEAR = {"Y": 1.0, "A": 1.0, "Q": 4.0, "M": 12.0, "W": Frequency.WEEKLY.per_year}
_HOUR = 3_600_000_000  # in microseconds
_DAY = 24 * _HOUR
MONTH_NAMES = (
    "January", "February", "March", "April", "May", "June",
    "July", "August", "September", "October", "November", "December",
)  # fmt: skip
_LAST_DAY = 31
_MONDAY_TO_FRIDAY = (0, 1, 2, 3, 4)
_PLAIN_DATE = re.compile(r"([12]\d{3})(?:Q([1-4])|-(0[1-9]|1[0-2]))?")
_PLAIN_OFFSETS: dict[type, int] = {
    getattr(pd.offsets, period + edge): months
    for period, months in (("Month", 1), ("Quarter", 3), ("Year", 12))
    for edge in ("Begin", "End")
}


@dataclass(frozen=True, eq=False)
class Calendar:
    """Dates `step` units apart. Position 0 is `first`, the user's own Period or Timestamp."""

    first: Any
    unit: Unit
    step: int
    per_year: float
    offset: Any = None  # the index's own pandas frequency, where the unit does not tell its dates
    day: int = 1  # of the month
    avoids_weekends: bool = False
    weeks: tuple[Ints, Floats] | None = None  # the numbers and days of periods made of weeks
    is_local_in_utc: bool = False  # so that 23:00 stands for the day after
    workdays: tuple[int, ...] = _MONDAY_TO_FRIDAY  # where the unit is "workday"; Monday is 0
    months_late: int = 0  # of fiscal quarters that are labelled as calendar ones

    @property
    def is_dated_by_ends(self) -> bool:
        """Whether the dates are the last days, or last working days, of months."""
        return self.unit == "month" and self.day == _LAST_DAY

    @property
    def name(self) -> str:
        if self.workdays != _MONDAY_TO_FRIDAY:
            return f"business-daily ({week_text(self.workdays)})"
        return _NAMES.get(self.per_year, f"{self.per_year:.4g} a year")

    def positions(self, dates: pd.Index) -> Ints:
        """The grid position into which each date falls."""
        if self.unit == "offset":
            instants = wall_clock(dates)
            grid = pd.date_range(self.first.tz_localize(None), instants.max(), freq=self.offset)
            return np.searchsorted(wall_clock(grid), instants, side="right") - 1
        if self.unit == "period":
            if not isinstance(dates, pd.PeriodIndex):
                dates = build_index(self._days(wall_clock(dates)), Frequency.DAILY, 0)
            own: Any = dates.asfreq(self.first.freq.base, how="S")  # type: ignore[union-attr]
            return np.asarray((own.asi8 - self.first.ordinal) // self.step)
        if self.unit == "tick" and getattr(self.first, "tz", None):
            stamps = pd.DatetimeIndex(dates)
            zoned = stamps if stamps.tz else stamps.tz_localize(self.first.tz)
            instants = wall_clock(zoned.tz_convert(None))
        else:
            instants = wall_clock(dates)
        origin = self._count(self._start)[0]
        if self.unit == "month" and 12 % self.step == 0:
            origin -= origin % self.step  # a quarter may be dated by any of its months
        elif self.unit == "day":
            origin -= self.step // 2  # a holiday may move a weekly date
        return np.asarray((self._count(instants) - origin) // self.step)

    def within(self, bounds: pd.DatetimeIndex) -> range:
        """The positions of the periods that overlap two instants, or of the days between them."""
        first, last = self.positions(bounds).tolist()
        is_instant = bounds[0] == bounds[1]
        # One date may name a week that a holiday has moved, but not a day that the grid skips.
        if self.unit == "workday" or (self.unit in ("day", "weeks") and not is_instant):
            days = self._days(wall_clock(self.dates(np.array([first, last]))))
            wanted = self._days(wall_clock(bounds))
            first, last = first + int(days[0] < wanted[0]), last - int(days[1] > wanted[1])
        return range(first, last + 1)

    def within_months(self, months: range) -> range | None:
        """A quick `within` for whole months; None unless the grid is of calendar months."""
        if (grid := self._in_months) is None:
            return None
        origin, step = grid
        return range((months[0] - origin) // step, (months[-1] - origin) // step + 1)

    @cached_property
    def _in_months(self) -> tuple[int, int] | None:
        """The month in which position 0 starts, and the months in a step."""
        if self.unit == "period" and (first := months_in(self.first)):
            return first.start, len(first) * self.step
        if self.unit == "month" and 12 % self.step == 0 and not self.is_local_in_utc:
            return int(self._count(self._start)[0]) // self.step * self.step, self.step
        return None

    def dates(self, positions: Ints) -> pd.Index:
        """The dates at these positions, of the kind that the user's index holds."""
        first, steps = self.first, positions * self.step
        if self.unit == "period":
            return pd.PeriodIndex.from_ordinals(first.ordinal + steps, freq=first.freq)
        if self.offset is not None and (self.unit == "offset" or positions.min(initial=0) >= 0):
            count = positions.max(initial=0) + 1
            return pd.date_range(first, periods=count, freq=self.offset, unit=first.unit)[positions]
        ticks = counts = self._count(self._start)[0] + steps
        if self.unit != "tick":
            since_midnight = _microseconds(self._start) - _DAY * self._days(self._start)
            ticks = _DAY * self._days_at(counts) + since_midnight
        if isinstance(first, pd.Period):
            return pd.PeriodIndex.from_ordinals(ticks, freq="us").asfreq(first.freqstr)
        stamps = pd.DatetimeIndex(ticks.astype("datetime64[us]")).as_unit(first.unit)
        if self.unit == "tick" and first.tz:
            return stamps.tz_localize("UTC").tz_convert(first.tz)
        return stamps.tz_localize(first.tz, nonexistent="shift_forward")

    def labels(self, dates: pd.Index) -> list[str]:
        """Dates as text, such as 2020, 2020Q2, 2020-04 or 2020-04-01."""
        letter = self.first.freq.rule_code[0] if self.unit == "period" else "W"
        if letter != "W" and self.per_year == _PERIODS_A_YEAR[letter]:
            return [str(date) for date in dates]
        instants = wall_clock(dates)
        if self.unit in ("period", "month") and self.per_year <= 12:
            shown = Frequency(1 if self.per_year <= 1 else 4 if self.per_year == 4 else 12)
        elif self.is_local_in_utc:
            shown = Frequency.DAILY
        else:
            return [str(text) for text in pd.DatetimeIndex(instants).astype(str)]
        return [str(p) for p in build_index(ordinals(self._days(instants), shown, 0), shown, 0)]

    @property
    def _start(self) -> Instants:
        """The first date alone in an array; in UTC if the unit is shorter than a day."""
        first = self.first
        if isinstance(first, pd.Period):
            return np.array([first.asfreq("us", "S").ordinal], "datetime64[us]")
        is_absolute = self.unit == "tick" or first.tz is None
        return np.array([(first if is_absolute else first.tz_localize(None)).to_datetime64()])

    def _days(self, instants: Instants) -> Ints:
        ticks = _microseconds(instants)
        return (ticks + _until_local_midnight(ticks) if self.is_local_in_utc else ticks) // _DAY

    def _count(self, instants: Instants) -> Ints:
        """Number the units that hold the instants."""
        if self.unit == "tick":
            return _microseconds(instants)
        days = self._days(instants)
        if self.weeks:
            return np.asarray(np.rint(np.interp(days, self.weeks[1], self.weeks[0])), np.int64)
        if self.unit == "workday":
            weeks, weekday = np.divmod(days + 3, 7)  # a day off counts as the next working day
            return np.asarray(len(self.workdays) * weeks + np.searchsorted(self.workdays, weekday))
        return months_of(days) if self.unit == "month" else days

    def _days_at(self, counts: Ints) -> Ints:
        """The opposite of `_count`."""
        if self.weeks:
            known = int(self.weeks[1][1])
            weeks = np.rint((np.interp(counts, *self.weeks) - known) / 7)
            return np.asarray(known + 7 * weeks, np.int64)
        if self.unit == "workday":
            whole_weeks, place = np.divmod(counts, len(self.workdays))
            return np.asarray(7 * whole_weeks + np.array(self.workdays)[place] - 3)
        return (
            _in_months(counts, self.day, self.avoids_weekends) if self.unit == "month" else counts
        )


def wall_clock(dates: pd.Index) -> Instants:
    """The dates as the local clock shows them; a period counts by its start."""
    if isinstance(dates, pd.PeriodIndex):
        return np.asarray(dates.asfreq("us", "S").asi8).view("datetime64[us]")
    stamps = dates if isinstance(dates, pd.DatetimeIndex) else pd.DatetimeIndex(dates)
    return (stamps.tz_localize(None) if stamps.tz else stamps).values


def months_in(date: object) -> range | None:
    """The months, from January 1970, of a calendar year, quarter or month in its plainest form."""
    if isinstance(date, pd.Period):
        count = {"Y-DEC": 12, "Q-DEC": 3, "M": 1}.get(date.freqstr)
        return range(count * date.ordinal, count * (date.ordinal + 1)) if count else None
    if not (isinstance(date, str | int) and (match := _PLAIN_DATE.fullmatch(str(date)))):
        return None
    count = 3 if match[2] else 1 if match[3] else 12
    first = 12 * (int(match[1]) - 1970) + count * (int(match[2] or match[3] or 1) - 1)
    return range(first, first + count)


def fiscal_months_late(days: Ints, frequency: Frequency) -> int:
    """The months by which quarters or half-years dated by their last days lag the calendar's.

    One that ends on 30 April is labelled Q2, but starts two months before it, which gives −2.
    """
    if frequency not in (Frequency.QUARTERLY, Frequency.SEMIANNUAL):
        return 0
    length = 12 // frequency
    places = months_of(days) % length
    is_by_ends = (day_of_month(days) > 25).all() and not np.ptp(places)
    return int(places[0]) + 1 - length if is_by_ends else 0


def as_business_days(dates: DateIndex) -> pd.DatetimeIndex:
    """Daily dates as a regular index, whose holidays are the working days that they skip."""
    days = wall_clock(dates).astype("datetime64[D]")
    week = np.isin(np.arange(7), weekday_of(days.view(np.int64)))
    span = np.arange(*days[[0, -1]].view(np.int64)).astype("datetime64[D]")
    calendar = np.busdaycalendar(week.tolist(), np.setdiff1d(span, days))
    offset = pd.offsets.CustomBusinessDay(calendar=calendar)
    return pd.DatetimeIndex(days.astype("datetime64[us]"), freq=offset, name=dates.name)


def infer_calendar(
    dates: DateIndex, every_day: bool = False
) -> tuple[Calendar | None, Ints | None]:
    """The coarsest usual grid that holds these rising dates, and their positions on it.

    One date may not tell the grid. The positions are None if they are known to be 0, 1, …
    With `every_day`, a weekend other than Saturday and Sunday is a gap in seven-day data.
    """
    first: Any = dates[0]
    if isinstance(dates, pd.PeriodIndex) and (rate := _PERIODS_A_YEAR.get(first.freq.rule_code[0])):
        numbers = dates.asi8
        step = int(np.gcd.reduce(numbers[1:] - numbers[:-1])) or first.freq.n
        is_full = numbers[-1] - numbers[0] == step * (len(numbers) - 1)
        rows = None if is_full else (numbers - numbers[0]) // step
        return Calendar(first, "period", step, rate / step), rows
    if len(dates) < 2:
        return None, None
    offset = dates.freq if isinstance(dates, pd.DatetimeIndex) else None
    if offset is not None and (months := _PLAIN_OFFSETS.get(type(offset))):
        step, day = months * offset.n, 1 if first.day == 1 else _LAST_DAY
        return Calendar(first, "month", step, 12 / step, day=day), None
    calendar = _from_spacing(first, dates, every_day)
    rows = calendar.positions(dates)
    if offset is not None and rows[-1] >= len(dates):
        # The index declares its own spacing, such as business days less holidays.
        years = (dates[-1] - first) / pd.Timedelta(days=DAYS_A_YEAR)
        return Calendar(first, "offset", 1, (len(dates) - 1) / years, offset), None
    if offset is not None and calendar.unit in ("month", "weeks"):
        return replace(calendar, offset=offset), rows
    return calendar, rows


def _from_spacing(first: Any, dates: DateIndex, every_day: bool) -> Calendar:
    ticks = _microseconds(wall_clock(dates))
    is_local = isinstance(dates, pd.DatetimeIndex) and _are_local_midnights(ticks, dates.tz)
    days = (ticks + _until_local_midnight(ticks) if is_local else ticks) // _DAY
    gaps = np.diff(days)
    if gaps.min() <= 0:
        if isinstance(dates, pd.DatetimeIndex) and dates.tz:
            ticks = _microseconds(wall_clock(dates.tz_convert(None)))
        step = max(int(np.gcd.reduce(np.diff(ticks))), 1)
        return Calendar(first, "tick", step, DAYS_A_YEAR * _DAY / step)

    def calendar(unit: Unit, step: int, per_year: float, **details: Any) -> Calendar:
        return Calendar(first, unit, step, per_year, is_local_in_utc=is_local, **details)

    if found := periods_of_weeks(days):
        rate, numbers = found
        # To extrapolate the grid at the sample's average spacing, add a far point on either side.
        far, pace = 100_000, (days[-1] - days[0]) / numbers[-1]
        numbers = np.r_[-far, numbers, numbers[-1] + far]
        anchors = np.r_[days[0] - far * pace, days, days[-1] + far * pace]
        return calendar("weeks", 1, rate.per_year, weeks=(numbers, anchors))
    frequency, step = infer_frequency(days), int(np.gcd.reduce(gaps))
    months, day = months_of(days), day_of_month(days)
    wanders = step > 1 and np.ptp(day) > 6  # such as every four weeks
    if gaps.min() >= 25 and np.diff(months).min() > 0 and not wanders:
        if frequency and 0.75 < (fits := in_step(days, frequency)).mean() < 1:
            raise UcmError(
                f"The date {dates[int(fits.argmin())]} is out of step with the other, "
                f"{frequency.word}, dates. Correct it, or resample the series to one frequency."
            )
        step = int(np.gcd.reduce(np.diff(months)))
        usual = _LAST_DAY if day.min() > 25 else int(day.min() if day.max() <= 4 else day[0])
        moves = (days != _in_months(months, usual, False)).any() and not on_weekend(days).any()
        return calendar("month", step, 12 / step, day=usual, avoids_weekends=bool(moves))
    if frequency is Frequency.WEEKLY:
        return calendar("day", 7, frequency.per_year)
    if step == 1 and frequency is not Frequency.DAILY and not on_weekend(days).any():
        return calendar("workday", 1, Frequency.BUSINESS.per_year)
    if frequency is Frequency.DAILY and not every_day and (week := working_week(days)):
        return calendar("workday", 1, DAYS_A_YEAR * len(week) / 7, workdays=week)
    return calendar("day", step, DAYS_A_YEAR / step)


def _in_months(months: Ints, day: int, avoids_weekends: bool) -> Ints:
    """That day in each month, or its last; or the nearest weekday within the month."""
    starts, nexts = ((months + k).astype("datetime64[M]").astype("datetime64[D]") for k in (0, 1))
    days = np.minimum(starts.view(np.int64) + day, nexts.view(np.int64)) - 1
    if avoids_weekends:
        roll: Any = "backward" if day > 25 else "forward"
        days = np.busday_offset(days.view("datetime64[D]"), 0, roll).view(np.int64)
    return np.asarray(days)


def _until_local_midnight(ticks: Ints) -> Ints:
    """The time to add to a UTC time to reach the next day, if it is midnight further east."""
    lead = -ticks % _DAY
    return np.where((lead <= 14 * _HOUR) & (lead % (_HOUR // 4) == 0), lead, 0)


def _are_local_midnights(ticks: Ints, zone: Any) -> bool:
    """Tell dates converted to UTC from times of day, such as a market's close."""
    if zone is not None and str(zone) != "UTC":
        return False
    lead = _until_local_midnight(ticks)
    if not lead.any() or ((ticks + lead) % _DAY).any() or np.ptp(lead) > 2 * _HOUR:
        return False
    written, local = ticks // _DAY, (ticks + lead) // _DAY
    if lead.min() == 0:  # summer time carries them across midnight
        return True
    if zone is None and np.ptp(lead) == 0:
        return False

    def tidiness(days: Ints) -> tuple[bool, ...]:
        starts, ends = (bool((day_of_month(days + k) == 1).all()) for k in (0, 1))
        return starts, ends, not on_weekend(days).any()

    return tidiness(local) > tidiness(written)


def _microseconds(instants: Instants) -> Ints:
    return instants.astype("datetime64[us]", copy=False).view(np.int64)


def date_text(date: object) -> str:
    """A date as text. A fiscal period names its frequency too, as in "2025 Y-MAR"."""
    named = f"{date} {date.freqstr}" if isinstance(date, pd.Period) else ""
    return named if split_fiscal(named)[1] and not named.endswith("DEC") else str(date)


def split_fiscal(text: str) -> tuple[str, str | None]:
    """The date and the frequency, if any, in what `date_text` gives."""
    match = re.fullmatch(r"(\S+) ([YQ]-[A-Z]{3})", text)
    return (match[1], match[2]) if match else (text, None)
