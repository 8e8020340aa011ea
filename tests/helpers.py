"""Random models, reference files and comparisons that several test modules use."""

import json
from pathlib import Path

import numpy as np
import pandas as pd

import ucm_hp as uh
from ucm_hp.models.canonical import canonical_split

REFERENCE = Path(__file__).parent / "reference"


def reference(name):
    return json.loads((REFERENCE / name).read_text())


def reference_input(name, log=False):
    if name.endswith("_gdp"):
        series = uh.example(name.replace("_", "-"))
    else:
        table = pd.read_csv(REFERENCE / "inputs" / f"{name}.csv")
        dates = pd.to_datetime(table["date"]) if table["date"].dtype.kind == "O" else None
        series = pd.Series(table["value"].to_numpy(float), dates)
    return 100 * np.log(series) if log else series


def random_polynomial(rng, order, radius=0.85):
    """The coefficients after the leading 1, with all inverse roots inside `radius`."""
    roots = list(rng.uniform(-radius, radius, order))
    if order >= 2 and rng.random() < 0.6:
        roots[0] = radius * rng.uniform(0.3, 1) * np.exp(1j * rng.uniform(0.1, 3))
        roots[1] = np.conj(roots[0])
    return np.atleast_1d(np.poly(roots)).real[1:]


def random_model(rng, d, **more):
    ar, ma = -random_polynomial(rng, rng.integers(4)), random_polynomial(rng, rng.integers(4))
    return uh.Arima(ar, d, ma, **more)


def random_filter(rng, least_m=1):
    m, n = int(rng.integers(max(least_m, 1), 5)), int(rng.integers(4))
    return uh.Filter(m, n, period=rng.uniform(4, 30))


def airline(theta=-0.4, seasonal_theta=-0.6, season=4, **more):
    return uh.Arima(ma=[theta], seasonal_d=1, seasonal_ma=[seasonal_theta], season=season, **more)


def random_seasonal_model(rng):
    """One that SEATS would split, with any kind of AR root."""
    while True:
        model = uh.Arima(
            -random_polynomial(rng, rng.integers(3), 0.7),
            int(rng.integers(2)),
            random_polynomial(rng, rng.integers(3), 0.7),
            seasonal_ar=rng.uniform(-0.3, 0.5, rng.integers(2)),
            seasonal_d=1,
            seasonal_ma=rng.uniform(-0.85, -0.2, rng.integers(2)),
            season=int(rng.choice([2, 3, 4, 4, 6, 7, 12])),
            sigma2=rng.uniform(0.5, 2),
        )
        try:
            canonical_split(model)
        except uh.UcmError:
            continue
        return model


def quarterly(values, start="1990Q1", name="y"):
    return pd.Series(values, pd.period_range(start, periods=len(values), freq="Q"), name=name)


def assert_close(actual, expected, tolerance=1e-7):
    """Within `tolerance` of the largest expected value, with NaN and inf in the same places."""
    expected = np.asarray(expected, dtype=float)
    scale = np.abs(expected[np.isfinite(expected)]).max(initial=0)
    np.testing.assert_allclose(actual, expected, rtol=0, atol=tolerance * scale)


def assert_moments(estimates, name, expected, tolerance=1e-7):
    assert_close(getattr(estimates, name), expected[0], tolerance)
    assert_close(getattr(estimates, f"{name}_mse"), expected[1], tolerance)
