"""A table of series on one timeline, as panels and vintages are."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` (series, dates) on the full grid. A column in `unreadable` is all NaN there."""

    names: list[Hashable]
    rows: Floats
    timeline: Timeline
    unreadable: dict[Hashable, UcmError]

    @classmethod
    def of(cls, data: Any) -> Table:
        if isinstance(data, Mapping):
            data = _aligned({name: pd.Series(values) for name, values in data.items()})
        if not isinstance(data, pd.DataFrame):
            values = as_floats(data)
            if values.ndim != 2 or not values.size:
                raise UcmError(
                    f"Expected a table with a series in each column, not the shape {values.shape}."
                )
            return cls(list(range(values.shape[1])), values.T, Timeline(len(values)), {})
        if data.empty:
            raise UcmError("The table is empty. Check the selection of series and dates.")
        if not data.columns.is_unique:
            raise UcmError(
                f"The column {data.columns[data.columns.duplicated()][0]!r} is repeated. Rename "
                "one."
            )
        timeline, unreadable = Timeline.of(data.index), {}
        try:
            values = as_floats(data)
        except UcmError:
            values = np.full(data.shape, np.nan)
            for number, (name, column) in enumerate(data.items()):
                try:
                    values[:, number] = as_floats(column)
                except UcmError as error:
                    unreadable[name] = error
        return cls(list(data.columns), timeline.spread(values).T, timeline, unreadable)


def _aligned(columns: dict[Hashable, pd.Series[Any]]) -> pd.DataFrame:
    kinds = {}
    for name, column in columns.items():
        calendar = Timeline.of(column.index).calendar
        is_dated = isinstance(column.index, pd.PeriodIndex | pd.DatetimeIndex)
        if calendar or not is_dated:  # a single date has no frequency to disagree with
            kinds[
                f"{calendar.name} on a {type(column.index).__name__}" if calendar else "undated"
            ] = name
    if len(kinds) > 1:
        listed = "; ".join(f"{name} is {kind}" for kind, name in kinds.items())
        raise UcmError(
            f"The series' dates are of different kinds: {listed}. Make one call for each kind."
        )
    return pd.DataFrame(columns)
