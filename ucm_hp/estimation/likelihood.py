"""The likelihood of a regression with ARIMA errors, as a function of the ARMA parameters."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.estimation.arma_kernel import unpack
from ucm_hp.estimation.objectives import NO_GRADIENT, Design, Enveloped, Objective, concentrated
from ucm_hp.estimation.optimizer import descend
from ucm_hp.estimation.unseen_seasons import with_stand_ins
from ucm_hp.models.arima import Arima, drift_path, mean_path, process_of
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.regression import (
    Regression,
    Whitened,
    first_dependent,
    least_squares,
    standardize,
    sweep_out,
)
from ucm_hp.statespace.smoother import smooth
from ucm_hp.statespace.system import assemble

DRIFT = "drift"
# A search explores on this many of the latest values, and finishes on all of them.
_PILOT_LENGTH = 3000
_MOST_IN_KERNEL = 6  # regressors; with more, one regression for each gradient is quicker


class Orders(NamedTuple):
    """The numbers of AR and MA coefficients."""

    p: int = 0
    q: int = 0
    seasonal_p: int = 0
    seasonal_q: int = 0


@dataclass(frozen=True)
class Integration:
    """The differencing, and whether the differenced series has a mean. A fit holds these fixed."""

    d: int
    seasonal_d: int = 0
    season: int = 0
    drift: bool = False

    @property
    def lost(self) -> int:
        """The number of observations that the diffuse start absorbs."""
        return self.d + self.seasonal_d * self.season

    def model(
        self, orders: Orders, coefficients: Floats, drift: float = 0.0, sigma2: float = 1.0
    ) -> Arima:
        values = iter(coefficients.tolist())
        ar, ma, seasonal_ar, seasonal_ma = ([next(values) for _ in range(n)] for n in orders)
        return Arima(
            ar, self.d, ma, drift, sigma2, seasonal_ar, self.seasonal_d, seasonal_ma, self.season
        )

    def apply(self, values: Floats) -> Floats:
        """Difference along the last axis."""
        for lag in [1] * self.d + [self.season] * self.seasonal_d:
            values = values[..., lag:] - values[..., :-lag]
        return values


def coefficients_of(free: Floats, orders: Orders) -> Floats:
    """φ, θ, Φ and Θ at a point of the unbounded parameter space."""
    coefficients = np.zeros(len(free))
    unpack(free, np.array(orders, dtype=np.int64), coefficients)
    return coefficients


class Pulse(NamedTuple):
    """An outlier: an effect that starts at `position`, and then shrinks by `decay` a period."""

    position: int
    decay: float


def pulse_path(pulse: Pulse, length: int) -> Floats:
    """The effect of a pulse of size one."""
    path = np.zeros(length)
    if pulse.decay == 1:
        path[pulse.position :] = 1.0
        return path
    # Powers below 1e-100 are left at 0, since denormal numbers are slow.
    lasts = math.ceil(math.log(1e-100) / math.log(pulse.decay)) if pulse.decay else 1
    fading = path[pulse.position : pulse.position + lasts]
    fading[:] = pulse.decay ** np.arange(len(fading))
    return path


class Likelihood:
    """Minus the log-likelihood per observation, with σ² and the regression concentrated out.

    Without gaps it is that of the differenced series. With gaps it is conditional on the first
    observations that fix the diffuse start, which is the same thing where both exist.

    `regressors` are further columns in levels. The coefficients' `names` are "drift", the keys of
    `regressors`, and the pulses themselves.
    """

    def __init__(
        self,
        values: Floats,
        integration: Integration,
        pulses: Sequence[Pulse] = (),
        regressors: Mapping[str, Floats] | None = None,
    ) -> None:
        values = with_stand_ins(values, integration)
        self.values, self.integration, self.pulses = values, integration, tuple(pulses)
        self.regressors = dict(regressors or {})
        drift = [DRIFT] if integration.drift else []
        self.names: tuple[Hashable, ...] = (*drift, *self.regressors, *pulses)
        dates = np.flatnonzero(~np.isnan(values))
        self.span = slice(dates[0], dates[-1] + 1)
        self.nobs = len(dates) - integration.lost
        self.gaps = int(self.span.stop - self.span.start - len(dates))

        unit_drift = drift_path(
            len(values), integration.d, integration.seasonal_d, integration.season
        )
        columns = [unit_drift] if integration.drift else []
        columns += self.regressors.values()
        columns += [pulse_path(pulse, len(values)) for pulse in pulses]
        self.levels = np.array([*columns, values])[:, self.span].copy()
        if self.gaps:
            self.levels[:, np.isnan(self.levels[-1])] = np.nan
        self.differences = integration.apply(self.levels).copy()
        self.differences[: int(integration.drift)] = 1.0
        if self.gaps and integration.lost:
            self.levels[-1] -= self.levels[-1, 0]
        self._offset = self._remove_least_squares_fit()

    def with_pulses(self, pulses: Sequence[Pulse]) -> Likelihood:
        """The same series and regressors with other outliers."""
        return Likelihood(self.values, self.integration, pulses, self.regressors)

    def objective(self, orders: Orders) -> Objective:
        """The exact objective of one model."""
        kind = Enveloped if self._is_wide else concentrated
        return kind(self._design, np.array(orders, dtype=np.int64))

    def pilot(self, orders: Orders) -> Objective | None:
        """A cheap stand-in for a costly objective, good for finding where its maxima lie."""
        if not (self.is_costly or self.regressors):
            return None
        return concentrated(self._pilot_design, np.array(orders, dtype=np.int64))

    @property
    def is_costly(self) -> bool:
        # Across gaps the cost grows with the square of the season. But where many values are
        # missing, a series that is filled in says little of where the maxima lie.
        is_slowed_by_gaps = (
            self._has_many_gaps and self.integration.season > 4 and self.gaps < self.nobs / 5
        )
        return is_slowed_by_gaps or self._is_wide or self.nobs > _PILOT_LENGTH

    @property
    def _is_wide(self) -> bool:
        return len(self.names) > _MOST_IN_KERNEL

    @property
    def _has_many_gaps(self) -> bool:
        """Whether the filter across gaps is quicker than a dummy for each."""
        return self.gaps > 2 + self.integration.season // 4

    @cached_property
    def _pilot_design(self) -> Design:
        """The latest differences, with any gaps filled by their estimates under a plain model."""
        integration, series = self.integration, self.differences[-1, -_PILOT_LENGTH:]
        if np.isnan(series).mean() > 0.5:
            series = self._design.columns[-1, -_PILOT_LENGTH:]
        rough = Design(np.nan_to_num(series)[None], integration.season)
        if not self._has_many_gaps or not np.isnan(series).any():
            return rough
        orders = Orders(q=1, seasonal_q=int(integration.season > 0))
        objective = concentrated(rough, np.array(orders, dtype=np.int64))
        free = descend(objective, np.zeros(sum(orders))).free
        model = integration.model(orders, coefficients_of(free, orders))
        try:
            levels = _interpolated(model, self.levels[-1, -len(series) - integration.lost :])
        except UcmError:  # some season is never observed in this part of the series
            return rough
        return rough._replace(columns=integration.apply(levels)[None])

    @cached_property
    def _design(self) -> Design:
        integration = self.integration
        if not self.gaps:
            return Design(self.differences, integration.season)
        dates, missing = np.arange(self.levels.shape[1]), np.isnan(self.levels[-1])
        filled = [np.interp(dates, dates[~missing], row[~missing]) for row in self.levels]
        # The filter across gaps starts from the first levels, so gaps among those need dummies.
        gaps = np.flatnonzero(missing[: integration.lost] if self._has_many_gaps else missing)
        columns = integration.apply(np.vstack([gaps[:, None] == dates, *filled]))
        design = Design(np.ascontiguousarray(columns), integration.season, len(gaps))
        if self._has_many_gaps:
            impulse = np.eye(2 * integration.lost + 1)[integration.lost]
            design = design._replace(
                missing=missing[integration.lost :], differencing=integration.apply(impulse)
            )
        # Dummies within the diffuse start shift the objective by a constant. It is found by
        # comparison with the general Kalman filter, for white noise.
        value = concentrated(design, np.zeros(4, dtype=np.int64))(NO_GRADIENT)
        return design._replace(constant=self._of_white_noise() - value) if len(gaps) else design

    def _of_white_noise(self) -> float:
        """The objective with no ARMA terms, by the general engine."""
        white, log_variance, _ = self.whiten(NO_GRADIENT, Orders())
        products = white @ white.T
        explained = products[-1, :-1] @ np.linalg.solve(products[:-1, :-1], products[-1, :-1])
        return 0.5 * (math.log((products[-1, -1] - explained) / self.nobs) + log_variance)

    def loglik(self, value: float) -> float:
        """The log-likelihood that a value of the objective stands for."""
        return -self.nobs * (value + 0.5 * (1 + math.log(2 * math.pi)))

    def regression(self, free: Floats, orders: Orders) -> Regression:
        """GLS at these ARMA parameters. Residuals are NaN at gaps and in the diffuse start."""
        design = self._design
        if self.gaps and not self._has_many_gaps:
            white, _, used = self.whiten(free, orders)
        else:
            white = design.whitened(free, np.array(orders, dtype=np.int64))[0]
            used = np.arange(self.integration.lost, self.levels.shape[1])
            if self.gaps:
                unused = design.missing.copy()
                sweep_out(white, design.dummies, unused)
                white, used = white[design.dummies :, ~unused], used[~unused]
        fit = least_squares(self.names, white[:-1], white[-1])
        residuals = np.full(len(self.values), np.nan)
        residuals[self.span.start + used] = fit.residuals
        return replace(fit, coefficients=self._offset + fit.coefficients, residuals=residuals)

    def whiten(self, free: Floats, orders: Orders) -> Whitened:
        """The standardised innovations of the regressors and the series, by the general engine."""
        model = self.integration.model(orders, coefficients_of(free, orders))
        return standardized_innovations(model, self.levels)

    def _remove_least_squares_fit(self) -> Floats:
        """Centre the series, so that a large mean costs no digits, and refuse degenerate cases."""
        size = np.nanmax(np.abs(self.values))
        white = self.whiten(NO_GRADIENT, Orders())[0] if self.gaps else self.differences
        if len(self.names) > self.integration.drift:
            dependent = first_dependent(white[:-1], np.nanmax(np.abs(self.levels[:-1]), axis=1))
            if dependent is not None:
                raise UcmError(_why_dependent(self.names[dependent]))
            # A rough fit would do for centring, but it takes an accurate one to detect a series
            # that the regressors explain exactly.
            norms = np.linalg.norm(white[:-1], axis=1)
            offset = np.linalg.lstsq(white[:-1].T / norms, white[-1], rcond=1e-9)[0] / norms
        else:
            offset = np.array([(drift @ white[-1]) / (drift @ drift) for drift in white[:-1]])
        spread = np.abs(white[-1] - offset @ white[:-1]).max()
        if spread <= 2e-15 * 2**self.integration.d * size:
            raise UcmError(
                "The series is constant, or follows a line or a fixed pattern exactly, so no model "
                "can be fitted and there is no cycle to measure. Check that it is the right column."
            )
        self.levels[-1] -= offset @ self.levels[:-1]
        self.differences[-1] -= offset @ self.differences[:-1]
        return np.asarray(offset)


def _interpolated(model: Arima, levels: Floats) -> Floats:
    """The series, with each missing value replaced by its smoothed estimate."""
    system = assemble({"series": process_of(model)})
    gains = compute_gains(system, system.signals["series"][None], ~np.isnan(levels))
    _, smoothed = smooth(gains, levels[None])
    return np.asarray(smoothed.mean[0, 0])


def _why_dependent(name: Hashable) -> str:
    if isinstance(name, Pulse):
        return (
            "The outliers cannot be told from one another, from a regressor or from the series' "
            "level. Drop a level shift on the first date, or one of two outliers on the last."
        )
    return (
        f"The effect of {name} cannot be measured: on the observed dates it is constant, or "
        "collinear with the other regressors, the drift or the seasonal pattern. Drop it, "
        "or for a regressor that is a trend, ask for drift=False."
    )


def measure(model: Arima, values: Floats, columns: Mapping[Any, Floats]) -> Regression:
    """The effects of named columns on a series with gaps, at the model's drift and σ²."""
    levels = np.array([*columns.values(), values - mean_path(model, len(values))])
    white = standardized_innovations(model, levels).columns
    dependent = first_dependent(white[:-1], np.abs(levels[:-1]).max(axis=1))
    if dependent is not None:
        raise UcmError(_why_dependent(list(columns)[dependent]))
    return least_squares(columns, white[:-1], white[-1], model.sigma2)


def standardized_innovations(model: Arima, levels: Floats) -> Whitened:
    """v/√F of each row of `levels` (the last has the gaps), the mean of ln F, and their dates."""
    levels = with_stand_ins(levels, model)
    system = assemble({"series": process_of(model)})
    gains = compute_gains(system, np.empty((0, system.size)), ~np.isnan(levels[-1]))
    if gains.precision.min() < 0:
        raise UcmError(
            f"{model} is too near a unit root for double precision. Difference once more."
        )
    return standardize(gains, gains.filter(levels)[0])
