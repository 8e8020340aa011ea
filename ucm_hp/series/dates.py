"""Reading a column of dates as a whole, so that 13/02/2020 shows how to read 01/02/2020."""

import datetime
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.series.date_spellings import Form, Spelling, parse_date
from ucm_hp.series.frequency import (
    Frequency,
    coverage,
    infer_frequency,
    months_of,
    ordinals,
    periods_of_weeks,
)

FIRST_YEAR, LAST_YEAR = 1000, 2999
_EPOCH = datetime.date(1970, 1, 1).toordinal()
_SPREADSHEET_EPOCH = datetime.date(1899, 12, 30).toordinal()
_PRECISION = {
    Form.YEAR: Frequency.ANNUAL,
    Form.HALF: Frequency.SEMIANNUAL,
    Form.QUARTER: Frequency.QUARTERLY,
    Form.MONTH: Frequency.MONTHLY,
    Form.WEEK: Frequency.WEEKLY,
    Form.DAY: Frequency.DAILY,
}
_FORM_OF = {frequency.value: form for form, frequency in _PRECISION.items()}
# Official projections run about ten years ahead.
_YEARS_AHEAD = 15
_LATE_IN_UTC = re.compile(r"[T ](1\d|2[0-3]):[03]0(:00(\.0+)?)? ?(Z|UTC|\+00:?00)$")
_ORDER_CURE = "Give --dayfirst (dayfirst=True) or --monthfirst (dayfirst=False)."

Spellings = dict[int, Spelling]


@dataclass(frozen=True)
class Dates:
    """For each text, a day within its period and how finely it is spelled (0 if it is no date).

    If these dates end up being used, `note` is issued as a warning and `doubt` as an error.
    """

    days: Ints
    precision: Ints
    bare_numbers: bool = False
    note: str = ""
    doubt: str = ""
    cure: str = ""  # for the doubt, in a file


def read_dates(
    texts: Sequence[str],
    freq: Frequency | None = None,
    dayfirst: bool | None = None,
    announced: bool = False,
    from_1904: bool = False,
) -> Dates:
    """Read distinct texts as dates. `announced` says that their header names time.

    `from_1904` says that day numbers count from then, as in some workbooks.
    """
    spellings = {at: found for at, text in enumerate(texts) if (found := parse_date(text))}
    if any(spelling.form in (Form.DAY, Form.EITHER_ORDER) for spelling in spellings.values()):
        # If other cells are days, then 2012 1/4 is a day too, and not the first quarter.
        spellings |= {
            at: parse_date(texts[at], False) or s for at, s in spellings.items() if "/" in texts[at]
        }

    def having(form: Form) -> Spellings:
        return {at: spelling for at, spelling in spellings.items() if spelling.form is form}

    numbers = having(Form.NUMBER)
    worded = len(spellings) - len(numbers)
    bare = worded < min(3, len(numbers))
    spellings = _with_centuries({at: s for at, s in spellings.items() if at not in numbers})
    from_numbers, serial = _read_numbers(numbers, announced, bare, from_1904)
    spellings |= from_numbers
    spellings |= _read_parts(having(Form.YEAR_AND_PART), freq)
    ordered, doubt = _read_order(having(Form.EITHER_ORDER), texts, dayfirst)
    spellings |= ordered
    cure = _ORDER_CURE if dayfirst is None else "Correct it, or leave out the option."

    if not doubt:
        spellings, doubt = _in_calendar_years(spellings, texts)
        cure = "Write each date with its calendar year, like 2012-01 or 2012Q1."

    days, precision = np.zeros((2, len(texts)), dtype=np.int64)
    for at, spelling in spellings.items():
        day = _day(spelling)
        if day is not None:
            days[at], precision[at] = day, _PRECISION[spelling.form]
    note = _caution([texts[at] for at in np.flatnonzero(precision)[:3]], days, precision, serial)
    if fiscal := [at for at, s in spellings.items() if s.is_fiscal and s.form is not Form.MONTH]:
        note = (
            f"Dates such as {quoted(texts[fiscal[0]].replace('/ ', ' '))} are parts of a fiscal "
            f"year. They keep their number and take its first year, {spellings[fiscal[0]].year}, "
            "so they are not the calendar's."
        )
    if freq is None or freq <= Frequency.MONTHLY:
        _round_periods_of_weeks(days, precision)
    return Dates(days, precision, bare, note, doubt, cure)


def _round_periods_of_weeks(days: Ints, precision: Ints) -> None:
    """Turn, in place, 13-week quarters and the like into the periods in which they mostly fall."""
    exact = precision == Frequency.DAILY
    distinct, codes = np.unique(days[exact], return_inverse=True)
    if found := periods_of_weeks(distinct):
        frequency, numbers = found
        numbers += np.sort(ordinals(distinct, frequency, 0) - numbers)[len(numbers) // 2]
        starts = (numbers * (12 // frequency)).astype("datetime64[M]").astype("datetime64[D]")
        days[exact], precision[exact] = starts.view(np.int64)[codes], frequency


def quoted(text: str) -> str:
    """Quote a cell for a message, at a readable length."""
    text = str(text).strip()
    return repr(text if len(text) <= 60 else text[:57] + "...")


def _caution(examples: list[str], days: Ints, precision: Ints, serial: bool) -> str:
    """Say how dates were read that could have meant something else."""
    if serial:
        day = np.datetime64(int(days[precision > 0][0]), "D")
        return (
            f"The dates were read as spreadsheet day numbers, so {quoted(examples[0])} is {day}. "
            "If that is wrong, save them as dates."
        )
    if examples and all(map(_LATE_IN_UTC.search, examples)):
        return (
            f"Dates such as {quoted(examples[0])} were taken as written. If they stand for "
            "midnight in another time zone, they are a day early: export them without the time."
        )
    return ""


def _day(spelling: Spelling) -> int | None:
    form, year, part, day, *_ = spelling
    if form not in _PRECISION or not FIRST_YEAR <= year <= LAST_YEAR:
        return None
    try:
        if form is Form.WEEK:
            return datetime.date.fromisocalendar(year, part, 7).toordinal() - _EPOCH
        month = part if form is Form.DAY else (part - 1) * 12 // _PRECISION[form] + 1
        return datetime.date(year, month, day).toordinal() - _EPOCH
    except ValueError:
        return None


def _with_centuries(spellings: Spellings) -> Spellings:
    """Complete two-digit years so that they form one stretch that is not far in the future."""
    short = sorted({spelling.year for spelling in spellings.values() if spelling.year < 100})
    if not short:
        return spellings
    gaps = np.diff([*short, short[0] + 100])
    horizon = datetime.date.today().year + _YEARS_AHEAD
    last = short[int(gaps.argmax())] if gaps.max() > 1 else (horizon - _YEARS_AHEAD) % 100
    last_year = horizon - (horizon - last) % 100
    return {
        at: spelling._replace(year=last_year - (last - spelling.year) % 100)
        if spelling.year < 100
        else spelling
        for at, spelling in spellings.items()
    }


def _in_calendar_years(spellings: Spellings, texts: Sequence[str]) -> tuple[Spellings, str]:
    """Move the months of 2011-12 that follow December to 2012, going by the order they come in."""
    years: dict[tuple[Form, bool, int], list[int]] = {}
    for _, s in sorted(spellings.items()):
        if s.form in (Form.MONTH, Form.QUARTER):
            years.setdefault((s.form, s.is_fiscal, s.year), []).append(s.part)

    def runs_from(first: int, parts: list[int]) -> bool:
        places = [(part - first) % 12 for part in parts]
        return places in (sorted(places), sorted(places, reverse=True))

    # Under a plain year, April to March may end in the next year or begin in the one before.
    whole = [
        p for (form, fiscal, _), p in years.items() if not fiscal and len(p) == _PRECISION[form]
    ]
    starts = [first for first in range(1, 13) if all(runs_from(first, p) for p in whole)]
    if len(whole) > 1 and starts and starts[0] > 1:
        return spellings, "every year's periods run across December, as in a fiscal year"

    listed = [parts for (form, fiscal, _), parts in years.items() if fiscal and form is Form.MONTH]
    months = {at: s for at, s in spellings.items() if s.is_fiscal and s.form is Form.MONTH}
    firsts = [first for first in range(2, 13) if all(runs_from(first, p) for p in listed)]
    if months and len({tuple(s.part < first for s in months.values()) for first in firsts}) != 1:
        example = quoted(texts[next(iter(months))].replace("/ ", " "))
        return spellings, f"the dates, such as {example}, do not show when the fiscal year begins"
    moved = {at: s._replace(year=s.year + (s.part < firsts[0])) for at, s in months.items()}
    return spellings | moved, ""


def _read_numbers(
    numbers: Spellings, announced: bool, bare: bool, from_1904: bool
) -> tuple[Spellings, bool]:
    """Read bare numbers in the one style that nearly all share; also say if they are serials."""
    values = {at: spelling.number for at, spelling in numbers.items()}
    whole = {at: int(value) for at, value in values.items() if value.is_integer()}
    first, last = (FIRST_YEAR, LAST_YEAR) if announced else (1200, 2200)
    years = {at: value for at, value in values.items() if first <= value < last + 1}
    if not bare:
        return {at: Spelling(Form.YEAR, whole[at]) for at in years if at in whole}, False

    def enough(found: Spellings) -> bool:
        return len(found) >= 0.75 * len(values) > 0

    def packed(form: Form, *sizes: int) -> Spellings:
        found = {}
        for at, rest in whole.items():
            parts = []
            for size in sizes:
                rest, part = divmod(rest, size)
                parts.append(part)
            spelling = Spelling(form, rest, parts[-1], parts[0] if len(parts) > 1 else 1)
            if first <= rest <= last and _day(spelling) is not None:
                found[at] = spelling
        return found

    serials = _serial_days(whole, announced, from_1904)
    if enough(found := _decimal_years(years)):
        return found, False
    for found in (packed(Form.DAY, 100, 100), packed(Form.MONTH, 100), packed(Form.QUARTER, 10)):
        if enough(found):
            if all(spelling.form is Form.MONTH for spelling in found.values()):
                found = {at: s._replace(form=Form.YEAR_AND_PART) for at, s in found.items()}
            return found, False
    if enough(serials) and (announced or _monthly(serials)):
        return serials, True
    return {}, False


def _serial_days(whole: dict[int, int], announced: bool, from_1904: bool) -> Spellings:
    """Read spreadsheet day numbers, unless they may well be a count of the rows."""
    if not whole or max(whole.values()) < 10_000:
        return {}
    found = {}
    for at, value in whole.items():
        if (100 if announced else 10_000) <= value < 80_000:
            day = datetime.date.fromordinal(_SPREADSHEET_EPOCH + 1462 * from_1904 + value)
            found[at] = Spelling(Form.DAY, day.year, day.month, day.day)
    return found


def _monthly(days: Spellings) -> bool:
    return all(spelling.day == 1 or spelling.day >= 28 for spelling in days.values())


def _decimal_years(years: dict[int, float]) -> Spellings:
    """Read 2020, 2020.25 (a share of the year), 2020.2 (a quarter) or 2020.04 (a month)."""
    fractions: Floats = np.array(list(years.values())) % 1

    def fitting(form: Form, parts: Floats, tolerance: float) -> Spellings:
        nearest = np.rint(parts)
        fits = (abs(parts - nearest) <= tolerance) & (nearest >= 1) & (nearest <= _PRECISION[form])
        return {
            at: Spelling(form, int(year), int(part))
            for (at, year), part, fit in zip(years.items(), nearest, fits, strict=True)
            if fit
        }

    styles = [
        fitting(Form.YEAR, fractions + 1, 1e-6),
        fitting(Form.QUARTER, fractions * 10, 1e-6),
        fitting(Form.MONTH, fractions * 100, 1e-6),
    ]
    for count in (1, 2, 4, 12):
        # A period is dated by its start or its middle, rounded to two decimals or more.
        styles += [
            fitting(_FORM_OF[count], fractions * count + offset, 0.0051 * count)
            for offset in (1, 0.5)
        ]
    # A finer style also fits a mistyped date, so it must explain more than a stray cell.
    most = max(map(len, styles))
    return next(style for style in styles if len(style) >= most - (most >= 5))


def _read_parts(spellings: Spellings, wanted: Frequency | None) -> Spellings:
    """Settle whether the 3 of 2020-03 or 2020:3 is a month, a quarter or the next year."""
    fiscal = {at: s for at, s in spellings.items() if s.part == (s.year + 1) % 100}
    if len(fiscal) < len(spellings) or len({s.year for s in fiscal.values()}) < 2:
        fiscal = {at: s for at, s in fiscal.items() if s.part > 12}  # 2011-12 may be a month
    spellings = {at: spelling for at, spelling in spellings.items() if at not in fiscal}
    parts = {spelling.part for spelling in spellings.values()}
    years = {spelling.year for spelling in spellings.values()}
    form = Form.MONTH
    if wanted is not Frequency.MONTHLY:
        if parts == {1, 2, 3, 4} and (len(years) > 1 or wanted is Frequency.QUARTERLY):
            form = Form.QUARTER
        elif parts == {1, 2} and len(years) > 1:
            form = Form.HALF
    read = {at: spelling._replace(form=form) for at, spelling in spellings.items()}
    return read | {at: Spelling(Form.YEAR, spelling.year) for at, spelling in fiscal.items()}


def _read_order(
    spellings: Spellings, texts: Sequence[str], dayfirst: bool | None
) -> tuple[Spellings, str]:
    """Settle day against month. Where nothing does, give one reading and the reason for doubt."""
    if not spellings:
        return {}, ""
    month_first = {at: s._replace(form=Form.DAY) for at, s in spellings.items()}
    day_first = {at: s._replace(part=s.day, day=s.part) for at, s in month_first.items()}
    if dayfirst is not None:
        chosen = day_first if dayfirst else month_first
        wrong = next((at for at, spelling in chosen.items() if spelling.part > 12), None)
        if wrong is None:
            return chosen, ""
        flag = "--dayfirst (dayfirst=True)" if dayfirst else "--monthfirst (dayfirst=False)"
        return (month_first if dayfirst else day_first), (
            f"{quoted(texts[wrong])} is no date with {flag}"
        )

    one, other = (
        np.array([day for s in reading.values() if (day := _day(s)) is not None], dtype=np.int64)
        for reading in (day_first, month_first)
    )
    if len(one) != len(other):
        return (day_first if len(one) > len(other) else month_first), ""
    if not len(one) or _same_periods(one, other):
        return day_first, ""
    covered, rival = coverage(one), coverage(other)
    if max(covered, rival) >= 0.5 and min(covered, rival) < 0.25:
        return (day_first if covered > rival else month_first), ""
    example = next(texts[at] for at, s in spellings.items() if s.part != s.day)
    return day_first, (
        f"dates such as {quoted(example)} can be read day first or month first, and their "
        f"spacing does not settle which"
    )


def _same_periods(one: Ints, other: Ints) -> bool:
    annual = infer_frequency(one) is infer_frequency(other) is Frequency.ANNUAL
    same_years = np.array_equal(months_of(one) // 12, months_of(other) // 12)
    return np.array_equal(one, other) or (annual and same_years)
