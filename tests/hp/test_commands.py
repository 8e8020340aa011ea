import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close


@pytest.fixture
def run(command):
    def call(line, status=0):
        code, out, err = command(line)
        assert code == status, err
        return err if status else out

    return call


def rules(run, line):
    return pd.read_csv(io.StringIO(run(f"lambda {line} --out -")), index_col="rule")


@pytest.mark.parametrize("flag", ["--freq monthly", "--freq 12", "--to-freq Monthly"])
def test_rules_for_a_frequency(run, flag):
    lines = {line.split()[0]: line for line in run(f"lambda {flag}").splitlines()[3:8]}
    assert lines["period"].split()[1:3] == ["129,120", "9.92"]
    assert lines["square"].split()[1:3] == ["14,400", "5.73"]


def test_every_flag_reaches_its_rule(run):
    table = rules(
        run,
        "--lambda 100 --from-freq annual --to-freq 4 --aggregation sample --ma -0.5,0.1 "
        "--differences 2 --smoothness 0.8 --nobs 60",
    )
    options = {"aggregation": "sample", "model": uh.Arima(d=2, ma=[-0.5, 0.1])}
    for method in ("period", "ravn-uhlig", "covariance", "peak"):
        expected = uh.convert_lambda(100, 1, 4, method=method, **options)
        assert table.loc[method, "lambda"] == pytest.approx(expected)
    assert table.loc["smoothness", "smoothness"] == pytest.approx(0.8)


def test_rules_for_a_file(run):
    y = uh.example()
    y.to_csv("gdp.csv")
    table = rules(run, "gdp.csv --log --to-freq annual")
    expected = uh.convert_lambda(1600, 4, 1, method="distance", y=np.log(y))
    assert table.loc["distance", "lambda"] == pytest.approx(expected, rel=1e-5)
    own = rules(run, "gdp.csv --log").loc["likelihood"]
    assert own["lambda"] == pytest.approx(0.5342, abs=1e-4) and "does not fit" in own["note"]


def test_a_rule_that_fails_leaves_the_others(run):
    table = rules(run, "--freq monthly --ma 0.5")
    assert np.isnan(table.loc["peak", "lambda"]) and "negative" in table.loc["peak", "note"]
    assert table["lambda"].notna().sum() == 4


def test_rules_in_files(run):
    text = run("lambda --example mexico-gdp --to-freq 1 --out r.json --out r.html --plot r.svg")
    assert "looks seasonal" in text and "ravn-uhlig" in Path("r.html").read_text("utf-8")
    assert len(json.loads(Path("r.json").read_text())["tables"]["cycles"]) == 19
    assert Path("r.svg").read_text("utf-8").count('id="axes_') == 3


def test_bayes_flags_reach_the_library(run):
    y = uh.example("mexico-gdp")
    weights = pd.Series(np.linspace(1, 3, 76), y.index, name="weight")
    weights.to_csv("weights.csv")
    text = run(
        "bayes --example mexico-gdp --no-log --season 4 --prior de-alba-gomez --kappa 2 "
        "--draws 600 --prior-lambda 900 --weights weights.csv --seed 7 --level 0.8 --out -"
    )
    options = {"prior": "de-alba-gomez", "prior_lamb": 900, "weights": weights, "draws": 600}
    expected = uh.bayesian_hp(y, season=4, kappa=2, rng=7, **options).to_frame(0.8)
    assert_close(pd.read_csv(io.StringIO(text), index_col="date"), expected)


def test_bayes_in_files(run):
    text = run("bayes --example us-gdp --draws 500 --out b.json --out b.html --plot b.png")
    record = json.loads(Path("b.json").read_text())
    assert "credible interval" in text and len(record["tables"]["draws"]) == 500
    assert record["settings"]["seed"] == 0 and Path("b.png").read_bytes().startswith(b"\x89PNG")


def written(text):
    return pd.read_csv(io.StringIO(text), dtype={"date": str})


@pytest.mark.parametrize(
    ("freq", "flags", "lamb"),
    [
        ("Y", "", uh.convert_lambda(1600, 4, 1)),
        ("Q", "", 1600),
        ("M", "", uh.convert_lambda(1600, 4, 12)),
        ("Q", "--lambda 400000 --one-sided", 400_000),
    ],
)
def test_the_plain_filter(run, freq, flags, lamb):
    y = uh.example().set_axis(pd.period_range("1800", periods=203, freq=freq))
    y.rename_axis("date").to_csv("y.csv")
    table = written(run(f"hp y.csv --log {flags} --out -"))
    cycle, trend = uh.hpfilter(100 * np.log(y), lamb, one_sided=bool(flags))
    assert table["date"].tolist() == y.index.astype(str).tolist()
    assert_close(table["cycle"], cycle)
    assert_close(table["trend_level"], np.exp(trend / 100))
    assert f"{cycle.iloc[-1]:+.4g}% at {y.index[-1]}" in run(f"hp y.csv --log {flags}")


def test_the_plain_filter_of_every_series(command):
    y = uh.example()
    pd.DataFrame({"long": y, "one": y[:1], "short": y[50:90], "minus": -y}).to_csv("all.csv")
    status, out, err = command("hp all.csv --all --log --out -")
    cycles = written(out).groupby("series")["cycle"]
    assert (status, cycles.size().to_dict()) == (0, {"long": 203, "short": 40})
    assert_close(cycles.get_group("short"), uh.hpfilter(100 * np.log(y[50:90])).cycle)
    assert "Failed: one: The series is too short" in err and "Failed: minus: The log" in err


@pytest.mark.parametrize(("flag", "panels"), [("", 2), ("--all", 1)])
def test_the_plain_filter_in_files(run, flag, panels):
    run(f"hp --example us-gdp {flag} --out h.json --out h.xlsx --out h.html --plot h.svg")
    record = json.loads(Path("h.json").read_text())
    assert record["settings"] == {"lamb": 1600, "one_sided": False, "log": True}
    assert_close(
        pd.read_excel("h.xlsx", engine="openpyxl")["cycle"],
        [r["cycle"] for r in record["tables"]["hp"]],
    )
    assert "two-sided HP" in Path("h.html").read_text("utf-8")
    assert Path("h.svg").read_text("utf-8").count('id="axes_') == panels


def test_the_credit_gaps_of_the_bis(run, published):
    path = published / "publishers/bis_credit_gap.csv"
    flags = '--series "actual data" --all --lambda 400000 --one-sided --out -'
    ours = written(run(f'hp "{path}" {flags}')).pivot(
        index="date", columns="series", values="cycle"
    )
    theirs = uh.read_panel(path).rename(index=str).loc[ours.index, [n[:-1] + "C" for n in ours]]
    errors = np.abs(ours.to_numpy() - theirs.to_numpy())
    assert np.isfinite(errors).sum() == 7576 and np.nanmax(errors) < 1e-4


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("lambda", "Give a frequency"),
        ("lambda --freq often", "not a frequency"),
        ("lambda --to monthly", "--to-freq"),
        ("lambda --freq 12 --lambda -3", "positive"),
        ("lambda --freq 12 --smoothness 0.9", "--nobs"),
        ("hp", "FILE"),
        ("hp --example us-gdp --lambda 0", "--lambda must be positive"),
        ("hp --example us-gdp --to 1959Q1", "too short"),
        ("bayes", "FILE"),
        ("bayes --example us-gdp --level 95", "between 0 and 1"),
        ("bayes --example us-gdp --weights-series w", "--weights"),
    ],
)
def test_bad_input(run, line, message):
    assert message in run(line, status=2)
