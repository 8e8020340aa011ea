"""Each input goes to the series that it is of, and a summary names the true source of a figure."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import assert_close

GDP, JOBLESS = uh.example()["1985":], uh.example("us-unemployment")["1985":]
NOISE = np.random.default_rng(0).normal(0, 0.1, (2, len(GDP))).cumsum(axis=1)
COUNTRIES = {
    "DE": (GDP, JOBLESS),
    "FR": (GDP * np.exp(NOISE[0] / 30), JOBLESS + NOISE[1] + 3),
}
FLAGS = "--log --order 1,1,0 --jobs 1"


def words(text):
    return " ".join(text.split())


def own_gap(country):
    gdp, jobless = COUNTRIES[country]
    return uh.decompose(gdp, model=(1, 1, 0), log=True, indicators=jobless).cycle.to_numpy()


@pytest.fixture
def files(command):
    rows = [
        pd.DataFrame({"country": country, "gdp": gdp, "unemployment": jobless})
        for country, (gdp, jobless) in COUNTRIES.items()
    ]
    pd.concat(rows).rename_axis("date").to_csv("long.csv")
    pd.DataFrame({name: pair[1] for name, pair in COUNTRIES.items()}).to_csv("wide.csv")


@pytest.mark.parametrize("indicator", ["long.csv:unemployment", "wide.csv"])
def test_a_country_gets_its_own_indicator(command, files, indicator):
    line = f"gap long.csv --series gdp {FLAGS} --indicator {indicator} --out gap.csv"
    status, _, err = command(f"{line} --series FR")
    assert status == 0 and "has 2 series. Taken" in err
    assert_close(pd.read_csv("gap.csv")["cycle"].to_numpy(), own_gap("FR"), 1e-5)

    assert command(f"{line} --all")[0] == 0
    for name, rows in pd.read_csv("gap.csv").groupby("series"):
        assert_close(rows["cycle"].to_numpy(), own_gap(name[-2:]), 1e-5)


def test_another_country_can_be_named(command, files):
    line = f"gap long.csv --series gdp --series FR {FLAGS} --indicator long.csv:unemployment:DE"
    status, out, err = command(line)
    assert status == 0 and "unemployment, DE" in out and "Note" not in err


def test_like_warns_of_the_views_of_another_series(command, files):
    command(f"gap long.csv --series gdp --series DE {FLAGS} --outlook 0.5,0.6 --out de.json")
    other = "gap --like de.json --series gdp --series FR"
    assert "drop what belongs to it: --without outlook." in words(command(other)[2])
    assert "Warning" not in command(f"{other} --without outlook")[2]
    assert "Warning" not in command("gap --like de.json")[2]


def test_the_nowcast_parts_the_indicators_from_the_outlook():
    alone, both = (
        uh.decompose(GDP[:-1], log=True, indicators=JOBLESS, outlook=outlook)
        for outlook in (None, uh.Outlook([-1.0]))
    )
    first, second = (each.forecast(1).cycle.iloc[0] for each in (alone, both))
    text = words(both.summary())
    assert abs(first - second) > 0.3
    assert f"put the gap at {first:+.2f}% at 2009Q3" in text
    assert f"With the outlook it is {second:+.2f}% at 2009Q3" in text


def test_there_is_no_nowcast_of_an_excluded_date():
    gap = uh.decompose(GDP[:-1], log=True, indicators=JOBLESS, exclude=2009)
    assert "Nowcast none." in words(gap.summary())


def test_okuns_coefficient_is_named_only_where_it_is_one():
    def text(values, name, loading):
        given = uh.Indicator(
            values, name=name, loading=loading, persistence=0.5, trend_sd=0.2, noise_sd=0.1
        )
        return words(uh.decompose(GDP, log=True, indicators=given).summary())

    assert "ends up 0.6 higher. That is against Okun's law" in text(-JOBLESS, "jobless", (0.3, 0))
    mood = text(-JOBLESS, "confidence", (0.3, -0.35))
    assert "is at once 0.3 higher, but ends up 0.1 lower." in mood and "Okun" not in mood


def test_the_forecast_is_not_blamed_for_a_judgement():
    gap = uh.decompose(GDP[:"2005"], log=True, judgement=uh.Judgement("cycle", "2005Q4", -1.0, 0.1))
    text = words(gap.summary())
    assert "comes mainly from the judgements" in text and "cause is the forecast" not in text


def test_totals_of_years_get_a_cure_for_levels():
    totals = uh.Outlook({2009: 4 * 12_900.0}, "level")
    with pytest.warns(uh.UcmWarning, match="its average, not its total"):
        uh.decompose(GDP[:"2008"], log=True, outlook=totals)


@pytest.mark.parametrize("component", ["trend_growth", "trend_shift"])
def test_a_judgement_given_as_a_fraction_is_noticed(component):
    with pytest.warns(uh.UcmWarning, match="0.018 is 0.018%"):
        uh.decompose(GDP, log=True, judgement=uh.Judgement(component, 2010, 0.018, se=0.5))


def test_two_far_years_are_not_taken_for_a_stretch_in_silence(command):
    with pytest.warns(uh.UcmWarning, match="every date from 1991 to 2008"):
        uh.decompose(GDP, log=True, exclude=[1991, 2008])
    assert not uh.decompose(GDP, log=True, exclude=["2008Q4", "2009Q1"]).warnings
    assert "every date from 1991 to 2008" in command("gap --example us-gdp --exclude 1991,2008")[2]


@pytest.mark.parametrize("years", ["1991,2008", "1991, 2008", "1991 2008"])
def test_a_text_of_two_years_is_no_date(years):
    for option in ({"exclude": years}, {"judgement": uh.Judgement("cycle", years, 0.0)}):
        with pytest.raises(uh.UcmError, match="is not a date"):
            uh.decompose(GDP, log=True, **option)


@pytest.mark.parametrize("figures", ["2%,2%", "2010=1,5", "0.5;0.6"])
def test_mistyped_figures_are_not_called_a_missing_file(command, figures):
    status, _, err = command(f"gap --example us-gdp --outlook '{figures}'")
    assert status == 2 and "is not like 0.5,0.6" in err


def test_undated_months_are_not_taken_for_quarters_in_silence():
    with pytest.warns(uh.UcmWarning) as said:
        uh.decompose(GDP, log=True, indicators=JOBLESS.to_numpy().repeat(3))
    assert any("has no dates, so its 297 values" in str(each.message) for each in said)


def test_the_summary_says_that_holidays_were_not_used():
    seasonal = GDP * np.exp(np.resize([0.02, -0.01, 0.01, -0.02], len(GDP)))
    gap = uh.decompose(seasonal, log=True, holidays="US")
    assert "weekday" not in gap.fit.params and "Holidays were not used" in words(gap.summary())


@pytest.mark.filterwarnings("ignore:.*standard errors from the model")
def test_a_foreseen_slump_can_be_excluded(tmp_path):
    before, model = GDP[:"2008Q3"], uh.Arima(ar=[0.3], d=1, drift=0.7, sigma2=0.4)
    options = {"model": model, "log": True, "exclude": ("2008Q4", "2009Q1")}
    foreseen = uh.Outlook(GDP["2008Q4":], "level", relative_error=0)
    as_data = uh.decompose(GDP, **options).cycle[:"2008Q3"]
    gap = uh.decompose(before, outlook=foreseen, **options)
    panel = uh.decompose_many({"a": before}, outlook=foreseen, jobs=1, **options)
    ragged = uh.decompose_many({"a": before, "b": GDP}, outlook={"a": foreseen}, jobs=1, **options)
    uh.save(gap, tmp_path / "gap.json")
    for each in (gap, panel["a"], ragged["a"], uh.load(tmp_path / "gap.json")):
        assert_close(each.cycle[:"2008Q3"].to_numpy(), as_data.to_numpy(), 1e-6)
    with pytest.raises(uh.UcmError, match="No date from 2008Q4"):
        uh.decompose(before, **options)


def test_the_command_excludes_a_foreseen_slump(command):
    line = "gap --example us-gdp --to 2008Q3 --outlook -8,-1,7 --exclude 2008Q4:2009Q1"
    status, out, err = command(f"{line} --indicator us-unemployment --out a.html --out a.json")
    assert status == 0 and "Excluded 2008Q4 to 2009Q1" in words(out) and "Warning" not in err
    assert command("gap --like a.json --since a.json")[0] == 0


def test_a_judged_level_in_an_old_base_is_noticed(command):
    GDP.to_csv("y.csv")
    command("gap y.csv --log --judge trend_level:2005=12600:300 --out old.json")
    assert "Warning" not in command("gap --like old.json --since old.json")[2]
    (GDP * 1.08).to_csv("y.csv")
    assert "moved by +8.0% since" in words(command("gap --like old.json --since old.json")[2])


def test_a_saved_panel_is_not_called_damaged(tmp_path):
    uh.save(uh.decompose_many({"a": GDP}, log=True, jobs=1), tmp_path / "panel.json")
    with pytest.raises(uh.UcmError, match="holds a panel"):
        uh.load(tmp_path / "panel.json")
