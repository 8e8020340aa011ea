"""From a split model, its outliers, regressors and shocks, to each component's estimate."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.shock_split import ShockSplit
from ucm_hp.decomposition.signals import CHANGES, Signals, holds
from ucm_hp.models.arima import mean_path
from ucm_hp.models.components import Split
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside
from ucm_hp.statespace.cross_covariances import Sums, cross_covariances
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.regression import Correction
from ucm_hp.statespace.simulation import draw_errors
from ucm_hp.statespace.smoother import Moments, smooth_filtered, smooth_with_lag
from ucm_hp.statespace.system import Pulse


class Covariate(NamedTuple):
    """A regressor's values, and the component that its effect goes to."""

    values: Floats
    component: str


@dataclass(frozen=True, eq=False)
class Extractor:
    """Estimates signals for any series under one model. Values are (series, dates).

    `prior` is a known calendar effect. Without `with_effects`, the pulses, regressors and shocks
    are allowed for but belong to no component.
    """

    split: Split
    pulses: tuple[Pulse, ...] = ()
    shocks: SetAside = NO_SHOCKS
    regressors: dict[str, Covariate] = field(default_factory=dict)
    prior: Floats | None = None
    with_effects: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        """The components that exist."""
        if not self.regressors:
            return self.split.names
        added = [column.component for column in self.regressors.values()]
        added += ["adjusted"] if {"calendar", "seasonal"} & set(added) else []
        return tuple(dict.fromkeys([*self.split.names, *added]))

    def gains(self, names: Sequence[str], observed: Bools) -> Gains:
        signals = Signals(self.split, self.pulses, names, self.with_effects)
        return compute_gains(signals.system, signals.readers, observed, self.pulses)

    def estimate(
        self, values: Floats, names: Sequence[str] | None = None
    ) -> tuple[Paths, Paths, Gains]:
        """The filtered and the smoothed components, all by default, and the gains behind them."""
        observed = ~np.isnan(values[0])
        by_remainder = names is None and len(self.names) == 2 and observed.all()
        names = ["cycle"] if by_remainder else names or self.names
        gains = self.gains(names, observed)
        batch = self._batch(values)
        innovations, means = gains.filter(batch, overwrite=batch is not values)
        early, late = smooth_filtered(gains, innovations, means, self.split.model.sigma2)
        if self.regressors:
            correction = self._correction(gains, innovations, names)
            early, late = correction.at_lag(early), correction.smoothed(late)
        if self.shocks and self.with_effects:
            ShockSplit(self.shocks, self.split, names, observed).add_to(early, late)
        filtered, smoothed = self._paths(names, early), self._paths(names, late)
        if by_remainder:
            filtered, smoothed = filtered.with_total(values), smoothed.with_total(values)
        return filtered, smoothed, gains

    def at_lag(self, values: Floats, lag: int) -> Paths:
        observed, batch = ~np.isnan(values[0]), self._batch(values)
        gains = self.gains(self.names, observed)
        moments = smooth_with_lag(gains, batch, lag, self.split.model.sigma2)
        if self.regressors:
            moments = self._correction(gains, gains.filter(batch)[0], self.names).at_lag(
                moments, lag
            )
        if self.shocks:
            ShockSplit(self.shocks, self.split, self.names, observed).add_at_lag(moments, lag)
        return self._paths(self.names, moments)

    def latest_cycle(self, series: Floats) -> float:
        """The filter alone gives it, unless there are regressors."""
        if self.regressors:
            return float(self.estimate(series[None], ["cycle"])[0].means["cycle"][0, -1])
        observed = ~np.isnan(series)
        latest = self.gains(["cycle"], observed).filter(self._batch(series[None]))[1][0, 0, -1]
        if self.shocks:
            latest += ShockSplit(self.shocks, self.split, ["cycle"], observed).latest()[0]
        return float(latest)

    def residuals(self, series: Floats) -> Floats:
        """v/√F by date; NaN at gaps, at pulses and in the diffuse start."""
        gains = self.gains([], ~np.isnan(series))
        precision, innovations = (
            gains.precision_by_date(),
            gains.filter(self._batch(series[None]))[0],
        )
        errors = innovations[0]
        if self.regressors:
            sizes = self._correction(gains, innovations, []).regression.coefficients[0]
            errors = errors - sizes @ innovations[1:]
        return np.asarray(errors * np.sqrt(np.where(precision > 0, precision, np.nan)))

    def draw_errors(
        self, names: Sequence[str], values: Floats, draws: int, rng: np.random.Generator
    ) -> Floats:
        """Draws (names, draws, dates) of the smoothed estimates' errors."""
        observed = ~np.isnan(values[0])
        gains, sigma2 = self.gains(names, observed), self.split.model.sigma2
        errors = math.sqrt(sigma2) * draw_errors(gains, 0 * values[0], draws, rng)
        if self.regressors:
            innovations, means = gains.filter(self._batch(values))
            correction = self._correction(gains, innovations, names)
            spread = np.linalg.cholesky(correction.regression.covariance)
            loadings = correction.loadings(smooth_filtered(gains, innovations, means, sigma2)[1])
            errors += rng.standard_normal((draws, len(spread))) @ spread.T @ loadings
        if self.shocks:
            errors += rng.standard_normal((draws, 1)) * self._doubt(names, observed)
        return errors

    def covariances(
        self, names: Sequence[str], gains: Gains, observed: Bools, sums: Sums
    ) -> Floats:
        """(names, sums, dates): of the smoothed errors with those of sums of the first names."""
        length = len(observed)
        columns = np.array([column.values for column in self.regressors.values()]).reshape(
            -1, length
        )
        found = self.split.model.sigma2 * cross_covariances(
            gains.system,
            gains.signals,
            observed,
            self.pulses,
            columns,
            self._own(names, length),
            sums,
        )
        if self.shocks:
            doubt = self._doubt(names, observed)
            found += sums.of(doubt) * doubt
        return found

    def _doubt(self, names: Sequence[str], observed: Bools) -> Floats:
        return ShockSplit(self.shocks, self.split, names, observed).loading(len(observed))[:, None]

    def _batch(self, values: Floats) -> Floats:
        """The series less all that is known of them, and then the regressors."""
        model, length = self.split.model, values.shape[1]
        if model.drift:
            path = mean_path(model, length)[None]
            values = np.subtract(values, path, out=path if len(values) == 1 else None)
        if self.shocks:
            values = values - self.shocks.path(length)
        if self.prior is not None:
            values = values - self.prior
        if self.regressors:
            values = np.vstack([values, *(column.values for column in self.regressors.values())])
        return values

    def _own(self, names: Sequence[str], length: int) -> Floats:
        """(names, regressors, dates): what a coefficient of one adds to each signal."""
        own = np.zeros((len(names), len(self.regressors), length))
        for row, (values, component) in enumerate(self.regressors.values()):
            for signal, name in enumerate(names):
                if self.with_effects and holds(name, component):
                    own[signal, row] = (
                        np.diff(values, prepend=values[0]) if name in CHANGES else values
                    )
        return own

    def _correction(self, gains: Gains, innovations: Floats, names: Sequence[str]) -> Correction:
        own = self._own(names, innovations.shape[1])
        return Correction(gains, innovations, list(self.regressors), own, self.split.model.sigma2)

    def _paths(self, names: Sequence[str], moments: Moments) -> Paths:
        model, length = self.split.model, moments.mse.shape[1]
        means, mses = {}, {}
        for row, name in enumerate(names):
            means[name], mses[name] = moments.mean[row], moments.mse[row]
            if model.drift and holds(name, "trend"):
                means[name] += mean_path(model, length, of_change=name in CHANGES)
            if self.prior is not None and holds(name, "calendar"):
                means[name] += self.prior
        return Paths(means, mses)
