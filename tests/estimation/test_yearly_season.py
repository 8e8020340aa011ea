import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.estimation.yearly_season import find_yearly_season
from ucm_hp.series.timeline import Timeline

WEEKS = pd.date_range("2010", periods=520, freq="W")


def season(index):
    angle = 2 * np.pi * (index - pd.Timestamp("2000")).days.to_numpy() / 365.2425
    return 5 * np.sin(angle) + 2 * np.cos(3 * angle)


def walk(index, seed=0):
    return pd.Series(uh.Arima(sigma2=0.1).simulate(len(index), seed), index)


def test_harmonics_are_counted_and_measured_despite_a_crisis_and_gaps():
    y = walk(WEEKS) + season(WEEKS) + 0.1 * np.arange(520)
    y.iloc[300:] -= 40 * 0.9 ** np.arange(220)
    y.iloc[[7, 90, 91]] = np.nan
    fit = uh.fit_arima(y, outliers=[("TC", WEEKS[300], 0.9)])
    assert choice_of(fit).effects.terms == ("harmonics[3]",)
    assert set(choice_of(fit).effects.components) == {"seasonal"}
    assert fit.seasonality.is_seasonal
    assert fit.params[["yearly_sin1", "yearly_cos3"]].tolist() == pytest.approx([5, 2], abs=0.4)
    assert find_yearly_season(y.to_numpy(), Timeline.of(WEEKS)).harmonics == 3


@pytest.mark.parametrize(
    "model",
    [uh.Arima(), uh.Arima([0.9]), uh.Arima(d=2), uh.Arima(d=0), uh.Arima([1.95, -0.951], d=0)],
    ids=str,
)
def test_false_alarms_are_rare(model):
    timeline, alarms = Timeline.of(WEEKS[:260]), 0
    for seed in range(100):
        y = model.simulate(260, seed)
        y[2 * seed :] -= 30 * (seed % 2) * 0.9 ** np.arange(260 - 2 * seed)
        alarms += find_yearly_season(y, timeline).test.is_seasonal
    assert alarms <= 1


def test_rare_steps_and_noise_on_business_days_are_no_season():
    rng, timeline = np.random.default_rng(0), Timeline.of(pd.bdate_range("2010", periods=1500))
    noise = rng.standard_normal(1500)
    for y in noise, np.cumsum(noise * (rng.random(1500) < 0.03)), np.ones(1500):
        assert not find_yearly_season(y, timeline).test.is_seasonal


@pytest.mark.parametrize("freq", ["D", "B"])
def test_daily_data_may_have_both_seasons(freq):
    days = pd.date_range("2018", periods=1200, freq=freq)
    y = walk(days) + season(days) + 3.0 * (days.day_of_week == 0)
    fit = uh.fit_arima(y)
    assert choice_of(fit).effects.terms == ("day_of_week", "harmonics[3]")
    assert fit.params["mon"] - fit.params["tue"] == pytest.approx(3, abs=0.1)
    weekly = uh.fit_arima(y, (0, 1, 0), seasonal=True)
    assert weekly.model.season == {"D": 7, "B": 5}[freq]
    assert choice_of(weekly).effects.terms == ("harmonics[3]",)


def test_in_daily_data_a_holiday_is_a_sunday():
    days = pd.date_range("2018", periods=800)
    closed = (days.day_of_week == 6) | days.isin(days[::37])
    fit = uh.fit_arima(walk(days) - 7.0 * closed, (0, 1, 0), holidays=days[::37])
    assert fit.model.sigma2 == pytest.approx(0.1, rel=0.2)


def test_the_user_overrules_the_test():
    y = walk(WEEKS) + season(WEEKS)
    for arguments in {"seasonal": False}, {"order": (0, 1, 1)}:
        with pytest.warns(uh.UcmWarning, match="looks seasonal"):
            assert not choice_of(uh.fit_arima(y, **arguments)).effects
    assert "yearly_cos3" in uh.fit_arima(y, (0, 1, 0), calendar=True).params
    assert "yearly_cos3" not in uh.fit_arima(y, calendar=["harmonics[2]"]).params
    assert "yearly_sin1" in uh.fit_arima(walk(WEEKS), seasonal=True).params
    assert not choice_of(uh.fit_arima(walk(WEEKS))).effects


def test_a_stated_frequency_serves_without_dates():
    days = pd.date_range("2018-01-01", periods=1200)  # from a Monday
    y = (walk(days) + season(days) + 3.0 * (days.day_of_week == 0)).to_numpy()
    fit = uh.fit_arima(y, (0, 1, 0), calendar=True, freq="daily")
    assert fit.params["day1"] - fit.params["day2"] == pytest.approx(3, abs=0.1)
    effects, timeline = choice_of(fit).effects, choice_of(fit).timeline
    assert effects.terms == ("day_of_week", "harmonics[3]")
    later = effects.columns(timeline.window(10, 50))
    np.testing.assert_allclose(later, effects.columns(timeline)[:, 10:50])
