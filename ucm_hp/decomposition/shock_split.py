"""The shocks' own trend and cycle, and the uncertainty that they leave.

The shocks' path is an AR(1). Embedding the filter in that model gives exactly the filter of the
path and of its expected fading. Added to the estimates of the cleaned series, that leaves the whole
series' cycle the filter's own.

What is uncertain is how the path goes on where it is not seen: it may not fade, or may overshoot.
After the latest observation, that is one more unknown: a lasting move, which the filter splits. In
a hole it is a move that the next observation ends, and so belongs to the cycle.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.decomposition.effect import Effect
from ucm_hp.decomposition.signals import Signal, realized, shares
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Split, split_model
from ucm_hp.models.filters import Filter, factor_of
from ucm_hp.models.transfer import memory
from ucm_hp.robust.shocks import SetAside
from ucm_hp.statespace.cross_covariances import Sums
from ucm_hp.statespace.fixed_lag import smooth_with_lag
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.smoother import Moments, smooth
from ucm_hp.statespace.system import StateSpace

_LONGEST_REACH = 2_000_000


@dataclass(frozen=True, eq=False)
class ShockSplit:
    """What `shocks` add to the `signals` of a series that is `observed` at these dates.

    A move's size is in the series' own units, and must not follow the `volatility` by which all
    MSEs are scaled in the end. So it is divided here by the volatility at the move's start.
    """

    shocks: SetAside
    split: Split
    signals: Sequence[Signal]
    observed: Bools
    volatility: Floats | float = 1.0
    widens_holes: bool = True

    def add_to(self, filtered: Moments, smoothed: Moments) -> None:
        early, late = smooth(self._gains, self._path)
        self._add(filtered, early, 0)
        self._add(smoothed, late, len(self.observed))

    def add_at_lag(self, moments: Moments, lag: int) -> None:
        self._add(moments, smooth_with_lag(self._gains, self._path, lag, 1.0), lag)

    def latest(self) -> Floats:
        """Their part of each signal at the last date."""
        return self._gains.filter(self._path)[1][:, 0, -1]

    def covariances(self, sums: Sums) -> Floats:
        """(signals, sums, dates): of the smoothed errors with their sums."""
        after_end = self._after_latest(len(self.observed))[:, None]
        found = sums.of(after_end) * after_end
        in_holes = self._in_holes(len(self.observed))
        for hole in np.unique(self._hole[sums.dates[in_holes[:, sums.dates].any(axis=0)]]):
            own = (in_holes * (self._hole == hole))[:, None]
            found += sums.of(own) * own
        return np.asarray(found)

    def draw_errors(self, draws: int, rng: np.random.Generator) -> Floats:
        """(signals, draws, dates), of the smoothed errors."""
        length = len(self.observed)
        errors = rng.standard_normal((draws, 1)) * self._after_latest(length)[:, None]
        in_holes = self._in_holes(length)
        if in_holes.any():
            errors += rng.standard_normal((draws, length))[:, self._hole] * in_holes[:, None]
        return errors

    def _add(self, moments: Moments, own: Moments, lag: int) -> None:
        moments.mean[...] += own.mean
        moments.mse[...] += self._after_latest(lag) ** 2
        if not self.observed.all():
            moments.mse[...] += self._in_holes(lag) ** 2

    def _after_latest(self, lag: int) -> Floats:
        """(signals, dates): the error, given the data to t + `lag`, if the move is one s.d."""
        dates, latest = np.arange(len(self.observed)), self._latest_within(lag)
        response, start = self._response
        responses = response.take(np.maximum(dates - latest + start, 0), axis=1)
        return np.asarray(self._spread[latest] * responses)

    def _in_holes(self, lag: int) -> Floats:
        """The same for the move in each hole that has ended by t + `lag`."""
        if not self.widens_holes or self.observed.all():
            return np.zeros((len(self.signals), len(self.observed)))
        dates, before = np.arange(len(self.observed)), self._latest_within(0)
        move = self._spread[before] * (1 - self.shocks.decay ** (dates - before))
        errors = shares(self.signals, [Effect("hole", move, "cycle")], len(dates))[:, 0]
        return np.asarray(errors * (self._latest_within(lag) >= dates))

    def _latest_within(self, lag: int) -> Ints:
        """For each date t, the latest observed date up to t + `lag`."""
        dates = np.arange(len(self.observed))
        latest = np.maximum.accumulate(dates * self.observed)
        return np.asarray(latest[np.minimum(dates + lag, dates[-1])])

    @cached_property
    def _hole(self) -> Ints:
        """The last observed date before each date, which a hole shares with the date after it."""
        return np.append(0, self._latest_within(0)[:-1])

    @cached_property
    def _spread(self) -> Floats:
        variance = self.shocks.persistence_variance(len(self.observed))
        return np.asarray(np.sqrt(variance) / self.volatility)

    @cached_property
    def _path(self) -> Floats:
        return self.shocks.path(len(self.observed))[None]

    @cached_property
    def _realized(self) -> tuple[StateSpace, Floats]:
        """No part of a shock is seasonal or canonical noise; a band-pass takes its share."""
        denoise = self.split.denoise if isinstance(self.split.denoise, Filter) else False
        own = split_model(Arima([self.shocks.decay], 0), self.split.filter, denoise)
        return realized(own, self.signals)

    @cached_property
    def _gains(self) -> Gains:
        return compute_gains(*self._realized, np.ones(len(self.observed), dtype=bool))

    @cached_property
    def _response(self) -> tuple[Floats, int]:
        """The signals of a unit move, and the position at which it starts. Earlier ones are 0."""
        reach = int(min(2 * memory(factor_of(self.split.filter).zeros), _LONGEST_REACH)) + 20
        dates = np.flatnonzero(np.append(self.observed, True))
        start, ahead = min(reach, len(self.observed)), int(np.diff(dates, prepend=0).max()) + reach
        move = np.concatenate([np.zeros(start), 1 - self.shocks.decay ** np.arange(ahead)])
        gains = compute_gains(*self._realized, np.ones(len(move), dtype=bool))
        return smooth(gains, move[None])[1].mean[:, 0], start
