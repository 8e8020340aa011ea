import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.filters.api import cffilter, hamilton_filter

import ucm_hp as uh
from tests.helpers import airline, quarterly

GDP = uh.example()[:"1985Q4"]


@pytest.fixture
def vintages():
    """Thirty releases with noisy recent values and a change of base."""
    rng, columns = np.random.default_rng(0), {}
    for number, end in enumerate(range(79, 109)):
        noise = np.exp(0.003 * rng.standard_normal(end) * (np.arange(end) > end - 9))
        columns[f"v{number}"] = GDP[:end] * noise * (1.4 if number > 14 else 1)
    return pd.DataFrame(columns)


def test_the_four_estimates_are_what_decompose_gives(vintages):
    study = uh.realtime(vintages, model=(1, 1, 0), log=True)
    early, last = vintages["v7"].dropna(), vintages["v29"]
    date = early.index[-1]
    then, cut, final = (
        uh.decompose(y, model=(1, 1, 0), log=True) for y in (early, last[:date], last)
    )
    row = study.table.loc[date]
    assert row[
        ["real_time", "quasi_real", "quasi_final", "final", "revision_se"]
    ].tolist() == pytest.approx(
        [
            then.cycle[date],
            cut.cycle[date],
            final.filtered.cycle[date],
            final.cycle[date],
            then.revision_variance[date] ** 0.5,
        ]
    )
    assert row["from_data"] + row["from_parameters"] + row["from_new_data"] == pytest.approx(
        row["revision"]
    )
    assert (row["vintage"], len(study.table)) == ("v7", 30)
    np.testing.assert_allclose(study.vintages["v7"].dropna(), then.cycle)


@pytest.mark.filterwarnings("ignore::ucm_hp.UcmWarning")
@pytest.mark.parametrize("options", [{}, {"model": (1, 1, 0), "outliers": True}])
def test_later_vintages_leave_earlier_estimates_as_they_were(vintages, options):
    vintages = vintages.iloc[:, :10]
    changed = vintages.copy()
    changed.iloc[:, 6:] *= np.exp(
        0.05 * np.random.default_rng(1).standard_normal((108, 4)).cumsum(axis=0)
    )
    one, other = (
        uh.realtime(v, log=True, jobs=1, **options).table[["real_time", "revision_se", "model"]]
        for v in (vintages, changed)
    )
    pd.testing.assert_frame_equal(one[:6], other[:6], check_exact=True)
    assert (one["real_time"][6:] != other["real_time"][6:]).all()


def test_a_fit_lends_its_orders_but_not_its_hindsight():
    from_fit = uh.realtime(GDP, model=uh.fit_arima(GDP, (1, 1, 0), log=True), log=True)
    pd.testing.assert_frame_equal(from_fit.table, uh.realtime(GDP, model=(1, 1, 0), log=True).table)


def test_quasi_real_plain_hp_is_the_one_sided_filter():
    table = uh.realtime(GDP, model="implied", log=True).table
    np.testing.assert_allclose(
        table["real_time"], uh.hpfilter(100 * np.log(GDP), one_sided=True).cycle[19:], atol=1e-9
    )
    assert (table["from_data"] == 0).all()
    undated = uh.realtime(GDP.to_numpy(), model="implied", log=True).table
    np.testing.assert_allclose(undated["real_time"], table["real_time"])
    assert undated.index[0] == 19


def test_short_late_and_broken_vintages(vintages):
    vintages.loc[:"1975Q1", "v3"] = np.nan
    vintages["v9"] = vintages["v8"]
    vintages.iloc[5, 20] = -1
    with pytest.warns(uh.UcmWarning, match="2 of the vintages could not be used"):
        study = uh.realtime(vintages, model=(1, 1, 0), log=True)
    assert list(study.skipped) == ["v3", "v20"]
    assert "positive" in study.skipped["v20"]
    assert study.table["vintage"].iloc[[3, 4, 9, 10]].tolist() == ["v4", "v4", "v10", "v10"]
    assert study.table["revision_se"].iloc[9] < study.table["revision_se"].iloc[10]
    assert "v3" in study.summary()


def test_a_change_of_base_without_logs_and_a_reversed_table(vintages):
    with pytest.warns(uh.UcmWarning, match="v15 is 1.4 times"):
        uh.realtime(vintages, model=(0, 1, 0))
    with pytest.raises(uh.UcmError, match="newest to oldest"):
        uh.realtime(vintages.iloc[:, ::-1], log=True)
    with pytest.raises(uh.UcmError, match="min_obs"):
        uh.realtime(GDP[:12])


def test_treatments_apply_once_their_dates_have_come():
    treated = uh.realtime(
        GDP, model=(1, 1, 0), log=True, outliers=[("LS", "1978Q2")], exclude=("1980Q2", "1980Q3")
    )
    moved = (
        treated.table["real_time"] - uh.realtime(GDP, model=(1, 1, 0), log=True).table["real_time"]
    ).abs()
    assert moved[:"1978Q1"].max() == 0
    assert moved["1978Q2"] > 0.1


def test_statistics_follow_their_definitions(vintages):
    study = uh.realtime(vintages, model=(1, 1, 0), log=True)
    table, found = study.table["1979":"1984Q2"], study.statistics("1979", "1984Q2")
    early, final, revision = table["real_time"], table["final"], table["revision"]
    assert found.nobs == 22
    assert [found.cor, found.rms, found.ns, found.nsr * final.std()] == pytest.approx(
        [early.corr(final), (revision**2).mean() ** 0.5, revision.std() / final.std(), found.rms]
    )
    assert found.opsign == (np.sign(early) != np.sign(final)).mean()
    assert found.xsize == (revision.abs() > final.abs()).mean()
    assert found.coverage == (revision.abs() < 1.96 * table["revision_se"]).mean()


def test_rivals_are_scored_against_their_own_final_estimates(vintages):
    study = uh.realtime(vintages, model=(1, 1, 0), log=True)
    logs = [100 * np.log(column.dropna()) for _, column in vintages.items()]
    gaps = pd.concat([uh.hpfilter(y).cycle for y in logs], axis=1, keys=vintages.columns)
    table = study.compare(outside=gaps)
    for name, method in (
        ("plain HP", uh.hpfilter),
        ("Hamilton", hamilton_filter),
        ("Christiano-Fitzgerald", cffilter),
    ):
        early, final = [method(y)[0].iloc[-1] for y in logs], method(logs[-1])[0][-30:]
        assert table.loc[name, "cor"] == pytest.approx(np.corrcoef(early, final)[0, 1])
    assert table.loc["outside", "rms"] == pytest.approx(table.loc["plain HP", "rms"])
    potential = np.exp(uh.hpfilter(logs[-1]).trend / 100)
    assert study.compare(potential=potential).loc["plain HP", "cor_outside"] == pytest.approx(
        table.loc["plain HP", "cor"]
    )
    assert "own final estimate" in study.summary()
    with pytest.raises(uh.UcmError, match="potential"):
        study.compare(outside=potential)


def test_a_seasonal_study():
    model = airline()
    y = quarterly(model.simulate(60, rng=0))
    study = uh.realtime(y, model=model)
    np.testing.assert_allclose(
        study.table["real_time"], uh.decompose(y, model=model).filtered.cycle[19:], atol=1e-9
    )
    assert study.compare()["cor"].notna().all()


@pytest.mark.parametrize(
    ("model", "expected"),
    [
        ("implied", [0.486, 1.825, 1.094, 1.104, 0.398, 0.625, 0.52, 0.550]),
        ((1, 1, 0), [0.777, 1.148, 0.649, 0.694, 0.195, 0.289, 0.97, 0.783]),
    ],
)
def test_orphanides_and_van_nordens_sample(published, model, expected):
    vintages = uh.read_vintages(published / "vintages/ROUTPUTQvQd.xlsx").loc[:, :"ROUTPUT00Q1"]
    study = uh.realtime(vintages, model=model, log=True)
    s, quasi = (
        study.statistics("1966Q1", "1997Q4", estimate=e) for e in ("real_time", "quasi_real")
    )
    assert [s.cor, s.rms, s.ns, s.nsr, s.opsign, s.xsize, s.coverage, quasi.cor] == pytest.approx(
        expected, abs=0.005
    )


def test_a_rival_that_a_gap_stops_is_not_compared_in_silence():
    gdp = uh.example()["1995":].copy()
    gdp.iloc[30] = np.nan
    study = uh.realtime(gdp, log=True, jobs=1)
    with pytest.warns(uh.UcmWarning, match="cannot run on data with gaps"):
        study.compare(methods=["Beveridge-Nelson"])
