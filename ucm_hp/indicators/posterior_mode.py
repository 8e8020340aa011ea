"""The indicators' parameters, by the mode of their posterior at the series' given model.

The series is divided by σ and each indicator by the s.d. of its changes, so units play no part. The
search is over β0, β1, artanh ρ and the logs of the two standard deviations.
"""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.objectives import NO_GRADIENT
from ucm_hp.estimation.optimizer import descend
from ucm_hp.indicators.equation import Equation
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.indicators.joint_likelihood import minus_log_likelihood
from ucm_hp.statespace.system import StateSpace

# Each prior is a Student's t. That of the trend's s.d. is the one that matters: it takes a move of
# the indicator for a move of its trend, until the data show otherwise. A short sample would
# otherwise read a lasting rise of unemployment as a lasting gap. Tuned on indicator_scores.py.
_CENTRE = np.array([0.0, 0.0, 0.0, 0.0, math.log(0.3)])
_SCALE = np.array([1.0, 0.5, 0.5, 0.15, 1.0])
_FREEDOM = 10

_LARGEST = np.array([np.inf, np.inf, 5.0, 12.0, 12.0])  # beyond these the filter loses its digits
_FLAT = 5e-3  # the search ends about this many standard errors from the mode
_FIRST_DATES = 2000  # a much longer sample starts from the mode of so many
_STEP = 1e-4  # for differences of the gradient


@dataclass(frozen=True, eq=False)
class Posterior:
    """Minus the log posterior per date, as a function of the parameters that are not `held`.

    `held` (indicators, 5) has the fields of each `Equation`, with NaN for those. The `evidence`
    gives the values and their weights.
    """

    system: StateSpace
    series: Floats
    evidence: Evidence
    held: Floats

    @cached_property
    def is_free(self) -> Bools:
        return np.isnan(self.held)

    def equations(self, free: Floats) -> list[Equation]:
        table = np.where(self.is_free, _natural(self.table(free)), self.held)
        return [Equation(*row) for row in table.tolist()]

    def table(self, free: Floats) -> Floats:
        """The parameters of the search (indicators, 5), with the prior's centre where held."""
        table = np.tile(_CENTRE, (len(self.held), 1))
        table[self.is_free] = free
        return table

    def __call__(self, free: Floats, gradient: Floats = NO_GRADIENT) -> float:
        table, count = self.table(free), len(self.series)
        if not (np.abs(table) < _LARGEST).all():
            return math.inf
        slopes = np.zeros(table.shape) if len(gradient) else None
        evidence = replace(self.evidence, equations=self.equations(free))
        value = minus_log_likelihood(self.system, self.series, evidence, slopes)
        distance = (table - _CENTRE) / _SCALE
        value += (_FREEDOM + 1) / 2 * float(np.log1p(distance**2 / _FREEDOM).sum())
        if slopes is not None:
            natural = _natural(table)
            slopes[:, 2] *= 1 - natural[:, 2] ** 2
            slopes[:, 3:] *= natural[:, 3:]
            slopes += (_FREEDOM + 1) * distance / (_FREEDOM + distance**2) / _SCALE
            gradient[:] = slopes[self.is_free] / count
        return value / count

    def start(self, cycle: Floats) -> Floats:
        """The prior's centre, but β0 from regressing each indicator's changes on the cycle's."""
        table = np.tile(_CENTRE, (len(self.held), 1))
        values = np.where(self.evidence.error_variance < 1, self.evidence.values, np.nan)
        changes, moves = np.diff(values, axis=0), np.diff(cycle)
        squares = moves**2 @ ~np.isnan(changes) + _SCALE[0] ** -2
        table[:, 0] = moves @ np.clip(np.nan_to_num(changes), -3, 3) / squares
        return table

    def mode(self, start: Floats, near: Mode | None = None) -> Mode:
        """Search from `start`, which is a `table`. A `near` mode lends its curvature."""
        count, free = len(self.series), start[self.is_free]
        if near is None and count > 2 * _FIRST_DATES:
            latest = count - _FIRST_DATES
            latest += int(np.isnan(self.series[latest:]).argmin())
            shorter = replace(
                self, series=self.series[latest:], evidence=self.evidence.since(latest)
            )
            if np.isfinite(shorter.series).sum() > _FIRST_DATES / 2:
                near = shorter.mode(start)
                free = near.free
        if near is None:
            # About how fast each slope changes, which spares the search its first steps.
            bends = np.array([2.0, 2.0, 1.0, 1.0, 0.2]) + _SCALE**-2 / count
            curvature = np.diag(np.tile(1 / bends, (len(start), 1))[self.is_free])
        else:
            still_free = self.is_free[near.posterior.is_free]
            curvature = near.curvature[np.ix_(still_free, still_free)]
        found = descend(self, free, curvature, _FLAT / count**0.5)
        return Mode(self, found.free, found.curvature)


@dataclass(frozen=True, eq=False)
class Mode:
    """The free parameters at the mode, and the search's rough inverse of the Hessian there."""

    posterior: Posterior
    free: Floats
    curvature: Floats

    @property
    def table(self) -> Floats:
        return self.posterior.table(self.free)

    @property
    def equations(self) -> list[Equation]:
        return self.posterior.equations(self.free)

    def wald_statistic(self, indicator: int) -> float:
        """For the hypothesis that both of an indicator's loadings are 0. They must be free."""
        first = int(self.posterior.is_free[:indicator].sum())
        loadings = np.zeros(len(self.free))
        loadings[first : first + 2] = self.free[first : first + 2]
        return float(loadings @ self._hessian_times(loadings)) if loadings.any() else 0.0

    @cached_property
    def spread(self) -> Floats:
        """A square root of the covariance of the normal approximation."""
        hessian = np.array([self._hessian_times(unit) for unit in np.eye(len(self.free))])
        bends, directions = np.linalg.eigh((hessian + hessian.T) / 2)
        # No direction is taken to be less well known than the widest prior has it.
        return np.asarray(directions / np.sqrt(np.maximum(bends, _SCALE.max() ** -2)))

    def draw(self, rng: np.random.Generator) -> list[Equation]:
        return self.posterior.equations(
            self.free + self.spread @ rng.standard_normal(len(self.free))
        )

    @cached_property
    def _gradient(self) -> Floats:
        gradient = np.zeros(len(self.free))
        self.posterior(self.free, gradient)
        return gradient

    def _hessian_times(self, direction: Floats) -> Floats:
        gradient, step = np.zeros(len(self.free)), _STEP / np.abs(direction).max()
        self.posterior(self.free + step * direction, gradient)
        return np.asarray((gradient - self._gradient) * len(self.posterior.series) / step)


def _natural(table: Floats) -> Floats:
    """The fields of each `Equation`, from the parameters of the search."""
    return np.column_stack([table[:, :2], np.tanh(table[:, 2]), np.exp(table[:, 3:])])
