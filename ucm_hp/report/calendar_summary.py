"""The calendar's lines of a summary: its terms, the working week, and the holidays counted."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ucm_hp.estimation import holiday_package
from ucm_hp.estimation.calendar_terms import TRADING_DAYS, Almanac, has_months, weekdays_in
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.working_days import Holidays
from ucm_hp.report.wording import Row
from ucm_hp.series.calendars import MONTH_NAMES
from ucm_hp.series.frequency import DAY_NAMES, week_text

_MOST_NAMES = 30
_MOST_OTHERS = 6


def calendar_rows(effects: Effects) -> Iterator[Row]:
    """For effects that have calendar terms."""
    almanac, holidays = effects.origin, effects.holidays
    parts = list(effects.terms)
    if effects.has_prior:
        parts.append("leap years scaled out")
    sentences = [", ".join(parts)]
    if holidays:
        sentences.append(_working_week(holidays, almanac.years))
    elif set(TRADING_DAYS) & set(effects.terms):
        sentences.append("The working week is Monday to Friday, with no holidays (see --holidays)")
    if has_months(almanac.timeline) and almanac.timeline.season < 12:
        sentences += _fiscal_periods(almanac)
    yield "Calendar", ". ".join(sentences) + ("." if len(sentences) > 1 else "")
    if holidays:
        yield (
            "Holidays",
            " ".join(_holidays(holidays, almanac.years, _treatment(effects, holidays))),
        )


def calendar_hint(plain: list[str]) -> str:
    return f"The residuals show effects of {' and '.join(plain)}. Use calendar=True (--calendar)."


def _working_week(holidays: Holidays, years: range) -> str:
    stages, previous = [], ""
    for number in years:
        week = holidays.year(number).week
        if week != previous:
            text = week_text([day for day, mark in enumerate(week) if mark == "1"])
            stages.append(f"{text} from {number}" if previous else text)
        previous = week
    return f"The working week is {', then '.join(stages)}"


def _fiscal_periods(almanac: Almanac) -> list[str]:
    length, first = 12 // almanac.timeline.season, almanac.first_month
    if first % length == 0:
        return []
    start, end = (MONTH_NAMES[month % 12] for month in (first, first + length - 1))
    return [f"The first period is {start} to {end}"]


def _treatment(effects: Effects, holidays: Holidays) -> str:
    week = effects.origin.weekdays or weekdays_in(effects.origin.timeline)
    if not week or holidays.rest_day in week:
        return f"count as {DAY_NAMES[holidays.rest_day]}s"
    return "have an effect of their own" if effects.origin.has_holiday else "have no values here"


def _holidays(holidays: Holidays, years: range, treatment: str) -> Iterator[str]:
    """The sentences on what was counted, in the latest year that has holidays, and what was not."""
    code = holidays.country
    if holidays.own:
        which = f"The holidays of the given calendar ({code})" if code else "The given holidays"
    else:
        which = f"The holidays of {code}" if code else "The given holidays"
    known = [number for number in years if holidays.year(number).holidays]
    if not known:
        yield f"{which} have no day within the series."
        return
    year = holidays.year(known[-1])
    dates = [f"{int(day[3:])} {MONTH_NAMES[int(day[:2]) - 1]}" for day in year.holidays]
    yield f"{which} {treatment}. In {known[-1]}: {_listed(year.names or dates, _MOST_NAMES)}."
    if any(holidays.year(number).worked for number in years):
        yield "Weekend days that were worked count as working days."
    if code and holidays.is_centred:
        yield from _left_out(holidays, known[-1])


def _left_out(holidays: Holidays, number: int) -> Iterator[str]:
    code, year = holidays.country, holidays.year(number)

    def was_worked(day: str) -> bool:
        is_weekday = np.is_busday(np.datetime64(f"{number:04}-{day}"), year.week)
        return bool(is_weekday) and day not in year.holidays

    for category, days in holiday_package.other_categories(code, number).items():
        names = holiday_package.plain_names([name for day, name in days.items() if was_worked(day)])
        if names:
            yield (
                f"Not counted, in the category {category}: {_listed(names, _MOST_OTHERS)}. Add "
                f'them with holidays="{code}+{category}" (--holidays {code}+{category}).'
            )
    if regions := holiday_package.regions_of(code):
        yield f"A region, such as {code.partition('+')[0]}-{regions[0]}, may add its own."
    yield "For other days, give a calendar of the holidays package, or a list of dates."


def _listed(names: Sequence[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + more
