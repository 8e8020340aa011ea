"""A fit by statsmodels is converted from its structure, whatever its parameters are called."""

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import ucm_hp as uh
from ucm_hp.estimation.statsmodels_fits import from_statsmodels, statsmodels_regressors

pytestmark = pytest.mark.filterwarnings("ignore:::statsmodels")

GDP = 100 * np.log(uh.example())
GROWTH = GDP.diff().dropna()
TIME = np.arange(len(GDP), dtype=float)
WAVE = pd.Series(np.cos(TIME), GDP.index, name="wave")


def named(name, values, index=GDP.index):
    return pd.DataFrame({name: values}, index)


AR = uh.Arima([0.3], drift=0.8, sigma2=0.7)
STATIONARY = uh.Arima([0.3], 0, drift=0.8, sigma2=0.7)


@pytest.mark.parametrize(
    ("spec", "params", "expected"),
    [
        *[
            (SARIMAX(GROWTH, named(name, 1.0, GROWTH.index)), [0.8, 0.3, 0.7], STATIONARY)
            for name in ("intercept", "sigma2", "ar.L2", "ma.L1")
        ],
        (SARIMAX(GROWTH, trend="c", hamilton_representation=True), [0.56, 0.3, 0.7], STATIONARY),
        (SARIMAX(GDP, TIME, (1, 1, 0), trend="c"), [0.28, 0.4, 0.3, 0.7], AR),
        (SARIMAX(GDP, 1959 + TIME / 12, (1, 1, 0)), [9.6, 0.3, 0.7], AR),
        (SARIMAX(GDP, TIME, (1, 1, 0), simple_differencing=True), [0.8, 0.3, 0.7], AR),
        (SARIMAX(GDP, None, (1, 1, 0), trend="c", simple_differencing=True), [0.56, 0.3, 0.7], AR),
        (SARIMAX(GDP, None, (1, 1, 0), trend="ct"), [0.56, 0.0, 0.3, 0.7], AR),
        (ARIMA(GDP, WAVE, (1, 1, 0), trend="t"), [0.8, 0.0, 0.3, 0.7], AR),
        (
            SARIMAX(GDP, order=([1, 3], 1, [2]), seasonal_order=([2], 1, [0, 1], 4)),
            [0.3, 0.1, 0.2, -0.4, -0.5, 0.7],
            uh.Arima([0.3, 0, 0.1], 1, [0, 0.2], 0, 0.7, [0, -0.4], 1, [0, -0.5], 4),
        ),
    ],
)
def test_given_parameters(spec, params, expected):
    results = spec.filter(params, cov_type="none")
    spec.filter(np.array(params) / 2, cov_type="none")  # a later fit must not reach back
    found = from_statsmodels(results)
    assert found.drift == pytest.approx(expected.drift, abs=1e-9)
    assert str(found) == str(expected)
    for name in ("ar", "ma", "seasonal_ar", "seasonal_ma", "sigma2"):
        assert getattr(found, name) == getattr(expected, name)
    assert statsmodels_regressors(results) is None


@pytest.mark.parametrize("options", [{}, {"low_memory": True}])
def test_a_drift_in_the_state(options):
    spec = SARIMAX(GDP, TIME, (1, 1, 0), mle_regression=False, use_exact_diffuse=True)
    results = spec.filter([0.3, 0.7], cov_type="none", **options)
    growth = GROWTH.to_numpy()
    ones, white = (
        np.append(np.sqrt(1 - 0.3**2) * x[0], x[1:] - 0.3 * x[:-1])
        for x in (np.ones(len(growth)), growth)
    )
    assert from_statsmodels(results).drift == pytest.approx(ones @ white / (ones @ ones))


def test_a_concentrated_scale():
    results = SARIMAX(GDP, TIME, (1, 1, 0), concentrate_scale=True).filter([0.8, 0.3])
    assert from_statsmodels(results).sigma2 == results.scale == pytest.approx(0.7, abs=0.02)


@pytest.mark.parametrize("fixed", [{"ar.L1": 0.3}, {"x1": 0.8}, {"sigma2": 0.7, "ar.L1": 0.3}])
def test_fixed_parameters(fixed):
    results = ARIMA(GDP, order=(1, 1, 0), trend="t").fit_constrained(fixed)
    model = uh.decompose(GDP, model=results).model
    assert [model.drift, *model.ar, model.sigma2] == pytest.approx(results.params.tolist())


@pytest.mark.parametrize(
    ("spec", "params"),
    [
        (ARIMA(GDP, WAVE, (1, 1, 0), trend="t"), [0.8, 2.0, 0.3, 0.7]),
        (SARIMAX(GDP, WAVE, (1, 1, 0), trend="c", mle_regression=False), [0.56, 0.3, 0.7]),
        (SARIMAX(GDP, WAVE, (1, 1, 0), trend="c", simple_differencing=True), [0.56, 2, 0.3, 0.7]),
    ],
)
def test_other_regressors_are_handed_over_or_refused(spec, params):
    results = spec.filter(params, cov_type="none")
    pd.testing.assert_frame_equal(statsmodels_regressors(results), WAVE.to_frame())
    model = from_statsmodels(results, with_regressors=True)
    assert (*model.ar, model.drift, model.sigma2) == pytest.approx((0.3, 0.8, 0.7))
    with pytest.raises(uh.UcmError, match=r"regressors.*wave"):
        from_statsmodels(results)


@pytest.mark.parametrize(
    ("options", "params", "cause"),
    [
        ({"trend": "ct"}, [0.5, 0.01, 0.3, 0.7], "time trend"),
        ({"measurement_error": True}, [0.3, 0.1, 0.7], "measurement error"),
        ({"trend": "c", "enforce_stationarity": False}, [0.5, 1.0, 0.7], "not stationary"),
        (
            {"exog": TIME, "time_varying_regression": True, "mle_regression": False},
            [0.3, 0.01, 0.7],
            "time-varying",
        ),
    ],
)
def test_what_is_no_arima_is_refused(options, params, cause):
    results = SARIMAX(GDP, order=(1, 1, 0), **options).filter(params, cov_type="none")
    with pytest.raises(uh.UcmError, match=cause):
        from_statsmodels(results, with_regressors=True)


def test_a_fit_without_its_data_is_refused():
    results = ARIMA(GDP, order=(1, 1, 0), trend="t").smooth([0.8, 0.3, 0.7])
    results.remove_data()
    with pytest.raises(uh.UcmError, match="remove_data"):
        from_statsmodels(results)
