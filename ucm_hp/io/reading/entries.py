"""The series that a table holds: which columns are values, and what labels each series."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from enum import Enum, auto

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits, vocabulary
from ucm_hp.io.reading.accounting import undated_numbers, unread_dates
from ucm_hp.io.reading.body import Body
from ucm_hp.io.reading.grid import UNCALCULATED, Cells, fill_forward, sample
from ucm_hp.io.reading.keys import Grouping, group_rows
from ucm_hp.io.reading.numbers import NumberReader, is_missing, is_number, resembles_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import parse_date


class Content(Enum):
    """What a column mostly holds."""

    NOTHING = auto()
    NUMBERS = auto()
    TEXT = auto()


@dataclass(frozen=True)
class SeriesBlock:
    """A body of observations with the means to read its numbers."""

    body: Body
    numbers: NumberReader
    field_names: list[str]
    content: dict[int, Content]  # by column


@dataclass(eq=False)
class Entry:
    """One series of a table, located but not yet read.

    `fields` are its headers and keys, in the order of the table's `field_names`. An entry that is
    not `numeric` is an empty or text column, kept so that asking for it gets a true answer.
    """

    table: SeriesBlock
    rows: Ints
    column: int
    fields: list[str]
    numeric: bool = True
    name: str = ""
    extra_labels: list[str] = field(default_factory=list)

    @property
    def sheet(self) -> str:
        """The name of its sheet, or of its file in a zip."""
        return self.table.body.grid.sheet

    @property
    def labels(self) -> list[str]:
        """Every term that selects this series."""
        return [*filter(None, dict.fromkeys([self.name, *self.fields, *self.extra_labels]))]

    def values(self) -> Floats:
        """Read the number in each of its rows, NaN where it is missing."""
        grid = self.table.body.grid
        return self.table.numbers.read(
            grid.cells[self.rows, self.column],
            lambda position: grid.place(int(self.rows[position]), self.column),
        )


def content_of(cells: Cells) -> Content:
    """Classify a column from a sample of its cells."""
    if all(map(is_number, cells[:: len(cells) // 4 + 1])) and is_number(cells[-1]):
        return Content.NUMBERS
    seen = [cell for cell in sample(cells, 40) if is_number(cell) or not is_missing(cell)]
    if not seen:
        seen = [cell for cell in pd.unique(cells) if not is_missing(cell)][:40]
    numbers = sum(map(is_number, seen))
    if 0 < numbers < len(seen) or UNCALCULATED in seen:
        numbers = sum(resembles_number(c) and (is_number(c) or not parse_date(c)) for c in seen)
    if not seen:
        return Content.NOTHING
    return Content.NUMBERS if 2 * numbers >= len(seen) else Content.TEXT


def table_entries(body: Body, settings: Settings) -> list[Entry]:
    """List a table's series, or nothing if it has no numbers."""
    if not len(body.rows):
        return []
    content = {column: content_of(body.cells(column)) for column in body.columns}
    numeric = [column for column, kind in content.items() if kind is Content.NUMBERS]
    numeric = [column for column in numeric if not _counts_time(body, column)] or numeric
    if not numeric:
        return []
    if body.axis and not body.grid.turned:
        _refuse_stray_years(body, numeric)
    text = [column for column, kind in content.items() if kind is Content.TEXT]
    grouping = group_rows(body, [] if body.grid.turned and _wide(body) else text, numeric)
    values = _value_columns(body, numeric, grouping)
    if grouping.groups.count * len(values) > limits.MAX_SERIES:
        raise UcmError(
            f"there are more than {limits.MAX_SERIES:,} series, the limit. Export fewer of them."
        )

    doubts = undated_numbers(body, values) + unread_dates(body, values, text)
    body = replace(body, notes=body.notes + doubts)

    def table_cells() -> Iterator[str]:
        for column in values[:2000]:
            yield from sample(body.cells(column), max(200_000 // len(values), 100))

    headers = _unpacked(body, _distinguishing_headers(body, values))
    keys = {column: cells for column, cells in grouping.labels.items() if column not in values}
    field_names = [_row_title(body, row) for row in headers] + [body.header(key) for key in keys]
    numbers = NumberReader(settings.decimal, body.grid.delimiter, table_cells)
    table = SeriesBlock(body, numbers, field_names, content)
    idle = [
        column
        for column, kind in content.items()
        if kind is not Content.NUMBERS and column not in keys and body.header(column)
    ]
    return [
        Entry(
            table,
            rows,
            column,
            [cell.strip() for cell in (*headers[:, column], *(k[group] for k in keys.values()))],
            numeric=position < len(values),
        )
        for group, rows in enumerate(grouping.groups.split(body.rows))
        for position, column in enumerate(values + (idle if grouping.groups.count == 1 else []))
    ]


def _wide(body: Body) -> bool:
    return body.axis is not None and body.axis.wide


def _counts_time(body: Body, column: int) -> bool:
    """Spot row numbers, and years or months that restate the date."""
    if body.grid.turned:
        return False
    header, cells = body.header(column), body.cells(column)
    if date_words.names_time(header) and date_words.fold(header) != "data":
        return True
    unnamed = header.lower() in ("", "unnamed: 0", "index", "id", "obs", "t", "n", "no", "#", "x")
    if column > 0 or not unnamed or len(cells) < 2:
        return False
    counts = [cell.strip() for cell in cells[:50]]
    return any(counts == [str(n) for n in range(first, first + len(counts))] for first in (0, 1))


def _refuse_stray_years(body: Body, columns: list[int]) -> None:
    """Catch years written as amounts, such as 1,990: the values beside them are theirs."""
    for column in columns:
        seen = [] if body.header(column) else sample(body.cells(column), 20)[:8]
        years = [int(y[1] + y[2]) for c in seen if (y := re.fullmatch(r"([12])\D(\d{3})", c))]
        if len(seen) == len(years) > 4 and set(np.diff(years)) in ({1}, {-1}):
            raise UcmError(
                f"{body.grid.column_name(column)} has no header and counts like years, from "
                f"{seen[0]!r}. Write years without a separator, or else give it a header."
            )


def _value_columns(body: Body, numeric: list[int], grouping: Grouping) -> list[int]:
    others = [column for column in numeric if column not in grouping.keys]
    if grouping.keys:
        others = [c for c in others if not vocabulary.names_horizon(body.header(c))] or others
    announced = [column for column in others if vocabulary.names_value(body.header(column))]
    if body.grid.turned or not (announced or grouping.keys):
        return others
    if any(body.header(column).lower().startswith("obs") for column in announced):
        return announced
    # In a long table, numbers that stay fixed along every series describe it.
    varying = [
        column
        for column in others
        if column in announced
        or not (column in grouping.labels or vocabulary.names_flag(body.header(column)))
    ]
    return varying or others


def _distinguishing_headers(body: Body, values: list[int]) -> Cells:
    """Spread group headings over their columns when the other headers repeat."""
    headers = body.headers
    if len({tuple(headers[:, column]) for column in values}) == len(values) and not any(
        _is_group_heading(row[values], headers[0, values]) for row in headers[1:]
    ):
        return headers
    headers = headers.copy()
    if len(headers) > 1:
        for row in headers:
            row[values[0] :] = fill_forward(row[values[0] :])
    return headers


def _is_group_heading(row: Cells, main: Cells) -> bool:
    return bool(row[0]) and not all(row) and len(set(main)) < len(main)


def _row_title(body: Body, header_row: Cells) -> str:
    """Give what a header row calls itself, in the column of the dates."""
    return str(header_row[body.axis.columns[0]]).strip() if body.axis else ""


def _unpacked(body: Body, headers: Cells) -> Cells:
    """Add a header row for each key packed in one cell, under a title like ``unit,geo\\time``."""
    if not body.grid.turned:
        return headers
    rows = list(headers)
    for row in headers:
        count = _row_title(body, row).count(",") + 1
        if 1 < count < 20 and all(cell.count(",") == count - 1 for cell in sample(row, 10)):
            split = [(cell.split(",") + [""] * count)[:count] for cell in row]
            rows.extend(np.array(split, dtype=object).T)
    return np.array(rows, dtype=object) if len(rows) > len(headers) else headers
