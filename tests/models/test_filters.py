import math
import pickle

import numpy as np
import pytest
from numpy.polynomial.polynomial import polyval

import ucm_hp as uh

ORDERS = [(m, n) for m in range(1, 11) for n in range(11)]


def test_every_order_factors_its_gain_at_every_cutoff():
    for m, n in ORDERS:
        for period in (2.02, 4, 40, 3650):
            filter = uh.Filter(m, n, period=period)
            omega = np.append(np.linspace(0.001, 3.14, 30), filter.cutoff)
            assert uh.Filter(m, n, lamb=filter.lamb).period == pytest.approx(period, rel=1e-10)
            assert filter.gain(filter.cutoff) == pytest.approx(0.5, abs=1e-9)
            trend = uh.component_models(uh.Arima(d=0), filter)["trend"].spectrum(omega)
            np.testing.assert_allclose(trend, filter.gain(omega), atol=1e-9)


@pytest.mark.parametrize(
    ("m", "n", "lamb"), [(2, 1, 1 / 16), (1, 1, 1), (3, 3, 1), (1, 4, 9), (5, 2, 0.3)]
)
def test_factor_also_with_repeated_and_zero_roots(m, n, lamb):
    lag = np.exp(-1j * np.linspace(0, np.pi, 40))
    factor = uh.Filter(m, n, lamb=lamb).factor
    assert len(factor) == max(m, n) + 1
    expected = abs(1 + lag) ** (2 * n) + lamb * abs(1 - lag) ** (2 * m)
    np.testing.assert_allclose(abs(polyval(lag, factor)) ** 2, expected, rtol=1e-11)


@pytest.mark.parametrize("lamb", [0.01, 6.25, 1600, 129600])
def test_hp_factor_and_weights_are_mcelroys(lamb):
    q = 1 / lamb
    low, high = math.sqrt(q), math.sqrt(q + 16)
    root = math.sqrt(2 * q + 2 * low * high)
    total, filter = low + high + root, uh.Filter.hp(lamb)
    expected = [1, 2 * (low - high) / total, (low + high - root) / total]
    np.testing.assert_allclose(filter.factor / filter.factor[0], expected, rtol=1e-12)

    radius, angle, lag = total / 4, math.atan(root / 4), np.arange(60)
    waves = radius**2 * np.sin((lag + 1) * angle) - np.sin((lag - 1) * angle)
    above = 2 * (16 * q / total**2) * radius ** (4.0 - lag) * math.sin(angle) * waves
    below = (1 - 2 * math.cos(2 * angle) * radius**2 + radius**4) * (radius**2 - 1)
    np.testing.assert_allclose(
        filter.weights(59), above / below / (1 - math.cos(2 * angle)), atol=1e-11
    )


def test_published_values():
    factor = uh.Filter.hp().factor
    np.testing.assert_allclose(factor / factor[0], [1, -1.77709088, 0.79944378], atol=5e-9)
    assert factor[0] ** 2 == pytest.approx(2001.3915, abs=5e-5)
    assert uh.Filter(cutoff=math.pi / 20).lamb == pytest.approx(1649.33, abs=5e-3)
    assert uh.Filter.hp(period=5).lamb == pytest.approx(0.523607, abs=5e-7)
    np.testing.assert_allclose(uh.Filter.haar().weights(3), [0.5, 0.25, 0, 0], atol=1e-15)


@pytest.mark.parametrize(("kind", "wave"), [("sine", np.sin), ("tangent", np.tan)])
def test_butterworth_gain_and_weights(kind, wave):
    filter, omega = (
        uh.Filter.butterworth(8, period=20, kind=kind),
        2 * np.pi * np.arange(4096) / 4096,
    )
    gain = 1 / (1 + (wave(omega / 2) / wave(np.pi / 20)) ** 16)
    np.testing.assert_allclose(filter.gain(omega), gain, atol=1e-13)
    np.testing.assert_allclose(filter.weights(100), np.fft.ifft(gain).real[:101], atol=1e-13)


def test_a_gain_that_never_halves_has_no_cutoff():
    assert math.isnan(uh.Filter.hp(0.01).period)
    assert uh.Filter.hp(1 / 16).period == 2


def test_filters_are_values():
    assert pickle.loads(pickle.dumps(uh.Filter.hp())) == uh.Filter(2, 0, lamb=1600)
    assert len({uh.Filter.hp(), uh.Filter.hp(1600.0), uh.Filter.haar()}) == 2


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ({"lamb": 0}, "positive"),
        ({"lamb": -1}, "positive"),
        ({"lamb": np.nan}, "finite"),
        ({"lamb": "1600"}, "number"),
        ({}, "exactly one"),
        ({"lamb": 1, "period": 8}, "exactly one"),
        ({"period": 1.5}, "exceed 2"),
        ({"m": 0, "lamb": 1}, "from 1 to 10"),
        ({"n": 11, "lamb": 1}, "from 0 to 10"),
        ({"m": 2.5, "lamb": 1}, "whole number"),
    ],
)
def test_bad_filters_are_refused(arguments, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.Filter(**arguments)
