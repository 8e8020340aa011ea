"""The default's seasonal models: a few plain ones, in which growth is made to drift slowly.

1 + Θ·Lˢ has a root at frequency zero, and forgets mean growth as fast as it forgets the seasonal
pattern: in two or three years, so that a recession passes for a new trend. That root is cancelled
by an AR root, and replaced by the default's own.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.arma_kernel import MA_BOUND
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.likelihood import Likelihood, Orders, coefficients_of
from ucm_hp.estimation.maxima import Search, free_of
from ucm_hp.estimation.order_choice import objection

# (p, q) beside a seasonal MA(1). Higher orders seldom have a canonical decomposition.
_REGULAR = ((0, 1), (1, 0), (0, 0), (1, 1), (2, 0))
_TREND_ROOT = 0.6  # well above the least that the canonical split gives to the trend-cycle
_REFUTED = 3.0  # the loss of log-likelihood at which the data overrule the slower drift
_STEP = 1e-6


@dataclass(frozen=True, eq=False)
class SeasonalCandidate(Candidate):
    """The maximum likelihood fit `origin`, with its root at frequency zero set to `memory`."""

    name: str
    origin: Candidate
    memory: float | None

    @property
    def note(self) -> str:
        return self.name

    @property
    def freedom(self) -> int:
        return self.origin.freedom

    @property
    def at_bound(self) -> Bools:
        """The root that makes growth drift is near the unit circle on purpose."""
        return np.zeros(sum(self.orders), dtype=bool) if self.memory else self.origin.at_bound

    @cached_property
    def covariance(self) -> Floats:
        """The origin's, carried over by the delta method."""
        origin, count = self.origin, self.origin.freedom
        if (memory := self.memory) is None:
            return origin.covariance

        def carried(parameters: Floats) -> Floats:
            ar, ma = _slowed(parameters[:count], origin, memory)
            return np.concatenate([-ar[1:], ma[1:], parameters[count - 1 :]])

        steps, centre = _STEP * np.eye(len(origin.parameters)), carried(origin.parameters)
        slopes = np.array([carried(origin.parameters + step) - centre for step in steps]) / _STEP
        return np.asarray(slopes.T @ origin.covariance @ slopes)


def rank_seasonal(likelihood: Likelihood, memories: tuple[float, float]) -> list[SeasonalCandidate]:
    """By BIC, with unsound fits last."""
    search, tried = Search(likelihood), (Orders(p, q, 0, 1) for p, q in _REGULAR)
    fits = [Candidate(likelihood, orders, search.maximize(orders)) for orders in tried]
    fits.sort(key=lambda fit: (bool(objection(fit)), fit.bic))
    return [with_slow_drift(fit, memories) for fit in fits]


def with_slow_drift(fit: Candidate, memories: tuple[float, float]) -> SeasonalCandidate:
    likelihood, integration = fit.likelihood, fit.likelihood.integration
    coefficients = coefficients_of(fit.optimum.free, fit.orders)
    root = max(-coefficients[-1], 0.0) ** (1 / integration.season)
    unchanged = SeasonalCandidate(likelihood, fit.orders, fit.optimum, objection(fit), fit, None)
    if not integration.d or root <= _TREND_ROOT or fit.at_bound.any():
        return unchanged
    longer = fit.orders._replace(p=fit.orders.p + 1, q=fit.orders.q + 1)
    for name, memory in zip(("drifting growth", "fast-drifting growth"), memories, strict=True):
        polynomials = _slowed(coefficients, fit, memory)
        free = np.append(free_of(*polynomials, MA_BOUND), fit.optimum.free[-1])
        value = likelihood.objective(longer)(free)
        is_refuted = name == "drifting growth" and fit.loglik - likelihood.loglik(value) > _REFUTED
        if root < memory and not is_refuted:
            optimum = fit.optimum._replace(free=free, value=value)
            return SeasonalCandidate(
                likelihood, longer, optimum, objection(fit) or name, fit, memory
            )
    return unchanged


def _slowed(coefficients: Floats, fit: Candidate, memory: float) -> tuple[Floats, Floats]:
    """The regular AR and MA polynomials, each with its further root."""
    p, root = fit.orders.p, (-coefficients[-1]) ** (1 / fit.likelihood.integration.season)
    ar, ma = np.append(1.0, -coefficients[:p]), np.append(1.0, coefficients[p:-1])
    return np.convolve(ar, [1.0, -root]), np.convolve(ma, [1.0, -memory])
