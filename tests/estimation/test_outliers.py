import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import airline, quarterly, reference, reference_input
from ucm_hp.estimation.outlier_search import default_critical_value

X13 = reference("x13_outliers.json")


def dated(values, start, freq):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq=freq))


def shocked():
    y = quarterly(uh.Arima([0.4], drift=0.5).simulate(140, rng=0))
    y["2020Q2"] -= 14
    y["2000Q1":] += 9
    return y


@pytest.mark.parametrize("case", X13.values(), ids=X13)
def test_outliers_are_those_of_x13(case):
    y, critical = reference_input(case["input"], case["log"]), case["critical_value"]
    if case["critical_is_default"]:
        assert default_critical_value(len(y)) == pytest.approx(critical, abs=1e-5)
    fit = uh.fit_arima(
        y,
        case["order"],
        case["seasonal_order"],
        drift=case["drift"],
        outliers=True,
        critical_value=None if case["critical_is_default"] else critical,
        decay=case["tc_rate"],
    )
    assert [(o.kind, o.date) for o in fit.outliers] == [
        (o["type"], y.index[o["index0"]]) for o in case["outliers"]
    ]
    assert [o.size for o in fit.outliers] == pytest.approx(
        [o["coef"] for o in case["outliers"]], rel=1e-4
    )
    assert [o.tvalue for o in fit.outliers] == pytest.approx(
        [o["t"] for o in case["outliers"]], rel=1e-3
    )
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-3)


@pytest.mark.parametrize("model", [None, (1, 1, 0), uh.Arima([0.4], drift=0.5), "implied"], ids=str)
def test_a_shift_goes_to_the_trend_and_a_spike_stays_in_the_gap(model):
    y = shocked()
    y["1995Q1"] = np.nan
    result = uh.decompose(y, model=model, outliers=True)
    assert [(o.kind, str(o.date)) for o in result.outliers] == [("LS", "2000Q1"), ("AO", "2020Q2")]
    if model != "implied":  # HP's own model is too wrong to measure a shift
        assert result.trend.diff()["2000Q1"] == pytest.approx(9.5, abs=2.5)
    assert result.cycle.diff()["2020Q2"] == pytest.approx(-14, abs=2.5)
    np.testing.assert_allclose((result.trend + result.cycle)[y.notna()], y.dropna())


def test_with_an_irregular_the_spike_goes_there():
    y = quarterly(airline().simulate(100, rng=1) + np.tile([5, -5, 2, -2], 25))
    y["2005Q1"] += 15
    result = uh.decompose(y, outliers=True)
    assert result.smoothed.irregular["2005Q1"] == pytest.approx(15, abs=2.5)
    assert result.cycle.abs().max() < 4


def test_excluded_values_inform_neither_model_nor_trend():
    y, other = shocked()["2001":], shocked()["2001":]
    other["2020Q2":"2020Q4"] += [50, -30, 7]
    one, two = (uh.decompose(s, model=(1, 1, 0), exclude=("2020Q2", "2020Q4")) for s in (y, other))
    assert one.model == two.model
    np.testing.assert_allclose(one.trend, two.trend, atol=1e-9)
    np.testing.assert_allclose(two.cycle, other - two.trend, atol=1e-9)


def test_a_fit_brings_its_outliers_and_exclusions_along():
    y, treatment = shocked(), {"outliers": [("LS", "2000Q1")], "exclude": ("2020", "2020")}
    direct = uh.decompose(y, model=(1, 1, 0), **treatment)
    np.testing.assert_allclose(
        uh.decompose(y, model=uh.fit_arima(y, (1, 1, 0), **treatment)).cycle, direct.cycle
    )
    assert direct.outliers[0].size == pytest.approx(direct.fit.outliers[0].size)


def test_an_untreated_shock_is_named():
    with pytest.warns(uh.UcmWarning, match=r"2020Q[23].*outliers=True.*exclude"):
        uh.decompose(shocked(), robust=False)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"outliers": [("XX", "2020Q2")]}, '"AO", "LS" or "TC"'),
        ({"outliers": ("AO", "2020Q2")}, "list of"),
        ({"outliers": [("AO", "2050Q1")]}, "runs from 1990Q1"),
        ({"outliers": [("AO", "2020")]}, "not one date"),
        ({"outliers": [("AO", "spring")]}, "not a date"),
        ({"outliers": [("LS", "1990Q1")]}, "level shift on the first date"),
        ({"outliers": [("AO", "2020Q2")], "exclude": ("2020", "2020")}, "missing or excluded"),
        ({"exclude": [("2018", "2019", "2020")]}, "pair"),
        ({"exclude": True}, "pair"),
        ({"exclude": ("2021", "2020")}, "first and then the last"),
    ],
)
def test_bad_treatments(arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.decompose(shocked(), model=(1, 1, 0), **arguments)


def test_the_pandemic_in_us_gdp(published):
    gdp = uh.read_series(published / "fred/GDPC1.csv")
    found = uh.decompose(gdp, model=(1, 1, 0), log=True, outliers=True)
    assert [f"{o.kind} {o.date}" for o in found.outliers] == [
        "TC 1949Q4",
        "AO 1970Q4",
        "LS 1978Q2",
        "AO 2020Q2",
    ]
    assert found.model.ar[0] == pytest.approx(0.424, abs=1e-3)
    for result in (
        found,
        uh.decompose(gdp, model=(1, 1, 0), log=True, exclude=("2020Q2", "2020Q4")),
    ):
        assert 0.27 < result.model.ar[0] < 0.45
        assert -11 < result.cycle["2020Q2"] < -7


def test_an_excluded_slump_stays_in_the_gap_of_a_seasonal_model():
    y = quarterly(airline().simulate(100, rng=1))
    clean = uh.decompose(y, model=airline()).cycle["2005Q1"]
    y["2005Q1"] -= 15
    smoothed = uh.decompose(y, model=airline(), exclude=("2005Q1", "2005Q1")).smoothed
    assert smoothed.cycle["2005Q1"] == pytest.approx(clean - 15, abs=2.5)
    np.testing.assert_allclose(
        smoothed.trend + smoothed.cycle + smoothed.seasonal + smoothed.irregular, y
    )


def test_a_fits_outliers_follow_their_dates_or_else_their_positions():
    y = shocked()
    fit = uh.fit_arima(y, (1, 1, 0), outliers=True)
    assert [str(o.date) for o in uh.decompose(y["2005":], model=fit).outliers] == ["2020Q2"]
    assert [o.date for o in uh.decompose(y.to_numpy(), model=fit).outliers] == [40, 121]
    with pytest.raises(uh.UcmError, match="cannot be matched"):
        uh.decompose(y.to_numpy()[5:], model=fit)


@pytest.mark.parametrize(("freq", "months"), [("Y", 12), ("Q", 3), ("W", 12 * 7 / 365.25)])
def test_a_temporary_change_keeps_the_same_share_a_month_at_any_frequency(freq, months):
    y = dated(uh.Arima().simulate(60, rng=0), "1960", freq)
    fit = uh.fit_arima(y, (0, 1, 0), outliers=[("TC", y.index[30])])
    assert fit.outliers[0].decay == pytest.approx(0.7**months)


def test_a_dip_in_annual_data_does_not_linger():
    clean = dated(500 + uh.Arima(drift=2, sigma2=2).simulate(64, rng=1), "1960", "Y")
    y = clean - np.r_[np.zeros(60), 13, 6, 1, 0]
    lower, upper = uh.decompose(y, model=(0, 1, 0), outliers=True).smoothed.interval()
    assert lower.iloc[-1] < uh.decompose(clean, model=(0, 1, 0)).cycle.iloc[-1] < upper.iloc[-1]


@pytest.mark.parametrize("seed", range(5))
def test_outliers_on_one_date_do_not_cancel(seed):
    y = dated(500 + uh.Arima([0.4], drift=0.2).simulate(180, rng=seed), "1990-01", "M")
    y.iloc[90:] -= np.r_[9, 17, 22, np.full(87, 24)]
    found = uh.fit_arima(y, outliers=True).outliers
    assert len({(o.date, o.size > 0) for o in found}) == len({o.date for o in found})
    assert uh.decompose(y, model=(1, 1, 0), outliers=True).cycle.iloc[90] < 10


def test_a_crash_that_partly_lasts_has_two_outliers_on_its_date():
    y = quarterly(uh.Arima(drift=0.5).simulate(140, rng=0))
    y.iloc[90:] -= 15 + 25 * 0.343 ** np.arange(50)
    found = uh.fit_arima(y, (0, 1, 0), outliers=True).outliers
    assert [(o.kind, o.date) for o in found] == [("TC", y.index[90]), ("LS", y.index[90])]


@pytest.mark.parametrize("order", [None, (0, 1, 0), (1, 0, 0)], ids=str)
@pytest.mark.parametrize(
    "moves",
    [
        {20: -20, 41: 140, 112: -30, 113: -70, 114: 10, 115: -280, 116: -10},
        {60: 1},
        dict.fromkeys(range(60, 120), 1),
    ],
    ids=["several", "spike", "step"],
)
def test_a_mostly_flat_series_is_not_called_constant(moves, order):
    y = dated(500.0 + np.array([moves.get(date, 0) for date in range(120)]), "2005-01", "M")
    fit = uh.fit_arima(y, order, outliers=True)
    assert fit.model.sigma2 > 1e-3


@pytest.mark.parametrize(
    ("exclude", "pairs"),
    [
        ("2020", [("2020Q1", "2020Q4")]),
        (2020, [("2020Q1", "2020Q4")]),
        (["2020"], [("2020Q1", "2020Q4")]),
        (pd.Period("2020Q2"), [("2020Q2", "2020Q2")]),
        ([2009, ("2020Q2", "2020Q3")], [("2009Q1", "2009Q4"), ("2020Q2", "2020Q3")]),
        ([2001, 2009, "2020Q2"], [("2001", "2001"), ("2009", "2009"), ("2020Q2", "2020Q2")]),
        (["2019Q2", "2020Q4"], [("2019Q2", "2020Q4")]),
    ],
)
def test_a_single_date_excludes_all_that_it_covers(exclude, pairs):
    y = quarterly(uh.Arima([0.4], drift=0.5).simulate(140, rng=0))
    holed = y.copy()
    for first, last in pairs:
        holed[first:last] = np.nan
    assert uh.fit_arima(y, (1, 1, 0), exclude=exclude).model == uh.fit_arima(holed, (1, 1, 0)).model
