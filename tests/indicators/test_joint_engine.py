"""The engine with several observations a date, against dense algebra."""

import numpy as np
import pytest

import ucm_hp as uh
from tests import dense
from tests.dense_indicators import Model, Terms, cycle_covariances
from tests.helpers import assert_close
from ucm_hp.indicators.equation import Equation, join
from ucm_hp.models.components import split_model
from ucm_hp.statespace.cross_covariances import Sums, cross_covariances
from ucm_hp.statespace.fixed_lag import smooth_with_lag
from ucm_hp.statespace.gains import Schedule, compute_gains
from ucm_hp.statespace.simulation import draw_errors
from ucm_hp.statespace.smoother import smooth
from ucm_hp.statespace.system import assemble

FILTER = uh.Filter.hp(period=14)
EQUATIONS = [Equation(-0.4, -0.2, 0.7, 0.3, 0.5), Equation(0.9, 0.0, -0.3, 0.0, 0.8)]
HOLES = {  # of the series, and of each indicator
    "none": ([], [], []),
    "late indicators": ([], [0, 1, 2, 3, 4], [0, 7, 8]),
    "late series": ([0, 1, 2, 4], [], [0]),
    "all late": ([0, 1, 2], [0, 1], [0, 1, 2, 3]),
    "ragged": ([5, -2, -1], [5, -1], [6, -4, -3, -2, -1]),
}


def case(d, holes, length=20, equations=EQUATIONS, breaks=((0, 12),)):
    model = uh.Arima([0.4], d, [0.2])
    data = np.random.default_rng(d).standard_normal((3, length)).cumsum(axis=1)
    for row, dates in zip(data, HOLES[holes], strict=True):
        row[dates] = np.nan
    extra = np.zeros_like(data)
    extra[1, 9], extra[2, 10] = 2.0, 0.3
    joint = join(assemble(split_model(model, FILTER).parts), equations)
    starts = [*enumerate(np.isnan(data[1:]).argmin(axis=1)), *breaks]
    restarts = [(int(date), joint.trend_states[i]) for i, date in starts]
    schedule = Schedule(np.where(np.isnan(data), np.inf, extra)[1:].T, restarts)
    readers = np.array(
        [joint.system.signals["cycle"], joint.system.signals["trend"], joint.gaps[0]]
    )
    gains = compute_gains(joint.system, readers, ~np.isnan(data[0]), schedule=schedule)
    reference = Model(
        dense.proietti(model, FILTER, length),
        cycle_covariances(model, FILTER),
        [Terms(e[:2], *e[2:]) for e in equations],
        breaks,
    )
    return gains, np.roll(data, -1, axis=0).T.reshape(1, -1), reference, data, extra


@pytest.mark.parametrize(("d", "holes"), [*((2, name) for name in HOLES), (0, "all late")])
def test_every_estimate_is_the_dense_solution(d, holes):
    gains, values, reference, data, extra = case(d, holes)
    filtered, smoothed = smooth(gains, values)
    for row, name in enumerate(["cycle", "trend", "gap 0"]):
        for found, (mean, mse) in (
            (smoothed, reference.smoothed([name], data, extra)),
            (filtered, reference.lagged([name], data, 0, extra)),
            (smooth_with_lag(gains, values, 2, 1.0), reference.lagged([name], data, 2, extra)),
        ):
            assert_close(found.mean[row, 0], mean)
            assert_close(found.mse[row], mse)


@pytest.mark.parametrize(
    "first", [Equation(0.5, 0.0, 0.0, 0.2, 0.0), Equation(0.0, 0.0, 0.5, 1.0, 0.0)]
)
def test_steady_runs_and_indicators_without_noise(first):
    second = Equation(0.9, 0.1, 0.2, 0.7, 0.8)
    gains, values, reference, data, extra = case(1, "ragged", 180, [first, second])
    assert len(gains.variance) < 160
    mean, mse = reference.smoothed(["cycle"], data, extra)
    smoothed = smooth(gains, values)[1]
    assert_close(smoothed.mean[0, 0], mean)
    assert_close(smoothed.mse[0], mse)


@pytest.mark.parametrize("holes", ["all late", "ragged"])
def test_cross_covariances_and_draws_are_those_of_the_errors(holes):
    gains, _, reference, data, extra = case(1, holes)
    error, observed = reference.solve(["cycle"], data, extra)[1], ~np.isnan(data[0])
    sums = Sums(np.array([2, 17]), np.array([[[1.0, -2.0]]]))
    none = np.empty((0, 20)), np.empty((3, 0, 20))
    found = cross_covariances(gains.system, gains.signals, observed, *none, sums, gains.schedule)
    assert_close(found[0, 0], error[2] - 2 * error[17])
    draws = draw_errors(gains, 0 * data[0], 20_000, np.random.default_rng(1))[0]
    np.testing.assert_allclose(np.cov(draws.T), error, atol=0.04 * error.max())
