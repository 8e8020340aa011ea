"""The flags for shocks, forecasts, judgements and calendars."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close, reference_input

GDP = uh.example()


def cycle(path="out.csv"):
    return pd.read_csv(path)["cycle"]


def test_a_round_with_an_outlook_and_judgements_adds_up(command):
    Path("imf.csv").write_text("year,growth\n2009,-2.5\n2010,2.0\n2011,2.5\n")
    assert command("gap --example us-gdp --to 2009Q1 --outlook -0.5,0,0.3 --out last.json")[0] == 0
    status, out, _ = command(
        "gap --example us-gdp --outlook imf.csv --outlook-error 0.8 --judge cycle:2005=0 "
        "--judge trend_growth:2012Q1=2:0.25 --since last.json --out out.csv --out new.json --out "
        "report.html"
    )
    outlook = uh.Outlook({2009: -2.5, 2010: 2.0, 2011: 2.5}, relative_error=0.8)
    views = [uh.Judgement("cycle", 2005, 0), uh.Judgement("trend_growth", "2012Q1", 2, 0.25)]
    assert status == 0 and "Data alone" in out and "Since then" in out
    assert_close(
        cycle(), uh.decompose(GDP, log=True, outlook=outlook, judgement=views).cycle, 1e-12
    )
    since = pd.DataFrame(json.loads(Path("new.json").read_text())["tables"]["since"]).set_index(
        "date"
    )
    assert_close(since.drop(columns="current").sum(axis=1), cycle(), 1e-12)
    assert since["previous"]["2009Q1"] == pytest.approx(uh.load("last.json").cycle.iloc[-1])
    assert "What moved" in Path("report.html").read_text(encoding="utf-8")


def test_robust_flags_and_an_excluded_year(command):
    command("gap --example us-gdp --no-robust --exclude 2008 --out out.csv")
    assert_close(
        cycle(),
        uh.decompose(GDP, log=True, robust=False, exclude=("2008Q1", "2008Q4")).cycle,
        1e-12,
    )


def test_warnings_and_all_shocks_reach_the_files(command):
    y = 100 * np.log(GDP) - 16 * (GDP.index == GDP.index[-1])
    y.to_csv("y.csv")
    _, out, err = command("gap y.csv --order 1,1,0 --out a.html --out a.json --out a.xlsx")
    workbook = pd.read_excel("a.xlsx", "warnings", engine="openpyxl")["warning"][0]
    for text in (
        out,
        err,
        workbook,
        *(Path(n).read_text(encoding="utf-8") for n in ("a.html", "a.json")),
    ):
        assert "distort" in text
    assert "--exclude 2009" in " ".join(command("gap y.csv")[1].split())


def test_calendar_flags(command):
    air = reference_input("AirPassengers").rename("air").rename_axis("date")
    strike = pd.Series(1.0 * (air.index == "1955-03-01"), air.index, name="strike")
    air.to_csv("air.csv")
    strike.to_csv("strike.csv")
    Path("free.csv").write_text("date,name\n1955-07-04,a\n1956-07-04,b\n")
    flags = "--auto-log --calendar-effects td,easter[8] --holidays free.csv"
    flags += " --regressors strike.csv:irregular"
    assert command(f"gap air.csv {flags} --out out.csv")[0] == 0
    effects = {"calendar": ["td", "easter[8]"], "holidays": ["1955-07-04", "1956-07-04"]}
    expected = uh.decompose(
        air, log=True, regressors=[uh.Regressor(strike, "irregular")], **effects
    )
    assert_close(pd.read_csv("out.csv")["calendar"], expected.smoothed.calendar, 1e-10)


def test_a_study_with_forecast_rounds(command):
    dates = pd.period_range("2000Q1", "2009Q4", freq="Q")
    pd.DataFrame({"h0": 2.0, "h1": 3.0}, dates.rename("date")).to_csv("survey.csv")
    status, out, _ = command(
        "realtime --example us-gdp --order 1,1,0 --min-obs 190 --outlooks survey.csv "
        "--outlook-kind annualized "
        "--target hp --method Quast-Wolters --out out.csv"
    )
    expected = uh.decompose(
        GDP[:"2007Q4"], model=(1, 1, 0), log=True, outlook=uh.Outlook([2, 3], "annualized")
    )
    assert status == 0 and "Quast-Wolters" in out
    assert pd.read_csv("out.csv", index_col=0)["real_time"]["2007Q4"] == pytest.approx(
        expected.cycle.iloc[-1]
    )


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("--judge cycle=0", "is not like"),
        ("--outlook-kind level", "Add --outlook"),
        ("--since none.json", "Cannot read"),
        ("--auto-log --log", "Leave out --log"),
    ],
)
def test_bad_flags_are_refused(command, flags, message):
    status, _, err = command(f"gap --example us-gdp {flags}")
    assert status == 2 and message in err


def test_help_opens_with_six_flags(command):
    first = command("gap --help")[1].split("Start with these:")[1].split("\n\n")[0]
    assert sum(line.startswith("  --") for line in first.splitlines()) == 6


@pytest.mark.parametrize("name", ["gap", "hp"])
def test_freq_sets_lambda_for_a_file_without_dates(command, name):
    GDP.to_csv("plain.csv", index=False)
    assert command(f"{name} plain.csv --log --freq monthly --out out.csv")[0] == 0
    assert command(f"{name} plain.csv --log --freq monthly --lambda 129120 --out given.csv")[0] == 0
    assert_close(cycle(), cycle("given.csv"), 1e-4)


def test_since_warns_of_a_run_of_another_series(command):
    (GDP * np.exp(np.random.default_rng(0).normal(0, 0.02, len(GDP)))).to_csv("other.csv")
    assert command("gap other.csv --log --out last.json")[0] == 0
    assert "more than revisions do" in str(command("gap --example us-gdp --since last.json"))


def test_an_outlook_may_be_typed_with_its_dates(command):
    assert command("gap --example us-gdp --outlook 2009=-2.5,2010=2.5 --out gap.json")[0] == 0
    gap = uh.decompose(uh.example(), log=True, outlook=uh.Outlook({2009: -2.5, 2010: 2.5}))
    assert_close(uh.load("gap.json").cycle, gap.cycle)
    status, _, err = command("gap --example us-gdp --outlook 2010=1,2010=2")
    assert status == 2 and "a date is repeated" in err
