"""The indicators as the engine takes them: values, their weights, and their equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.indicators.equation import Equation, Joint, join, trend_states
from ucm_hp.models.transfer import memory
from ucm_hp.statespace.gains import Gains, Schedule, compute_gains
from ucm_hp.statespace.system import StateSpace

_SETTLING = 1000  # dates, after which the gains are near enough to their limit


@dataclass(frozen=True, eq=False)
class Evidence:
    """Each indicator is rescaled, so that its one-step errors are about as large as the series'.

    `values` (dates, indicators) are in those units, and `equations` in the same units over σ.
    `error_variance` (dates, indicators) is that of an extra error in each value, over σ²: it is 0
    for a value of full weight, and infinite for a missing one. At `breaks` (dates, indicators) a
    trend moves by an unknown amount.
    """

    equations: Sequence[Equation]
    values: Floats
    error_variance: Floats
    breaks: Bools

    def __len__(self) -> int:
        return len(self.values)

    def over(self, length: int) -> Evidence:
        """For at least `length` dates, with holes at those that are added."""
        if length <= len(self):
            return self
        added = (0, length - len(self)), (0, 0)
        variance = np.pad(self.error_variance, added, constant_values=np.inf)
        return Evidence(
            self.equations, np.pad(self.values, added), variance, np.pad(self.breaks, added)
        )

    def continued(self, start: int, excluded: Bools) -> Evidence:
        """As if every value came in from `start` on, but at `excluded` dates. Only MSEs follow.

        A partly observed period will be completed, but a value in a shock keeps its low weight.
        """
        longer = self.over(len(excluded))
        variance = longer.error_variance.copy()
        later = variance[start:]
        later[np.isinf(later) | (later < 1)] = 0.0
        variance[excluded] = np.inf
        return replace(longer, values=np.zeros(variance.shape), error_variance=variance)

    def memory(self, system: StateSpace) -> float:
        """The dates after which the settled filter has forgotten a value."""
        joint, length = self.joined(system).system, _SETTLING
        complete = np.zeros((length, len(self.equations)))
        steady = Evidence(self.equations, complete, complete, complete.astype(bool))
        gains = steady.gains(joint, np.empty((0, joint.size)), np.ones(length, dtype=bool))
        forgetting = np.eye(joint.size)
        for gain, design in zip(gains.gain[-gains.per_date :], gains.designs, strict=True):
            forgetting -= np.outer(gain, design @ forgetting)
        return memory(tuple(np.linalg.eigvals(joint.transition @ forgetting).tolist()))

    def since(self, start: int) -> Evidence:
        """Without the dates before `start`."""
        tables = self.values[start:], self.error_variance[start:], self.breaks[start:]
        return Evidence(self.equations, *tables)

    @property
    def restarts(self) -> Bools:
        """Where a trend is diffuse: at its indicator's first value, and at breaks."""
        seen, restarts = np.isfinite(self.error_variance), self.breaks.copy()
        restarts[seen.argmax(axis=0), np.arange(seen.shape[1])] = True
        return np.asarray(seen & restarts)

    def joined(self, system: StateSpace) -> Joint:
        return join(system, self.equations)

    def gains(self, joint: StateSpace, readers: Floats, observed: Bools) -> Gains:
        """The gains in the `joint` system, where the series is `observed` at these dates."""
        states = trend_states(joint)
        restarts = [(date, states[i]) for date, i in np.argwhere(self.restarts).tolist()]
        schedule = Schedule(self.error_variance, restarts)
        return compute_gains(joint, readers, observed, schedule=schedule)

    def interleaved(self, series: Floats, with_values: int = 1) -> Floats:
        """Rows (rows, dates) as steps: at each date the indicators' values, then the row's own.

        Only the first `with_values` rows are of the series. The others are regressors, which have
        no effect on the indicators.
        """
        steps = np.zeros((*series.shape, self.values.shape[1] + 1))
        steps[:with_values, :, :-1] = np.where(np.isinf(self.error_variance), np.nan, self.values)
        steps[:, :, -1] = series
        return steps.reshape(len(series), steps.shape[1] * steps.shape[2])
