import math
import sys

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import ucm_hp as uh
from tests.helpers import assert_close, quarterly
from tests.hp.dense_bayes import differences, hp_series, quadrature, seasonal_penalty
from ucm_hp.hp.bayes import convergence, sampler
from ucm_hp.hp.bayes import inference as bayes
from ucm_hp.hp.bayes.priors import choose_prior

PAPER = "de-alba-gomez"
MEXICO = uh.example("mexico-gdp")


def paper_prior(kappa, delta, tau=1.0):
    return np.log(kappa * delta * tau) - 0.01 * kappa - 0.001 * (delta + tau)


def normal_prior(lamb, spread, rho=10.0):
    def log_prior(kappa, delta, tau=None):
        seasonal = 0 if tau is None else (np.log10(tau / kappa / rho) / 2) ** 2
        return -((np.log10(delta / kappa / lamb) / spread) ** 2 + seasonal) / 2

    return log_prior


def assert_matches(result, exact, names):
    """Within four Monte Carlo standard errors, and a little more at the worst of many dates."""
    for name in names:
        parameter = name.removeprefix("ln ")
        draws = np.log(result.draws[parameter]) if name != parameter else result.draws[name]
        mean, sd = exact[name]
        assert abs(draws.mean() - mean) < 4 * sd / math.sqrt(result.ess[parameter]), name
    for name in {"trend", "seasonal"} & set(exact):
        (mean, sd), error = exact[name], 1 / math.sqrt(min(result.ess.values()))
        assert np.all(np.abs(getattr(result, name) - mean) < 4 * sd * error)
        assert np.all(np.abs(result.paths(name).mean(axis=0) - mean) < 4.5 * sd * error)
        np.testing.assert_allclose(result.paths(name).std(axis=0), sd, rtol=6 * error)


@pytest.fixture(scope="module")
def series():
    return hp_series(np.random.default_rng(3), 40, 20)[0]


@pytest.fixture(scope="module")
def seasonal_posterior():
    return uh.bayesian_hp(MEXICO, season=4, log=True, draws=1000, rng=0)


@pytest.fixture(scope="module")
def adjusted():
    from statsmodels.tsa.seasonal import STL

    return MEXICO - STL(MEXICO.to_numpy(), period=4).fit().seasonal


def test_default_prior_matches_quadrature_with_gaps_and_weights(series):
    y, weights = series.copy(), np.random.default_rng(0).uniform(0.2, 5, 40)
    y[[0, 2, 17, 18, 19, 39]], weights[25] = np.nan, 0
    centre = 1600 * weights[~np.isnan(y) & (weights > 0)].mean()
    grid = np.geomspace(0.03, 30, 40), np.geomspace(0.1, 1e6, 60)
    exact = quadrature(y, grid, normal_prior(centre, 2), weights=weights)
    result = uh.bayesian_hp(y, weights=weights, draws=20_000, rng=1)
    assert_matches(result, exact, ["kappa", "ln delta", "ln lamb"])
    assert np.array_equal(np.isnan(result.cycle), np.isnan(y))


def test_centred_prior_with_fixed_kappa_matches_quadrature(series):
    exact = quadrature(series, ([2.0], np.geomspace(1, 1e5, 200)), normal_prior(300, 0.3))
    result = uh.bayesian_hp(series, kappa=2, prior_lamb=300, prior_spread=0.3, draws=20_000, rng=1)
    assert_matches(result, exact, ["delta", "lamb"])
    assert np.all(result.draws["kappa"] == 2) and "kappa" not in result.ess


def test_papers_prior_matches_quadrature(adjusted):
    grid = np.geomspace(100, 3000, 25), np.geomspace(30, 800, 25)
    exact = quadrature(adjusted.to_numpy(), grid, paper_prior, anchored=True)
    result = uh.bayesian_hp(adjusted, prior=PAPER, draws=20_000, rng=2)
    assert_matches(result, exact, ["kappa", "delta", "lamb"])
    # The paper has 152 and 414, from INEGI's adjustment, which it does not print.
    assert (exact["delta"][0], exact["kappa"][0]) == pytest.approx((163.7, 608.9), abs=0.1)


@pytest.mark.parametrize("prior", [None, PAPER])
def test_seasonal_model_matches_quadrature(prior):
    rng = np.random.default_rng(5)
    y = 0.1 * (hp_series(rng, 14, 5)[0] + np.resize([3, -1, -2], 14))
    y[6] = np.nan
    if prior:
        options, log_prior = {"prior": prior}, paper_prior
        grid = np.geomspace(3, 1500, 16), np.geomspace(3, 2e4, 20), np.geomspace(1, 2e4, 22)
    else:
        options, log_prior = {"prior_lamb": 10, "prior_spread": 0.5, "kappa": 90}, None
        grid = [90.0], np.geomspace(3, 3e5, 30), np.geomspace(1e-2, 1e12, 70)
    exact = quadrature(y, grid, log_prior or normal_prior(10, 0.5), season=3, anchored=bool(prior))
    result = uh.bayesian_hp(y, season=3, draws=20_000, rng=3, **options)
    assert_matches(result, exact, ["ln delta", "ln tau"] + ["kappa"] * bool(prior))
    assert_close(result.trend + result.seasonal + result.cycle, y)


def test_mexican_figures_with_kappa_fixed(adjusted):
    options = {"prior": PAPER, "kappa": 1.0, "draws": 40_000, "rng": 0}
    result = uh.bayesian_hp(adjusted, **options)
    assert result.draws["delta"].mean() == pytest.approx(2764, rel=0.02)
    # Tables 2 and 3: mean, s.d. and the quantiles 2.5%, 50% and 97.5%.
    table = uh.bayesian_hp(adjusted, prior_lamb=1600, **options).parameters().iloc[:, :5]
    np.testing.assert_allclose(table.loc["lamb"], [3329, 1776, 837, 3011, 7557], rtol=0.06)
    np.testing.assert_allclose(
        table.loc["smoothness"], [0.951, 0.00731, 0.934, 0.952, 0.962], atol=0.001
    )


def test_mexican_seasonal_model():
    """`quadrature` gives these means on a 30 × 30 grid. The paper has 2815 and 1244."""
    result = uh.bayesian_hp(MEXICO, season=4, prior=PAPER, kappa=1.0, draws=20_000, rng=0)
    for name, mean in {"delta": 2768.4, "tau": 1166.3}.items():
        error = result.draws[name].std() / math.sqrt(result.ess[name])
        assert result.draws[name].mean() == pytest.approx(mean, abs=4 * error)
    assert np.linalg.matrix_rank(seasonal_penalty(76, 4)) == 73


@pytest.mark.parametrize(("season", "runs"), [(0, 300), (2, 100)])
def test_calibration_on_data_from_the_prior(season, runs):
    """The truth's rank among the draws is uniform. By invariance, any κ and any line will do."""
    rng, length, ranks = np.random.default_rng(season), 24, []
    values, vectors = np.linalg.eigh(seasonal_penalty(length, 2))
    for _ in range(runs):
        lamb, rho = np.array([50, 10]) * 10 ** (np.array([1, 2]) * rng.standard_normal(2))
        y, trend = hp_series(rng, length, lamb)
        if season:
            y += vectors[:, 1:] @ (rng.standard_normal(length - 1) / np.sqrt(rho * values[1:]))
        y[7] = np.nan
        result = uh.bayesian_hp(y, season=season, prior_lamb=50, prior_spread=1, draws=500, rng=rng)
        draws = result.draws | {"end": result.paths()[:, -1], "gap": result.paths()[:, 7]}
        truth = {"lamb": lamb, "kappa": 1, "tau": rho, "end": trend[-1], "gap": trend[7]}
        ranks.append([np.mean(draws[name] < truth[name]) for name in truth if name in draws])
    for column in np.transpose(ranks):
        assert stats.kstest(column, "uniform").pvalue > 0.005
        assert stats.binomtest(int(np.sum(np.abs(column - 0.5) < 0.45)), runs, 0.9).pvalue > 0.005


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_default_prior_ignores_units_and_lines(series, unit):
    base = uh.bayesian_hp(series, draws=800, rng=0)
    line = 5 - 0.3 * np.arange(40)
    moved = uh.bayesian_hp(unit * (series + line), draws=800, rng=0)
    np.testing.assert_allclose(moved.draws["lamb"], base.draws["lamb"], rtol=1e-9)
    np.testing.assert_allclose(moved.draws["kappa"] * unit**2, base.draws["kappa"], rtol=1e-9)
    assert_close(moved.interval().upper / unit - line, base.interval().upper)
    weighted = uh.bayesian_hp(series, weights=np.full(40, unit), draws=800, rng=0)
    assert_close(weighted.trend, base.trend)


@pytest.mark.parametrize("lamb", [1e-6, 1600, 1e11, 1e20])
def test_a_narrow_prior_gives_the_plain_filter(lamb):
    y = hp_series(np.random.default_rng(0), 500, lamb)[0]
    result = uh.bayesian_hp(y, prior_lamb=lamb, prior_spread=0.001, draws=500, rng=0)
    assert_close(result.cycle, uh.hpfilter(y, lamb).cycle, 1e-3)
    exact = [uh.smoothness(x, 500) for x in result.draws["lamb"][:20]]
    np.testing.assert_allclose(result.draws["smoothness"][:20], exact, atol=1e-8)


@pytest.mark.parametrize("prior", [None, PAPER])
def test_smoothness_is_one_less_the_mean_leverage(series, prior):
    y, weights = series.copy(), np.linspace(0.5, 2, 40)
    y[10] = np.nan
    result = uh.bayesian_hp(y, weights=weights, prior=prior, draws=500, rng=0)
    rough, counted = differences(40, bool(prior)), np.diag(weights * ~np.isnan(y))
    for lamb, index in zip(result.draws["lamb"][:9], result.draws["smoothness"], strict=False):
        leverage = np.trace(np.linalg.solve(counted + lamb * rough.T @ rough, counted))
        assert index == pytest.approx(1 - leverage / 39, abs=1e-8)


def test_papers_prior_is_centred_on_the_median_when_kappa_is_free():
    prior, rng = choose_prior(PAPER, 70.0, None, None, None, np.ones(1)), np.random.default_rng(0)
    delta = rng.gamma(prior.delta_shape, 1 / prior.delta_rate, 200_000)
    assert np.median(delta / rng.exponential(100, 200_000)) == pytest.approx(70, rel=0.02)


@pytest.mark.parametrize("dimensions", [1, 2])
def test_sampler_weighs_a_narrow_and_a_wide_mode(dimensions):
    def density(points):
        narrow = stats.norm.logpdf(points, 11.3, 0.4).sum(axis=1) + math.log(0.3)
        wide = stats.norm.logpdf(points, -8, 1.5).sum(axis=1) + math.log(0.7)
        return np.logaddexp(narrow, wide), points[:, 0]

    chains = sampler.sample(density, np.zeros(dimensions), 20_000, np.random.default_rng(0))
    assert np.mean(chains.kept > 5) == pytest.approx(0.3, abs=0.013)
    assert chains.acceptance > 0.9


def test_sampler_is_exact_under_a_wrong_table(monkeypatch):
    knots = np.linspace(-9, 9, 19)
    monkeypatch.setattr(sampler, "_tabulate", lambda *_: ([knots], -np.abs(knots - 1) / 2))
    points = sampler.sample(
        lambda x: (-(x[:, 0] ** 2) / 2, x[:, 0]), np.zeros(1), 40_000, np.random.default_rng(0)
    ).kept
    assert stats.kstest(points[::25], "norm").pvalue > 0.01


def test_draws_are_nearly_independent_and_seeds_repeat(series):
    first, again, other = (uh.bayesian_hp(series, draws=2001, rng=seed) for seed in (1, 1, 2))
    assert list(first.draws) == ["lamb", "kappa", "delta", "smoothness"]
    assert first.draws["lamb"].shape == (2001,) and first.seasonal is None
    assert first.ess["lamb"] > 1500 and first.rhat["lamb"] < 1.01
    assert np.array_equal(first.paths(), again.paths())
    assert not np.array_equal(first.draws["lamb"], other.draws["lamb"])


@pytest.mark.parametrize("draws", [6, 40])
def test_too_few_draws_warn(series, draws):
    with pytest.warns(uh.UcmWarning, match="more draws"):
        assert "Warning" in uh.bayesian_hp(series, draws=draws, rng=0).summary()


def test_a_doubtful_season_warns():
    with pytest.warns(uh.UcmWarning, match="season=4"):
        uh.bayesian_hp(MEXICO, draws=500, rng=0)
    with pytest.warns(uh.UcmWarning, match="4 observations a year"):
        uh.bayesian_hp(MEXICO, season=3, draws=500, rng=0)


@pytest.mark.parametrize(("memory", "shift"), [(0, 0), (0.9, 0), (0.5, 1.5)])
def test_convergence_measures_match_arviz(memory, shift):
    arviz = pytest.importorskip("arviz")
    chains = np.array([uh.Arima([memory], 0).simulate(1000, seed) for seed in range(4)])
    chains[0] += shift
    assert convergence.r_hat(chains) == pytest.approx(float(arviz.rhat(chains)), rel=1e-9)
    assert convergence.effective_size(chains) == pytest.approx(float(arviz.ess(chains)), rel=0.02)


def test_export_to_arviz(seasonal_posterior, monkeypatch):
    arviz = pytest.importorskip("arviz")
    data = seasonal_posterior.to_arviz()
    assert data.posterior["trend"].shape == data.posterior["seasonal"].shape == (4, 250, 76)
    assert float(data.posterior["tau"][1, 2]) == seasonal_posterior.draws["tau"][9]
    rhat = float(arviz.rhat(data, var_names=["lamb"])["lamb"])
    assert rhat == pytest.approx(seasonal_posterior.rhat["lamb"])
    monkeypatch.setitem(sys.modules, "arviz", None)
    with pytest.raises(uh.UcmError, match="pip install arviz"):
        seasonal_posterior.to_arviz()


def test_a_date_left_out_is_a_gap(series):
    y = quarterly(series)
    weights = pd.Series(np.linspace(1, 2, 40), y.index)
    holed, short = y.where(y.index != "1992Q1"), y.drop(pd.Period("1992Q1"))
    full = uh.bayesian_hp(holed, weights=weights.to_numpy(), draws=500, rng=0)
    result = uh.bayesian_hp(short, weights=weights[::-1], draws=500, rng=0)
    pd.testing.assert_frame_equal(result.to_frame(), full.to_frame().loc[short.index])
    assert result.interval(0.5).lower.index.equals(short.index)
    assert result.paths("cycle").shape == (500, 39)


def test_a_long_series_keeps_fewer_paths(series, monkeypatch):
    monkeypatch.setattr(bayes, "_MOST_PATH_VALUES", 40 * 450)
    result = uh.bayesian_hp(series, draws=1000, rng=0)
    assert (len(result.paths()), len(result.draws["lamb"])) == (450, 1000)
    assert "rest on 450" in result.summary()


def test_a_tiny_lambda_can_be_plotted(series):
    result = uh.bayesian_hp(1e9 * series, kappa=1.0, draws=500, rng=0)
    low, high = result.plot("lamb").axes[0].get_xlim()
    assert low < np.median(result.draws["lamb"]) < high < 100 * low
    assert not result.draws["smoothness"].any() and len(result.plot().axes) == 5


def test_result_in_words_pictures_and_files(seasonal_posterior):
    result = seasonal_posterior
    assert "does not depend on the units" in " ".join(result.summary().split())
    assert_close(100 * np.log(result.trend_level), result.trend)
    assert len(result.plot().axes) == 6 and len(result.plot("lamb").axes) == 1
    uh.save(result, "posterior.csv")
    table = pd.read_csv("posterior.csv")
    assert_close(table["cycle_upper"], result.interval(component="cycle").upper)
    with pytest.raises(uh.UcmError, match="no component"):
        result.interval(component="irregular")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"y": [1.0, 2.0, 4.0, 3.0]}, "too short"),
        ({"y": 0.1 * np.arange(30) + 7}, "follows a line"),
        ({"y": np.resize([1.0, 3.0, 2.0], 30), "season": 3}, "fixed pattern"),
        ({"y": np.resize([1.0, np.nan], 30) * np.arange(30) ** 2, "season": 2}, "never observed"),
        ({"season": 1}, "season must be"),
        ({"prior": 1600}, "prior_lamb"),
        ({"prior": PAPER, "prior_spread": 1}, "no spread"),
        ({"prior_spread": 50}, "log₁₀"),
        ({"kappa": 0}, "kappa must be positive"),
        ({"kappa": 1e300}, "runs off"),
        ({"weights": [1.0, 2.0]}, "one weight for each"),
        ({"weights": -np.ones(40)}, "position 0 is -1"),
        ({"draws": 2.5}, "whole number"),
        ({"rng": "one"}, "seed"),
    ],
)
def test_bad_input(series, options, message):
    with pytest.raises(uh.UcmError, match=message):
        uh.bayesian_hp(**{"y": series} | options)
