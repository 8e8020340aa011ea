"""Dates, gaps and bad input."""

import datetime
import pickle

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import quarterly
from ucm_hp.series.timeline import Timeline

MODEL = uh.Arima([0.3], drift=0.5)
Y = MODEL.simulate(60, rng=0) + 100
CALENDARS = {
    "years": (pd.period_range("1950", periods=62, freq="Y"), 1),
    "fiscal quarters": (pd.period_range("1990Q1", periods=62, freq="Q-MAR"), 4),
    "months": (pd.period_range("1990-03", periods=62, freq="M"), 12),
    "every third month": (pd.period_range("1990-03", periods=186, freq="M")[::3], 4),
    "weeks": (pd.period_range("1990-01-01", periods=62, freq="W"), 365.25 / 7),
    "days": (pd.period_range("1990-01-01", periods=62, freq="D"), 365.25),
    "year ends": (pd.date_range("1950", periods=62, freq="YE"), 1),
    "quarter starts": (pd.date_range("1990", periods=62, freq="QS"), 4),
    "quarter ends": (pd.date_range("1990", periods=62, freq="QE"), 4),
    "mid-months": (pd.date_range("1990", periods=62, freq="MS") + pd.Timedelta(days=14), 12),
    "zoned months": (pd.date_range("1990", periods=62, freq="MS", tz="Europe/Rome"), 12),
    "fridays": (pd.date_range("1990", periods=62, freq="W-FRI"), 365.25 / 7),
    "business days": (pd.bdate_range("1990-01-03", periods=62), 365.25 * 5 / 7),
    "hours": (pd.date_range("2020-03-28", periods=62, freq="h", tz="Europe/Rome"), 8766),
}


@pytest.mark.parametrize("name", CALENDARS)
def test_frequency_left_out_dates_and_forecast_dates(name):
    dates, per_year = CALENDARS[name]
    kept = np.delete(np.arange(60), [1, 30, 31])
    y = pd.Series(Y[kept], dates[kept])
    result = uh.decompose(y, model=MODEL)
    assert result.filter.period / per_year == pytest.approx(9.9242, abs=1e-4)
    expected = uh.decompose(np.where(np.isin(np.arange(60), kept), Y, np.nan), result.filter, MODEL)
    pd.testing.assert_series_equal(
        result.cycle, pd.Series(expected.cycle[kept], y.index, name="cycle")
    )
    assert list(result.forecast(2).cycle.index) == list(dates[60:])
    assert list(result.update([130.0]).cycle.index[-2:]) == list(dates[59:61])
    assert uh.decompose(y, model=MODEL, outliers=[("AO", dates[9])]).outliers[0].date == dates[9]


def test_dates_as_text_objects_or_a_declared_calendar():
    months = pd.period_range("1990-01", periods=60, freq="M")
    for index in (months.astype(str), [datetime.date(m.year, m.month, 1) for m in months]):
        assert uh.decompose(pd.Series(Y, index), model=MODEL).filter.lamb == pytest.approx(
            129_119.8, abs=0.1
        )
    trading = pd.bdate_range("2020-01-01", periods=60, freq="C", holidays=["2020-01-20"])
    result = uh.decompose(pd.Series(Y, trading), uh.Filter.hp(), MODEL)
    np.testing.assert_allclose(result.cycle, uh.decompose(Y, model=MODEL).cycle)
    assert result.forecast(1).cycle.index[0] == trading[-1] + trading.freq


def test_numbered_years_are_not_taken_for_quarters_in_silence():
    with pytest.warns(uh.UcmWarning, match="looks like years"):
        uh.decompose(pd.Series(Y, range(1960, 2020)), model=MODEL)


def test_arrays_give_arrays_and_inputs_stay_as_they_were():
    y = Y.copy()
    result = uh.decompose(y, log=True)
    np.testing.assert_array_equal(y, Y)
    y[:] = 0
    assert isinstance(result.cycle, np.ndarray)
    np.testing.assert_allclose(result.observed, 100 * np.log(Y))
    np.testing.assert_allclose(result.trend_level * np.exp(result.cycle / 100), Y)
    assert "the series has no dates" in " ".join(result.summary().split())
    np.testing.assert_array_equal(
        pickle.loads(pickle.dumps(result)).at_lag(1).cycle, result.at_lag(1).cycle
    )


def test_every_way_to_mark_a_gap():
    holed = np.where(np.arange(60) == 7, np.nan, Y)
    expected = uh.decompose(holed, model=MODEL).cycle
    listed = [None if np.isnan(v) else v for v in holed]
    for y in (
        listed,
        pd.Series(holed, dtype="Float64"),
        np.ma.array(Y, mask=np.isnan(holed)),
        pd.DataFrame(holed),
    ):
        np.testing.assert_array_equal(uh.decompose(y, model=MODEL).cycle, expected)


def changed(position, value):
    return quarterly(np.where(np.arange(60) == position, value, Y))


@pytest.mark.parametrize(
    ("y", "arguments", "cause"),
    [
        (Y[:5], {}, "too short"),
        (Y[:6], {"model": (2, 1, 2)}, "too short"),
        (Y[:1], {"model": uh.Arima(d=2)}, "too few"),
        ([], {}, "empty"),
        (np.full(40, 3.3), {}, "constant"),
        (np.zeros(40), {"model": (1, 0, 0)}, "constant"),
        (0.1 * np.arange(40), {}, "constant, or follows a line"),
        (quarterly(1.02 ** np.arange(40)), {"log": True}, "constant, or follows a line"),
        (np.full(40, 3.3), {"model": "implied"}, "constant"),
        (np.full(40, np.nan), {}, "only missing"),
        (changed(5, np.inf), {}, "infinite at 1991Q2"),
        (changed(6, 0), {"log": True}, "positive values.* 0 at 1991Q3"),
        (quarterly(Y).iloc[[0, 2, 1, *range(3, 60)]], {}, "1990Q2 follows 1990Q3"),
        (quarterly(Y).iloc[[0, *range(60)]], {}, "1990Q1 is repeated"),
        (
            pd.Series(Y, pd.Timestamp("2000") + pd.to_timedelta(np.arange(60) ** 2, "D")),
            {},
            "not evenly spaced",
        ),
        (["1", "two"], {}, "must hold numbers"),
        (Y + 1j, {}, "real numbers"),
        (np.ones((9, 2)), {}, "decompose_many"),
        (1e200 * Y, {}, "Rescale"),
        (Y, {"filter": 1600}, r"Filter.hp\(1600\)"),
        (Y, {"model": "auto"}, "model must be"),
        (Y, {"model": (1, 1)}, r"\(p, d, q\)"),
        (Y, {"model": (1, -1, 0)}, "d must be"),
        (Y, {"model": (0, 3, 0)}, "m < d"),
        (Y, {"model": MODEL, "seasonal": True}, "given in full"),
        (Y, {"denoise": "yes"}, "denoise must be"),
    ],
)
def test_bad_input_names_its_cause(y, arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.decompose(y, **arguments)


def test_the_choice_of_d_respects_the_filter():
    assert uh.decompose(uh.Arima(d=2).simulate(100, rng=1), uh.Filter.haar()).model.d == 1


@pytest.mark.parametrize(
    ("dates", "pair", "expected"),
    [
        (
            pd.bdate_range("2001-02-01", periods=60),
            ("2001-03-03", "2001-03-31"),
            "2001-03-05 to 2001-03-30",
        ),
        (
            pd.date_range("2001", periods=60, freq="W-FRI"),
            ("2001-04", "2001-04"),
            "2001-04-06 to 2001-04-27",
        ),
        (pd.period_range("1970", periods=60, freq="Y-JUN"), (1990, "1990"), "1990 to 1990"),
        (
            pd.period_range("1990Q1", periods=60, freq="Q-MAR"),
            ("1995Q1", "1995Q2"),
            "1995Q1 to 1995Q2",
        ),
    ],
)
def test_an_exclusion_takes_no_date_outside_its_pair(dates, pair, expected):
    assert uh.decompose(pd.Series(Y, dates), model=MODEL, exclude=pair).summary().endswith(expected)


def test_an_outlier_on_a_day_that_the_series_skips_is_refused():
    with pytest.raises(uh.UcmError, match="not one date"):
        uh.decompose(
            pd.Series(Y, pd.bdate_range("2001-02-01", periods=60)), outliers=[("AO", "2001-03-03")]
        )


def test_thirteen_week_quarters_are_not_months():
    dates = pd.date_range("2001-01-07", periods=60, freq="13W").tolist()
    assert uh.decompose(pd.Series(Y, dates), model=MODEL).filter.period == pytest.approx(
        9.9242 * 4, abs=1e-3
    )


def test_a_series_coarser_than_its_index_is_noticed():
    y = pd.Series(Y, pd.date_range("1990", periods=60, freq="QS")).asfreq("MS")
    with pytest.warns(uh.UcmWarning, match="one date in 3"):
        uh.decompose(y, model=(0, 1, 0))


@pytest.mark.parametrize("freq", ["YS", "QE", "QS-FEB", "6MS", "MS", "BME", "Y", "Q", "M", "2Q"])
def test_plain_dates_are_placed_as_pandas_places_them(freq):
    make = pd.period_range if freq in ("Y", "Q", "M", "2Q") else pd.date_range
    timeline = Timeline.of(make("1968-05", periods=40, freq=freq))
    for date in ("1965", "1971", "1969Q1", "1975Q4", "1970-06", "2001-12", pd.Period("1969Q3")):
        assert timeline.span(date) == timeline.calendar.within(timeline._bounds(date))
