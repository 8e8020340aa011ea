"""The command and the Python that the page shows give the result that it shows."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from ucm_hp.explore import figures
from ucm_hp.explore.catalogue import EXAMPLE_INDICATORS, EXAMPLES, US_GDP, File, offers_in
from ucm_hp.explore.recipe import Controls, Recipe, TypedJudgement

GDP, JOBLESS = uh.example("us-gdp")["1985":], uh.example("us-unemployment")["1985":]
VIEWS = (
    TypedJudgement("cycle", "1999", "0", "0.5"),
    TypedJudgement("trend_shift", "2001Q3", "−1", ""),
)


def offers(path, content, **reading):
    Path(path).write_text(content, encoding="utf-8")
    return offers_in(File(path, Path(path).read_bytes()), reading)


def on(dates, **reading):
    series = pd.Series(GDP.to_numpy()[: len(dates)], dates, name="y").rename_axis("date")
    return offers("y.csv", series.to_csv(), **reading)[0]


def with_odd_names():
    table = pd.DataFrame({"-GDP; 'real' $(x)": GDP, 'rate: "U"': JOBLESS})
    gdp, jobless = offers("my data; 1.csv", table.to_csv())
    return Controls(gdp, indicators=(jobless,), steps_back=9)


def with_monthly_indicator():
    monthly = JOBLESS.resample("M").ffill() + np.sin(np.arange(297)) / 10
    return Controls(on(GDP.index), indicators=(*offers("u.csv", monthly.to_csv()),), steps_back=6)


def with_indicators_of_one_name():
    first, second = (JOBLESS + k * np.sin(np.arange(99) ** 2) for k in (0, 1))
    both = (*offers("a.csv", first.to_csv()), *offers("b.csv", second.to_csv()))
    return Controls(on(GDP.index), indicators=both)


def at_two_frequencies():
    yearly = GDP[:"2008"].groupby(lambda date: date.year).mean()
    rows = [f"{date},{value}" for series in (yearly, GDP) for date, value in series.items()]
    return Controls(offers("both.csv", "\n".join(["date,gdp", *rows]))[0], steps_back=2)


def with_projections():
    rows = [f"{1960 + n}{'f' if n > 56 else ''},{value}" for n, value in enumerate(GDP[:60])]
    offer = offers("weo.csv", "\n".join(["year,gdp", *rows]))[0]
    assert offer.has_projections
    return Controls(offer)


def undated(**reading):
    return offers("y.txt", "\n".join(map(str, GDP)), **reading)[0]


CASES = {
    "the start": lambda: Controls(US_GDP),
    "everything": lambda: Controls(
        US_GDP,
        True,
        EXAMPLE_INDICATORS,
        25,
        16,
        "-1 2.5; 3%",
        "annualized",
        VIEWS,
        "1974-1975, 1982Q1",
    ),
    "years ahead": lambda: Controls(
        US_GDP, False, outlook="2010: 13200, 2011 = 13500", outlook_kind="level"
    ),
    "an episode still to come": lambda: Controls(
        US_GDP, steps_back=60, exclude="1991, 2008 to 2009"
    ),
    "seasonal": lambda: Controls(EXAMPLES[1], steps_back=3, cutoff_years=7),
    "odd names": with_odd_names,
    "a monthly indicator": with_monthly_indicator,
    "indicators of one name": with_indicators_of_one_name,
    "two frequencies": at_two_frequencies,
    "projections": with_projections,
    "monthly": lambda: Controls(on(pd.period_range("2001", periods=99, freq="M")), steps_back=5),
    "half-yearly": lambda: Controls(
        on(pd.date_range("1960", periods=99, freq="6MS")), steps_back=5
    ),
    "weekly": lambda: Controls(on(pd.date_range("2001", periods=99, freq="W")), steps_back=5),
    "business days": lambda: Controls(on(pd.bdate_range("2001", periods=99)), steps_back=5),
    "day first": lambda: Controls(
        on(pd.date_range("1985", periods=99, freq="QS").strftime("%d/%m/%Y"), dayfirst=True)
    ),
    "undated": lambda: Controls(undated(), steps_back=5, exclude="30 to 33", outlook="0.5"),
    "undated years": lambda: Controls(undated(freq="annual"), steps_back=5, cutoff_years=20),
}


@pytest.mark.filterwarnings("ignore::ucm_hp.UcmWarning")
@pytest.mark.parametrize("case", CASES)
def test_the_command_and_the_python_give_the_pages_result(case, command, monkeypatch):
    controls = CASES[case]()
    recipe = Recipe.of(controls)
    shown = recipe.run()
    assert len(shown.cycle) == len(recipe.offer.dates) - controls.steps_back

    line = recipe.command().removeprefix("ucm-hp").removesuffix("--out report.html --out gap.xlsx")
    status, _, err = command(f"{line} --out gap.json")
    assert status == 0, err
    written = pd.DataFrame(json.loads(Path("gap.json").read_text("utf-8"))["tables"]["gap"])
    columns = ["observed", "cycle", "cycle_se"]
    np.testing.assert_allclose(written[columns], shown.to_frame()[columns], atol=1e-9)

    saved = {}
    monkeypatch.setattr(uh, "save", lambda result, path: saved.update({path: result}))
    exec(recipe.python(), {})
    pd.testing.assert_frame_equal(saved["gap.xlsx"].to_frame(), shown.to_frame())

    per_year = recipe.offer.per_year
    charts = [
        figures.history(shown, shown, [figures.Ending.of(shown)]),
        figures.close_up(shown, shown, per_year),
        figures.moved(shown, recipe.without_views().run(), per_year),
        figures.errors(shown),
        figures.gain(shown.filter, per_year),
    ]
    json.dumps(charts, allow_nan=False)


def test_what_is_typed_is_understood():
    recipe = Recipe.of(CASES["everything"]())
    assert (recipe.last, recipe.period, recipe.outlook_values) == ("2003Q2", 64, (-1, 2.5, 3))
    assert recipe.exclude == ((1974, 1975), ("1982Q1", "1982Q1"))
    assert recipe.views == (("cycle", 1999, 0, 0.5), ("trend_shift", "2001Q3", -1, 0))
    assert Recipe.of(CASES["an episode still to come"]()).exclude == ((1991, 1991),)


def test_an_earlier_end_sees_no_later_indicator():
    then = Recipe.of(Controls(US_GDP, indicators=EXAMPLE_INDICATORS, steps_back=7)).run()
    y, rate = (uh.example(name)[:"2007Q4"] for name in ("us-gdp", "us-unemployment"))
    pd.testing.assert_series_equal(then.cycle, uh.decompose(y, log=True, indicators=rate).cycle)


@pytest.mark.parametrize(
    ("outlook", "words"),
    [
        ("0.5, soon", "'soon' is not a number"),
        ("0,5 0,6", "with a point"),
        ("2010: 2, 3", "a date of its own"),
        ("2010: 2, 2010: 3", "a date of its own"),
    ],
)
def test_an_unclear_outlook_is_refused(outlook, words):
    with pytest.raises(uh.UcmError, match=words):
        Recipe.of(Controls(US_GDP, outlook=outlook))
