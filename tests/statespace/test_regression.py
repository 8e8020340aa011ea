import numpy as np
import pytest

import ucm_hp as uh
from tests import dense
from tests.helpers import airline, assert_close, random_model
from ucm_hp.estimation.calendar_terms import waves
from ucm_hp.estimation.likelihood import Pulse, measure, pulse_path
from ucm_hp.models.components import split_model
from ucm_hp.statespace.fixed_lag import smooth_with_lag
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.regression import Correction
from ucm_hp.statespace.smoother import smooth
from ucm_hp.statespace.system import assemble

LENGTH = 44
DATES = np.arange(LENGTH)
PULSES = {"trend": Pulse(17, 1.0), "cycle": Pulse(25, 0.5)}


def problem(seed, seasonal):
    """The engine's side and the dense side of a series with gaps, pulses and five regressors."""
    rng, hp = np.random.default_rng(seed), uh.Filter.hp(100)
    model = airline(sigma2=1.7) if seasonal else random_model(rng, 1 + seed % 2, sigma2=1.7)
    split = split_model(model, hp, None)
    if seasonal:
        units = {"trend": [1, -2, 1], "seasonal": [1, 1, 1, 1]}
        parts = dense.from_models(uh.component_models(model, hp), units, LENGTH)
    else:
        parts = dense.proietti(model, hp, LENGTH)
    y = model.simulate(LENGTH, rng)
    y[[0] * (seed % 2) + [3, 12, 13, 29, LENGTH - 1]] = np.nan

    regressors = {
        "weather": ("calendar", 1e3 * rng.standard_normal(LENGTH)),
        "leap": ("calendar", (DATES % 4 == 1) * np.where(DATES % 16 == 9, 0.75, -0.25)),
        "tax": ("trend", 1.0 * (DATES >= 29)),  # it starts in a gap
        "strike": ("cycle", 1e-3 * (DATES == 20)),
        "twin": ("cycle", 1.0 * (DATES >= 29) * (DATES < 35)),  # at first the same as the tax
    }
    regressors |= {pulse: (host, pulse_path(pulse, LENGTH)) for host, pulse in PULSES.items()}
    parts["calendar"] = np.zeros((LENGTH, LENGTH)), np.zeros((LENGTH, 0))
    for host, column in regressors.values():
        parts = dense.with_effects(parts, host, [column / np.abs(column).max()])
    system = assemble(split.parts)
    signals = {name: system.signals[name] for name in PULSES} | {"calendar": np.zeros(system.size)}

    gains = compute_gains(system, np.array([*signals.values()]), ~np.isnan(y))
    batch = np.array([y, 2 * y, *(column for _, column in regressors.values())])
    own = np.array([[x * (host == name) for host, x in regressors.values()] for name in signals])
    correction = Correction(gains, gains.filter(batch)[0], list(regressors), own, model.sigma2)
    return model, batch, correction, parts, list(signals)


@pytest.mark.parametrize("seasonal", [False, True])
@pytest.mark.parametrize("seed", range(2))
@pytest.mark.parametrize("lag", [0, 3, None])
def test_moments_equal_dense_least_squares(seed, seasonal, lag):
    model, batch, correction, parts, names = problem(seed, seasonal)
    filtered, smoothed = smooth(correction.gains, batch, model.sigma2)
    if lag is None:
        got = correction.smoothed(smoothed)
    else:
        lagged = smooth_with_lag(correction.gains, batch, lag, model.sigma2) if lag else filtered
        got = correction.at_lag(lagged, lag)
    for row, name in enumerate(names):
        mean, mse = dense.lagged(parts, [name], batch[0], LENGTH if lag is None else lag)
        assert_close(got.mean[row], [mean, 2 * mean])
        assert_close(got.mse[row], mse)


def test_the_pieces_give_the_smoothed_moments_and_agree_with_the_whole_model():
    model, batch, correction, _, _ = problem(0, False)
    smoothed, fit = smooth(correction.gains, batch, model.sigma2)[1], correction.regression
    loadings, whole = correction.loadings(smoothed), correction.smoothed(smoothed)
    assert_close(smoothed.mean[:, :2] + fit.coefficients @ loadings, whole.mean)
    assert_close(smoothed.mse + (loadings * (fit.covariance @ loadings)).sum(axis=1), whole.mse)

    columns = {pulse: pulse_path(pulse, LENGTH) for pulse in PULSES.values()}
    measured = measure(model, batch[0], columns | dict(zip(fit.names, batch[2:], strict=True)))
    np.testing.assert_allclose(measured.tvalues(fit.names), fit.tvalues(fit.names)[0], rtol=1e-7)


def test_a_column_that_differencing_removes_is_named():
    with pytest.raises(uh.UcmError, match="effect of summer cannot"):
        measure(airline(), airline().simulate(LENGTH, 0), {"summer": 0.1 * (DATES % 4 == 2)})


def test_nearly_collinear_regressors_give_sound_numbers_or_none():
    model, columns = uh.Arima([0.3]), waves(np.arange(500) / 365.25, 26)
    system = assemble(split_model(model, uh.Filter.hp(1e9), None).parts)
    signals = np.array([*system.signals.values(), np.zeros(system.size)])
    gains = compute_gains(system, signals, np.ones(500, dtype=bool))
    batch = np.vstack([model.simulate(500, 0), columns])
    own = np.array([0 * columns, 0 * columns, columns])
    correction = Correction(gains, gains.filter(batch)[0], range(52), own)
    total = correction.at_lag(smooth(gains, batch)[0]).mean.sum(axis=0)[0]
    known = ~np.isnan(total)
    assert known[366:].all()
    assert_close(total[known], batch[0, known])
