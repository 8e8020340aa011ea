"""Parquet and Stata files as grids."""

import datetime
import io
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.grid import Grid, StoredNumber
from ucm_hp.series.indexes import numbers_as_dates


def parquet_grid(content: bytes) -> Grid:
    """Read a Parquet file, once its footer shows that it is within the limits."""
    try:
        from pyarrow import parquet
    except ImportError:
        raise UcmError("Parquet needs pyarrow: pip install 'ucm-hp[parquet]'") from None
    footer = parquet.read_metadata(io.BytesIO(content))
    groups = [footer.row_group(number) for number in range(footer.num_row_groups)]
    limits.check_size(sum(g.total_byte_size for g in groups), "once decompressed, the file")
    counts = (sum(g.column(at).num_values for g in groups) for at in range(footer.num_columns))
    limits.check_cells(max(counts, default=0), footer.num_columns, limits.MAX_STORED_CELLS)
    # As dictionaries, texts that repeat are held once.
    file = parquet.ParquetFile(io.BytesIO(content), read_dictionary=footer.schema.names)
    frame = file.read(use_threads=False).to_pandas(use_threads=False)
    is_numbered = frame.index.names == [None] and frame.index.dtype.kind == "i"
    if not is_numbered or numbers_as_dates(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    return _grid(frame, [frame.columns.get_level_values(k) for k in range(frame.columns.nlevels)])


def stata_grid(content: bytes) -> Grid:
    """Read a .dta file, with its variables' labels as a second header."""
    reader: Any
    with pd.read_stata(io.BytesIO(content), iterator=True) as reader:
        labels = reader.variable_labels()
        limits.check_cells(getattr(reader, "_nobs", 0), len(labels), limits.MAX_STORED_CELLS)
        frame = reader.read()
    headers = [frame.columns, labels.values()] if any(labels.values()) else [frame.columns]
    return _grid(frame, headers)


def _grid(frame: pd.DataFrame, headers: list[Any]) -> Grid:
    cells = np.empty((len(headers) + len(frame), frame.shape[1]), dtype=object, order="F")
    cells[: len(headers)] = [[str(_text(name)) for name in row] for row in headers]
    for at, (_, column) in enumerate(frame.items()):
        codes, distinct = pd.factorize(column)
        # NumPy's own scalars print a single-precision 0.1 as 0.1.
        values = np.asarray(distinct) if column.dtype.kind == "f" else distinct
        cells[len(headers) :, at] = np.array([*map(_text, values), ""], dtype=object)[codes]
    return Grid(cells)


def _text(value: object) -> str:
    if isinstance(value, int | float | np.number) and not isinstance(value, bool):
        return StoredNumber(str(value).removesuffix(".0"))
    if isinstance(value, datetime.datetime) and value.time() == datetime.time():
        return value.date().isoformat()
    return str(value).strip()
