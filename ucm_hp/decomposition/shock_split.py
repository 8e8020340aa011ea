"""The shocks' own trend and cycle, and the doubt that they leave.

The shocks' path is an AR(1), and embedding the filter in that model gives exactly the filter of the
path and of its expected fading. Added to the estimates of the cleaned series, that leaves the whole
series' cycle the filter's own. What is in doubt is how the path goes on: it may not fade, or may
overshoot. That is one more unknown, a lasting move that builds up after the latest observation.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.signals import Signals
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Split, split_model
from ucm_hp.models.filters import Filter, factor_of
from ucm_hp.models.transfer import memory
from ucm_hp.robust.shocks import SetAside
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.smoother import Moments, smooth, smooth_with_lag

_LONGEST_REACH = 2_000_000


@dataclass(frozen=True, eq=False)
class ShockSplit:
    """What `shocks` add to the signals `names` of a series that is `observed` at these dates."""

    shocks: SetAside
    split: Split
    names: Sequence[str]
    observed: Bools

    def add_to(self, filtered: Moments, smoothed: Moments) -> None:
        own = smooth(self._gains(len(self.observed)), self._path)
        for moments, part, lag in zip(
            (filtered, smoothed), own, (0, len(self.observed)), strict=True
        ):
            self._add(moments, part, lag)

    def latest(self) -> Floats:
        """Their part of each signal at the last date."""
        return self._gains(len(self.observed)).filter(self._path)[1][:, 0, -1]

    def add_at_lag(self, moments: Moments, lag: int) -> None:
        self._add(
            moments, smooth_with_lag(self._gains(len(self.observed)), self._path, lag, 1.0), lag
        )

    def loading(self, lag: int) -> Floats:
        """(signals, dates): the error, given the data to t + `lag`, if the move is one s.d."""
        dates = np.arange(len(self.observed))
        latest = np.maximum.accumulate(dates * self.observed)[np.minimum(dates + lag, dates[-1])]
        response, back = self._response
        size = np.sqrt(self.shocks.doubt(len(dates)))[latest]
        return np.asarray(size * response[:, np.maximum(dates - latest + back, 0)])

    def _add(self, moments: Moments, part: Moments, lag: int) -> None:
        moments.mean[...] += part.mean
        moments.mse[...] += self.loading(lag) ** 2

    @cached_property
    def _path(self) -> Floats:
        return self.shocks.path(len(self.observed))[None]

    @cached_property
    def _signals(self) -> Signals:
        """No part of a shock is seasonal or canonical noise; a band-pass takes its share."""
        denoise = self.split.denoise if isinstance(self.split.denoise, Filter) else False
        own = split_model(Arima([self.shocks.decay], 0), self.split.filter, denoise)
        return Signals(own, (), self.names)

    def _gains(self, length: int) -> Gains:
        return compute_gains(
            self._signals.system, self._signals.readers, np.ones(length, dtype=bool)
        )

    @cached_property
    def _response(self) -> tuple[Floats, int]:
        """The signals of a unit move, from `back` dates before it starts. Earlier ones are 0."""
        reach = int(min(2 * memory(factor_of(self.split.filter).zeros), _LONGEST_REACH)) + 20
        dates = np.flatnonzero(np.append(self.observed, True))
        back, ahead = min(reach, len(self.observed)), int(np.diff(dates, prepend=0).max()) + reach
        move = np.concatenate([np.zeros(back), 1 - self.shocks.decay ** np.arange(ahead)])
        return smooth(self._gains(len(move)), move[None])[1].mean[:, 0], back
