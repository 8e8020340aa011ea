import io
import json
import os
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import airline

GDP = uh.example()


@pytest.fixture(autouse=True)
def files(empty_folder):
    GDP.to_timestamp().rename("GDP").to_csv("gdp.csv")


def table(text):
    return pd.read_csv(io.StringIO(text), converters={"date": str})


def test_the_summary_tells_the_story_in_a_screenful(command):
    assert "the robust default (drifting growth)" in command("gap gdp.csv --log")[1]
    status, out, _ = command("gap gdp.csv --log --no-robust")
    assert status == 0
    for fact in (
        "-2.66% at 2009Q3",
        "-5.34 to +0.01",
        "ARIMA(1,1,0) with drift",
        "λ = 1600",
        "9.92 years",
        "pass Ljung-Box",
        "by about 1.03",
        "would say -2.59%",
    ):
        assert fact in out
    assert len(out.splitlines()) <= 24
    assert max(map(len, out.splitlines())) <= 88


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("", {}),
        (
            "--lambda 400 --order 0,1,1 --no-drift",
            {"filter": uh.Filter.hp(400), "model": (0, 1, 1), "drift": False},
        ),
        (
            "--filter 3,3 --period 32 --implied",
            {"filter": uh.Filter(3, 3, period=32), "model": "implied"},
        ),
        ("--ar 0.3 --mean 0.8 --sigma2 0.7", {"model": uh.Arima([0.3], drift=0.8, sigma2=0.7)}),
        ("--ma -0.4 --seasonal-ma -0.6 --no-denoise", {"model": airline(), "denoise": False}),
        ("--denoise-period 5 --outliers", {"denoise": uh.Filter.hp(period=5), "outliers": True}),
        (
            "--outlier ls:1978Q2 --exclude 1980:1980Q3",
            {"outliers": [("LS", "1978Q2")], "exclude": ("1980Q1", "1980Q3")},
        ),
    ],
)
def test_standard_output_is_the_librarys_table_alone(command, flags, arguments):
    status, out, _ = command(f"gap gdp.csv --log --out - {flags}")
    found, expected = table(out), uh.decompose(GDP, log=True, **arguments).to_frame()
    assert status == 0
    assert list(found)[:7] == [
        "date",
        "observed",
        "trend",
        "cycle",
        "cycle_se",
        "filtered_cycle",
        "filtered_cycle_se",
    ]
    assert found["date"].tolist() == [str(date) for date in GDP.index]
    np.testing.assert_allclose(found.iloc[:, 1:-1], expected, rtol=1e-12)
    assert found.columns[-1] == "trend_growth"


def test_additions_reach_the_summary_and_the_files(command):
    flags = (
        "--forecast 2 --lag 4 --update 13100 --probabilities --parameter-uncertainty "
        "--turning-points --diagnostics --baseline extended --paths 2 --from 1980"
    )
    status, out, _ = command(f"gap --example us-gdp {flags} --out o.json --out o.html")
    assert status == 0
    assert all(
        word in out
        for word in (
            "1980Q1 to 2009Q4",
            "Parameters",
            "This update",
            "Forecast",
            "turning points",
            "Cross-correlations",
        )
    )
    record = json.loads(Path("o.json").read_text())
    assert set(record["tables"]) == {"gap", "forecast", "turning_points", "update"}
    last = record["tables"]["gap"][-3]
    assert last["extended_cycle"] == pytest.approx(last["cycle"]) == last["lagged_cycle"]
    assert {"probability_rising", "path_2", "share_parameters", "turning_point"} <= set(last)
    assert record["tables"]["gap"][-1]["cycle"] == record["tables"]["forecast"][-1]["cycle"]
    assert shlex.split(record["command"])[:4] == ["ucm-hp", "gap", "--example", "us-gdp"]


@pytest.mark.parametrize(
    ("flags", "dating", "words"),
    [
        ("--turning-points", "extreme", "highs and lows"),
        ("--turning-points --dating onset", "onset", "two successive falls"),
        ("--dating onset", "onset", "two successive falls"),
    ],
)
def test_turning_points_follow_the_rule_asked_for(command, flags, dating, words):
    command(f"gap --example us-gdp --from 1990 --order 1,1,0 {flags} --out o.json --out o.html")
    rows = json.loads(Path("o.json").read_text())["tables"]["turning_points"]
    gap = uh.decompose(GDP["1990":], model=(1, 1, 0), log=True)
    expected = uh.turning_points(gap, draws=1, dating=dating)
    assert [row["date"] for row in rows] == list(map(str, expected.index))
    assert words in Path("o.html").read_text(encoding="utf-8")


def test_undated_numbers_get_a_note_and_dates_keep_their_form(command):
    Path("bare.txt").write_text("\n".join(map(str, GDP)))
    assert "λ = 1600 was assumed" in command("gap bare.txt --log --out -")[2]
    for freq, second in (("M", "1959-02"), ("Y", "1960"), ("D", "1959-01-02")):
        pd.Series(
            GDP.to_numpy(), pd.period_range("1959", periods=203, freq=freq).to_timestamp()
        ).to_csv("f.csv")
        assert table(command("gap f.csv --log --order 1,1,0 --out -")[1])["date"][1] == second


def test_all_series_of_a_file_and_their_list(command):
    pd.DataFrame({"US": GDP, "MX": uh.example("mexico-gdp"), "flat": 0 * GDP + 1}).to_csv(
        "panel.csv"
    )
    status, out, err = command("gap panel.csv --all --log --out all.csv --plot all.png")
    assert (status, "2 series decomposed, 1 failed" in out, "Failed: flat" in err) == (
        0,
        True,
        True,
    )
    assert pd.read_csv("all.csv").groupby("series").size().to_dict() == {"MX": 76, "US": 203}
    assert command("series panel.csv")[1].splitlines()[2].split() == [
        "MX",
        "quarterly",
        "1993Q1",
        "2011Q4",
        "76",
    ]


def test_realtime_on_vintages_and_on_one_series(command):
    pd.DataFrame({f"GDP_{GDP.index[n].end_time:%Y%m%d}": GDP[:n] for n in range(170, 203)}).to_csv(
        "v.csv"
    )
    status, out, _ = command("realtime v.csv --log --order 1,1,0 --out v.html --out v.xlsx")
    assert (status, "from 33 vintages" in out, "Hamilton" in out) == (0, True, True)
    found = table(command("realtime gdp.csv --log --order 1,1,0 --out -")[1])
    np.testing.assert_allclose(
        found["real_time"], uh.realtime(GDP, model=(1, 1, 0), log=True).table["real_time"]
    )


@pytest.mark.parametrize(
    ("flags", "figure"),
    [
        ("", "0.5607883"),
        ("--ar 0.326", "2.31598"),
        ("--order 0,0,0", "0.01410541"),
        ("--implied", "3.576535"),
        ("--dominant-period 32", "λ = 2031.39"),
        ("gdp.csv --log --no-robust", "ARIMA(1,1,0)"),
    ],
)
def test_reliability(command, flags, figure):
    assert figure in command(f"reliability {flags}")[1]


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ("gap", "Give either a FILE"),
        ("gap nothing.csv", "nothing.csv"),
        ("gap gdp.csv --lambda 0", "must be positive"),
        ("gap gdp.csv --lambda 9 --period 9", "not both"),
        ("gap gdp.csv --order 1,1", "not like 1,1,0"),
        ("gap gdp.csv --order 2,1,0 --ar 0.3", "2 --ar"),
        ("gap gdp.csv --lamda 5", "--lambda"),
        ("gap gdp.csv --exclude 2008Q1:", "not like"),
        ("gap gdp.csv --from 2030", "leave no dates"),
        ("gap gdp.csv --out gdp.csv", "is an input"),
        ("gap gdp.csv --out ./sub/../gdp.csv", "is an input"),
        ("gap gdp.csv --out fine.csv --plot gap.jpg", ".png, .svg, .pdf"),
        ("gap gdp.csv --log --out fine.csv --plot gap.png --panel nope", "no panel"),
        ("gap gdp.csv --all --lag 2", "for one series"),
        ("realtime gdp.csv --start soon", "not a date"),
        ("reliability --ar 1.2", "not stationary"),
        ("reliability --order 1,1,0", "1 --ar"),
        ("reliability --outliers", "need a FILE"),
    ],
)
def test_bad_input_ends_with_status_2_and_writes_nothing(command, line, cause):
    os.mkdir("sub")
    before = Path("gdp.csv").read_bytes()
    status, out, err = command(line)
    assert (status, out) == (2, "")
    assert cause in err
    assert (sorted(os.listdir()), Path("gdp.csv").read_bytes()) == (["gdp.csv", "sub"], before)


def test_a_first_run_compiles_where_the_package_cannot_be_written(tmp_path):
    """A file in the place of each cache folder blocks it even for root."""
    package = shutil.copytree(
        Path(uh.__file__).parent, tmp_path / "ucm_hp", ignore=shutil.ignore_patterns("__pycache__")
    )
    for marker in list(package.rglob("__init__.py")):
        marker.with_name("__pycache__").touch()
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}
    environment |= {
        "PYTHONPATH": str(tmp_path),
        "XDG_CACHE_HOME": str(package / "__pycache__"),
        "PYTHONIOENCODING": "cp1252",
    }
    script = (
        "import sys, ucm_hp.cli; sys.argv[1:] = ['gap', '-', '--log']\ntry: "
        "ucm_hp.cli.main()\nfinally: print(*sys.modules)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script],
        input=Path("gdp.csv").read_bytes(),
        env=environment,
        capture_output=True,
        check=True,
    )
    assert done.stderr.startswith(b"Compiling")
    assert b"-2.22% at 2009Q3" in done.stdout
    assert not {b"statsmodels", b"matplotlib", b"scipy.optimize"} & set(done.stdout.split())


def test_known_parameters_in_other_units_give_a_warning(command):
    assert "do not suit this series" in command("gap gdp.csv --ar 0.3 --out -")[2]
