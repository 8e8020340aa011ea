"""Filtered and smoothed signals, for any number of series with the same gaps."""

from copy import deepcopy
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.statespace.gains import Gains
from ucm_hp.statespace.lookahead import Pending, before_first, from_filter
from ucm_hp.statespace.means import NO_BASE


class Moments(NamedTuple):
    """Means (signals, series, dates) and their MSEs (signals, dates)."""

    mean: Floats
    mse: Floats


def smooth(gains: Gains, values: Floats, sigma2: float = 1.0) -> tuple[Moments, Moments]:
    """The filtered and the smoothed signals of `values` (series, dates)."""
    return smooth_filtered(gains, *gains.filter(values), sigma2)


def smooth_filtered(
    gains: Gains, innovations: Floats, filtered: Floats, sigma2: float
) -> tuple[Moments, Moments]:
    """The same, from the filter's output."""
    filtered_mse = np.empty((len(filtered), len(gains.slot)))
    smoothed = Moments(np.empty_like(filtered), np.empty_like(filtered_mse))
    size = gains.system.size
    state, information = np.zeros((len(innovations), size)), np.zeros((size, size))
    stop = len(gains.slot)

    def run_back_to(start: int) -> None:
        nonlocal stop
        dates = range(start, stop)
        gains.smooth(gains.cross, innovations, filtered, smoothed.mean, state, dates)
        gains.smooth_variances(
            gains.cross, gains.variance, sigma2, filtered_mse, smoothed.mse, information, dates
        )
        stop = start

    # While a state is diffuse, look ahead to the date that resolves it and join the smoother there.
    stretches = [
        (np.array(s), s.stop, from_filter(gains, filtered, np.array(s))) for s in gains.unresolved()
    ]
    if gains.first:
        opens_diffuse = stretches and stretches[0][0][0] == gains.first
        resolved = stretches[0][1] if opens_diffuse else gains.first
        stretches.insert(
            0, (np.arange(gains.first), resolved, before_first(gains, len(innovations)))
        )
    finished: list[tuple[Ints, Pending, Pending]] = []
    for dates, resolved, pending in reversed(stretches):
        finished.append((dates, deepcopy(pending), pending))
        run_back_to(resolved + 1)
        pending.absorb(gains, innovations, np.full(len(dates), resolved))
        pending.mean += pending.cross @ state.T
        pending.mse -= ((pending.cross @ information) * pending.cross).sum(axis=-1)
    run_back_to(gains.first)
    for dates, before, after in finished:
        before.store(dates, filtered, filtered_mse, sigma2)
        after.store(dates, *smoothed, sigma2)
    return Moments(filtered, filtered_mse), smoothed


def pulse_scores(gains: Gains, innovations: Floats, states: list[int]) -> tuple[Floats, Floats]:
    """x′Σ⁻¹y (states, series, dates) and x′Σ⁻¹x (states, dates), for a pulse x to each state.

    They are the smoother's r and N at that state (de Jong and Penzer).
    """
    size, slots, dates = gains.system.size, len(gains.gain), range(gains.first, len(gains.slot))
    readout = np.tile(np.eye(size)[states], (slots, 1, 1))
    scores = np.zeros((len(states), *innovations.shape))
    gains.smooth(readout, innovations, NO_BASE, scores, np.zeros((len(innovations), size)), dates)
    unused, information = np.zeros((2, len(states), len(gains.slot)))
    gains.smooth_variances(
        readout,
        np.zeros((slots, len(states))),
        -1.0,
        unused,
        information,
        np.zeros((size, size)),
        dates,
    )
    return scores, information
