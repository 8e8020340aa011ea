"""Forecast vintages, the further rivals, turning points, and why a gap has moved."""

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import REFERENCE, assert_close
from ucm_hp.studies.real_time.other_filters import beveridge_nelson, boosted_hp, quast_wolters
from ucm_hp.studies.since import CAUSES, explain_change

GDP = uh.example()
MODEL = uh.Arima([0.3], drift=0.8, sigma2=0.7)
OPTIONS = {"model": MODEL, "log": True}


def survey(made, rate):
    return uh.Outlook(pd.Series(rate, pd.period_range(made, periods=4, freq="Q")))


def test_each_date_takes_the_next_periods_outlook_and_never_a_later_one():
    rounds = {
        "2001Q1": survey("2001Q1", 0.1),
        "2001Q4": survey("2001Q4", 1.2),
        "2002Q1": uh.Outlook([0.4] * 4),
    }
    ends = ["2000Q3", "2000Q4", "2001Q1", "2001Q3", "2001Q4", "2003Q4"]  # one comes late
    table = uh.realtime(
        pd.DataFrame({end: GDP[:end] for end in ends}), outlooks=rounds, **OPTIONS
    ).table
    for date, end, made in [
        ("2000Q3", "2000Q3", None),
        ("2000Q4", "2000Q4", "2001Q1"),
        ("2001Q1", "2001Q1", "2001Q1"),
        ("2001Q2", "2001Q3", "2001Q1"),
        ("2001Q3", "2001Q3", "2001Q4"),
        ("2001Q4", "2001Q4", "2002Q1"),
        ("2003Q4", "2003Q4", None),
    ]:
        expected = uh.decompose(GDP[:end], outlook=rounds.get(made), **OPTIONS).cycle[date]
        assert table["real_time"][date] == pytest.approx(expected, abs=1e-10)
        if date == end:
            assert table["quasi_real"][date] == pytest.approx(expected, abs=1e-10)


def test_the_rivals_match_their_authors_code():
    stored = pd.read_csv(REFERENCE / "r_rivals.csv")
    y = stored["log100"].to_numpy()
    np.testing.assert_allclose(beveridge_nelson(y, 12), stored["bn_cycle"], atol=1e-5)
    np.testing.assert_allclose(boosted_hp(y, 1600), stored["boosted_cycle"], atol=1e-5)
    averaged = quast_wolters(y, range(4, 13), 4)
    np.testing.assert_allclose(averaged[-3:], [-5.993631, -6.538692, -6.108900], atol=1e-5)


def test_a_common_target_scores_every_method_against_plain_hp():
    y = GDP[:90]
    study, further = (
        uh.realtime(y, min_obs=60, **OPTIONS),
        ["Beveridge-Nelson", "boosted HP", "Quast-Wolters"],
    )
    table = study.compare(methods=further, target="hp")
    logs = 100 * np.log(y)
    final = uh.hpfilter(logs).cycle[59:]
    early = [boosted_hp(logs[:end].to_numpy(), 1600)[-1] for end in range(60, 91)]
    assert list(table.index[-3:]) == further and table.notna()["rms"].all()
    assert table["rms"]["boosted HP"] == pytest.approx(np.sqrt(np.mean((final - early) ** 2)))
    assert table["cor"]["embedded"] == pytest.approx(final.corr(study.table["real_time"]))
    with pytest.raises(uh.UcmError, match="no method"):
        study.compare(methods=["Baxter-King"])


@pytest.mark.parametrize("seed", range(5))
def test_extreme_turning_points_alternate_at_the_highs_and_lows(seed):
    result = uh.decompose(MODEL.simulate(200, rng=seed), model=MODEL)
    turns = uh.turning_points(result, dating="extreme", draws=50)
    kinds, dates = turns["kind"].to_numpy(), turns.index.to_numpy()
    assert len(turns) > 8 and (kinds[1:] != kinds[:-1]).all()
    for kind, before, date, after in zip(kinds[1:], dates, dates[1:], dates[2:], strict=False):
        between = result.cycle[before : after + 1]
        assert result.cycle[date] == (between.max() if kind == "peak" else between.min())


def test_a_crash_is_dated_at_its_low():
    y = GDP * np.where(GDP.index == "2005Q2", 0.8, np.where(GDP.index == "2005Q3", 0.93, 1))
    turns = uh.turning_points(uh.decompose(y, log=True), dating="extreme", draws=50)
    assert turns.loc["2005Q2", ["kind", "probability"]].tolist() == ["trough", pytest.approx(1)]


def test_each_cause_of_a_change_is_what_that_change_alone_does():
    old, revised = GDP[:-2], GDP * np.where(GDP.index.year == 2008, 1.004, 1)
    outlook = uh.Outlook(pd.Series(0.2, pd.period_range("2009Q2", periods=6, freq="Q")))
    views = {"outlook": outlook, "judgement": uh.Judgement("cycle", "2006", 0.5, 0.2)}
    earlier = uh.decompose(old, model=(1, 1, 0), log=True, **views)
    later = uh.decompose(revised["1965":], model=(1, 1, 0), log=True)
    table = explain_change(earlier, later)
    assert_close(table["previous"] + table[list(CAUSES)].sum(axis=1), later.cycle, 1e-12)

    steps = [
        uh.decompose(revised[:-2], model=earlier.model, log=True, **views),
        uh.decompose(revised, model=earlier.model, log=True, **views),
        uh.decompose(revised["1965":], model=later.model, log=True, **views),
        uh.decompose(revised["1965":], model=later.model, log=True, judgement=views["judgement"]),
    ]
    for date in ("1965Q2", "2009Q1"):
        gaps = [result.cycle[date] for result in (earlier, *steps, later)]
        assert_close(table.loc[date, list(CAUSES)], np.diff(gaps), 1e-7)
