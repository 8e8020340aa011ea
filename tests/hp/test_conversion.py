"""Tables are those of Maravall and del Río."""

import math
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from scipy.optimize import brentq, minimize_scalar

import ucm_hp as uh
from tests.helpers import airline, assert_close, quarterly, random_model, random_polynomial
from ucm_hp.hp.lambdas.stram_wei import aggregation_matrix

# θ, the period in years, then the annual λ and the monthly in thousands, summed and sampled.
TABLE_3 = [
    (-0.8, 5.72, 6.53, 129.3, 20.86, 71.4),
    (-0.6, 7.14, 6.12, 129.8, 10.85, 112.0),
    (-0.4, 7.41, 6.05, 129.8, 8.21, 123.4),
    (-0.2, 7.50, 6.03, 129.9, 7.33, 127.2),
    (0.0, 7.53, 6.02, 129.9, 6.97, 128.8),
    (0.2, 7.55, 6.02, 129.9, 6.81, None),  # printed 129.8, but its spectrum would be negative
    (0.4, 7.56, 6.01, None, 6.74, None),
    (0.6, 7.56, 6.01, None, 6.70, None),
    (0.8, 7.56, 6.01, None, 6.69, None),
]
TABLE_4_PERIODS = {
    (0.2, 0.0): 9.9,
    (0.0, 0.0): 9.9,
    (0.0, 0.2): 10.0,
    (-0.2, 0.0): 9.9,
    (-0.2, 0.2): 10.0,
    (-0.4, 0.0): 9.9,
    (-0.4, 0.2): 10.0,
    (-0.6, 0.0): 9.7,
    (-0.6, 0.2): 9.9,
    (-0.8, 0.2): 9.9,
    (-0.8, 0.4): 10.0,
    (-1.0, 0.2): 9.4,
    (-1.0, 0.4): 10.0,
    (-1.4, 0.6): 10.1,
}


def folded(model, step, aggregation, omega):
    """The coarse series' spectrum, as the mean over the fine frequencies that alias to omega."""
    fine = (np.asarray(omega)[..., None] + 2 * np.pi * np.arange(step)) / step
    gain = (np.sin(step * fine / 2) / np.sin(fine / 2)) ** 2 if aggregation == "sum" else 1
    return (gain * model.spectrum(fine)).mean(axis=-1)


def peak(spectrum, lamb):
    def depth(omega):
        return -np.log(spectrum(omega) / (1 + 1 / (4 * lamb * (1 - np.cos(omega)) ** 2)) ** 2)

    return minimize_scalar(depth, bounds=(0.01, 1.5), options={"xatol": 1e-10}).x


@pytest.mark.parametrize(
    ("freq", "by_period", "tolerance", "by_rule"),
    [
        (12, 129120, 0.5, 129600),
        (6, 8081, 0.5, 8100),
        (3, 508, 0.5, 506.25),
        (2, 101.3, 0.05, 100),
        (1, 6.65, 0.01, 6.25),  # 6.6554, which the paper cuts short
    ],
)
def test_table_1(freq, by_period, tolerance, by_rule):
    assert uh.convert_lambda(1600, 4, freq) == pytest.approx(by_period, abs=tolerance)
    assert uh.convert_lambda(1600, 4, freq, method="ravn-uhlig") == by_rule


@pytest.mark.parametrize(
    ("d", "step", "summed", "sampled"),
    [
        (1, 4, [44, 80, 10, 24], [4, 6, 0, 1]),
        (1, 3, [19, 32, 4, 11], [3, 4, 0, 1]),
        (2, 4, [580, 1092, 912, 216, 456, 512, 6, 22, 56], [44, 80, 62, 10, 24, 32, 0, 0, 1]),
        (2, 3, [141, 252, 180, 50, 111, 132, 1, 6, 21], [19, 32, 20, 4, 11, 16, 0, 0, 1]),
    ],
)
def test_table_2(d, step, summed, sampled):
    assert aggregation_matrix(Fraction(step), d, "sum").ravel().tolist() == summed
    assert aggregation_matrix(Fraction(step), d, "sample").ravel().tolist() == sampled


def test_equation_3_6():
    assert round(uh.convert_lambda(1600, 4, 12, method="covariance")) == 114013
    assert round(uh.convert_lambda(1600, 4, 1, method="covariance"), 2) == 7.19


@pytest.mark.parametrize("aggregation", ["sum", "sample"])
def test_covariances_against_convolutions(aggregation):
    trend = (np.polynomial.Polynomial(np.ones(12)) ** (2 + (aggregation == "sum"))).coef
    parts = trend, np.convolve(trend, [1, -2, 1])
    fine = np.array([[p[lag:] @ p[: max(len(p) - lag, 0)] for p in parts] for lag in (0, 12, 24)])
    coarse, options = [[1, 6], [0, -4], [0, 1]], {"aggregation": aggregation}
    for lamb, freqs, given, wanted in [(1e5, (12, 1), fine, coarse), (50, (1, 12), coarse, fine)]:
        variances = np.linalg.lstsq(wanted, np.dot(given, [1, lamb]), rcond=None)[0]
        found = uh.convert_lambda(lamb, *freqs, method="covariance", **options)
        assert found == pytest.approx(variances[1] / variances[0])


@pytest.mark.parametrize("row", TABLE_3)
def test_table_3(row):
    model = uh.Arima(ma=[row[0]])
    assert uh.diagnose(model).dominant_period() / 4 == pytest.approx(row[1], abs=0.005)
    cases = [(1, "sum"), (12, "sum"), (1, "sample"), (12, "sample")]
    for printed, (freq, aggregation) in zip(row[2:], cases, strict=True):
        options = {"method": "peak", "model": model, "aggregation": aggregation}
        if printed is None:
            with pytest.raises(uh.UcmError, match="spectrum would be negative"):
                uh.convert_lambda(1600, 4, freq, **options)
        else:
            unit, digit = (1, 0.01) if freq == 1 else (1000, 0.1)
            found = uh.convert_lambda(1600, 4, freq, **options) / unit
            assert found == pytest.approx(printed, abs=digit / 2)


@pytest.mark.parametrize("ma", TABLE_4_PERIODS)
def test_table_4_against_the_folded_spectrum(ma):
    """Its λs rest on a misprinted equation, so they are checked by locating the peak anew."""
    model = uh.Arima(d=2, ma=ma)
    omega = peak(model.spectrum, 1600)
    assert 2 * np.pi / omega / 4 == pytest.approx(TABLE_4_PERIODS[ma], abs=0.05)
    annual = brentq(lambda x: peak(lambda w: folded(model, 4, "sum", w), x) - 4 * omega, 4, 9)
    assert uh.convert_lambda(1600, 4, 1, method="peak", model=model) == pytest.approx(annual, 1e-5)


@pytest.mark.parametrize("ma", [(0, 0), (-0.4, 0), (-0.6, 0), (-0.8, 0.2)])
def test_table_4_monthly(ma):
    model = uh.Arima(d=2, ma=ma)
    monthly = uh.convert_lambda(1600, 4, 12, method="peak", model=model)
    found = peak(uh.convert_model(model, 4, 12).spectrum, monthly)
    assert 3 * found == pytest.approx(peak(model.spectrum, 1600), rel=1e-6)
    assert monthly == pytest.approx(129_840, rel=1e-3)


@pytest.mark.parametrize(
    ("d", "ma", "aggregation", "mean", "sd"),
    [
        (1, [-0.8], "sum", 6.9, 0.7),
        (1, [0.0], "sum", 6.6, 0.2),
        (1, [0.8], "sum", 6.6, 0.1),
        (1, [-0.2], "sample", 8.4, 4.1),
        (1, [0.4], "sample", 7.1, 1.2),
        (2, [-0.6, -0.3], "sum", 6.6, 0.1),
        (2, [0.0, 0.0], "sum", 6.5, 0.1),
        (2, [0.5, 0.3], "sample", 6.5, 0.5),
    ],
)
def test_tables_5_and_6(d, ma, aggregation, mean, sd):
    """The paper's means are of 100 series of an unstated length, rounded to one decimal."""
    rng, options = np.random.default_rng(0), {"method": "distance", "aggregation": aggregation}
    series = [uh.Arima(d=d, ma=ma).simulate(200, rng) for _ in range(40)]
    found = [uh.convert_lambda(1600, 4, 1, y=y, **options) for y in series]
    error = math.sqrt(sd**2 / 100 + np.var(found) / len(found))
    assert np.mean(found) == pytest.approx(mean, abs=0.05 + 3 * error)


@pytest.mark.parametrize("seed", range(24))
def test_aggregated_models_have_the_folded_spectrum(seed):
    rng, omega = np.random.default_rng(seed), np.linspace(0.05, 3.1, 20)
    model = random_model(rng, seed % 3, sigma2=2.5)
    step, aggregation = int(rng.integers(2, 14)), ["sum", "sample"][seed % 2]
    coarse = uh.convert_model(model, step, 1, aggregation=aggregation)
    np.testing.assert_allclose(
        coarse.spectrum(omega), folded(model, step, aggregation, omega), 1e-7
    )


@pytest.mark.parametrize("aggregation", ["sum", "sample"])
@pytest.mark.parametrize("freqs", [(12, 4), (12, 1), (6, 4), (365.25 / 7, 12), (1, 0.1)])
def test_disaggregation_undoes_aggregation(freqs, aggregation):
    for d in (1, 2):
        model = uh.Arima(d=d, ma=random_polynomial(np.random.default_rng(d), d), drift=0.3)
        coarse = uh.convert_model(model, *freqs, aggregation=aggregation)
        back = uh.convert_model(coarse, *freqs[::-1], aggregation=aggregation)
        assert_close([*back.ma, back.drift, back.sigma2], [*model.ma, 0.3, 1], 1e-6)


def test_roots_on_the_unit_circle_carry_over():
    sampled = uh.convert_model(uh.Arima(d=0, ma=[0, 0, 0, 1]), 2, 1, aggregation="sample")
    assert_close(sampled.ma, [0, 1])
    assert_close(uh.convert_model(uh.Arima(ma=[-1]), 4, 12).ma, [-1])


def test_a_fractional_step_passes_through_the_common_frequency():
    monthly = uh.Arima(d=2, ma=[-0.9, 0.3], drift=1.0)
    direct = uh.convert_model(monthly, 12, 4)
    around = uh.convert_model(uh.convert_model(monthly, 12, 6), 6, 4)
    assert_close([*around.ma, around.drift], [*direct.ma, 27], 1e-12)


@pytest.mark.parametrize("lamb", [30, 1e8, 1e16])
@pytest.mark.parametrize("method", ["period", "ravn-uhlig", "peak"])
def test_round_trip_to_daily_data(method, lamb):
    model = uh.Arima(ma=[-0.3])
    daily = uh.convert_lambda(lamb, 4, 365.25, method=method, model=model)
    assert daily == pytest.approx(lamb * (365.25 / 4) ** 4, rel=0.05)
    back = uh.convert_lambda(
        daily, 365.25, 4, method=method, model=uh.convert_model(model, 4, 365.25)
    )
    assert back == pytest.approx(lamb, rel=1e-4)


@pytest.mark.parametrize("aggregation", ["sum", "sample"])
def test_cycles_match_pandas_and_statsmodels(aggregation):
    from statsmodels.tsa.filters.hp_filter import hpfilter

    y = quarterly(uh.Arima().simulate(101, 0), "1990Q3")
    cycles = uh.compare_cycles(y, 4, 1, coarse_lamb=7, lamb=1600, aggregation=aggregation)
    whole, how = y["1991Q1":"2014Q4"], {"sum": "mean", "sample": "last"}[aggregation]
    assert_close(cycles.direct, hpfilter(whole.groupby(whole.index.year).agg(how), 7)[0])
    assert_close(cycles.indirect, hpfilter(whole, 1600)[0].groupby(whole.index.year).agg(how))
    assert cycles.direct.index.equals(whole.index[3::4])
    assert "Distance" in cycles.summary() and len(cycles.plot().axes[0].lines) == 3


@pytest.mark.parametrize("aggregation", ["sum", "sample"])
@pytest.mark.parametrize("freqs", [(12, 4), (4, 12), (52, 12), (12, 52)])
def test_distance_is_least_at_any_units_and_with_gaps(freqs, aggregation):
    y = uh.Arima(drift=0.5).simulate(900, 1)
    y[[0, 100, 101, 899]] = np.nan
    lamb, options = uh.convert_lambda(1600, 4, freqs[0]), {"aggregation": aggregation}
    found, tiny = (
        uh.convert_lambda(lamb, *freqs, method="distance", y=y * unit, **options)
        for unit in (1e9, 1e-9)
    )

    def distance(other):
        fine, coarse = (lamb, other) if freqs[0] > freqs[1] else (other, lamb)
        pair = max(freqs), min(freqs)
        return uh.compare_cycles(y, *pair, lamb=fine, coarse_lamb=coarse, **options).distance

    assert distance(found) < min(distance(found * 1.01), distance(found / 1.01))
    assert tiny == pytest.approx(found, rel=1e-4)
    assert found == pytest.approx(uh.convert_lambda(lamb, *freqs), rel=0.25)


def test_months_are_grouped_by_the_calendar():
    y = pd.Series(uh.Arima().simulate(60, 0), pd.date_range("2001-02-01", periods=60, freq="MS"))
    dates = uh.compare_cycles(y, 12, 4).direct.index
    assert (str(dates[0].date()), set(dates.month)) == ("2001-06-01", {3, 6, 9, 12})


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        ((0, 4, 1), {}, "positive"),
        ((1600, "Q", 1), {}, "observations a year"),
        ((1600, 4, 1), {"method": "best"}, "no method"),
        ((1600, 4, 1), {"aggregation": "mean"}, "aggregation must"),
        ((0.01, 4, 12), {}, "no cutoff"),
        ((1600, 4, 0.1), {}, "shorter than 2"),
        ((1, 4, 1), {"method": "covariance"}, "negative variance"),
        ((1600, 4, 1), {"method": "peak"}, "needs the model"),
        ((1600, 4, 1), {"method": "peak", "model": uh.Arima(d=0)}, "no peak"),
        ((1600, 4, 1), {"method": "peak", "model": airline()}, "seasonal"),
        ((1600, 4, 12), {"method": "peak", "model": uh.Arima([0.3])}, "whole number"),
        ((1600, 4, 1), {"method": "distance"}, "needs y"),
        ((1600, 4, 12), {"method": "distance", "y": quarterly(np.arange(99) ** 2)}, "finer"),
        ((1600, 4, 1), {"method": "distance", "y": np.arange(12) ** 2}, "3 complete"),
        ((1600, 4, 1), {"method": "distance", "y": np.arange(80)}, "straight line"),
        ((1e18, 4, 1), {"method": "distance", "y": np.arange(80) ** 2}, "no minimum"),
    ],
)
def test_bad_input(arguments, options, message):
    with pytest.raises(uh.UcmError, match=message):
        uh.convert_lambda(*arguments, **options)
