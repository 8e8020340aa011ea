"""One set of shocks: the fit's, found without looking ahead, in data and outlooks alike."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close, quarterly
from tests.robust.made_up import economy, faded

MODEL = uh.Arima([0.4], drift=0.5, sigma2=0.3)
far_from_the_model = pytest.mark.filterwarnings("ignore:The outlook lies")


def test_the_defaults_likelihood_is_of_the_series_less_the_reported_shocks():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = economy(206)
    result = uh.decompose(y)
    cleaned = y - faded(result.shocks, y.index)
    peer = SARIMAX(np.diff(cleaned, 2), order=(4, 0, 1), concentrate_scale=True)
    assert len(result.shocks) > 1
    assert result.fit.loglik == pytest.approx(
        peer.loglike(result.fit.params.drop("drift").to_numpy()), abs=1e-4
    )


@pytest.mark.parametrize("order", [(1, 1, 0), (0, 2, 2)])
def test_given_orders_are_fitted_to_the_series_less_the_reported_shocks(order):
    y = economy(206)
    result = uh.decompose(y, model=order, robust=True)
    plain = uh.fit_arima(y - faded(result.shocks, y.index), order)
    assert result.fit.loglik == pytest.approx(plain.loglik, abs=1e-5)
    assert_close(result.fit.params, plain.params, 1e-3)
    assert_close(uh.decompose(y, model=result.model, robust=True).cycle, result.cycle, 1e-10)


@pytest.mark.parametrize("at", [3, 9, 17, 30])
@pytest.mark.parametrize("effects", ["none", "regressor", "outlier"])
def test_under_a_given_model_no_filtered_value_depends_on_later_data(at, effects):
    x = np.random.default_rng(1).normal(size=60)
    options = {
        "none": {},
        "regressor": {"regressors": uh.Regressor(x, "cycle")},
        "outlier": {"outliers": [("LS", "1960Q3")]},
    }[effects]
    y = economy(60, at) + x * (effects == "regressor")
    whole = uh.decompose(y, model=MODEL, robust=True, **options)
    assert whole.shocks or at == 3
    for end in range(at + 1, at + 12, 2):
        cut = uh.decompose(y[:end], model=MODEL, robust=True, **options)
        assert_close(cut.filtered.to_frame().iloc[-1], whole.filtered.to_frame().iloc[end - 1])


def test_a_fit_finds_a_crisis_at_the_very_start_and_keeps_it_when_updated():
    y = economy(30, 2)
    result = uh.decompose(y[:-2])
    assert result.shocks[0].date == y.index[3]
    assert result.update(y[-2:]).shocks == result.shocks
    uh.save(result, "gap.json")
    assert uh.load("gap.json").update(y[-2:]).shocks == result.shocks


def test_a_value_missing_just_after_a_shock_has_a_wide_band():
    whole = economy(208, 0)[8:]
    whole.iloc[-6] -= 9
    result = uh.decompose(whole.mask(whole.index == whole.index[-5]))
    lower, upper = (bound.iloc[-5] for bound in result.smoothed.interval())
    assert lower < uh.decompose(whole).cycle.iloc[-5] < upper
    mse = result.smoothed.cycle_mse
    assert mse.iloc[-5] > 3 * mse.iloc[-4]
    assert result.sample_paths(4000, rng=0).iloc[-5].var() == pytest.approx(mse.iloc[-5], rel=0.08)
    judged = uh.decompose(result.observed, judgement=uh.Judgement("cycle", whole.index[-5], 0.0))
    assert judged.smoothed.cycle_mse.iloc[-5] == pytest.approx(0, abs=1e-9)


@far_from_the_model
@pytest.mark.parametrize("known", [200, 201, 202, 204])
@pytest.mark.parametrize("exclude", [None, ("2009Q4", "2010Q4")])
@pytest.mark.parametrize("judgement", [(), uh.Judgement("cycle", "2009", 0.5, 0.5)])
def test_in_a_crisis_an_outlook_with_no_error_is_data(known, exclude, judgement):
    y, options = economy(206), {"exclude": exclude, "judgement": judgement}
    before = uh.decompose(y[:known], **options)
    as_data = before.update(y[known:]).smoothed.to_frame()
    outlook = uh.Outlook(y[known:], "level", relative_error=0)
    result = uh.decompose(y[:known], outlook=outlook, **options)
    as_outlook = pd.concat([result.smoothed.to_frame(), result.forecast(206 - known).to_frame()])
    assert_close(as_outlook, as_data, 1e-8)


@far_from_the_model
@pytest.mark.parametrize("error", [0.5, 1.0, 1.5])
def test_in_a_crisis_an_outlooks_error_sets_the_bands_and_the_paths_agree(error):
    y = economy(206)
    outlook = uh.Outlook(y[202:], "level", relative_error=error)
    result, without = uh.decompose(y[:202], outlook=outlook), uh.decompose(y[:202])
    mse = result.smoothed.cycle_mse
    assert np.sign(round(mse.iloc[-1] - without.smoothed.cycle_mse.iloc[-1], 9)) == np.sign(
        error - 1
    )
    assert_close(result.sample_paths(4000, rng=0).var(axis=1)[-8:] / mse[-8:], np.ones(8), 0.1)


def test_excluded_quarters_share_a_years_outlook_and_leave_the_trend_alone():
    y = quarterly(MODEL.simulate(81, rng=0) + 500, "2000Q1")
    options = {"model": MODEL, "exclude": "2020"}
    without = uh.decompose(y, **options)
    result = uh.decompose(y, outlook=uh.Outlook({2020: y["2019"].mean() - 6}, "level"), **options)
    ahead = result.forecast(3)
    assert_close(result.trend, without.trend, 1e-10)
    assert np.ptp(ahead.cycle - without.forecast(3).cycle) < 1e-9
    assert (y.iloc[-1] + (ahead.trend + ahead.cycle).sum()) / 4 == pytest.approx(
        y["2019"].mean() - 6
    )


def test_the_defaults_drift_is_its_long_run_forecast_of_growth():
    result = uh.decompose(economy(), regressors=uh.Regressor(np.cos(np.arange(700.0)), "trend"))
    ahead = result.forecast(401)
    effect = result.fit.params["x1"] * np.cos(np.arange(240.0, 641))
    assert np.diff(ahead.trend + ahead.cycle - effect)[-1] == pytest.approx(
        result.fit.params["drift"], abs=1e-6
    )
    assert list(result.fit.params.index[-3:]) == ["ma1", "drift", "x1"]


def test_the_drifts_standard_error_is_that_of_a_local_level_of_growth():
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    y = pd.Series(
        uh.Arima(drift=2).simulate(40, rng=0), pd.period_range("1980", periods=40, freq="Y")
    )
    fit = uh.decompose(y).fit
    phi, theta, sigma2 = fit.params["ar1"], -fit.params["ma1"], fit.model.sigma2
    growth = np.diff(y)
    peer = UnobservedComponents(growth[1:] - phi * growth[:-1], "llevel", use_exact_diffuse=True)
    level = peer.filter([theta * sigma2, (1 - theta) ** 2 * sigma2])
    assert fit.stderr["drift"] == pytest.approx(
        level.filtered_state_cov[0, 0, -1] ** 0.5 / (1 - phi), rel=0.01
    )
    assert fit.params["drift"] == pytest.approx(level.filtered_state[0, -1] / (1 - phi), rel=0.02)


@pytest.mark.parametrize("export", ["to_statsmodels", "to_filterpy"])
def test_the_default_on_weekly_data_is_exported_less_its_season(export):
    values = np.random.default_rng(0).normal(size=300).cumsum()
    values += 5 * np.sin(2 * np.pi * np.arange(300) / 52.18)
    result = uh.decompose(pd.Series(values, pd.date_range("2010-01-03", periods=300, freq="W")))
    with pytest.warns(uh.UcmWarning, match="less its estimated"):
        model, vector = getattr(result, export)()
    if export == "to_statsmodels":
        assert_close(model.endog[:, 0], result.smoothed.adjusted)
        assert_close(vector @ model.smooth([]).smoothed_state, result.cycle, 1e-5)
