"""`hpfilter`, and the plain filters that `model="implied"` gives."""

import mpmath
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hp

import ucm_hp as uh
from tests import dense
from tests.helpers import REFERENCE, assert_close, quarterly

OTHERS = pd.read_csv(REFERENCE / "r_gretl_filters.csv")
GDP = OTHERS["y"].to_numpy()


@pytest.mark.parametrize("lamb", [1e-3, 6.25, 1600, 129600])
@pytest.mark.parametrize("length", [3, 4, 50, 3000])
def test_it_replaces_statsmodels(lamb, length):
    y = quarterly(uh.Arima(drift=1).simulate(length, rng=0))
    for ours, theirs in zip(uh.hpfilter(y, lamb=lamb), statsmodels_hp(y, lamb=lamb), strict=True):
        pd.testing.assert_series_equal(ours, theirs, rtol=0, atol=1e-9 * y.abs().max())
    np.testing.assert_array_equal(
        uh.hpfilter(y.to_numpy(), lamb).trend, uh.hpfilter(list(y), lamb).trend
    )


def test_hp_is_rs_and_gretls():
    for cycle in (uh.hpfilter(GDP).cycle, uh.decompose(GDP, model="implied").cycle):
        np.testing.assert_allclose(cycle, OTHERS["mfilter_hp_cycle"], atol=1e-9)
        np.testing.assert_allclose(cycle, OTHERS["gretl_hp_cycle"], atol=1e-9)
    for cycle in (
        uh.hpfilter(GDP, one_sided=True).cycle,
        uh.decompose(GDP, model="implied").filtered.cycle,
    ):
        # gretl starts from a large prior variance, which is good to 1.3e-5.
        np.testing.assert_allclose(cycle, OTHERS["gretl_hp_onesided_cycle"], atol=2e-5)


@pytest.mark.parametrize(("order", "degrees"), [(2, 9), (2, 45), (4, 9), (4, 45), (8, 45)])
def test_the_implied_model_gives_gretls_butterworth(order, degrees):
    filter = uh.Filter.butterworth(order, period=360 / degrees, kind="tangent")
    expected = OTHERS[f"gretl_bw_n{order}_deg{degrees}_trend"]
    np.testing.assert_allclose(
        uh.decompose(GDP, filter, "implied").trend, expected, rtol=0, atol=1e-6
    )


def test_past_double_precision_it_warns_and_then_refuses():
    with pytest.warns(uh.UcmWarning, match="limit of double precision"):
        trend = uh.decompose(GDP, uh.Filter(8, 8, period=18), "implied").trend
    np.testing.assert_allclose(trend, OTHERS["gretl_bw_n8_deg20_trend"], rtol=0, atol=1e-4)
    with pytest.raises(uh.UcmError, match="limit of double precision"):
        uh.decompose(GDP, uh.Filter(8, 8, period=40), "implied")
    with pytest.raises(uh.UcmError, match="too sharp"):
        uh.decompose(GDP, uh.Filter.hp(1e60), uh.Arima())


@pytest.mark.parametrize("lamb", [1e-9, 1e8, 1e13, 1e18])
def test_any_lambda_against_sixty_digits(lamb):
    y = GDP[:30]
    with mpmath.workdps(60):
        second = mpmath.matrix(np.diff(np.eye(30), 2, axis=0))
        exact = mpmath.lu_solve(mpmath.eye(30) + lamb * second.T * second, mpmath.matrix(y))
    np.testing.assert_allclose(uh.hpfilter(y, lamb).trend, [float(v) for v in exact], rtol=1e-13)


@pytest.mark.parametrize("lamb", [1e18, 1e300])
def test_a_huge_lambda_gives_the_least_squares_line(lamb):
    dates = np.arange(len(GDP))
    np.testing.assert_allclose(
        uh.hpfilter(GDP, lamb).trend, np.polyval(np.polyfit(dates, GDP, 1), dates), rtol=1e-12
    )


@pytest.mark.parametrize("gaps", [[0, 1], [1, 2, 3], [0, 2, 3, 5], [50, 51], [190], [-2, -1]])
@pytest.mark.parametrize("lamb", [2, 1600])
def test_gaps_one_and_two_sided(gaps, lamb):
    y = GDP.copy()
    y[gaps] = np.nan
    cycle, trend = uh.hpfilter(y, lamb)
    assert_close(trend, dense.hp_trend(y, lamb), 1e-10)
    assert_close(cycle, y - trend, 1e-11)
    cycle, trend = uh.hpfilter(y, lamb, one_sided=True)
    for end in (7, 8, 51, 52, 120, 191, 203):
        assert trend[end - 1] == pytest.approx(dense.hp_trend(y[:end], lamb)[-1], rel=1e-10)
    assert_close(cycle, y - trend, 1e-11)


def test_tables_and_dates_left_out():
    frame = pd.DataFrame({"a": quarterly(GDP), "b": quarterly(GDP[::-1])})
    frame.iloc[:5, 1] = np.nan
    with pytest.warns(uh.UcmWarning, match=r"first being 2000Q1.*gaps.*x\.to_numpy"):
        trend = uh.hpfilter(frame.drop(frame.index[40])).trend
    frame.iloc[40] = np.nan
    for name in frame:
        assert_close(
            trend[name], np.delete(dense.hp_trend(frame[name].to_numpy(), 1600), 40), 1e-10
        )
    np.testing.assert_array_equal(np.delete(uh.hpfilter(frame.to_numpy()).trend, 40, axis=0), trend)


def test_holidays_can_be_closed_up_as_the_warning_says():
    y = pd.Series(GDP, pd.bdate_range("2015", periods=207).delete([20, 61, 62, 150]))
    with pytest.warns(uh.UcmWarning, match="leaves out 4 of its dates"):
        uh.hpfilter(y)
    assert_close(uh.hpfilter(y.to_numpy()).trend, statsmodels_hp(y)[1], 1e-9)


@pytest.mark.parametrize("one_sided", [False, True])
@pytest.mark.parametrize(
    "dated",
    [
        lambda y: y,
        lambda y: y.to_timestamp(),
        lambda y: y.rename(index=str),
        lambda y: pd.DataFrame({"a": y, "b": y**2}),
    ],
    ids=["periods", "time stamps", "text", "table"],
)
def test_newest_first_is_filtered_oldest_first(dated, one_sided):
    y = dated(quarterly(GDP))
    backwards, forwards = (uh.hpfilter(x, one_sided=one_sided) for x in (y[::-1], y))
    assert all(one.equals(other[::-1]) for one, other in zip(backwards, forwards, strict=True))


@pytest.mark.parametrize("levels", [["country", "date"], ["date", "country"]])
@pytest.mark.parametrize("step", [1, -1])
def test_by_group(levels, step):
    y = quarterly(GDP)
    panel = pd.concat({"A": y, "B": y[50:] ** 2, "C": y * np.nan}, names=["country", "date"])
    panel = panel.reorder_levels(levels).sort_index()[::step]
    for data in (panel, pd.DataFrame({"y": panel, "twice": 2 * panel})):
        with pytest.warns(uh.UcmWarning, match="no values"):
            ours = data.groupby("country").transform(lambda one: uh.hpfilter(one)[0])
        theirs = panel.groupby("country").transform(lambda one: statsmodels_hp(one)[0])
        pd.testing.assert_series_equal(
            pd.DataFrame(ours).iloc[:, 0], theirs, check_names=False, rtol=0, atol=1e-5
        )


@pytest.mark.parametrize(
    "container",
    [
        lambda y: y.reset_index(),
        lambda y: y.reset_index().assign(country="A"),
        lambda y: y.set_axis(y.index.strftime("%YM%m")),
        lambda y: y.set_axis(pd.CategoricalIndex(y.index)),
        lambda y: y.tz_localize("Europe/London").tz_convert("UTC"),
        lambda y: pytest.importorskip("xarray").DataArray(y),
        lambda y: pytest.importorskip("polars").from_pandas(y.reset_index()),
        lambda y: pytest.importorskip("pyarrow").table(y.reset_index()),
    ],
)
def test_it_finds_the_dates_that_decompose_does(container):
    y = pd.Series(GDP, pd.date_range("2000", periods=203, freq="MS", name="date"), name="y")
    with pytest.warns(uh.UcmWarning, match="leaves out 1 "):
        cycle = uh.hpfilter(container(y.drop(y.index[40])[::-1]), one_sided=True).cycle
    expected = uh.hpfilter(y.mask(y.index == y.index[40]), one_sided=True).cycle.dropna()
    np.testing.assert_array_equal(np.ravel(cycle), expected[::-1])


def test_numbers_that_run_backwards_matter_to_the_one_sided_filter_alone():
    y = pd.Series(GDP, range(2019, 1816, -1))
    assert_close(uh.hpfilter(y).cycle, uh.hpfilter(GDP[::-1]).cycle[::-1], 1e-9)
    with pytest.warns(uh.UcmWarning, match="runs backwards"):
        uh.hpfilter(y, one_sided=True)


@pytest.mark.parametrize("empty", [["a"], ["c"], ["a", "b", "c"]])
def test_an_empty_column_is_nan(empty):
    frame = pd.DataFrame(dict.fromkeys("abc", GDP) | dict.fromkeys(empty, np.nan * GDP))
    with pytest.warns(uh.UcmWarning, match=f"no values in '{empty[0]}'"):
        cycle, trend = uh.hpfilter(frame)
    assert cycle[empty].isna().all(axis=None) and trend[empty].isna().all(axis=None)
    for _, column in cycle.drop(columns=empty).items():
        np.testing.assert_array_equal(column, uh.hpfilter(GDP).cycle)


@pytest.mark.parametrize(
    ("x", "lamb", "cause"),
    [
        (GDP, 0, "positive"),
        (GDP, -5, "positive"),
        (np.array([1.0]), 1600, "too short"),
        (np.full(9, np.nan), 1600, "too short"),
        (np.array([]), 1600, "too short"),
        (quarterly([1, 2, np.inf, 4]), 1600, "infinite at 1990Q3"),
        (np.append(GDP, -np.inf), 1600, "infinite at position 203"),
        (pd.DataFrame({"a": [1, 2, 3], "b": [1, None, None]}), 1600, "Column 'b'"),
        (quarterly(GDP).iloc[[0, 2, 1, 3]], 1600, "not in order"),
        (np.zeros((2, 2, 2)), 1600, "shape"),
    ],
)
def test_bad_input(x, lamb, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.hpfilter(x, lamb)


def test_the_credit_trends_of_the_bis(published):
    panel = uh.read_panel(published / "publishers/bis_credit_gap.csv")
    trends = [name for name in panel if name.endswith(":B")]
    ratios = panel[[name[:-1] + "A" for name in trends]]
    errors = np.abs(
        uh.hpfilter(ratios, 400_000, one_sided=True).trend.to_numpy() - panel[trends].to_numpy()
    )
    assert (len(trends), np.isfinite(errors).sum()) == (44, 7576)
    assert np.nanmax(errors) < 1e-4
