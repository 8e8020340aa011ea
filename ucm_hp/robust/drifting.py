"""The default's models: a mean that drifts, and a year of AR lags shrunk towards a prior.

A search over orders finds whatever fits the sample, and the forecasts of that may run wild. These
few models all forecast sensibly, and the first gives way only to evidence.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.arma_kernel import MA_BOUND
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders
from ucm_hp.estimation.maxima import free_of
from ucm_hp.estimation.optimizer import Optimum
from ucm_hp.robust.recent import MEMORY, SHORT_MEMORY, RecentCandidate
from ucm_hp.robust.shocks import SetAside, per_period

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


class Ridge(NamedTuple):
    """The lags' posterior. `penalty` is what their prior adds to −2·ln of the likelihood."""

    mean: Floats
    covariance: Floats
    penalty: float
    freedom: float


@dataclass(frozen=True, eq=False)
class ShrunkCandidate(RecentCandidate):
    """A shape at its posterior mode. The MA part is held, and so has no error."""

    lags: Ridge

    @property
    def freedom(self) -> int:
        return round(self.lags.freedom)

    @cached_property
    def covariance(self) -> Floats:
        lags, count = self.orders.p, sum(self.orders)
        covariance = np.zeros((len(self.parameters),) * 2)
        covariance[:lags, :lags] = self.lags.covariance
        covariance[count:, count:] = self.regression.covariance
        return covariance


def shapes(per_year: float, most_differences: int, drift: bool | None) -> list[Shape]:
    """The first is the usual one. A filter with m = 1, or a word on the drift, means d = 1."""
    # Annual data have one lag to follow growth with, so their mean must move twice as fast.
    speed = per_year if per_year >= 2 else per_year / 2
    slow, fast = (min(per_period(m, speed), 1 - 2e-5) for m in (MEMORY, SHORT_MEMORY))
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
    likelihood_of: Callable[[Integration], Likelihood],
    shapes: list[Shape],
    whole: Floats,
    shocks: SetAside,
) -> list[ShrunkCandidate]:
    """Each shape's fit, by its marginal likelihood and prior odds."""
    likelihood_of, lags = cache(likelihood_of), int(np.clip(round(shocks.per_year), 1, _MOST_LAGS))
    count = likelihood_of(shapes[0].integration).nobs
    lags, fits = min(lags, max(count // 5, 1)), []

    @cache
    def moments(integration: Integration, memory: float | None) -> Floats:
        """The products of the series' distances from its drifting mean, at lags 0 to `lags`."""
        free = free_of(np.ones(1), _mean_term(memory), MA_BOUND)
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
        ridge = _ridge(moments(shape.integration, shape.memory), shape, count)
        of_lags = free_of(np.append(1.0, -ridge.mean), np.ones(1), _LARGEST_PARTIAL)
        free = np.append(of_lags, free_of(np.ones(1), _mean_term(shape.memory), MA_BOUND))
        orders = Orders(lags, len(free) - lags)
        optimum = Optimum(free, likelihood.objective(orders)(free), True, np.eye(len(free)))
        fit = ShrunkCandidate(
            likelihood, orders, optimum, whole, shocks.per_year, shape.name, ridge
        )
        # The value is per observation, and so compares across differencings.
        fits.append((2 * count * optimum.value + ridge.penalty + shape.handicap, fit))
    return [fit for _, fit in sorted(fits, key=lambda scored: scored[0])]


def _ridge(products: Floats, shape: Shape, count: int) -> Ridge:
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
    covariance = np.linalg.inv(information)
    return Ridge(ar, covariance, float(penalty), float(lags - covariance.diagonal() @ precision))


def _mean_term(memory: float | None) -> Floats:
    """Under Δx = (1 − memory·L)e, the forecast of x is its mean with those fading weights."""
    return np.array([1.0] if memory is None else [1.0, -memory])
