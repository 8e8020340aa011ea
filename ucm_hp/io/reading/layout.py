"""From a file to the list of its series: which way each sheet runs, and where its tables lie."""

import re
from collections.abc import Sequence
from itertools import pairwise

from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading.axis import SEARCH_DEPTH, Axis, axes_among, find_axes
from ucm_hp.io.reading.body import Body, dated_body, undated_body
from ucm_hp.io.reading.calendar_table import stacked
from ucm_hp.io.reading.entries import Content, Entry, content_of, table_entries
from ucm_hp.io.reading.grid import Grid, sample
from ucm_hp.io.reading.naming import name_entries
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import Form, parse_date
from ucm_hp.series.dates import quoted

Tables = list[list[Entry]]


def find_entries(grids: Sequence[Grid], settings: Settings, across: bool = False) -> list[Entry]:
    """List the series of all the sheets. `across` prefers dates that run along a row."""
    tables: Tables = []
    faults: list[tuple[str, UcmError]] = []
    for grid in grids:
        try:
            tables += _grid_tables(grid, settings, across) if grid.cells.size else []
        except UcmError as error:
            faults.append((grid.sheet, error))

    # Sheets of notes and contents have the odd number or date too.
    def standing(entries: list[Entry]) -> tuple[bool, bool]:
        axis = entries[0].table.body.axis
        return axis is not None, max(len(entry.rows) for entry in entries) >= 3

    best = max(map(standing, tables), default=(False, False))
    tables = [entries for entries in tables if standing(entries) == best]
    if faults and not all(best):
        raise faults[0][1]
    if not tables:
        raise UcmError(
            "no series was found: there is no column or row of numbers. The file needs dates "
            "with numbers beside or below them, or a plain column of numbers."
        )
    for sheet, fault in faults:
        if not isinstance(fault, _NoTableError):
            warn(f"Sheet {sheet!r} was left out: {fault}")
    name_entries(tables)
    return [entry for entries in tables for entry in entries]


class _NoTableError(UcmError):
    """A sheet without readable dates and numbers, which is no fault if another has them."""


def _grid_tables(grid: Grid, settings: Settings, across: bool) -> Tables:
    axes = find_axes(grid, settings)
    if across or not (axes and axes[0].wide and axes[0].regular):
        along = find_axes(grid.turn(), settings)
        if along and (across or not axes or len(along[0].days) > len(axes[0].days)):
            axes = along + axes
        else:
            axes += along
    for axis in axes[:5]:
        blocks = _side_by_side(axis, axes, settings)
        tables = [entries for block in blocks if (entries := _dated_entries(block, settings))]
        if tables:
            return tables
    for axis in axes:
        if not axis.dates.bare_numbers and len(axis.days) > 2:
            _refuse_dates_alone(axis)
    entries = _undated_entries(grid, settings)
    return [entries] if entries else []


def _refuse_dates_alone(axis: Axis) -> None:
    row = int(axis.rows[len(axis.rows) // 2])
    cells = axis.grid.cells[row]
    beside = [at for at, cell in enumerate(cells) if cell and at not in axis.columns]
    example = (
        f" ({quoted(cells[beside[-1]])} in {axis.grid.place(row, beside[-1])} is not one)"
        if beside
        else ""
    )
    raise _NoTableError(
        f"there are dates but no numbers beside them{example}. Keep only numbers in the cells "
        "of a series, with its unit in the header."
    )


def _dated_entries(axis: Axis, settings: Settings) -> list[Entry]:
    body = dated_body(axis)
    if body and (long := stacked(body)):
        axes = axes_among(long, [0], settings)
        body = dated_body(axes[0]) if axes else None
    return table_entries(body, settings) if body else []


def _side_by_side(axis: Axis, rivals: list[Axis], settings: Settings) -> list[Axis]:
    """Split a grid that holds several tables, each with dates of its own."""
    grid = axis.grid
    if not axis.wide:
        return [axis]
    candidates = [rival for rival in rivals if rival.grid.turned == grid.turned]
    candidates += axes_among(grid, _distant_dates(axis), settings)
    spans = sorted(
        {
            (min(rival.columns), max(rival.columns))
            for rival in candidates
            if rival is axis or (rival.wide and rival.regular and not rival.of_revisions)
            if rival.evident or not axis.evident or (axis.annual and rival.annual)
        }
    )

    def has_numbers(start: int, stop: int) -> bool:
        columns = range(start, stop)
        return any(
            content_of(grid.cells[axis.rows[0] :, column]) is Content.NUMBERS for column in columns
        )

    width = grid.cells.shape[1]
    gaps = [(a[1] + 1, b[0]) for a, b in pairwise(spans) if has_numbers(a[1] + 1, b[0])]
    if not gaps:
        return [axis]
    if has_numbers(spans[-1][1] + 1, width):
        cuts = [stop for _, stop in gaps]
    elif has_numbers(0, spans[0][0]):
        cuts = [start for start, _ in gaps]
    else:
        cuts = [stop for _, stop in gaps[:-1]]
    blocks = (grid.columns(start, stop) for start, stop in pairwise([0, *cuts, width]))
    return [axes[0] for block in blocks if (axes := find_axes(block, settings))]


def _distant_dates(axis: Axis) -> list[int]:
    """Give the columns past the usual search that start like the axis."""
    row = axis.grid.cells[axis.rows[0]]
    first = parse_date(row[axis.columns[0]])

    def alike(cell: str) -> bool:
        if first is None or first.form is Form.NUMBER:
            return len(cell) == 4 and "1800" <= cell < "2100" and cell.isdigit()
        return not is_number(cell) and parse_date(cell) is not None

    return [column for column in range(SEARCH_DEPTH, len(row)) if alike(row[column])]


def _undated_entries(grid: Grid, settings: Settings) -> list[Entry]:
    body = undated_body(grid)
    if body and len(body.rows) == 1 and sum(map(is_number, grid.cells[body.rows[0]])) > 2:
        body = undated_body(grid.turn())
    if body is None:
        return []
    entries = table_entries(body, settings)
    if entries:
        _refuse_unknown_dates(body)
    return entries


def _refuse_unknown_dates(body: Body) -> None:
    """Keep dates that were not understood from passing as undated data, in the wrong order."""
    lines = [(column, body.cells(column)) for column in body.columns[:SEARCH_DEPTH]]
    for column, cells in lines:
        seen = sample(cells, 20)
        counting = all(cell.strip().isdigit() and len(cell) < 4 for cell in seen[:5])
        header = body.header(column)
        if counting and date_words.names_any(header, date_words.YEAR_WORDS - {"an"}):
            counting = seen[:1] in ([], ["0"], ["1"])
        announced = date_words.names_time(header) and header.lower() != "data" and len(lines) > 1
        dated = [cell for cell in seen if _suggests_date(cell)]
        if (announced and not counting) or 2 * len(dated) > len(seen):
            cell = (dated or seen)[0]
            _refuse(cell, body.grid.place(int(body.rows[list(cells).index(cell)]), column))
    for row, cells in enumerate(body.grid.cells[: min(body.rows[0] + 1, SEARCH_DEPTH)]):
        across = [at for at, cell in enumerate(cells[:SEARCH_DEPTH]) if _suggests_date(cell)]
        if len(across) > max(3, len(body.rows)):
            _refuse(cells[across[0]], body.grid.place(row, across[0]))


def _suggests_date(cell: str) -> bool:
    has_year = re.search(r"(?<![\d.])(1[89]|20)\d\d(?!\d)", cell) is not None
    return not is_number(cell) and len(cell) < 40 and (has_year or parse_date(cell) is not None)


def _refuse(cell: str, place: str) -> None:
    raise _NoTableError(
        f"{quoted(cell)} in {place} seems to be a date, but no series of dates can be read there. "
        "Write dates like 2020, 2020Q1, 2020-03 or 2020-03-31, or delete them to read the numbers "
        "as undated."
    )
