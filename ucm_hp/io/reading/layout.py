"""From a file to the list of its series: which way each sheet runs, and where its tables lie."""

import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.axis import SEARCH_DEPTH, Axis, axes_among, find_axes
from ucm_hp.io.reading.body import Body, dated_body, undated_body
from ucm_hp.io.reading.calendar_table import stacked
from ucm_hp.io.reading.delimited import SPACES
from ucm_hp.io.reading.entries import Content, Entry, content_of, table_entries
from ucm_hp.io.reading.grid import Grid, sample
from ucm_hp.io.reading.naming import name_entries
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import Form, parse_date
from ucm_hp.series.dates import FIRST_YEAR, LAST_YEAR, quoted

Tables = list[list[Entry]]


def find_entries(grids: Sequence[Grid], settings: Settings) -> list[Entry]:
    """List the series of all the sheets."""
    tables: Tables = []
    faults: list[tuple[Grid, UcmError]] = []
    for grid in grids:
        try:
            if grid.fault:
                raise UcmError(grid.fault)
            tables += _grid_tables(grid, settings) if grid.cells.size else []
        except UcmError as error:
            faults.append((grid, error))

    # Sheets of notes and contents have the odd number or date too.
    def standing(entries: list[Entry]) -> tuple[bool, bool]:
        axis = entries[0].table.body.axis
        return axis is not None, max(len(entry.rows) for entry in entries) >= 3

    best = max(map(standing, tables), default=(False, False))
    tables = [entries for entries in tables if standing(entries) == best]
    if faults and not all(best):
        grid, fault = faults[0]
        if len(grids) == 1:
            raise fault
        others = ", ".join(repr(other.sheet) for other in grids[:12] if other is not grid)
        raise UcmError(
            f"in sheet {grid.sheet!r}, {fault} Or choose another with --sheet (sheet=): {others}."
        )
    if not tables:
        raise UcmError(
            "no series was found: there is no column or row of numbers. The file needs dates "
            "with numbers beside or below them, or a plain column of numbers."
        )
    for grid, fault in faults:
        # Prose with the odd number in it is no table, whatever fault it has as one.
        seen = sample(grid.cells[:200, :SEARCH_DEPTH].ravel(), 1000)
        is_prose = grid.delimiter == SPACES and 2 * sum(map(is_number, seen)) < len(seen)
        is_table = sum(map(is_number, seen)) > 2 and not is_prose
        if grid.fault or (is_table and not isinstance(fault, _NoTableError)):
            warn(f"Sheet {grid.sheet!r} was left out: {fault}")
    if len(grids) > 1 and grids[0].delimiter:
        tables = _without_copies(tables)
    name_entries(tables)
    return [entry for entries in tables for entry in entries]


def _without_copies(tables: Tables) -> Tables:
    """Keep once a series that two files of a zip both hold, cell for cell."""
    seen: dict[tuple[str, ...], Entry] = {}

    def cells(entry: Entry) -> list[str]:
        body = entry.table.body
        columns = [*(body.axis.columns if body.axis else ()), entry.column]
        return [cell for column in columns for cell in body.grid.cells[entry.rows, column]]

    def is_copy(entry: Entry) -> bool:
        first = seen.setdefault(tuple(entry.fields), entry)
        if first.sheet == entry.sheet or cells(first) != cells(entry):
            return False
        first.extra_labels += [first.sheet, entry.sheet]
        return True

    return [kept for entries in tables if (kept := [e for e in entries if not is_copy(e)])]


class _NoTableError(UcmError):
    """A sheet without readable dates and numbers, which is no fault if another has them."""


def _grid_tables(grid: Grid, settings: Settings) -> Tables:
    axes = find_axes(grid, settings)
    if not (axes and axes[0].wide and axes[0].regular):
        along = find_axes(grid.turn(), settings)
        if along and (not axes or len(along[0].days) > len(axes[0].days)):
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
        body = body and replace(body, notes=body.notes + long.notes)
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
            if rival is axis or _dates_a_table(rival)
            if rival.evident
            or not axis.evident
            or (axis.annual and rival.annual)
            or rival.counts_periods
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


def _dates_a_table(axis: Axis) -> bool:
    is_plain = axis.regular or (axis.annual and not axis.title)
    return axis.wide and is_plain and not vocabulary.names_revision(axis.title)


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
        dated = dated or _numbered_alike(seen, 2)
        years = [int(cell) for cell in seen[:10] if re.fullmatch("[2-9][0-9]{3}", cell)]
        announced |= len(lines) > 1 and len(years) > 4 and set(np.diff(years)) in ({1}, {-1})
        if (announced and not counting) or 2 * len(dated) > len(seen):
            cell = (dated or seen)[0]
            _refuse(cell, body.grid.place(int(body.rows[list(cells).index(cell)]), column))
    # Beside a column of names, headers with one number in them count periods, not series.
    has_names = content_of(lines[0][1]) is Content.TEXT and len(set(lines[0][1])) == len(body.rows)
    for row, cells in enumerate(body.grid.cells[: min(body.rows[0] + 1, SEARCH_DEPTH)]):
        across = [cell for cell in cells[:SEARCH_DEPTH] if _suggests_date(cell)]
        across = across if len(across) > 2 else _numbered_alike(cells[:SEARCH_DEPTH], 2 - has_names)
        if across:
            _refuse(across[0], body.grid.place(row, list(cells).index(across[0])))


def _numbered_alike(cells: Iterable[str], fewest_numbers: int) -> list[str]:
    """Give the labels, four or more, that differ only in their digits."""
    alike = defaultdict(list)
    for cell in dict.fromkeys(cells):
        shape, count = re.subn(r"\d+", "0", cell)
        if count >= fewest_numbers and not is_number(cell):
            alike[shape].append(cell)
    return next((labels for labels in alike.values() if len(labels) > 3), [])


def _suggests_date(cell: str) -> bool:
    has_year = re.search(r"(?<![\d.])(1[89]|20)\d\d(?!\d)", cell) is not None
    return not is_number(cell) and len(cell) < 40 and (has_year or parse_date(cell) is not None)


def _refuse(cell: str, place: str) -> None:
    raise _NoTableError(
        f"{quoted(cell)} in {place} seems to be a date, but no series of dates can be read there. "
        f"Write dates like 2020, 2020Q1, 2020-03 or 2020-03-31, in the years {FIRST_YEAR} to "
        f"{LAST_YEAR}, or delete them to read the numbers as undated."
    )
