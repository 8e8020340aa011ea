"""Calendar effects, fixed seasons and the user's regressors, as one value."""

from __future__ import annotations

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.estimation.calendar_terms import (
    DAY_OF_WEEK,
    TRADING_DAYS,
    Almanac,
    checked_term,
    has_months,
    is_seasonal_term,
    most_harmonics,
    unsuited,
    weekdays_in,
)
from ucm_hp.estimation.regressors import Column, RegressorRequest, columns_of
from ucm_hp.estimation.working_days import HolidayRequest, Holidays
from ucm_hp.series.frequency import weekday_of
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

CalendarRequest: TypeAlias = "bool | str | Iterable[str] | Effects | None"
_MODEL_NAMES = re.compile(r"s?(ar|ma)\d+|drift")


@dataclass(frozen=True)
class Effects:
    """What is regressed out of a series besides its drift and outliers. It is false when empty.

    `terms` are the names of `calendar=`. While `is_open`, they are still to be chosen; the effects
    of a fit never are. `origin` has the dates of the series for which they were made.
    """

    terms: tuple[str, ...] = ()
    holidays: Holidays | None = None
    regressors: tuple[Column, ...] = ()
    log: bool = False
    is_open: bool = False
    origin: Almanac = field(default=Almanac(Timeline(0)), compare=False, repr=False)

    @classmethod
    def of(
        cls,
        sample: Sample,
        calendar: CalendarRequest = False,
        holidays: HolidayRequest = None,
        regressors: RegressorRequest = None,
        calendar_rules: Mapping[str, Any] | None = None,
    ) -> Effects:
        """Check the arguments of these names. Holidays alone ask for the calendar to be chosen.

        `calendar_rules` are a saved run's. Those of version 0.2.0 are empty.
        """
        if isinstance(calendar, Effects):  # a saved run's
            return calendar
        if calendar is False and holidays is None and regressors is None:
            if weekdays := _weekdays_with_values(sample):
                return cls(log=sample.log, origin=Almanac(Timeline(0), weekdays=weekdays))
            return cls(log=sample.log)
        timeline = sample.timeline
        origin = _almanac(sample, Holidays.of(holidays), calendar_rules)
        free_days = origin.holidays
        if calendar is None or isinstance(calendar, bool | np.bool_):
            terms, is_open = [], bool(calendar or free_days)
        else:
            is_list = np.iterable(calendar) and not isinstance(calendar, str)
            terms = [checked_term(term, timeline) for term in (calendar if is_list else [calendar])]
            is_open = False
        if set(TRADING_DAYS) <= set(terms):
            raise UcmError('"td" and "td1coef" are two forms of one effect. Name one of them.')
        if is_open and not (has_months(timeline) or most_harmonics(timeline)):
            raise unsuited("A calendar", "quarterly, monthly, weekly or daily dates", timeline)
        if free_days:
            if is_open and not has_months(timeline):
                terms.append(DAY_OF_WEEK)
            if not is_open and not _counts_days(terms):
                raise UcmError(
                    'Holidays count as Sundays, so they need "td", "td1coef" or "day_of_week" in '
                    "calendar. Add one, or leave holidays out."
                )
            free_days.warn_of_unknown(origin.years)
            free_days.warn_of_regions(origin.years)
        columns = columns_of(regressors, timeline)
        return cls((), free_days, columns, sample.log, is_open, origin).with_terms(terms, timeline)

    @classmethod
    def from_settings(cls, sample: Sample, settings: Mapping[str, Any]) -> Effects:
        """Those of a saved run, of any version."""
        return cls.of(
            sample,
            settings.get("calendar", False),
            settings.get("holidays"),
            settings.get("regressors"),
            settings.get("calendar_rules", {}),
        )

    def with_terms(self, terms: Iterable[str], timeline: Timeline) -> Effects:
        """These effects and more terms, for the series on `timeline`."""
        origin = (
            self.origin if self.origin.timeline.length else replace(self.origin, timeline=timeline)
        )
        effects = replace(self, terms=tuple(dict.fromkeys([*self.terms, *terms])), origin=origin)
        for name in effects.names:
            if effects.names.count(name) > 1 or _MODEL_NAMES.fullmatch(name):
                raise UcmError(
                    f"Two coefficients would be named {name}. Give each regressor a name of its "
                    "own, and each calendar effect once."
                )
        return effects

    def closed(self) -> Effects:
        """With nothing left to choose, and without holidays that no term uses."""
        holidays = self.holidays if _counts_days(self.terms) else None
        return replace(self, is_open=False, holidays=holidays)

    def __bool__(self) -> bool:
        return bool(self.terms or self.regressors or self.is_open)

    @property
    def names(self) -> tuple[str, ...]:
        """Of the coefficients, as in `fit.params`."""
        return tuple(name for name, _ in self._hosts)

    @property
    def components(self) -> tuple[str, ...]:
        """Where each effect goes: "calendar", "seasonal", "trend", "cycle" or "irregular"."""
        return tuple(component for _, component in self._hosts)

    @property
    def centres(self) -> tuple[float, ...]:
        """The usual value of each column. Its effect belongs to the trend, not to the calendar."""
        own = tuple(column.centre for column in self.regressors)
        return (0.0,) * (len(self.names) - len(own)) + own

    @property
    def has_prior(self) -> bool:
        return self.log and any(term in TRADING_DAYS for term in self.terms)

    def prior(self, timeline: Timeline) -> Floats:
        """The leap year's effect in logs, which is known. It belongs to "calendar"."""
        if not self.has_prior:
            return np.zeros(timeline.length)
        almanac = (
            self.origin
            if timeline is self.origin.timeline
            else replace(self.origin, timeline=timeline)
        )
        return almanac.leap_year_factor.copy()

    def columns(self, timeline: Timeline) -> Floats:
        """The regressors (names, dates) on any timeline of the series' frequency."""
        if not self.names:
            return np.empty((0, timeline.length))
        if timeline is self.origin.timeline:
            return self._own_columns
        almanac = replace(self.origin, timeline=timeline, shift=self._shift(timeline))
        if self.holidays:
            self.holidays.warn_of_unknown(range(self.origin.years.stop, almanac.years.stop))
        return self._stack(almanac)

    def by_name(self, timeline: Timeline) -> dict[str, Floats]:
        return dict(zip(self.names, self.columns(timeline), strict=True))

    def to_settings(self) -> dict[str, Any]:
        """Keyword arguments, fit for JSON, from which `Effects.of` makes the same effects."""
        settings: dict[str, Any] = {}
        if self.terms or self.is_open:
            settings["calendar"] = self.is_open or list(self.terms)
        if self.holidays:
            settings["holidays"] = self.holidays.to_setting()
        rules: dict[str, Any] = {"centred": self.holidays.is_centred} if self.holidays else {}
        if self.terms and has_months(self.origin.timeline):  # labels may hide a fiscal quarter
            rules["first_month"] = str(np.datetime64(self.origin.first_month, "M"))
        if rules:
            settings["calendar_rules"] = rules
        if self.regressors:
            timeline = self.origin.timeline
            settings["regressors"] = [column.to_settings(timeline) for column in self.regressors]
        return settings

    @cached_property
    def _hosts(self) -> list[tuple[str, str]]:
        return [
            (name, "seasonal" if is_seasonal_term(term) else "calendar")
            for term in self.terms
            for name in self.origin.columns(term, self.log)
        ] + [(column.name, column.component) for column in self.regressors]

    @cached_property
    def _own_columns(self) -> Floats:
        columns = self._stack(self.origin)
        columns.flags.writeable = False
        return columns

    def _stack(self, almanac: Almanac) -> Floats:
        columns = [x for term in self.terms for x in almanac.columns(term, self.log).values()]
        columns += [column.on(almanac.timeline, almanac.shift) for column in self.regressors]
        return np.array(columns)

    def _shift(self, timeline: Timeline) -> int:
        """The position in the original series at which `timeline` starts."""
        own, first = self.origin.timeline, np.array([0])
        is_alike = abs((own.per_year or 1.0) / (timeline.per_year or 1.0) - 1) < 0.02
        if is_alike and own.calendar and timeline.calendar:
            return int(own.calendar.positions(timeline.dates(first))[0])
        if is_alike and not own.calendar and not timeline.calendar:
            is_numbered = own.numbering is not None or own.index is None
            return own.span(timeline.date(0)).start if is_numbered and timeline.numbering else 0
        if self.terms or (own.calendar and timeline.calendar) or timeline.length != own.length:
            raise UcmError(
                "The fit has calendar effects or regressors, and its dates cannot be matched with "
                "this series'. Pass fit.model, with calendar and regressors of your own."
            )
        return 0


def with_saved_months(timeline: Timeline, settings: Mapping[str, Any]) -> Timeline:
    """The timeline of a saved run's labels, with the months that its periods had."""
    first_month = settings.get("calendar_rules", {}).get("first_month")
    if first_month is None or timeline.calendar is None or not has_months(timeline):
        return timeline
    saved = int(np.datetime64(first_month, "M").astype(np.int64))
    late = saved - Almanac(timeline).first_month
    return replace(timeline, calendar=replace(timeline.calendar, months_late=late))


def _almanac(sample: Sample, holidays: Holidays | None, rules: Mapping[str, Any] | None) -> Almanac:
    timeline = sample.timeline
    almanac = Almanac(timeline, weekdays=_weekdays_with_values(sample))
    if sample.has_gaps and has_months(timeline):
        has_february = almanac.leap_year_factor[~np.isnan(sample.values)].any()
        almanac = replace(almanac, has_february=bool(has_february))
    if holidays is None:
        return almanac
    if not (has_months(timeline) or (timeline.calendar and weekdays_in(timeline))):
        raise unsuited("holidays", "quarterly, monthly or daily dates", timeline)
    is_centred = holidays.is_centred if rules is None else bool(rules.get("centred"))
    holidays = replace(holidays, since=almanac.years.start, is_centred=is_centred)
    almanac = replace(almanac, holidays=holidays)
    if has_months(timeline):
        return almanac
    return replace(almanac, has_holiday=bool(almanac.is_holiday[~np.isnan(sample.values)].any()))


def _weekdays_with_values(sample: Sample) -> tuple[int, ...]:
    """Empty unless daily data have no value on some weekday, whose effect is then unknown."""
    timeline = sample.timeline
    if not (sample.has_gaps and timeline.calendar and weekdays_in(timeline)):
        return ()
    days = Almanac(timeline).days[~np.isnan(sample.values)]
    found = tuple(np.unique(weekday_of(days.astype(np.int64))).tolist())
    return found if 1 < len(found) < len(weekdays_in(timeline)) else ()


def _counts_days(terms: Iterable[str]) -> bool:
    return any(term in (*TRADING_DAYS, DAY_OF_WEEK) for term in terms)
