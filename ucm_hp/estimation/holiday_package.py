"""Asking a calendar of the `holidays` package which days are worked, year by year.

The answers are plain data, so they can be saved and sent to other processes whatever the
calendar's class. Weekdays are numbered from Monday, 0.
"""

from __future__ import annotations

import copy
import datetime
import re
import warnings
from collections import Counter
from functools import lru_cache
from typing import Any, NamedTuple

from ucm_hp.errors import UcmError

MONDAY_TO_FRIDAY = "1111100"
FRIDAY, SATURDAY, SUNDAY = 4, 5, 6
_LAST_YEAR = 2100  # of the package
_MOST_REGIONS = 2 / 3
# Categories of days on which much work stops, unlike school holidays or half days.
_DAYS_OFF = ("optional", "de_facto", "bank", "government")


class Year(NamedTuple):
    """One year of a calendar. `week` marks the days that are usually worked, from Monday.

    Dates are text such as "12-25". `worked` and `off` are the other exceptions to the week: days
    that make up for a holiday, and those of a weekend that moved during the year.
    """

    week: str = MONDAY_TO_FRIDAY
    holidays: tuple[str, ...] = ()
    worked: tuple[str, ...] = ()
    off: tuple[str, ...] = ()
    rest_day: int = SUNDAY  # the weekday that a holiday is most like
    is_partial: bool = False
    names: tuple[str, ...] = ()


def calendar_named(code: str, **options: Any) -> Any:
    """The package's calendar for a code such as "DE", "DE-BY", "BR+optional" or "NYSE"."""
    import holidays

    place, *categories = code.split("+")
    country, _, region = place.partition("-")
    try:
        whole = holidays.country_holidays(country.upper())
    except (NotImplementedError, TypeError) as error:
        raise UcmError(
            f"No holidays are known for the country {country!r}. Give its ISO code, such as "
            '"DE" or "DE-BY", an exchange such as "NYSE", or a list of dates.'
        ) from error
    regions = {name.upper(): name for name in whole.subdivisions}
    if region and region.upper() not in regions:
        cure = f", or take one of {', '.join(regions.values())}" if regions else ""
        raise UcmError(f"The country {country} has no region {region!r}. Leave it out{cure}.")
    categories = [category.lower() for category in categories]
    if unknown := set(categories) - set(whole.supported_categories):
        raise UcmError(
            f"The holidays of {country} have no category {min(unknown)!r}. They have: "
            f"{', '.join(whole.supported_categories)}."
        )
    return holidays.country_holidays(
        country.upper(),
        regions.get(region.upper()),
        language="en_US",
        categories={*whole.categories, *categories},
        **options,
    )


def year_of_code(code: str, year: int) -> Year:
    return _decade_of_code(code, year // 10)[year]


@lru_cache(maxsize=512)
def _decade_of_code(code: str, decade: int) -> dict[int, Year]:
    return _ask(calendar_named(code), range(max(10 * decade, 1), 10 * decade + 10))


def years_of_object(given: Any) -> dict[int, Year]:
    """Every year that the user's own calendar covers. The object is left as it was."""
    first = min([given.start_year, *given.years])
    found = _ask(copy.deepcopy(given), range(first, _LAST_YEAR + 1))
    # Earlier years hold only the days that the user added, or those of one part of a sum.
    start = max(part.start_year for part in getattr(given, "holidays", [given]))
    fewest = min(len(found[year].holidays) for year in range(start, start + 3))
    for number in range(first, start):
        if 0 < len(found[number].holidays) < fewest:
            found[number] = found[number]._replace(is_partial=True)
    return found


def code_of_object(given: Any) -> str:
    """The nearest code, such as "BR+optional"; empty for a sum or a calendar made from nothing."""
    country = getattr(given, "market", None) or getattr(given, "country", None)
    if not isinstance(country, str) or hasattr(given, "holidays"):
        return ""
    region = given.subdivisions_aliases.get(given.subdiv, given.subdiv)
    place = f"{country}-{region}" if region in given.subdivisions else country
    code = "+".join([place, *sorted(given.categories - {given.default_category})])
    try:
        calendar_named(code)
    except UcmError:  # a subclass may name a country of its own
        return ""
    return code


def listed_in(code: str, years: range, **options: Any) -> dict[datetime.date, str]:
    """The holidays of a code, with their English names."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of years that it knows only in part
        return dict(calendar_named(code, years=years, **options))


def regions_of(code: str) -> tuple[str, ...]:
    """The regions among which a code has not chosen."""
    calendar = calendar_named(code)
    is_whole_country = not calendar.subdiv and not hasattr(calendar, "market")
    return tuple(calendar.subdivisions) if is_whole_country else ()


@lru_cache(maxsize=64)
def kept_by_most_regions(code: str, year: int) -> dict[str, str]:
    """The dates and names of the holidays that two thirds of a country's regions add."""
    country, regions = code.partition("+")[0], regions_of(code)
    names: dict[datetime.date, str] = {}
    counts: Counter[datetime.date] = Counter()
    for region in regions:
        kept = listed_in(f"{country}-{region}", range(year, year + 1), observed=False)
        names |= kept
        counts.update(kept.keys())
    common = [day for day, count in counts.items() if count >= _MOST_REGIONS * len(regions)]
    national = listed_in(country, range(year, year + 1), observed=False)
    return {_text(day): names[day] for day in sorted(common) if day not in national}


def other_categories(code: str, year: int) -> dict[str, dict[str, str]]:
    """The dates and names of the days off in each category that the code leaves out."""
    calendar = calendar_named(code)
    left_out = set(calendar.supported_categories) - calendar.categories
    return {
        category: {
            _text(day): name
            for day, name in sorted(listed_in(f"{code}+{category}", range(year, year + 1)).items())
        }
        for category in _DAYS_OFF
        if category in left_out
    }


def plain_names(names: list[str]) -> tuple[str, ...]:
    """Each holiday's name once, without remarks such as "(observed)"."""
    bare = [re.sub(r"\s*[(（].*?[)）]", "", name) for name in names]
    return tuple(dict.fromkeys(part for name in bare for part in name.split("; ") if part))


def rest_day_of(week: list[bool], is_israel: bool = False) -> int:
    """The day of the weekend that a holiday is most like."""
    preferred = (SUNDAY, SATURDAY, FRIDAY) if is_israel else (SUNDAY, FRIDAY, SATURDAY)
    return next((day for day in (*preferred, *range(7)) if not week[day]), SUNDAY)


def _ask(calendar: Any, years: range) -> dict[int, Year]:
    partial = _known_in_part(calendar, years)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        # A day may be worked for a holiday of the next year, so all years are filled in first.
        _fill_in(calendar, range(years.start, min(years.stop + 1, 10_000)))
    return {year: _year(calendar, year, year in partial) for year in years}


def _fill_in(calendar: Any, years: range) -> None:
    if hasattr(calendar, "holidays") and calendar.expand:
        # A sum would copy all the days of its parts again for each year, which takes seconds.
        new = set(years) - calendar.years
        calendar.years.update(new)
        for part in calendar.holidays:
            _fill_in(part, years)
            calendar.update({day: name for day, name in part.items() if day.year in new})
    for year in years:
        calendar.get(datetime.date(year, 1, 1))


def _known_in_part(calendar: Any, years: range) -> set[int]:
    """The years for which the package has no date for some lunar feast of the calendar.

    It warns of this for India alone. For others, such as Mauritius, the only sign is that the
    method watched here gets None for a date.
    """
    partial: set[int] = set()

    def watch(name: str, dated: tuple[Any, bool], *rest: Any, **options: Any) -> Any:
        if dated[0] is None:
            partial.add(year)
        return add(name, dated, *rest, **options)

    for part in getattr(calendar, "holidays", [calendar]):  # a sum has several
        if not hasattr(part, "_add_eastern_calendar_holiday"):
            continue
        spare = copy.deepcopy(part)
        spare.clear()
        add = spare._add_eastern_calendar_holiday  # noqa: SLF001 (no public way)
        spare._add_eastern_calendar_holiday = watch  # noqa: SLF001 (no public way)
        spare.years.clear()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            for year in years:
                spare.get(datetime.date(year, 1, 1))
    return partial


def _year(calendar: Any, year: int, is_partial: bool) -> Year:
    first, last = datetime.date(year, 1, 1), datetime.date(year, 12, 31)
    days = [datetime.date.fromordinal(n) for n in range(first.toordinal(), last.toordinal() + 1)]
    worked = set(filter(calendar.is_working_day, days))
    holidays = [day for day in days if day not in worked and day in calendar]
    # The second half of the year decides, since a weekend that moved in June would give a tie.
    counts = Counter(day.weekday() for day in worked if day.month > 6)
    week = [counts[weekday] > 13 for weekday in range(7)]
    unusual = [day for day in days if (day in worked) != week[day.weekday()]]
    return Year(
        "".join(str(int(is_worked)) for is_worked in week),
        tuple(map(_text, holidays)),
        tuple(_text(day) for day in unusual if day in worked),
        tuple(_text(day) for day in unusual if day not in worked and day not in holidays),
        rest_day_of(week, is_israel=getattr(calendar, "country", None) == "IL"),
        is_partial and bool(holidays),
        plain_names([str(calendar[day]) for day in holidays]),
    )


def _text(day: datetime.date) -> str:
    return day.isoformat()[5:]
