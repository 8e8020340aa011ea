"""The search for shocks: each one-step error is judged by the errors before it."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.estimation.unseen_seasons import with_stand_ins
from ucm_hp.models.arima import Arima, mean_path, process_of
from ucm_hp.robust.cleaning_kernel import clean
from ucm_hp.robust.shocks import SetAside, per_period, shock_decay
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.regression import record_rotations
from ucm_hp.statespace.system import assemble

_EXTREME = 3.5  # an error of more standard deviations is a shock: once in 500 years of normal data
_KEPT = 1.5  # standard deviations of a shock stay with the model, since part of any crisis lasts
# A shock counts as a 3σ error in the running variance, so that lasting volatility raises the
# threshold.
_COUNTED = 3.0
# The running variance is at least this share of the mean square so far, for a series that stands
# still for a while.
_LEAST_SHARE = 0.01
_SCALE_MEMORY = 0.95  # an error's weight in it after a quarter: it spans about five years
_OPENING = 20  # errors give the running variance its start
_FEWEST = 6  # fewer errors give no scale to judge by


class Cleaning(NamedTuple):
    """The shocks, and by date the one-step errors, with a shock's capped; NaN if there is none.

    `first_scale` is the standard deviation by which the earliest errors were judged, if one served.
    """

    shocks: SetAside
    errors: Floats
    first_scale: float | None


def find_shocks(
    model: Arima,
    values: Floats,
    per_year: float,
    regressors: Sequence[Floats] = (),
    *,
    first_scale: float | None = None,
    may_look_ahead: bool = False,
) -> Cleaning:
    """The shocks in a series, beside the paths of any outliers and other `regressors`.

    The first twenty errors are judged by `first_scale` if it is given; by one another if the search
    `may_look_ahead`, as a fit does; and otherwise by the few before them. The model's σ² plays no
    part, so the units do not matter.
    """
    values = with_stand_ins(values, model)
    system = assemble({"series": process_of(model)})
    gains = compute_gains(system, np.empty((0, system.size)), ~np.isnan(values))
    centred = values - mean_path(model, len(values)) if model.drift else values
    angles, is_judged = _rotations(gains, regressors)
    # A scale needs errors more than it needs time, so finer data than monthly forget as fast.
    rate = 1 - per_period(_SCALE_MEMORY, min(per_year, 12))

    def run(stop: int, early: Floats, variance: float, weight: float) -> tuple[Floats, Floats]:
        dates, sizes, errors = slice(gains.first, stop), np.zeros(stop), np.full(stop, np.nan)
        clean(
            *gains.transition, system.design, gains.gain, gains.precision, gains.slot[dates],
            angles[dates], centred[dates], early, variance, weight, rate, shock_decay(per_year),
            float(per_year), _EXTREME, _KEPT, _COUNTED, _LEAST_SHARE, sizes[dates], errors[dates],
        )  # fmt: skip
        return sizes, errors

    opening_dates = np.flatnonzero(is_judged)[:_OPENING]
    early: Floats = np.empty(0)
    scale, count = first_scale, len(opening_dates)
    if scale is None and count >= _FEWEST:
        unjudged = run(int(opening_dates[-1]) + 1, np.full(count, np.inf), 1.0, 1.0)[1]
        scale = robust_scale(unjudged[opening_dates])
        if not may_look_ahead:
            early = _early_variances(unjudged[opening_dates])
    if scale is None:
        early = np.full(count, np.inf)
    sizes, errors = run(len(values), early, (scale or 0.0) ** 2, _OPENING / 2)
    positions = np.flatnonzero(sizes)
    shocks = SetAside(positions, sizes[positions], per_year)
    return Cleaning(shocks, errors, None if len(early) else scale)


def _rotations(gains: Gains, regressors: Sequence[Floats]) -> tuple[Floats, Floats]:
    """The regressors' recursive least squares, and 0 at the dates that leave no error to judge."""
    precision = gains.precision_by_date()
    angles = np.empty((len(precision), len(regressors), 2))
    if not len(regressors):
        return angles, precision
    columns = np.array(regressors)
    white = gains.filter(columns)[0] * np.sqrt(precision)
    record_rotations(white, np.abs(columns).max(axis=1), angles)
    return angles, precision * angles[:, :, 0].prod(axis=1)


def _early_variances(errors: Floats) -> Floats:
    """For each error, the robust variance of those before it, raised where they are few.

    The factor keeps false alarms at about 1% however few they are.
    """
    variances = np.full(len(errors), np.inf)
    for count in range(_FEWEST, len(errors)):
        variances[count] = robust_scale(errors[:count]) ** 2 * _OPENING / count
    return variances
