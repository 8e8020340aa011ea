"""Shifts and levels of the trend, adjusted outlooks, and the table by year."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close

GDP = uh.example()
MODEL = uh.Arima([0.3], drift=0.8, sigma2=0.7)
STEP = pd.Series(1.0 * (GDP.index >= "2008Q4"), GDP.index)
SHIFT = uh.Judgement("trend_shift", "2008Q4", -3.0)


def gap(y=GDP, **arguments):
    return uh.decompose(y, model=MODEL, log=True, **arguments)


def test_an_exact_shift_is_taken_out_of_the_series_and_put_in_the_trend():
    result, by_hand = gap(judgement=SHIFT), gap(GDP * np.exp(0.03 * STEP))
    assert_close(result.cycle, by_hand.cycle, 1e-9)
    assert_close(result.trend, by_hand.trend - 3 * STEP, 1e-12)
    assert_close(result.smoothed.cycle_mse, by_hand.smoothed.cycle_mse, 1e-12)
    assert_close(result.forecast(3).trend, by_hand.forecast(3).trend - 3, 1e-12)
    assert_close(result.filtered.cycle[1:], gap().filtered.cycle[1:], 1e-12)
    assert_close(result.contributions["data"], gap().cycle, 1e-9)


def test_an_uncertain_shift_lies_between_an_exact_one_and_a_level_shift():
    free = gap(outliers=[("LS", "2008Q4")])
    vague, sharp, middling = (
        gap(judgement=uh.Judgement("trend_shift", "2008Q4", -3.0, se)) for se in (1e5, 1e-6, 1.0)
    )
    assert_close(vague.smoothed.to_frame(), free.smoothed.to_frame(), 1e-8)
    assert_close(sharp.smoothed.to_frame(), gap(judgement=SHIFT).smoothed.to_frame(), 1e-8)
    variance = (free.outliers[0].size / free.outliers[0].tvalue) ** 2
    weight = 1 / (1 + variance)  # of the data's own estimate, against a prior variance of 1
    assert_close(middling.cycle, weight * free.cycle + (1 - weight) * sharp.cycle, 1e-8)


def test_a_shift_replaces_a_level_shift_at_its_date():
    both = gap(outliers=[("LS", "2008Q4")], judgement=SHIFT)
    assert_close(both.cycle, gap(judgement=SHIFT).cycle, 1e-9)


def test_judged_growth_comes_on_top_of_a_shift():
    trend = gap(judgement=[SHIFT, uh.Judgement("trend_growth", 2008, 1.5)]).trend
    assert trend["2008Q4"] - trend["2007Q4"] == pytest.approx(1.5 - 3.0)


def test_a_future_shift_moves_the_forecast_alone():
    result, plain = gap(judgement=uh.Judgement("trend_shift", 2010, -2.0, 1.5)), gap()
    ahead, usual = result.forecast(3), plain.forecast(3)
    assert_close(result.cycle, plain.cycle, 1e-9)
    assert_close(ahead.trend - usual.trend, [0, -2, -2], 1e-9)
    assert_close(ahead.trend_mse - usual.trend_mse, [0, 2.25, 2.25], 1e-9)


def test_a_shift_is_a_part_of_the_shock_at_its_date():
    y = GDP[:"2006Q2"] * np.r_[np.ones(189), 0.9]
    whole = uh.Judgement("trend_shift", "2006Q2", 100 * np.log(0.9))
    result, calm = uh.decompose(y, log=True, judgement=whole), uh.decompose(GDP[:190], log=True)
    assert result.shocks[-1].date == y.index[-1]
    assert result.cycle.iloc[-1] == pytest.approx(calm.cycle.iloc[-1], abs=0.05)
    assert "leaves out a shift of -10%" in " ".join(result.summary().split())


def test_paths_have_the_error_of_a_shift():
    result = gap(judgement=uh.Judgement("trend_shift", "2008Q4", -3.0, 2.0))
    paths = result.sample_paths(5000, component="trend", rng=0)
    np.testing.assert_allclose(paths.var(axis=1)[-8:], result.smoothed.trend_mse[-8:], rtol=0.07)
    assert_close(result.update([13000]).news.cycle["previous"][:-1], result.cycle, 1e-9)


def test_a_gap_judged_to_be_zero_has_neither_sign():
    views = [uh.Judgement("cycle", "1995Q1", 0.0), uh.Judgement("cycle", "2005Q1", -0.01)]
    assert gap(judgement=views).probability_negative()[["1995Q1", "2005Q1"]].tolist() == [0.5, 1]


def test_a_shift_at_the_first_date_is_refused():
    with pytest.raises(uh.UcmError, match="before the series"):
        gap(judgement=uh.Judgement("trend_shift", "1959Q1", 1.0))


@pytest.mark.parametrize(
    "views",
    [
        uh.Judgement("trend_growth", "2001Q3", -1.0),
        [uh.Judgement("cycle", "2001Q2", 0.5), uh.Judgement("cycle", "2001Q3", 0.0)],
    ],
)
def test_a_judgement_that_bends_other_dates_is_warned_of(views):
    with pytest.warns(uh.UcmWarning, match="bends other dates.*trend_shift"):
        gap(judgement=views)


@pytest.mark.parametrize(
    "view",
    [
        uh.Judgement("cycle", "2001Q3", 3.0),
        uh.Judgement("cycle", 2007, -1.0),
        uh.Judgement("cycle", "2009Q3", -7.0),
        uh.Judgement("trend_growth", 2012, 2.0),
    ],
)
def test_an_ordinary_judgement_is_not(view):
    assert not uh.decompose(GDP, log=True, judgement=view).warnings


@pytest.mark.parametrize("log", [True, False])
def test_a_judgement_of_the_trend_in_the_series_own_units(log):
    views = [uh.Judgement("trend_level", "2000Q1", 10900), uh.Judgement("trend_level", 2005, 12600)]
    result = uh.decompose(GDP, model=(1, 1, 0), log=log, judgement=views)
    assert result.trend_level["2000Q1"] == pytest.approx(10900)
    assert result.trend_level["2005"].mean() == pytest.approx(12600)


def test_the_error_of_a_trend_level_is_in_the_same_units():
    in_logs = uh.Judgement("trend", "2000Q1", 100 * np.log(11000), 0.5)
    in_levels = uh.Judgement("trend_level", "2000Q1", 11000, 55)
    assert_close(gap(judgement=in_levels).cycle, gap(judgement=in_logs).cycle, 1e-10)


def test_an_adjusted_outlook_holds_for_the_adjusted_series():
    y, rates = uh.example("mexico-gdp"), [0.9, 0.8, 0.7, 0.8]
    result = uh.decompose(y, log=True, outlook=uh.Outlook(rates, adjusted=True))
    path = np.exp(pd.concat([result.smoothed.adjusted, result.forecast(4).adjusted]) / 100)
    assert_close(100 * path.pct_change()[-4:], rates, 1e-9)
    uh.save(result, "run.json")
    assert_close(uh.load("run.json").cycle, result.cycle, 1e-9)
    with pytest.warns(uh.UcmWarning, match="adjusted=True"):
        uh.decompose(y, log=True, outlook=uh.Outlook(rates))


def test_the_years_are_the_averages_of_the_quarters():
    result = gap(GDP["1959Q3":], outlook=uh.Outlook({2009: -2.5, 2010: 2.0}))
    table, ahead = result.by_year(), result.forecast(5)
    assert list(table) == ["growth", "trend_growth", "cycle", "cycle_se", "is_forecast"]
    assert table.index.equals(pd.period_range("1960", "2010", freq="Y"))
    assert table["is_forecast"].tolist() == [False] * 49 + [True] * 2

    def yearly(path):
        return path["1960":].groupby(lambda date: date.year).mean()

    trend = np.exp(pd.concat([result.trend, ahead.trend]) / 100)
    assert_close(table["trend_growth"][1:], 100 * yearly(trend).pct_change()[1:], 1e-10)
    assert_close(table["growth"][1:-2], 100 * yearly(GDP).pct_change().iloc[1:-1], 1e-10)
    assert_close(table["growth"][-2:], [-2.5, 2.0], 1e-7)
    assert_close(table["cycle"], yearly(pd.concat([result.cycle, ahead.cycle])), 1e-10)


@pytest.mark.parametrize("error", [0.0, 0.6, 1.0, 1.5])
def test_the_error_of_a_years_gap_is_that_of_the_paths(error):
    y = GDP[:"2008Q4"] * np.r_[np.ones(198), 0.93, 0.96]
    views = [uh.Judgement("cycle", 2005, 0.5), uh.Judgement("trend_shift", "2008Q3", -2, 1)]
    outlook = uh.Outlook([1.5, 1.2, 1.0], relative_error=error)
    result = uh.decompose(y, log=True, outlook=outlook, judgement=views)
    means = result.sample_paths(4000, rng=0).groupby(lambda date: date.year).mean()
    found = result.by_year()["cycle_se"][:"2008"]
    np.testing.assert_allclose(found, means.std(axis=1), rtol=0.05, atol=1e-6)
    assert found["2005"] < 1e-6


def test_years_without_logs_and_with_a_hole():
    y = GDP[:"2008Q4"].drop(pd.Period("1980Q2"))
    table = uh.decompose(y, model=(1, 1, 0)).by_year()
    assert table["growth"]["2008"] == pytest.approx(GDP["2008"].mean() - GDP["2007"].mean())
    assert table.index[table["is_forecast"]].year.tolist() == [1980]


def test_fiscal_years():
    fiscal = GDP.set_axis(GDP.index.asfreq("Q-MAR"))
    own, asked = gap(fiscal).by_year(), gap().by_year(year_end="March")
    pd.testing.assert_frame_equal(own, asked)
    growth = 100 * (GDP["2007Q2":"2008Q1"].mean() / GDP["2006Q2":"2007Q1"].mean() - 1)
    assert own.loc[pd.Period("2008", "Y-MAR"), "growth"] == pytest.approx(growth)
    with pytest.raises(uh.UcmError, match="do not fit"):
        gap().by_year(year_end="April")


@pytest.mark.parametrize("freq", ["YS", "YE-MAR", "QE", "MS", "W", "B"])
def test_years_on_time_stamps(freq):
    dates = pd.date_range("1990-06-01", periods=900 if freq == "B" else 160, freq=freq)
    y = pd.Series(uh.Arima(drift=0.1).simulate(len(dates), rng=0), dates)
    result = uh.decompose(y, model=uh.Arima(drift=0.1), lamb=1600)
    table = result.by_year()
    assert table.index[0].year == 1991
    assert table["cycle"].iloc[1] == pytest.approx(result.cycle["1992"].mean())
    assert table["growth"].iloc[1] == pytest.approx(y["1992"].mean() - y["1991"].mean())


def test_the_last_year_is_left_out_where_a_regressor_ends():
    x = pd.Series(np.random.default_rng(0).normal(size=len(GDP)), GDP.index)
    assert gap(regressors=x).by_year().index[-1].year == 2008


def test_undated_data_have_no_years():
    with pytest.raises(uh.UcmError, match="needs a series with dates"):
        gap(GDP.to_numpy()).by_year()
