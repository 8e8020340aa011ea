import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests import dense
from tests.helpers import (
    airline,
    assert_close,
    assert_moments,
    random_filter,
    random_model,
    reference_input,
)

AIR = reference_input("AirPassengers")
PARTS = ["trend", "cycle", "seasonal", "calendar", "transitory", "irregular"]


@pytest.mark.parametrize("seed", range(8))
def test_regressors_are_generalised_least_squares_with_gaps_and_outliers(seed):
    rng, dates = np.random.default_rng(seed), np.arange(36)
    if seed % 4 == 3:
        model, filter = airline(), uh.Filter.hp(period=20)
        units = {"trend": [1, -2, 1], "seasonal": [1, 1, 1, 1]}
        parts = dense.from_models(uh.component_models(model, filter), units, 36)
    else:
        model = random_model(rng, seed % 4, sigma2=1.7)
        filter = random_filter(rng, model.d)
        parts = dense.proietti(model, filter, 36)
    y = model.simulate(36, rng=rng)
    y[[0, 11, 12, 35]] = np.nan
    columns = {
        "calendar": rng.normal(size=36),
        "trend": 1.0 * (dates >= 22),
        "cycle": rng.normal(size=36),
        "irregular": 1.0 * (dates == 17),
    }
    parts = dense.with_effects(parts, "trend", [1.0 * (dates >= 28)])
    for name, column in columns.items():
        parts.setdefault(name, (np.zeros((36, 36)), np.empty((36, 0))))
        parts = dense.with_effects(parts, name, [column])
    regressors = [uh.Regressor(column, name) for name, column in columns.items()]
    result = uh.decompose(y, filter, model, regressors=regressors, outliers=[("LS", 28)])
    adjusted = [name for name in parts if name not in ("seasonal", "calendar")]
    for name, members in ({name: [name] for name in parts} | {"adjusted": adjusted}).items():
        assert_moments(result.smoothed, name, dense.smoothed(parts, members, y))
        for estimates, lag in (result.filtered, 0), (result.at_lag(2), 2):
            mean, mse = dense.lagged(parts, members, y, lag)
            assert_close(getattr(estimates, name)[10:], mean[10:])
            assert_close(getattr(estimates, f"{name}_mse")[10:], mse[10:])
    spread = result.sample_paths(4000, rng=0).var(axis=1)
    np.testing.assert_allclose(spread, result.smoothed.cycle_mse, rtol=0.12)


@pytest.mark.parametrize("robust", [True, False])
def test_the_components_add_up_and_the_forecast_extends_the_calendar(robust):
    result = uh.decompose(AIR[:-14], log="auto", calendar=True, robust=robust)
    smoothed = result.smoothed
    assert result.log and "weekday" in result.fit.params
    assert_close(smoothed.to_frame().filter(PARTS).sum(axis=1), result.observed, 1e-10)
    assert_close(smoothed.adjusted + smoothed.seasonal + smoothed.calendar, result.observed, 1e-10)
    padded = AIR.where(AIR.index <= AIR.index[-15])
    longer = uh.decompose(padded, model=result.fit, log=True)
    assert_close(result.forecast(14).calendar, longer.smoothed.calendar[-14:], 1e-9)
    assert "td1coef" in result.summary() and len(result.plot().axes) == 6


def test_the_summary_hints_at_a_calendar_that_was_not_asked_for():
    assert "calendar=True" in uh.decompose(AIR, log=True).summary()


def test_a_forecast_asks_for_a_regressors_future_values():
    weather = pd.Series(np.random.default_rng(0).normal(size=144), AIR.index, name="weather")
    result = uh.decompose(AIR[:-3], log=True, regressors=weather)
    assert_close(result.forecast(3).calendar, result.fit.params["weather"] * weather[-3:], 1e-6)
    assert "weather" in result.summary()
    with pytest.raises(uh.UcmError, match="future values"):
        result.forecast(4)


def test_a_statsmodels_fit_brings_its_regressors():
    from statsmodels.tsa.statespace.sarimax import SARIMAX

    y = 100 * np.log(uh.example())
    strike = pd.Series(1.0 * (y.index == "1970Q4"), y.index, name="strike")
    fit = SARIMAX(y, strike, order=(1, 1, 0), trend="c").fit(disp=0)
    found = uh.decompose(y, model=fit).smoothed.calendar["1970Q4"]
    assert found == pytest.approx(fit.params["strike"], abs=0.01)


def test_a_yearly_season_in_weekly_data_stays_out_of_the_gap():
    wave = 5 * np.sin(2 * np.pi * np.arange(600) / 52.18)
    y = pd.Series(
        uh.Arima(sigma2=0.1).simulate(600, rng=0), pd.date_range("2010", periods=600, freq="W")
    )
    result = uh.decompose(y + wave)
    assert np.abs(result.smoothed.seasonal - wave).max() < 0.5
    assert np.abs(result.cycle - uh.decompose(y).cycle).max() < 0.7


def test_a_study_drops_a_dummy_from_the_vintages_before_its_date():
    y = uh.example()[:60]
    strike = pd.Series(1.0 * (y.index == "1970Q4"), y.index)
    study = uh.realtime(y, model=(1, 1, 0), log=True, regressors=strike, min_obs=44)
    assert not study.skipped
    assert study.table["real_time"]["1970Q2"] == pytest.approx(
        uh.decompose(y[:"1970Q2"], model=(1, 1, 0), log=True).cycle.iloc[-1]
    )


def test_lamb_and_freq():
    y = uh.example().to_numpy()
    assert uh.decompose(y, lamb=100).filter == uh.Filter.hp(100)
    assert round(uh.decompose(y, freq="monthly").filter.lamb) == 129_120
    with pytest.raises(uh.UcmError, match="not both"):
        uh.decompose(y, uh.Filter.hp(), lamb=100)
    with pytest.raises(uh.UcmError, match="Say which"):
        uh.decompose(y, model=uh.Arima(), log="auto")


@pytest.mark.parametrize("order", [(0, 1, 1), (1, 0, 0)])
def test_a_count_of_days_leaves_the_trend_at_the_level_of_the_data(order, tmp_path):
    months, rng = pd.period_range("2000-01", periods=181, freq="M"), np.random.default_rng(0)
    edges = months.start_time.to_numpy("datetime64[D]")
    days = pd.Series(np.busday_count(edges[:-1], edges[1:]), months[:-1], name="days")
    usual = days[:120].mean()
    y = 100 + uh.Arima([0.8], 0).simulate(180, rng) + 2 * (days - usual)
    got, want = (uh.decompose(y, model=order, regressors=x) for x in (days, days - usual))
    for name in "trend", "cycle", "calendar":
        np.testing.assert_allclose(got.to_frame()[name], want.to_frame()[name], atol=1e-5)
    assert got.trend.mean() == pytest.approx(y.mean(), abs=0.1)

    # Neither later values of the series nor those of the regressor move the centre.
    early = uh.decompose(y[:130], model=got.model, regressors=days[:140])
    np.testing.assert_allclose(early.filtered.trend, got.filtered.trend[:130])
    uh.save(early, tmp_path / "run.json")
    updated = uh.load(tmp_path / "run.json").update(y[130:140])
    np.testing.assert_allclose(updated.filtered.trend, got.filtered.trend[:140])


def test_a_regressor_that_marks_events_is_measured_from_zero():
    y = uh.example("us-gdp")
    spell = pd.Series(1.0 * y.index.year.isin([1961, 1962, 1963]), y.index)
    effect = uh.decompose(y, model=(1, 1, 0), log=True, regressors=spell).smoothed.calendar
    assert (effect[spell == 0] == 0).all() and effect["1961Q1"] != 0
