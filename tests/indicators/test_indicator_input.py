"""The forms in which indicators come, and those that are refused."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close

MODEL = uh.Arima([0.3], 1, drift=0.8, sigma2=0.7)
GIVEN = {"loading": (-0.2, -0.1), "persistence": 0.4, "trend_sd": 0.2, "noise_sd": 0.1}


def gap(y, indicators):
    return uh.decompose(y, model=MODEL, log=True, lamb=1600, indicators=indicators)


FORMS = {
    "array": lambda x: x.to_numpy(),
    "list": lambda x: x.tolist(),
    "default index": lambda x: x.reset_index(drop=True),
    "timestamps": lambda x: x.to_timestamp(),
    "ends of quarters": lambda x: x.to_timestamp(how="end").tz_localize("Europe/Paris"),
    "text": lambda x: x.set_axis(x.index.astype(str)),
    "decimal years": lambda x: x.set_axis(1959 + np.arange(len(x)) / 4),
    "column of dates": lambda x: x.to_timestamp().reset_index(),
    "months": lambda x: x.resample("M").ffill(),
    "business days": lambda x: x.resample("D").ffill().to_timestamp().asfreq("B"),
    "earlier start": lambda x: pd.concat([pd.Series(50.0, x.index[:2] - 2), x]),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("has_timestamps", [False, True])
def test_every_form_of_an_indicator_gives_the_same_gap(gdp, jobless, form, has_timestamps):
    y = gdp[:"1975"].to_timestamp() if has_timestamps else gdp[:"1975"]
    expected = gap(y, uh.Indicator(jobless[:"1976"], **GIVEN)).cycle
    assert_close(gap(y, uh.Indicator(FORMS[form](jobless[:"1976"]), **GIVEN)).cycle, expected)


def test_numbered_series_are_matched_by_their_numbers(gdp, jobless):
    expected = gap(gdp[10:], uh.Indicator(jobless[30:], **GIVEN)).cycle.to_numpy()
    y, x = (own.reset_index(drop=True) for own in (gdp, jobless))
    assert_close(gap(y[10:], uh.Indicator(x[30:], **GIVEN)).cycle, expected)
    assert_close(gap(y[10:], uh.Indicator(x.where(x.index >= 30), **GIVEN)).cycle, expected)


def test_names(gdp, jobless):
    other = np.random.default_rng(0).standard_normal(len(gdp))
    table = jobless.to_frame().assign(other=other)
    for request, names in (
        (table, ["unemployment", "other"]),
        ([jobless, other], ["unemployment", "indicator 2"]),
        ({"u": uh.Indicator(jobless, name="x"), 7: other}, ["u", "7"]),
        (table.to_numpy(), ["indicator 1", "indicator 2"]),
        (other, ["indicator"]),
        ([], []),
        (table[[]], []),
    ):
        assert list(gap(gdp, request).indicators) == names


def prices(gdp):
    from statsmodels.datasets import macrodata

    return pd.Series(macrodata.load_pandas().data["cpi"].to_numpy(), gdp.index)


WARNED = {
    "prices": (lambda y, x: prices(y), "'x' trends.*inflation rather than prices"),
    "log prices": (lambda y, x: np.log(prices(y)), "'x' trends"),
    "seasonal": (lambda y, x: x + 0.6 * (x.index.quarter == 1), "'x' is seasonal.*adjusted"),
    "a slip": (lambda y, x: x.where(x.index != "1990Q1", 530), "'x' is far beyond .* 1990Q1"),
}
REFUSED = {
    "short": (lambda y, x: x[-5:], "'x' is too short: it shares 5 dates"),
    "constant": (lambda y, x: 0 * x + 4, "'x' is constant"),
    "the series": (lambda y, x: y / 1000, "'x' repeats the series itself"),
    "its logs": (lambda y, x: np.log(y), "'x' repeats the series itself"),
    "its growth": (lambda y, x: 400 * np.log(y).diff(), "'x' repeats the growth of the series"),
    "annual": (lambda y, x: x.groupby(x.index.asfreq("Y")).mean(), "annual, but the series is q"),
    "elsewhen": (lambda y, x: x.set_axis(x.index + 300), "'x' has no value at any date"),
    "empty": (lambda y, x: np.nan * x, "'x' cannot be used. It has no values"),
    "infinite": (lambda y, x: x.where(x.index != "1990Q1", np.inf), "infinite at 1990Q1"),
    "words": (lambda y, x: x.astype(str) + "%", "'x' cannot be used.*must hold numbers"),
    "unsorted": (lambda y, x: x[::-1], "'x' cannot be used. The dates are not in order"),
    "a file's name": (lambda y, x: "UNRATE.csv", "use read_series"),
    "odd labels": (lambda y, x: x.set_axis([f"row {n}" for n in range(203)]), "cannot be matched"),
}


@pytest.mark.parametrize("case", WARNED)
def test_a_doubtful_indicator_is_named_in_a_warning(gdp, jobless, case):
    make, message = WARNED[case]
    with pytest.warns(uh.UcmWarning, match=message):
        uh.decompose(gdp, log=True, indicators={"x": make(gdp, jobless)})


@pytest.mark.parametrize("case", REFUSED)
def test_a_bad_indicator_is_named_in_an_error(gdp, jobless, case):
    make, message = REFUSED[case]
    with pytest.raises(uh.UcmError, match=message):
        uh.decompose(gdp, log=True, indicators={"x": make(gdp, jobless)})


def test_repeats_and_too_many_are_refused(gdp, jobless):
    for request, message in (
        ({"a": jobless, "b": 100 - jobless}, "'b' repeats 'a'"),
        ([jobless, jobless], "2 indicators are called 'unemployment'"),
        (np.zeros((203, 17)), "17 indicators, and at most 16"),
    ):
        with pytest.raises(uh.UcmError, match=message):
            uh.decompose(gdp, indicators=request)
    with pytest.raises(uh.UcmError, match="cannot be matched"):
        uh.decompose(gdp.to_numpy(), indicators=jobless)


@pytest.mark.parametrize(
    "arguments",
    [
        {"persistence": 1.0},
        {"loading": (1, 2, 3)},
        {"loading": (1, np.nan)},
        {"trend_sd": -1},
        {"noise_sd": "small"},
        {"trend_sd": 0, "noise_sd": 0},
    ],
)
def test_impossible_parameters_are_refused(jobless, arguments):
    with pytest.raises(uh.UcmError, match=next(iter(arguments))):
        uh.Indicator(jobless, **arguments)
