"""The default's models: a mean that drifts, and a year of AR lags shrunk towards a prior.

A search over orders finds whatever fits the sample, and the forecasts of that may run wild. These
few models all forecast sensibly, and the first gives way only to evidence.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import cache
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.arma_kernel import AR_BOUND, MA_BOUND
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders
from ucm_hp.estimation.optimizer import Optimum
from ucm_hp.robust.shocks import SetAside, per_period

MEMORY = 0.98  # the share of a mean that survives a quarter: half is forgotten in nine years
_SHORT_MEMORY = 0.94  # or in three
_MOMENTUM, _PERSISTENCE = 0.25, 0.8  # the first lag of quarterly growth, and of a level
_TIGHT, _LOOSE = 0.15, 0.5  # prior standard deviations of the first lag; lag j has 1/j of that
_MOST_LAGS = 12
_LARGEST_PARTIAL = 0.95  # of the AR part, which is not to act as one more unit root


class Shape(NamedTuple):
    """Differences, the `memory` of their mean (None if it is fixed), and the prior of the lags."""

    name: str
    integration: Integration
    memory: float | None
    first_lag: float = _MOMENTUM
    spread: float = _TIGHT
    handicap: float = 0.0  # −2·ln of its prior odds against the usual shape


class Shrunk(NamedTuple):
    """A shape's posterior mode. `score` is −2·ln of its marginal likelihood, with its handicap."""

    name: str
    likelihood: Likelihood
    orders: Orders
    optimum: Optimum
    lag_covariance: Floats
    score: float


def shapes(per_year: float, most_differences: int, drift: bool | None) -> list[Shape]:
    """The first is the usual one. A filter with m = 1, or a word on the drift, means d = 1."""
    # Annual data have one lag to follow growth with, so their mean must move twice as fast.
    speed = per_year if per_year >= 2 else per_year / 2
    slow, fast = (min(per_period(m, speed), 1 - 2e-5) for m in (MEMORY, _SHORT_MEMORY))
    if most_differences < 2 or drift is not None:
        name = "no growth" if drift is False else "steady growth"
        found = [Shape(name, Integration(1, drift=drift is not False), None)]
    else:
        usual = Shape("drifting growth", Integration(2), slow)
        found = [usual, usual._replace(name="fast-drifting growth", memory=fast, handicap=2.0)]
    found.append(
        found[0]._replace(name=f"{found[0].name}, free lags", spread=3 * _LOOSE, handicap=6.0)
    )
    if not drift:  # a decade of stagnation may pass for this, so it needs overwhelming evidence
        first_lag = per_period(_PERSISTENCE, per_year)
        found.append(Shape("drifting level", Integration(1), slow, first_lag, _LOOSE, 18.0))
    return found


def rank_shapes(
    likelihood_of: Callable[[Integration], Likelihood], shapes: list[Shape], shocks: SetAside
) -> list[Shrunk]:
    """Each shape's fit, the best first."""
    likelihood_of, lags = cache(likelihood_of), int(np.clip(round(shocks.per_year), 1, _MOST_LAGS))
    count = likelihood_of(shapes[0].integration).nobs
    lags, fits = min(lags, max(count // 5, 1)), []

    @cache
    def moments(integration: Integration, memory: float | None) -> Floats:
        """The products of the series' distances from its drifting mean, at lags 0 to `lags`."""
        free = _mean_term(memory)
        errors = likelihood_of(integration).regression(free, Orders(q=len(free))).residuals
        padded = np.concatenate([np.zeros(lags), np.nan_to_num(shocks.discounted(errors))])
        # A missing lag counts as 0, and so does the whole row of a missing date.
        known = padded[lags:] != 0
        lagged = [padded[lags - lag : len(padded) - lag] for lag in range(lags + 1)]
        return np.array(
            [[masked @ other for other in lagged] for masked in (known * x for x in lagged)]
        )

    for shape in shapes:
        likelihood = likelihood_of(shape.integration)
        ar, covariance, penalty = _ridge(moments(shape.integration, shape.memory), shape, count)
        free = np.concatenate([_free_lags(ar), _mean_term(shape.memory)])
        orders = Orders(lags, len(free) - lags)
        value = likelihood.objective(orders)(free)
        # The value is per observation, and so compares across differencings.
        score = 2 * count * value + penalty + shape.handicap
        optimum = Optimum(free, value, True, np.eye(len(free)))
        fits.append(Shrunk(shape.name, likelihood, orders, optimum, covariance, score))
    return sorted(fits, key=lambda fit: fit.score)


def _ridge(products: Floats, shape: Shape, count: int) -> tuple[Floats, Floats, float]:
    """The lags' posterior mean and covariance, and what the prior adds to −2·ln likelihood."""
    lags = len(products) - 1
    prior, precision = (
        shape.first_lag * np.eye(lags)[0],
        (np.arange(1, lags + 1) / shape.spread) ** 2,
    )
    ar = prior
    for _ in range(2):  # σ² at the prior, and then at the estimate
        residual = np.append(1.0, -ar)
        sigma2 = max(residual @ products @ residual, 1e-12 * products[0, 0]) / count
        information = products[1:, 1:] / sigma2 + np.diag(precision)
        ar = np.linalg.solve(information, products[0, 1:] / sigma2 + precision * prior)
    penalty = precision @ (ar - prior) ** 2 + np.linalg.slogdet(information / precision)[1]
    return ar, np.linalg.inv(information), float(penalty)


def _mean_term(memory: float | None) -> Floats:
    """Under Δx = (1 − memory·L)e, the forecast of x is its mean with those fading weights."""
    return np.empty(0) if memory is None else np.array([math.asin(-memory / MA_BOUND)])


def _free_lags(ar: Floats) -> list[float]:
    """Durbin-Levinson backwards, to a stationary point of the likelihood's parameter space."""
    rest, found = ar.tolist(), []
    while rest:
        k = min(max(rest.pop(), -_LARGEST_PARTIAL), _LARGEST_PARTIAL)
        rest = [(low + k * high) / (1 - k * k) for low, high in zip(rest, rest[::-1], strict=True)]
        found.append(math.atanh(k / AR_BOUND))
    return found[::-1]
