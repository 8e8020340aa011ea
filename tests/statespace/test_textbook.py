"""The kernels against the textbook's recursions, on the same state space."""

import mpmath
import numpy as np
import pytest

import ucm_hp as uh
from tests.helpers import airline, assert_close
from ucm_hp.models.components import split_model
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.smoother import smooth
from ucm_hp.statespace.system import assemble
from ucm_hp.statespace.textbook import kalman_filter, kalman_smoother


def assert_the_kernels_agree(model, y, known_from=0, in_more_digits=lambda array: array):
    system = assemble(split_model(model, uh.Filter.hp(period=12)).parts)
    readers = np.array(list(system.signals.values()))
    initial = system.initial_covariance
    initial[system.diffuse, system.diffuse] = 1e20
    impact, transition, design = map(
        in_more_digits, (system.impact, system.transition, system.design)
    )
    steps = kalman_filter(y, transition, design, impact @ impact.T, in_more_digits(initial))
    by_the_book = (
        (np.array([step.mean for step in steps]), np.array([step.covariance for step in steps])),
        kalman_smoother(steps, transition, design),
    )
    by_the_kernels = smooth(compute_gains(system, readers, ~np.isnan(y)), y[None])
    for found, (means, covariances), first in zip(
        by_the_kernels, by_the_book, (known_from, 0), strict=True
    ):
        mses = ((covariances @ readers.T) * readers.T).sum(axis=1)
        assert_close(found.mean[:, 0, first:], readers @ means[first:].T, 1e-10)
        assert_close(found.mse[:, first:], mses[first:].T, 1e-10)


def test_a_stationary_series_through_gaps_and_steady_runs():
    model = uh.Arima([0.9, -0.2], 0, [0.4])
    y = model.simulate(700, rng=0)
    y[[0, 1, 300, 301, 699]] = np.nan
    assert_the_kernels_agree(model, y)


@pytest.mark.parametrize("model", [uh.Arima([0.4]), uh.Arima(d=2), airline(season=2)], ids=str)
def test_the_exact_diffuse_start_is_the_limit_of_a_large_variance(model):
    y = model.simulate(14, rng=1)
    y[[0, 2, 9, 13]] = np.nan
    with mpmath.workdps(70):  # a variance of 1e20 would leave no digits in double precision
        assert_the_kernels_agree(model, y, 6, np.vectorize(mpmath.mpf, [object]))
