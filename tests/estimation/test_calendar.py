import json
import pickle

import holidays
import numpy as np
import pandas as pd
import pytest
from dateutil.easter import EASTER_ORTHODOX, easter

import ucm_hp as uh
from tests.helpers import airline, reference, reference_input
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.feasts import feast_days
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.estimation.fitting import effects_under, preadjust
from ucm_hp.estimation.request import Request
from ucm_hp.series.sample import Sample

X13 = reference("x13_calendar.json")
NAMED = {"td easter[8])": ["td", "easter[8]"], "=(td)": ["td"]}
AIRLINE = (0, 1, 1), (0, 1, 1, 12)
MONTHS = pd.period_range("1995-01", periods=300, freq="M")
PLAIN = pd.Series(airline(season=12).simulate(300, rng=0), MONTHS)


def columns(index, calendar, free=None):
    sample = Sample.of(pd.Series(1.0, index))
    return pd.DataFrame(Effects.of(sample, calendar, free).by_name(sample.timeline), index)


def assert_equal_but_for_a_season(got, want, index):
    """Centring takes a constant from each month or quarter."""
    difference, season = np.asarray(got) - want, 12 if index.freqstr == "M" else 4
    np.testing.assert_allclose(difference[season:], difference[:-season], atol=1e-12)


@pytest.mark.parametrize("case", X13, ids=lambda case: f"{case['input']} {case['spec']}")
@pytest.mark.filterwarnings("ignore:The residual at 1971Q4")
def test_choices_and_coefficients_are_those_of_x13(case):
    y, spec = reference_input(case["input"]), case["spec"]
    season = Sample.of(y).timeline.season
    calendar = next((terms for text, terms in NAMED.items() if text in spec), True)
    log = "auto" if "auto" in spec else "=log" in spec
    fit = uh.fit_arima(y, (0, 1, 1), (0, 1, 1, season), log=log, calendar=calendar)
    assert fit.log == (case["tests"].get("aictrans") == "Log(y)" or log is True)

    unit = 100 if fit.log else 1
    expected = {
        name.lower().replace(" ", "_"): unit * np.array(pair)
        for name, pair in case["regressors"].items()
        if "Sun" not in name
    }
    assert set(fit.params.index) == {"ma1", "sma1", *expected}
    for name, (coefficient, error) in expected.items():
        assert fit.params[name] == pytest.approx(coefficient, abs=1e-3 * error)
        # X-13's errors take the ARMA parameters as known.
        assert choice_of(fit).chosen.regression.errors([name]) == pytest.approx(error, rel=1e-3)
        assert fit.stderr[name] > 0.999 * error
    assert fit.loglik + fit.nobs * np.log(unit) == pytest.approx(case["loglik"], abs=1e-4)

    if calendar is True:
        chosen = uh.fit_arima(y, log="auto", calendar=True)
        assert (chosen.log, choice_of(chosen).effects) == (fit.log, choice_of(fit).effects)


@pytest.mark.parametrize("freq", ["M", "Q", "Q-NOV"])
def test_day_counts_equal_a_count_day_by_day(freq):
    index = pd.period_range("1996-01", periods=40, freq=freq)
    days = pd.date_range(index[0].start_time, index[-1].end_time)
    free = holidays.country_holidays("DE", "BY", range(1995, 2007))
    weekday = np.where([day in free for day in days], 6, days.day_of_week)
    counts = pd.crosstab(days.to_period(freq), weekday).to_numpy()
    for given in "DE-BY", "de-by", list(free), free:
        got = columns(index, ["td"], given)
        assert_equal_but_for_a_season(got.iloc[:, :6], counts[:, :6] - counts[:, 6:], index)
    one = columns(index, ["td1coef"], "DE-BY")["weekday"]
    assert_equal_but_for_a_season(one, counts @ [1, 1, 1, 1, 1, -2.5, -2.5], index)


@pytest.mark.parametrize("freq", ["QS", "QE", "QS-DEC"])
def test_a_quarter_may_be_dated_by_any_of_its_days(freq):
    stamps = pd.date_range("2000", periods=30, freq=freq)
    got, want = (columns(index, ["td", "easter[8]"]) for index in (stamps, stamps.to_period("Q")))
    np.testing.assert_array_equal(got, want)


def test_the_dates_of_the_feasts():
    years = range(1600, 2600)
    assert feast_days("easter").tolist() == [easter(year) for year in years]
    assert feast_days("orthodox_easter").tolist() == [easter(y, EASTER_ORTHODOX) for y in years]
    known = {
        "lunar_new_year": "2024-02-10",
        "mid_autumn": "2024-09-17",
        "eid_al_fitr": "2024-04-10",
        "eid_al_adha": "2024-06-17",
        "diwali": "2024-10-31",
    }
    for feast, day in known.items():
        assert np.datetime64(day) in feast_days(feast)
        steps = np.diff(feast_days(feast)).astype(int)
        assert steps.min() > 350 and steps.max() < 390


@pytest.mark.parametrize(
    ("country", "term"),
    [("CN", "lunar_new_year[+8]"), ("TR", "eid_al_fitr[30]"), ("GR", "orthodox_easter[8]")],
)
def test_a_countrys_moving_feast_is_found(country, term):
    y = PLAIN - 12 * columns(MONTHS, [term])[term]
    fit = uh.fit_arima(y, *AIRLINE, holidays=country)
    assert fit.params[term] == pytest.approx(-12, abs=3 * fit.stderr[term])
    german = uh.fit_arima(y.clip(PLAIN - 2, PLAIN + 2), *AIRLINE, holidays="DE")
    assert term not in german.params


def test_years_without_known_holidays_are_announced():
    with pytest.warns(uh.UcmWarning, match="No holidays of DE .* from 1980"):
        columns(pd.period_range("1980", periods=200, freq="M"), ["td"], "DE")
    sample = Sample.of(PLAIN)
    effects = Effects.of(sample, ["td"], [f"{year}-12-25" for year in range(1995, 2020)])
    with pytest.warns(uh.UcmWarning, match="from 2020 to 2020"):
        effects.columns(sample.timeline.extended(306))


def test_effects_extend_and_survive_json_and_pickle():
    weather = pd.Series(np.random.default_rng(0).random(312), MONTHS[0] + np.arange(-6, 306))
    sample = Sample.of(np.exp(PLAIN / 100), log=True)
    given = [uh.Regressor(weather, "cycle", name="weather")]
    effects = Effects.of(sample, ["td1coef", "easter[8]"], "FR", given)
    assert (effects.names, effects.components) == (
        ("weekday", "easter[8]", "weather"),
        ("calendar", "calendar", "cycle"),
    )
    assert Effects.of(sample, **json.loads(json.dumps(effects.to_settings()))) == effects
    assert pickle.loads(pickle.dumps(effects)) == effects
    assert effects and not Effects.of(sample)

    longer = effects.columns(sample.timeline.extended(306))
    np.testing.assert_array_equal(longer[2], weather.iloc[6:])
    np.testing.assert_array_equal(longer[:, :300], effects.columns(sample.timeline))
    np.testing.assert_array_equal(longer[:, 300:], effects.columns(sample.timeline.future(6)))
    np.testing.assert_array_equal(longer[:, 7:50], effects.columns(sample.timeline.window(7, 50)))
    assert effects.prior(sample.timeline)[[0, 1, 13]] == pytest.approx(
        100 * np.log([1, 28 / 28.25, 29 / 28.25])
    )
    with pytest.raises(uh.UcmError, match=r"weather has no value for 2020-07.*future values"):
        effects.columns(sample.timeline.extended(307))


def test_a_given_model_gets_the_same_calendar():
    sample = Sample.of(reference_input("AirPassengers"), log=True)
    request = Request(effects=Effects.of(sample, True))
    assert effects_under(airline(season=12), sample, request).terms == ("td1coef", "easter[1]")
    assert preadjust(sample, request).effects.terms == ("td1coef", "easter[1]")


def test_an_ordinary_series_is_preadjusted_without_a_fit(monkeypatch):
    monkeypatch.delattr("ucm_hp.estimation.likelihood.Likelihood.__init__")
    plan = preadjust(Sample.of(uh.example("us-gdp"), log=True), Request())
    assert not (plan.season or plan.effects or plan.pulses or plan.fit)


def test_the_summary_says_when_effects_are_plain():
    passengers = reference_input("AirPassengers")
    assert "trading days" in uh.fit_arima(passengers, *AIRLINE, log=True).summary()
    assert "td1coef" in uh.fit_arima(passengers, *AIRLINE, log=True, calendar=True).summary()
    assert "Calendar" not in uh.fit_arima(PLAIN, *AIRLINE).summary()


def test_the_test_for_logs_ignores_the_units_and_passes_over_negative_values():
    growing = np.exp(uh.Arima(drift=1.5, sigma2=4).simulate(200, rng=0) / 100)
    rising = 5 + uh.Arima(drift=1.5).simulate(200, rng=0)
    growing[[3, 50]] = np.nan
    for unit in 1e-6, 1e9:
        assert uh.fit_arima(unit * growing, log="auto").log
        assert not uh.fit_arima(unit * rising, log="auto").log
    assert not uh.fit_arima(rising - 50, log="auto").log


@pytest.mark.parametrize(
    ("y", "arguments", "cause"),
    [
        (PLAIN, {"calendar": ["xmas"]}, "td1coef"),
        (PLAIN, {"calendar": ["easter[0]"]}, "from 1 to"),
        (PLAIN, {"calendar": ["td", "td1coef"]}, "one of them"),
        (PLAIN, {"calendar": ["harmonics[2]"]}, "weekly or daily"),
        (PLAIN, {"holidays": "XX"}, "country 'XX'"),
        (PLAIN, {"holidays": "DE-ZZ"}, "no region.*BY"),
        (PLAIN, {"holidays": ["someday"]}, "list of dates"),
        (PLAIN, {"holidays": [2020]}, "list of dates"),
        (PLAIN, {"holidays": "DE", "calendar": ["easter[8]"]}, "count as Sundays"),
        (PLAIN, {"log": "yes"}, '"auto"'),
        (PLAIN.to_numpy(), {"calendar": True}, "undated"),
        (PLAIN.to_numpy(), {"calendar": ["td"]}, "undated"),
        (reference_input("Nile"), {"calendar": True}, "annual"),
        (reference_input("Nile"), {"holidays": "DE"}, "annual"),
    ],
)
def test_bad_calendars(y, arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.fit_arima(y, **arguments)


def test_local_dates_in_utc_and_numbered_months_have_the_same_calendar():
    want = columns(MONTHS, ["td", "easter[8]"])
    in_utc = MONTHS.to_timestamp().tz_localize("Europe/Berlin").tz_convert("UTC")
    np.testing.assert_array_equal(columns(in_utc, ["td", "easter[8]"]), want)
    numbered = PLAIN.set_axis(100 * MONTHS.year + MONTHS.month)
    fits = [uh.fit_arima(y, *AIRLINE, calendar=["td"], freq="monthly") for y in (numbered, PLAIN)]
    assert fits[0].params.equals(fits[1].params)
