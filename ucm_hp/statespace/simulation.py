"""Draws of whole paths given the data, by Durbin and Koopman's mean correction."""

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.progress import progress_bar
from ucm_hp.statespace.gains import Gains
from ucm_hp.statespace.smoother import smooth


def draw_errors(gains: Gains, missing: Floats, draws: int, rng: np.random.Generator) -> Floats:
    """Draws (signals, draws, dates) of the smoothed estimates' errors, at σ² = 1.

    `missing` (dates,) is NaN at the series' gaps and 0 elsewhere. The errors' distribution depends
    on neither the values nor the diffuse states, so those start at zero.
    """
    system, length = gains.system, len(missing)
    state = np.zeros((draws, system.size))
    state[:, : system.stationary] = rng.standard_normal((draws, system.stationary))
    readers = np.vstack([gains.designs, gains.signals])
    paths = np.empty((len(readers), draws, length))
    with progress_bar(length, "dates") as advance:
        for date in range(length):
            paths[:, :, date] = readers @ state.T
            disturbances = rng.standard_normal((draws, system.impact.shape[1]))
            state = state @ system.transition.T + disturbances @ system.impact.T
            advance(1)
    observations, signals = paths[: gains.per_date], paths[gains.per_date :]
    observations[-1] += missing
    if gains.schedule is not None:
        variance = gains.schedule.error_variance.T[:, None]
        spread = np.sqrt(np.where(np.isinf(variance), np.nan, variance))
        observations[:-1] += spread * rng.standard_normal(observations[:-1].shape)
    values = np.ascontiguousarray(observations.transpose(1, 2, 0)).reshape(draws, -1)
    return np.asarray(signals - smooth(gains, values)[1].mean)
