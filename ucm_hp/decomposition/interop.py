"""Models from statsmodels, and the state space for statsmodels and filterpy."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.likelihood import Integration
from ucm_hp.models.arima import Arima

# filterpy has no diffuse start. A prior variance of κσ² errs by 1/κ, and rounding by 1e-16·κ.
_WIDE_PRIOR = 1e8
_KNOWN = 1e-7  # a variance, over σ², that this rounding could account for


class Exported(NamedTuple):
    """Another library's `model`, and the vector whose product with its state is the cycle."""

    model: Any
    cycle_vector: Floats


def is_statsmodels_fit(candidate: object) -> bool:
    return type(candidate).__module__.startswith("statsmodels.")


def from_statsmodels(results: Any) -> Arima:
    """The model of a fitted statsmodels ARIMA or SARIMAX."""
    spec: Any = getattr(results, "model", None)
    if not hasattr(spec, "seasonal_order") or not hasattr(results, "params"):
        raise UcmError(
            "Of statsmodels' objects, only the result of ARIMA(…).fit() or SARIMAX(…).fit() is a "
            "model."
        )
    if getattr(spec, "measurement_error", False):
        raise UcmError("A SARIMAX with measurement error is not an ARIMA model. Fit it without.")
    if not (getattr(results, "mle_retvals", None) or {}).get("converged", True):
        warn(
            "statsmodels reports that its fit did not converge. Give the order, and it is fitted "
            "here."
        )
    params = dict(zip(results.param_names, np.asarray(results.params).tolist(), strict=True))
    d, (_, seasonal_d, _, season) = spec.order[1], spec.seasonal_order

    def take(prefix: str, unit: int) -> list[float]:
        lags = {
            int(name[len(prefix) :]) // unit: params.pop(name)
            for name in list(params)
            if name.startswith(prefix)
        }
        return [lags.get(lag + 1, 0.0) for lag in range(max(lags, default=0))]

    ar, ma, seasonal_ar, seasonal_ma = (
        take("ar.L", 1),
        take("ma.L", 1),
        take("ar.S.L", season),
        take("ma.S.L", season),
    )
    sigma2 = params.pop("sigma2") if "sigma2" in params else float(results.scale)
    # SARIMAX's intercept stands in the ARMA equation of the differenced series.
    drift = params.pop("intercept", 0.0) / ((1 - sum(ar)) * (1 - sum(seasonal_ar)))
    season = season if seasonal_ar or seasonal_d or seasonal_ma else 0
    # ARIMA's trend is a regression in levels; it is a drift if its differences are constant.
    if spec.exog is not None and len(params) == spec.exog.shape[1] and not spec.simple_differencing:
        path = Integration(d, seasonal_d, season).apply(spec.exog @ np.array(list(params.values())))
        if np.ptp(path) <= 1e-8 * np.abs(path).max():
            drift, params = drift + float(path.mean()), {}
    if params:
        raise UcmError(
            f"The statsmodels fit has terms that an ARIMA with drift lacks: {', '.join(params)}. "
            "Subtract their effect from the series, and fit it without them."
        )
    return Arima(ar, d, ma, drift, sigma2, seasonal_ar, seasonal_d, seasonal_ma, season)


def to_statsmodels(extractor: Extractor, values: Floats) -> Exported:
    from statsmodels.tsa.statespace.initialization import Initialization
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    system, sigma2 = extractor.system, extractor.split.model.sigma2
    transition, design, cycle = _with_constant(extractor)
    size, sources = len(design), system.impact.shape[1]
    model = MLEModel(values.copy(), k_states=size, k_posdef=sources)
    model["design"], model["transition"] = design[None], transition
    model["selection"] = np.pad(system.impact, ((0, 1), (0, 0)))
    model["state_cov"] = sigma2 * np.eye(sources)
    start = Initialization(size)
    start.set((0, system.stationary), "known", stationary_cov=sigma2 * np.eye(system.stationary))
    if system.diffuse:
        start.set((system.diffuse.start, system.diffuse.stop), "diffuse")
    start.set((size - 1, size), "known", constant=[1.0])
    model.ssm.initialization = start
    model.ssm.tolerance = 0.0  # its test of convergence depends on the data's units
    return Exported(model, cycle)


def to_filterpy(extractor: Extractor, values: Floats) -> Exported:
    from filterpy.kalman import KalmanFilter

    system, sigma2 = extractor.system, extractor.split.model.sigma2
    transition, design, cycle = _with_constant(extractor)
    size, impact = len(design), np.pad(system.impact, ((0, 1), (0, 0)))
    kalman = KalmanFilter(dim_x=size, dim_z=1)
    kalman.F, kalman.H, kalman.R = transition, design[None], np.zeros((1, 1))
    kalman.Q = sigma2 * impact @ impact.T
    kalman.x = np.eye(size)[:, -1:].copy()
    kalman.x[system.levels[:1]] = values[np.isfinite(values)][0]
    kalman.P = sigma2 * np.pad(system.initial_covariance, (0, 1))
    kalman.P[system.diffuse, system.diffuse] = _WIDE_PRIOR * sigma2
    kalman.rts_smoother = partial(kalman.rts_smoother, inv=partial(_invert, _KNOWN * sigma2))
    return Exported(kalman, cycle)


def _invert(floor: float, covariance: Floats) -> Floats:
    """The series is observed exactly, so part of the state is known and has no inverse."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(directions / np.where(variances > floor, variances, np.inf) @ directions.T)


def _with_constant(extractor: Extractor) -> tuple[Floats, Floats, Floats]:
    """T, z and the cycle's vector, with a last state that is always 1 and carries the drift."""
    if extractor.shocks:
        raise UcmError(
            "Outliers and excluded dates need a diffuse state in mid-sample, which neither "
            "statsmodels nor filterpy has. Export a decomposition without them, with NaN at "
            "those dates."
        )
    system, model = extractor.system, extractor.split.model
    drift = model.drift / max(model.season, 1) ** model.seasonal_d
    transition = np.pad(system.transition, (0, 1))
    transition[system.levels, -1], transition[-1, -1] = drift, 1.0
    return transition, np.append(system.design, drift), np.append(system.signals["cycle"], 0.0)
