"""Files that list single days, such as holidays, with or without their names."""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.axis import SEARCH_DEPTH, YEAR
from ucm_hp.io.reading.grid import Grid, factorize, sample
from ucm_hp.io.reading.label_matching import Terms, as_terms
from ucm_hp.io.reading.settings import checked_settings
from ucm_hp.io.reading.unpacking import PathOrFile, naming_file, read_grids
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import parse_date
from ucm_hp.series.dates import Dates, quoted, read_dates
from ucm_hp.series.frequency import Frequency

_YES, _NO = {"1", "true", "yes"}, {"0", "false", "no", ""}


class _DayColumn(NamedTuple):
    """One to three columns that spell a day together. `codes` points into `texts` and `dates`."""

    columns: list[int]
    codes: Ints
    texts: list[str]
    dates: Dates

    @property
    def is_day(self) -> Bools:
        return np.asarray(self.dates.precision[self.codes] == Frequency.DAILY)

    @property
    def days(self) -> Ints:
        return self.dates.days[self.codes[self.is_day]]


def read_days(
    path: PathOrFile,
    series: Terms = None,
    *,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> list[str]:
    """The days that a file lists, in order, like 2020-12-25.

    Each term of `series` keeps the sheet of that name, or the rows that have it in a cell.
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, None)
    terms = [term.casefold() for term in as_terms(series)]
    with naming_file(path):
        grids = read_grids(path, settings)
        if faults := [grid.fault for grid in grids if grid.fault]:
            raise UcmError(faults[0])
        days = {day for grid in grids for day in _days_in(grid, terms, dayfirst)}
        if not days:
            which = f" for {', '.join(as_terms(series))}" if terms else ""
            raise UcmError(f"it lists no days{which}. Write one on each line, like 2020-12-25.")
    return [str(np.datetime64(day, "D")) for day in sorted(days)]


def _days_in(grid: Grid, terms: list[str], dayfirst: bool | None) -> list[int]:
    found = _day_columns(grid, dayfirst)
    if not found:
        return []
    # Columns that follow each other in time, such as one for each year, are all of the list.
    if any(one.days.max() >= other.days.min() for one, other in pairwise(found)):
        warn(
            f"Several columns hold days; only {grid.column_name(found[0].columns[0])} was read. "
            "List every day in that column."
        )
        found = found[:1]
    days: list[int] = []
    for column in found:
        _check_order(column, dayfirst)
        _refuse_unread(grid, column)
        rows = np.flatnonzero(column.is_day)
        for term in terms:
            if term != grid.sheet.casefold():
                rows = rows[[term in map(str.casefold, grid.cells[row]) for row in rows]]
        days += _marked(grid, rows, column.dates.days[column.codes[rows]]).tolist()
    return days


def _day_columns(grid: Grid, dayfirst: bool | None) -> list[_DayColumn]:
    """The columns that hold days, from the left. A day may take up to three adjoining cells."""
    width = min(grid.cells.shape[1], SEARCH_DEPTH)
    spans = [range(at, at + size) for size in (1, 2, 3) for at in range(width - size + 1)]
    candidates = [found for span in spans if (found := _day_column(grid, span, dayfirst))]
    candidates.sort(key=lambda each: (each.dates.note != "", -len(each.days)))
    chosen: list[_DayColumn] = []
    for candidate in candidates:
        is_free = all(set(candidate.columns).isdisjoint(other.columns) for other in chosen)
        if not chosen or (is_free and 2 * len(candidate.days) > len(chosen[0].days)):
            chosen.append(candidate)
    return sorted(chosen, key=lambda each: min(each.columns))


def _day_column(grid: Grid, span: range, dayfirst: bool | None) -> _DayColumn | None:
    columns = _year_month_day(grid, span) or list(span)
    joined = grid.cells[:, columns[0]]
    for column in columns[1:]:
        joined = joined + " " + grid.cells[:, column]
    if not any(parse_date(text.strip()) for text in sample(joined)):
        return None
    codes, texts = factorize(joined)
    texts = [text.strip() for text in texts]
    announced = any(map(date_words.names_time, texts[:5]))
    dates = read_dates(texts, Frequency.DAILY, dayfirst, announced, grid.counts_from_1904)
    found = _DayColumn(columns, codes, texts, dates)
    return found if len(found.days) else None


def _year_month_day(grid: Grid, span: range) -> list[int] | None:
    """Put three columns in the order year, month, day, if their headers name them."""
    words = (date_words.YEAR_WORDS, date_words.MONTH_WORDS, date_words.DAY_WORDS)
    for row in grid.cells[:10]:
        named = [at for own in words for at in span if date_words.names_any(row[at], own)]
        if len(named) == len(set(named)) == 3:
            return named
    return None


def _check_order(column: _DayColumn, dayfirst: bool | None) -> None:
    """Refuse days that read both ways. Unlike a series' dates, their spacing shows nothing."""
    if column.dates.doubt:
        raise UcmError(f"{column.dates.doubt}. {column.dates.cure}")
    if column.dates.note:
        warn(column.dates.note)
    one, other = (read_dates(column.texts, Frequency.DAILY, order) for order in (True, False))
    differs = one.days != other.days
    if dayfirst is None and differs.any() and not (one.doubt or other.doubt):
        raise UcmError(
            f"days such as {quoted(column.texts[differs.argmax()])} can be read day first or month "
            "first. Give --dayfirst or --monthfirst."
        )


def _refuse_unread(grid: Grid, column: _DayColumn) -> None:
    """Refuse a cell that was meant as a day. Titles, comments and years as headings pass."""
    for row in np.flatnonzero(~column.is_day).tolist():
        text = column.texts[column.codes[row]]
        digits = sum(map(str.isdigit, text))
        is_title = 2 * digits < len(text) and not parse_date(text)
        is_remark = grid.cells[row, 0].startswith("#") or vocabulary.names_summary(text)
        is_above = not column.is_day[:row].any()
        if digits and not (is_remark or YEAR.fullmatch(text) or (is_title and is_above)):
            raise UcmError(
                f"{quoted(text)} in {grid.place(row, min(column.columns))} is not a day. Write it "
                "like 2020-12-25, or start its line with # if it is a remark."
            )


def _marked(grid: Grid, rows: Ints, days: Ints) -> Ints:
    """Of a calendar that has every day, keep those that a column of 0 and 1 marks."""
    if len(days) < 100 or 2 * len(np.unique(days)) < np.ptp(days):
        return days
    lines = [[cell.strip().casefold() for cell in line] for line in grid.cells[rows].T]
    marks = [line for line in lines if set(line) <= _YES | _NO and set(line) & _YES]
    if len(marks) != 1 or 2 * sum(cell in _YES for cell in marks[0]) > len(days):
        raise UcmError(
            "it lists most days of the calendar. List only the holidays, or mark them with 1 in "
            "one column of 0 and 1."
        )
    return days[[cell in _YES for cell in marks[0]]]
