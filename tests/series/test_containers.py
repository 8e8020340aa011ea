"""Indexes and containers of every kind give the timeline that their dates mean."""

import datetime
import warnings

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp.series.frequency import observations_a_year
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Timeline, warn_if_misread

MODEL = uh.Arima([0.3], drift=0.5)
Y = MODEL.simulate(60, rng=0) + 100
MONTHS = pd.date_range("2000", periods=60, freq="MS", name="date")
SERIES = pd.Series(Y, MONTHS, name="gdp")


def polars(frame):
    return pytest.importorskip("polars").from_pandas(frame)


def arrow(frame):
    return pytest.importorskip("pyarrow").Table.from_pandas(frame)


def xarray(*values, **arguments):
    return pytest.importorskip("xarray").DataArray(*values, **arguments)


def in_utc(dates, zone):
    return dates.tz_localize(zone).tz_convert("UTC")


SHAPES = {
    "2000M01": lambda y: y.set_axis(MONTHS.strftime("%YM%m")),
    "month first": lambda y: y.set_axis(MONTHS.strftime("%m/%d/%Y")),
    "day first": lambda y: y.set_axis(MONTHS.strftime("%d.%m.%Y")),
    "Jan-00": lambda y: y.set_axis(MONTHS.strftime("%b-%y")),
    "categories": lambda y: y.set_axis(pd.CategoricalIndex(MONTHS)),
    "categories of text": lambda y: y.set_axis(pd.CategoricalIndex(MONTHS.strftime("%b %Y"))),
    "objects": lambda y: y.set_axis(MONTHS.astype(object)),
    "Arrow dates": lambda y: y.set_axis(
        arrow(y.reset_index()).to_pandas(types_mapper=pd.ArrowDtype)["date"]
    ),
    "London in UTC": lambda y: y.set_axis(in_utc(MONTHS, "Europe/London")),
    "Rome in naive UTC": lambda y: y.set_axis(in_utc(MONTHS, "Europe/Rome").tz_localize(None)),
    "Delhi in UTC": lambda y: y.set_axis(in_utc(MONTHS, "Asia/Kolkata")),
    "Sydney in UTC": lambda y: y.set_axis(in_utc(MONTHS, "Australia/Sydney")),
    "Chicago in UTC": lambda y: y.set_axis(in_utc(MONTHS, "America/Chicago")),
    "last instants": lambda y: y.set_axis(MONTHS.to_period().to_timestamp(how="end")),
    "one group": lambda y: pd.concat({"A": y}),
    "one group, dates first": lambda y: pd.concat({"A": y}).swaplevel(),
    "two columns": lambda y: y.reset_index(),
    "a label and text dates": lambda y: y.reset_index().astype({"date": str}).assign(geo="A"),
    "polars": lambda y: polars(y.reset_index()),
    "lazy polars": lambda y: polars(y.reset_index()).lazy(),
    "zoned polars": lambda y: polars(y.tz_localize("Asia/Tokyo").reset_index()),
    "Arrow": lambda y: arrow(y.reset_index()),
    "xarray": lambda y: xarray(y),
    "xarray, other coordinate": lambda y: xarray(Y, coords={"day": ("t", MONTHS.values)}, dims="t"),
}


@pytest.mark.parametrize("shape", SHAPES)
def test_every_shape_gives_the_same_gap_and_dates(shape):
    arguments = {"model": MODEL, "outliers": [("AO", "2002M07")]}
    result = uh.decompose(SHAPES[shape](SERIES), **arguments)
    np.testing.assert_allclose(result.cycle, uh.decompose(SERIES, **arguments).cycle)
    assert "2000-01 to 2004-12" in result.summary()
    assert "AO 2002-07" in result.summary()
    assert len(result.update([130.0]).cycle) == 61
    assert Sample.of(result.forecast(3).cycle).timeline.per_year == 12


def test_a_column_array_is_a_series():
    np.testing.assert_array_equal(Sample.of(Y[:, None]).values, Y)


@pytest.mark.parametrize("zone", ["Europe/London", "Europe/Rome", "Asia/Tokyo"])
def test_business_days_in_utc_stay_business_days(zone):
    timeline = Timeline.of(in_utc(pd.bdate_range("2021-03-01", periods=60), zone))
    assert (timeline.calendar.name, timeline.length) == ("business-daily", 60)
    assert timeline.label(59) == "2021-05-21"


def test_a_closing_time_is_not_moved_to_the_next_day():
    closes = pd.bdate_range("2021-03-01", periods=60) + pd.Timedelta(hours=17)
    assert Timeline.of(in_utc(closes, "America/New_York")).label(0).startswith("2021-03-01")


def fiscal(variation):
    return pd.offsets.FY5253Quarter(weekday=5, startingMonth=12, variation=variation)


def in_weeks(*pattern):
    return pd.Timestamp("2001-01-06") + pd.to_timedelta(7 * np.resize(pattern, 80).cumsum(), "D")


@pytest.mark.parametrize(
    ("dates", "per_year"),
    [
        (in_weeks(13), 4),
        (in_weeks(12, 12, 12, 16), 4),
        (in_weeks(4, 4, 5), 12),
        (in_weeks(52), 1),
        (in_weeks(4), 365.25 / 28),
        (pd.date_range("2001", periods=80, freq=fiscal("nearest")), 4),
        (pd.date_range("2001", periods=80, freq=fiscal("last")), 4),
    ],
)
def test_periods_made_of_weeks(dates, per_year):
    timeline = Timeline.of(dates.delete([5, 40]))
    assert (timeline.per_year, timeline.length) == (per_year, 80)
    assert timeline.span(dates[41]) == range(41, 42)
    assert timeline.dates(np.array([41, 79])).equals(dates[[41, 79]])
    assert Timeline.of(dates.strftime("%Y-%m-%d")).per_year == per_year


@pytest.mark.parametrize("freq", ["BMS", "BME", "BQE", "QS-FEB", "WOM-3FRI", "13W", fiscal("last")])
def test_forecast_dates_keep_the_declared_frequency(freq):
    dates = pd.date_range("1990-09-01", periods=72, freq=freq)
    pd.testing.assert_index_equal(ahead := Timeline.of(dates[:60]).future(12).index, dates[60:])
    assert ahead.freq == dates.freq


@pytest.mark.parametrize("freq", ["BMS", "BME"])
def test_business_month_edges_are_seen_without_a_declared_frequency(freq):
    dates = pd.DatetimeIndex(pd.date_range("1990-09-01", periods=72, freq=freq).values)
    assert Timeline.of(dates[:60]).future(12).index.equals(dates[60:])


@pytest.mark.parametrize(
    "index",
    [
        pd.period_range("1500", periods=60, freq="Y"),
        pd.date_range("1500", periods=60, freq="YS", unit="s"),
        pd.Index([datetime.date(year, 7, 1) for year in range(1500, 1560)]),
        pd.Index([f"{year}-01-01" for year in range(1500, 1560)]),
    ],
)
def test_dates_before_1677(index):
    timeline = Timeline.of(index.delete(3))
    assert (timeline.label(3), timeline.future(2).label(1)) == ("1503", "1561")
    assert timeline.span(1510) == timeline.span(datetime.date(1510, 7, 1)) == range(10, 11)


@pytest.mark.parametrize(
    ("index", "cause"),
    [
        ([f"01/{n:02}/2020" for n in range(1, 13)], "day first or month first.*to_datetime"),
        (["2020Q1", "2020Q2", "2020Q3", "Total"], "'Total'"),
        (["2020Q1", "2020Q2", "2020Q3", "2020"], "'2020'"),
        (["Feb 2020", "Jan 2020", "Dec 2019"], "not in order"),
        (MONTHS[::3].delete(7).insert(7, MONTHS[22]), "2001-11-01.* out of step"),
        (pd.MultiIndex.from_product([["A", "B"], MONTHS]), "by="),
    ],
)
def test_doubtful_dates_are_refused(index, cause):
    with pytest.raises(uh.UcmError, match=cause):
        Timeline.of(pd.Series(0, index).index)


def said(index, freq=None, **flags):
    with warnings.catch_warnings(record=True) as seen:
        warnings.simplefilter("always")
        warn_if_misread(Timeline.of(pd.Series(0, index).index, freq), **flags)
    return " ".join(str(warning.message) for warning in seen)


NUMBERED = [
    (range(1960, 2020), "annual", "1960"),
    (1990 + np.arange(60) / 4, "quarterly", "1990Q1"),
    (1990 + np.arange(60) / 12, "monthly", "1990-01"),
    (MONTHS.year * 100 + MONTHS.month, "monthly", "2000-01"),
    (MONTHS.strftime("%Y%m%d").astype(int), "monthly", "2000-01"),
    ((MONTHS.year * 10 + MONTHS.quarter)[::3], "quarterly", "2000Q1"),
]


@pytest.mark.parametrize(("index", "freq", "first"), NUMBERED)
def test_numbers_that_look_like_dates_warn_until_the_frequency_is_named(index, freq, first):
    assert f"freq={freq!r}" in said(index)
    assert said(index, frequency_matters=False) == said(index, freq) == ""
    timeline = Timeline.of(pd.Index(index), freq)
    assert (timeline.label(0), timeline.span(timeline.date(7))) == (first, range(7, 8))


def test_other_indexes_that_warn_or_do_not():
    assert "backwards" in said(range(2019, 1959, -1), frequency_matters=False)
    assert "backwards" in said(range(59, -1, -1))
    assert "Check freq" in said(range(1960, 2020), "Q")
    assert "looks like years" in said(np.repeat(range(2000, 2010), 4))
    assert "eight months" in said(MONTHS[MONTHS.month <= 4])
    for index in (range(60), range(5000, 5060), list("abcdef"), MONTHS, MONTHS.delete(3)):
        assert said(index) == ""


@pytest.mark.parametrize("y", [Y, pd.Series(Y)])
def test_a_stated_frequency_leaves_positions_as_dates(y):
    timeline = Sample.of(y, freq="M").timeline
    for each in (timeline, timeline.future(3), timeline.extended(70), timeline.window(2, 9)):
        assert (each.per_year, each.season) == (12, 12)
    assert (type(timeline.wrap(Y)), timeline.span(7)) == (type(y), range(7, 8))
    assert Table.of(np.c_[Y, Y], freq=52).timeline.per_year == observations_a_year("weekly")


def test_a_stated_frequency_must_fit_the_dates():
    assert Timeline.of(MONTHS, 12).per_year == 12
    for freq, cause in (("Q", "dates are monthly"), ("often", "not a frequency"), (0, "not a")):
        with pytest.raises(uh.UcmError, match=cause):
            Timeline.of(MONTHS, freq)


WIDE = pd.DataFrame({"B": SERIES, "A": SERIES[3:] + 1})
LONG = WIDE.reset_index().melt("date", var_name="geo", value_name="gdp").dropna()
TABLES = {
    "a column of dates": lambda: Table.of(WIDE.reset_index()),
    "a mapping with dates": lambda: Table.of(WIDE.reset_index().to_dict("list")),
    "polars": lambda: Table.of(polars(WIDE.reset_index())),
    "xarray, time last": lambda: Table.of(xarray(WIDE).T),
    "a Dataset": lambda: Table.of(WIDE.to_xarray()),
    "long": lambda: Table.of(LONG.assign(x=1), by="geo", date="date", value="gdp"),
    "long polars": lambda: Table.of(polars(LONG), by="geo"),
    "long with levels": lambda: Table.of(LONG.set_index(["geo", "date"])["gdp"], by="geo"),
    "long text, newest first": lambda: Table.of(
        LONG.sort_values(["geo", "date"], ascending=False).assign(
            date=lambda frame: frame["date"].dt.strftime("%b %Y")
        ),
        by="geo",
    ),
    "long numbers": lambda: Table.of(
        LONG.assign(date=LONG["date"].dt.strftime("%Y%m").astype(int)), by="geo", freq="M"
    ),
}


@pytest.mark.parametrize("shape", TABLES)
def test_every_table_keeps_its_names_and_dates(shape):
    table = TABLES[shape]()
    assert (table.names, table.timeline.label(59)) == (["B", "A"], "2004-12")
    np.testing.assert_array_equal(table.rows, WIDE.T)


def test_several_keys_name_a_series_together():
    assert Table.of(LONG.assign(k="x"), by=["geo", "k"]).names == [("B", "x"), ("A", "x")]


@pytest.mark.parametrize(
    ("data", "arguments", "cause"),
    [
        (LONG, {}, "repeated.*by="),
        (LONG, {"by": "land"}, "no column 'land'.*'geo'"),
        (LONG.assign(x=1), {"by": "geo"}, "value="),
        (LONG.assign(geo="A"), {"by": "geo"}, "'A' has two values at 2000-04-01"),
        (LONG.assign(geo=None), {"by": "geo"}, "lacks its date or its key"),
        (LONG.drop(columns="date"), {"by": "geo"}, "date="),
        (LONG.assign(seen=LONG["date"]), {"by": "geo"}, "'date', 'seen' all hold dates"),
        (np.c_[Y, Y], {"by": "geo"}, "table with names"),
    ],
)
def test_unclear_long_tables_are_refused(data, arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        Table.of(data, **arguments)


YEARLY = pd.DataFrame({"year": np.arange(1950, 2010), "gdp": Y}, np.arange(60) + 100)


def test_hpfilter_keeps_a_table_of_numbers_whole():
    table = YEARLY.assign(yyyymm=YEARLY["year"] * 100 + 1)
    cycle, trend = uh.hpfilter(table, 100)
    pd.testing.assert_frame_equal(cycle + trend, table.astype(float))
    np.testing.assert_array_equal(cycle["gdp"], uh.hpfilter(Y, 100).cycle)


def test_years_that_run_backwards_are_still_warned_of():
    backwards = YEARLY[::-1].reset_index(drop=True)
    with pytest.warns(uh.UcmWarning, match="backwards, from 2009 to 1950"):
        uh.hpfilter(backwards, 100, one_sided=True)
    with pytest.warns(uh.UcmWarning) as said:
        uh.decompose_many(backwards, model=MODEL)
    assert "backwards, from 2009 to 1950" in str(said[0].message)


@pytest.mark.parametrize("left_out", [[], [110, 111]])
@pytest.mark.parametrize("freq", [None, "annual"])
def test_numbered_dates_set_a_panels_calendar_and_leave_its_index(left_out, freq):
    table = YEARLY.drop(left_out)
    options = {"model": MODEL, "outliers": [("AO", 2005)], "exclude": 1970}
    panel = uh.decompose_many(table, freq=freq, **options)
    years = pd.PeriodIndex(table["year"].astype(str), freq="Y")
    expected = uh.decompose(table["gdp"].set_axis(years), **options).cycle
    assert list(panel) == ["year", "gdp"]
    for cycle in (panel["gdp"].cycle, panel.to_frame("cycle")["gdp"]):
        assert cycle.index.tolist() == table.index.tolist()
        np.testing.assert_allclose(cycle, expected, atol=1e-9)
    assert panel.to_frame().loc[("gdp", 159), "cycle"] == pytest.approx(expected["2009"])
    uh.save(panel["gdp"], "gap.json")
    np.testing.assert_allclose(uh.load("gap.json").cycle[years], expected, atol=1e-9)


def test_numbered_dates_set_the_frequency_of_one_series_and_of_a_repeated_index():
    annual = uh.decompose(Y, model=MODEL, freq="annual").filter
    assert uh.decompose(YEARLY, model=MODEL).filter == annual
    assert uh.realtime(YEARLY, model=MODEL, min_obs=58).final.filter == annual
    gap = uh.decompose_many(YEARLY.set_axis([0] * 60), model=MODEL)["gdp"]
    assert (gap.filter, gap.cycle.index.tolist()) == (annual, [0] * 60)


def test_a_panel_takes_its_calendar_from_the_regular_one_of_two_columns_of_dates():
    released = MONTHS + pd.to_timedelta(45 + np.arange(60) ** 2 % 17, "D")
    table = pd.DataFrame({"released": released, "month": MONTHS, "gdp": Y})
    panel = uh.decompose_many(table, model=MODEL)
    assert panel.latest()["date"].to_dict() == {"gdp": "2004-12"}
    expected = uh.decompose(SERIES, model=MODEL).cycle.reset_index(drop=True)
    pd.testing.assert_series_equal(panel["gdp"].cycle, expected)


@pytest.mark.parametrize("dims", [("date", "geo"), ("geo", "date"), ("geo", "date", "unit")])
def test_an_xarray_panel_of_one_series_is_a_panel(dims):
    data = xarray(SERIES).expand_dims(geo=["US"], unit=["real"])
    data = (data if "unit" in dims else data.sel(unit="real")).transpose(*dims)
    assert uh.decompose_many(data, model=MODEL).latest()["date"].to_dict() == {"US": "2004-12"}


def test_a_panel_does_not_warn_that_its_years_have_no_cycle():
    panel = uh.decompose_many(YEARLY)
    assert (list(panel), list(panel.failures)) == (["gdp"], ["year"])
