"""The user's series, checked and laid on a regular grid."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.containers import as_pandas, numbered_dates, only_series
from ucm_hp.series.timeline import Freq, Timeline

SeriesLike: TypeAlias = (
    Any  # a Series, a DataArray, a table of dates and values, an array or a list
)


@dataclass(frozen=True, eq=False)
class Sample:
    """`raw` as given and `values` as modelled, both with NaN at every missing date."""

    raw: Floats
    values: Floats
    timeline: Timeline
    name: str | None
    log: bool
    has_gaps: bool

    @classmethod
    def of(cls, y: SeriesLike, log: bool = False, freq: Freq = None) -> Sample:
        y = as_pandas(y)
        is_numbered = isinstance(y, pd.DataFrame) and numbered_dates(y)
        if isinstance(y, pd.DataFrame):
            y = only_series(y)
        if isinstance(y, pd.DataFrame):
            raise UcmError(
                f"Expected one series, but the table has {y.shape[1]} columns of values. "
                "Select a column, or give the table to decompose_many."
            )
        raw = as_floats(y)
        if raw.ndim == 2 and raw.shape[1] == 1:
            raw = raw[:, 0]
        if raw.ndim != 1:
            raise UcmError(
                f"Expected one series, but the data have the shape {raw.shape}. "
                "Select a column, or give a table to decompose_many."
            )
        if not isinstance(y, pd.Series):
            return cls.on(Timeline.undated(len(raw), freq), raw.copy(), None, log)
        timeline = (
            Timeline.of_column(y.index, freq)
            if is_numbered
            else Timeline.of(y.index, freq).with_fiscal_months(y)
        )
        return cls.on(
            timeline, timeline.spread(raw.copy()), None if y.name is None else str(y.name), log
        )

    @classmethod
    def on(cls, timeline: Timeline, raw: Floats, name: str | None, log: bool) -> Sample:
        """From values that already lie on the timeline's grid."""
        has_gaps = int(np.count_nonzero(np.isfinite(raw))) < len(raw)
        if has_gaps:
            refuse_infinite(raw, timeline)
        if not len(raw) or (has_gaps and np.isnan(raw).all()):
            state = "has only missing values" if len(raw) else "is empty"
            raise UcmError(f"The series {state}. Check that it is the right column and date range.")
        if log and (raw <= 0).any():
            position = int((raw <= 0).argmax())
            raise UcmError(
                f"The log needs positive values, but the series is {raw[position]:g} at "
                f"{timeline.label(position)}. Leave out log (--log), or mark that value as missing."
            )
        return cls(raw, 100 * np.log(raw) if log else raw, timeline, name, bool(log), has_gaps)

    def in_levels(self, values: Floats) -> Floats:
        """Modelled values in the series' original units."""
        return np.exp(values / 100) if self.log else values

    @property
    def first(self) -> int:
        """The position of the earliest observed value."""
        return int(np.isnan(self.values).argmin())

    @property
    def last(self) -> int:
        """The position of the latest observed value."""
        return (
            len(self.values) - 1 - int(np.isnan(self.values[::-1]).argmin() if self.has_gaps else 0)
        )


def as_floats(data: SeriesLike) -> Floats:
    """Numbers as a float array, with NaN for None, NA and masked entries. It may be a view."""
    if isinstance(data, pd.Series) and data.dtype == float:
        return np.asarray(data.values)
    try:
        if isinstance(data, pd.Series | pd.DataFrame):
            dtypes = set(data.dtypes.tolist()) if isinstance(data, pd.DataFrame) else {data.dtype}
            if not any(dtype.kind in "cmM" for dtype in dtypes):
                return data.to_numpy(dtype=float, na_value=np.nan)
        elif type(data).__name__ == "MaskedArray":
            return np.asarray(np.ma.filled(data.astype(float), np.nan))
        elif (array := np.asarray(data)).dtype.kind not in "cmM":
            return np.asarray(
                np.where(pd.isna(array), np.nan, array) if array.dtype == object else array, float
            )
    except (TypeError, ValueError) as error:
        raise UcmError(
            f"The series must hold numbers ({error}). To read a file, use read_series."
        ) from error
    raise UcmError("The series must hold real numbers, not dates or complex numbers.")


def refuse_infinite(values: Floats, timeline: Timeline) -> None:
    if np.isinf(values).any():
        raise UcmError(
            f"The series is infinite at {timeline.label(int(np.isinf(values).argmax()))}. "
            "Correct that value, or mark it as missing with NaN."
        )
