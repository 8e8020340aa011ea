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
from ucm_hp.statespace.system import StateSpace


class Schedule(NamedTuple):
    """When and how well the indicators of a system are observed."""

    error_variance: Floats  # (n, indicators); infinite where a value is missing
    restarts: Sequence[tuple[int, int]]  # a date, and the state that turns diffuse on it


class Gains(NamedTuple):
    """The tables of `filter_covariances`, for the dates from the `first` observed one on.

    With indicators, values and innovations have p steps for each date: theirs, then the series'.
    """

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
    designs: Floats
    schedule: Schedule | None

    @property
    def per_date(self) -> int:
        return len(self.designs)

    @property
    def _indicators(self) -> int | None:
        return self.per_date - 1 or None

    @property
    def forward(self) -> Recursion:
        tables = self.designs, self.gain, self.signals[None], np.array([1.0] * self.per_date)
        return Recursion(self.transition, *tables, self.slot, False, self._indicators)

    def backward(self, readout: Floats) -> Recursion:
        tables = self.gain, self.designs, readout, self.precision
        return Recursion(self.transition.transposed, *tables, self.slot, True, self._indicators)

    def filter(self, values: Floats, overwrite: bool = False) -> tuple[Floats, Floats]:
        """Innovations (m, n·p), arbitrary at gaps, and filtered signals (s, m, n) of `values`."""
        innovations = values if overwrite else np.empty(values.shape)
        filtered = np.empty((len(self.signals), len(values), len(self.slot)))
        innovations[:, : self.first * self.per_date] = filtered[:, :, : self.first] = 0.0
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
            *self.transition.transposed, self.designs, self.slot, self.gain, self.precision,
            readout, base, dates.start, dates.stop, information, scale, before, after,
        )  # fmt: skip

    def precision_by_date(self) -> Floats:
        """1/F (n·p,), which is 0 at missing values and at those that a diffuse state absorbs."""
        precision = self.precision.reshape(-1, self.per_date).take(self.slot, axis=0)
        precision[: self.first] = 0.0
        return precision.ravel()

    @property
    def closing_diffuse_row(self) -> Indices:
        """For each slot, the row of the diffuse tables after its last step."""
        return self.diffuse_row[self.per_date - 1 :: self.per_date]

    def unresolved(self) -> list[range]:
        """The stretches of dates after whose update some state still has an infinite variance."""
        if not np.count_nonzero(self.diffuse_scalars[:, 2]):
            return []
        slots = np.flatnonzero(self.diffuse_scalars[self.closing_diffuse_row, 2]).astype(np.uint32)
        if not len(slots):
            return []
        dates = self.first + self.slot[self.first :].searchsorted(slots)
        runs = np.split(dates, np.flatnonzero(np.diff(dates) > 1) + 1)
        return [range(run[0], run[-1] + 1) for run in runs]


def compute_gains(
    system: StateSpace,
    signals: Floats,
    observed: Bools,
    *,
    diffuse_start: bool = True,
    schedule: Schedule | None = None,
) -> Gains:
    """Run the covariance filter for `signals` (s, k).

    `observed` (n,) is for the series. Without a `diffuse_start`, the levels are known to be 0 at
    date 0. A system with indicators needs their `schedule`.
    """
    length, size, count, designs = len(observed), system.size, len(signals), system.designs
    per_date, regular, error_variance = len(designs), observed, None
    unknowns: list[tuple[int, int]] = []
    if schedule is not None:
        table = np.column_stack([schedule.error_variance, np.where(observed, 0.0, np.inf)])
        observed, regular = np.isfinite(table).ravel(), np.asarray(~table.any(axis=1))
        error_variance = np.where(observed, table.ravel(), 0.0)
        unknowns += schedule.restarts
    first = int(observed.argmax()) // per_date * diffuse_start
    unknowns = [(first, state) for state in system.diffuse if diffuse_start] + sorted(unknowns)
    dates = np.array([date for date, _ in unknowns] + [-1], np.int64)
    states = np.array([state for _, state in unknowns], np.int64)
    transition, noise = Sparse.of(system.transition), np.dot(system.impact, system.impact.T)
    slot = np.zeros(length, dtype=np.uint32)

    # How long the transients last is not known beforehand: guess, and start again with more room.
    transients = len(observed) - int(np.count_nonzero(observed))
    slots, rows = min(length, 1024 + 128 * transients), (2 * len(dates) + 2) * per_date
    while True:
        steps = slots * per_date
        gain, precision = np.empty((steps, size)), np.empty(steps)
        cross, variance = np.empty((slots, count, size)), np.empty((slots, count))
        diffuse_row = np.empty(steps, dtype=np.uint32)
        diffuse = np.zeros((rows, count + 1, size)), np.zeros((rows, 3))
        used = filter_covariances(
            *transition, noise, designs, signals, system.stationary,
            dates, states, observed, regular, error_variance, first,
            slot, gain, precision, cross, variance, diffuse_row, diffuse[0], diffuse[1],
        )  # fmt: skip
        if used == OUT_OF_SLOTS:
            slots = min(length, 8 * slots)
        elif used == OUT_OF_ROWS:
            rows *= 8
        else:
            break
    steps = used * per_date
    if diffuse[1][diffuse_row[steps - 1], 2]:
        raise UcmError(
            "The observed values do not determine the model's starting levels: there are too few, "
            "or some season is never observed. Add data, or difference less."
        )
    kept = gain[:steps], precision[:steps], cross[:used], variance[:used], diffuse_row[:steps]
    return Gains(system, signals, transition, first, slot, *kept, *diffuse, designs, schedule)
