"""The containers that data come in, as pandas objects indexed by their dates."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.series.date_words import mentions_time, names_time
from ucm_hp.series.indexes import as_dates, numbers_as_dates


def as_pandas(data: Any, *, is_panel: bool = False) -> Any:
    """Convert an xarray object, or a polars, Arrow or similar table. Leave anything else.

    An xarray object loses its dimensions of length one, but a panel keeps one beside time.
    """
    library = type(data).__module__.partition(".")[0]
    if library in ("pandas", "numpy", "builtins"):
        return data
    if library == "xarray":
        return _from_xarray(data, is_panel)
    import narwhals

    table = narwhals.from_native(data, pass_through=True)
    if isinstance(table, narwhals.LazyFrame):
        table = table.collect()
    if not isinstance(table, narwhals.DataFrame) or isinstance(data, pd.DataFrame):
        return data
    # Column by column, since polars needs pyarrow to convert a whole table.
    columns: dict[str, Any] = {}
    for column in table.iter_columns():
        if zone := getattr(column.dtype, "time_zone", None):
            instants = column.dt.convert_time_zone("UTC").dt.replace_time_zone(None).to_numpy()
            columns[column.name] = pd.DatetimeIndex(instants, tz="UTC").tz_convert(zone)
        else:
            columns[column.name] = column.to_numpy()
    return pd.DataFrame(columns)


def _from_xarray(data: Any, is_panel: bool) -> Any:
    if len(data.dims) > 1:
        single = [name for name, size in data.sizes.items() if size == 1]
        if is_panel and getattr(data, "ndim", None) == len(single) + 1:
            single = single[1:]  # the first names the panel's one series
        data = data.squeeze(single, drop=True)
    if not data.coords and hasattr(data, "ndim"):
        return data
    for name, coordinate in data.coords.items():
        if coordinate.ndim == 1 and as_dates(coordinate.to_index()) is not None:
            data = data.swap_dims({coordinate.dims[0]: name}).transpose(name, ...)
            break
    try:
        return data.reset_coords(drop=True).to_pandas()
    except ValueError:
        raise UcmError(
            f"The data have the dimensions {', '.join(map(str, data.dims))}. Select with .sel() "
            "until time is left, with at most one more in a DataArray."
        ) from None


def date_columns(frame: pd.DataFrame) -> list[Hashable]:
    """The columns that hold dates, if the index does not."""
    index = frame.index
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) or frame.shape[1] < 2:
        return []
    headers, dtypes = frame.columns.tolist(), frame.dtypes.tolist()
    is_numeric = all(dtype.kind in "iuf" for dtype in set(dtypes))
    if is_numeric and not mentions_time(name for name in headers if isinstance(name, str)):
        return []  # spares a look at each of thousands of columns
    true_dates: list[Hashable] = []
    numbers: list[Hashable] = []
    for at, (name, dtype) in enumerate(zip(headers, dtypes, strict=True)):
        if dtype.kind not in "iuf":
            if as_dates(_distinct(frame.iloc[:, at])) is not None:
                true_dates.append(name)
        elif (
            isinstance(name, str)
            and names_time(name)
            and numbers_as_dates(_distinct(frame.iloc[:, at]))
        ):
            numbers.append(name)
    names = true_dates or numbers  # a column of years beside true dates only restates them
    if names and index.nlevels == 1 and as_dates(index) is not None:
        return []
    return names


def _distinct(column: pd.Series[Any]) -> pd.Index:
    distinct: pd.Index = pd.Index(column.dropna().unique())
    return distinct


def date_column(frame: pd.DataFrame) -> Hashable | None:
    """The one column that holds the dates, if the index does not."""
    names = date_columns(frame)
    if len(names) > 1:
        raise UcmError(
            f"The columns {', '.join(map(repr, names))} all hold dates. Keep one, or make it the "
            "index; decompose_many also takes its name, as date=."
        )
    return names[0] if names else None


def numbered_dates(frame: pd.DataFrame) -> list[Hashable]:
    """The columns that give a table's dates as plain numbers, such as 1990 or 199001."""
    names = date_columns(frame)
    return names if names and all(dtype.kind in "iuf" for dtype in frame[names].dtypes) else []


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The table indexed by its column of dates, if it has one."""
    name = date_column(frame)
    return frame if name is None else frame.set_index(name)


def only_series(frame: pd.DataFrame) -> Any:
    """The series, if a table has just one besides its dates and constant labels; else the table."""
    if frame.shape[1] > 1:
        frame = dated(frame)
        is_label = [c.dtype.kind == "O" and c.nunique() == 1 for _, c in frame.items()]
        frame = frame.loc[:, [not label for label in is_label]]
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame
