"""From a split model, its effects and its shocks, to the estimates of each component."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.effect import Effect, less_known, unknown
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.readout import Readout
from ucm_hp.decomposition.shock_split import ShockSplit
from ucm_hp.decomposition.signals import Signal, realized, shares
from ucm_hp.estimation.unseen_seasons import StandIns, stand_ins
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.models.arima import mean_path
from ucm_hp.models.components import Split
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside
from ucm_hp.statespace.cross_covariances import Sums, cross_covariances
from ucm_hp.statespace.fixed_lag import smooth_with_lag
from ucm_hp.statespace.gains import Gains, compute_gains
from ucm_hp.statespace.regression import Correction, least_squares, standardize, sweep_out
from ucm_hp.statespace.simulation import draw_errors
from ucm_hp.statespace.smoother import Moments, smooth_filtered


@dataclass(frozen=True, eq=False)
class Extractor:
    """Estimates signals under one model, for any series that is `observed` at these dates.

    Values are (series, dates). `excluded` marks dates that have a value, which the model must not
    see. `foreseen` marks those that an outlook covers. Every error here is at the model's σ: the
    caller scales it by the `volatility` last of all, with `scaled`. `evidence` is that of the
    indicators, and may reach past the last date.
    """

    split: Split
    observed: Bools
    effects: Sequence[Effect] = ()
    shocks: SetAside = NO_SHOCKS
    excluded: Bools | None = None
    volatility: Floats | None = None
    foreseen: Bools | None = None
    evidence: Evidence | None = None
    widens_holes: bool = True

    @property
    def names(self) -> tuple[str, ...]:
        """The components that exist."""
        if not self.effects:
            return self.split.names
        added = [effect.component for effect in self.effects]
        if "calendar" in added or "seasonal" in added:
            added.append("adjusted")
        return tuple(dict.fromkeys([*self.split.names, *added]))

    @property
    def stand_ins(self) -> StandIns | None:
        """For any season that is never observed."""
        return stand_ins(self.observed, self.split.model)

    def estimate(
        self, values: Floats, names: Sequence[str] | None = None
    ) -> tuple[Paths, Paths, Gains]:
        """The filtered and the smoothed components, all by default, and the gains behind them."""
        if added := self._dates_beyond:
            filtered, smoothed, gains = self._longer.estimate(_with_holes(values, added), names)
            return filtered.part(slice(-added)), smoothed.part(slice(-added)), gains
        by_remainder = names is None and self._is_trend_plus_cycle
        readout = Readout(["cycle"] if by_remainder else names or self.names, self.excluded)
        gains, batch = self._gains(readout.signals), self._steps(values)
        innovations, means = gains.filter(batch, overwrite=batch is not values)
        early, late = smooth_filtered(gains, innovations, means, self.split.model.sigma2)
        if unknown(self.effects):
            correction = self._correction(gains, innovations, readout.signals)
            early, late = correction.at_lag(early), correction.smoothed(late)
        if self.shocks:
            self._shock_split(readout.signals).add_to(early, late)
        filtered, smoothed = self._paths(readout, early, values), self._paths(readout, late, values)
        if by_remainder:
            filtered, smoothed = filtered.with_total(values), smoothed.with_total(values)
        return filtered, smoothed, gains

    def at_lag(self, values: Floats, lag: int) -> Paths:
        if added := self._dates_beyond:
            return self._longer.at_lag(_with_holes(values, added), lag).part(slice(-added))
        by_remainder = self._is_trend_plus_cycle
        readout = Readout(["cycle"] if by_remainder else self.names, self.excluded)
        gains, batch = self._gains(readout.signals), self._steps(values)
        moments = smooth_with_lag(gains, batch, lag, self.split.model.sigma2)
        if unknown(self.effects):
            correction = self._correction(gains, gains.filter(batch)[0], readout.signals)
            moments = correction.at_lag(moments, lag)
        if self.shocks:
            self._shock_split(readout.signals).add_at_lag(moments, lag)
        paths = self._paths(readout, moments, values)
        return paths.with_total(values) if by_remainder else paths

    def latest_cycle(self, series: Floats) -> float:
        """The estimate at the last date, which in the plain case needs no smoother."""
        if self.evidence is not None:
            return float(self.estimate(series[None], ["cycle"])[1].means["cycle"][0, -1])
        if self.effects or self.excluded is not None:
            return float(self.estimate(series[None], ["cycle"])[0].means["cycle"][0, -1])
        signals = Readout(["cycle"]).signals
        latest = self._gains(signals).filter(self._batch(series[None]))[1][0, 0, -1]
        if self.shocks:
            latest += self._shock_split(signals).latest()[0]
        return float(latest)

    def cleaned(self, series: Floats) -> Floats:
        """The series less its shocks and the estimated effects, and NaN at excluded dates."""
        batch = self._batch(series[None])
        rest = batch[0] + mean_path(self.split.model, len(self.observed))
        if unknown(self.effects):
            gains = self._own_gains()
            sizes = self._correction(gains, gains.filter(batch)[0], []).regression.coefficients[0]
            rest -= sizes @ batch[1:]
        return np.asarray(rest)

    def residuals(self, series: Floats) -> Floats:
        """v/√F by date; NaN at gaps, in the diffuse start, and where an outlier takes it all."""
        gains, effects = self._own_gains(), unknown(self.effects)
        white, _, dates = standardize(gains, gains.filter(self._batch(series[None]))[0])
        outliers = [row for row, effect in enumerate(effects, 1) if effect.happens_once]
        if outliers:
            others = [row for row in range(len(white)) if row not in outliers]
            white = np.ascontiguousarray(white[outliers + others])
            absorbed = np.zeros(len(dates), dtype=bool)
            sweep_out(white, len(outliers), absorbed)
            white, dates = white[len(outliers) :, ~absorbed], dates[~absorbed]
        residuals = np.full(len(series), np.nan)
        if len(white) > 1:
            residuals[dates] = least_squares(range(len(white) - 1), white[1:], white[0]).residuals
        else:
            residuals[dates] = white[0]
        return residuals

    def recursive_residuals(self, series: Floats) -> Floats:
        """Like `residuals`, but with the effects' sizes that the earlier dates alone give."""
        gains, effects = self._own_gains(), unknown(self.effects)
        batch = self._batch(series[None])
        white, _, dates = standardize(gains, gains.filter(batch)[0])
        absorbed = np.zeros(len(dates), dtype=bool)
        if effects:
            regressors = white[1:] / np.abs(batch[1:]).max(axis=1, keepdims=True)
            white = np.vstack([regressors, white[0]])
            sweep_out(white, len(effects), absorbed)
        residuals = np.full(len(series), np.nan)
        residuals[dates[~absorbed]] = white[-1, ~absorbed]
        return residuals

    def draw_errors(self, names: Sequence[str], draws: int, rng: np.random.Generator) -> Floats:
        """Draws (names, draws, dates) of the smoothed estimates' errors."""
        if added := self._dates_beyond:
            return self._longer.draw_errors(names, draws, rng)[..., :-added]
        readout, sigma2 = Readout(names, self.excluded), self.split.model.sigma2
        gains, zeros = self._gains(readout.signals), np.where(self._filtered, 0.0, np.nan)
        errors = math.sqrt(sigma2) * draw_errors(gains, zeros, draws, rng)
        if unknown(self.effects):
            innovations, means = gains.filter(self._steps(zeros[None]))
            correction = self._correction(gains, innovations, readout.signals)
            spread = np.linalg.cholesky(correction.regression.covariance)
            loadings = correction.loadings(smooth_filtered(gains, innovations, means, sigma2)[1])
            errors += rng.standard_normal((draws, len(spread))) @ spread.T @ loadings
        if self.shocks:
            errors += self._shock_split(readout.signals).draw_errors(draws, rng)
        return readout.picked(errors)

    def covariances(self, names: Sequence[str], gains: Gains, sums: Sums) -> Floats:
        """(names, sums, dates): of the smoothed errors with sums of the first names' errors.

        `gains` are those that `estimate` gave for the same names.
        """
        if added := self._dates_beyond:
            return self._longer.covariances(names, gains, sums)[..., :-added]
        readout, effects = Readout(names, self.excluded), unknown(self.effects)
        length, sums = len(self.observed), readout.of_signals(sums)
        paths = np.array([effect.path for effect in effects]).reshape(-1, length)
        own = shares(readout.signals, effects, length)
        found = self.split.model.sigma2 * cross_covariances(
            gains.system,
            gains.signals,
            self._filtered,
            paths,
            own,
            sums,
            gains.schedule,
            self._priors,
        )
        if self.shocks:
            found += self._shock_split(readout.signals).covariances(sums)
        return readout.picked(found)

    def scaled(self, paths: Paths) -> Paths:
        """With each date's MSEs at that date's volatility."""
        if self.volatility is None:
            return paths
        variance = self.volatility**2
        mses: dict[str, Floats] = {name: mse * variance for name, mse in paths.mses.items()}
        return Paths(paths.found, mses, paths.total)

    @property
    def _filtered(self) -> Bools:
        """The dates at which the filter takes a value."""
        found = self.stand_ins
        return self.observed if found is None else found.marked(self.observed)

    @property
    def _is_trend_plus_cycle(self) -> bool:
        """At every date. Then the trend is what the cycle leaves, and needs no estimate."""
        return len(self.names) == 2 and np.count_nonzero(self.observed) == len(self.observed)

    def _gains(self, signals: Sequence[Signal]) -> Gains:
        system, readers = realized(self.split, signals, self.evidence)
        if self.evidence is None:
            return compute_gains(system, readers, self._filtered)
        return self.evidence.over(len(self.observed)).gains(system, readers, self._filtered)

    def _own_gains(self) -> Gains:
        """Of the series alone, by which its model and its effects are judged."""
        return compute_gains(*realized(self.split, []), self._filtered)

    @property
    def _dates_beyond(self) -> int:
        """By how many dates the indicators outlast the series."""
        return 0 if self.evidence is None else max(len(self.evidence) - len(self.observed), 0)

    @property
    def _longer(self) -> Extractor:
        """With holes in the series at those dates. Their estimates are dropped again."""
        added = 0, self._dates_beyond

        def padded(path: Any, mode: Any = "constant") -> Any:
            return None if path is None else np.pad(path, added, mode)

        return replace(
            self,
            observed=padded(self.observed),
            effects=[effect._replace(path=padded(effect.path)) for effect in self.effects],
            excluded=padded(self.excluded),
            volatility=padded(self.volatility, "edge"),
            foreseen=padded(self.foreseen),
        )

    def _shock_split(self, signals: Sequence[Signal]) -> ShockSplit:
        seen = self.observed if self.foreseen is None else self.observed | self.foreseen
        volatility = 1.0 if self.volatility is None else self.volatility
        return ShockSplit(self.shocks, self.split, signals, seen, volatility, self.widens_holes)

    def _correction(
        self, gains: Gains, innovations: Floats, signals: Sequence[Signal]
    ) -> Correction:
        effects = unknown(self.effects)
        own = shares(signals, effects, len(self.observed))
        names = [effect.name for effect in effects]
        return Correction(gains, innovations, names, own, self.split.model.sigma2, self._priors)

    @property
    def _priors(self) -> Floats | None:
        """σ over the prior standard deviation of each unknown effect; None if all are diffuse."""
        deviations = np.array([effect.prior_sd for effect in unknown(self.effects)])
        return (
            None if np.isinf(deviations).all() else math.sqrt(self.split.model.sigma2) / deviations
        )

    def _batch(self, values: Floats) -> Floats:
        """The series less all that is known of them, and then the paths of the unknown effects."""
        model, length = self.split.model, values.shape[1]
        if model.drift:
            path = mean_path(model, length)[None]
            values = np.subtract(values, path, out=path if len(values) == 1 else None)
        if self.shocks:
            values = values - self.shocks.path(length)
        if self.excluded is not None:
            values = np.where(self.excluded, np.nan, values)
        values = less_known(values, self.effects)
        if effects := unknown(self.effects):
            values = np.vstack([values, *(effect.path for effect in effects)])
        found = self.stand_ins
        return values if found is None else found.filled(values)

    def _steps(self, values: Floats) -> Floats:
        """The batch as the engine takes it, with any indicators' values before each date's own."""
        batch = self._batch(values)
        if self.evidence is None:
            return batch
        return self.evidence.over(len(self.observed)).interleaved(batch, len(values))

    def _paths(self, readout: Readout, moments: Moments, values: Floats) -> Paths:
        """Put back the drift and the known effects, and name the rows."""
        model, length = self.split.model, len(self.observed)
        for row, signal in enumerate(readout.signals):
            if model.drift and "trend" in signal:
                moments.mean[row] += signal["trend"] * mean_path(model, length)
            if model.drift and "trend_change" in signal:
                moments.mean[row] += signal["trend_change"] * mean_path(
                    model, length, of_change=True
                )
        for effect in self.effects:
            if effect.size is not None:
                moments.mean[...] += effect.size * shares(readout.signals, [effect], length)
        means, mses = readout.estimates(moments.mean, values), readout.picked(moments.mse)
        paths = Paths({}, {})
        for row, name in enumerate(readout.names):
            paths.found[name], paths.mses[name] = means[row], mses[row]
        return paths


def _with_holes(values: Floats, count: int) -> Floats:
    return np.pad(values, ((0, 0), (0, count)), constant_values=np.nan)
