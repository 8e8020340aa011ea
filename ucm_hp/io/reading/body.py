"""Telling a table's observations from the titles, headers, totals and footnotes around them."""

import re
from dataclasses import dataclass
from difflib import SequenceMatcher
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from ucm_hp.arrays import Bools, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.axis import EARLY_YEAR, SEARCH_DEPTH, Axis
from ucm_hp.io.reading.delimited import SPACES
from ucm_hp.io.reading.grid import UNCALCULATED, Cells, Grid, sample
from ucm_hp.io.reading.numbers import is_missing, is_number, resembles_number
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import is_running_total, parse_date
from ucm_hp.series.dates import quoted

Item = TypeVar("Item", bound=np.generic)

_MOST_HEADER_ROWS = 40


@dataclass(frozen=True)
class Body:
    """The rows of observations, and the header rows with the one that names the columns first."""

    grid: Grid
    axis: Axis | None
    rows: Ints
    headers: Cells
    notes: tuple[str, ...] = ()

    @property
    def columns(self) -> list[int]:
        """The columns other than the dates."""
        taken = self.axis.columns if self.axis else ()
        return [column for column in range(self.grid.cells.shape[1]) if column not in taken]

    def cells(self, column: int) -> Cells:
        """Give a column's cells in the rows of observations."""
        return self.along(self.grid.cells[:, column])

    def along(self, line: NDArray[Item]) -> NDArray[Item]:
        """Keep the items that belong to rows of observations, without a copy if they adjoin."""
        first, last = self.rows[0], self.rows[-1]
        return line[first : last + 1] if last - first + 1 == len(self.rows) else line[self.rows]

    def header(self, column: int) -> str:
        """Give a column's main header."""
        return next((cell.strip() for cell in self.headers[:, column] if cell.strip()), "")


def dated_body(axis: Axis) -> Body | None:
    """Delimit the observations along an axis."""
    grid = axis.grid

    def has_number(row: int) -> bool:
        filled = np.flatnonzero(grid.cells[row] != "")
        cells = (grid.cells[row, at] for at in filled if at not in axis.columns)
        return any(is_number(cell) or cell == UNCALCULATED for cell in cells)

    def observed(row: int) -> bool:
        return has_number(row) and not is_summary(grid.cells[row], axis.text(row))

    def outermost(rows: Ints, step: int) -> int:
        # A lone date without a number, such as the day of export, is no observation.
        at = next((at for at, row in enumerate(rows[:SEARCH_DEPTH]) if has_number(row)), 0)
        while at and abs(rows[at] - rows[at - 1]) == 1:
            at -= 1
        row = int(rows[at])
        while (
            0 <= row + step < len(axis.codes)
            and _may_be_date(axis, row + step, row)
            and has_number(row + step)
        ):
            row += step
        return row

    start, last = outermost(axis.rows, -1), outermost(axis.rows[::-1], 1)
    if last < start:
        return None
    keep = axis.dates.precision[axis.codes[start : last + 1]] > 0
    # Rows with numbers and no date stay, so that reading them is an error and not a gap.
    keep[~keep] = [observed(start + int(offset)) for offset in np.flatnonzero(~keep)]

    for row in (start - 1, *(np.flatnonzero(~keep) + start), last + 1):
        _refuse_missing_separator(axis, int(row))
    rows = np.flatnonzero(keep) + start
    return _aligned(Body(grid, axis, rows, _headers(grid, start, axis.columns)))


def _refuse_missing_separator(axis: Axis, row: int) -> None:
    """Catch a date and its value in one cell, which would pass for a line of text."""
    if not 0 <= row < len(axis.codes) or axis.dates.precision[axis.codes[row]]:
        return
    pieces = re.split(r"[,;\t ]+(?=-?\d+(?:[.,]\d+)?$)", axis.text(row).strip(), maxsplit=1)
    if len(pieces) == 2 and parse_date(pieces[0]):
        raise UcmError(
            f"{quoted(axis.text(row))} in {axis.grid.place(row, axis.columns[0])} has a date and "
            "a number in one cell. Separate them as in the other rows."
        )


def _may_be_date(axis: Axis, row: int, beside: int) -> bool:
    """Tell whether a label next to the dates was meant as one: too early, or mistyped."""
    text, neighbour = axis.text(row), axis.text(beside)
    if axis.annual and axis.announced and EARLY_YEAR.fullmatch(text) and not axis.grid.turned:
        return True
    if sum(map(str.isdigit, text)) < 2 or abs(len(text) - len(neighbour)) > 3:
        return False
    same_shape = re.sub(r"\d", "0", text) == re.sub(r"\d", "0", neighbour)
    return same_shape or SequenceMatcher(None, text, neighbour).ratio() >= 0.5


def is_summary(row: Cells, date: str) -> bool:
    """Tell whether a row is a total or an average, by its date's cell or else its first."""
    return is_running_total(date) or vocabulary.names_summary(date.lstrip("0123456789") or row[0])


def undated_body(grid: Grid) -> Body | None:
    """Delimit a block of numbers that has no dates."""
    cells = grid.cells

    def is_data(row: int, header_possible: bool) -> bool:
        filled = [cell for cell in cells[row] if not is_missing(cell)]
        if filled and vocabulary.names_summary(filled[0]):
            return False
        numeric = sum(map(resembles_number, filled))
        # The default header of a pandas Series is ",0".
        return numeric > 0 and not (header_possible and list(cells[row]) == ["", "0"])

    depth = range(min(len(cells), 10 * SEARCH_DEPTH))
    numeric_rows = [row for row in depth if is_data(row, row == 0)]
    if not numeric_rows:
        return None
    # A number among the titles is cut off from the data by the header.
    start = numeric_rows[0]
    if not all(resembles_number(cell) or is_missing(cell) for cell in cells[start]):
        for row in range(start, min(start + 10, numeric_rows[-1])):
            if row not in numeric_rows and not all(map(is_missing, cells[row])):
                start = next(later for later in numeric_rows if later > row)
    last = next(row for row in range(len(cells) - 1, start - 1, -1) if is_data(row, False))
    while start and any(cells[start - 1]) and all(map(is_missing, cells[start - 1])):
        if any(len(cell) == 1 and cell.isalpha() for cell in cells[start - 1]):
            break
        start -= 1
    rows = np.arange(start, last + 1)
    filled = (cells[start : last + 1] != "").any(axis=1)
    notes: tuple[str, ...] = ()
    if not filled[1::2].any():
        rows = rows[filled]
    elif not filled.all():
        place = grid.place(int(rows[~filled][0]), 0)
        notes = (f"The blank at {place} was read as a missing value. Delete it if it is none.",)
    after = [cell for line in cells[last + 1 : last + 2] for cell in line if not is_missing(cell)]
    if len(after) == 1 and after[0].isalnum() and not vocabulary.names_summary(after[0]):
        notes += (
            f"{quoted(after[0])} in {grid.place(last + 1, 0)} is no number and was left out.",
        )
    return _aligned(Body(grid, None, rows, _headers(grid, start, ()), notes))


def _headers(grid: Grid, start: int, time_columns: tuple[int, ...]) -> Cells:
    above = grid.cells[max(start - _MOST_HEADER_ROWS, 0) : start]
    filled = above != ""
    filled[:, list(time_columns)] = False
    in_use = np.count_nonzero(filled.any(axis=0))
    rows: list[int] = []
    titles: list[int] = []
    for row in reversed(range(len(above))):
        complete = rows and 2 * np.count_nonzero(filled[rows].any(axis=0)) > in_use
        if filled[row].any() or (grid.delimiter == SPACES and any(above[row])):
            rows.insert(0, row)
        elif complete and not grid.turned and not any(above[row]):
            titles = _titles(above[:row], above[rows], filled[rows].any(axis=0))
            break
    if grid.delimiter == SPACES and not grid.turned:
        rows, titles = rows[-1:], []
    if not rows and start and not grid.turned:
        rows = [len(above) - 1]

    def merit(row: int) -> tuple[bool, ...]:
        timed = any(date_words.names_time(above[row, column]) for column in time_columns)
        full = np.count_nonzero(filled[row]) > filled[rows].sum(axis=1).max() / 2
        return full, timed and not grid.turned

    return above[sorted(rows, key=merit, reverse=True) + titles]


def _titles(lines: Cells, headers: Cells, in_use: Bools) -> list[int]:
    """Pick, above a blank row, the rows of words that still describe the series.

    They cover most columns, or are the group headings that repeated headers need.
    """
    count = np.count_nonzero(in_use)
    are_repeated = len(set(map(tuple, headers.T[in_use]))) < count
    covered = (lines[:, in_use] != "").sum(axis=1)
    describing = np.flatnonzero((2 * covered > count) | (are_repeated & (covered > 1)))
    return [at for at in describing.tolist() if not any(map(is_number, lines[at]))]


def _aligned(body: Body) -> Body:
    """Check that the cells of delimited text lie under their headers."""
    grid, headers = body.grid, body.headers
    if grid.delimiter is None or grid.turned or not len(body.rows):
        return body
    width = grid.cells.shape[1]
    while width > 1 and not any(body.cells(width - 1)):
        width -= 1
    if grid.delimiter == SPACES and width > 2:
        _refuse_short_rows(body, width)
    named = int(np.flatnonzero((headers != "").any(axis=0)).max(initial=-1)) + 1
    time_named = body.axis and date_words.names_time(body.header(body.axis.columns[0]))
    if named == width - 1 and not time_named and (grid.delimiter != "," or named == 1):
        if len(headers) == 1 and (body.cells(named) != "").all() and (body.axis or named > 1):
            # R writes no header for its row names.
            headers = np.roll(headers, 1, axis=1)
    elif grid.delimiter == SPACES and named > width:
        # Names with spaces in them cannot be matched to columns.
        headers = np.full_like(headers, "")
        if width <= 2:
            headers[0, width - 1] = " ".join(body.headers[0, width - 1 : named])
    elif named > 1:
        _refuse_long_rows(body, named, width)
    return Body(grid, body.axis, body.rows, headers, body.notes + _note_short_line(body, width))


def _note_short_line(body: Body, width: int) -> tuple[str, ...]:
    """Point out the odd line that lacks a separator, whose values may have slid to the left."""
    if body.grid.line_lengths is None or width < 3:
        return ()
    lengths = body.grid.line_lengths[body.rows] - body.grid.first_column
    short = body.rows[(lengths > 1) & (lengths < width)]
    if not 0 < len(short) <= max(len(body.rows) // 20, 1):
        return ()
    return (
        f"Row {short[0] + 1} has fewer cells than the others, and its last ones were taken as "
        "empty. Check that its values are in the right columns.",
    )


def _refuse_short_rows(body: Body, width: int) -> None:
    short = body.cells(width - 1) == ""
    short &= body.cells(body.columns[0] if body.columns else 0) != ""
    if short.any():
        raise UcmError(
            f"row {body.rows[short][0] + 1} has fewer cells than others, and spaces do not show "
            "which is missing. Write NA in empty cells, or save the file as CSV."
        )


def _refuse_long_rows(body: Body, named: int, width: int) -> None:
    for column in range(named, width):
        cells = body.cells(column)
        filled = np.flatnonzero(cells != "")
        unnamed_series = body.grid.delimiter != "," and 2 * len(filled) > len(cells)
        if not unnamed_series and any(map(is_number, sample(cells))):
            row = int(body.rows[filled[0]])
            raise UcmError(
                f"{quoted(cells[filled[0]])} in {body.grid.place(row, column)} has no header. "
                "If a separator splits a number there, put the number in quotation marks; "
                "otherwise name the column."
            )
