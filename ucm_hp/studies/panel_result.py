"""What `decompose_many` returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.solution import Solution, table_columns
from ucm_hp.errors import UcmError


class Group(NamedTuple):
    """Series with one model and the same gaps: a row of each array for each of `names`.

    `solution` is the first one's.
    """

    names: list[Hashable]
    solution: Solution
    raw: Floats
    values: Floats
    filtered: Paths
    smoothed: Paths

    @classmethod
    def of_one(cls, name: Hashable, solution: Solution) -> Group:
        raw, values = solution.sample.raw, solution.sample.values
        return cls([name], solution, raw, values, solution.filtered, solution.smoothed)

    def member(self, row: int) -> Solution:
        if self.raw.ndim == 1:
            return self.solution
        sample = replace(
            self.solution.sample,
            raw=self.raw[row],
            values=self.values[row],
            name=str(self.names[row]),
        )
        smoothed = self.smoothed.row(row)
        return Solution(
            sample, self.solution.specification, self.filtered.row(row), smoothed, smoothed
        )

    def column(self, name: str) -> Floats | float:
        """A column of the members' tables; NaN if they have none."""
        columns = table_columns(self.values, self.filtered, self.smoothed, self.solution.sample.log)
        return columns[name]() if name in columns else np.nan


@dataclass(frozen=True, eq=False, repr=False)
class Panel(Mapping[Hashable, Decomposition]):
    """A `Decomposition` for each column that could be decomposed.

    Attributes
    ----------
    failures
        The error of each column that could not.
    warnings
        The warnings' messages, for each column that has any.
    """

    _groups: list[Group]
    _names: list[Hashable]
    failures: dict[Hashable, UcmError]
    warnings: dict[Hashable, list[str]]

    def __getitem__(self, name: Hashable) -> Decomposition:
        if name in self.failures:
            raise KeyError(f"{name!r} failed: {self.failures[name]}")
        group, row = self._places[name]
        return Decomposition(group.member(row), warnings=tuple(self.warnings.get(name, ())))

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        return f"<Panel of {len(self)} decompositions, {len(self.failures)} failed>"

    def to_frame(self, column: str | None = None) -> pd.DataFrame:
        """All the tables under a (series, date) index, or one `column`, dates by series.

        Each series runs from its first observed date to its last.
        """
        if not self:
            raise UcmError("No series could be decomposed. The reasons are in .failures.")
        solutions = [group.solution for group in self._groups]
        headings = list(dict.fromkeys(name for solution in solutions for name in solution.headings))
        if column is not None and column not in headings:
            raise UcmError(f"There is no column {column!r}. Choose from {', '.join(headings)}.")
        timeline = solutions[0].sample.timeline
        index = timeline.extended(timeline.length).index
        index = timeline.index if timeline.labels_rows else index
        dates = (pd.RangeIndex(timeline.length) if index is None else index).rename("date")
        shown = slice(None) if timeline.rows is None or not timeline.labels_rows else timeline.rows
        spans = [slice(s.sample.first, s.sample.last + 1) for s in solutions]
        covered = np.zeros((len(spans), timeline.length), dtype=bool)
        for row, span in zip(covered, spans, strict=True):
            row[span] = True
        covered = covered[:, shown]

        def grid(name: str) -> Floats:
            found = np.empty((len(self), timeline.length))
            for group, rows, span in zip(self._groups, self._rows, spans, strict=True):
                found[rows] = group.column(name)
                found[rows, : span.start] = found[rows, span.stop :] = np.nan
            return found[:, shown]

        if column is not None:
            table = pd.DataFrame(grid(column).T, dates, self._index, copy=False)
            return (
                table
                if covered.any(axis=0).all()
                else table.iloc[np.flatnonzero(covered.any(axis=0)), :]
            )
        inside = covered[self._by_series(range(len(spans)))]
        levels: Any = [self._index, dates]
        codes: Any = inside.nonzero()
        stacked = {name: grid(name)[inside] for name in headings}
        return pd.DataFrame(
            stacked, pd.MultiIndex(levels, codes, names=["series", "date"]), copy=False
        )

    def latest(self) -> pd.DataFrame:
        """A row for each series: its last date, the gap there, its error, and the model."""
        samples = [group.solution.sample for group in self._groups]
        ends = list(zip(self._groups, (sample.last for sample in samples), strict=True))
        columns = {
            "date": (sample.timeline.label(sample.last) for sample in samples),
            "cycle": (group.smoothed.found["cycle"][..., at] for group, at in ends),
            "cycle_se": (group.smoothed.mses["cycle"][at] ** 0.5 for group, at in ends),
            "model": (str(group.solution.specification.split.model) for group in self._groups),
        }
        return pd.DataFrame(
            {name: self._by_series(found).tolist() for name, found in columns.items()}, self._index
        )

    def _by_series(self, by_group: Any) -> Any:
        """From a value, or one for each member, for each group."""
        parts = [
            np.broadcast_to(value, len(rows))
            for value, rows in zip(by_group, self._rows, strict=True)
        ]
        return np.concatenate(parts)[np.concatenate(self._rows).argsort()] if parts else np.empty(0)

    @cached_property
    def _index(self) -> pd.Index:
        return pd.Index(self._names, name="series", tupleize_cols=False)

    @cached_property
    def _rows(self) -> list[Any]:
        """For each group, its members' places among the series."""
        place = dict(zip(self._names, range(len(self)), strict=True))
        return [np.fromiter(map(place.__getitem__, group.names), int) for group in self._groups]

    @cached_property
    def _places(self) -> dict[Hashable, tuple[Group, int]]:
        return {name: (g, row) for g in self._groups for row, name in enumerate(g.names)}
