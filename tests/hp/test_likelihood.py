import math

import numpy as np
import pytest
from scipy import stats
from scipy.optimize import minimize

import ucm_hp as uh
from tests.helpers import quarterly
from tests.hp.dense_bayes import differences, hp_series
from ucm_hp.errors import collected_warnings


def quiet_estimate(y, **options):
    with collected_warnings():
        return uh.estimate_lambda(y, **options)


@pytest.mark.parametrize("case", ["gdp", "simulated", "gaps"])
def test_agrees_with_statsmodels_under_an_exact_diffuse_start(case):
    from statsmodels.tsa.statespace.structural import UnobservedComponents

    y = hp_series(np.random.default_rng(0), 150, 300)[0]
    if case == "gdp":
        y = 100 * np.log(uh.example().to_numpy())
    elif case == "gaps":
        y[[0, 2, 3, 70, 71, 72, 149]] = np.nan
    model = UnobservedComponents(y, "smooth trend", use_exact_diffuse=True)
    options = {"xatol": 1e-7, "fatol": 1e-9}
    found = minimize(
        lambda x: -model.loglike(np.exp(x)), [0, -2], (), "Nelder-Mead", options=options
    )
    noise, trend = np.exp(found.x)
    estimate = quiet_estimate(y)
    assert estimate.lamb == pytest.approx(noise / trend, rel=1e-4)
    assert (estimate.cycle_variance, estimate.trend_variance) == pytest.approx((noise, trend), 1e-4)
    after_start = model.loglikeobs(np.exp(found.x))[~np.isnan(y)][2:].sum()
    assert estimate.loglik == pytest.approx(after_start, abs=1e-6)


def test_interval_ends_where_the_dense_likelihood_ratio_says():
    y, rough = hp_series(np.random.default_rng(1), 80, 100)[0], differences(80)

    def deviance(lamb):
        covariance, changes = np.eye(78) + lamb * rough @ rough.T, rough @ y
        square = changes @ np.linalg.solve(covariance, changes)
        return 78 * np.log(square) + np.linalg.slogdet(covariance)[1]

    estimate = quiet_estimate(y)
    for end in estimate.interval(0.9):
        assert deviance(end) - deviance(estimate.lamb) == pytest.approx(stats.chi2.ppf(0.9, 1))


def test_interval_covers():
    rng = np.random.default_rng(2)
    ends = np.array([quiet_estimate(hp_series(rng, 200, 50)[0]).interval(0.9) for _ in range(200)])
    assert (
        stats.binomtest(int(np.sum((ends[:, 0] < 50) & (ends[:, 1] > 50))), 200, 0.9).pvalue > 0.01
    )


@pytest.mark.parametrize(("length", "lamb"), [(300, 0.5), (20_000, 1e11)])
def test_units_do_not_matter(length, lamb):
    y = hp_series(np.random.default_rng(3), length, lamb)[0]
    small, large = quiet_estimate(1e-9 * y), quiet_estimate(1e9 * (y + 1000))
    assert small.lamb == pytest.approx(large.lamb, rel=1e-3)
    assert small.interval(0.999)[0] < lamb < small.interval(0.999)[1]


@pytest.mark.parametrize(
    ("y", "lamb", "boundary"),
    [
        (uh.Arima(d=2, ma=[0.5]).simulate(200, 0), 0.0, "zero"),
        (uh.Arima(d=0, ma=[-0.5]).simulate(200, 0) + np.arange(200), math.inf, "infinity"),
    ],
)
def test_a_boundary_is_said_plainly(y, lamb, boundary):
    with pytest.warns(uh.UcmWarning, match="on the boundary"):
        estimate = uh.estimate_lambda(y)
    assert (estimate.lamb, estimate.boundary) == (lamb, boundary)
    assert lamb in estimate.interval() and "boundary" in estimate.summary()
    assert min(estimate.cycle_variance, estimate.trend_variance) == 0
    assert estimate.plot().axes[0].get_xscale() == "log"


def test_gdp_is_far_from_1600_because_the_model_does_not_fit():
    with pytest.warns(uh.UcmWarning, match="far from the usual 1600, and HP's own model does not"):
        assert uh.estimate_lambda(uh.example(), log=True).lamb < 1


def test_a_model_that_fits_gives_no_warning():
    estimate = uh.estimate_lambda(quarterly(hp_series(np.random.default_rng(4), 200, 2)[0]))
    assert estimate.boundary is None and "do not reject" in " ".join(estimate.summary().split())


@pytest.mark.parametrize(("y", "message"), [([1, 3, 2], "too short"), ([2] * 30, "constant")])
def test_bad_input(y, message):
    with pytest.raises(uh.UcmError, match=message):
        uh.estimate_lambda(y)
