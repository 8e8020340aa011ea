import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close, reference_input

GDP = uh.example()
CRASHED = GDP * np.where(GDP.index == "2009Q2", 0.85, 1)
WALK = uh.Arima(drift=0.1).simulate(300, rng=0)
VIEWS = [
    uh.Judgement("cycle", 2005, 0.2),
    uh.Judgement("trend_growth", pd.Period("2011Q2"), 2, 0.3),
]
HOLIDAYS = pd.offsets.CustomBusinessDay(holidays=["2020-04-10", "2020-12-25"])
RUNS = {
    "shocks": lambda: uh.decompose(CRASHED, log=True),
    "views": lambda: uh.decompose(
        GDP,
        log=True,
        outlook=uh.Outlook({"2009Q4": 0.5, "2010": 2.0}, relative_error=0.7),
        judgement=VIEWS,
    ),
    "undated": lambda: uh.decompose(
        np.r_[WALK, np.nan],
        freq="monthly",
        exclude=(5, 9),
        outlook=uh.Outlook([WALK[-1], np.nan, WALK[-1]], "level"),
        judgement=uh.Judgement("cycle", 9, 0),
    ),
    "calendar": lambda: uh.decompose(
        reference_input("AirPassengers"), log="auto", calendar=True, holidays="US", outliers=True
    ),
    "regressor": lambda: uh.decompose(
        GDP, log=True, regressors=[uh.Regressor(WALK, "cycle")], denoise=uh.Filter.hp(period=5)
    ),
    "fiscal": lambda: uh.decompose(
        GDP.set_axis(pd.period_range("1960Q1", periods=203, freq="Q-MAR")),
        model="implied",
        outliers=[("TC", "1980Q2")],
    ),
    "dates left out": lambda: uh.decompose(GDP.to_timestamp().drop(["1980-04-01"]), log=True),
    "weekly": lambda: uh.decompose(
        pd.Series(
            WALK + 9 * np.sin(np.arange(300) / 8.3046), pd.date_range("2010", periods=300, freq="W")
        )
    ),
    "own holidays": lambda: uh.decompose(
        pd.Series(WALK, pd.date_range("2020", periods=300, freq=HOLIDAYS)), lamb=1e5
    ),
}


@pytest.mark.parametrize("name", RUNS)
def test_a_saved_run_opens_with_the_same_numbers(name):
    result = RUNS[name]()
    uh.save(result, "run.json")
    loaded = uh.load("run.json")
    assert loaded.model == result.model and loaded.fit is None
    for part in (
        lambda r: r.to_frame(),
        lambda r: r.forecast(3).to_frame(),
        lambda r: r.contributions,
    ):
        assert_close(part(loaded), part(result), 1e-10)


def test_a_loaded_run_keeps_its_guard_and_its_warnings():
    with pytest.warns(uh.UcmWarning):
        result = uh.decompose(GDP, log=True, outlook=uh.Outlook([3] * 4))
    uh.save(result, "run.json")
    assert uh.load("run.json").warnings == result.warnings
    uh.save(uh.decompose(GDP, log=True), "run.json")
    assert uh.load("run.json").update([11e3]).shocks


@pytest.mark.parametrize(
    "sample", sorted(Path(__file__).parent.glob("format_*.json")), ids=lambda path: path.stem
)
def test_every_format_opens(sample):
    stored = pd.DataFrame(json.loads(sample.read_text())["tables"]["gap"]).set_index("date")
    assert_close(
        uh.load(sample).to_frame(), stored[uh.load(sample).to_frame().columns].astype(float), 1e-9
    )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("date,gap", "not JSON"),
        ("[1]", "not a saved run"),
        ('{"format": 99}', "Upgrade"),
        ('{"format": 1, "settings": {"series": {}}}', "a panel"),
        ('{"format": 1, "settings": {"model": 1, "filter": 2}}', "damaged"),
    ],
)
def test_other_files_are_refused(text, message):
    Path("run.json").write_text(text)
    with pytest.raises(uh.UcmError, match=message):
        uh.load("run.json")


def test_an_edited_file_gives_a_warning():
    uh.save(uh.decompose(GDP, log=True), "run.json")
    record = json.loads(Path("run.json").read_text())
    record["settings"]["filter"]["lamb"] = 100
    Path("run.json").write_text(json.dumps(record))
    with pytest.warns(uh.UcmWarning, match="edited"):
        uh.load("run.json")


@pytest.mark.parametrize("kind", ["years", "fractions", "fiscal quarters", "fiscal years"])
def test_views_reopen_on_dates_that_text_alone_does_not_tell(kind, tmp_path):
    gdp, options = uh.example(), {"outlook": uh.Outlook([0.5, 0.5])}
    if kind == "years":
        gdp, options["freq"] = gdp.groupby(gdp.index.year).mean(), "annual"
    elif kind == "fractions":
        gdp, options["freq"] = gdp.set_axis(1959 + np.arange(len(gdp)) / 4), "quarterly"
    elif kind == "fiscal quarters":
        gdp = gdp.set_axis(pd.period_range("1959Q1", periods=len(gdp), freq="Q-MAR"))
    else:
        year = pd.Period("2011", "Y-MAR")
        options["outlook"] = uh.Outlook(pd.Series([2.0], pd.PeriodIndex([year])))
        options["judgement"] = uh.Judgement("cycle", year - 5, 0.0, 0.5)
    gap = uh.decompose(gdp, log=True, **options)
    uh.save(gap, tmp_path / "gap.json")
    assert np.allclose(uh.load(tmp_path / "gap.json").cycle, gap.cycle, atol=1e-8, rtol=0)
