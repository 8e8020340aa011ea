import numpy as np
import pytest
from scipy.integrate import quad

import ucm_hp as uh
from tests.helpers import airline, random_seasonal_model

HP = uh.Filter.hp()
# By quadrature: the final and the filtered MSE.
TABLE = [
    (uh.Arima(d=0), HP, 0.01410541347, 0.03351825657),
    (uh.Arima(), HP, 0.5607882738, 1.394917978),
    (uh.Arima([0.326]), HP, 1.213141998, 2.809612397),
    (uh.Arima([1.4432, -0.8527], 1, [-1.2240, 0.6914]), HP, 0.7584034636, 1.934130022),
    (HP.implied_model(), HP, 0.04482926514, 0.1603334206),
    (uh.Arima([0.326]), uh.Filter.hp(period=5), 0.1144507023, 0.1916828397),
    (uh.Arima([0.3], 1, [0.4]), uh.Filter.hp(period=3650), 205.3842642, 512.7476855),
    (uh.Arima([0.3], 1, [0.4]), uh.Filter(8, 8, period=120), 1.525862415, 12.30013559),
    (uh.Arima([0.3], 2, [0.4]), uh.Filter(6, 0, period=40), 30.0351267, 72.10002196),
]
# Kaiser and Maravall's tables 6.3: θ, Θ; the revision's s.d. over σ and in percent; the growth
# thresholds in percent.
SPANISH = [
    (-0.405, -0.957, 0.440, 3.34, 2.41, 2.39),
    (-0.299, -0.721, 0.584, 1.88, 1.35, 1.17),
    (-0.387, -0.760, 0.489, 6.46, 4.48, 4.18),
    (-0.392, -0.762, 0.484, 2.55, 1.76, 1.65),
]


@pytest.mark.parametrize(("model", "filter", "final", "filtered"), TABLE)
def test_formulas_and_smoother_give_the_spectral_values(model, filter, final, filtered):
    steady, result = uh.reliability(model, filter), uh.decompose(np.zeros(40_000), filter, model)
    expected = pytest.approx([final, filtered], rel=1e-8)
    assert [steady.final_mse, steady.filtered_mse] == expected
    assert [result.smoothed.cycle_mse[20_000], result.filtered.cycle_mse[20_000]] == expected
    assert result.revision_variance[-1] == pytest.approx(filtered - final, rel=1e-8)
    assert steady.ratio == pytest.approx(filtered / final, rel=1e-8)
    assert steady.upper_bound > final


@pytest.mark.parametrize("m", [1, 2, 3])
@pytest.mark.parametrize("period", [3, 40, 500])
def test_a_random_walk_with_m_equal_to_n_has_r_of_m_and_a_half(m, period):
    assert uh.reliability(uh.Arima(), uh.Filter(m, m, period=period)).ratio == pytest.approx(
        m + 0.5
    )


def test_the_upper_bound_is_proiettis_integral():
    def integral(function):
        return quad(lambda w: function(w) ** 2, 0, np.pi, points=[0.1, 0.3], epsrel=1e-11)[0]

    of_filter = integral(lambda w: HP.gain(w) * (1 - HP.gain(w)) / (2 - 2 * np.cos(w)))
    of_model = integral(lambda w: 2 / (1.25 - np.cos(w)))
    bound = uh.reliability(uh.Arima([0.5], sigma2=2)).upper_bound
    assert bound == pytest.approx(np.sqrt(of_filter * of_model) / np.pi, rel=1e-8)


def test_revision_weights_are_the_responses_to_later_innovations():
    model, y = uh.Arima([0.5], sigma2=3), np.zeros(400)
    y[300:] = np.cumsum(0.5 ** np.arange(100))  # one unit innovation at date 300
    steady = uh.reliability(model)
    np.testing.assert_allclose(
        steady.revision_weights(20), uh.decompose(y, model=model).cycle[299:279:-1], atol=1e-12
    )
    assert 3 * (steady.revision_weights(400) ** 2).sum() == pytest.approx(steady.revision_variance)


@pytest.mark.parametrize(
    ("model", "sd", "periods"),
    [(uh.Arima(d=0), 0.1393, 12), (uh.Arima(), 0.9133, 9), (HP.implied_model(), 0.3399, 9)],
)
def test_table_3_1(model, sd, periods):
    steady = uh.reliability(model)
    assert steady.revision_variance**0.5 == pytest.approx(sd, abs=5e-5)
    assert steady.periods_to_converge() == periods


@pytest.mark.parametrize(
    ("theta", "seasonal_theta", "sd", "percent", "concurrent", "revised"), SPANISH
)
def test_tables_6_3(theta, seasonal_theta, sd, percent, concurrent, revised):
    steady = uh.reliability(airline(theta, seasonal_theta))
    assert steady.revision_variance**0.5 == pytest.approx(sd, abs=5e-4)
    assert steady.periods_to_converge() == 11
    scaled = uh.reliability(airline(theta, seasonal_theta, sigma2=(percent / sd) ** 2))
    found = [scaled.significant_growth(), scaled.significant_growth(revised=True)]
    assert found == pytest.approx([concurrent, revised], rel=0.025)


@pytest.mark.parametrize("seed", range(8))
def test_seasonal_figures_are_the_smoothers(seed):
    model = random_seasonal_model(np.random.default_rng(seed))
    denoise = [True, False, uh.Filter.hp(period=4)][seed % 3]
    result = uh.decompose(np.zeros(2400), HP, model, denoise=denoise)
    assert result.smoothed.cycle_mse[1200] == pytest.approx(result.reliability.final_mse, rel=1e-7)
    assert result.filtered.cycle_mse[-1] == pytest.approx(result.reliability.filtered_mse, rel=1e-7)
    assert result.reliability.upper_bound >= result.reliability.final_mse


def test_an_order_is_not_a_model():
    with pytest.raises(uh.UcmError, match="with its parameters"):
        uh.reliability((1, 1, 0))
