"""The covariances of the smoothed errors at all dates with those of a few weighted sums.

They come from running the filter and smoother on zeros, with an impulse at each date of a sum a′α:
P_t|t·a_t is added to the filter's state, and a_t to the smoother's. The reason is that multiplying
the density by exp(a′α) moves the smoothed mean by var(α | y)·a, which is what is wanted. This needs
a finite P_t|t, so the diffuse states are treated as regressors.

Shapes: q sums, s signals, m regressors, n dates, k states.
"""

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.statespace.gains import Gains, Schedule, compute_gains
from ucm_hp.statespace.means import NO_BASE, NO_ERRORS, Tracks, sweep
from ucm_hp.statespace.regression import least_squares, standardize, with_priors
from ucm_hp.statespace.system import StateSpace


class Sums(NamedTuple):
    """Sum j is Σ weights[j, s, i]·signal_s at dates[i]. The dates rise."""

    dates: Ints
    weights: Floats

    def of(self, paths: Floats) -> Floats:
        """The sums (q, …) of paths (s, …, n). Signals beyond the weights' are passed over."""
        count, signals = self.weights.shape[:2]
        chosen = paths[:signals].reshape(signals, -1, paths.shape[-1])[..., self.dates]
        sums = (self.weights.swapaxes(0, 1) @ chosen.swapaxes(1, 2)).sum(axis=0)
        return np.asarray(sums.reshape(count, *paths.shape[1:-1]))


def cross_covariances(
    system: StateSpace,
    signals: Floats,
    observed: Bools,
    regressors: Floats,
    own: Floats,
    sums: Sums,
    schedule: Schedule | None = None,
    priors: Floats | None = None,
) -> Floats:
    """(s, q, n) at σ² = 1. `own` (s, m, n) is what each of the `regressors` adds to each signal.

    `priors` are as for `with_priors`.
    """
    count, used, _ = sums.weights.shape
    starts = [(0, state) for state in system.diffuse]
    if schedule is not None:
        starts += schedule.restarts
        schedule = schedule._replace(restarts=())
    gains = compute_gains(system, signals, observed, diffuse_start=False, schedule=schedule)
    rows = count + len(starts) + len(regressors)

    # What is added to each row's state: in the filter before a date, in the smoother after it.
    dates = sorted({*(sums.dates + 1).tolist(), *(date for date, _ in starts)})
    forward, backward = np.zeros((2, len(dates), rows, system.size))
    weights, after = sums.weights.transpose(2, 0, 1), np.searchsorted(dates, sums.dates + 1)
    forward[after, :count] = (
        weights @ gains.cross[gains.slot[sums.dates], :used] @ system.transition.T
    )
    backward[after, :count] = weights @ signals[:used]
    # A unit in the filter's state, with no data, gives that state's path less its smoothed value.
    for row, (date, state) in enumerate(starts, count):
        forward[dates.index(date), row, state] = 1.0
    inputs = np.zeros((rows, len(observed) * gains.per_date))
    inputs[rows - len(regressors) :, gains.per_date - 1 :: gains.per_date] = -regressors
    innovations, smoothed = _pushed(gains, inputs, dates, forward, backward)
    if rows == count:
        return smoothed
    smoothed[:, rows - len(regressors) :] += own
    white, loadings = standardize(gains, innovations[count:]).columns, smoothed[:, count:]
    white = with_priors(white, priors)
    spread = least_squares(range(len(white)), white, white[:0], 1.0).covariance
    return np.asarray(smoothed[:, :count] + (sums.of(loadings) @ spread) @ loadings)


def _pushed(
    gains: Gains, inputs: Floats, dates: list[int], forward: Floats, backward: Floats
) -> tuple[Floats, Floats]:
    """The innovations and the smoothed signals, with these additions to the states at `dates`."""
    length, innovations = len(gains.slot), np.empty_like(inputs)
    signals = np.empty((len(gains.signals), len(inputs), length))
    bounds, state = list(pairwise([0, *dates, length])), np.zeros(forward.shape[1:])
    recursion, tracks = gains.forward, Tracks(inputs, innovations, NO_BASE, signals)
    for (start, stop), push in zip(bounds, [0.0, *forward], strict=True):
        state += push
        sweep(recursion, tracks, state, start, stop)
    state[:] = 0.0
    recursion, tracks = (
        gains.backward(gains.cross),
        Tracks(innovations, NO_ERRORS, signals, signals),
    )
    for (start, stop), push in zip(bounds[::-1], [0.0, *backward[::-1]], strict=True):
        state += push
        sweep(recursion, tracks, state, start, stop)
    return innovations, signals
