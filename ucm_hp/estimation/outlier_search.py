"""The search for additive outliers, level shifts and temporary changes, as X-13 does it.

One is added at a time while the largest robust t-ratio exceeds a critical value, the model being
fitted again after each. Those that the final fit does not support are then removed. Unlike
X-13, it puts no two outliers of opposite signs on one date.
"""

import math
from collections.abc import Sequence
from statistics import NormalDist

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.estimation.likelihood import Pulse
from ucm_hp.estimation.order_choice import fit_orders, refit
from ucm_hp.models.arima import process_of
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.regression import least_squares, standardize
from ucm_hp.statespace.smoother import pulse_scores
from ucm_hp.statespace.system import assemble

ADDITIVE, LEVEL_SHIFT = 0.0, 1.0  # rates of decay
_MOST_OUTLIERS = 80
_LEAST_DECAY = 0.02


def default_decay(per_year: float | None) -> float:
    """A temporary change keeps 0.7 a month, as in X-13; 0.7 a period if undated or intraday."""
    return float(0.7 ** (12 / per_year)) if per_year and per_year < 367 else 0.7


def default_critical_value(count: int) -> float:
    """X-13's bound for the largest of `count` t-ratios, exceeded by 1 clean series in 20.

    It is Ljung's extreme-value formula at 100 and 200 values and the exact bound at 2, joined by
    a curve of the formula's own form.
    """

    def terms(n: int) -> list[float]:
        scale = math.sqrt(2 * math.log(n))
        return [1.0, scale, (math.log(math.log(n)) + math.log(4 * math.pi)) / (2 * scale)]

    quantile = -math.log(0.5 * math.log(2 - math.sqrt(0.95)))
    anchors = [NormalDist().inv_cdf((1 + math.sqrt(0.95)) / 2)]
    anchors += [scale - shift + quantile / scale for _, scale, shift in map(terms, (100, 200))]
    return float(terms(count) @ np.linalg.solve([terms(n) for n in (2, 100, 200)], anchors))


def search_outliers(estimate: Candidate, decay: float, critical: float) -> tuple[Candidate, bool]:
    """The fit with the outliers found, and False if the search hit its limit on their number.

    The pulses that `estimate` already has are kept whatever their size.
    """
    named = len(estimate.likelihood.pulses)
    room = min(_MOST_OUTLIERS, (estimate.likelihood.nobs - estimate.parameter_count) // 5)
    # What dies out within a period, as in annual data, cannot be told from an additive outlier.
    decays = (ADDITIVE, LEVEL_SHIFT, decay)[: 3 if decay > _LEAST_DECAY else 2]
    least_scale = _least_scale(estimate)
    while True:
        ratios = np.abs(_t_ratios(estimate, decays, least_scale))
        # At the last date all three kinds are one regressor: a tie goes to the first kind.
        kind, position = np.argwhere(ratios >= ratios.max() * (1 - 1e-9))[0]
        pulses = estimate.likelihood.pulses
        finished = ratios.max() <= critical
        if finished or len(pulses) - named >= room:
            break
        try:
            likelihood = estimate.likelihood.with_pulses(
                [*pulses, Pulse(int(position), decays[kind])]
            )
        except UcmError:  # it would leave nothing to fit a model to
            finished = True
            break
        estimate = refit(estimate, likelihood)
    while (weakest := _unsupported(estimate, named, critical)) is not None:
        kept = [pulse for pulse in estimate.likelihood.pulses if pulse != weakest]
        estimate = refit(estimate, estimate.likelihood.with_pulses(kept))
    fresh = fit_orders(estimate.likelihood, estimate.orders)
    return min(fresh, estimate, key=lambda fit: fit.optimum.value), bool(finished)


def _least_scale(estimate: Candidate) -> float:
    """A floor for the residuals' robust scale: their RMS, if most changes are the same.

    The robust scale of such a series, a policy rate say, is near 0: every move would be an outlier.
    """
    likelihood = estimate.likelihood
    changes = np.diff(likelihood.values)
    changes = np.sort(changes[~np.isnan(changes)])
    rounding = 1e-13 * np.nanmax(np.abs(likelihood.values))
    is_flat = (
        len(changes) and np.mean(np.abs(changes - changes[len(changes) // 2]) <= rounding) > 0.5
    )
    return math.sqrt(estimate.regression.sigma2) if is_flat else 0.0


def _unsupported(estimate: Candidate, named: int, critical: float) -> Pulse | None:
    """The weakest found outlier that is insignificant, or that cancels another on its date."""
    pulses = estimate.likelihood.pulses
    ratios = dict(zip(pulses, estimate.pulse_tvalues.tolist(), strict=True))
    signs = {(pulse.position, ratio > 0) for pulse, ratio in ratios.items()}
    doubtful = [
        pulse
        for pulse in pulses[named:]
        if abs(ratios[pulse]) < critical or (pulse.position, ratios[pulse] <= 0) in signs
    ]
    return min(doubtful, key=lambda pulse: abs(ratios[pulse]), default=None)


def _t_ratios(estimate: Candidate, decays: Sequence[float], least_scale: float) -> Floats:
    """The t-ratio (kinds, dates) that each further pulse would have, all from one smoother pass."""
    likelihood = estimate.likelihood
    system = assemble({"series": process_of(estimate.model)}, decays)
    observed = ~np.isnan(likelihood.levels[-1])
    gains = compute_gains(system, np.empty((0, system.size)), observed)
    innovations = gains.filter(likelihood.levels)[0]
    scores, information = pulse_scores(gains, innovations, list(range(system.size))[-len(decays) :])

    # Take out what the drift and the known pulses explain.
    white = standardize(gains, innovations).columns
    known = least_squares(likelihood.names, white[:-1], white[-1], 1.0)
    score = scores[:, -1] - known.coefficients @ scores[:, :-1]
    shared = known.covariance @ scores[:, :-1]
    left = information - (shared * scores[:, :-1]).sum(axis=1)
    testable = observed & (left > 1e-7 * information.max(axis=1, keepdims=True))
    added = score / np.where(testable, left, np.inf)
    for pulse, size in zip(likelihood.pulses, estimate.pulse_sizes, strict=True):
        # Two outliers on one date must be of different kinds, and have the same sign.
        date = pulse.position - likelihood.span.start
        remaining = size - shared[:, likelihood.names.index(pulse), date] * added[:, date]
        testable[:, date] &= (np.array(decays) != pulse.decay) & (remaining * added[:, date] > 0)
    ratios = np.zeros((len(decays), len(likelihood.values)))
    scale = max(robust_scale(estimate.regression.residuals), least_scale)
    ratios[:, likelihood.span] = score / (scale * np.sqrt(np.where(testable, left, np.inf)))
    return ratios
