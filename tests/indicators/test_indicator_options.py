"""Indicators with updates, saved runs, panels, real time, exports and the command."""

import json
import pickle

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner

import ucm_hp as uh
from tests.helpers import assert_close
from ucm_hp.cli.app import app
from ucm_hp.studies.since import explain_change

MODEL = uh.Arima([0.3], 1, drift=0.8, sigma2=0.7)
GIVEN = {"loading": (-0.2, -0.1), "persistence": 0.4, "trend_sd": 0.2, "noise_sd": 0.1}


def gap(y, x, **options):
    return uh.decompose(y, model=MODEL, log=True, indicators=uh.Indicator(x, **GIVEN), **options)


def by_month(x):
    months = x.resample("M").ffill()
    return months + 0.05 * np.random.default_rng(0).standard_normal(len(months))


@pytest.mark.parametrize("has_timestamps", [False, True])
@pytest.mark.parametrize("is_reopened", [False, True])
def test_an_update_is_a_new_run_at_the_same_parameters(
    gdp, jobless, tmp_path, is_reopened, has_timestamps
):
    x = by_month(jobless).to_timestamp() if has_timestamps else by_month(jobless)
    old = gap(gdp[:"2008Q4"], x[:"2009-01"], robust=True)
    if is_reopened:
        uh.save(old, tmp_path / "run.json")
        old = uh.load(tmp_path / "run.json")
    month = old.update(None, indicators=x["2009-02":"2009-02"])
    assert_close(month.cycle, gap(gdp[:"2008Q4"], x[:"2009-02"], robust=True).cycle)

    new = old.update(gdp["2009Q1":"2009Q1"], indicators=x["2009-02":"2009-04"])
    assert_close(new.cycle, gap(gdp[:"2009Q1"], x[:"2009-04"], robust=True).cycle)
    news, between = new.news.cycle, gap(gdp[:"2009Q1"], x[:"2009-01"], robust=True)
    assert_close(news["previous"][:-1], old.cycle)
    assert_close(news["from_indicators"], new.cycle - between.cycle)
    assert_close(news.filter(like="from_").sum(axis=1), news["change"])
    with pytest.raises(uh.UcmError, match="has only 'unemployment'"):
        old.update(None, indicators={"other": x})


def test_a_fitted_run_reopens_whole(gdp, jobless, tmp_path):
    x = by_month(jobless)["1970":"2009-07"]
    x["1995-03":] += 5
    noise = np.random.default_rng(0).standard_normal(150)
    result = uh.decompose(gdp[:-1], log=True, exclude="1980", indicators={"u": x, "noise": noise})
    uh.save(result, tmp_path / "run.json")
    for again in (uh.load(tmp_path / "run.json"), pickle.loads(pickle.dumps(result))):
        assert_close(again.to_frame(), result.to_frame())
        assert_close(again.forecast(2).cycle, result.forecast(2).cycle)
        assert_close(again.indicators["u"].trend_se, result.indicators["u"].trend_se)
        assert again.indicators["u"].loading == result.indicators["u"].loading
        assert_close(again.update([12_990.0]).cycle, result.update([12_990.0]).cycle)

    record = json.loads((tmp_path / "run.json").read_text())
    record["settings"]["indicators"][0]["persistence"] = 2
    (tmp_path / "run.json").write_text(json.dumps(record))
    with pytest.raises(uh.UcmError, match="damaged or was edited: persistence"):
        uh.load(tmp_path / "run.json")


def test_indicators_are_a_cause_of_their_own(gdp, jobless):
    def run(end, x):
        return uh.decompose(gdp[:end], log=True, indicators=x)

    old = run("2008Q3", jobless[:"2008Q4"])
    for new, causes in (
        (run("2008Q3", jobless), ["indicators"]),
        (run("2008Q3", None), ["indicators"]),
        (run("2008Q4", jobless[:"2008Q4"]), ["new_data", "new_fit"]),
    ):
        table = explain_change(old, new)
        assert [name for name in table.columns[1:-1] if table[name].abs().max() > 1e-8] == causes
        assert_close(table.iloc[:, :-1].sum(axis=1), new.cycle)


def test_their_parameters_add_to_the_uncertainty(gdp, jobless):
    result = uh.decompose(gdp[-60:], model=MODEL, log=True, indicators=jobless)
    share = result.parameter_uncertainty(30, rng=0).shares["parameters"].iloc[-1]
    assert 0.01 < share < 0.6
    with pytest.raises(uh.UcmError, match="were given"):
        gap(gdp, jobless).parameter_uncertainty()


def vintages(gdp, jobless):
    """GDP's come out in the middle of each quarter, and the indicator's every month, revised."""
    months, quarters = by_month(jobless), pd.period_range("2007Q1", "2009Q2", freq="Q")
    of_gdp = {f"GDP{q.strftime('%yQ%q')}": gdp["1995" : q - 1] for q in quarters}
    of_jobless = {
        f"U{month.strftime('%y')}M{month.month}": months[: month - 1] * (1 + month.ordinal % 7 / 50)
        for month in pd.period_range("2007-04", "2009-09", freq="M")
    }
    return pd.DataFrame(of_gdp), pd.DataFrame(of_jobless)


def test_real_time_cuts_a_series_at_each_date(gdp, jobless):
    x = by_month(jobless)["2004-07":]
    study = uh.realtime(gdp["2001":], model=MODEL, log=True, indicators={"u": x}, jobs=1)
    found = study.table["real_time"]
    for date, known in (("2006Q1", None), ("2008Q2", x[:"2008-06"])):  # at first it is too short
        then = uh.decompose(gdp["2001":date], model=MODEL, log=True, indicators=known)
        assert found[date] == pytest.approx(then.cycle.iloc[-1])


@pytest.mark.parametrize("is_one_series", [False, True])
def test_real_time_takes_the_vintage_of_the_time(gdp, jobless, is_one_series):
    of_gdp, of_jobless = vintages(gdp, jobless)
    data = of_gdp.iloc[:, -1] if is_one_series else of_gdp
    request = {"u": uh.Indicator(of_jobless, **GIVEN)}
    table = uh.realtime(data, model=MODEL, log=True, indicators=request, min_obs=48, jobs=1).table
    then = gap(gdp["1995":"2008Q2"], of_jobless["U08M8"])
    assert table["real_time"]["2008Q2"] == pytest.approx(then.cycle.iloc[-1])
    assert table["revision_se"]["2008Q2"] ** 2 == pytest.approx(then.revision_variance.iloc[-1])
    before_any = uh.decompose(gdp["1995":"2006"], model=MODEL, log=True)
    assert table["real_time"]["2006Q4"] == pytest.approx(before_any.cycle.iloc[-1])


def test_the_exports_give_the_same_gap(gdp, jobless):
    y, x = gdp["1990":"2009Q1"], by_month(jobless)["1992":"2009-04"]
    result = gap(y, x)
    model, cycle = result.to_statsmodels()
    found = model.smooth([])
    assert_close((cycle @ found.smoothed_state)[: len(y)], result.cycle)
    assert_close((cycle @ found.filtered_state)[: len(y)], result.filtered.cycle)
    assert_close((cycle @ found.smoothed_state_cov.T @ cycle)[: len(y)], result.smoothed.cycle_mse)

    pytest.importorskip("filterpy")
    result = gap(y, x[:"2009-03"])
    kalman, cycle = result.to_filterpy()
    means, covariances, *_ = kalman.batch_filter(result.to_statsmodels().model.endog)
    assert_close(means[..., 0] @ cycle, result.filtered.cycle, 1e-5)
    assert_close(kalman.rts_smoother(means, covariances)[0][..., 0] @ cycle, result.cycle, 1e-4)


def run(*arguments):
    words = list(map(str, arguments))
    outcome = CliRunner().invoke(app, words, obj=words, catch_exceptions=False)
    assert outcome.exit_code == 0, outcome.output
    return " ".join(outcome.output.split())


def test_the_command_shows_what_the_indicators_say(gdp, jobless, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    x = by_month(jobless)[:"2009-07"]
    pd.DataFrame({"unemployment": x, "other": x.iloc[::-1].to_numpy()}).to_csv("months.csv")
    gdp[:-1].to_csv("gdp.csv")
    flags = "gdp.csv", "--log", "--indicator", "months.csv:unemployment"
    text = run("gap", *flags, "--out", "run.json", "--out", "page.html")
    result = uh.decompose(gdp[:-1], log=True, indicators=x)
    assert_close(uh.load("run.json").cycle, result.cycle, 1e-6)
    assert f"put the gap at {result.forecast(1).cycle.iloc[0]:+.2f}% at 2009Q3" in text
    assert "trend rate" in text and "Okun's coefficient" in text and "covers 33%" in text
    assert "The indicators" in (tmp_path / "page.html").read_text("utf-8")

    run("gap", *flags, "--to", "2005", "--out", "early.json")
    early = uh.decompose(gdp[:"2005"], log=True, indicators=x[:"2005"])
    assert_close(uh.load("early.json").cycle, early.cycle, 1e-6)
    assert (
        "indicators" in run("gap", *flags, "--since", "early.json").partition("Since then")[2][:200]
    )
    (tmp_path / "months.csv").unlink()
    run("gap", "gdp.csv", "--like", "run.json", "--out", "like.json")
    assert_close(uh.load("like.json").cycle, result.cycle, 1e-6)


def test_the_command_takes_vintages(gdp, jobless, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    of_gdp, of_jobless = vintages(gdp, jobless)
    of_gdp.to_csv("gdp.csv")
    of_jobless["1995":].to_csv("jobless.csv")
    flags = "--log", "--order", "1,1,0", "--indicator", "jobless.csv"
    assert "with U" in run("realtime", "gdp.csv", *flags, "--jobs", 1, "--out", "study.csv")
    found = pd.read_csv("study.csv", index_col="date")["real_time"]["2008Q2"]
    then = uh.decompose(
        gdp["1995":"2008Q2"], model=(1, 1, 0), log=True, indicators=of_jobless["U08M8"]
    )
    assert found == pytest.approx(then.cycle.iloc[-1], abs=1e-4)


def test_each_series_of_a_panel_has_its_own(gdp, jobless):
    table = pd.DataFrame({"a": gdp, "b": gdp["1980":"2005"], "c": gdp})
    own = {"a": jobless, "b": jobless["1985":]}
    for request in (own, pd.DataFrame(own)):
        panel = uh.decompose_many(table, model=MODEL, log=True, indicators=request, jobs=1)
        for name, y in table.items():
            alone = uh.decompose(y, model=MODEL, log=True, indicators=own.get(name))
            assert_close(panel[name].cycle, alone.cycle)
    with pytest.raises(uh.UcmError, match="indicators for 'unemployment', but no such series"):
        uh.decompose_many(table, indicators={"unemployment": jobless})


def test_the_command_gives_each_series_of_a_panel_its_column(gdp, jobless, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    flags = "--log", "--order", "1,1,0", "--indicator", "jobless.csv"
    pd.DataFrame({"US": gdp, "CA": gdp["1970":]}).to_csv("gdp.csv")
    pd.DataFrame({"US": jobless, "MX": jobless}).to_csv("jobless.csv")
    text = run("gap", "gdp.csv", "--all", *flags, "--jobs", 1)
    assert "US indicators: jobless, adding -" in text and "CA indicators: none" in text
