"""Everything about the Kalman filter that is known before the values are: gains and variances."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats, Indices
from ucm_hp.errors import UcmError
from ucm_hp.statespace.covariances import (
    OUT_OF_ROWS,
    OUT_OF_SLOTS,
    filter_covariances,
    smooth_covariances,
)
from ucm_hp.statespace.means import NO_BASE, NO_ERRORS, Recursion, Sparse, Tracks, sweep
from ucm_hp.statespace.system import Pulse, StateSpace


class Gains(NamedTuple):
    """The tables of `filter_covariances`, for the dates from the `first` observed one on."""

    system: StateSpace
    signals: Floats
    transition: Sparse
    first: int
    slot: Indices
    gain: Floats
    precision: Floats
    cross: Floats
    variance: Floats
    diffuse_row: Indices
    diffuse_vectors: Floats
    diffuse_scalars: Floats

    @property
    def forward(self) -> Recursion:
        design, readout = self.system.design[None], self.signals[None]
        return Recursion(self.transition, design, self.gain, readout, np.ones(1), self.slot, False)

    def backward(self, readout: Floats) -> Recursion:
        transposed, design = self.transition.transposed, self.system.design[None]
        return Recursion(transposed, self.gain, design, readout, self.precision, self.slot, True)

    def filter(self, values: Floats, overwrite: bool = False) -> tuple[Floats, Floats]:
        """Innovations (m, n), arbitrary at gaps, and filtered signals (s, m, n) of `values`."""
        innovations = values if overwrite else np.empty(values.shape)
        filtered = np.empty((len(self.signals), *values.shape))
        innovations[:, : self.first] = filtered[:, :, : self.first] = 0.0
        state = np.zeros((len(values), self.system.size))
        tracks = Tracks(values, innovations, NO_BASE, filtered)
        sweep(self.forward, tracks, state, self.first, len(self.slot))
        return innovations, filtered

    def smooth(
        self,
        readout: Floats,
        innovations: Floats,
        base: Floats,
        outputs: Floats,
        state: Floats,
        dates: range,
    ) -> None:
        """Set outputs = base + readout′r over `dates`, carrying r in `state` (m, k)."""
        tracks = Tracks(innovations, NO_ERRORS, base, outputs)
        sweep(self.backward(readout), tracks, state, dates.start, dates.stop)

    def smooth_variances(
        self,
        readout: Floats,
        base: Floats,
        scale: float,
        before: Floats,
        after: Floats,
        information: Floats,
        dates: range,
    ) -> None:
        """Over `dates`, set before = scale·base and after = scale·(base − readout′N·readout).

        N is carried in `information`.
        """
        smooth_covariances(
            *self.transition.transposed, self.system.design, self.slot, self.gain, self.precision,
            readout, base, dates.start, dates.stop, information, scale, before, after,
        )  # fmt: skip

    def precision_by_date(self) -> Floats:
        """1/F_t, which is 0 at missing dates and at those that a diffuse state absorbs."""
        precision = self.precision[self.slot]
        precision[: self.first] = 0.0
        return precision

    def unresolved(self) -> list[range]:
        """The stretches of dates after whose update some state still has an infinite variance."""
        if not np.count_nonzero(self.diffuse_scalars[:, 2]):
            return []
        slots = np.flatnonzero(self.diffuse_scalars[self.diffuse_row, 2]).astype(np.uint32)
        dates = self.first + self.slot[self.first :].searchsorted(slots)
        runs = np.split(dates, np.flatnonzero(np.diff(dates) > 1) + 1)
        return [range(run[0], run[-1] + 1) for run in runs]


def compute_gains(
    system: StateSpace,
    signals: Floats,
    observed: Bools,
    pulses: Sequence[Pulse] = (),
    *,
    diffuse_start: bool = True,
) -> Gains:
    """Run the covariance filter for `signals` (s, k). Pulses must fall on observed dates.

    Without a `diffuse_start`, the levels are known to be 0 at date 0.
    """
    first, size, count = int(observed.argmax()) * diffuse_start, system.size, len(signals)
    unknowns = [(first, state) for state in system.diffuse if diffuse_start]
    unknowns += sorted((pulse.position, system.effects[pulse.channel]) for pulse in pulses)
    dates, states = (np.array(part, np.int64) for part in zip(*unknowns, (-1, 0), strict=True))
    transition, noise = Sparse.of(system.transition), np.dot(system.impact, system.impact.T)
    slot = np.zeros(len(observed), dtype=np.uint32)

    # How long the transients last is not known beforehand: guess, and start again with more room.
    restarts = len(observed) - int(np.count_nonzero(observed)) + len(pulses)
    slots, rows = min(len(observed), 1024 + 128 * restarts), 2 * len(dates) + 2
    while True:
        gain, precision = np.empty((slots, size)), np.empty(slots)
        cross, variance = np.empty((slots, count, size)), np.empty((slots, count))
        diffuse_row = np.empty(slots, dtype=np.uint32)
        diffuse = np.zeros((rows, count + 1, size)), np.zeros((rows, 3))
        used = filter_covariances(
            *transition, noise, system.design, signals, system.stationary,
            dates, states, observed, first, slot, gain, precision, cross, variance,
            diffuse_row, diffuse[0], diffuse[1],
        )  # fmt: skip
        if used == OUT_OF_SLOTS:
            slots = min(len(observed), 8 * slots)
        elif used == OUT_OF_ROWS:
            rows *= 8
        else:
            break
    if diffuse[1][diffuse_row[used - 1], 2]:
        raise UcmError(
            "The observed values do not determine the model's starting levels and outliers: there "
            "are too few, or some season is never observed. Add data, or difference less."
        )
    kept = gain[:used], precision[:used], cross[:used], variance[:used], diffuse_row[:used]
    return Gains(system, signals, transition, first, slot, *kept, *diffuse)
