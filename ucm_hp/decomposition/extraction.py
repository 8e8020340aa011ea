"""From a split model and its outliers to each component's estimate, on arrays."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.estimation.outlier_search import LEVEL_SHIFT
from ucm_hp.models.arima import mean_path
from ucm_hp.models.components import Split
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.simulation import draw_errors
from ucm_hp.statespace.smoother import Moments, smooth, smooth_with_lag
from ucm_hp.statespace.system import Pulse, StateSpace, assemble


@dataclass(frozen=True, eq=False)
class Extractor:
    """Estimates components for any series under one model. Values are (series, dates).

    With `changes`, the name "change" stands for the cycle's first difference. Without
    `with_effects`, the pulses are allowed for but belong to no component.
    """

    split: Split
    pulses: tuple[Pulse, ...] = ()
    changes: bool = False
    with_effects: bool = True

    @cached_property
    def system(self) -> StateSpace:
        return assemble(
            self.split.parts, [pulse.channel for pulse in self.pulses], changes=self.changes
        )

    def gains(self, names: Sequence[str], observed: Bools) -> Gains:
        signals = np.array([self._signal(name) for name in names]).reshape(
            len(names), self.system.size
        )
        return compute_gains(self.system, signals, observed, self.pulses)

    def estimate(
        self, values: Floats, names: Sequence[str] | None = None
    ) -> tuple[Paths, Paths, Gains]:
        """The filtered and the smoothed components, all by default, and the gains behind them."""
        observed = ~np.isnan(values[0])
        by_remainder = names is None and len(self.split.parts) == 2 and observed.all()
        names = ["cycle"] if by_remainder else names or self.split.names
        gains = self.gains(names, observed)
        filtered, smoothed = (
            self._paths(names, m)
            for m in smooth(gains, self.centred(values), self.split.model.sigma2)
        )
        if by_remainder:
            filtered, smoothed = filtered.with_total(values), smoothed.with_total(values)
        return filtered, smoothed, gains

    def latest_cycle(self, series: Floats) -> float:
        filtered = self.gains(["cycle"], ~np.isnan(series)).filter(self.centred(series[None]))[1]
        return float(filtered[0, 0, -1])

    def residuals(self, series: Floats) -> Floats:
        """v/√F by date; NaN at gaps, at pulses and in the diffuse start."""
        gains = self.gains([], ~np.isnan(series))
        precision = gains.precision_by_date()
        errors = gains.filter(self.centred(series[None]))[0][0]
        return np.asarray(errors * np.sqrt(np.where(precision > 0, precision, np.nan)))

    def at_lag(self, values: Floats, lag: int) -> Paths:
        gains = self.gains(self.split.names, ~np.isnan(values[0]))
        return self._paths(
            self.split.names,
            smooth_with_lag(gains, self.centred(values), lag, self.split.model.sigma2),
        )

    def change(self, values: Floats) -> tuple[Paths, Paths]:
        """The filtered and smoothed first difference of the cycle."""
        return replace(self, changes=True).estimate(values, ["change"])[:2]

    def draw_errors(
        self, names: Sequence[str], values: Floats, draws: int, rng: np.random.Generator
    ) -> Floats:
        """Draws (names, draws, dates) of the smoothed estimates' errors."""
        gains = self.gains(names, ~np.isnan(values[0]))
        return math.sqrt(self.split.model.sigma2) * draw_errors(gains, 0 * values[0], draws, rng)

    def centred(self, values: Floats) -> Floats:
        """The values less the path that the drift alone would give."""
        model = self.split.model
        if not model.drift:
            return values
        path = mean_path(model, values.shape[1])[None]
        return np.subtract(values, path, out=path if len(values) == 1 else None)

    def _signal(self, name: str) -> Floats:
        """The vector that reads a component, with the outliers that belong to it, off the state."""
        system = self.system
        members = ("cycle",) if name == "change" else self.split.members(name)
        channels = [channel for channel in system.effects if self._host(*channel) in members]
        if name == "change":
            return sum((system.changes[channel] for channel in channels), system.changes["cycle"])
        signal = sum((system.signals[member] for member in members), np.zeros(system.size))
        for channel in channels if self.with_effects else ():
            signal[system.effects[channel]] = 1.0
        return signal

    def _host(self, decay: float, is_exclusion: bool) -> str:
        """The part that a pulse belongs to."""
        if decay == LEVEL_SHIFT:
            return "trend"
        return "irregular" if "irregular" in self.split.parts and not is_exclusion else "cycle"

    def _paths(self, names: Sequence[str], moments: Moments) -> Paths:
        model = self.split.model
        for row, name in enumerate(names):
            if model.drift and "trend" in self.split.members(name):
                moments.mean[row] += mean_path(model, moments.mse.shape[1])
        return Paths(
            dict(zip(names, moments.mean, strict=True)), dict(zip(names, moments.mse, strict=True))
        )
