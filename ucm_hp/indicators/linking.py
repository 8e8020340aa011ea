"""Indicators linked to a series: each with its equation, and each value with its weight."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.indicators.equation import Equation
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.indicators.indicator import held_parameters
from ucm_hp.indicators.matching import Matched
from ucm_hp.indicators.posterior_mode import Mode, Posterior
from ucm_hp.indicators.relevance import without_idle
from ucm_hp.indicators.weighting import Subject, extreme_beyond, guarded, planned_variance, stacked
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.smoother import smooth

_CAP = 6.0  # robust standard deviations, at which a change is capped in an indicator's scale
_MOST_ROUNDS = 3  # of fitting and seeking extreme values in turn


class Fitting(NamedTuple):
    """The posterior's mode, and the units in which it was found."""

    mode: Mode
    scales: Floats  # of each indicator
    sigma: float  # of the series

    def in_own_units(self, equations: Sequence[Equation], model_sigma: float) -> list[Equation]:
        """The standard deviations are those that go with the model's σ, as all MSEs do."""
        ratio = model_sigma / self.sigma
        return [
            equation.rescaled(scale * ratio, model_sigma)
            for equation, scale in zip(equations, self.scales.tolist(), strict=True)
        ]


@dataclass(frozen=True, eq=False)
class Linked:
    """`equations` are in the indicators' own units. The tables are as in `Evidence`.

    `extreme` marks the values that lost weight by their own errors.
    """

    matched: tuple[Matched, ...]
    equations: tuple[Equation, ...]
    error_variance: Floats
    breaks: Bools
    extreme: Bools
    fitting: Fitting | None = None

    @classmethod
    def weighed(
        cls, matched: Sequence[Matched], equations: Sequence[Equation], subject: Subject
    ) -> Linked:
        """With the weights that these equations give to the values."""
        planned = planned_variance(matched, subject)
        none = np.zeros(planned.shape, dtype=bool)
        plain = cls(tuple(matched), tuple(equations), planned, none, none)
        evidence = plain.evidence(subject.sigma)
        found = guarded(
            subject.system,
            subject.as_known_then() / subject.sigma,
            replace(evidence, values=evidence.values / subject.sigma),
            extreme_beyond(matched, subject.is_guarded),
        )
        extreme = found.error_variance != planned
        return replace(
            plain, error_variance=found.error_variance, breaks=found.breaks, extreme=extreme
        )

    @property
    def names(self) -> list[str]:
        return [each.name for each in self.matched]

    @property
    def reach(self) -> int:
        """The number of dates up to the last value of any indicator."""
        return max(len(each.values) for each in self.matched)

    def reweighed(self, subject: Subject) -> Linked:
        """At the same parameters, for other values of the series or of the indicators."""
        return replace(self.weighed(self.matched, self.equations, subject), fitting=self.fitting)

    def units(self, sigma: float) -> Floats:
        """What one unit of the `evidence` is, in each indicator's own."""
        return np.array([equation.step_sd(sigma) / sigma for equation in self.equations])

    def evidence(self, sigma: float) -> Evidence:
        units, length = self.units(sigma), len(self.error_variance)
        equations = [
            equation.rescaled(1 / (unit * sigma), 1 / sigma)
            for equation, unit in zip(self.equations, units.tolist(), strict=True)
        ]
        values = stacked([each.values for each in self.matched], length) / units
        return Evidence(equations, values, self.error_variance, self.breaks)

    def drawn(self, sigma: float, rng: np.random.Generator) -> Linked:
        """With parameters from the posterior's normal approximation; `sigma` is the fitted σ."""
        if self.fitting is None:
            return self
        equations = self.fitting.in_own_units(self.fitting.mode.draw(rng), sigma)
        return replace(self, equations=tuple(equations))


def link(matched: Sequence[Matched], subject: Subject, *, has_recent_sigma: bool) -> Linked:
    """Fit what is not given. If the model's σ is that of recent errors, the fit has its own."""
    held = [held_parameters(each.source) for each in matched]
    if not any(each.is_fitted for each in matched):
        return Linked.weighed(matched, held, subject)
    sigma = math.sqrt(np.nanmean(subject.residuals**2)) if has_recent_sigma else subject.sigma
    fitting = _fit(matched, held, subject, sigma)
    found = np.array(fitting.in_own_units(fitting.mode.equations, subject.sigma))
    equations = [Equation(*row) for row in np.where(np.isnan(held), found, held).tolist()]
    return replace(Linked.weighed(matched, equations, subject), fitting=fitting)


def _fit(
    matched: Sequence[Matched], held: Sequence[Equation], subject: Subject, sigma: float
) -> Fitting:
    variance, system = planned_variance(matched, subject), subject.system
    values = stacked([each.values for each in matched], len(variance))
    scales = np.array([_scale(*columns) for columns in zip(values.T, variance.T, strict=True)])
    # Before the series' first value there is nothing to fit the indicators to.
    first = int(np.isnan(subject.values).argmin())
    series = subject.values[first:] / sigma
    plain = Evidence((), values / scales, variance, np.zeros(variance.shape, bool)).since(first)
    table = [
        equation.rescaled(sigma / subject.sigma / scale, 1 / subject.sigma)
        for equation, scale in zip(held, scales.tolist(), strict=True)
    ]
    posterior = Posterior(system, series, plain, np.array(table))

    gains = compute_gains(system, system.signals["cycle"][None], ~np.isnan(series))
    cycle = smooth(gains, series[None])[1].mean[0, 0]
    start = posterior.start(cycle)
    # The first search for extremes is at the starting values, which no wild value has distorted.
    equations, mode = posterior.equations(start[posterior.is_free]), None
    limits = extreme_beyond(matched, subject.is_guarded)
    for _ in range(_MOST_ROUNDS):
        evidence = guarded(system, series, replace(plain, equations=equations), limits)
        if mode and _weighs_alike(evidence, mode.posterior.evidence):
            break
        mode = replace(posterior, evidence=evidence).mode(mode.table if mode else start, mode)
        equations = mode.equations
    assert mode is not None
    return Fitting(without_idle(mode, cycle), scales, sigma)


def _scale(values: Floats, variance: Floats) -> float:
    """The root mean square of an indicator's changes, but for those that get little weight."""
    for trusted in (variance < 0.2, np.isfinite(variance)):
        dates = np.flatnonzero(trusted)
        changes = np.diff(values[dates]) / np.sqrt(np.diff(dates))
        if np.count_nonzero(changes) > 3:
            break
    if not changes.any():  # it can only be one whose parameters are all given
        return 1.0
    return math.sqrt(np.minimum(changes**2, (_CAP * robust_scale(changes)) ** 2).mean())


def _weighs_alike(one: Evidence, other: Evidence) -> bool:
    weights = 1 / (1 + one.error_variance), 1 / (1 + other.error_variance)
    return np.allclose(*weights, rtol=0, atol=0.1) and np.array_equal(one.breaks, other.breaks)
