"""The guard that accounts for every number in a series' column.

Whatever the layout, a number that belongs to no dated row is either plainly something else, such
as a total or a code, or it is reported.
"""

import re

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.axis import YEAR, Axis
from ucm_hp.io.reading.body import Body, is_summary
from ucm_hp.io.reading.grid import Cells, sample
from ucm_hp.io.reading.numbers import is_number, readings
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import parse_date, part_of_year
from ucm_hp.series.dates import quoted

_COLUMNS_COMPARED = 30
_NEIGHBOURS = 12  # the dated rows with which a row is compared
_MOST_ROWS = 300  # the undated rows examined, nearest first


def undated_numbers(body: Body, value_columns: list[int]) -> tuple[str, ...]:
    """A warning, if rows that were left out seem to hold observations."""
    axis, grid = body.axis, body.grid
    if axis is None or not len(body.rows):
        return ()
    columns = value_columns[:: len(value_columns) // _COLUMNS_COMPARED + 1]
    is_left_out = np.ones(len(grid.cells), dtype=bool)
    is_left_out[body.rows] = False
    rows = np.flatnonzero(is_left_out)
    rows = rows[(grid.cells[rows[:, None], [*columns, *axis.columns]] != "").any(axis=1)]
    from_an_end = np.minimum(np.abs(rows - body.rows[0]), np.abs(rows - body.rows[-1]))
    rows = rows[np.argsort(from_an_end, kind="stable")]
    lost = [row for row in rows[:_MOST_ROWS].tolist() if _is_observation(body, axis, row, columns)]
    if not lost:
        return ()
    first = min(lost)
    label = _label(axis, first)
    which = f" ({quoted(label)} is none)" if label else ""
    others = ""
    if len(lost) > 1:
        others = f", as were those in other {'columns' if grid.turned else 'rows'}"
    return (
        f"There is no date in {grid.place(first, axis.columns[0])}{which}, so the numbers beside "
        f"it were left out{others}. Add or correct the dates if they are observations.",
    )


def unread_dates(body: Body, value_columns: list[int], text_columns: list[int]) -> tuple[str, ...]:
    """A warning, if a line of broken dates among the series may begin a table of its own."""
    if body.axis is None or not body.axis.wide:
        return ()
    for column in text_columns:
        if not value_columns[0] < column < value_columns[-1]:
            continue
        dates = {
            cell
            for cell in sample(body.cells(column), 20)
            if parse_date(cell) and not is_number(cell)
        }
        is_same = all(  # the same periods again
            parse_date(cell) in (None, parse_date(body.axis.text(row)))
            for cell, row in zip(body.cells(column)[:20], body.rows, strict=False)
        )
        if len(dates) > 1 and not is_same and not vocabulary.names_round(body.header(column)):
            return (
                f"{body.grid.column_name(column).capitalize()} has dates such as "
                f"{quoted(min(dates))}, but no series of them. The values after it were given the "
                "dates of those before it. Correct these dates if they begin another table.",
            )
    return ()


def _is_observation(body: Body, axis: Axis, row: int, columns: list[int]) -> bool:
    cells, label = body.grid.cells, _label(axis, row)
    numbers = _numbers(cells[row, columns])
    at = int(np.searchsorted(body.rows, row))
    nearest = body.rows[max(at - _NEIGHBOURS, 0) : at + _NEIGHBOURS]
    if np.isnan(numbers).all():
        # On a line that has lost its date, the first value stands in the date's place.
        slid = _numbers(cells[row, [axis.columns[0]]])
        is_date = bool(axis.dates.precision[axis.codes[row]])
        is_footnote = bool(re.fullmatch(r"\d[.)]?", label)) or not is_number(label)
        if is_date or is_footnote or not body.grid.delimiter or at == 0:
            return False
        return _in_line(slid, _numbers(cells[nearest[:, None], columns[:1]]))
    if _names_something_else(body, axis, row):
        return False
    if _resembles_dates(axis, row, nearest) or _adjoins(body, axis, row, numbers):
        return True
    neighbours = _numbers(cells[nearest[:, None], columns])
    if row < body.rows[0] or body.grid.turned:
        # Codes, counts of decimals and numbered headers stand here, and are small whole numbers.
        is_code = (numbers % 1 == 0) & ((np.abs(numbers) < 100) | (neighbours % 1 > 0).any(axis=0))
        if (is_code | np.isnan(numbers)).all() and not re.search(r"\d", label):
            return False
    return _in_line(numbers, neighbours)


def _label(axis: Axis, row: int) -> str:
    return " ".join(axis.grid.cells[row, sorted(axis.columns)]).strip()


def _numbers(cells: Cells) -> Floats:
    """The cells' values, under the decimal mark that fits, and NaN for all else."""
    both = map(readings, cells.ravel().tolist())
    values = [comma if point is None else point for point, comma in both]
    return np.array(values, dtype=float).reshape(cells.shape)


def _names_something_else(body: Body, axis: Axis, row: int) -> bool:
    """Tell whether the row calls itself a total, a header or a rate of change."""
    line, label = body.grid.cells[row], _label(axis, row)
    if date_words.names_time(label) and not re.search(r"\d", label):
        return True
    is_a_key = not label and line[0] in body.cells(0)  # a series may be named Total
    if is_summary(line, axis.text(row)) and not is_a_key:
        return True
    years = list(map(int, YEAR.findall(label)))
    if len(years) == 2 and 1 < years[1] - years[0] < 100:
        return True  # an average, such as 2010-2019
    return vocabulary.names_metadata(label) and not YEAR.match(label)


def _resembles_dates(axis: Axis, row: int, nearest: Ints) -> bool:
    """Tell whether the label is a date or a part of one, or has the digits of those nearby."""
    own = axis.grid.cells[row, list(axis.columns)]
    if any(map(part_of_year, own)) or (axis.text(row) and parse_date(axis.text(row))):
        return True
    label, others = _label(axis, row), [_label(axis, at) for at in nearest.tolist()]
    digits = sum(map(str.isdigit, label))
    return digits > 1 and any(
        abs(len(label) - len(other)) <= 2 and abs(digits - sum(map(str.isdigit, other))) <= 1
        for other in others
    )


def _adjoins(body: Body, axis: Axis, row: int, numbers: Floats) -> bool:
    """Tell whether the row lies where the next observation would, whatever its numbers' size."""
    around = axis.codes[max(row - 1, 0) : row + 2]
    if np.count_nonzero(axis.dates.precision[around]) == 2:
        return True
    label = _label(axis, row)
    is_before, is_after = row == body.rows[0] - 1, row - body.rows[-1] in (1, 2)
    if body.grid.turned:
        # Beside dates that run across, columns with names describe the series.
        years = YEAR.findall(label)
        is_new = len(years) == 1 and not any(years[0] in axis.text(at) for at in body.rows)
        return (is_after and not label) or ((is_before or is_after) and is_new and len(label) < 40)
    return is_after or (is_before and row > 0 and (not label or bool((numbers % 1 > 0).any())))


def _in_line(numbers: Floats, neighbours: Floats) -> bool:
    """Tell whether most of a row's numbers lie near those of the dated rows around it."""
    compared = ~np.isnan(numbers) & ~np.isnan(neighbours).all(axis=0)
    if not compared.any():
        return False
    numbers, neighbours = numbers[compared], neighbours[:, compared]
    low, high = np.nanmin(neighbours, axis=0), np.nanmax(neighbours, axis=0)
    margin = np.maximum(2 * (high - low), 0.25 * np.abs(high))
    return bool(np.mean((numbers >= low - margin) & (numbers <= high + margin)) > 0.5)
