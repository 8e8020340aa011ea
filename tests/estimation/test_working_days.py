import copy
import datetime
import io
import json
import pickle
from concurrent.futures import Executor, ThreadPoolExecutor

import holidays
import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import airline
from ucm_hp.cli.app import main
from ucm_hp.estimation.effects import Effects
from ucm_hp.series.sample import Sample

MONTHS = pd.period_range("2005-01", "2024-12", freq="M")
MODEL = airline(season=12)
AIRLINE = (0, 1, 1), (0, 1, 1, 12)
WALK = 100 + 0.3 * np.random.default_rng(0).standard_normal(1500).cumsum()


def worked(calendar, periods=MONTHS):
    days = pd.date_range(periods[0].start_time, periods[-1].end_time)
    is_open = pd.Series([calendar.is_working_day(day.date()) for day in days])
    return is_open.groupby(days.to_period(periods.freq)).sum()


def columns(index, calendar, free=None):
    sample = Sample.of(pd.Series(1.0, index))
    return pd.DataFrame(Effects.of(sample, calendar, free).by_name(sample.timeline), index)


def series(calendar):
    count = worked(calendar)
    return WALK[:240] + (count - count.mean()) - 5 / 7 * (MONTHS.days_in_month - 30.44)


def with_own_days():
    calendar = holidays.DE(subdiv="BY")
    calendar.update({datetime.date(year, 12, 24): "Christmas Eve" for year in range(2005, 2031)})
    calendar.pop("2010-01-06")
    return calendar


def with_own_class():
    class Factory(holidays.HolidayBase):  # a local class cannot be pickled
        weekend = frozenset({4, 5})

        def _populate(self, year):
            self[datetime.date(year, 3, 21)] = "Spring"
            self[datetime.date(year, 8, 1 + year % 20)] = "Overhaul"

    return Factory()


CALENDARS = {
    "Friday and Saturday": holidays.IL,
    "a weekend that moved": holidays.SA,
    "days made up": holidays.CN,
    "categories": lambda: holidays.BR(categories=("public", "optional")),
    "not observed": lambda: holidays.US(observed=False),
    "exchange": holidays.NYSE,
    "sum": lambda: holidays.FR() + holidays.NL(),
    "added and removed": with_own_days,
    "own class": with_own_class,
}


@pytest.mark.parametrize("make", CALENDARS.values(), ids=CALENDARS)
def test_the_regressor_counts_the_days_that_the_calendar_works(make):
    calendar = make()
    before, count = copy.deepcopy(dict(calendar)), worked(make())
    want = count - 2.5 * (MONTHS.days_in_month - count)
    got = columns(MONTHS, ["td1coef"], calendar)["weekday"]
    np.testing.assert_allclose((got - want).diff(12)[12:], 0, atol=1e-12)
    assert dict(calendar) == before
    # One coefficient is a special case of six.
    six = columns(MONTHS, ["td"], calendar).iloc[:, :6]
    assert np.linalg.lstsq(six, got, rcond=None)[1] < 1e-16


def test_a_week_of_six_days():
    count = worked(holidays.HK())
    got = columns(MONTHS, ["td1coef"], "HK")["weekday"]
    want = count - 6 * (MONTHS.days_in_month - count)
    np.testing.assert_allclose((got - want).diff(12)[12:], 0, atol=1e-12)


@pytest.mark.parametrize(
    ("code", "name"),
    [("il", "Friday and Saturday"), ("BR+optional", "categories"), ("NYSE", "exchange")],
)
def test_a_code_is_its_object(code, name):
    pd.testing.assert_frame_equal(
        columns(MONTHS, ["td"], code), columns(MONTHS, ["td"], CALENDARS[name]())
    )


def test_pandas_business_days_give_a_list_its_week():
    days = sorted(holidays.IL(years=range(2005, 2033)))
    offset = pd.offsets.CustomBusinessDay(weekmask="Sun Mon Tue Wed Thu", holidays=days)
    got, want = (columns(MONTHS, ["td1coef"], given) for given in (offset, "IL"))
    np.testing.assert_allclose(got, want, atol=1e-12)


def test_holidays_move_neither_the_level_nor_the_season():
    index = pd.period_range("1991-01", "2025-12", freq="M")
    added = columns(index, ["td"], "DE-BY") - columns(index, ["td"])
    np.testing.assert_allclose(added.groupby(index.month).mean(), 0, atol=1e-12)
    shorter = columns(index[:100], ["td"], "DE-BY")
    np.testing.assert_array_equal(shorter, columns(index, ["td"], "DE-BY")[:100])


@pytest.mark.parametrize(
    ("given", "start", "message"),
    [
        ("IN-MH", 1995, "only in part for 6 of the years, from 1995 to 2000"),
        ("MU", 1995, "only in part for 6 of the years"),
        (holidays.MU(years=range(1995, 2020)), 1995, "only in part for 6 of the years"),
        (holidays.DE() + holidays.FR(), 1985, "only in part for . of the years, from 1985"),
        (holidays.FR(years=range(2000, 2010), expand=False), 2000, "No holidays .* from 2010"),
        ("GB", 2000, "Summer Bank Holiday.*GB-ENG"),
        (holidays.GB(), 2000, "Summer Bank Holiday.*GB-ENG"),
        ("CH", 2000, "Good Friday"),
    ],
    ids=range(8),
)
def test_a_calendar_that_lacks_days_says_so(given, start, message):
    with pytest.warns(uh.UcmWarning, match=message):
        columns(pd.period_range(str(start), periods=240, freq="M"), ["td"], given)


@pytest.mark.parametrize("code", ["GB-ENG", "DE", "US", "AR", "ECB"])
def test_a_whole_calendar_gives_no_warning(code, recwarn):
    columns(MONTHS, ["td"], code)
    assert not recwarn.list


@pytest.mark.parametrize("name", ["added and removed", "own class"])
def test_an_own_calendar_lasts_through_saving_updating_and_forecasting(name, tmp_path):
    make = CALENDARS[name]
    y, given = series(make()), {"model": MODEL, "calendar": ["td1coef"]}
    early, whole = (uh.decompose(z, holidays=make(), **given) for z in (y[:200], y))
    uh.save(early, tmp_path / "run.json")
    for run in early, uh.load(tmp_path / "run.json"), pickle.loads(pickle.dumps(early)):
        updated = run.update(y[200:])
        np.testing.assert_allclose(updated.trend, whole.trend)
        np.testing.assert_allclose(updated.forecast(30).calendar, whole.forecast(30).calendar)
    np.testing.assert_allclose(early.trend.iloc[-1], whole.filtered.trend.iloc[199])
    saved = json.loads((tmp_path / "run.json").read_text())["settings"]["holidays"]
    np.testing.assert_allclose(uh.decompose(y, holidays=saved, **given).trend, whole.trend)


def test_an_own_class_reaches_other_processes():
    class Pickling(Executor):
        """An executor that sends its work as one with processes does."""

        def submit(self, *job):
            function, *arguments = pickle.loads(pickle.dumps(job))
            return pool.submit(function, *arguments)

    y, given = series(with_own_class()), {"model": MODEL, "calendar": ["td1coef"]}
    want = uh.decompose(y, holidays=with_own_class(), **given)
    with ThreadPoolExecutor(1) as pool:
        given |= {"holidays": with_own_class(), "executor": Pickling()}
        panel = uh.decompose_many(pd.DataFrame({"a": y, "b": y}), **given)
        study = uh.realtime(y, min_obs=236, **given)
    np.testing.assert_allclose(panel["b"].trend, want.trend)
    np.testing.assert_allclose(study.table["quasi_real"].iloc[-3:], want.filtered.cycle.iloc[-3:])


def test_a_run_saved_without_the_rules_counts_as_it_did_then():
    sample = Sample.of(pd.Series(1.0, MONTHS))
    effects = Effects.from_settings(sample, {"calendar": ["td1coef"], "holidays": "IL"})
    edges = pd.period_range("2005-01", "2025-01", freq="M").start_time.to_numpy("datetime64[D]")
    count = np.busday_count(
        edges[:-1], edges[1:], "1111100", list(holidays.IL(years=range(2005, 2025)))
    )
    want = count - 2.5 * (MONTHS.days_in_month - count)
    for same in effects, Effects.from_settings(sample, effects.to_settings()):
        np.testing.assert_array_equal(same.columns(sample.timeline)[0], want)


def test_the_summary_names_the_week_and_the_holidays():
    def summary(given):
        fit = uh.fit_arima(series(holidays.BR()), *AIRLINE, calendar=["td1coef"], holidays=given)
        return " ".join(fit.summary().split())

    counted, left_out = summary("BR").split("Not counted")
    assert "Monday to Friday" in counted and "Good Friday" in counted and "Carnival" not in counted
    assert "Carnival" in left_out and "--holidays BR+optional" in left_out
    assert "Carnival" in summary("BR+optional").split("Not counted")[0]
    assert "Sunday to Thursday, then Monday to Friday from 2022" in summary("AE")
    assert "Saturday to Wednesday, then Sunday to Thursday from 2013." in summary("SA")
    assert "In 2019: 6 January, 1 May" in summary(["2019-01-06", "2019-05-01"])


@pytest.mark.parametrize("form", ["ends", "text", "working days", "starts", "file"])
def test_fiscal_quarters_have_their_own_days(form, tmp_path):
    quarters = pd.period_range("1991Q1", periods=60, freq="Q-JAN")
    ends = pd.date_range("1990-04-30", periods=60, freq="QE-JAN")
    y = pd.Series(WALK[:60] + worked(holidays.HolidayBase(), quarters).to_numpy(), quarters)
    dated = y.set_axis(
        {
            "text": ends.strftime("%Y-%m-%d"),
            "working days": pd.date_range("1990-04-01", periods=60, freq="BQE-JAN"),
            "starts": quarters.to_timestamp(),
        }.get(form, ends)
    )
    if form == "file":
        dated = uh.read_series(io.BytesIO(dated.to_csv().encode()))
    given = {"model": airline(season=4), "calendar": ["td1coef"]}
    got, want = uh.decompose(dated, **given), uh.decompose(y, **given)
    assert "February to April" in " ".join(got.summary().split())
    uh.save(got, tmp_path / "run.json")
    for run in got, uh.load(tmp_path / "run.json"):
        np.testing.assert_allclose(run.cycle, want.cycle, atol=1e-9)
        np.testing.assert_allclose(run.forecast(5).calendar, want.forecast(5).calendar)


def test_the_command_keeps_a_files_fiscal_quarters(tmp_path, capsys):
    ends = pd.date_range("1990-04-30", periods=60, freq="QE-JAN", name="date")
    pd.Series(WALK[:60], ends, name="y").to_csv(tmp_path / "y.csv")
    words = ["gap", str(tmp_path / "y.csv"), "--from", "1992", "--calendar-effects", "td1coef"]
    with pytest.raises(SystemExit):
        main(words)
    assert "November to January" in " ".join(capsys.readouterr().out.split())


@pytest.mark.parametrize("week", ["Sun Mon Tue Wed Thu", "Mon Tue Wed Thu Fri Sat"])
@pytest.mark.parametrize("form", ["declared", "plain", "filled with NaN", "less holidays"])
def test_any_working_week_has_its_pattern_removed(week, form, tmp_path):
    closed = ["2019-04-18", "2019-09-02", "2020-01-01"] if form == "less holidays" else None
    days = pd.bdate_range("2019-01-01", periods=400, freq="C", weekmask=week, holidays=closed)
    is_first = days.day_name().str[:3] == week[:3]
    y = pd.Series(WALK[:400] + 2 * is_first, days.to_numpy() if form == "plain" else days)
    gap = uh.decompose(y.asfreq("D") if form == "filled with NaN" else y)
    cycle = gap.cycle[days]
    assert abs(cycle[is_first].mean() - cycle[~is_first].mean()) < 0.1
    if form != "filled with NaN":
        assert set(gap.forecast(14).cycle.index.day_of_week) == set(days.day_of_week)
    uh.save(gap, tmp_path / "run.json")
    np.testing.assert_allclose(uh.load(tmp_path / "run.json").cycle, gap.cycle, atol=1e-8)


@pytest.mark.parametrize("code", ["IL", "CN", "AE"])
def test_daily_data_follow_the_days_worked(code):
    days, calendar = pd.date_range("2020-01-01", periods=1461), holidays.country_holidays(code)
    is_open = np.array([calendar.is_working_day(day.date()) for day in days])
    y = pd.Series(WALK[:1461] + 10 * (is_open - is_open.mean()), days)
    gap = uh.decompose(y, model=(0, 1, 0), calendar=["day_of_week"], holidays=code)
    error = gap.smoothed.adjusted - WALK[:1461]
    assert error.std() < 0.05 and abs(error.mean()) < 0.1


@pytest.mark.parametrize("dip", [5.0, np.nan], ids=["holidays with values", "without"])
def test_business_days_take_holidays_too(dip):
    days = pd.bdate_range("2019-01-01", periods=900, freq="C", weekmask="Sun Mon Tue Wed Thu")
    is_closed = days.isin(pd.DatetimeIndex(list(holidays.IL(years=range(2019, 2023)))))
    y = pd.Series(WALK[:900] - np.where(is_closed, dip, 0), days)
    gap = uh.decompose(y, model=(0, 1, 0), holidays="IL")
    assert ("holiday" in gap.fit.params) == (dip == 5)
    assert (gap.smoothed.adjusted - WALK[:900])[y.notna()].std() < 0.05
    assert gap.smoothed.adjusted[y.notna()].mean() == pytest.approx(y.mean(), abs=0.05)


def test_an_unknown_category_is_refused():
    with pytest.raises(uh.UcmError, match=r"no category 'carnival'.*optional"):
        columns(MONTHS, ["td"], "BR+carnival")
