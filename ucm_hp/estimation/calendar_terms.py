"""The regressors behind each name in `calendar=`. Trading days and Easter are X-13's."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.estimation.feasts import FEASTS, feast_days, years_of
from ucm_hp.estimation.working_days import Days, Holidays
from ucm_hp.series.calendars import wall_clock
from ucm_hp.series.frequency import Frequency, weekday_of
from ucm_hp.series.timeline import Timeline

TRADING_DAYS = ("td", "td1coef")
DAY_OF_WEEK = "day_of_week"
_DAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
_WEEK = {Frequency.DAILY.per_year: 7, Frequency.BUSINESS.per_year: 5}
_MOST_HARMONICS = 26  # waves down to a fortnight
_LONGEST_WINDOW = 31
_NUMBERED = re.compile(r"(\w+)\[(\+?)([1-9]\d*)\]")


def days_a_week(timeline: Timeline) -> int:
    """The dates in every week of daily data, such as 7 or 5; otherwise 0."""
    if timeline.calendar and timeline.calendar.unit == "workday":
        return len(timeline.calendar.workdays)
    return _WEEK.get(timeline.per_year or 0.0, 0)


def weekdays_in(timeline: Timeline) -> tuple[int, ...]:
    """The weekdays of daily dates, with Monday as 0; empty for other data."""
    calendar = timeline.calendar
    if calendar and calendar.unit == "workday":
        return calendar.workdays
    if calendar and isinstance(calendar.offset, pd.offsets.CustomBusinessDay):
        week = getattr(calendar.offset, "calendar").weekmask  # noqa: B009 (pandas' stubs lack it)
        return tuple(np.flatnonzero(week).tolist()) if calendar.offset.n == 1 else ()
    return tuple(range(days_a_week(timeline)))


def in_whole_weeks(values: Floats, timeline: Timeline) -> Floats:
    """Daily values with a gap at each holiday that their index skips, so that weeks line up."""
    if days_a_week(timeline):
        return values
    week = weekdays_in(timeline)
    days = Almanac(timeline).days.astype(np.int64)
    places = len(week) * ((days + 3) // 7) + np.searchsorted(week, weekday_of(days))
    spread = np.full(places[-1] - places[0] + 1, np.nan)
    spread[places - places[0]] = values
    return spread


def has_months(timeline: Timeline) -> bool:
    """Whether each date is a known month or run of months, shorter than a year."""
    calendar = timeline.calendar
    is_monthly = calendar is not None and calendar.unit in ("period", "month")
    return is_monthly and timeline.season in (2, 3, 4, 6, 12)


def most_harmonics(timeline: Timeline) -> int:
    """How many harmonics of the year the data can show; 0 unless they are weekly to daily."""
    per_year = timeline.per_year or 0.0
    return min(_MOST_HARMONICS, math.ceil(per_year / 2) - 1) if 12.5 < per_year < 367 else 0


def waves(years: Floats, harmonics: int) -> Floats:
    """The cosine and the sine of each harmonic of the year."""
    turns = np.cumprod(np.tile(np.exp(2j * np.pi * years), (harmonics, 1)), axis=0)
    return np.stack([turns.real, turns.imag], axis=1).reshape(2 * harmonics, -1)


def is_seasonal_term(term: str) -> bool:
    return term == DAY_OF_WEEK or term.startswith("harmonics")


def checked_term(given: object, timeline: Timeline) -> str:
    """The term in its own spelling, if it exists and suits these dates."""
    term = str(given).lower().replace(" ", "")
    numbered = _NUMBERED.fullmatch(term)
    stem, sign, number = numbered.groups() if numbered else ("", "", "0")
    if term == DAY_OF_WEEK:
        suits, needs = bool(weekdays_in(timeline)), "daily dates"
    elif stem == "harmonics" and not sign:
        suits = int(number) <= most_harmonics(timeline)
        needs = f"weekly or daily dates, and at most {most_harmonics(timeline) or 26} harmonics"
    elif term in TRADING_DAYS or (stem in FEASTS and int(number) <= _LONGEST_WINDOW):
        suits, needs = has_months(timeline), "monthly or quarterly dates"
    else:
        raise UcmError(
            f'calendar must be True or a list of "td", "td1coef", "easter[w]" (w from 1 to '
            f'{_LONGEST_WINDOW}), "harmonics[k]" and "{DAY_OF_WEEK}", not {given!r}. Other feasts '
            f"are written like Easter: {', '.join(FEASTS[1:])}."
        )
    if not suits:
        raise unsuited(f'The calendar effect "{term}"', needs, timeline)
    return term


def unsuited(what: str, needs: str, timeline: Timeline) -> UcmError:
    kind = timeline.calendar.name if timeline.calendar else "undated"
    if timeline.calendar and timeline.calendar.unit == "weeks":
        kind += " in whole weeks"
    cure = "give the effect in regressors" if timeline.calendar else "give the series its dates"
    return UcmError(f"{what} needs {needs}, but the series is {kind}. Leave it out, or {cure}.")


@dataclass(frozen=True, eq=False)
class Almanac:
    """What the calendar says of each date of a timeline.

    Without dates, weeks and years are counted from `shift` positions before the first.
    `weekdays` are those that have values, if some never do. Unless the series `has_february` and
    `has_holiday` among its observed dates, the leap year and holidays have no effect to measure.
    """

    timeline: Timeline
    holidays: Holidays | None = None
    shift: int = 0
    weekdays: tuple[int, ...] = ()
    has_february: bool = True
    has_holiday: bool = True

    def columns(self, term: str, log: bool) -> dict[str, Floats]:
        if term in TRADING_DAYS:
            counts = self._day_counts
            if term == "td":
                columns = dict(zip(_DAYS[:6], counts[:6] - counts[6], strict=True))
            else:
                week = self.holidays.week if self.holidays else np.arange(7) < 5
                weight = week.sum() / (~week).sum()  # 2.5, so that a whole week counts for 0
                columns = {"weekday": counts[week].sum(axis=0) - weight * counts[~week].sum(axis=0)}
            if log or not self.has_february:
                return columns
            return columns | {"leap_year": self._leap_year}
        if term == DAY_OF_WEEK:
            return self._days_of_week()
        stem, _, number = term[:-1].partition("[")
        if stem == "harmonics":
            names = [f"yearly_{wave}{k + 1}" for k in range(int(number)) for wave in ("cos", "sin")]
            return dict(zip(names, waves(self._elapsed, int(number)), strict=True))
        return {term: self._feast(stem, int(number) if number[0] == "+" else -int(number))}

    def knows(self, feast: str) -> bool:
        first, last = years_of(feast_days(feast)[[0, -1]]).tolist()
        return bool(first <= self.years[0] and self.years[-1] <= last)

    @cached_property
    def leap_year_factor(self) -> Floats:
        """100·ln of a February's or first quarter's length over its mean length."""
        length = np.diff(self._edges).astype(float)
        return np.asarray(100 * np.log(length / (length - self._leap_year)))

    @cached_property
    def years(self) -> range:
        if has_months(self.timeline):
            days = self._edges[[0, -1]] - np.array([0, 1], "timedelta64[D]")
        else:
            days = self._days_at(np.array([0, self.timeline.length - 1]))
        first, last = years_of(days).tolist()
        return range(first, last + 1)

    @cached_property
    def days(self) -> Days:
        return self._days_at(np.arange(self.timeline.length))

    @property
    def is_holiday(self) -> Bools:
        return np.isin(self.days, self.holidays.days(self.years) if self.holidays else [])

    @cached_property
    def first_month(self) -> int:
        """The month in which the first period starts, counted from January 1970."""
        calendar, step = self.timeline.calendar, 12 // self.timeline.season
        month = int(self._days_at(np.array([0])).astype("datetime64[M]").astype(np.int64)[0])
        if calendar is None:
            return month
        if calendar.unit == "period" and calendar.step == calendar.first.freq.n:
            return month + calendar.months_late
        # A month's last day ends its period, and its first day starts it. But offices also date
        # a calendar quarter by its middle, or by its last month.
        if calendar.is_dated_by_ends:
            month -= step - 1
        elif calendar.day != 1 or month % step == step - 1:
            month -= month % step
        return month + calendar.months_late

    @cached_property
    def _elapsed(self) -> Floats:
        """The years since 1 January 2000."""
        positions = np.arange(self.timeline.length)
        if self.timeline.calendar is None:
            return (self.shift + positions) / (self.timeline.per_year or 1.0)
        days = self.days - np.datetime64("2000-01-01")
        return np.asarray(days.astype(float) / 365.2425)

    def _days_at(self, positions: Ints) -> Days:
        instants, calendar = wall_clock(self.timeline.dates(positions)), self.timeline.calendar
        if calendar and calendar.is_local_in_utc:  # a midnight up to 14 hours to the east
            instants = instants + np.timedelta64(14, "h")
        return instants.astype("datetime64[D]")

    def _days_of_week(self) -> dict[str, Floats]:
        """Each day against the week's last."""
        week = self.weekdays or weekdays_in(self.timeline)
        if self.timeline.calendar is None:
            names = tuple(f"day{day + 1}" for day in week)
            counted = np.eye(7)[:, (self.shift + np.arange(self.timeline.length)) % len(week)]
        else:
            names, counted = _DAYS, np.eye(7)[:, weekday_of(self.days.astype(np.int64))]
        if self.holidays and self.holidays.rest_day in week:
            places = (self.days - np.datetime64(f"{self.years[0]:04}-01-01")).astype(np.int64)
            counted += self.holidays.daily_changes(self.years)[:, places]
        columns = {names[day]: counted[day] - counted[week[-1]] for day in week[:-1]}
        if self.holidays and self.holidays.rest_day not in week and self.has_holiday:
            # The data have no day of rest for a holiday to count as, so it gets its own effect.
            columns["holiday"] = self.is_holiday - self.holidays.usual_share(week)
        return columns

    @cached_property
    def _months(self) -> Days:
        """The first month of each period, and of the one after the last."""
        steps = 12 // self.timeline.season * np.arange(self.timeline.length + 1)
        return (self.first_month + steps).astype("datetime64[M]")

    @cached_property
    def _edges(self) -> Days:
        return self._months.astype("datetime64[D]")

    @cached_property
    def _day_counts(self) -> Floats:
        """(7, dates): the Mondays to Sundays in each period, as the holidays make them count."""
        starts, stops = self._edges[:-1], self._edges[1:]
        counts = np.array([np.busday_count(starts, stops, day.title()) for day in _DAYS], float)
        if self.holidays:
            first, stop = self._months[[0, -1]].astype(np.int64) - 12 * (self.years[0] - 1970)
            changes = self.holidays.monthly_changes(self.years)[:, first:stop]
            counts += changes.reshape(7, self.timeline.length, -1).sum(axis=2)
        return counts

    @cached_property
    def _leap_year(self) -> Floats:
        first, last = self._months[[0, -1]].astype(np.int64)
        months = np.arange(first, last + 1).astype("datetime64[M]")
        lengths = np.diff(months.astype("datetime64[D]")).astype(float)
        return self._by_period(np.where(lengths < 30, lengths - 28.25, 0.0))

    def _feast(self, feast: str, window: int) -> Floats:
        """The share of the window that falls in each period, less that period's usual share."""
        if not self.knows(feast):
            known = years_of(feast_days(feast))
            raise UcmError(
                f"The dates of {feast} are known from {known[0]} to {known[-1]} only. Keep to "
                "those years, or give the effect in regressors."
            )
        first, shares, usual = _monthly_shares(feast, window)
        months = np.arange(*self._months[[0, -1]].astype(np.int64))
        return self._by_period(shares[months - first] - usual[months % 12])

    def _by_period(self, monthly: Floats) -> Floats:
        return np.asarray(monthly.reshape(self.timeline.length, -1).sum(axis=1))


@lru_cache(maxsize=64)
def _monthly_shares(feast: str, window: int) -> tuple[int, Floats, Floats]:
    """The first month, each month's share from then on, and the means for January to December.

    A negative window is the days before the feast, and a positive one starts with it. The means
    are over 500 years at most, which for Easter are X-13's: 1600 to 2099.
    """
    feasts = feast_days(feast)
    first, last = years_of(feasts[[0, -1]]).tolist()
    days = feasts[:, None] + np.arange(min(window, 0), max(window, 0)).astype("timedelta64[D]")
    origin = 12 * (first - 1 - 1970)  # a window may reach into the year before or after
    months = days.astype("datetime64[M]").astype(np.int64).ravel() - origin
    shares = np.bincount(months, minlength=12 * (last - first + 3)) / abs(window)
    return origin, shares, shares.reshape(-1, 12)[1:-1][:500].mean(axis=0)
