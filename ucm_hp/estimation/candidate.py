"""One fitted model, on arrays."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.likelihood import DRIFT, Likelihood, Orders, coefficients_of
from ucm_hp.estimation.optimizer import Optimum
from ucm_hp.models.arima import Arima
from ucm_hp.models.transfer import Roots, inverse_roots
from ucm_hp.statespace.regression import Regression

_STEP = 3e-4  # of a second difference: about the fourth root of the rounding error


@dataclass(frozen=True, eq=False)
class Candidate:
    """A maximum of `likelihood`. Parameters are φ, θ, Φ, Θ, then the likelihood's `names`."""

    likelihood: Likelihood
    orders: Orders
    optimum: Optimum

    @property
    def loglik(self) -> float:
        return self.likelihood.loglik(self.optimum.value)

    @property
    def freedom(self) -> int:
        """The number of ARMA coefficients that are estimated, not held fixed."""
        return sum(self.orders)

    @property
    def note(self) -> str | None:
        """The model's name, if it is one of the default's."""
        return None

    @property
    def mean_growth(self) -> tuple[float, float] | None:
        """Where growth drifts: its mean at the end of the sample, and its error at σ = 1."""
        return None

    def on(self, likelihood: Likelihood) -> Self:
        """The same ARMA coefficients, evaluated on other values."""
        value = likelihood.objective(self.orders)(self.optimum.free)
        return replace(self, likelihood=likelihood, optimum=self.optimum._replace(value=value))

    @property
    def parameter_count(self) -> int:
        """σ² included."""
        return self.freedom + len(self.likelihood.names) + 1

    @property
    def aic(self) -> float:
        return 2 * self.parameter_count - 2 * self.loglik

    @property
    def aicc(self) -> float:
        """With Hurvich and Tsai's correction for a short sample."""
        count, nobs = self.parameter_count, self.likelihood.nobs
        spare = nobs - count - 1
        return 2 * count * nobs / spare - 2 * self.loglik if spare > 0 else math.inf

    @property
    def bic(self) -> float:
        return math.log(self.likelihood.nobs) * self.parameter_count - 2 * self.loglik

    @cached_property
    def regression(self) -> Regression:
        return self.likelihood.regression(self.optimum.free, self.orders)

    @cached_property
    def parameters(self) -> Floats:
        return np.concatenate(
            [coefficients_of(self.optimum.free, self.orders), self.regression.coefficients]
        )

    @cached_property
    def model(self) -> Arima:
        return self.model_at(self.parameters, self.regression.sigma2)

    def model_at(self, parameters: Floats, sigma2: float) -> Arima:
        """The model of the same orders with other parameters."""
        integration, count = self.likelihood.integration, sum(self.orders)
        drift = dict(zip(self.likelihood.names, parameters[count:].tolist(), strict=True)).get(
            DRIFT, 0.0
        )
        return integration.model(self.orders, parameters[:count], drift, sigma2)

    @cached_property
    def regular_roots(self) -> Roots:
        """The inverse roots of φ(L) and θ(L)."""
        coefficients = coefficients_of(self.optimum.free, self.orders)
        p, q = self.orders[:2]
        return inverse_roots((-coefficients[:p]).tolist()) + inverse_roots(
            coefficients[p : p + q].tolist()
        )

    @property
    def pulse_sizes(self) -> Floats:
        return self.regression.sizes(self.likelihood.pulses)

    @property
    def pulse_tvalues(self) -> Floats:
        """At given ARMA parameters, as X-13 reports them."""
        return self.regression.tvalues(self.likelihood.pulses)

    @cached_property
    def covariance(self) -> Floats:
        """The inverse of the observed information; NaN where the maximum is not a proper one.

        The concentrated likelihood's Hessian covers the ARMA parameters, and the regression
        follows them. An MA coefficient held at its bound has variance 0.
        """
        free, count = self.optimum.free, sum(self.orders)
        objective, steps = self.likelihood.objective(self.orders), _STEP * np.eye(count)
        hessian, slopes = np.zeros((count, count)), np.zeros((len(self.parameters), count))
        for i, step in enumerate(steps):
            ends = [
                Candidate(self.likelihood, self.orders, self.optimum._replace(free=x))
                for x in (free + step, free - step)
            ]
            slopes[:, i] = (ends[0].parameters - ends[1].parameters) / (2 * _STEP)
            for j, other in enumerate(steps[: i + 1]):
                same = objective(free + step + other) + objective(free - step - other)
                crossed = objective(free + step - other) + objective(free - step + other)
                hessian[i, j] = hessian[j, i] = (same - crossed) / (4 * _STEP**2)
        covariance = np.zeros((len(slopes), len(slopes)))
        covariance[count:, count:] = self.regression.covariance
        inside = ~self.at_bound
        hessian = self.likelihood.nobs * hessian[np.ix_(inside, inside)]
        if not np.isfinite(hessian).all() or (np.linalg.eigvalsh(hessian) <= 0).any():
            covariance[:count] = covariance[:, :count] = np.nan
            return covariance
        return np.asarray(
            covariance + slopes[:, inside] @ np.linalg.solve(hessian, slopes[:, inside].T)
        )

    @property
    def at_bound(self) -> Bools:
        """Which free parameters put an MA root on the unit circle."""
        is_ma = np.repeat([False, True, False, True], self.orders)
        return np.asarray(is_ma & (np.abs(np.sin(self.optimum.free)) > 1 - 1e-3))
