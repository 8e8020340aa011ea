"""The model in a fit by statsmodels.

Parameters are identified by position, since a regressor may have any name. The result's own
polynomials cannot be used: it shares them with its model, so they change if that is fitted again.
"""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.likelihood import Integration
from ucm_hp.models.arima import Arima


class _Regression(NamedTuple):
    """The `drift` from the regressors whose differences are constant, and the `others`."""

    drift: float = 0.0
    others: pd.DataFrame | None = None


def is_statsmodels_fit(candidate: object) -> bool:
    return type(candidate).__module__.startswith("statsmodels.")


def from_statsmodels(results: Any, *, with_regressors: bool = False) -> Arima:
    """The model of a fitted ARIMA or SARIMAX; `with_regressors`, that of the series less them."""
    spec = _specification(results)
    regression = _regression(results)
    if regression.others is not None and not with_regressors:
        raise UcmError(
            "The statsmodels fit has regressors that an ARIMA with drift lacks: "
            f"{', '.join(regression.others.columns)}. Subtract their effect from the series, and "
            "fit it without them."
        )
    if not (getattr(results, "mle_retvals", None) or {}).get("converged", True):
        warn(
            "statsmodels reports that its fit did not converge. Give the order, and it is fitted "
            "here."
        )
    params = iter(np.asarray(results.params).tolist())

    def take(pattern: Floats) -> list[float]:
        return [next(params) if is_present else 0.0 for is_present in pattern]

    d, (_, seasonal_d, _, season) = spec.order[1], spec.seasonal_order
    intercept, *slopes = take(spec.polynomial_trend) or [0.0]
    take(np.ones(spec.model_orders["exog"] if spec.mle_regression else 0))
    ar, ma = take(spec.polynomial_ar[1:]), take(spec.polynomial_ma[1:])
    seasonal_ar = take(spec.polynomial_seasonal_ar[:: season or 1][1:])
    seasonal_ma = take(spec.polynomial_seasonal_ma[:: season or 1][1:])
    sigma2 = float(results.scale) if spec.concentrate_scale else next(params)
    if any(slopes):
        raise UcmError(
            "The statsmodels fit has a time trend in its ARMA equation, where an ARIMA with drift "
            'has a constant. Fit it with trend="c", and one more difference if it needs one.'
        )
    # SARIMAX's intercept is in the ARMA equation, so the mean is intercept/φ(1)Φ(1). If that
    # divisor is 0, Arima refuses the unit root below.
    persistence = (1 - sum(ar)) * (1 - sum(seasonal_ar))
    drift = regression.drift + intercept / (persistence or 1.0)
    season = season if seasonal_ar or seasonal_d or seasonal_ma else 0
    return Arima(ar, d, ma, drift, sigma2, seasonal_ar, seasonal_d, seasonal_ma, season)


def statsmodels_regressors(results: Any) -> pd.DataFrame | None:
    """The fit's regressors other than a drift, in levels, by name and on its own index."""
    _specification(results)
    return _regression(results).others


def _specification(results: Any) -> Any:
    spec: Any = getattr(results, "model", None)
    if not hasattr(spec, "polynomial_seasonal_ar") or not hasattr(results, "params"):
        raise UcmError(
            "Of statsmodels' objects, only the result of ARIMA(…).fit() or SARIMAX(…).fit() is a "
            "model."
        )
    if spec.time_varying_regression:
        raise UcmError(
            "A SARIMAX whose regressors have time-varying coefficients is not an ARIMA model. Fit "
            "it without time_varying_regression."
        )
    if spec.measurement_error:
        raise UcmError("A SARIMAX with measurement error is not an ARIMA model. Fit it without.")
    return spec


def _regression(results: Any) -> _Regression:
    spec = results.model
    if not (spec.mle_regression or spec.state_regression):
        return _Regression()
    if spec.data.orig_exog is None:
        raise UcmError(
            "The statsmodels fit has lost its regressors to remove_data(). Pass one that has them."
        )
    columns = np.asarray(spec.data.orig_exog, dtype=float).reshape(len(spec.data.orig_exog), -1).T
    if spec.state_regression:  # the last states, which are constant
        weights = results.filter_results.filtered_state[-len(columns) :, -1]
    else:
        weights = np.asarray(results.params)[spec.model_orders["trend"] :][: len(columns)]
    _, seasonal_d, _, season = spec.seasonal_order
    changes = Integration(spec.order[1], seasonal_d, season).apply(columns)
    rounding = 1e-8 * np.abs(changes).max(axis=1) + 1e-14 * np.abs(columns).max(axis=1)
    is_drift = (np.ptp(changes, axis=1) <= rounding) | (weights == 0)
    drift = float(weights[is_drift] @ changes[is_drift].mean(axis=1))
    if is_drift.all():
        return _Regression(drift)
    dated = (spec.data.orig_endog, spec.data.orig_exog)
    index = next((x.index for x in dated if isinstance(x, pd.Series | pd.DataFrame)), None)
    table = pd.DataFrame(columns.T, index, [str(name) for name in spec.exog_names])
    return _Regression(drift, table.loc[:, ~is_drift])
