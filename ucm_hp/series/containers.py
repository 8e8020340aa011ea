"""The containers that data come in, as pandas objects indexed by their dates."""

from __future__ import annotations

from collections.abc import Hashable
from typing import Any

import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.series.date_words import names_time
from ucm_hp.series.indexes import as_dates, numbers_as_dates


def as_pandas(data: Any) -> Any:
    """Convert an xarray object, or a polars, Arrow or similar table. Leave anything else."""
    library = type(data).__module__.partition(".")[0]
    if library in ("pandas", "numpy", "builtins"):
        return data
    if library == "xarray":
        return _from_xarray(data)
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


def _from_xarray(data: Any) -> Any:
    data = data.squeeze(drop=True) if len(data.dims) > 1 else data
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


def date_column(frame: pd.DataFrame) -> Hashable | None:
    """The column that holds the dates, if the index does not."""
    index = frame.index
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex) or frame.shape[1] < 2:
        return None
    if frame.columns.dtype.kind in "iu" and all(dtype.kind == "f" for dtype in set(frame.dtypes)):
        return None  # nothing to look for among thousands of numbered columns
    found = []
    for at, (name, dtype) in enumerate(
        zip(frame.columns.tolist(), frame.dtypes.tolist(), strict=True)
    ):
        is_numeric = dtype.kind in "iuf"
        if not is_numeric or (isinstance(name, str) and names_time(name)):
            distinct = pd.Index(frame.iloc[:, at].dropna().unique())
            if (numbers_as_dates(distinct) if is_numeric else as_dates(distinct)) is not None:
                found.append((is_numeric, name))
    # A column of years beside true dates only restates them.
    names = [name for is_numeric, name in found if is_numeric == min(k for k, _ in found)]
    if not names or (index.nlevels == 1 and as_dates(index) is not None):
        return None
    if len(names) > 1:
        raise UcmError(
            f"The columns {', '.join(map(repr, names))} all hold dates. Keep one, or make it the "
            "index; decompose_many also takes its name, as date=."
        )
    return names[0]


def dated(frame: pd.DataFrame) -> pd.DataFrame:
    """The table indexed by its column of dates, if it has one."""
    name = date_column(frame)
    return frame if name is None else frame.set_index(name)


def only_series(frame: pd.DataFrame) -> Any:
    """A table's one series, beside its dates and its constant labels; else the table."""
    if frame.shape[1] > 1:
        frame = dated(frame)
        is_label = [c.dtype.kind == "O" and c.nunique() == 1 for _, c in frame.items()]
        frame = frame.loc[:, [not label for label in is_label]]
    return frame.iloc[:, 0] if frame.shape[1] == 1 else frame
