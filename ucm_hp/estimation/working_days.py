"""The calendar behind `holidays=`, and how it changes the counts of the seven weekdays.

A day off in the working week counts as the week's day of rest, and a day worked outside it as an
average working day. As in JDemetra+, the long-run mean of these changes is taken out, so that they
move neither the level of the series nor its season.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ucm_hp.arrays import Bools, Floats
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation import holiday_package
from ucm_hp.estimation.holiday_package import MONDAY_TO_FRIDAY, Year
from ucm_hp.series.frequency import DAYS_A_YEAR, weekday_of

Days: TypeAlias = NDArray[np.datetime64]
HolidayRequest: TypeAlias = Any  # None, a code such as "DE-BY", a calendar, or a list of dates

# The long run starts with the series. Its end must not depend on the series' own, or new data would
# change old regressors. It is this year, or 28 years on, when dates and weekdays have come round.
_LONG_RUN_ENDS, _SOLAR_CYCLE = 2025, 28


@dataclass(frozen=True)
class Holidays:
    """A calendar: that of the code `country`, the `listed` dates, or else its `own` years.

    With `own`, the code only names the calendar that the user's object was made from. The week
    and the long run are those from the year `since`. Unless it `is_centred`, it follows version
    0.2.0, whose saved runs knew neither centring nor any week but Monday to Friday.
    """

    country: str = ""
    listed: tuple[str, ...] = field(default=(), repr=False)
    own: tuple[tuple[int, Year], ...] = field(default=(), repr=False)
    since: int = 2000
    is_centred: bool = False

    @classmethod
    def of(cls, given: HolidayRequest) -> Holidays | None:
        if given is None or isinstance(given, Holidays):
            return given
        if isinstance(given, str):
            holiday_package.calendar_named(given.strip())
            return cls(given.strip(), is_centred=True)
        if hasattr(given, "is_working_day"):
            calendar = given() if callable(given) else given
            if isinstance(calendar, Mapping):
                years = holiday_package.years_of_object(calendar)
                code = holiday_package.code_of_object(calendar)
                return cls(code, own=tuple(years.items()), is_centred=True)
        if isinstance(given, Mapping) and set(given) == {"code", "years"}:
            return cls(given["code"], own=_from_saved(given["years"]), is_centred=True)
        business = getattr(given, "calendar", given)  # pandas' CustomBusinessDay holds NumPy's
        if isinstance(business, np.busdaycalendar):
            years = _by_year(list(map(str, business.holidays)), business.weekmask.tolist())
            return cls(own=tuple(years.items()), is_centred=True)
        listed = _checked_dates(given)
        return cls(listed=listed, is_centred=True) if listed else None

    def to_setting(self) -> Any:
        """What `of` reads back, fit for JSON."""
        if not self.own:
            return self.country or list(self.listed)
        first = min(self.since, self.own[-1][0])
        return {
            "code": self.country,
            "years": {str(n): _to_saved(year) for n, year in self.own if n >= first},
        }

    def year(self, number: int) -> Year:
        if self.own or self.listed:
            if number in self._years:
                return self._years[number]
            nearest = self._years[min(self._years, key=lambda known: abs(known - number))]
            return Year(nearest.week, rest_day=nearest.rest_day)
        if self.is_centred:
            return holiday_package.year_of_code(self.country, number)
        days = holiday_package.listed_in(self.country, range(number, number + 1))
        names = holiday_package.plain_names([days[day] for day in sorted(days)])
        return Year(holidays=tuple(day.isoformat()[5:] for day in sorted(days)), names=names)

    @cached_property
    def week(self) -> Bools:
        """The weekdays that are usually worked when the series starts."""
        marks = self.year(self.since).week
        return np.array([mark == "1" for mark in (marks if "0" in marks else "1111110")])

    @property
    def rest_day(self) -> int:
        """The weekday that a holiday counts as."""
        return self.year(self.since).rest_day

    def days(self, years: range) -> Days:
        """The holidays of these years."""
        found = [f"{n:04}-{day}" for n in years for day in self.year(n).holidays]
        return np.array(found, dtype="datetime64[D]")

    def monthly_changes(self, years: range) -> Floats:
        """(7, months): what the calendar adds to the count of each weekday, less its usual."""
        return np.hstack([self._by_month(n) - self._usual(n) for n in years])

    def daily_changes(self, years: range) -> Floats:
        """(7, days): the same for each day, less the usual of all days."""
        usual = [self._usual(n).sum(axis=1, keepdims=True) / DAYS_A_YEAR for n in years]
        return np.hstack([self._changes(n) - mean for n, mean in zip(years, usual, strict=True)])

    def usual_share(self, weekdays: tuple[int, ...]) -> float:
        """The long-run share of holidays among these days of the week."""
        years = [number for number in self._long_run_years if self.year(number).holidays]
        if not years or not self.is_centred or self._is_of_events:
            return 0.0
        days = self.days(self._long_run_years).astype(np.int64)
        count = np.isin(weekday_of(days), weekdays).sum()
        return float(count / (len(years) * DAYS_A_YEAR * len(weekdays) / 7))

    def warn_of_unknown(self, years: range) -> None:
        """Warn of years whose holidays are not known, or not all."""
        whose = f" of {self.country}" if self.country else ""
        cure = "Give the dates of those years too (--holidays FILE), or leave those years out."
        missing = [n for n in years if not self.year(n).holidays]
        if missing and not self._is_of_events:
            taken = "taken to have the usual ones" if self.is_centred else "taken to have none"
            warn(f"No holidays{whose} are known for {_some(missing)}, which are {taken}. {cure}")
        if partial := [n for n in years if self.year(n).is_partial]:
            warn(
                f"The holidays{whose} are known only in part for {_some(partial)}: feasts of a "
                f"lunar calendar or other days are missing, so their effect is not removed. {cure}"
            )

    def warn_of_regions(self, years: range) -> None:
        """A code such as GB holds only the days that every region keeps."""
        known = [n for n in years if self.year(n).holidays]
        if not (self.country and known):
            return
        counted = self.year(known[-1]).holidays
        common = holiday_package.kept_by_most_regions(self.country, known[-1])
        lacking = [name for day, name in common.items() if day not in counted]
        if lacking:
            country, regions = self.country.split("+")[0], holiday_package.regions_of(self.country)
            warn(
                f"The holidays of {country} as a whole lack days that most of its regions keep: "
                f"{', '.join(holiday_package.plain_names(lacking))}. Name a region, as in "
                f'holidays="{country}-{regions[0]}" (--holidays {country}-{regions[0]}). They are '
                f"{', '.join(regions)}."
            )

    @cached_property
    def _years(self) -> dict[int, Year]:
        return dict(self.own) or _by_year(list(self.listed), [m == "1" for m in MONDAY_TO_FRIDAY])

    @cached_property
    def _is_of_events(self) -> bool:
        """Whether these are a few single days, so that a year without any leaves nothing out."""
        if not (self.own or self.listed):
            return False
        counts = {n: len(year.holidays) for n, year in self._years.items() if year.holidays}
        counts = {n: count for n, count in counts.items() if self.listed or n >= self.since}
        has_run = any(n + 1 in counts and n + 2 in counts for n in counts)
        return not has_run and max(counts.values(), default=0) < 5

    def _changes(self, number: int) -> Floats:
        """(7, days of the year): what each day counts as, less the weekday that it is."""
        year, first = self.year(number), np.datetime64(f"{number:04}-01-01")

        def places(days: tuple[str, ...]) -> NDArray[np.int64]:
            dates = np.array([f"{number:04}-{day}" for day in days], "datetime64[D]")
            return np.asarray(dates - first, np.int64)

        weekday = weekday_of(first.astype(np.int64) + np.arange(places(("12-31",))[0] + 1))
        is_worked = np.array([mark == "1" for mark in year.week])[weekday]
        is_worked[places(year.worked)] = True
        is_worked[places(year.holidays + year.off)] = False
        plain = np.eye(7)[:, weekday]
        counted = plain.copy()
        counted[:, is_worked & ~self.week[weekday]] = (self.week / self.week.sum())[:, None]
        is_rest = ~is_worked & self.week[weekday]
        is_rest[places(year.holidays)] = True
        counted[:, is_rest] = np.eye(7)[:, [self.rest_day]]
        return counted - plain

    def _by_month(self, number: int) -> Floats:
        months = (12 * (number - 1970) + np.arange(12)).astype("datetime64[M]")
        starts = months.astype("datetime64[D]").astype(np.int64)
        return np.add.reduceat(self._changes(number), starts - starts[0], axis=1)

    def _usual(self, number: int) -> Floats:
        """(7, 12): the long-run mean of the changes in each month, in years known as well as this.

        So a year whose holidays are unknown, or partly so, does not look like one of more work.
        """
        none = np.zeros((7, 12))
        if not self.is_centred or self._is_of_events:
            return none
        year = self.year(number)
        if not year.holidays:
            return self._long_run.get("unknown", none)
        return self._long_run.get(_knowledge(year), self._long_run.get("whole", none))

    @property
    def _long_run_years(self) -> range:
        return range(self.since, max(_LONG_RUN_ENDS + 1, self.since + _SOLAR_CYCLE))

    @cached_property
    def _long_run(self) -> dict[str, Floats]:
        groups: dict[str, list[Floats]] = {}
        for number in self._long_run_years:
            groups.setdefault(_knowledge(self.year(number)), []).append(self._by_month(number))
        return {knowledge: np.mean(years, axis=0) for knowledge, years in groups.items()}


def _knowledge(year: Year) -> str:
    return "partial" if year.is_partial else "whole" if year.holidays else "unknown"


def _some(years: list[int]) -> str:
    return f"{len(years)} of the years, from {years[0]} to {years[-1]}"


def _checked_dates(given: Any) -> tuple[str, ...]:
    try:
        entries = list(given)
        if any(isinstance(entry, int | float | np.number) for entry in entries):
            raise TypeError("it holds numbers")
        return tuple(sorted({pd.Timestamp(str(entry)).strftime("%Y-%m-%d") for entry in entries}))
    except (TypeError, ValueError) as error:
        raise UcmError(
            'holidays must be a country code such as "DE" or "DE-BY", a calendar of the holidays '
            f'package, or a list of dates such as ["2024-12-25"] ({error}).'
        ) from error


def _by_year(days: list[str], week: list[bool]) -> dict[int, Year]:
    """The years of a list of dates such as "2024-12-25". There is always one, for the week."""
    grouped: dict[int, list[str]] = {} if days else {2000: []}
    for day in days:
        grouped.setdefault(int(day[:-6]), []).append(day[-5:])
    marks = "".join(str(int(is_worked)) for is_worked in week)
    rest_day = holiday_package.rest_day_of(week)
    return {n: Year(marks, tuple(own), rest_day=rest_day) for n, own in grouped.items()}


def _to_saved(year: Year) -> dict[str, Any]:
    """The fields that differ from their defaults, with each list as one text."""
    return {
        name: "; ".join(value) if isinstance(value, tuple) else value
        for name, value in year._asdict().items()
        if value != Year._field_defaults[name]
    }


def _from_saved(years: Mapping[str, Mapping[str, Any]]) -> tuple[tuple[int, Year], ...]:
    def year(saved: Mapping[str, Any]) -> Year:
        lists = [name for name in saved if Year._field_defaults[name] == ()]
        return Year(**{**saved, **{name: tuple(saved[name].split("; ")) for name in lists}})

    return tuple((int(number), year(saved)) for number, saved in years.items())
