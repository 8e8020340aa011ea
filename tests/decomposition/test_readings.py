"""Statements that have two readings: the evident one is taken, or the user is asked."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close

GDP = uh.example()[:"2007Q1"]
MODEL = uh.Arima([0.3], drift=0.8, sigma2=0.7)
WALK = uh.Arima(sigma2=0.09)


def path_of(result, steps):
    ahead = result.forecast(steps)
    whole = pd.concat([result.observed, ahead.trend + ahead.cycle])
    return np.exp(whole / 100) if result.log else whole


def yearly_growth(result, freq):
    path = path_of(result, 12)
    return 100 * path.groupby(path.index.asfreq(freq)).mean().pct_change()


def rate_ending_at(value, seed=1):
    steps = 0.3 * np.random.default_rng(seed).standard_normal(len(GDP))
    return pd.Series(np.cumsum(steps) - steps.sum() + value, GDP.index)


def gap(y=GDP, **arguments):
    return uh.decompose(y, model=MODEL, log=True, **arguments)


@pytest.mark.parametrize(
    ("dates", "year_end"),
    [
        (["2007/08", "2008/09"], "March"),
        (["2007-08", "2008-09"], "mar"),
        (["FY 2007/2008", "2008–09"], 3),
        (["FY2008", "FY09"], "3"),
        ([2008, 2009], "March"),
        (["2008-03-31", "2009-03-31"], None),
        (["2007-04-01", "2008-04-01"], None),
        (pd.to_datetime(["2008-03-31", "2009-03-31"]), None),
        (pd.date_range("2008", periods=2, freq="YE-MAR"), None),
        (pd.period_range("2008", periods=2, freq="Y-MAR"), None),
    ],
)
def test_fiscal_years_in_any_spelling(dates, year_end):
    result = gap(outlook=uh.Outlook(pd.Series([3.5, 2.5], dates), year_end=year_end))
    assert_close(yearly_growth(result, "Y-MAR").iloc[-3:-1], [3.5, 2.5], 1e-6)
    uh.save(result, "run.json")
    assert_close(uh.load("run.json").cycle, result.cycle, 1e-9)


def test_years_dated_by_their_last_day_as_text():
    result = gap(outlook=uh.Outlook({"2007-12-31": 2.0, "2008-12-31": 3.0}))
    assert_close(yearly_growth(result, "Y")["2007":"2008"], [2.0, 3.0], 1e-6)


def test_quarters_and_then_years_by_their_last_days():
    days = ["2007-06-30", "2007-09-30", "2007-12-31", "2008-12-31", "2009-12-31"]
    values = [0.7, 0.6, 0.5, 2.5, 3.0]
    with pytest.warns(uh.UcmWarning, match="taken as the year 2009"):
        result = gap(outlook=uh.Outlook(pd.Series(values, days)))
    plain = uh.Outlook(pd.Series(values, ["2007Q2", "2007Q3", "2007Q4", 2008, 2009]))
    assert_close(result.cycle, gap(outlook=plain).cycle, 1e-10)


def test_fourth_quarters_dated_by_their_first_day_stay_quarters():
    dates = pd.to_datetime(["2007-10-01", "2008-10-01"])
    with pytest.warns(uh.UcmWarning, match="each was taken as one period"):
        result = gap(outlook=uh.Outlook(pd.Series([2.5, 3.0], dates), "year-on-year"))
    assert_close(100 * path_of(result, 7).pct_change(4)[["2007Q4", "2008Q4"]], [2.5, 3.0], 1e-8)


def test_a_fiscal_year_needs_its_months():
    for arguments in (
        {"outlook": uh.Outlook({"2007/08": 3.0})},
        {"outlook": uh.Outlook({"FY2008": 3.0})},
        {"judgement": uh.Judgement("cycle", "2004/05", 0.0)},
    ):
        with pytest.raises(uh.UcmError, match="year_end="):
            gap(**arguments)
    with pytest.raises(uh.UcmError, match="does not end with"):
        gap(judgement=uh.Judgement("cycle", "2004/05", 0.0, year_end="April"))
    with pytest.raises(uh.UcmError, match="last month"):
        uh.Outlook([1.0], year_end="spring")


def test_a_series_of_fiscal_quarters_lends_its_year():
    fiscal = GDP.set_axis(GDP.index.asfreq("Q-MAR"))
    result = gap(fiscal, outlook=uh.Outlook({"2007/08 Q1": 0.5, "2007/08": 3.0}))
    assert yearly_growth(result, "Y-MAR")["2008"] == pytest.approx(3.0)
    assert 100 * path_of(result, 1).pct_change().iloc[-1] == pytest.approx(0.5)
    with pytest.warns(uh.UcmWarning, match="taken as the calendar year"):
        gap(fiscal, outlook=uh.Outlook({2008: 3.0}))


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1960", "2007", freq="Y-MAR"),
        pd.date_range("1960", "2008", freq="YE-MAR"),
        pd.date_range("1959", "2007", freq="YS-APR"),
    ],
)
def test_fiscal_years_on_a_series_of_them(index):
    annual = pd.Series(GDP.iloc[1::4].to_numpy(), index)
    stated = gap(annual, outlook=uh.Outlook({"2007/08": 1.0, "2008/09": 2.0}, year_end="March"))
    assert_close(stated.cycle, gap(annual, outlook=uh.Outlook([1.0, 2.0])).cycle, 1e-10)


@pytest.mark.parametrize("date", ["2004/05", "FY2005", 2005, "2005-03-31"])
def test_a_judgement_of_a_fiscal_year(date):
    result = gap(judgement=uh.Judgement("cycle", date, 0.5, year_end="March"))
    assert result.cycle["2004Q2":"2005Q1"].mean() == pytest.approx(0.5)
    uh.save(result, "run.json")
    assert_close(uh.load("run.json").cycle, result.cycle, 1e-9)


@pytest.mark.parametrize(("last", "quoted"), [(0.08, 0.1), (0.04, 0.0), (1.5, 0.1), (-0.3, -0.25)])
def test_a_rate_is_linked_by_difference(last, quoted):
    outlook = uh.Outlook({"2007Q1": quoted, "2007Q2": 0.4, "2007Q3": 0.7}, "level")
    result = uh.decompose(rate_ending_at(last), model=WALK, outlook=outlook)
    assert path_of(result, 2).iloc[-1] == pytest.approx(0.7 + last - quoted)


@pytest.mark.parametrize("freq", ["2QS-JAN", "5YS"])
def test_an_outlook_for_periods_without_a_name_of_their_own_reopens(freq):
    y = GDP[:40].set_axis(pd.date_range("1800", periods=40, freq=freq))
    result = gap(y, lamb=100, outlook=uh.Outlook([1.0, 0.5]))
    uh.save(result, "run.json")
    assert_close(uh.load("run.json").cycle, result.cycle, 1e-9)


def test_the_link_can_be_named():
    rate, values = rate_ending_at(0.08), {"2007Q1": 0.1, "2007Q2": 0.5}
    for link, expected in (("ratio", 0.4), ("difference", 0.48), ("none", 0.5)):
        result = uh.decompose(rate, model=WALK, outlook=uh.Outlook(values, "level", link=link))
        assert path_of(result, 1).iloc[-1] == pytest.approx(expected)
    with pytest.raises(uh.UcmError, match="In logs"):
        gap(outlook=uh.Outlook(values, "level", link="difference"))


def test_a_rate_in_other_units_is_linked_by_ratio():
    share = (20 + rate_ending_at(0.0)) / 100
    outlook = uh.Outlook({"2007Q1": 20.0, "2007Q2": 20.3}, "level")
    result = uh.decompose(share, model=uh.Arima(sigma2=9e-6), outlook=outlook)
    assert path_of(result, 1).iloc[-1] == pytest.approx(0.203)


def test_values_that_continue_the_series_are_levels_unless_growth_is_stated():
    rate, values = 8 + rate_ending_at(0.0), [7.9, 7.9, 8.1]
    with pytest.warns(uh.UcmWarning, match="were taken as levels"):
        result = uh.decompose(rate, model=WALK, outlook=uh.Outlook(values))
    assert_close(path_of(result, 3)[-3:], values, 1e-10)
    with pytest.warns(uh.UcmWarning) as said:
        result = uh.decompose(rate, model=WALK, outlook=uh.Outlook(values, "growth"))
    assert "were taken as growth" in str(said[0].message)
    assert path_of(result, 1).iloc[-1] == pytest.approx(8 * 1.079)
    with pytest.warns(uh.UcmWarning, match="were taken as levels"):
        result = gap(outlook=uh.Outlook([GDP.iloc[-1] + 90]))
    assert path_of(result, 1).iloc[-1] == pytest.approx(GDP.iloc[-1] + 90)


@pytest.mark.parametrize(
    ("y", "values", "message"),
    [
        (uh.example("us-unemployment"), [8.0, 7.0, 6.0], "could be the series' own"),
        (GDP, [0.006, 0.007], "fractions"),
        (GDP, {"2007Q4": 1.0, "2008Q4": 1.0}, "a year apart"),
    ],
)
@pytest.mark.filterwarnings("ignore:The outlook lies")
def test_growth_that_may_be_something_else_is_warned_of(y, values, message):
    with pytest.warns(uh.UcmWarning, match=message):
        uh.decompose(y, model=(1, 1, 0), outlook=uh.Outlook(values))


def test_growth_that_happens_to_equal_the_level_stays_growth():
    trillions = GDP / GDP.iloc[-1]
    assert path_of(gap(trillions, outlook=uh.Outlook([1.0])), 1).iloc[-1] == pytest.approx(1.01)


def test_growth_of_a_series_that_changes_sign_is_warned_of():
    balance = rate_ending_at(-2.0)
    with pytest.warns(uh.UcmWarning, match="changes sign"):
        uh.decompose(balance - balance.median(), model=WALK, outlook=uh.Outlook([9.0], "growth"))
