"""One round after another: --like, --since, panels, and what the command shows back."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close
from ucm_hp.report.gap_document import Extras, gap_document

GDP = uh.example()["1985":].rename("gdp")
KNOWN = "--log --ar 0.3 --mean 0.7 --sigma2 0.4"


def table(path, name="gap"):
    return pd.DataFrame(json.loads(Path(path).read_text())["tables"][name])


def words(text):
    return " ".join(text.split())


@pytest.fixture
def run(command):
    """Like `command`, for a line that must succeed; it gives the output and the messages."""
    GDP.to_csv("y.csv")
    other = GDP * np.exp(np.random.default_rng(0).normal(0, 0.004, len(GDP)).cumsum())
    pd.DataFrame({"DE": GDP, "IT": other[12:-1]}).to_csv("both.csv")

    def checked(line):
        status, out, err = command(f"gap {line}")
        assert status == 0, err
        return words(out), words(err)

    return checked


@pytest.mark.parametrize("dates", ["quarters", "years"])
def test_a_quarter_that_comes_in_as_expected_is_no_news(run, dates):
    rows = "2009Q3,-0.5\n2009Q4,0.3\n" if dates == "quarters" else "2009,-3.3\n2010,1.0\n"
    Path("o.csv").write_text("date,g\n" + rows)
    flags = f"{KNOWN} --outlook o.csv --judge cycle:2007=1:0.5 --judge trend_shift:2008Q4=-1"
    run(f"y.csv {flags} --to 2009Q2 --out last.json")
    y = GDP.copy()
    y.iloc[-1] = table("last.json", "outlook_path")["level"][0]
    (1.3 * y).to_csv("rebased.csv")
    out, _ = run(f"rebased.csv {flags} --since last.json --out new.json")
    causes = table("new.json", "since").set_index("date").drop(columns=["previous", "current"])
    assert list(causes) == ["revised_data", "new_data", "new_fit", "outlook", "judgement"]
    assert np.abs(causes.to_numpy()).max() < 1e-6
    assert "none: 2009Q3 came in as that run expected" in out


def test_each_change_counts_under_its_own_cause(run):
    run(f"y.csv {KNOWN} --to 2009Q2 --outlook 0.2,0.3,0.4 --judge cycle:2008Q1=1 --out last.json")
    changes = {
        "new_data": "",
        "outlook": "--to 2009Q2 --outlook 0.2,1,1",
        "judgement": "--to 2009Q2 --without judge",
        "new_fit": "--to 2009Q2 --from 2005 --lambda 400",
    }
    for cause, flags in changes.items():
        out, _ = run(f"--like last.json --since last.json {flags} --out new.json")
        moved = table("new.json", "since").iloc[-1]
        assert moved[cause] == pytest.approx(moved["current"] - moved["previous"], abs=1e-8)
        assert abs(moved[cause]) > 0.05
        assert ("first date, filter" in out) == (cause == "new_fit")


@pytest.mark.parametrize(
    "flags",
    [
        "--log --exclude 2001 --period 32 --from 1990 --judge cycle:2005=0:0.5",
        "--log --no-robust --outliers --denoise-period 5",
        "--order 1,1,0 --no-drift --outlier LS:2008Q4 --log --outlook-error 0.5",
        "--implied --log --outlook-kind annualized",
        "--log --year-end March --judge cycle:2004/05=0",
    ],
)
def test_like_is_the_same_flags_on_new_data(run, flags):
    Path("o.csv").write_text("date,g\n2009Q1,-1\n2009Q2,0\n2009Q3,0.5\n2009Q4,0.5\n2010Q1,0.5\n")
    run(f"y.csv {flags} --outlook o.csv --to 2009Q1 --out first.json")
    run(f"y.csv {flags} --outlook o.csv --out flags.json")
    run("--like first.json --to 2009Q2 --out second.json")
    for extra in ("", "--outlook o.csv"):
        _, err = run(f"y.csv --like second.json {extra} --out like.json")
        assert_close(table("like.json")["cycle"], table("flags.json")["cycle"], 1e-9)
        assert "Taken from second.json" in err


@pytest.mark.parametrize(
    "arguments",
    [
        {},
        {"model": (2, 1, 0), "lamb": 800, "outliers": [("LS", "2008Q4")]},
        {"model": (1, 1, 0), "robust": True, "exclude": "2001"},
        {"model": "implied", "judgement": uh.Judgement("cycle", 2005, 0.0)},
        {"model": uh.Arima([0.3], drift=0.7), "denoise": uh.Filter.hp(period=5)},
        {"outlook": uh.Outlook({"2009Q3": 2.0, "2009Q4": 3.0}, "annualized", relative_error=0.3)},
    ],
)
def test_like_takes_a_run_that_python_saved(run, arguments):
    uh.save(uh.decompose(GDP[:-1], log=True, **arguments), "last.json")
    run("y.csv --like last.json --out new.json")
    expected = uh.decompose(GDP, log=True, **arguments).to_frame()[["cycle", "cycle_se"]]
    assert_close(table("new.json")[["cycle", "cycle_se"]], expected, 1e-6)


def test_flags_overrule_their_saved_rivals(run):
    run("y.csv --log --lambda 400 --implied --outlier AO:2001Q3 --exclude 1991 --out last.json")
    run("--like last.json --period 32 --order 1,1,0 --outliers --without exclude --out new.json")
    expected = uh.decompose(GDP, uh.Filter.hp(period=32), (1, 1, 0), log=True, outliers=True)
    assert_close(table("new.json")["cycle"], expected.cycle, 1e-9)


def test_a_saved_list_keeps_its_dates_on_undated_data(run):
    GDP[:-1].to_csv("old.csv", index=False)
    GDP.to_csv("new.csv", index=False)
    run(f"old.csv {KNOWN} --outlook 0.1,0.2,0.3 --out last.json")
    run("new.csv --like last.json --out new.json")
    assert table("new.json", "outlook")["given"].tolist() == [0.2, 0.3]


def test_a_panels_round(run):
    Path("o.csv").write_text("year,DE,FR\n2009,-2.5,1\n2010,1.5,1\n")
    flags = "--all --jobs 1 --log --outlook o.csv --exclude IT=2001 --judge DE=cycle:2005=0"
    out, err = run(f"both.csv {flags} --to 2009Q1 --forecast 2 --out last.json")
    assert "DE outlook: growth, 2009 to 2010" in out and "IT outlook: none" in out
    assert "'FR'" in err
    _, err = run(
        "--like last.json --jobs 1 --since last.json --forecast 3 --out new.json --out new.xlsx"
    )
    assert "Warning" not in err
    sheets = pd.read_excel("new.xlsx", None, engine="openpyxl")
    alone = {"DE": "--outlook o.csv:DE --judge cycle:2005=0", "IT": "--exclude 2001"}
    for name, own in alone.items():
        run(f"both.csv --series {name} --log {own} --since last.json --forecast 3 --out one.xlsx")
        for sheet in ("gap", "since", "forecast", "by_year"):
            found = sheets[sheet].query("series == @name")
            expected = pd.read_excel("one.xlsx", sheet, engine="openpyxl")
            for column in ("cycle", "cycle_se", "new_data", "current"):
                if column in expected:
                    assert_close(found[column], expected[column], 1e-6)
    assert sheets["inputs"]["judgements"].tolist()[1] == "none"
    run("--like last.json --series DE --jobs 1")


def test_a_ragged_panel_reopens_for_since(run):
    u = uh.example("us-unemployment")["1985":]
    pd.DataFrame({"DE": u, "IT": u}).to_csv("u.csv")
    flags = "both.csv --all --jobs 1 --log --indicator u.csv --outlook 0.5,0.5"
    run(f"{flags} --forecast 2 --out last.json")
    _, err = run(f"{flags} --since last.json --out new.json")
    since = table("new.json", "since")
    assert "edited" not in err and len(since) == len(table("new.json"))
    assert_close(since["previous"], since["current"], 1e-7)


def test_a_panel_says_and_keeps_each_series_indicators(run):
    uh.example("us-unemployment")["1985":].rename("DE").to_csv("u.csv")
    flags = f"both.csv --all --jobs 1 {KNOWN} --indicator u.csv"
    out, _ = run(f"{flags} --to 2009Q1 --out last.json")
    assert "DE indicators: u, adding" in out and "IT indicators: none" in out
    run(f"{flags} --out flags.json")
    run("--like last.json --since last.json --jobs 1 --out like.json")
    assert_close(table("like.json")["cycle"], table("flags.json")["cycle"], 1e-9)
    Path("u.csv").unlink()
    run("--like like.json --jobs 1 --out saved.json")
    assert_close(table("saved.json")["cycle"], table("flags.json")["cycle"], 1e-6)


def test_holidays_and_exclusions_by_series(run):
    y = uh.example("mexico-gdp")
    frame, model = pd.DataFrame({"a": y, "b": y}), ((0, 1, 1), (0, 1, 1, 4))
    same = {"model": model, "log": True, "calendar": ["td1coef"]}
    own = {"a": {"holidays": "MX", "exclude": None}, "b": {"holidays": "DE", "exclude": "2009"}}
    panel = uh.decompose_many(
        frame, **same, holidays={"a": "MX", "b": "DE"}, exclude={"b": "2009"}, jobs=1
    )
    frame.to_csv("two.csv")
    run(
        "two.csv --all --jobs 1 --log --order 0,1,1 --seasonal-order 0,1,1,4 --calendar-effects "
        "td1coef --holidays MX --holidays b=DE --exclude b=2009 --out two.json"
    )
    run("--like two.json --jobs 1 --out again.json")
    for name, arguments in own.items():
        expected = uh.decompose(y, **same, **arguments).cycle
        assert_close(panel[name].cycle, expected, 1e-9)
        assert_close(table("again.json").query("series == @name")["cycle"], expected, 1e-6)
    with pytest.raises(uh.UcmError, match="no such series"):
        uh.decompose_many(frame, holidays={"c": "DE"})


@pytest.mark.filterwarnings("ignore:The outlook lies")
def test_marked_projections_become_an_outlook(run):
    annual = GDP.groupby(GDP.index.year).mean().round(1)
    rows = [
        ["ISO", *annual.index, "Estimates Start After"],
        ["AAA", *annual, 2006],
        ["BBB", *annual, 2007],
    ]
    Path("weo.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows))
    dated = annual.set_axis(pd.period_range("1985", periods=len(annual), freq="Y"))
    expected = uh.decompose(dated[:"2006"], log=True, outlook=uh.Outlook(dated["2007":], "level"))
    out, err = run("weo.tsv --series AAA --log --out one.json")
    assert "at 2006;" in out and "taken as an outlook" in err
    assert_close(table("one.json")["cycle_se"], expected.to_frame()["cycle_se"], 1e-9)
    _, err = run("weo.tsv --all --jobs 1 --log --out all.json")
    latest = table("all.json", "latest")
    assert latest["date"].tolist() == ["2006", "2007"] and "in 2 series" in err
    assert latest["cycle"][0] == pytest.approx(expected.cycle.iloc[-1], abs=1e-6)
    assert "projections" not in run("weo.tsv --series AAA --log --to 2005")[1]
    out, err = run("weo.tsv --series AAA --log --outlook 2,2")
    assert "at 2006;" in out and "used in their place" in err


def test_the_outlook_is_shown_back(run):
    Path("o.csv").write_text("year,level\n2007/08,100\n2008/09,99.5\n2009/10,98.5\n")
    out, _ = run(
        f"y.csv {KNOWN} --to 2008Q4 --outlook o.csv --outlook-kind level --year-end March "
        "--out r.xlsx --out r.json"
    )
    base = GDP["2007Q2":"2008Q1"].mean()
    assert "The fiscal year 2008/09 is the average of 2008Q2 to 2009Q1" in out
    assert f"linked by a factor of {base / 100:.5g}" in out
    assert "0.1 more for 2008/09 lifts the last quarter by about 0.4" in out
    sheets = pd.read_excel("r.xlsx", None, engine="openpyxl")
    path = sheets["outlook_path"].set_index("date")
    assert path["level"]["2009Q1"] == pytest.approx(4 * 0.995 * base - GDP["2008Q2":"2008Q4"].sum())
    own = uh.decompose(GDP[:"2008Q4"], model=uh.Arima([0.3], drift=0.7), log=True).forecast(5)
    assert_close(path["model_level"], np.exp((own.trend + own.cycle) / 100), 1e-10)
    assert sheets["by_year"].set_index("year")["growth"]["2008/09"] == pytest.approx(-0.5)
    page = [section.heading for section in gap_document(uh.load("r.json"), Extras()).sections()]
    assert "By year" in page and "The path that it implies" in page


def test_trend_growth_is_true_percent_without_level_shifts(run):
    steps = 25 * np.log(1.5) + np.random.default_rng(0).normal(0, 0.1, len(GDP))
    steps[-1] += 30
    pd.Series(np.exp(steps.cumsum() / 100), GDP.index, name="y").to_csv("fast.csv")
    out, _ = run("fast.csv --log --outlier LS:2009Q3 --forecast 2 --out fast.json")
    assert_close(table("fast.json")["trend_growth"], np.full(len(GDP) + 2, 50.0), 0.01)
    assert "Trend growth +49." in out or "Trend growth +50." in out


def test_an_exact_gap_has_no_odds_and_large_sizes_no_exponent(run):
    out, _ = run("y.csv --log --judge cycle:2009Q3=0 --out r.json")
    assert "exactly as judged" in out and "that it is negative" not in out
    assert "chance" not in gap_document(uh.load("r.json"), Extras()).sections()[0].text
    (1000 * GDP * np.r_[np.ones(len(GDP) - 1), 0.85]).to_csv("large.csv")
    out, _ = run("large.csv")
    assert "Shocks" in out and "e+0" not in out


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        ("y.csv --without outlook", "Add --like"),
        ("y.csv --like none.json", "--like"),
        ("y.csv --year-end March", "Add one of them"),
        ("y.csv --judge cycle:2004/05=0", "--year-end"),
        ("both.csv --all --exclude FR=2001", "'DE', 'IT'"),
        ("both.csv --all --paths 2", "for one series"),
        ("both.csv --series DE --outlook both.csv", "--outlook-series"),
    ],
)
def test_bad_flags_are_refused(run, command, flags, message):
    status, _, err = command(f"gap {flags}")
    assert status == 2 and message in err
