"""The default's models: a mean that drifts, and a year of AR lags shrunk towards a prior.

A search over orders finds whatever fits the sample, and the forecasts of that may run wild. These
few models all forecast sensibly, and the first gives way only to evidence.
"""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.arma_kernel import MA_BOUND
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders, pulse_path
from ucm_hp.estimation.maxima import free_of
from ucm_hp.estimation.optimizer import Optimum
from ucm_hp.models.arima import process_of
from ucm_hp.robust.shocks import SetAside, per_period
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.system import assemble

_MEMORY = 0.98  # the share of mean growth that survives a quarter: half is forgotten in nine years
_SHORT_MEMORY = 0.94  # or in three
_USUAL_CUTOFF = 10.0  # years, up to which those hold
_LONGEST_MEMORY = 1 - 2e-5  # keeps the MA root off the unit circle
_MOMENTUM, _PERSISTENCE = 0.25, 0.8  # the first lag of quarterly growth, and of a level
_TIGHT, _LOOSE = 0.15, 0.5  # prior standard deviations of the first lag; lag j has 1/j of that
_MOST_LAGS = 12
_LARGEST_PARTIAL = 0.95  # of the AR part, which is not to act as one more unit root
# −2·ln of the prior odds against each rival of the usual shape.
_AGAINST_FAST_DRIFT, _AGAINST_FREE_LAGS = 2.0, 6.0
_AGAINST_LEVEL = 18.0  # a decade of stagnation may pass for it, so it needs overwhelming evidence
_LONG_RUN = 2**16  # dates ahead, by which the AR part has died out


class Shape(NamedTuple):
    """Differences, the `memory` of their mean (None if it is fixed), and the prior of the lags."""

    name: str
    integration: Integration
    memory: float | None
    first_lag: float
    spread: float
    prior_penalty: float = 0.0  # −2·ln of its prior odds against the usual shape


class Ridge(NamedTuple):
    """The lags' posterior. `penalty` is what their prior adds to −2·ln of the likelihood."""

    mean: Floats
    covariance: Floats
    penalty: float
    freedom: float


@dataclass(frozen=True, eq=False)
class ShrunkCandidate(Candidate):
    """A shape at its posterior mode. The MA part is held, and so has no error."""

    shape: Shape
    lags: Ridge

    @property
    def note(self) -> str:
        return self.shape.name

    @property
    def at_bound(self) -> Bools:
        """The root that makes growth drift is near the unit circle on purpose."""
        return np.zeros(sum(self.orders), dtype=bool)

    @cached_property
    def mean_growth(self) -> tuple[float, float] | None:
        """The long-run forecast of growth, and its error.

        Under φ(L)Δ²y = (1 − θL)e, φ(L)Δy is noise plus a random walk. In a long sample the walk's
        level is known with the variance θ(1 − θ), and the filter adds what a short one leaves open.
        """
        memory, likelihood = self.shape.memory, self.likelihood
        if memory is None:
            return None
        if likelihood.integration.d == 1:  # a drifting level has no growth
            return 0.0, 0.0
        system = assemble({"series": process_of(self.model)})
        far_growth = np.linalg.matrix_power(system.transition, _LONG_RUN)[system.levels[1:]]
        gains = compute_gains(system, far_growth, ~np.isnan(likelihood.values))
        paths = [*likelihood.regressors.values()]
        paths += [pulse_path(pulse, len(likelihood.values)) for pulse in likelihood.pulses]
        effect = sum(map(np.multiply, self.regression.coefficients, paths))
        estimate = gains.filter((likelihood.values - effect)[None])[1][0, 0, -1]
        lasting = memory * (1 - memory) / (1 - sum(self.model.ar)) ** 2
        return float(estimate), math.sqrt(gains.variance[gains.slot[-1], 0] + lasting)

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


def horizon_stretch(per_year: float, cutoff: float) -> float:
    """How many times further ahead than usual a filter looks, whose `cutoff` is in periods."""
    return max(cutoff / per_year / _USUAL_CUTOFF, 1.0)


def growth_memories(per_year: float, cutoff: float) -> tuple[float, float]:
    """The shares of mean growth that survive a period, when it drifts slowly and when fast.

    Over longer horizons recent growth says less, so the memory lengthens with the cutoff.
    """
    stretched = per_year * horizon_stretch(per_year, cutoff)
    slow, fast = per_period(_MEMORY, stretched), per_period(_SHORT_MEMORY, stretched)
    return min(slow, _LONGEST_MEMORY), min(fast, _LONGEST_MEMORY)


def shapes(
    per_year: float, cutoff: float, most_differences: int = 2, drift: bool | None = None
) -> list[Shape]:
    """The usual shape, then its rivals. Use d = 1 if the filter has m = 1 or `drift` was given."""
    slow, fast = growth_memories(per_year, cutoff)
    if per_year < 2:  # annual data have one lag to follow growth with, so their mean moves faster
        slow, fast = slow**2, fast**2
    if most_differences < 2 or drift is not None:
        name = "no growth" if drift is False else "steady growth"
        found = [Shape(name, Integration(1, drift=drift is not False), None, _MOMENTUM, _TIGHT)]
    else:
        usual = Shape("drifting growth", Integration(2), slow, _MOMENTUM, _TIGHT)
        faster = usual._replace(memory=fast, prior_penalty=_AGAINST_FAST_DRIFT)
        found = [usual, faster._replace(name="fast-drifting growth")]
    free_lags = found[0]._replace(spread=3 * _LOOSE, prior_penalty=_AGAINST_FREE_LAGS)
    found.append(free_lags._replace(name=f"{found[0].name}, free lags"))
    if not drift:
        first_lag = per_period(_PERSISTENCE, per_year)
        found.append(
            Shape("drifting level", Integration(1), slow, first_lag, _LOOSE, _AGAINST_LEVEL)
        )
    return found


def rank_shapes(
    likelihood_of: Callable[[Integration], Likelihood], shapes: Sequence[Shape], shocks: SetAside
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
        fit = ShrunkCandidate(likelihood, orders, optimum, shape, ridge)
        # The value is per observation, and so compares across differencings.
        fits.append((2 * count * optimum.value + ridge.penalty + shape.prior_penalty, fit))
    return [fit for _, fit in sorted(fits, key=lambda scored: scored[0])]


def _ridge(products: Floats, shape: Shape, count: int) -> Ridge:
    lags = len(products) - 1
    prior, precision = (
        shape.first_lag * np.eye(lags)[0],
        (np.arange(1, lags + 1) / shape.spread) ** 2,
    )
    ar, prior_information = prior, np.diag(precision)
    for _ in range(2):  # σ² at the prior, and then at the estimate
        squares = products[0, 0] + ar @ (products[1:, 1:] @ ar - 2 * products[0, 1:])
        sigma2 = max(squares, 1e-12 * products[0, 0]) / count
        information = products[1:, 1:] / sigma2 + prior_information
        covariance = np.linalg.inv(information)
        ar = covariance @ (products[0, 1:] / sigma2 + precision * prior)
    penalty = precision @ (ar - prior) ** 2 + np.linalg.slogdet(information / precision)[1]
    return Ridge(ar, covariance, float(penalty), float(lags - covariance.diagonal() @ precision))


def _mean_term(memory: float | None) -> Floats:
    """Under Δx = (1 − memory·L)e, the forecast of x is its mean with those fading weights."""
    return np.array([1.0] if memory is None else [1.0, -memory])
