"""The plain Hodrick-Prescott filter."""

from collections.abc import Hashable, Sequence
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.hp.hp_kernel import NOT_FINITE, hp_rows
from ucm_hp.series.containers import as_pandas, dated, numbered_dates, only_series
from ucm_hp.series.sample import SeriesLike, as_floats, refuse_infinite
from ucm_hp.series.timeline import Timeline, warn_if_misread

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
        interpolated and the cycle is NaN. A date left out is such a gap, and an empty column is
        NaN; both give a warning. Dates may run newest first, and are filtered oldest first.
        A polars or Arrow table or an xarray object comes back as pandas', indexed by its dates,
        and so does a table with a column of dates. A pandas table of numbers alone keeps its
        index and all its columns, even one of years.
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

    is_all_numbers = isinstance(x, pd.DataFrame) and all(t.kind in "iufb" for t in set(x.dtypes))
    x = as_pandas(x)
    if is_all_numbers:
        if one_sided and not x.index.is_monotonic_decreasing:  # else it is warned of below
            for name in numbered_dates(x)[:1]:
                warn_if_misread(Timeline.of(pd.Index(x[name])), frequency_matters=False)
    elif isinstance(x, pd.DataFrame):
        x = dated(x)
        x = only_series(x) if x.shape[1] > 1 and any(dtype.kind == "O" for dtype in x.dtypes) else x
    values = as_floats(x)
    if values.ndim not in (1, 2):
        raise UcmError(f"x must be a series or a table of series, not of shape {values.shape}.")
    is_pandas = isinstance(x, pd.Series | pd.DataFrame)
    timeline, order = _in_time_order(x.index) if is_pandas else (Timeline(len(values)), 1)
    if one_sided:  # the two-sided filter is the same in either direction
        warn_if_misread(timeline, frequency_matters=False)
    if timeline.rows is not None:
        first = int((timeline.rows != np.arange(len(values))).argmax())
        warn(
            f"The index leaves out {timeline.length - len(values)} of its dates, the first being "
            f"{timeline.label(first)}. They count as gaps. To close them up, as statsmodels does, "
            "pass the values alone: hpfilter(x.to_numpy())."
        )
    rows = np.ascontiguousarray(np.atleast_2d(timeline.spread(values[::order]).T))
    names = _names(x, len(rows)) if is_pandas or values.ndim == 2 else None
    parts = _filtered(rows, ratio, bool(one_sided), timeline, names)

    def like_input(part: Floats, suffix: str) -> Any:
        part = timeline.pick(part.T)[::order].reshape(values.shape)
        if isinstance(x, pd.Series):
            return pd.Series(part, x.index, name=suffix if x.name is None else f"{x.name}_{suffix}")
        return pd.DataFrame(part, x.index, x.columns) if is_pandas else part

    return CycleTrend(*map(like_input, parts, CycleTrend._fields))


def _in_time_order(index: pd.Index) -> tuple[Timeline, int]:
    """The timeline, and the step that reads the index oldest first."""
    try:
        return Timeline.of(index), 1
    except UcmError:
        with suppress(UcmError):
            return Timeline.of(index[::-1]), -1
        raise


def _names(x: SeriesLike, count: int) -> Sequence[Hashable]:
    if isinstance(x, pd.Series):
        return [x.name]
    return list(x.columns) if isinstance(x, pd.DataFrame) else range(count)


def _filtered(
    rows: Floats,
    ratio: float,
    one_sided: bool,
    timeline: Timeline,
    names: Sequence[Hashable] | None,
) -> tuple[Floats, Floats]:
    """The cycle and trend of each row. Those with `names` may be empty: they are one of many."""
    cycle, trend, start, empty = np.empty(rows.shape), np.empty(rows.shape), 0, []
    while status := hp_rows(rows[start:], ratio, one_sided, cycle[start:], trend[start:]):
        row, cause = start + status // 4, status % 4
        if names and rows.size and np.isnan(rows[row]).all():
            cycle[row] = trend[row] = np.nan
            empty.append(names[row])
            start = row + 1
            continue
        try:
            refuse_infinite(rows[row], timeline)
            if cause == NOT_FINITE:
                raise UcmError("The values are too large for double precision. Rescale them.")
            raise UcmError(
                "The series is too short: the HP filter needs two values that are not missing."
            )
        except UcmError as error:
            name = names[row] if names else None
            raise UcmError(str(error) if name is None else f"Column {name!r}: {error}") from None
    if empty:
        listed = ", ".join(map(repr, empty[:5]))
        if len(empty) > 5:
            listed += f" and {len(empty) - 5} more"
        where = "the series" if empty == [None] else listed
        warn(f"There are no values in {where}, so the cycle and the trend are NaN there.")
    return cycle, trend
