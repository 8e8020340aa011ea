"""The highest maximum of an ARMA likelihood, from several starts.

A mixed model's surface has a local maximum wherever an AR and an MA root nearly cancel. So each
model starts from the smaller ones' maxima, with such a pair of roots added.

The optimiser works on "free" parameters: unbounded transforms of the partial autocorrelations,
which keep the model stationary and invertible.
"""

import math
from collections.abc import Iterator

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.arma_kernel import AR_BOUND, MA_BOUND
from ucm_hp.estimation.likelihood import Likelihood, Orders, coefficients_of
from ucm_hp.estimation.objectives import Objective
from ucm_hp.estimation.optimizer import Optimum, descend

_ROUGH = 3e-4  # each start is followed until the gradient is this small, and then they are ranked
_FREQUENCIES = np.pi * (np.arange(12) + 0.5) / 12
_RADII = (0.93, 0.87)  # of the added AR and MA roots: a spectral peak, or if swapped a trough
_INSIDE = 0.995  # a start is kept off the boundary, where the gradient vanishes
_PAIRS_TRIED = 6
_WITHIN_REACH = 2.0  # a rough maximum within this log-likelihood of the best is refined too


class Search:
    """Maxima of one likelihood for any orders, each found once."""

    def __init__(self, likelihood: Likelihood) -> None:
        self.likelihood = likelihood
        self._explored: dict[Orders, list[Optimum]] = {}

    def maximize(self, orders: Orders) -> Optimum:
        """The highest maximum that any start leads to."""
        exact, explored = self.likelihood.objective(orders), self._explore(orders)
        start = explored[0]
        if self.likelihood.pilot(orders) is not None and len(explored) > 1:
            start = self._best_of(explored, exact)
        best = descend(exact, start.free, start.curvature)
        return best if best.converged else descend(exact, best.free)

    def _best_of(self, explored: list[Optimum], exact: Objective) -> Optimum:
        """A pilot's ranking is only approximate, so rank its maxima by the exact objective."""
        rated = [optimum._replace(value=exact(optimum.free)) for optimum in explored]
        first, second = sorted(rated, key=lambda optimum: optimum.value)[:2]
        if self.likelihood.nobs * (second.value - first.value) > _WITHIN_REACH:
            return first
        reached = [descend(exact, x.free, x.curvature, flat=_ROUGH) for x in (first, second)]
        return min(reached, key=lambda optimum: optimum.value)

    def _explore(self, orders: Orders) -> list[Optimum]:
        """Distinct rough maxima, the best first."""
        if orders not in self._explored:
            objective = self.likelihood.pilot(orders) or self.likelihood.objective(orders)
            reached = [descend(objective, x, flat=_ROUGH) for x in self._starts(orders, objective)]
            reached.sort(key=lambda optimum: optimum.value)
            self._explored[orders] = [
                optimum
                for optimum, better in zip(reached, [None, *reached], strict=False)
                if better is None or optimum.value - better.value > 1e-5
            ]
        return self._explored[orders]

    def _starts(self, orders: Orders, objective: Objective) -> Iterator[Floats]:
        yield np.zeros(sum(orders))
        p, q = orders.p, orders.q
        if q and not p:  # a second maximum often lies at the unit root
            yield self._extended(orders, 0, 1, [([1.0], [1.0, -0.9])])[0]
        if p and q:
            real = [([1.0, -sign * _RADII[0]], [1.0, -sign * _RADII[1]]) for sign in (1, -1)]
            real.append(([1.0, -_RADII[0]], [1.0, -0.99]))
            yield from self._extended(orders, 1, 1, real)
        if p > 1 and q > 1:
            pairs = [
                ([1.0, -2 * ar * cosine, ar**2], [1.0, -2 * ma * cosine, ma**2])
                for cosine in np.cos(_FREQUENCIES).tolist()
                for ar, ma in (_RADII, _RADII[::-1])
            ]
            yield from sorted(self._extended(orders, 2, 2, pairs), key=objective)[:_PAIRS_TRIED]

    def _extended(
        self,
        orders: Orders,
        less_p: int,
        less_q: int,
        factors: list[tuple[list[float], list[float]]],
    ) -> list[Floats]:
        """A smaller model's maximum, with its AR and MA polynomials times each pair of factors."""
        smaller = orders._replace(p=orders.p - less_p, q=orders.q - less_q)
        free = self._explore(smaller)[0].free
        coefficients, regular = coefficients_of(free, smaller), smaller.p + smaller.q
        ar = np.concatenate([[1.0], -coefficients[: smaller.p]])
        ma = np.concatenate([[1.0], coefficients[smaller.p : regular]])
        return [
            np.append(
                free_of(np.convolve(ar, ar_factor), np.convolve(ma, ma_factor), _INSIDE),
                free[regular:],
            )
            for ar_factor, ma_factor in factors
        ]


def free_of(ar: Floats, ma: Floats, largest: float) -> Floats:
    """The free parameters of two polynomials, with no partial autocorrelation above `largest`."""

    def reflections(polynomial: Floats) -> Iterator[float]:  # Durbin-Levinson backwards
        rest = polynomial[1:].tolist()
        while rest:
            k = min(max(rest.pop(), -largest), largest)
            rest = [
                (low - k * high) / (1 - k * k) for low, high in zip(rest, rest[::-1], strict=True)
            ]
            yield k

    of_ar = [math.atanh(-k / AR_BOUND) for k in reflections(ar)]
    return np.array(of_ar[::-1] + [math.asin(k / MA_BOUND) for k in reflections(ma)][::-1])
