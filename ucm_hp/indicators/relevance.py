"""Whether an indicator says anything of the cycle.

The series says little of a long cycle, so chance loadings would move the gap a good deal. They are
set to 0 unless they pass two tests: the BIC's within the model, and one that does not rely on it.
"""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.hypotheses import autocorrelations
from ucm_hp.indicators.equation import Equation
from ucm_hp.indicators.posterior_mode import Mode
from ucm_hp.robust.cleaning_kernel import accumulate

_MOST_LAGS = 12
_FEWEST_VALUES = 8
_LONGEST_SPAN = 4  # of the changes, in periods: single ones are too noisy where an indicator lags
_SIGNIFICANT = 2.0  # a t-ratio; a short sample needs less, as it does for the BIC


def without_idle(mode: Mode, cycle: Floats) -> Mode:
    """The mode with no loadings for indicators that fail. `cycle` is that of the series alone."""
    posterior, idle = mode.posterior, []
    variance = posterior.evidence.error_variance
    values = np.where(variance < 1, posterior.evidence.values, np.nan)
    values[posterior.evidence.breaks] = np.nan
    for number in np.flatnonzero(posterior.is_free[:, 0]).tolist():
        penalty = math.log(max(np.isfinite(variance[:, number]).sum(), 1))  # for one parameter
        comovement = _comovement(values[:, number], cycle, mode.equations[number])
        moves_along = comovement > min(_SIGNIFICANT, math.sqrt(penalty))
        if not moves_along or mode.wald_statistic(number) < 2 * penalty:
            idle.append(number)
    if not idle:
        return mode
    held = posterior.held.copy()
    held[idle, :2] = 0.0
    return replace(posterior, held=held).mode(mode.table, mode)


def _comovement(values: Floats, cycle: Floats, equation: Equation) -> float:
    """The t-ratio of the indicator's changes on those that the cycle implies.

    Wald's test trusts the model, in which any smooth series passes for a cycle. This one needs only
    the two series' own autocorrelations (Bartlett's formula).
    """
    implied = equation.loading * cycle + equation.lagged_loading * np.append(0.0, cycle[:-1])
    accumulate(implied, equation.persistence)
    seen = ~np.isnan(values)
    if seen.sum() < _FEWEST_VALUES:
        return math.inf
    paths, span = (
        np.array([values[seen], implied[seen]]),
        np.clip(seen.sum() // 12, 1, _LONGEST_SPAN),
    )
    changes = paths[:, span:] - paths[:, :-span]
    changes -= changes.mean(axis=1, keepdims=True)
    count, products = changes.shape[1], changes @ changes.T
    lags = min(count // 5, _MOST_LAGS)
    overlap = autocorrelations(changes[0], lags) @ autocorrelations(changes[1], lags)
    square = products[0, 1] ** 2 / max(products[0, 0] * products[1, 1], 1e-300)
    ratio = math.sqrt(count * square / max(1 - square, 1e-12) / max(1 + 2 * overlap, 0.5))
    return math.copysign(ratio, products[0, 1])
