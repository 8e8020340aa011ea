"""A document as the bytes of a CSV, JSON or xlsx file."""

from __future__ import annotations

import io
import json
import math
from collections.abc import Iterator
from typing import Any

import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.report.charts import printable

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
_WIDTHS = {"settings": 30, "warnings": 160}
_ROWS_IN_A_SHEET = 1_048_575


def to_csv(table: pd.DataFrame) -> bytes:
    """Numbers at full precision. Text that a spreadsheet would run gets a leading apostrophe."""

    def defused(cell: Any) -> Any:
        return (
            f"'{cell}"
            if isinstance(cell, str) and cell.lstrip(" ").startswith(_FORMULA_STARTS)
            else cell
        )

    text = {
        str(name): column.map(defused) for name, column in table.items() if column.dtype.kind == "O"
    }
    return table.assign(**text).to_csv(index=False, lineterminator="\n").encode("utf-8", "replace")


def to_json(tables: dict[str, pd.DataFrame], record: dict[str, Any]) -> bytes:
    """The record, and under "tables" a list of rows for each. What is not finite is null."""
    rows = {
        name: [dict(zip(table.columns, row, strict=True)) for row in _rows(table)]
        for name, table in tables.items()
    }
    return json.dumps(record | {"tables": rows}, indent=1, default=str).encode() + b"\n"


def to_xlsx(tables: dict[str, pd.DataFrame], record: dict[str, Any]) -> bytes:
    """A sheet for each table, and a last one for the record."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.styles import Font
    from openpyxl.utils import get_column_letter

    record = dict(record)
    if warnings := record.pop("warnings"):
        tables = tables | {"warnings": pd.DataFrame({"warning": warnings})}
    tables = tables | {
        "settings": pd.DataFrame(_flattened(record), columns=["setting", "value"], dtype=object)
    }
    if (longest := max(map(len, tables.values()))) > _ROWS_IN_A_SHEET:
        raise UcmError(f"A worksheet cannot hold {longest:,} rows. Write a .csv file.")
    book = Workbook(write_only=True)
    for name, table in tables.items():
        sheet = book.create_sheet(name)
        sheet.freeze_panes = "B2"
        for number, heading in enumerate(table.columns, 1):
            sheet.column_dimensions[get_column_letter(number)].width = _WIDTHS.get(name) or max(
                len(heading) + 2, 13
            )
        for number, row in enumerate([list(table.columns), *_rows(table)]):
            for at, value in enumerate(row):
                if isinstance(value, str):
                    row[at] = cell = WriteOnlyCell(sheet, printable(value))
                    cell.data_type = "s"  # openpyxl would take a leading = for a formula
                    if not number:
                        cell.font = Font(bold=True)
            sheet.append(row)
    content = io.BytesIO()
    book.save(content)
    return content.getvalue()


def _rows(table: pd.DataFrame) -> Iterator[list[Any]]:
    for row in zip(*(column.tolist() for _, column in table.items()), strict=True):
        yield [
            None if isinstance(cell, float) and not math.isfinite(cell) else cell for cell in row
        ]


def _flattened(record: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for name, value in record.items():
        if isinstance(value, dict):
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield (
                f"{prefix}{name}",
                json.dumps(value, default=str) if isinstance(value, list) else value,
            )
