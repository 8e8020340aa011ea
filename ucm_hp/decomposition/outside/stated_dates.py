"""The periods that the dates of an outlook or a judgement stand for, fiscal years included."""

from __future__ import annotations

import calendar
import datetime
import numbers
import re
from collections.abc import Sequence
from typing import Any, cast

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError, warn
from ucm_hp.series.calendars import date_text, split_fiscal
from ucm_hp.series.date_spellings import Form, fiscal_year_in, parse_date
from ucm_hp.series.date_words import MONTHS
from ucm_hp.series.indexes import as_dates
from ucm_hp.series.timeline import Date, Timeline

DECEMBER = 12
PERIODS_A_YEAR = {"Y": 1, "Q": 4, "M": 12}
_ANCHORS = ("JAN", "FEB", "MAR", "APR", "MAY", "JUN", "JUL", "AUG", "SEP", "OCT", "NOV", "DEC")
_FISCAL_PREFIX = re.compile(r"\bfy ?|\bfiscal( year)? ?", re.IGNORECASE)
_HOW_TO_SAY = 'year_end="March" (--year-end March)'


def checked_year_end(month: object) -> int | None:
    """The number of the month in which a fiscal year ends, from its name or its number."""
    if month is None:
        return None
    text = str(month).strip().lower()
    number = int(text) if text.isdecimal() else MONTHS.get(text, 0)
    if not 1 <= number <= 12:
        raise UcmError(
            f'year_end is the last month of the fiscal year, such as "March" or 3, not {month!r}.'
        )
    return number


def year_ending(year: int, month: int) -> pd.Period:
    return pd.Period(year=year, month=month, freq=f"Y-{_ANCHORS[month - 1]}")


def last_month(period: object) -> int:
    """The month that ends the year of a quarterly or yearly Period; December for any other date."""
    anchor = period.freqstr[-3:] if isinstance(period, pd.Period) else ""
    return _ANCHORS.index(anchor) + 1 if anchor in _ANCHORS else DECEMBER


def own_year_end(timeline: Timeline) -> int:
    return last_month(timeline.calendar.first) if timeline.calendar else DECEMBER


def period_name(period: pd.Period) -> str:
    """A period for a reader: a fiscal year is written like 2025/26."""
    if period.freqstr[0] == "Y" and last_month(period) != DECEMBER:
        return f"{period.year - 1}/{period.year % 100:02}"
    return date_text(period)


def stated_date(date: Date, timeline: Timeline, year_end: int | None) -> Date:
    """The date of a judgement, as a Period if it names a fiscal year, or a year by one day."""
    if timeline.calendar is None:
        return date
    if fiscal := _fiscal_period(date, timeline, year_end):
        return fiscal
    day = _as_day(date)
    if day is not None and year_end and not _is_annual(timeline):
        year = _year_bounded_by(day)
        if year is not None and last_month(year) == year_end:
            return year
    return date


def warn_of_doubtful_date(date: Date, timeline: Timeline, year_end: int | None) -> None:
    """Say how a date was taken, if it has another likely reading."""
    if timeline.calendar is None or year_end:
        return
    own = own_year_end(timeline)
    if _is_annual(timeline):
        if own == DECEMBER and _is_fiscal_text(date, timeline):
            taken = timeline.label(timeline.span(stated_date(date, timeline, None)).start)
            warn(
                f"The fiscal year {date} was taken as the series' {taken}. That is right only if "
                "the series is of the same fiscal years. If it is, write the years as it does."
            )
    elif own != DECEMBER and _bare_year(date):
        month = calendar.month_name[own]
        warn(
            f"{date} was taken as the calendar year, although the series has fiscal quarters. For "
            f'the fiscal year, add year_end="{month}"; year_end="December" confirms this reading.'
        )
    elif _could_be_a_year(date, timeline):
        taken = timeline.label(timeline.span(date).start)
        warn(
            f"{str(date)[:10]} was taken as {taken}, not as the whole year. To leave no doubt, "
            f"write {taken} or the year alone."
        )


def stated_periods(
    index: pd.Index, timeline: Timeline, year_end: int | None, prefers_years: bool
) -> list[Any]:
    """An outlook's dates: Periods for whole years, quarters or months, and otherwise time stamps.

    Days that lie a year apart stand for years if they end a month. If they start one, as publishers
    date quarters, they stand for years only where the outlook `prefers_years`.
    """
    dates = list(index)
    if not isinstance(index, pd.DatetimeIndex):
        # 2011-12 alone is a month, but beside 2012-13 it is a fiscal year.
        all_fiscal = any(_is_fiscal_text(date, timeline) for date in dates)
        dates = [
            _fiscal_period(date, timeline, year_end, all_fiscal) or _plain_date(date, timeline)
            for date in dates
        ]
    days = sorted(date for date in dates if isinstance(date, pd.Timestamp))
    if len(days) == 1 and not isinstance(index, pd.DatetimeIndex):
        periods = {days[0]: stated_date(days[0], timeline, year_end)}
    else:
        declared = getattr(index, "freqstr", None) or "-"
        periods = _periods_of_days(days, declared[0], timeline, year_end, prefers_years)
    if len(days) == 1 and not isinstance(periods[days[0]], pd.Period):
        warn_of_doubtful_date(days[0], timeline, year_end)
    elif not days:
        warn_of_doubtful_date(index[-1], timeline, year_end)
    return [periods.get(date, date) if isinstance(date, pd.Timestamp) else date for date in dates]


def _plain_date(date: Date, timeline: Timeline) -> pd.Period | pd.Timestamp:
    """Years, quarters and days may stand side by side."""
    if isinstance(date, pd.Period):
        return date
    if (day := _as_day(date)) is not None:
        return day
    text = str(int(date)) if isinstance(date, float) and date.is_integer() else str(date)
    if len(split_fiscal(text)[0]) < 8:
        try:
            return timeline.period(text)
        except ValueError:
            pass
    found = as_dates(pd.Index([text]))
    if found is None:
        raise UcmError(f"The outlook's index is not of dates: it holds {date!r}.")
    first: pd.Period | pd.Timestamp = found[0]
    return first.to_timestamp() if isinstance(first, pd.Period) and found.freqstr == "D" else first


def _periods_of_days(
    days: Sequence[pd.Timestamp],
    declared: str,
    timeline: Timeline,
    year_end: int | None,
    prefers_years: bool,
) -> dict[pd.Timestamp, Any]:
    """What each of the rising days stands for. `declared` is the letter of the index's freq."""
    if not days:
        return {}
    years = {} if _is_annual(timeline) else _years_among(days, declared, year_end, prefers_years)
    rest = pd.DatetimeIndex([day for day in days if day not in years])
    own = Timeline.of(rest.unique()).per_year or {"Q": 4}.get(declared)
    rate, letter = timeline.per_year or 1.0, None
    if own and own > 1.1 * rate and rate < 12:  # too fine, which the caller will refuse
        letter = "M" if own >= 12 else "Q"
    elif own and own < rate:
        letter = {4: "Q", 12: "M"}.get(round(own))
    found = rest.tz_localize(None).to_period(letter) if letter else rest
    return years | dict(zip(rest, found, strict=True))


def _years_among(
    days: Sequence[pd.Timestamp], declared: str, year_end: int | None, prefers_years: bool
) -> dict[pd.Timestamp, pd.Period]:
    """The years that the last of the rising days stand for, as far as they lie a year apart."""
    months = np.array([12 * day.year + day.month for day in days])
    gaps = np.diff(months)
    count = 1
    while count < len(days) and gaps[-count] % 12 == 0 and gaps[-count] > 0:
        count += 1
    latest, year = days[-1], _year_bounded_by(days[-1])
    is_stated = year is not None and last_month(year) == year_end
    if count == 1 and not (len(days) == 1 and (declared == "Y" or is_stated)):
        return {}
    is_mixed = count < len(days)
    if is_mixed and latest.is_month_end:
        count -= 1  # the first of these days ends the last of the shorter periods
    found = {day: _year_bounded_by(day) for day in days[-count:]}
    years = {day: year for day, year in found.items() if year is not None}
    is_fiscal = year is not None and last_month(year) != DECEMBER
    is_evident = is_stated or declared == "Y" or not (is_mixed or (is_fiscal and not prefers_years))
    if (
        year is None
        or len(years) < count
        or not (is_evident or prefers_years or latest.is_month_end)
    ):
        warn(
            f"The outlook's dates, such as {latest.date()}, lie a year apart, but each was taken "
            f"as one period of the series. If they are years, write them as such; for fiscal "
            f"years add {_HOW_TO_SAY}."
        )
        return {}
    if not is_evident:
        kind = "fiscal year" if is_fiscal else "year"
        warn(
            f"The outlook's dates lie a year apart, so {latest.date()} was taken as the {kind} "
            f"{period_name(year)}. To leave no doubt, write years or quarters as such."
        )
    return years


def _year_bounded_by(day: pd.Timestamp) -> pd.Period | None:
    """The twelve months that end or start with this day."""
    if day.is_month_end:
        return year_ending(day.year, day.month)
    if day.day > 1:
        return None
    return year_ending(day.year + 1, day.month - 1) if day.month > 1 else year_ending(day.year, 12)


def _fiscal_period(
    date: Date, timeline: Timeline, year_end: int | None, is_fiscal: bool = False
) -> pd.Period | None:
    """Read 2025/26, FY2026 or 2025/26 Q1, and under a `year_end` a bare year; otherwise None."""
    if isinstance(date, pd.Period):
        is_foreign = last_month(date) not in (DECEMBER, own_year_end(timeline))
        if date.freqstr[0] == "Y" and is_foreign and _dated_by_bound(timeline, last_month(date)):
            return _own_year(date.year - 1, timeline)
        return None
    is_written = _is_fiscal_text(date, timeline, is_fiscal)
    if not is_written:
        if year_end and _bare_year(date) and not _is_annual(timeline):
            return year_ending(int(date), year_end)
        return None
    text = _FISCAL_PREFIX.sub("", date).strip()
    both = fiscal_year_in(text)
    named = both or re.search(r"(?<![Qq\d])(\d{4}|\d\d)(?!\d)", text)
    if named is None:
        raise UcmError(f"{date!r} is not a fiscal year. Write it like 2025/26 or FY2026.")
    year = int(named[1]) + (2000 if len(named[1]) == 2 else 0)
    part = text.replace(named[0], "", 1).strip(" -:/,")
    quarter = re.fullmatch(r"[Qq]([1-4])", part)
    if part and not quarter:
        raise UcmError(f"{date!r} is not a fiscal year or quarter, such as 2025/26 or 2025/26 Q1.")
    if _is_annual(timeline) and not quarter:
        return _own_year(year, timeline) if both else timeline.period(str(year))
    month = year_end or own_year_end(timeline)
    if not year_end and month == DECEMBER:
        raise UcmError(
            f"{date} is a fiscal year, but its months are not known. Say in which it ends, as in "
            f"{_HOW_TO_SAY}."
        )
    if both and month != DECEMBER:
        year += 1  # pandas names a fiscal year by the calendar year in which it ends
    if quarter:
        return pd.Period(f"{year}Q{quarter[1]}", f"Q-{_ANCHORS[month - 1]}")
    return year_ending(year, month)


def _own_year(first: int, timeline: Timeline) -> pd.Period:
    """The period of an annual series for the fiscal year that starts in the year `first`."""
    start = timeline.date(0)
    is_dated_by_end = isinstance(start, pd.Timestamp) and start.is_month_end and start.month < 12
    is_named_by_end = is_dated_by_end or own_year_end(timeline) != DECEMBER
    return timeline.period(str(first + 1 if is_named_by_end else first))


def _dated_by_bound(timeline: Timeline, year_end: int) -> bool:
    """Whether the series is of these fiscal years, each dated by its first or last day."""
    start = timeline.date(0)
    year = _year_bounded_by(start) if isinstance(start, pd.Timestamp) else None
    return _is_annual(timeline) and year is not None and last_month(year) == year_end


def _is_fiscal_text(date: Date, timeline: Timeline, is_likely: bool = False) -> bool:
    if not isinstance(date, str) or _as_day(date) is not None:
        return False
    if _FISCAL_PREFIX.search(date):
        return True
    found = fiscal_year_in(date)
    if found is None:
        return False
    could_be_month = len(found[2]) == 2 and 1 <= int(found[2]) <= 12 and found[0] == date.strip()
    return is_likely or not could_be_month or timeline.per_year in (1, 4)


def _could_be_a_year(date: Date, timeline: Timeline) -> bool:
    """31 December or 1 January, unless the series' own dates are such days."""
    day, own = _as_day(date), timeline.date(0)
    if day is None or (timeline.per_year or 1) > 12:
        return False
    if day.is_year_end:
        return not (isinstance(own, pd.Timestamp) and own.day > 25)
    return day.is_year_start and not isinstance(own, pd.Timestamp)


def _as_day(date: Date) -> pd.Timestamp | None:
    if isinstance(date, datetime.date | np.datetime64):
        return pd.Timestamp(date)
    found = parse_date(date) if isinstance(date, str) else None
    if found is None or found.form is not Form.DAY or not date[:4].isdecimal():
        return None
    try:
        return cast(pd.Timestamp, pd.Timestamp(date))
    except ValueError:
        return None


def _bare_year(date: Date) -> bool:
    return isinstance(date, str | numbers.Integral) and bool(re.fullmatch(r"\d{4}", str(date)))


def _is_annual(timeline: Timeline) -> bool:
    return (timeline.per_year or 1) < 1.5
