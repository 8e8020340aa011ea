import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

import ucm_hp as uh
from tests.helpers import airline, random_filter, random_model, random_seasonal_model, reference

OMEGA = np.linspace(0.013, 3.1, 157)
SUMS = ("trend_cycle", "adjusted")
SEATS = reference("seats.json")
# Kaiser and Maravall, appendix B.3: θ, Θ; the trend-cycle's MA; V_p, V_s, V_u, V_n, V_c.
APPENDIX_B3 = [
    (-0.405, -0.957, [0.011, -0.989], [0.0856, 0.00023, 0.4723, 0.9675, 0.0685]),
    (-0.299, -0.721, [0.078, -0.922], [0.0975, 0.0083, 0.3098, 0.7932, 0.0779]),
    (-0.387, -0.760, [0.066, -0.934], [0.0773, 0.0069, 0.369, 0.821, 0.0618]),
    (-0.392, -0.762, [0.065, -0.935], [0.0763, 0.0067, 0.3730, 0.823, 0.0610]),
]


def printed_spectrum(model):
    lag = np.exp(-1j * OMEGA)
    return model.variance * abs(polyval(lag, model.ma) / polyval(lag, model.ar)) ** 2


def assert_spectra_add_up(model, parts, tolerance=1e-7):
    total = sum(part.spectrum(OMEGA) for name, part in parts.items() if name not in SUMS)
    np.testing.assert_allclose(total, model.spectrum(OMEGA), rtol=tolerance)


def test_the_embedding_is_proiettis_equation_6():
    filter, model = uh.Filter(3, 1, lamb=50), uh.Arima([0.3], 1, [0.4], sigma2=2)
    parts, first = uh.component_models(model, filter), filter.factor[0]
    common = np.convolve(filter.factor / first, [1, -0.3])
    np.testing.assert_allclose(parts["trend"].ar, np.convolve(common, [1, -1]))
    np.testing.assert_allclose(parts["trend"].ma, np.convolve([1, 1], [1, 0.4]))
    np.testing.assert_allclose(parts["cycle"].ar, common)
    np.testing.assert_allclose(parts["cycle"].ma, np.convolve([1, -2, 1], [1, 0.4]))
    assert [parts["trend"].variance, parts["cycle"].variance] == pytest.approx(
        [2 / first**2, 100 / first**2]
    )


@pytest.mark.parametrize("seed", range(10))
def test_the_trend_has_the_filters_share_of_the_spectrum(seed):
    rng = np.random.default_rng(seed)
    model, filter = random_model(rng, seed % 5, sigma2=3.0), random_filter(rng, seed % 5)
    parts = uh.component_models(model, filter)
    assert_spectra_add_up(model, parts)
    np.testing.assert_allclose(
        parts["trend"].spectrum(OMEGA), filter.gain(OMEGA) * model.spectrum(OMEGA), rtol=1e-8
    )
    np.testing.assert_allclose(
        printed_spectrum(parts["cycle"]), parts["cycle"].spectrum(OMEGA), rtol=1e-6
    )


def test_a_filter_of_too_low_an_order_is_refused():
    with pytest.raises(uh.UcmError, match="m < d the cycle is not stationary"):
        uh.component_models(uh.Arima(d=2), uh.Filter.haar())
    with pytest.raises(uh.UcmError, match="seasonal difference counts"):
        uh.component_models(airline(), uh.Filter.haar())


@pytest.mark.parametrize("case", SEATS.values(), ids=SEATS)
def test_canonical_models_are_those_of_seats(case):
    model = uh.Arima(
        case["ar"],
        1,
        case["ma"],
        seasonal_d=1,
        seasonal_ma=case["seasonal_ma"],
        season=case["period"],
    )
    parts = uh.component_models(model)
    for name, expected in case["components"].items():
        part = parts.get(name.removeprefix("seasonally_"))
        if expected is None:
            assert part is None
            continue
        np.testing.assert_allclose(part.ar, expected["ar"], atol=1e-4)
        np.testing.assert_allclose(part.ma, expected["ma"], atol=1e-4)
        assert part.variance == pytest.approx(expected["var"], rel=1e-4)


@pytest.mark.parametrize(("theta", "seasonal_theta", "ma", "variances"), APPENDIX_B3)
def test_appendix_b3(theta, seasonal_theta, ma, variances):
    parts = uh.component_models(airline(theta, seasonal_theta))
    np.testing.assert_allclose(parts["cycle"].ma[1:], ma, atol=1e-3)
    found = [
        parts[name].variance
        for name in ("trend_cycle", "seasonal", "irregular", "adjusted", "cycle")
    ]
    # The paper rounds θ and Θ to three digits, and prints three or four of the results.
    np.testing.assert_allclose(found, variances, rtol=2e-3, atol=1.5e-4)


@pytest.mark.parametrize("seed", range(40))
def test_canonical_spectra_add_up_and_touch_zero(seed):
    model = random_seasonal_model(np.random.default_rng(seed))
    for denoise in (True, False, uh.Filter.hp(period=3)):
        assert_spectra_add_up(model, uh.component_models(model, denoise=denoise))
    parts = uh.component_models(model)
    total = parts["adjusted"].spectrum(OMEGA) + parts["seasonal"].spectrum(OMEGA)
    np.testing.assert_allclose(total, model.spectrum(OMEGA), rtol=1e-7)
    for name in {"trend_cycle", "seasonal", "transitory"} & set(parts):
        assert np.abs(np.roots(parts[name].ma)).max() == pytest.approx(1, abs=1e-5)


@pytest.mark.parametrize("season", [4, 12])
@pytest.mark.parametrize(
    "thetas", [(-0.4, -0.99999), (-0.99999, -0.5), (-0.99999, -0.99999), (0.99999, -0.6)]
)
def test_a_fit_on_the_boundary_can_be_split(thetas, season):
    model = airline(*thetas, season)
    assert_spectra_add_up(model, uh.component_models(model), 1e-6)


def test_a_random_walk_is_a_smooth_walk_plus_noise():
    parts = uh.component_models(uh.Arima(), denoise=True)
    np.testing.assert_allclose(parts["trend_cycle"].ma, [1, 1])
    assert [parts[name].variance for name in ("trend_cycle", "irregular")] == pytest.approx(
        [0.25, 0.25]
    )


@pytest.mark.parametrize("season", [4, 12])
def test_admissibility_ends_where_it_does_in_seats(season):
    noise = uh.component_models(airline(-0.4, 0.2, season))["irregular"].variance
    assert noise == pytest.approx({4: 0.002575, 12: 0.0410494978644}[season], abs=1e-9)
    with pytest.raises(uh.UcmError, match=r"no admissible decomposition.*negative variance"):
        uh.component_models(airline(-0.4, 0.25, season))


def test_a_band_pass_cycle_has_the_product_of_the_gains():
    model, low, noise = uh.Arima([0.3]), uh.Filter.hp(period=120), uh.Filter.hp(period=12)
    cycle = uh.component_models(model, low, denoise=noise)["cycle"].spectrum(OMEGA)
    np.testing.assert_allclose(
        cycle, (1 - low.gain(OMEGA)) * noise.gain(OMEGA) * model.spectrum(OMEGA), rtol=1e-9
    )
    with pytest.raises(uh.UcmError, match="must be shorter"):
        uh.component_models(model, noise, denoise=low)


@pytest.mark.parametrize("seed", range(20))
def test_a_drifting_mean_can_always_be_denoised(seed):
    rng = np.random.default_rng(seed)
    lags = np.arange(1, [1, 4, 12][seed % 3] + 1)
    model = uh.Arima(0.25 * (lags == 1) + 0.15 * rng.normal(size=len(lags)) / lags, 2, [-0.97])
    parts = uh.component_models(model, denoise=True)
    assert_spectra_add_up(model, parts, 1e-6)
    assert parts["irregular"].variance > 0


def test_a_root_that_leaves_no_split_moves_to_the_trend_cycle():
    # SEATS gives 0.3 to the transitory. With it in the trend-cycle, the irregular is simply the
    # spectrum's minimum.
    model = uh.Arima([0.3], 2, [-0.97])
    parts = uh.component_models(model, denoise=True)
    assert "transitory" not in parts
    np.testing.assert_allclose(parts["trend_cycle"].ar, np.convolve([1, -2, 1], [1, -0.3]))
    assert parts["irregular"].variance == pytest.approx(1.97**2 / (16 * 1.3**2))


def test_roots_move_no_further_than_needed():
    default = uh.decompose(uh.example("us-gdp")[:"1961Q4"], log=True).model
    assert uh.reliability(default, denoise=True).ratio > 1
    # The pair at ±π/2 stays where it was.
    model = uh.Arima(-np.convolve([1, -0.4], [1, 0, 0.04])[1:], 2, [-0.97])
    parts = uh.component_models(model, denoise=True)
    np.testing.assert_allclose(parts["transitory"].ar, [1, 0, 0.04], atol=1e-12)
