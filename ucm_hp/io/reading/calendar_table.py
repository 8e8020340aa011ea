"""Tables with a row for each year and a column for each month or quarter."""

from dataclasses import dataclass, field

import numpy as np

from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.accounting import undated_numbers
from ucm_hp.io.reading.body import Body
from ucm_hp.io.reading.entries import Content, content_of
from ucm_hp.io.reading.grid import Cells, Grid, fill_forward
from ucm_hp.series.date_spellings import Form, parse_date, part_of_year, with_year


@dataclass(frozen=True)
class StackedGrid(Grid):
    """A long table whose cells are still reported at their places in the file."""

    places: list[tuple[Grid, int, int, int]] = field(default_factory=list)
    notes: tuple[str, ...] = ()  # about the table in the file

    def place(self, row: int, column: int) -> str:
        source, source_row, year_column, value_column = self.places[max(row - 1, 0)]
        return source.place(source_row, value_column if column else year_column)


def stacked(body: Body) -> StackedGrid | None:
    """Rewrite a calendar table with one row for each observation; None if it is no such table."""
    axis = body.axis
    if axis is None or not axis.annual:
        return None
    spanning = [row for row in body.headers if _spans_year(row)]
    if not spanning:
        return None
    # Of headers in two languages, one may leave some parts to a group heading.
    parts = max(spanning, key=lambda row: sum(bool(part_of_year(cell)) for cell in row[:200]))
    periods = [c for c in body.columns if parts[c].strip() and parse_date(f"2000/ {parts[c]}")]
    keys = [
        column
        for column in body.columns
        if column < periods[0] and content_of(body.cells(column)) is not Content.NOTHING
    ]
    headings = [
        fill_forward(np.where(np.isin(np.arange(len(row)), axis.columns), "", row))
        for row in body.headers
        if not _spans_year(row) and len({parts[column] for column in periods}) < len(periods)
    ]
    key_cells = [fill_forward(body.cells(key)) for key in keys]
    rows = [["date", "value", *(body.header(key) for key in keys), *["series"] * len(headings)]]
    places = []
    for column in periods:
        if vocabulary.names_summary(parts[column]):
            continue
        for at, row in enumerate(body.rows):
            date = with_year(axis.text(row), parts[column])
            labels = [*(cells[at] for cells in key_cells), *(row[column] for row in headings)]
            rows.append([date, body.grid.cells[row, column], *labels])
            places.append((body.grid, int(row), axis.columns[0], column))
    grid = body.grid
    notes = undated_numbers(body, periods)
    cells = np.array(rows, dtype=object)
    return StackedGrid(cells, grid.sheet, grid.delimiter, places=places, notes=notes)


def _spans_year(header_row: Cells) -> bool:
    """Ask for every part of the year, since M1, M2 and M3 are also measures of money."""
    parts = {part_of_year(cell) for cell in header_row[:200]}
    forms = [part.form for part in parts if part]
    return forms.count(Form.QUARTER) == 4 or forms.count(Form.MONTH) == 12
