"""Finding the columns that hold a grid's dates."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.grid import Cells, Grid, factorize, fill_forward, sample
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series import date_words
from ucm_hp.series.calendars import fiscal_months_late
from ucm_hp.series.date_spellings import (
    Form,
    fiscal_year_in,
    parse_date,
    part_of_year,
    split_remark,
    with_year,
)
from ucm_hp.series.dates import Dates, quoted, read_dates
from ucm_hp.series.frequency import (
    Frequency,
    coverage,
    in_step,
    infer_frequency,
    months_of,
    ordinals,
)

SEARCH_DEPTH = 100
EARLY_YEAR = re.compile(r"\d{1,3}|-\d{1,6}")
YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
# A number with a fraction, unless it may be a decimal year or a month such as 03.2020.
_NO_DATE = re.compile(
    r"^(?!(?:1[2-9]|2[01])\d\d\.|\d\d\.[12]\d{3}$)-?\d+\.0*[1-9]\d*$", re.MULTILINE
)
_PART_HEADERS = {
    "Q": date_words.QUARTER_WORDS - {"t", "k"},
    "M": date_words.MONTH_WORDS,
    "H": date_words.HALF_WORDS - {"s", "h"},
    "W": date_words.WEEK_WORDS - {"w"},
    "": frozenset({"per", "period", "periode", "periodo"}),
}


@dataclass(frozen=True)
class Axis:
    """A date for each row of a grid: `codes` points into `texts` and `dates`."""

    grid: Grid
    columns: tuple[int, ...]
    codes: Ints
    texts: list[str]
    dates: Dates
    announced: bool

    @cached_property
    def rows(self) -> Ints:
        """The rows that have a date."""
        return np.flatnonzero(self.dates.precision[self.codes])

    @cached_property
    def days(self) -> Ints:
        """The distinct dates."""
        return np.unique(self.dates.days[self.dates.precision > 0])

    @cached_property
    def regular(self) -> bool:
        """Whether the dates are mostly evenly spaced."""
        if len(self.days) < 3:
            return False
        years_apart = np.rint(np.diff(self.days) / 365.25)
        spaced = years_apart.all() and np.mean(years_apart == np.median(years_apart)) > 0.75
        return bool(spaced) or coverage(self.days) >= 0.5

    @cached_property
    def periods(self) -> tuple[Frequency, Ints] | None:
        """The frequency and each text's period, if all dates are alike, and months or longer.

        A text that is no date has a period far from all others. Fiscal quarters give None too.
        """
        is_date = self.dates.precision > 0
        days, precision = self.dates.days[is_date], self.dates.precision[is_date]
        frequency = infer_frequency(days)
        if not frequency or frequency > min(Frequency.MONTHLY, precision[0]) or np.ptp(precision):
            return None
        if not in_step(days, frequency).all() or fiscal_months_late(days, frequency):
            return None
        return frequency, np.where(is_date, ordinals(self.dates.days, frequency, 0), -(10**9))

    @cached_property
    def wide(self) -> bool:
        """Whether nearly every row has a date of its own."""
        return int(np.count_nonzero(self.dates.precision)) >= 0.9 * len(self.rows)

    @property
    def evident(self) -> bool:
        """Whether the spelling or the header marks these as dates, and not only their pattern."""
        return self.announced or not self.dates.bare_numbers

    @property
    def counts_periods(self) -> bool:
        """Whether bare numbers step so evenly that they can be nothing but dates."""
        days = self.dates.days[self.codes[self.rows]]
        steps = np.diff(months_of(days))
        return not self.annual or bool(np.mean(steps == np.median(steps)) >= 0.8)

    @cached_property
    def annual(self) -> bool:
        """Whether the dates are spelled as years alone."""
        return bool(self.dates.precision.max() == Frequency.ANNUAL)

    @property
    def title(self) -> str:
        """The header right above dates that run down."""
        above = self.grid.cells[: self.rows[0], self.columns[0]][-1:]
        return "" if self.grid.turned else "".join(above)

    def text(self, row: int) -> str:
        """Give a row's date as written."""
        return self.texts[int(self.codes[row])]


def find_axes(grid: Grid, settings: Settings) -> list[Axis]:
    """Give the columns of dates near the grid's edges, likeliest time axis first."""
    width = grid.cells.shape[1]
    last = [width - 1] if width > SEARCH_DEPTH and not grid.turned else []
    axes = axes_among(grid, [*range(min(width, SEARCH_DEPTH)), *last], settings)

    def merit(axis: Axis) -> tuple[int, ...]:
        count = len(axis.days)
        # Of two columns for the same periods, 2020Q1 says more than 2020-03-31.
        named_periods = -int(axis.dates.precision.max())
        of_observations = not vocabulary.names_round(axis.title)
        return count > 1, of_observations, axis.regular, count, axis.evident, named_periods

    return sorted(axes, key=merit, reverse=True)


def axes_among(grid: Grid, columns: Iterable[int], settings: Settings) -> list[Axis]:
    """Give an axis for each of the columns that holds dates."""
    return [axis for column in columns if (axis := _axis_at(grid, column, settings))]


def _axis_at(grid: Grid, column: int, settings: Settings) -> Axis | None:
    cells = grid.cells[:, column]
    seen = sample(cells)
    distinct = list(dict.fromkeys(seen))
    announced = any(date_words.names_time(cell) for cell in seen[:60] if not cell[-1].isdigit())
    fractional = 0 if announced else len(_NO_DATE.findall("\n".join(distinct)))
    if fractional > max(len(distinct) / 2, 2) or not any(map(parse_date, distinct)):
        return None
    dated = _dates(grid, distinct, settings, announced).precision > 0
    others = [cell for cell, is_date in zip(distinct, dated, strict=True) if not is_date]
    stray_numbers = sum(map(is_number, others))
    if not dated.any() or stray_numbers > max(dated.sum(), 2):
        return None

    if 3 * sum(part_of_year(cell) is not None for cell in seen) > len(seen):
        carried = _carry_years(cells)
        return _checked_order(_axis(grid, (column,), carried, settings, True), carried != cells)
    axis = _axis(grid, (column,), cells, settings, announced)
    if not len(axis.rows):
        return None
    if (
        axis.annual
        and stray_numbers <= len(axis.days) // 3
        and (joined := _join_parts(axis, settings))
    ):
        return joined
    if announced:
        return axis if len(axis.days) > 1 or not grid.turned else None
    if axis.dates.bare_numbers:
        two_years = len(axis.days) == 2 and np.ptp(axis.days) in (365, 366) and not stray_numbers
        unbroken = len(axis.days) >= 8 and coverage(axis.days) == 1 and axis.wide
        return axis if unbroken or ((axis.regular or two_years) and _in_order(axis)) else None
    return axis if len(axis.days) > 1 else None


def _axis(
    grid: Grid, columns: tuple[int, ...], cells: Cells, settings: Settings, announced: bool
) -> Axis:
    codes, texts = factorize(cells)
    return Axis(grid, columns, codes, texts, _dates(grid, texts, settings, announced), announced)


def _dates(grid: Grid, texts: list[str], settings: Settings, announced: bool) -> Dates:
    return read_dates(texts, settings.freq, settings.dayfirst, announced, grid.counts_from_1904)


def _in_order(axis: Axis) -> bool:
    """Tell dates from values that happen to lie among the years: dates keep one direction."""
    steps = np.diff(axis.dates.days[axis.codes[axis.rows]])
    rising, falling = int((steps > 0).sum()), int((steps < 0).sum())
    if axis.wide:
        return min(rising, falling) <= (rising + falling) // 10
    return min(rising, falling) <= (rising + falling) / len(axis.days) + 1


def _carry_years(cells: Cells) -> Cells:
    """Give Q2 the year last seen above it in the same column."""
    carried, year = cells.copy(), None
    for row, cell in enumerate(cells):
        if found := fiscal_year_in(cell) or YEAR.search(cell):
            year = found[0] if parse_date(cell) else None
        elif year and part_of_year(cell):
            carried[row] = with_year(year, cell)
    return carried


def _join_parts(years: Axis, settings: Settings) -> Axis | None:
    """Join a column of years to the columns of their quarters, months or days, if any."""
    grid, year_column, start = years.grid, years.columns[0], int(years.rows[0])
    nearest_first = sorted(
        set(range(min(grid.cells.shape[1], SEARCH_DEPTH))) - {year_column},
        key=lambda column: abs(column - year_column),
    )
    for column in nearest_first:
        marker = _part_marker(years, column)
        if marker is not None:
            break
    else:
        return None

    written = grid.cells[:, year_column]
    parts = grid.cells[:, column]
    if len(years.days) == 1 and not (part_of_year(parts[start]) or _small(parts[start])):
        return None
    columns = [year_column, column]
    lines = [np.where(parts != "", fill_forward(written), written), parts]
    for other in nearest_first:
        if _headed(grid, start, other, date_words.DAY_WORDS) and marker in ("M", ""):
            columns.append(other)
            lines.append(grid.cells[:, other])
            marker = ""
            break

    combined = np.zeros(len(written), dtype=np.int64)
    for line in lines:
        codes, distinct = factorize(line)
        combined = combined * len(distinct) + codes
    _, first_rows, codes = np.unique(combined, return_index=True, return_inverse=True)
    texts = [_joined_text(marker, *(line[row] for line in lines)) for row in first_rows]
    axis = _axis(grid, tuple(columns), np.array(texts, dtype=object)[codes], settings, True)
    return _checked_order(axis, lines[0] != written) if len(axis.rows) else None


def _joined_text(marker: str, year: str, *rest: str) -> str:
    year, part, *day = (cell.strip().removesuffix(".0") for cell in (year, *rest))
    if not part or not year or vocabulary.names_summary(part):
        return year if part == "" else part
    return with_year(year, marker + part if split_remark(part)[0].isdigit() else part, *day)


def _headed(grid: Grid, start: int, column: int, words: frozenset[str]) -> bool:
    above = grid.cells[max(start - 3, 0) : start, column]
    return any(date_words.names_any(cell, words) for cell in above if cell)


def _part_marker(years: Axis, column: int) -> str | None:
    """Give the letter that makes a column's cells parts of a year, or None if they are not."""
    start = int(years.rows[0])
    seen = sample(years.grid.cells[start:, column], 60)
    named = [cell for cell in seen if part_of_year(cell)]
    beside = abs(column - years.columns[0]) == 1
    # Codes such as M1 or S1 repeat a year too, but only true parts vary from row to row.
    if len(set(named)) > 1 and 2 * len(named) > len(seen):
        whole = {part_of_year(cell) for cell in named}
        forms = {spelling.form for spelling in whole if spelling}
        enough = len(whole) >= (12 if forms == {Form.MONTH} else 4)
        spelled_out = not all(re.fullmatch(r"[MSH]\d|I+", cell) for cell in named)
        headed = any(_headed(years.grid, start, column, w) for w in _PART_HEADERS.values())
        if enough or headed or (beside and spelled_out):
            return ""
    counts = [int(cell) for cell in (c.strip().removesuffix(".0") for c in seen) if _small(cell)]
    if 2 * len(counts) <= len(seen):
        return None
    # Q and M also stand for quantity and money, which have one row a year.
    letters = {"q", "m"} if len(counts) <= len(years.days) else set()
    for marker, words in _PART_HEADERS.items():
        if _headed(years.grid, start, column, words - letters):
            return marker
    if not beside or (start and years.grid.cells[start - 1, column]):
        return None
    cycle = set(counts) in ({1, 2, 3, 4}, set(range(1, 13)))
    return "" if cycle and len(counts) > 2 * min(len(years.days), 15) else None


def _small(cell: str) -> bool:
    return cell.isascii() and cell.isdigit() and len(cell) <= 2


def _checked_order(axis: Axis, carried: Bools) -> Axis | None:
    """Refuse years carried down to rows that they cannot belong to."""
    if not len(axis.rows):
        return None
    precision = axis.dates.precision[axis.codes]
    rows = np.flatnonzero(precision == precision.max())
    steps = np.sign(np.diff(axis.dates.days[axis.codes[rows]]))
    backward = rows[1:][(steps == (-1 if steps.sum() >= 0 else 1)) & carried[rows[1:]]]
    if len(backward) and axis.wide:
        row, column = int(backward[0]), axis.columns[-1]
        raise UcmError(
            f"the year of {quoted(axis.grid.cells[row, column])} in "
            f"{axis.grid.place(row, column)} is unclear: the last one given puts it out of order. "
            "Write the year with every period."
        )
    return axis
