"""The plain Hodrick-Prescott filter."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number
from ucm_hp.errors import UcmError
from ucm_hp.hp.hp_kernel import NOT_FINITE, hp_rows
from ucm_hp.series.sample import SeriesLike, as_floats, refuse_infinite
from ucm_hp.series.timeline import Timeline

_SMALLEST_LAMBDA = 1e-200  # below it, the trend is the series to every digit


class CycleTrend(NamedTuple):
    """The two parts, in statsmodels' order and in the form of the input."""

    cycle: Any
    trend: Any


def hpfilter(x: SeriesLike, lamb: float = 1600, *, one_sided: bool = False) -> CycleTrend:
    """The Hodrick-Prescott cycle and trend: a replacement for statsmodels' `hpfilter`.

    Parameters
    ----------
    x
        A series, or a table with one series in each column. At a missing value the trend is
        interpolated and the cycle is NaN.
    lamb
        The smoothing parameter, which is not adapted to the frequency of `x`. Any positive value
        is safe; as it grows, the trend becomes the least-squares line.
    one_sided
        Give at each date the last value of the filter applied to the data up to that date.

    Examples
    --------
    >>> cycle, trend = hpfilter([1.0, 3.0, 2.0, 5.0], lamb=1e18)
    >>> trend.round(6).tolist()
    [1.1, 2.2, 3.3, 4.4]
    """
    ratio = 1 / max(positive_number("The smoothing parameter λ (lamb)", lamb), _SMALLEST_LAMBDA)
    if type(x) is np.ndarray and x.ndim == 1 and x.dtype == float and x.flags.c_contiguous:
        # On 300 points the filter takes microseconds, so the usual case skips all conversion.
        cycle: Floats = np.empty(len(x))
        trend: Floats = np.empty(len(x))
        if not hp_rows(x[None], ratio, bool(one_sided), cycle[None], trend[None]):
            return CycleTrend(cycle, trend)

    values = as_floats(x)
    if values.ndim not in (1, 2):
        raise UcmError(f"x must be a series or a table of series, not of shape {values.shape}.")
    timeline = (
        Timeline.of(x.index) if isinstance(x, pd.Series | pd.DataFrame) else Timeline(len(values))
    )
    rows = np.ascontiguousarray(np.atleast_2d(timeline.spread(values).T))
    cycle, trend = np.empty(rows.shape), np.empty(rows.shape)
    if status := hp_rows(rows, ratio, bool(one_sided), cycle, trend):
        row, cause = divmod(status, 4)
        try:
            refuse_infinite(rows[row], timeline)
            if cause == NOT_FINITE:
                raise UcmError("The values are too large for double precision. Rescale them.")
            raise UcmError(
                "The series is too short: the HP filter needs two values that are not missing."
            )
        except UcmError as error:
            column = x.columns[row] if isinstance(x, pd.DataFrame) else row
            raise UcmError(
                f"Column {column!r}: {error}" if values.ndim == 2 else str(error)
            ) from None

    def like_input(part: Floats, suffix: str) -> Any:
        part = timeline.pick(part.T).reshape(values.shape)
        if isinstance(x, pd.Series):
            return pd.Series(part, x.index, name=suffix if x.name is None else f"{x.name}_{suffix}")
        return pd.DataFrame(part, x.index, x.columns) if isinstance(x, pd.DataFrame) else part

    return CycleTrend(like_input(cycle, "cycle"), like_input(trend, "trend"))
