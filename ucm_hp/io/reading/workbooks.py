"""The sheets of .xlsx, .xlsb, .xls and .ods workbooks as grids."""

import datetime
import functools
import io

import numpy as np

from ucm_hp.errors import UcmError
from ucm_hp.io.reading.grid import Grid, StoredNumber, unread_grid
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.workbook_repairs import Repaired
from ucm_hp.series.date_spellings import parse_date

# Sheets of a saved result that repeat the first one's headers. They are read only when named.
_SUPPLEMENTS = ("by_year", "outlook", "outlook_path", "inputs")


def choose_sheets(names: list[str], visible: list[str], sheet: str | int | None) -> list[str]:
    """Give the sheet asked for, by name or by position from 1, or else all the visible ones."""
    if sheet is None:
        is_our_own = visible[:1] == ["gap"] and visible[-1] == "settings"
        return [name for name in visible if not (is_our_own and name in _SUPPLEMENTS)]
    known = {str(position): name for position, name in enumerate(names, start=1)}
    known |= {name.strip().casefold(): name for name in reversed(names)}
    if (name := known.get(str(sheet).strip().casefold())) is not None:
        return [name]
    raise UcmError(
        f"there is no sheet {sheet!r}. Give --sheet (sheet=) one of "
        f"{', '.join(map(repr, names))}, or a position counted from 1."
    )


def workbook_grids(workbook: Repaired, sheet: str | int | None) -> list[Grid]:
    """Read the chosen sheets."""
    import python_calamine as calamine

    @functools.lru_cache(maxsize=100_000, typed=True)  # vintages repeat most of their numbers
    def text(value: object) -> str:
        if type(value) in (float, int):
            return StoredNumber(repr(value).removesuffix(".0"))
        if isinstance(value, datetime.date):
            return value.isoformat()[:10]
        return "#ERROR or TRUE" if value is True and workbook.is_binary else str(value).strip()

    with calamine.load_workbook(io.BytesIO(workbook.content)) as book:
        sheets = book.sheets_metadata
        faults = {sheet.name: workbook.faults.get(at) for at, sheet in enumerate(sheets)}
        pages = [p for p in sheets if p.typ == calamine.SheetTypeEnum.WorkSheet]
        visible = [p.name for p in pages if p.visible == calamine.SheetVisibleEnum.Visible]
        grids = []
        for name in choose_sheets([page.name for page in pages], visible, sheet):
            if fault := faults[name]:
                grids.append(unread_grid(name, fault))
                continue
            page = book.get_sheet_by_name(name)
            rows = page.to_python(skip_empty_area=False) if page.height else [[]]
            cells = np.frompyfunc(text, 1, 1)(np.array(rows, dtype=object))
            grids.append(Grid(cells, name, counts_from_1904=workbook.counts_from_1904))
    hidden = [page.name for page in pages if page.name not in visible]
    if sheet is None and hidden and not any(_has_numbers(grid) or grid.fault for grid in grids):
        raise UcmError(
            "the visible sheets have no numbers. Name a hidden one with --sheet (sheet=): "
            f"{', '.join(map(repr, hidden))}."
        )
    return grids


def _has_numbers(grid: Grid) -> bool:
    return any(is_number(cell) or parse_date(cell) for cell in grid.cells.ravel() if cell)
