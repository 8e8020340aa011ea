"""Diagnostics, turning points and baselines, against Kaiser and Maravall's tables."""

import numpy as np
import pytest

import ucm_hp as uh
from tests.helpers import airline, assert_close, quarterly
from ucm_hp.studies.turns import find_turns

TABLE_3_2 = [  # θ from 0.4 down to −0.8; Θ from 0 down to −0.8
    [1.53, 1.44, 1.36, 1.28, 1.21],
    [1.34, 1.26, 1.18, 1.12, 1.06],
    [1.15, 1.08, 1.02, 0.96, 0.90],
    [0.97, 0.91, 0.85, 0.80, 0.76],
    [0.79, 0.74, 0.70, 0.65, 0.61],
    [0.64, 0.60, 0.55, 0.51, 0.47],
    [0.52, 0.48, 0.44, 0.40, 0.36],
]
TABLE_4_6 = {2: 8.7, 3: 41.8, 4: 129.4, 6: 646, 8: 2031, 10: 4948, 15: 24992, 20: 78924, 25: 192614}
SPANISH = [(-0.405, -0.957), (-0.299, -0.721), (-0.387, -0.760), (-0.392, -0.762)]
TABLE_6_2 = {
    ("trend", "cycle"): [-0.64, -0.57, -0.59, -0.59],
    ("trend", "seasonal"): [0, 0, 0, 0],
    ("trend", "irregular"): [-0.08, -0.05, -0.06, -0.06],
    ("cycle", "seasonal"): [0, 0.01, 0.01, 0.01],
    ("cycle", "irregular"): [0.325, 0.301, 0.317, 0.318],  # by quadrature; printed 0.27 to 0.30
    ("seasonal", "irregular"): [0.05, 0.13, 0.13, 0.13],
    ("irregular", "trend_cycle"): [-0.16, -0.13, -0.16, -0.17],
}


def test_table_3_2():
    found = [
        [
            uh.baseline_revisions(airline(theta, big), "x11").revision_variance ** 0.5
            for big in (0, -0.2, -0.4, -0.6, -0.8)
        ]
        for theta in (0.4, 0.2, 0, -0.2, -0.4, -0.6, -0.8)
    ]
    np.testing.assert_allclose(found, TABLE_3_2, rtol=0.05)
    assert [found[0][0], found[4][3], found[6][4]] == pytest.approx([1.598, 0.670, 0.359], abs=1e-3)
    assert uh.baseline_revisions(airline(), "x11").periods_to_converge() == 9


def test_table_4_2():
    assert uh.correlation_se(uh.Arima(), uh.Arima(), 100) == pytest.approx(0.196, abs=5e-4)
    assert uh.baseline_revisions(uh.Arima()).correlation_se(100) == pytest.approx(0.196, abs=5e-4)
    cycles = uh.hpfilter(
        np.random.default_rng(0).standard_normal((300, 4000)).cumsum(axis=0)
    ).cycle[100:200]
    scores = (cycles - cycles.mean(axis=0)) / cycles.std(axis=0)
    assert (scores[:, ::2] * scores[:, 1::2]).mean(axis=0).std() == pytest.approx(0.19, abs=0.01)


@pytest.mark.parametrize("years", TABLE_4_6)
def test_table_4_6(years):
    lamb = uh.lambda_for_dominant_period(4 * years, uh.Arima())
    assert lamb == pytest.approx(3 / (4 * (1 - np.cos(np.pi / (2 * years))) ** 2), rel=1e-5)
    assert lamb == pytest.approx(TABLE_4_6[years], rel=6e-3)


def test_white_noise_has_no_dominant_period():
    assert np.isnan(uh.diagnose(uh.Arima(d=0)).dominant_period())
    with pytest.raises(uh.UcmError, match="no λ"):
        uh.lambda_for_dominant_period(32, uh.Arima(d=0))


@pytest.mark.parametrize(
    ("theta", "ratio"), [(-0.8, 1.50), (-0.5, 1.49), (0, 1.75), (0.5, 1.90), (0.8, 1.97)]
)
def test_the_ratios_behind_table_5_1(theta, ratio):
    model = uh.Arima(ma=[theta], sigma2=2)
    plain, extended = (uh.baseline_revisions(model, method) for method in ("plain", "extended"))
    assert plain.revision_variance / extended.revision_variance == pytest.approx(ratio, abs=5e-3)
    assert extended.revision_variance == pytest.approx(uh.reliability(model).revision_variance)
    assert extended.periods_to_converge() == uh.reliability(model).periods_to_converge()


@pytest.mark.parametrize("model", [uh.Arima(ma=[0.5]), uh.Arima([0.16, -0.35], ma=[0.3])], ids=str)
def test_table_5_2_fewer_turns_are_missed_at_the_ends(model):
    long = model.simulate(300 * 2000, rng=0).reshape(2000, 300)
    ends = np.r_[:8, 92:100]
    true, seen = find_turns(uh.hpfilter(long.T).cycle.T[:, 100:200])[..., ends], long[:, 100:200].T
    extended = uh.decompose_many(seen, model=model).to_frame("cycle").to_numpy()
    missed = [
        (true & ~find_turns(cycles.T)[..., ends]).sum()
        for cycles in (extended, uh.hpfilter(seen).cycle)
    ]
    assert missed[0] < 0.9 * missed[1]


def test_table_6_2():
    tables = [uh.diagnose(airline(*thetas)).cross_correlations()["estimator"] for thetas in SPANISH]
    for pair, printed in TABLE_6_2.items():
        assert [table[pair] for table in tables] == pytest.approx(printed, abs=0.0075)


def test_a_long_sample_has_the_estimators_moments():
    model = airline(ar=[-0.3])
    found = uh.diagnose(uh.decompose(model.simulate(8000, rng=1), model=model))
    crossed = found.cross_correlations()
    np.testing.assert_allclose(crossed["sample"], crossed["estimator"], atol=0.05)
    for component in ("cycle", "trend", "seasonal", "irregular"):
        table = found.autocorrelations(8, component)
        assert ((table["sample"] - table["estimator"]).abs() < 4 * table["se"]).all()


def test_spectra_and_gains():
    found = uh.diagnose(airline(sigma2=2))
    spectra, gains = found.spectra(), found.squared_gains()
    parts = ["trend", "cycle", "seasonal", "irregular"]
    np.testing.assert_allclose(spectra[parts].sum(axis=1), spectra["series"], rtol=1e-9)
    np.testing.assert_allclose(np.sqrt(gains[parts]).sum(axis=1), 1)
    np.testing.assert_allclose(
        found.spectra(estimators=True)["cycle"], gains["cycle"] * spectra["series"]
    )


def test_the_extended_baseline_is_the_embedding():
    y = quarterly(uh.Arima([0.4], drift=1).simulate(80, rng=2))
    y.iloc[30] = np.nan
    model = uh.Arima([0.4], drift=1)
    assert_close(uh.baseline(y, "extended", model).cycle, uh.decompose(y, model=model).cycle, 1e-9)
    assert_close(uh.baseline(y, "plain", model).cycle, uh.hpfilter(y).cycle, 1e-12)


@pytest.mark.parametrize("season", [4, 12])
def test_x11_removes_a_fixed_pattern_and_keeps_a_line(season):
    line = 0.3 * np.arange(10 * season)
    pattern = np.tile(
        np.cos(2 * np.pi * np.arange(season) / season) + (-1) ** np.arange(season), 10
    )
    np.testing.assert_allclose(
        uh.baseline(line + pattern, "x11", airline(season=season)).adjusted, line, atol=1e-9
    )


def test_x11_revisions_are_those_of_its_estimates():
    model = airline()
    shock = np.zeros(400)
    shock[300:] = np.convolve([1, -0.4, 0, 0, -0.6, 0.24], 1 + np.arange(100) // 4)[:100]
    final = uh.baseline(shock, "x11", model, lamb=1600)
    assert (final.cycle[:300] ** 2).sum() == pytest.approx(
        final.revisions.revision_variance, rel=1e-6
    )
    with pytest.raises(uh.UcmError, match='needs "x11"'):
        uh.baseline_revisions(model, "plain")


def test_the_rule_for_turning_points():
    turns = uh.turning_points(quarterly([0, 1, 2, 1, 2, 3, 2, 1, 0, 1, 0]))
    assert {str(date): kind for date, kind in turns["kind"].items()} == {
        "1991Q1": "trough",
        "1991Q3": "peak",
    }


def test_probabilities_of_turns_are_shares_of_paths():
    result = uh.decompose(uh.example("mexico-gdp"), log=True)
    turns = uh.turning_points(result, draws=4000)
    changes = result.sample_paths(4000, rng=5).diff()
    share = (
        (changes.loc["2008Q1"] > 0) & (changes.loc["2008Q2"] < 0) & (changes.loc["2008Q3"] < 0)
    ).mean()
    assert turns.loc["2008Q2", "kind"] == "peak"
    assert turns.loc["2008Q2", "probability"] == pytest.approx(share, abs=0.04)
    assert (turns["probability_near"] >= turns["probability"]).all()
