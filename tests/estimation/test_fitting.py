import numpy as np
import pytest
from scipy.linalg import null_space, toeplitz
from statsmodels.stats.diagnostic import acorr_ljungbox
from statsmodels.tsa.arima_process import arma_acovf

import ucm_hp as uh
from tests.helpers import airline, quarterly, reference, reference_input
from ucm_hp.estimation import optimizer

R_FITS = reference("r_arima.json")
GDP = reference_input("us_gdp", log=True)


@pytest.mark.parametrize("case", R_FITS.values(), ids=R_FITS)
def test_fits_are_rs(case):
    y = reference_input(case["input"], case["log"]).to_numpy()
    fit = uh.fit_arima(y, case["order"], case["seasonal_order"], drift=case["constant"] != "none")
    assert fit.converged
    assert fit.loglik == pytest.approx(case["loglik"], abs=1e-3)
    assert fit.model.sigma2 == pytest.approx(case["sigma2_ml"], rel=1e-3)
    errors = np.array(list((case["se"] or {}).values()))
    np.testing.assert_allclose(fit.stderr, errors, rtol=5e-3)
    np.testing.assert_allclose(
        (fit.params - list((case["coef"] or {}).values())) / errors, 0, atol=0.01
    )


def contrast_loglik(model, y):
    """The likelihood of the differences between consecutive observed values, for d = 1."""
    covariance = toeplitz(
        arma_acovf([1, *-np.array(model.ar)], [1, *model.ma], len(y), model.sigma2)
    )
    dates = np.flatnonzero(~np.isnan(y))
    sums = (np.arange(len(y)) > dates[:-1, None]) & (np.arange(len(y)) <= dates[1:, None])
    errors, covariance = (
        np.diff(y[dates]) - model.drift * np.diff(dates),
        sums @ covariance @ sums.T,
    )
    return -0.5 * (
        np.linalg.slogdet(2 * np.pi * covariance)[1] + errors @ np.linalg.solve(covariance, errors)
    )


@pytest.mark.parametrize("gaps", [0, 5, 100])
def test_with_gaps_it_maximises_the_dense_likelihood(gaps):
    rng = np.random.default_rng(gaps)
    y = uh.Arima([0.6], 1, [0.3], 0.5).simulate(160, rng)
    y[rng.choice(160, gaps, replace=False)] = np.nan
    fit = uh.fit_arima(y, (1, 1, 1))
    assert fit.converged
    assert fit.loglik == pytest.approx(contrast_loglik(fit.model, y), abs=1e-8)
    for step in np.vstack([np.eye(3), -np.eye(3)]) * 1e-3:
        phi, theta, drift = fit.params + step
        assert contrast_loglik(uh.Arima([phi], 1, [theta], drift, fit.model.sigma2), y) < fit.loglik


@pytest.mark.parametrize("gaps", [[1, 3, 30], [1, 3, *range(30, 130)]])
def test_a_gap_in_the_diffuse_start_changes_only_a_constant(gaps):
    y = uh.Arima([0.5], 2).simulate(180, rng=1)
    y[gaps] = np.nan
    seen, summing = ~np.isnan(y), np.linalg.matrix_power(np.tri(180), 2)
    contrasts = null_space(summing[seen, :2].T).T

    def loglik(model):
        covariance = toeplitz(arma_acovf([1, *-np.array(model.ar)], [1], 180, model.sigma2))
        weights, errors = contrasts @ summing[seen], contrasts @ y[seen]
        covariance = weights @ covariance @ weights.T
        return -0.5 * (
            np.linalg.slogdet(covariance)[1] + errors @ np.linalg.solve(covariance, errors)
        )

    small, large = uh.fit_arima(y, (0, 2, 0)), uh.fit_arima(y, (1, 2, 0))
    assert large.loglik - small.loglik == pytest.approx(
        loglik(large.model) - loglik(small.model), abs=1e-6
    )


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_units_and_level_do_not_matter(unit):
    plain, scaled = uh.fit_arima(GDP), uh.fit_arima(unit * (GDP + 1e4))
    assert scaled.model.ar == pytest.approx(plain.model.ar, abs=1e-5)
    assert scaled.model.sigma2 == pytest.approx(unit**2 * plain.model.sigma2, rel=1e-8)


def test_residuals_and_ljung_box():
    fit = uh.fit_arima(GDP, (1, 1, 0))
    growth = GDP.diff() - fit.model.drift
    assert np.isnan(fit.residuals.iloc[0])
    np.testing.assert_allclose(
        fit.residuals[2:], (growth - fit.model.ar[0] * growth.shift())[2:], atol=1e-10
    )
    expected = acorr_ljungbox(fit.residuals.dropna(), [8], model_df=1).iloc[0]
    assert fit.ljung_box(8)[:2] == pytest.approx(expected.tolist())
    assert fit.bic == pytest.approx(-2 * fit.loglik + 3 * np.log(202))


@pytest.mark.parametrize(
    ("name", "log", "model"),
    [
        ("us_gdp", True, "ARIMA(1,1,0) with drift"),
        ("WWWusage", False, "ARIMA(1,1,1) with drift"),
        ("LakeHuron", False, "ARIMA(0,1,0) with drift"),
        ("lh", False, "ARIMA(1,0,0) with mean"),
        ("uspop", False, "ARIMA(0,2,0)"),
        ("presidents", False, "ARIMA(1,0,0) with mean"),
        ("AirPassengers", True, "ARIMA(0,1,1)(0,1,1)[12]"),
    ],
)
def test_the_orders_chosen_are_the_known_ones(name, log, model):
    fit = uh.fit_arima(reference_input(name, log))
    assert str(fit.model) == model
    sound = fit.candidates.query("note == ''")
    assert sound["bic"].is_monotonic_increasing
    assert sound["bic"].iloc[0] == fit.bic


def test_all_sixteen_orders_are_kept():
    assert set(uh.fit_arima(GDP).candidates["order"]) == {
        (p, 1, q) for p in range(4) for q in range(4)
    }


@pytest.mark.parametrize("d", [0, 1, 2])
def test_the_order_of_integration_is_usually_found(d):
    chosen = [
        uh.fit_arima(uh.Arima([0.2], d).simulate(200, rng=seed)).model.d for seed in range(12)
    ]
    assert chosen.count(d) >= 9


def test_a_long_series_is_fitted_on_all_its_values():
    fit = uh.fit_arima(uh.Arima([0.7], 1, [-0.3], 0.1).simulate(50_000, rng=2), (1, 1, 1))
    assert (np.abs(fit.params - [0.7, -0.3, 0.1]) < 3 * fit.stderr).all()
    assert fit.stderr["ar1"] < 0.01


def test_an_over_differenced_series_stays_invertible():
    fit = uh.fit_arima(np.random.default_rng(1).standard_normal(200), (0, 1, 1))
    assert fit.converged
    assert -1 < fit.model.ma[0] < -0.999
    assert np.isnan(fit.stderr["ma1"])
    assert "on the unit circle" in fit.summary()


def test_a_fit_that_fails_says_so(monkeypatch):
    monkeypatch.setattr(optimizer, "_MAX_STEPS", 1)
    with pytest.warns(uh.UcmWarning, match="did not converge"):
        result = uh.decompose(GDP, model=(2, 1, 0))
    assert not result.fit.converged
    assert "DID NOT CONVERGE" in result.summary()


def test_seasonality_is_tested_forced_or_warned_of():
    y = quarterly(airline().simulate(80, rng=3) + np.tile([4, -2, 1, -3], 20))
    assert uh.fit_arima(y).seasonality.is_seasonal
    assert not uh.fit_arima(y.to_numpy()).model.is_seasonal
    assert uh.fit_arima(y.to_numpy(), seasonal=4).model.seasonal_order[1::2] == (1, 4)
    assert uh.fit_arima(GDP, seasonal=True).model.seasonal_d == 1
    for forced in (
        {"model": (1, 1, 0)},
        {"seasonal": False},
        {"model": uh.Arima()},
        {"model": "implied"},
    ):
        with pytest.warns(uh.UcmWarning, match="looks seasonal"):
            uh.decompose(y, **forced)
    with pytest.raises(uh.UcmError, match="seasonal=4"):
        uh.fit_arima(y.to_numpy(), seasonal=True)
