"""The model in a fit by statsmodels."""

from typing import Any

import numpy as np

from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.likelihood import Integration
from ucm_hp.models.arima import Arima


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
