import warnings

import numpy as np
import pytest
from filterpy.kalman import KalmanFilter
from scipy.linalg import block_diag
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.statespace.sarimax import SARIMAX

import ucm_hp as uh
from benchmarks.peers import companion_form
from tests.helpers import airline, assert_close, assert_moments, random_filter, random_model

GDP = 100 * np.log(uh.example().to_numpy())


def exported_case(seed):
    rng = np.random.default_rng(seed)
    d = seed % 3
    model = airline(drift=0.1, sigma2=2) if seed == 9 else random_model(rng, d, drift=0.3, sigma2=2)
    y = model.simulate(50, rng) + 100 * (model.d > 0)
    y[[0, 20, 21, 49] if seed % 2 else []] = np.nan
    return y, uh.decompose(y, random_filter(rng, 2), model)


def moments(vector, means, covariances):
    return means @ vector, covariances @ vector @ vector


@pytest.mark.parametrize("seed", range(10))
def test_statsmodels_smooths_the_same(seed):
    _, result = exported_case(seed)
    model, vector = result.to_statsmodels()
    theirs = model.smooth([])
    assert_moments(
        result.smoothed,
        "cycle",
        moments(vector, theirs.smoothed_state.T, theirs.smoothed_state_cov.T),
    )
    assert_moments(
        result.filtered,
        "cycle",
        moments(vector, theirs.filtered_state.T, theirs.filtered_state_cov.T),
    )


def run_filterpy(kalman, y):
    means, covariances, *_ = kalman.batch_filter(
        [None if np.isnan(value) else value for value in y]
    )
    return means, covariances


@pytest.mark.parametrize("seed", range(10))
def test_filterpy_as_exported_keeps_the_digits_that_its_methods_allow(seed):
    y, result = exported_case(seed)
    kalman, vector = result.to_filterpy()
    means, covariances = run_filterpy(kalman, y)
    # A wide prior stands in for the diffuse start, and the RTS smoother inverts singular matrices.
    assert_moments(result.filtered, "cycle", moments(vector, means[..., 0], covariances), 1e-5)
    means, covariances, *_ = kalman.rts_smoother(means, covariances)
    assert_moments(result.smoothed, "cycle", moments(vector, means[..., 0], covariances), 1e-3)


def start_exactly(result):
    """The filterpy export, moved past the diffuse stretch; and the next date."""
    (kalman, vector), exact = result.to_filterpy(), result.to_statsmodels().model.filter([])
    last = exact.nobs_diffuse
    kalman.x, kalman.P = exact.filtered_state[:, [last]], exact.filtered_state_cov[..., last]
    return kalman, vector, last + 1


@pytest.mark.parametrize("seed", range(10))
def test_filterpy_filters_and_smooths_a_fixed_point_the_same(seed):
    y, result = exported_case(seed)
    kalman, vector, start = start_exactly(result)
    means, covariances = run_filterpy(kalman, y[start:21])
    mean, mse = moments(vector, means[..., 0], covariances)
    assert_close(result.filtered.cycle[start:21], mean)
    assert_close(result.filtered.cycle_mse[start:21], mse)

    # A further state that holds the cycle of date 20 is smoothed by filtering the rest.
    size = len(vector)
    copy, wider = np.vstack([np.eye(size), vector]), KalmanFilter(size + 1, 1)
    wider.x, wider.P, wider.R = copy @ kalman.x, copy @ kalman.P @ copy.T, kalman.R
    wider.F, wider.Q, wider.H = (
        block_diag(kalman.F, 1),
        block_diag(kalman.Q, 0),
        np.pad(kalman.H, ((0, 0), (0, 1))),
    )
    run_filterpy(wider, y[21:])
    expected = [result.cycle[20], result.smoothed.cycle_mse[20]]
    assert [wider.x[-1, 0], wider.P[-1, -1]] == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_filterpys_rts_smoother_agrees_where_it_is_well_conditioned(d):
    model = uh.Arima([0.5], d, drift=0.3)
    y = model.simulate(50, rng=d)
    result = uh.decompose(y, uh.Filter.hp(period=12), model)
    kalman, vector, start = start_exactly(result)
    means, covariances, *_ = kalman.rts_smoother(*run_filterpy(kalman, y[start:]))
    mean, mse = moments(vector, means[..., 0], covariances)
    assert_close(result.cycle[start:], mean)
    assert_close(result.smoothed.cycle_mse[start:], mse)


def test_the_companion_form_of_proiettis_appendix_agrees_for_hp():
    y = uh.Arima([0.3], drift=0.8).simulate(80, rng=0)
    result = uh.decompose(y, model=uh.Arima([0.3], drift=0.8))
    form, cycle = companion_form(y, 0.3, 0.8, 1.0)
    theirs = form.smooth([])
    assert_moments(
        result.smoothed,
        "cycle",
        (theirs.smoothed_state[cycle], theirs.smoothed_state_cov[cycle, cycle]),
    )


def test_outliers_are_not_exported_in_silence():
    with pytest.raises(uh.UcmError, match="diffuse state in mid-sample"):
        uh.decompose(GDP, model=uh.Arima(), outliers=[("AO", 9)]).to_statsmodels()


@pytest.mark.parametrize(
    "specification",
    [
        ARIMA(GDP, order=(1, 1, 1), trend="t"),
        ARIMA(np.diff(GDP), order=(2, 0, 0)),
        ARIMA(GDP, order=(1, 2, 0), trend=[0, 0, 1]),
        ARIMA(GDP, order=([0, 1], 1, 0), trend="t", concentrate_scale=True),
        ARIMA(GDP, order=(1, 0, 0), seasonal_order=(0, 1, 1, 4), trend="t"),
        SARIMAX(GDP, order=(2, 1, 0), trend="c"),
        SARIMAX(GDP, order=(1, 1, 0), seasonal_order=(1, 0, 0, 4), trend="c"),
        SARIMAX(GDP, order=(0, 1, 1)),
    ],
)
def test_a_statsmodels_fit_forecasts_the_same(specification):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        theirs = (
            specification.fit() if isinstance(specification, ARIMA) else specification.fit(disp=0)
        )
    result = uh.decompose(specification.endog[:, 0], model=theirs, denoise=False)
    ahead = result.forecast(12)
    total = ahead.trend + ahead.cycle + (0 if ahead.seasonal is None else ahead.seasonal)
    np.testing.assert_allclose(total, theirs.forecast(12), atol=1e-4)


def test_other_regressors_and_wrong_units_are_noticed():
    with pytest.raises(uh.UcmError, match="x1"):
        uh.reliability(ARIMA(GDP, np.cos(np.arange(203)), order=(1, 1, 0)).fit())
    with pytest.warns(uh.UcmWarning, match="same units"):
        uh.decompose(uh.example(), model=uh.fit_arima(GDP / 100, (1, 1, 0)), log=True)


def test_the_filterpy_loop_passes_over_missing_values():
    y = np.where(np.isin(np.arange(len(GDP)), [50, 200]), np.nan, GDP)
    result = uh.decompose(y, model=(1, 1, 0))
    kalman, vector = result.to_filterpy()
    for value in result.observed:
        kalman.predict()
        kalman.update(value)
    assert vector @ kalman.x[:, 0] == pytest.approx(result.cycle[-1], abs=1e-5)
