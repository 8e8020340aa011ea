"""The engine, through `decompose`, against dense algebra and the spectral formulas."""

import math

import numpy as np
import pytest

import ucm_hp as uh
from tests import dense
from tests.helpers import airline, assert_close, assert_moments, random_filter, random_model
from ucm_hp.models.components import split_model
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.system import assemble

GAPS = {
    "none": [],
    "start": [0, 1, 2],
    "diffuse": [1, 2, 4],
    "middle": [11, 12, 13, 20],
    "end": [-3, -2, -1],
    "all": [0, 2, 3, 15, 16, -1],
}


def random_case(seed, d, gaps, length=32):
    rng = np.random.default_rng([seed, d, len(GAPS[gaps])])
    unit = 10.0 ** rng.choice([-9, -3, 0, 4, 9])
    model, filter = random_model(rng, d, drift=0.4 * unit, sigma2=unit**2), random_filter(rng, d)
    y = model.simulate(length, rng)
    y[GAPS[gaps]] = np.nan
    return model, filter, y, model.drift * np.arange(length) ** d / math.factorial(d)


@pytest.mark.parametrize("gaps", GAPS)
@pytest.mark.parametrize(("seed", "d"), [(0, 0), (1, 0), (0, 1), (1, 1), (0, 2), (1, 2), (0, 3)])
def test_every_estimate_is_the_dense_solution(seed, d, gaps):
    model, filter, y, path = random_case(seed, d, gaps)
    result, parts = uh.decompose(y, filter, model), dense.proietti(model, filter, len(y))
    for name, mean in (("cycle", 0), ("trend", path)):
        for estimates, (expected, mse) in (
            (result.smoothed, dense.smoothed(parts, [name], y - path)),
            (result.filtered, dense.lagged(parts, [name], y - path)),
            (result.at_lag(2), dense.lagged(parts, [name], y - path, 2)),
        ):
            assert_moments(estimates, name, (expected + mean, mse))


@pytest.mark.parametrize("lag", [0, 3, 21, 900, 7000])
@pytest.mark.parametrize(
    "model", [uh.Arima([0.5], 0), uh.Arima([0.3], drift=0.8), airline(ar=[-0.3])], ids=str
)
def test_a_long_series_at_a_lag_is_the_smoother_on_the_series_cut_there(model, lag):
    y = model.simulate(9000, rng=0)
    y[[0, 2, 4000, 4007]] = np.nan
    lagged = uh.decompose(y, model=model).at_lag(lag)
    for date in (30, 1500, 3100, 3978, 3979, 3996, 3997, 4003, 6000, 8099, 8979, 8996, 8999):
        cut = uh.decompose(y[: date + lag + 1], model=model).smoothed
        assert lagged.cycle[date] == pytest.approx(cut.cycle[date], abs=1e-8)
        assert lagged.trend_mse[date] == pytest.approx(cut.trend_mse[date], rel=1e-9)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_forecasts_and_revisions_are_the_dense_solution(d):
    model, filter = uh.Arima([0.5], d, [0.3], sigma2=2), uh.Filter.hp(period=8)
    y = model.simulate(120, rng=d)
    y[[0, 9, 19]] = np.nan
    result, parts = uh.decompose(y[:20], filter, model), dense.proietti(model, filter, 120)
    known = np.where(np.arange(120) < 20, y, np.nan)
    for name in ("cycle", "trend"):
        assert_moments(
            result.forecast(5), name, [m[20:25] for m in dense.smoothed(parts, [name], known)]
        )
    now, final = (dense.smoothed(parts, ["cycle"], values)[1][:20] for values in (known, y))
    assert_close(result.revision_variance, now - final)
    assert_close(result.revision_ratio, result.filtered.cycle_mse / now)


@pytest.mark.parametrize("d", [0, 1, 2])
def test_outliers_and_excluded_dates_are_regressors_of_unknown_size(d):
    model, filter, dates = uh.Arima([0.4], d, [0.2]), uh.Filter.hp(period=16), np.arange(36)
    y = model.simulate(36, rng=d) + 5 * (dates >= 12)
    y[[0, 13, 25]] = np.nan
    named = [("AO", 2), ("LS", 12), ("AO", 12), ("TC", 20), ("LS", 35)]
    result = uh.decompose(y, filter, model, outliers=named, exclude=(24, 27))
    parts = dense.with_effects(
        dense.proietti(model, filter, 36), "trend", [dates >= 12, dates >= 35]
    )
    passing = [dates == t for t in (2, 12, 24, 26, 27)] + [(dates >= 20) * 0.7 ** (dates - 20.0)]
    parts = dense.with_effects(parts, "cycle", passing)
    for name in ("cycle", "trend"):
        assert_moments(result.smoothed, name, dense.smoothed(parts, [name], y))
        assert_moments(result.filtered, name, dense.lagged(parts, [name], y))
        assert_moments(result.at_lag(1), name, dense.lagged(parts, [name], y, 1))


@pytest.mark.parametrize("denoise", [True, False, uh.Filter.hp(period=5)])
def test_seasonal_components_are_the_dense_solution(denoise):
    model, dates = airline(ar=[-0.3], sigma2=2), np.arange(30)
    y = model.simulate(30, rng=3)
    y[[0, 3, 7, 15, 29]] = np.nan
    result = uh.decompose(y, model=model, denoise=denoise, outliers=[("AO", 18)])
    parts = dense.from_models(
        result.component_models, {"trend": [1, -2, 1], "seasonal": [1] * 4}, 30
    )
    parts = dense.with_effects(parts, "irregular" if denoise else "cycle", [dates == 18])
    sums = {"trend_cycle": ["trend", "cycle"], "adjusted": [p for p in parts if p != "seasonal"]}
    for name in result.smoothed.components:
        assert_moments(result.smoothed, name, dense.smoothed(parts, sums.get(name, [name]), y))
        assert_moments(result.filtered, name, dense.lagged(parts, sums.get(name, [name]), y))


def spectral_mse(model, filter):
    omega = np.pi * (np.arange(400_000) + 0.5) / 400_000
    passed = (2 * np.cos(omega / 2)) ** (2 * filter.n)
    stopped = filter.lamb * (2 * np.sin(omega / 2)) ** (2 * filter.m)
    lag = np.exp(-1j * omega)
    spectrum = abs((1 + model.ma[0] * lag) / (1 - model.ar[0] * lag)) ** 2 / (
        2 * np.sin(omega / 2)
    ) ** (2 * model.d)
    return np.mean(passed * stopped / (passed + stopped) ** 2 * spectrum)


@pytest.mark.parametrize("d", [0, 1, 2])
@pytest.mark.parametrize(
    ("m", "n", "period"),
    [
        (8, 0, 120),
        (8, 8, 120),
        (2, 0, 3650),
        (8, 8, 2.05),
        (8, 0, 2.05),
        (10, 10, 40),
        (3, 9, 2.1),
        (10, 4, 200),
    ],
)
def test_sharp_filters_keep_their_digits(m, n, period, d):
    model, filter = uh.Arima([0.3], d, [0.4]), uh.Filter(m, n, period=period)
    result = uh.decompose(np.zeros(40_000), filter, model)
    final = spectral_mse(model, filter)
    assert result.smoothed.cycle_mse[20_000] == pytest.approx(final, rel=1e-8)
    assert result.reliability.final_mse == pytest.approx(final, rel=1e-8)
    assert result.filtered.cycle_mse[-1] == pytest.approx(result.reliability.filtered_mse, rel=1e-8)
    assert result.smoothed.cycle_mse.min() > 0


@pytest.mark.parametrize("seed", range(10))
def test_mid_sample_it_is_the_wiener_kolmogorov_filter(seed):
    rng = np.random.default_rng(seed)
    model, filter = random_model(rng, seed % 5, drift=0.01), random_filter(rng, seed % 5)
    y = uh.Arima(drift=0.2).simulate(1601, rng)  # the model need not be the true one
    weights = filter.weights(800)
    trend = uh.decompose(y, filter, model).trend[800]
    assert trend == pytest.approx(np.concatenate([weights[:0:-1], weights]) @ y, abs=1e-7)


@pytest.mark.parametrize("model", [uh.Arima([0.3], 2, [0.4], 0.01), airline(ar=[0.2])], ids=str)
def test_long_steady_runs_agree_with_short_windows(model):
    y = model.simulate(12_011, rng=4)
    y[[5, 6000, 6001]] = np.nan
    whole = uh.decompose(y, model=model)
    for start in (0, 2500, 5500, 11_011):
        window = uh.decompose(y[start : start + 1000], model=model)
        inner = slice(400 * (start > 0), 1000 if start > 11_000 else 600)
        for field in ("cycle", "cycle_mse", "trend"):
            assert_close(
                getattr(whole.smoothed, field)[start:][inner],
                getattr(window.smoothed, field)[inner],
                1e-8,
            )
        assert_close(whole.filtered.cycle[start:][inner], window.filtered.cycle[inner], 1e-8)


def test_a_long_opening_gap_costs_no_digits():
    model = uh.Arima([0.3], 2, [0.4])
    y = model.simulate(50, rng=5)
    late, alone = (
        uh.decompose(np.pad(y, (gap, 0), constant_values=np.nan), model=model) for gap in (3000, 0)
    )
    assert_close(late.smoothed.cycle_mse[3000:], alone.smoothed.cycle_mse, 1e-13)
    backcast = uh.decompose(y[::-1], model=model).forecast(3000)
    assert_moments(
        late.smoothed,
        "trend",
        [
            np.append(m[::-1], n)
            for m, n in (
                (backcast.trend, alone.trend),
                (backcast.trend_mse, alone.smoothed.trend_mse),
            )
        ],
        1e-10,
    )


def test_bands_cover_what_they_claim():
    model, rng = uh.Arima([0.4], 1, [0.2], sigma2=2), np.random.default_rng(6)
    parts, count = uh.component_models(model), 1500
    trend, cycle = parts["trend"], parts["cycle"]
    summed = uh.Arima(-np.polydiv(trend.ar, [1, -1])[0][1:], 1, trend.ma[1:], sigma2=trend.variance)
    cycles = uh.Arima(-cycle.ar[1:], 0, cycle.ma[1:], sigma2=cycle.variance).simulate(
        60 * count, rng
    )
    cycles = cycles.reshape(count, 60)
    panel = uh.decompose_many(
        (summed.simulate(60 * count, rng).reshape(count, 60) + cycles).T, model=model
    )
    for kind in ("smoothed", "filtered"):
        lower, upper = np.array(
            [getattr(result, kind).interval() for result in panel.values()]
        ).transpose(1, 0, 2)
        covered = (lower < cycles) & (cycles < upper)
        assert covered.mean() == pytest.approx(0.95, abs=0.006)
        np.testing.assert_allclose(covered.mean(axis=0), 0.95, atol=0.02)


def test_the_engine_refuses_starting_levels_that_the_data_do_not_determine():
    system = assemble(split_model(airline(), uh.Filter.hp()).parts)
    with pytest.raises(uh.UcmError, match="some season is never observed"):
        compute_gains(system, system.design[None], np.arange(40) % 4 > 0)
