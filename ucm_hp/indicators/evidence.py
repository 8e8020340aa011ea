"""The indicators as the engine takes them: values, their weights, and their equations."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.indicators.equation import Equation, Joint, join, trend_states
from ucm_hp.statespace.gains import Gains, Schedule, compute_gains
from ucm_hp.statespace.system import StateSpace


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

    def over(self, length: int, later_variance: float = np.inf) -> Evidence:
        """For `length` dates. Those that are added have this error variance, and the value 0."""
        added = (0, max(length - len(self), 0)), (0, 0)
        return replace(
            self,
            values=np.pad(self.values[:length], added),
            error_variance=np.pad(
                self.error_variance[:length], added, constant_values=later_variance
            ),
            breaks=np.pad(self.breaks[:length], added),
        )

    def since(self, start: int) -> Evidence:
        """Without the dates before `start`."""
        tables = self.values[start:], self.error_variance[start:], self.breaks[start:]
        return Evidence(self.equations, *tables)

    @property
    def restarts(self) -> Bools:
        """Where a trend is diffuse: at its indicator's first value, and at breaks."""
        seen = np.isfinite(self.error_variance)
        return np.asarray(seen & (self.breaks | (seen.cumsum(axis=0) == 1)))

    def joined(self, system: StateSpace) -> Joint:
        return join(system, self.equations)

    def gains(self, joint: StateSpace, readers: Floats, observed: Bools) -> Gains:
        """The filter's gains in the `joint` system, where the series is `observed` at these dates."""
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
