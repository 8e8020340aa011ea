"""Fixed-point smoothing: carry estimates forward through later observations.

It gives the smoothed and the fixed-lag estimates at dates where the filter is still diffuse or has
not begun. Shapes: q dates whose signals are wanted, s signals, m series, k states.
"""

from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats, Indices, Ints
from ucm_hp.statespace.gains import Gains


@dataclass
class Pending:
    """Estimates of past signals, and their errors' covariances with the state at date `upcoming`.

    Each covariance has a finite part, `cross`, and an infinite one, `diffuse`.
    """

    upcoming: Ints  # (q,)
    mean: Floats  # (q, s, m)
    mse: Floats  # (q, s)
    cross: Floats  # (q, s, k)
    diffuse: Floats  # (q, s, k)

    def absorb(self, gains: Gains, innovations: Floats, last: Ints) -> None:
        """Take in the observations up to each estimate's `last` date.

        The covariances are left as those with the *updated* state at that date.
        """
        transition, per_date = gains.system.transition, gains.per_date
        for ahead in range(int((last - self.upcoming).max(initial=-1)) + 1):
            live = np.flatnonzero(self.upcoming + ahead <= last)
            dates = self.upcoming[live] + ahead
            cross, diffuse = self.cross[live], self.diffuse[live]
            if ahead:
                cross, diffuse = cross @ transition.T, diffuse @ transition.T
            for turn, design in enumerate(gains.designs):
                stored = gains.slot[dates] * per_date + turn
                weight, fall = _update(gains, stored, design, cross, diffuse)
                errors = innovations[:, dates * per_date + turn]
                self.mean[live] += weight[..., None] * errors.T[:, None]
                self.mse[live] -= fall
            self.cross[live], self.diffuse[live] = cross, diffuse

    def store(self, dates: Ints, mean: Floats, mse: Floats, sigma2: float) -> None:
        """Write into mean (s, m, n) and mse (s, n). What is still unknown is NaN, with MSE ∞."""
        unknown = np.asarray(self.diffuse.any(axis=-1))
        mean[:, :, dates] = np.where(unknown[..., None], np.nan, self.mean).transpose(1, 2, 0)
        mse[:, dates] = np.where(unknown, np.inf, sigma2 * np.maximum(self.mse, 0.0)).T


def _update(
    gains: Gains, stored: Indices, design: Floats, cross: Floats, diffuse: Floats
) -> tuple[Floats, Floats]:
    """Update the covariances in place for one observation, whose gains are in the rows `stored`.

    Returns the innovation's weight in each estimate, and the fall of its MSE.
    """
    gain, seen = gains.gain[stored][:, None], cross @ design
    weight = seen * gains.precision[stored][:, None]
    fall = weight * seen
    cross -= seen[..., None] * gain

    row = gains.diffuse_row[stored]
    if row.any():
        finite, infinite = gains.diffuse_scalars[row, :2].T[..., None]
        seen_diffuse, before = diffuse @ design, np.abs(diffuse).max(axis=-1)
        share = seen_diffuse / np.where(infinite > 0, infinite, np.inf)
        weight += share
        fall -= share * (share * finite - 2 * seen)
        moment = gains.diffuse_vectors[row, -1][:, None]
        cross -= share[..., None] * (moment - finite[..., None] * gain)
        diffuse -= (share * infinite)[..., None] * gain
        diffuse[np.abs(diffuse).max(axis=-1) <= 1e-9 * before] = 0.0
        diffuse[(row > 0) & (gains.diffuse_scalars[row, 2] == 0)] = 0.0
    return weight, fall


def from_filter(gains: Gains, filtered: Floats, dates: Ints) -> Pending:
    """The filtered estimates at `dates`, none of which is before the first observation."""
    slot, transition = gains.slot[dates], gains.system.transition
    return Pending(
        upcoming=dates + 1,
        mean=filtered[:, :, dates].transpose(2, 0, 1).copy(),
        mse=gains.variance[slot],
        cross=gains.cross[slot] @ transition.T,
        diffuse=gains.diffuse_vectors[gains.closing_diffuse_row[slot], :-1] @ transition.T,
    )


def before_first(gains: Gains, series: int) -> Pending:
    """The prior of the signals before the first observation, by running the state backwards.

    Filtering through a long opening gap would cost digits. As var x = I, the stationary states
    obey x_(t−1) = F′x_t + noise with variance I − F′F, and the lags can be solved for.
    """
    system = gains.system
    x, lags = slice(system.stationary), slice(system.diffuse.start, system.diffuse.stop)
    forward = system.transition[x, x]
    undo = np.linalg.inv(system.transition[lags, lags])
    feed, noise = undo @ system.transition[lags, x], np.eye(system.stationary) - forward.T @ forward

    cross = np.zeros((gains.first, *gains.signals.shape))
    diffuse, mse = np.zeros_like(cross), np.zeros(cross.shape[:2])
    on_x, on_lags, spread = gains.signals[:, x], gains.signals[:, lags], 0.0
    for date in range(gains.first - 1, -1, -1):
        on_x = on_x - on_lags @ feed
        spread = spread + ((on_x @ noise) * on_x).sum(axis=1)
        on_x, on_lags = on_x @ forward.T, on_lags @ undo
        cross[date, :, x], diffuse[date, :, lags], mse[date] = on_x, on_lags, spread
    mse += (cross**2).sum(axis=-1)
    upcoming = np.full(gains.first, gains.first)
    return Pending(upcoming, np.zeros((*mse.shape, series)), mse, cross, diffuse)
