"""Which signal stands for a name at each date. Only excluded dates make that a question.

The model sees an excluded date as a hole. The value there is known all the same, and the cycle
takes whatever the other parts leave of it: cycle_t + y_t − series_t, in the model's terms. So a
name that holds the cycle is another signal at such a date, and the cycle's change also at the next.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.signals import PARTS, Signal, signal_of
from ucm_hp.statespace.cross_covariances import Sums


class Readout:
    """The `signals` to estimate for some `names`, given the dates whose values are `excluded`."""

    def __init__(self, names: Sequence[str], excluded: Bools | None = None) -> None:
        self.names, self._excluded = names, excluded
        self.signals = [signal_of(name) for name in names]
        if excluded is None:
            return
        follows = np.append(False, excluded[:-1])
        # (names, dates): the row in `signals`, and the weights of y_t and y_(t−1) beside it.
        self._rows = np.tile(np.arange(len(names))[:, None], len(excluded))
        self._now, self._before = np.zeros((2, *self._rows.shape), dtype=np.int8)
        for row, signal in enumerate(self.signals[: len(names)]):
            if "cycle" in signal or "cycle_change" in signal:
                self._now[row] = excluded
            if "cycle_change" in signal:
                self._before[row] = -follows.astype(np.int8)
            for now, before in ((1, 0), (1, -1), (0, -1)):
                dates = (self._now[row] == now) & (self._before[row] == before)
                if dates.any():
                    self._rows[row, dates] = len(self.signals)
                    self.signals.append(_less_series(signal, now, before))

    def picked(self, paths: Floats) -> Floats:
        """(names, …, dates) from (signals, …, dates)."""
        if self._excluded is None:
            return paths
        rows = np.expand_dims(self._rows, tuple(range(1, paths.ndim - 1)))
        return np.take_along_axis(paths, rows, axis=0)

    def estimates(self, means: Floats, values: Floats) -> Floats:
        """(names, series, dates), from the signals' means and the series' `values`."""
        if self._excluded is None:
            return means
        known = np.where(self._excluded, values, 0.0)
        added = self._now[:, None] * known + self._before[:, None] * np.roll(known, 1, axis=1)
        return np.asarray(self.picked(means) + added)

    def of_signals(self, sums: Sums) -> Sums:
        """Sums of the first names' errors, as sums of the signals' errors."""
        if self._excluded is None:
            return sums
        count, names, dates = sums.weights.shape
        weights = np.zeros((count, len(self.signals), dates))
        weights[:, self._rows[:names, sums.dates], np.arange(dates)] = sums.weights
        return Sums(sums.dates, weights)


def _less_series(signal: Signal, now: int, before: int) -> Signal:
    """signal − now·series_t − before·series_(t−1), where series_(t−1) = series_t − Δseries_t."""
    result = dict(signal)
    for part in PARTS:
        for term, weight in ((part, -now - before), (f"{part}_change", before)):
            result[term] = result.get(term, 0.0) + weight
    return {term: weight for term, weight in result.items() if weight}
