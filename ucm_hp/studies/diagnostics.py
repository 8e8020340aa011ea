"""The properties of the components' estimators (Kaiser and Maravall, sections 4 and 6.3).

The final estimator of a component with transfer h is h(L)·b(F)·a_t, where b = h / h_series and
a_t is the series' innovation. It is smoother and smaller than the component itself.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import combinations
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from ucm_hp.arrays import Floats
from ucm_hp.checks import whole_number
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.steady_state import split_known
from ucm_hp.errors import UcmError
from ucm_hp.estimation.hypotheses import autocorrelations
from ucm_hp.hp.lambdas.spectral_peak import dominant_period
from ucm_hp.models.arima import process_of
from ucm_hp.models.basis import covariances, variance
from ucm_hp.models.components import Denoise, Split
from ucm_hp.models.filters import Filter
from ucm_hp.models.transfer import Process, Transfer, expand_differencing
from ucm_hp.studies.real_time.scores import correlation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Diagnostics:
    """What the model says about the final estimators, beside the sample's values if there is one.

    Correlations are of the stationary transformations: the differenced trend, the seasonal summed
    over a year, and the other components as they are.
    """

    _split: Split
    _result: Decomposition | None = None

    def spectra(self, omega: ArrayLike | None = None, *, estimators: bool = False) -> pd.DataFrame:
        """The (pseudo-)spectra of the series and its components, or of their estimators."""
        omega, model = _frequencies(omega), self._split.model
        columns = {"series": model.spectrum(omega)}
        for name, process in self._processes.items():
            transfer = process.transfer * self._share(name) if estimators else process.transfer
            columns[name] = model.sigma2 * transfer.spectrum(omega)
        return pd.DataFrame(columns, pd.Index(omega, name="omega"))

    def squared_gains(self, omega: ArrayLike | None = None) -> pd.DataFrame:
        """The squared gain of the filter that takes the series to each estimator."""
        omega = _frequencies(omega)
        columns = {name: self._share(name).spectrum(omega) ** 2 for name in self._processes}
        return pd.DataFrame(columns, pd.Index(omega, name="omega"))

    def autocorrelations(self, max_lag: int = 12, component: str = "cycle") -> pd.DataFrame:
        """By lag: those of the `component`, its `estimator` and the `sample`, with their `se`."""
        max_lag, own = whole_number("max_lag", max_lag, 1), self._process(component).stationary
        estimator = own * self._share(component)
        columns = {
            "component": _acf(own, max_lag + 1)[1:],
            "estimator": _acf(estimator, max_lag + 1)[1:],
        }
        if self._result is not None:
            sample = self._transformed(component)
            count = int(np.isfinite(sample).sum())
            rho, lags = _acf(estimator, count + max_lag + 1), np.arange(1, count + 1)
            terms = [
                rho[lags + k] + rho[np.abs(lags - k)] - 2 * rho[k] * rho[lags]
                for k in range(1, max_lag + 1)
            ]
            columns["sample"] = autocorrelations(sample, max_lag)
            columns["se"] = np.sqrt(np.square(terms).sum(axis=1) / count)
        return pd.DataFrame(columns, pd.RangeIndex(1, max_lag + 1, name="lag"))

    def cross_correlations(self) -> pd.DataFrame:
        """For each pair, the `estimator`s' correlation at lag 0 and the `sample`'s.

        The components are orthogonal, but their estimators are not.
        """
        split, rows = self._split, {}
        for one, other in combinations(self._processes, 2):
            if set(split.members(one)) & set(split.members(other)):
                continue
            left, right = self._process(one).stationary, self._process(other).stationary
            shared = covariances(left * self._share(other), right * self._share(one), 1)[0]
            scale = math.sqrt(
                variance(left * self._share(one)) * variance(right * self._share(other))
            )
            rows[one, other] = {"estimator": shared / scale if scale else math.nan}
            if self._result is not None:
                rows[one, other]["sample"] = correlation(
                    self._transformed(one), self._transformed(other)
                )
        return pd.DataFrame.from_dict(rows, orient="index").rename_axis(["first", "second"])

    def dominant_period(self, *, estimator: bool = True) -> float:
        """The period, in observations, at the peak of the cycle estimator's (or cycle's) spectrum.

        NaN if the spectrum is highest at either end of the range.
        """
        return dominant_period(self._split, estimator)

    def plot(self, panel: str | None = None, *, ax: Axes | None = None) -> Figure:
        """The panels "spectra", "gains" and "autocorrelations", or one of them."""
        from ucm_hp.report.diagnostic_plots import diagnostic_chart

        return diagnostic_chart(self, self._split).figure(panel, ax)

    def __repr__(self) -> str:
        return f"<Diagnostics of {self._split.filter} in {self._split.model}>"

    @property
    def _processes(self) -> dict[str, Process]:
        return self._split.parts | self._split.sums

    def _process(self, name: str) -> Process:
        if name not in self._processes:
            raise UcmError(
                f"There is no component {name!r}. Choose from {', '.join(self._processes)}."
            )
        return self._processes[name]

    def _share(self, name: str) -> Transfer:
        return self._process(name).transfer / process_of(self._split.model).transfer

    def _transformed(self, name: str) -> Floats:
        """The estimate made stationary. Outliers' effects are no part of the stochastic model."""
        assert self._result is not None
        differencing = expand_differencing(self._process(name).differencing)
        estimate = solution_of(self._result).without_pulses[name]
        transformed = np.convolve(estimate, differencing)[: len(estimate)]
        transformed[: len(differencing) - 1] = np.nan
        return np.asarray(transformed + 0 * solution_of(self._result).sample.values)


def diagnose(source: Any, filter: Filter | None = None, *, denoise: Denoise = None) -> Diagnostics:
    """Diagnostics for a `Decomposition`, or for a model with `filter` and `denoise`.

    Examples
    --------
    >>> from ucm_hp import Arima
    >>> round(diagnose(Arima(d=1)).dominant_period() / 4, 1)  # years
    7.5
    """
    if not isinstance(source, Decomposition):
        return Diagnostics(split_known(source, filter, denoise))
    if filter is not None or denoise is not None:
        raise UcmError("A decomposition has its own filter. To try another, pass its .model.")
    return Diagnostics(solution_of(source).specification.split, source)


def correlation_se(first: Any, second: Any, nobs: int | None = None) -> float:
    """The standard error of the correlation between two cycles if their series are unrelated.

    Filtered cycles are persistent, so it is well above 1/√nobs; a correlation within twice this
    may be spurious. By Bartlett's formula. Each argument is a `Decomposition`, a `Diagnostics`
    or a model; `nobs` is by default the number of dates that two decompositions share.

    Examples
    --------
    >>> from ucm_hp import Arima
    >>> round(correlation_se(Arima(d=1), Arima(d=1), nobs=100), 3)
    0.196
    """
    pair = [item if isinstance(item, Diagnostics) else diagnose(item) for item in (first, second)]
    splits, results = zip(*((item._split, item._result) for item in pair), strict=True)  # noqa: SLF001 (this module's own class)
    if nobs is None:
        observed = [pd.Series(result.observed) for result in results if result is not None]
        if len(observed) < 2:
            raise UcmError("Give nobs, the number of dates over which the correlation is taken.")
        nobs = len(observed[0].dropna().index.intersection(observed[1].dropna().index))
    cycles = [split.parts["cycle"].stationary for split in splits]
    one, other = (
        cycle * (cycle / process_of(split.model).transfer)
        for cycle, split in zip(cycles, splits, strict=True)
    )
    # The sum of ρ₁(k)·ρ₂(k) over all k is the variance of the product of the two processes.
    total = variance(one * other) / (variance(one) * variance(other))
    return math.sqrt(total / whole_number("nobs, the number of shared dates,", nobs, 2))


def _acf(process: Transfer, count: int) -> Floats:
    values = covariances(process, process, count)
    return values / values[0] if values[0] else np.full(count, np.nan)


def _frequencies(omega: ArrayLike | None) -> Floats:
    return (
        np.pi * (np.arange(600) + 0.5) / 600
        if omega is None
        else np.atleast_1d(np.asarray(omega, dtype=float))
    )
