"""A rectangle of text cells that remembers where each came from."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ucm_hp.arrays import Ints

Cells = NDArray[np.object_]
UNCALCULATED = "=a formula without its result"


class StoredNumber(str):
    """A workbook's own number: its point is a decimal point whatever the text cells use."""

    __slots__ = ()


@dataclass(frozen=True)
class Grid:
    """The cells of one text file or sheet. A blank cell is the empty string.

    Tables are always read with time running down, so one with its dates across is turned first.
    """

    cells: Cells
    sheet: str = ""
    delimiter: str | None = None
    turned: bool = False
    first_column: int = 0
    # How many cells each line of a text file had, where that is known.
    line_lengths: Ints | None = None
    counts_from_1904: bool = False  # a workbook's day numbers
    fault: str = ""  # why a sheet has no cells: it was too large, or could not be read

    def turn(self) -> "Grid":
        """Swap rows and columns."""
        return replace(self, cells=self.cells.T, turned=not self.turned)

    def columns(self, start: int, stop: int) -> "Grid":
        """Keep a range of the columns."""
        return replace(
            self, cells=self.cells[:, start:stop], first_column=self.first_column + start
        )

    def column_name(self, column: int) -> str:
        """Name a column as the user sees it in the file."""
        return f"{'row' if self.turned else 'column'} {self.first_column + column + 1}"

    def place(self, row: int, column: int) -> str:
        """Name a cell as the user sees it in the file."""
        column += self.first_column
        if self.turned:
            row, column = column, row
        sheet = f" of sheet {self.sheet!r}" if self.sheet else ""
        return f"row {row + 1}, column {column + 1}{sheet}"


def unread_grid(sheet: str, fault: str) -> Grid:
    """Stand in for a sheet that cannot be read, so that the others can."""
    return Grid(np.empty((0, 0), dtype=object), sheet, fault=fault)


def sample(cells: Cells, size: int = 120) -> list[str]:
    """Take filled cells, in order, from the start and from all along a line."""
    if len(cells) > 50 * size:
        thinned = sample(cells[_spread(len(cells), 50 * size)], size)
        if thinned:
            return thinned
    filled = cells[cells != ""]
    return list(filled if len(filled) <= size else filled[_spread(len(filled), size)])


def _spread(count: int, size: int) -> Ints:
    head = size // 2
    along = np.linspace(head, count - 1, size - head).astype(np.int64)
    return np.concatenate([np.arange(head), along])


def factorize(cells: Cells | Ints) -> tuple[Ints, list[Any]]:
    """Give a code for each cell, and the distinct cells in order of appearance."""
    codes, distinct = pd.factorize(cells)
    return codes.astype(np.int64, copy=False), list(distinct)


def fill_forward(cells: Cells) -> Cells:
    """Repeat each filled cell over the blanks after it, as a merged cell shows it."""
    return cells[np.maximum.accumulate(np.where(cells != "", np.arange(len(cells)), 0))]
