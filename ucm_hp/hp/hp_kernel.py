"""The plain HP filter: the same Kalman smoother, written out for its two states.

The general engine takes several times as long. Unlike a banded solve of I + λK′K, this loses no
digits as λ grows: at 1/λ = 0 it is recursive least squares on a line.

The states are the trend and its last change; the cycle has variance 1 and Δ²trend 1/λ.
"""

import math

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.compiler import light_kernel, subroutine

OK, TOO_FEW, NOT_FINITE = 0, 1, 2


@light_kernel
def hp_rows(values: Floats, ratio: float, one_sided: bool, cycle: Floats, trend: Floats) -> int:
    """Filter each row of `values`, with `ratio` = 1/λ. Returns a status plus 4 × the failed row."""
    gains = np.empty((values.shape[1], 2))
    for row in range(len(values)):
        # A search for missing values would cost a pass over the data. So first assume that there
        # are none once the gains have converged, and run again if the result is NaN.
        status = NOT_FINITE
        for attempt in range(2):
            if status == NOT_FINITE:
                status = _hp(
                    values[row], ratio, one_sided, attempt == 0, gains, cycle[row], trend[row]
                )
        if status != OK:
            return status + 4 * row
    return OK


@subroutine
def _hp(
    y: Floats,
    ratio: float,
    one_sided: bool,
    may_settle: bool,
    gains: Floats,
    cycle: Floats,
    trend: Floats,
) -> int:
    length = len(y)
    first = np.int64(0)
    while first < length and math.isnan(y[first]):
        first += 1
    second = first + 1
    while second < length and math.isnan(y[second]):
        second += 1
    if second >= length:
        return TOO_FEW

    # The exact diffuse start: the line through the first two observations.
    span = float(second - first)
    level, slope = y[second], (y[second] - y[first]) / span
    p11, p12 = 1.0, 1.0 / span
    p22 = (2.0 + ratio * (span - 1) * span * (2 * span - 1) / 6) / (span * span)
    k1 = k2 = weight = 0.0
    settled = length
    for t in range(second + 1, length):
        level += slope
        p22 += ratio
        p11, p12 = p11 + 2 * p12 + p22, p12 + p22
        if math.isnan(y[t]):
            gains[t, 0], gains[t, 1], cycle[t], trend[t] = p11, p12, math.nan, level
            continue
        error, weight = y[t] - level, 1.0 / (p11 + 1.0)
        old1, old2 = k1, k2
        k1, k2 = p11 * weight, p12 * weight
        level, slope = level + k1 * error, slope + k2 * error
        p11, p12, p22 = k1, k2, p22 - k2 * p12
        gains[t, 0], gains[t, 1], cycle[t], trend[t] = k1, k2, weight * error, level
        if may_settle and abs(k1 - old1) <= 2e-16 * k1 and abs(k2 - old2) <= 2e-16 * k2:
            settled = t + 1
            break

    level += slope
    both = k1 + k2
    for u in range(np.uint64(settled), np.uint64(length)):
        error = y[u] - level
        cycle[u] = weight * error
        level, slope = (level + slope) + both * error, slope + k2 * error
    if not math.isfinite(level + slope):
        return NOT_FINITE

    if one_sided:
        for t in range(second + 1):
            cycle[t], trend[t] = y[t] - y[t], y[t]
        for t in range(settled, length):
            trend[t] = y[t] - cycle[t]
        return OK

    # The smoothed cycle is v/F − K′r, where (r1, r2) weighs the later innovations.
    r1 = r2 = 0.0
    for count in range(length - settled):
        at = np.uint64(length - 1 - count)
        residual = (cycle[at] - k1 * r1) - k2 * r2
        cycle[at], trend[at] = residual, y[at] - residual
        r1, r2 = r1 + residual, (r1 + r2) + residual
    for t in range(settled - 1, second, -1):
        pull = gains[t, 0] * r1 + gains[t, 1] * r2
        if math.isnan(y[t]):
            trend[t] += pull
        else:
            cycle[t] -= pull
            trend[t] = y[t] - cycle[t]
            r1 += cycle[t]
        r2 += r1

    # Up to the second observation the trend is a cubic, and before the first a line.
    opening, closing = r2 / span, -r1 - r2 / span
    low, high, bend = y[first] - opening, y[second] - closing, ratio * opening / 6
    for t in range(second + 1):
        j = float(t - first)
        trend[t] = low + j * (high - low) / span
        if span > 1 and t != first:
            trend[t] += bend * j * ((j * j if j > 0 else 1.0) - span * span)
        cycle[t] = math.nan
    cycle[first], cycle[second] = opening, closing
    return OK
