"""A table of series on one timeline, as panels and vintages are."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.containers import (
    as_pandas,
    date_column,
    date_columns,
    numbered_dates,
    only_series,
)
from ucm_hp.series.frequency import frequency_named
from ucm_hp.series.indexes import as_dates
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Freq, Timeline, warn_if_misread


@dataclass(frozen=True, eq=False)
class Table:
    """`rows` (series, dates) on the full grid. A column in `unreadable` is all NaN there.

    Those in `date_names` are dates written as plain numbers.
    """

    names: list[Hashable]
    rows: Floats
    timeline: Timeline
    unreadable: dict[Hashable, UcmError]
    date_names: tuple[Hashable, ...] = ()

    @classmethod
    def of(
        cls,
        data: Any,
        *,
        freq: Freq = None,
        by: Hashable | list[Hashable] | None = None,
        date: Hashable | None = None,
        value: Hashable | None = None,
        keep_index: bool = True,
    ) -> Table:
        """From a series in each column; or, with `by`, from a row for each observation.

        A column of dates becomes the index. Under `keep_index`, a pandas table whose dates are
        plain numbers, or are in several columns, takes only its calendar from them.
        """
        keep_index = keep_index and isinstance(data, pd.DataFrame | Mapping)
        data, timeline = as_pandas(data, is_panel=True), None
        if isinstance(data, Mapping):
            data = _aligned({name: _column(values) for name, values in data.items()})
        if by is not None or date is not None or value is not None:
            data = _selected(data, by, date, value, freq)
        elif isinstance(data, pd.DataFrame) and not data.empty:
            _refuse_repeated(data.columns)
            data, timeline = _dated(data, freq, keep_index)
        if not isinstance(data, pd.DataFrame):
            values = as_floats(data)
            if values.ndim != 2 or not values.size:
                raise UcmError(
                    f"Expected a table with a series in each column, not the shape {values.shape}."
                )
            return cls(
                list(range(values.shape[1])), values.T, Timeline.undated(len(values), freq), {}
            )
        if data.empty:
            raise UcmError("The table is empty. Check the selection of series and dates.")
        _refuse_repeated(data.columns)
        timeline = (timeline or Timeline.of(data.index, freq)).with_fiscal_months(data)
        unreadable = {}
        try:
            values = as_floats(data)
        except UcmError:
            values = np.full(data.shape, np.nan)
            for number, (name, column) in enumerate(data.items()):
                try:
                    values[:, number] = as_floats(column)
                except UcmError as error:
                    unreadable[name] = error
        rows, date_names = timeline.spread(values).T, tuple(numbered_dates(data))
        return cls(list[Hashable](data.columns.tolist()), rows, timeline, unreadable, date_names)


def numbered_frequency(frame: pd.DataFrame) -> str | None:
    """The frequency of a table whose dates are a column of plain numbers, such as years."""
    names = numbered_dates(frame)
    calendar = _first_calendar(frame, names, None).calendar if names else None
    return calendar.name if calendar else None


def _refuse_repeated(names: pd.Index) -> None:
    if not names.is_unique:
        raise UcmError(f"The column {names[names.duplicated()][0]!r} is repeated. Rename one.")


def _dated(frame: pd.DataFrame, freq: Freq, keep_index: bool) -> tuple[pd.DataFrame, Timeline]:
    """A wide table's series, and their timeline."""
    names = date_columns(frame)
    if not names:
        return frame, Timeline.of(frame.index, freq)
    timeline, is_numbered = _first_calendar(frame, names, freq), bool(numbered_dates(frame))
    if not (keep_index and frame.index.nlevels == 1 and (is_numbered or len(names) > 1)):
        return frame.drop(columns=names), timeline
    series = frame if is_numbered else frame.drop(columns=names)
    if timeline.calendar and frame.index.is_unique:
        return series, replace(timeline, index=frame.index, labels_rows=True)
    warn_if_misread(timeline)
    return series, Timeline(len(frame), frame.index, rate=timeline.per_year)


def _first_calendar(frame: pd.DataFrame, names: list[Hashable], freq: Freq) -> Timeline:
    """The timeline of the first evenly spaced column, which passes over dates of release."""
    columns = [pd.Index(frame[name]) for name in names]
    for column in columns:
        with suppress(UcmError):
            timeline = Timeline.of_column(column, freq)
            if timeline.calendar and (timeline.rows is None or len(columns) == 1):
                return timeline
    return Timeline.of_column(columns[0], freq)


def _column(values: Any) -> pd.Series[Any]:
    values = as_pandas(values)
    values = only_series(values) if isinstance(values, pd.DataFrame) else values
    if np.ndim(values) > 1:
        raise UcmError("Each entry of the mapping must be one series. Select a column of each.")
    return pd.Series(values)


def _selected(data: Any, by: Any, date: Any, value: Any, freq: Freq) -> pd.DataFrame:
    """A column for each series, from the columns or index levels that the user named."""
    if not isinstance(data, pd.Series | pd.DataFrame):
        raise UcmError("by, date and value name columns, so the data must be a table with names.")
    frame = pd.DataFrame(data)
    keys = [] if by is None else list(by) if isinstance(by, list | tuple) else [by]
    known = [*frame.columns, *filter(None, frame.index.names)]
    for name in (*keys, date, value):
        if name is not None and name not in known:
            listed = ", ".join(map(repr, known[:20]))
            raise UcmError(f"The table has no column {name!r}. Choose from {listed}.")
    if levels := [n for n in (*keys, date) if n is not None and n not in frame.columns]:
        frame = frame.reset_index(levels)
    if date is None:
        date = date_column(frame.drop(columns=keys))
    frame = frame if date is None else frame.set_index(date)
    if not keys:
        return frame if value is None else frame[[value]]
    if date is None and frame.index.name is None and as_dates(frame.index.unique()) is None:
        raise UcmError("No column of the table holds dates. Name the one that does, as date=.")
    if value is None:
        numeric = [n for n, kind in frame.dtypes.items() if kind.kind in "iuf" and n not in keys]
        if len(numeric) != 1:
            raise UcmError(f"Name the column of values, as value=. Those of numbers are {numeric}.")
        value = numeric[0]
    return _widened(frame, keys, value, freq)


def _widened(frame: pd.DataFrame, keys: list[Hashable], value: Any, freq: Freq) -> pd.DataFrame:
    unplaced = frame[keys].isna().any(axis=1).to_numpy() | pd.isna(frame.index.to_numpy())
    if unplaced.any():
        raise UcmError(
            f"Row {unplaced.argmax()} lacks its date or its key. Fill it in, or drop it."
        )
    index: Any = frame.index
    labels: Any = (
        pd.MultiIndex.from_frame(frame[keys]) if len(keys) > 1 else pd.Index(frame[keys[0]])
    )
    columns, names = labels.factorize()
    rows, written = index.factorize()
    # Text does not sort as its dates do.
    dates = as_dates(written, frequency_named(str(freq)))
    places, index = (written if dates is None else dates).factorize(sort=True)
    rows = places[rows]
    if (again := pd.Index(rows * len(names) + columns).duplicated()).any():
        raise UcmError(
            f"{labels[again.argmax()]!r} has two values at {frame.index[again.argmax()]}. Keep "
            "one, or add the column that tells them apart to by=."
        )
    values = np.full((len(index), len(names)), np.nan)
    values[rows, columns] = as_floats(frame[value])
    return pd.DataFrame(values, index.rename(frame.index.name), names.to_flat_index())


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
