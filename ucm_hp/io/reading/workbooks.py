"""The sheets of .xlsx and .xls workbooks as grids."""

import datetime
import io
import re
import warnings
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

import numpy as np

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.grid import Grid, StoredNumber

if TYPE_CHECKING:
    from zipfile import ZipFile

_UNCALCULATED = re.compile(rb"</f>(?:<v ?/>|<v></v>)?</c>")


def choose_sheets(names: list[str], visible: list[str], sheet: str | int | None) -> list[str]:
    """Give the sheet asked for, by name or by position from 1, or else all the visible ones."""
    if sheet is None:
        return visible
    wanted = str(sheet).strip().casefold()
    for name in names:
        if name.strip().casefold() == wanted:
            return [name]
    for position, name in enumerate(names, start=1):
        if str(position) == wanted:
            return [name]
    raise UcmError(
        f"there is no sheet {sheet!r}. Give --sheet (sheet=) one of "
        f"{', '.join(map(repr, names))}, or a position counted from 1."
    )


def xlsx_grids(content: bytes, archive: "ZipFile", sheet: str | int | None) -> list[Grid]:
    """Read an .xlsx workbook."""
    grids = _xlsx_grids(content, sheet, results=True)
    parts = (name for name in archive.namelist() if name.startswith("xl/worksheets/"))
    if any(_has_uncalculated_formula(archive.read(name)) for name in parts):
        # A formula saved without its result would pass for a gap; its text is refused instead.
        grids = [
            _overlay(grid, formulas)
            for grid, formulas in zip(grids, _xlsx_grids(content, sheet, False), strict=True)
        ]
    return grids


def _has_uncalculated_formula(xml: bytes) -> bool:
    # A formula whose result is empty text is marked t="str", and is a true blank.
    return any(
        b't="str"' not in xml[xml.rfind(b"<c ", 0, found.start()) : found.start()]
        for found in _UNCALCULATED.finditer(xml)
    )


def _overlay(results: Grid, formulas: Grid) -> Grid:
    rows, columns = results.cells.shape
    np.copyto(formulas.cells[:rows, :columns], results.cells, where=results.cells != "")
    return formulas


def _xlsx_grids(content: bytes, sheet: str | int | None, results: bool) -> list[Grid]:
    import openpyxl

    with warnings.catch_warnings():
        # Its notes on styles and extensions do not bear on the values.
        warnings.filterwarnings("ignore", module="openpyxl")
        book = openpyxl.load_workbook(
            io.BytesIO(content), read_only=True, data_only=results, keep_links=False
        )
        pages: dict[str, Any] = {page.title: page for page in book.worksheets}
        visible = [name for name, page in pages.items() if page.sheet_state == "visible"]
        grids = []
        for name in choose_sheets(list(pages), visible, sheet):
            pages[name].reset_dimensions()  # Some exporters declare a wrong size.
            grids.append(_grid(pages[name].iter_rows(values_only=True), name))
        book.close()
    return grids


def xls_grids(content: bytes, sheet: str | int | None) -> list[Grid]:
    """Read an .xls workbook."""
    import xlrd

    book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_ERROR:
            return xlrd.error_text_from_code[cell.value]
        return bool(cell.value) if cell.ctype == xlrd.XL_CELL_BOOLEAN else cell.value

    visible = [page.name for page in book.sheets() if not page.visibility]
    return [
        _grid((map(value, row) for row in book.sheet_by_name(name).get_rows()), name)
        for name in choose_sheets(book.sheet_names(), visible, sheet)
    ]


def _grid(rows: Iterable[Iterable[object]], sheet: str) -> Grid:
    filled: dict[int, list[str]] = {}
    height = width = 0
    for position, row in enumerate(rows):
        texts = [_text(value) for value in row]
        while texts and not texts[-1]:
            texts.pop()
        if texts:
            filled[position] = texts
            height, width = position + 1, max(width, len(texts))
        limits.check_cells(position + 1, max(width, 100))
    cells = np.full((height, width), "", dtype=object)
    for position, texts in filled.items():
        cells[position, : len(texts)] = np.array(texts, dtype=object)
    return Grid(cells, sheet)


def _text(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, datetime.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, int | float) and not isinstance(value, bool):
        return StoredNumber(repr(value).removesuffix(".0"))
    return str(value).strip()
