"""The covariances of the smoothed errors at all dates with those of a few weighted sums.

Tilting the density by exp(a′α) moves the smoothed mean by var(α | y)·a. So the covariances are the
smoother's own two sweeps over a series of zeros, with P_t|t·a_t added to the filter's state and a_t
to the smoother's. That needs a finite P_t|t, so the diffuse start and the pulses become regressors.

Shapes: q sums, s signals, m regressors, n dates, k states.
"""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.means import NO_BASE, Recursion, Tracks, sweep
from ucm_hp.statespace.regression import least_squares, standardize
from ucm_hp.statespace.system import Pulse, StateSpace


class Sums(NamedTuple):
    """Sum j is Σ weights[j, s, i]·signal_s at dates[i]. The dates rise."""

    dates: Ints
    weights: Floats

    def of(self, paths: Floats) -> Floats:
        """The sums (q, …) of paths (s, …, n). Signals beyond the weights' are passed over."""
        count, signals = self.weights.shape[:2]
        chosen = np.moveaxis(paths[:signals][..., self.dates], -1, 1)
        return np.asarray(np.tensordot(self.weights, chosen, 2)).reshape(count, *paths.shape[1:-1])


def cross_covariances(
    system: StateSpace,
    signals: Floats,
    observed: Bools,
    pulses: Sequence[Pulse],
    regressors: Floats,
    own: Floats,
    sums: Sums,
) -> Floats:
    """(s, q, n) at σ² = 1. `own` (s, m, n) is what each of the `regressors` adds to each signal."""
    gains = compute_gains(system, signals, observed, diffuse_start=False)
    starts = [(0, state) for state in system.diffuse]
    starts += [(pulse.position, system.effects[pulse.channel]) for pulse in pulses]
    in_series, in_signals = _free_paths(gains, starts)
    regressors, own = np.vstack([in_series, regressors]), np.hstack([in_signals, own])

    count, length = len(sums.weights), len(observed)
    inputs = np.vstack([np.zeros((count, length)), regressors])
    innovations, smoothed = _tilted(gains, inputs, sums)
    if not len(regressors):
        return smoothed
    white = standardize(gains, innovations[count:]).columns
    spread = least_squares(range(len(white)), white, white[0], 1.0).covariance
    loadings = own - smoothed[:, count:]
    return np.asarray(smoothed[:, :count] + (sums.of(loadings) @ spread) @ loadings)


def _free_paths(gains: Gains, starts: list[tuple[int, int]]) -> tuple[Floats, Floats]:
    """The series (m, n) and the signals (s, m, n) after each (date, state) is set to one."""
    size, length = gains.system.size, len(gains.slot)
    errors, paths = (
        np.zeros((len(starts), length)),
        np.zeros((len(gains.signals), len(starts), length)),
    )
    unforced = Recursion(
        gains.transition, -gains.system.design[None], np.zeros((1, size)), gains.signals[None],
        np.ones(1), np.zeros_like(gains.slot), False,
    )  # fmt: skip
    tracks, state = (
        Tracks(np.zeros_like(errors), errors, NO_BASE, paths),
        np.zeros((len(starts), size)),
    )
    stops = [*sorted({date for date, _ in starts}), length]
    for start, stop in pairwise(stops):
        for row, (date, index) in enumerate(starts):
            state[row, index] += date == start
        sweep(unforced, tracks, state, start, stop)
    return errors, paths


def _tilted(gains: Gains, inputs: Floats, sums: Sums) -> tuple[Floats, Floats]:
    """The innovations and smoothed signals of `inputs`, of which the first q rows are tilted."""
    (count, used, _), system = sums.weights.shape, gains.system
    innovations, filtered = np.empty_like(inputs), np.empty((len(gains.signals), *inputs.shape))
    tracks, state = (
        Tracks(inputs, innovations, NO_BASE, filtered),
        np.zeros((len(inputs), system.size)),
    )
    weights, dates = sums.weights.transpose(2, 0, 1), sums.dates.tolist()
    moved = weights @ gains.cross[gains.slot[sums.dates], :used] @ system.transition.T
    stops = [date + 1 for date in dates]
    for start, stop, step in zip([0, *stops], stops, moved, strict=False):
        sweep(gains.forward, tracks, state, start, stop)
        state[:count] += step
    sweep(gains.forward, tracks, state, stops[-1], inputs.shape[1])

    smoothed, state, stop = np.empty_like(filtered), np.zeros_like(state), inputs.shape[1]
    for start, step in zip(stops[::-1], weights[::-1] @ gains.signals[:used], strict=True):
        gains.smooth(gains.cross, innovations, filtered, smoothed, state, range(start, stop))
        state[:count] += step
        stop = start
    gains.smooth(gains.cross, innovations, filtered, smoothed, state, range(stop))
    return innovations, smoothed
