"""What a model and a filter imply in a long sample, without any data.

The steady-state Kalman filter and smoother are the Wiener-Kolmogorov filters. Their errors are
ARMA processes, so every figure here is exact: nothing is iterated to convergence or integrated.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from itertools import product

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion, whole_number
from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.options import checked_filter, known_model
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.models.arima import Arima, process_of
from ucm_hp.models.basis import Basis, covariances, realize, variance
from ucm_hp.models.components import ComponentModel, Denoise, Split, split_model
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.models.transfer import Transfer


@dataclass(frozen=True, eq=False, repr=False)
class Reliability:
    """The cycle's estimation error far from the start of the sample, in the units of σ²."""

    _split: Split

    @cached_property
    def final_mse(self) -> float:
        """The MSE once all later data are in."""
        return self._sigma2 * sum(variance(error) for error in self._errors)

    @property
    def filtered_mse(self) -> float:
        """The MSE of the real-time estimate."""
        return self.final_mse + self.revision_variance

    @property
    def revision_variance(self) -> float:
        """The variance of the final less the real-time estimate."""
        return self.remaining(0)

    @property
    def ratio(self) -> float:
        """Proietti's R: the filtered over the final MSE."""
        return self.filtered_mse / self.final_mse

    @cached_property
    def upper_bound(self) -> float:
        """Proietti's Cauchy-Schwarz bound on the final MSE."""
        differenced = process_of(self._split.model).stationary
        factors = [error / differenced for error in self._errors]
        of_filter = sum(variance(one * other) for one, other in product(factors, repeat=2))
        return self._sigma2 * math.sqrt(of_filter * variance(differenced * differenced))

    def revision_weights(self, count: int) -> Floats:
        """ξ₁ … ξ_count: the revision is Σ ξ_j times the innovation j periods later."""
        return covariances(self._share, self._cycle, whole_number("count", count, 0) + 1)[1:]

    def periods_to_converge(self, share: float = 0.95) -> int:
        """Periods, the current one included, until `share` of the revision variance is gone."""
        allowed = (1 - proportion("share", share)) * self.revision_variance
        low, high = -1, 1
        while self.remaining(high) > allowed:
            low, high = high, 2 * high
        while high - low > 1:
            middle = (low + high) // 2
            low, high = (middle, high) if self.remaining(middle) > allowed else (low, middle)
        return high + 1

    def significant_growth(self, level: float = 0.95, *, revised: bool = False) -> float:
        """The smallest latest change of the cycle that revisions are unlikely to undo.

        The change is between two real-time estimates, or with `revised`, between the last two
        values of one vintage (Kaiser and Maravall, equation 6.19).
        """
        transition, _, (reader, start) = self._basis
        step = start - transition @ start
        first = 0.0 if revised else float(reader @ transition @ start)
        return normal_quantile(level) * math.sqrt(
            self._sigma2 * (first**2 + step @ self._future @ step)
        )

    def __repr__(self) -> str:
        return (
            f"<Reliability: final MSE {self.final_mse:.6g}, filtered MSE {self.filtered_mse:.6g}, "
            f"ratio {self.ratio:.4g}>"
        )

    @property
    def _sigma2(self) -> float:
        return self._split.model.sigma2

    @property
    def _cycle(self) -> Transfer:
        return self._split.parts["cycle"].stationary

    @cached_property
    def _share(self) -> Transfer:
        """The cycle's disturbance as it shows in the series' innovations."""
        return self._cycle / process_of(self._split.model).transfer

    @cached_property
    def _errors(self) -> list[Transfer]:
        """Whittle's formula: the final error's spectrum is Σ g_cycle·g_other / g_series."""
        return [
            self._share * part.transfer
            for name, part in self._split.parts.items()
            if name != "cycle"
        ]

    @cached_property
    def _basis(self) -> Basis:
        return realize(self._share, self._cycle)

    @cached_property
    def _future(self) -> Floats:
        """W = Σ_(j≥1) F′ʲbb′Fʲ, by doubling. With ξ_j = b′Fʲc, the sum of all ξ_j² is c′Wc."""
        power, _, (reader, _) = self._basis
        total = np.outer(reader @ power, reader @ power)
        while np.abs(power).max() > 1e-10:
            total, power = total + power.T @ total @ power, power @ power
        return total

    def remaining(self, later: int) -> float:
        """The variance of the revision that is left after `later` more observations."""
        later = whole_number("later", later, 0)
        transition, _, (_, start) = self._basis
        state = np.linalg.matrix_power(transition, later) @ start
        return self._sigma2 * max(float(state @ self._future @ state), 0.0)


def reliability(
    model: Arima | ArimaFit, filter: Filter | None = None, *, denoise: Denoise = None
) -> Reliability:
    """How well the cycle can be estimated under `model`, in real time and in the end.

    `filter` and `denoise` are as for `decompose`. The default filter is HP with λ = 1600, or with
    the same cutoff at the frequency of the model's season.

    Examples
    --------
    >>> random_walk = reliability(Arima(d=1))
    >>> round(random_walk.ratio, 4), random_walk.periods_to_converge()
    (2.4874, 9)
    """
    return Reliability(split_known(model, filter, denoise))


def component_models(
    model: Arima | ArimaFit, filter: Filter | None = None, *, denoise: Denoise = None
) -> dict[str, ComponentModel]:
    """The ARIMA model of each component, by name. The arguments are as for `reliability`.

    Examples
    --------
    >>> print(component_models(Arima(d=1))["cycle"])
    (1 − 1.777 L + 0.7994 L^2) x = (1 − L) e, var e = 0.79944
    """
    return split_known(model, filter, denoise).describe()


def split_known(model: object, filter: Filter | None, denoise: Denoise) -> Split:
    """Split a model whose parameters are known, where there are no data."""
    model = known_model(model)
    filter = checked_filter(filter) or default_filter(model.season or None)
    return split_model(model, filter, denoise, reallocate=True)
