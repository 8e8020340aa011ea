"""Splitting the rows of a long table into series."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ucm_hp.arrays import Ints
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.body import Body
from ucm_hp.io.reading.grid import Cells, factorize, fill_forward, sample
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import parse_date


@dataclass(frozen=True)
class Partition:
    """Rows divided into `count` groups, numbered in order of appearance."""

    codes: Ints
    count: int

    @cached_property
    def first_rows(self) -> Ints:
        """The first row of each group."""
        return np.searchsorted(np.maximum.accumulate(self.codes), np.arange(self.count))

    def fixes(self, codes: Ints) -> bool:
        """Tell whether the codes are constant within every group."""
        if codes is self.codes or not codes.any():
            return True
        return self.count > 1 and np.array_equal(codes, codes[self.first_rows][self.codes])

    def refined(self, other: "Partition") -> "Partition":
        """Divide the groups further."""
        if self.count == 1:
            return other
        return _partition(self.codes * other.count + other.codes)

    def repeats(self, dates: "Partition") -> int:
        """Count the rows whose date has already occurred in their group."""
        pairs = self.codes * dates.count
        pairs += dates.codes
        if self.count * dates.count > 16 * len(pairs):
            return len(pairs) - len(pd.unique(pairs))
        seen = np.zeros(self.count * dates.count, dtype=bool)
        seen[pairs] = True
        return len(pairs) - int(np.count_nonzero(seen))

    def split(self, rows: Ints) -> list[Ints]:
        """Give the rows of each group."""
        if (self.codes[1:] < self.codes[:-1]).any():
            rows = rows[np.argsort(self.codes, kind="stable")]
        return np.split(rows, np.cumsum(np.bincount(self.codes))[:-1])


@dataclass(frozen=True)
class Grouping:
    """The series of a table, the columns that tell them apart, and each one's fixed cells."""

    groups: Partition
    keys: list[int]
    labels: dict[int, Cells]


def _partition(cells: Cells | Ints) -> Partition:
    codes, distinct = factorize(cells)
    return Partition(codes, len(distinct))


def group_rows(body: Body, text_columns: list[int], number_columns: list[int]) -> Grouping:
    """Find the keys: columns named as such, and the fewest others that leave no date repeated.

    A remark that changes along a series must not cut it in two, so a column is not a key merely
    because it holds text.
    """
    size = len(body.rows)
    whole = Partition(np.zeros(size, dtype=np.int64), 1)
    if body.axis is None:
        return Grouping(whole, [], {})
    dates = _partition(body.along(body.axis.codes))
    cells = {
        column: _merged_cells_filled(body.cells(column))
        for column in text_columns
        if not vocabulary.names_flag(body.header(column))
        and (not date_words.names_time(body.header(column)) or _is_dated(body, column, dates))
    }
    if dates.count < size or any(vocabulary.names_value(body.header(c)) for c in number_columns):
        cells |= {column: body.cells(column) for column in _codes_among(body, number_columns)}
    parts = {column: _partition(line) for column, line in cells.items()}

    def grouped(columns: Iterable[int]) -> Partition:
        groups = whole
        for column in columns:
            if not groups.fixes(parts[column].codes):
                groups = groups.refined(parts[column])
        return groups

    named = [
        column
        for column, part in parts.items()
        if vocabulary.names_key(body.header(column))
        and 1 < part.count <= size / 2
        and not _follows_calendar(part, dates)
    ]
    groups = grouped(named)
    repeats = groups.repeats(dates)
    needed: list[int] = []
    for column, part in parts.items():
        if not repeats or groups.fixes(part.codes):
            continue
        finer = groups.refined(part)
        left = finer.repeats(dates)
        # A stray repeated date is a fault to report, even if some column tells the two apart.
        if repeats - left > (size / 10 if column in number_columns else 1):
            groups, repeats = finer, left
            needed.append(column)
    for column in needed[:-1]:
        coarser = grouped(named + [other for other in needed if other != column])
        if coarser.repeats(dates) == repeats:
            groups = coarser
            needed.remove(column)

    labels = {
        column: cells[column][groups.first_rows]
        for column in sorted(parts)
        if groups.fixes(parts[column].codes)
    }
    return Grouping(groups, named + needed, labels)


def _is_dated(body: Body, column: int, dates: Partition) -> bool:
    """Tell whether a second column of dates may tell apart rows that the first cannot."""
    return dates.count < len(body.rows) / 1.5 and parse_date(body.cells(column)[0]) is not None


def _codes_among(body: Body, columns: list[int]) -> list[int]:
    """Pick the columns of numbers that repeat enough to be codes, leaving one for the values."""
    codes = []
    for column in columns:
        seen = sample(body.cells(column), 2000)
        header = body.header(column)
        if vocabulary.names_value(header) or vocabulary.names_forecast(header):
            continue
        if len(set(seen)) <= len(seen) / 2 or vocabulary.names_key(header):
            codes.append(column)
    return codes if len(codes) < len(columns) else codes[:-1]


def _merged_cells_filled(cells: Cells) -> Cells:
    """Fill a key that is written only on the first row of each series."""
    if len(cells) < 2 or not cells[0] or cells[1]:
        return cells
    filled = cells != ""
    return cells if (filled[1:] & filled[:-1]).any() else fill_forward(cells)


def _follows_calendar(part: Partition, dates: Partition) -> bool:
    """Tell whether a column only restates the date, as a code for the month does."""
    changes = int(np.count_nonzero(part.codes[1:] != part.codes[:-1]))
    return changes >= part.count and dates.fixes(part.codes)
