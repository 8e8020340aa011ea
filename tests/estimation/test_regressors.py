import json

import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.statespace.sarimax import SARIMAX

import ucm_hp as uh
from tests.helpers import quarterly
from ucm_hp.estimation.effects import Effects
from ucm_hp.series.sample import Sample

RAIN = quarterly(np.random.default_rng(1).standard_normal(120), name="rain")
TAX = quarterly(1.0 * (np.arange(120) >= 70), name="tax")
Y = quarterly(uh.Arima([0.5], drift=0.4).simulate(120, rng=0)) + 2 * RAIN - 5 * TAX


@pytest.mark.parametrize("gaps", [[], [5, 40, 41], range(3, 120, 3)], ids=["none", "few", "many"])
def test_the_fit_is_that_of_statsmodels(gaps):
    y = Y.copy()
    y.iloc[list(gaps)] = np.nan
    fit = uh.fit_arima(y, (1, 1, 0), regressors=[RAIN, uh.Regressor(TAX, "trend")])
    exog = np.column_stack([np.arange(120), RAIN, TAX])
    peer = SARIMAX(y.to_numpy(), exog, (1, 1, 0), use_exact_diffuse=True)
    best = peer.fit([0.4, 2, -5, 0.5, 1], disp=0, cov_type="approx", pgtol=1e-8, factr=10)
    names = ["drift", "rain", "tax", "ar1"]
    np.testing.assert_allclose(fit.params[names], best.params[:4], atol=1e-4)
    np.testing.assert_allclose(fit.stderr[names], best.bse[:4], rtol=1e-3)


LONGER = pd.concat([quarterly([9.0, 9.0], "1989Q3"), RAIN, quarterly([7.0], "2020Q1")])


@pytest.mark.parametrize(
    ("y", "given"),
    [
        (Y, RAIN.to_frame()),
        (Y, {"rain": RAIN}),
        (Y, LONGER.rename("rain")),
        (Y, RAIN.to_timestamp(how="end")),
        (Y.to_timestamp(), RAIN),
        (Y, uh.Regressor([*RAIN, 7.0], name="rain")),
        (Y.to_numpy(), RAIN),
        (Y.set_axis(range(5, 125)), LONGER.rename("rain").set_axis(range(3, 126))),
    ],
)
def test_any_shape_gives_the_same_column(y, given):
    sample = Sample.of(y)
    effects = Effects.of(sample, regressors=given)
    np.testing.assert_array_equal(effects.by_name(sample.timeline)["rain"], RAIN)
    np.testing.assert_array_equal(effects.columns(sample.timeline.window(9, 30))[0], RAIN[9:30])
    assert Effects.of(sample, **json.loads(json.dumps(effects.to_settings()))) == effects


def test_dates_that_the_series_leaves_out_need_no_value():
    kept = Y.index.delete([10, 11])
    short = uh.fit_arima(Y[kept], (1, 1, 0), regressors=[RAIN[kept], TAX])
    whole = uh.fit_arima(Y[kept].reindex(Y.index), (1, 1, 0), regressors=[RAIN, TAX])
    np.testing.assert_allclose(short.params, whole.params)


def test_a_regressor_for_every_day_serves_business_days():
    days = pd.date_range("2020-01-01", periods=100)
    sample = Sample.of(pd.Series(1.0, days[days.day_of_week < 5]))
    effects = Effects.of(sample, regressors=pd.Series(days.day_of_year, days))
    np.testing.assert_array_equal(
        effects.columns(sample.timeline)[0], sample.timeline.index.day_of_year
    )


def test_a_regressor_keeps_its_event_from_the_outliers_and_the_choice_of_d():
    y = quarterly(uh.Arima([0.5], d=0).simulate(120, rng=0)) + 20 * TAX
    fit = uh.fit_arima(y, regressors=TAX, outliers=True)
    assert (fit.model.order, fit.outliers) == ((1, 0, 0), ())


MONTHLY = pd.Series(1.0, pd.period_range("1990-01", periods=360, freq="M")).cumsum()


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        (RAIN.mask(RAIN.index == "1999Q2"), "rain is missing or infinite at 1999Q2"),
        (RAIN.replace(RAIN.iloc[0], np.inf), "infinite at 1990Q1"),
        (RAIN.iloc[:100], "at 2015Q1 and 19 later"),
        (RAIN.to_numpy()[:100], "x1 is missing"),
        (RAIN.set_axis(RAIN.index + 200), "other dates.*2040Q1"),
        (RAIN.set_axis(RAIN.index - 200), "other dates"),
        (RAIN.reset_index(drop=True), "other dates.*undated"),
        (MONTHLY, "other dates.*monthly"),
        (0 * RAIN, "rain.*constant"),
        (0 * RAIN + 3, "rain.*constant"),
        ([RAIN, TAX, (RAIN - 3 * TAX).rename("sum")], "sum.*collinear"),
        (quarterly(np.arange(120.0), name="time"), "time.*drift=False"),
        ([RAIN, RAIN], "named rain"),
        (RAIN.rename("drift"), "named drift"),
        (RAIN.astype(str) + "mm", "rain cannot be read"),
        (3.0, "must be a Series"),
    ],
)
def test_bad_regressors(given, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.fit_arima(Y, (1, 1, 0), regressors=given)


def test_an_unknown_component():
    with pytest.raises(uh.UcmError, match='"trend", "cycle"'):
        uh.Regressor(RAIN, "gap")
