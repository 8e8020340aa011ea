"""An indicator's equation, and the states that it adds to the series' state space.

    x_t = τ_t + g_t,    τ_t = τ_(t−1) + η_t,    g_t = ρ·g_(t−1) + β0·ψ_t + β1·ψ_(t−1) + ε_t

Shapes: m indicators, k states.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.statespace.system import StateSpace


class Equation(NamedTuple):
    """β0, β1, ρ, and the standard deviations of η and ε."""

    loading: float
    lagged_loading: float
    persistence: float
    trend_sd: float
    noise_sd: float

    @property
    def long_run(self) -> float:
        """How far the indicator moves in the end, if the cycle stays one unit higher."""
        return (self.loading + self.lagged_loading) / (1 - self.persistence)

    def step_sd(self, sigma: float) -> float:
        """About the s.d. of the indicator's one-step errors, if the series' own is `sigma`."""
        return math.hypot(self.loading * sigma, self.trend_sd, self.noise_sd)

    def rescaled(self, indicator: float, series: float) -> Equation:
        """The same equation once the indicator and the series are multiplied by these factors."""
        ratio = indicator / series
        return Equation(
            self.loading * ratio,
            self.lagged_loading * ratio,
            self.persistence,
            self.trend_sd * indicator,
            self.noise_sd * indicator,
        )


class Joint(NamedTuple):
    """The state space of the series and its indicators."""

    system: StateSpace
    gaps: Floats  # the vectors that read each g off the state (m, k)
    impulses: Floats  # how the state moves if one g alone rises by 1 (m, k)

    @property
    def trend_states(self) -> range:
        return trend_states(self.system)


def trend_states(system: StateSpace) -> range:
    """Where a joint state holds each indicator's τ."""
    return range(system.stationary - len(system.designs) + 1, system.stationary)


def signal_names(number: int) -> tuple[str, str]:
    """The names of an indicator's τ and g among a joint system's signals."""
    return f"trend of indicator {number}", f"gap of indicator {number}"


def join(system: StateSpace, equations: Sequence[Equation]) -> Joint:
    """Add two states for each indicator. The `equations` are in units in which σ = 1.

    The engine wants stationary states of covariance I. So g is regressed on the series' own
    stationary states s, and the new states are the residuals u = g − C·s, whitened. The trends τ
    also start with the variance 1, which is forgotten when they turn diffuse at their first value.
    """
    loading, lagged_loading, persistence, trend_sd, noise_sd = np.array(equations).T
    count, own, sources = len(equations), system.stationary, system.impact.shape[1]
    cycle = system.signals["cycle"][:own]
    forward, impact = system.transition[:own, :own], system.impact[:own]

    # g_t = ρ·g_(t−1) + A·s_(t−1) + B·e_t + ε_t, and C = cov(g, s).
    on_state = np.outer(loading, cycle @ forward) + np.outer(lagged_loading, cycle)
    on_sources = np.outer(loading, cycle @ impact)
    shared = on_state @ forward.T + on_sources @ impact.T
    decay = np.eye(own) - persistence[:, None, None] * forward
    slopes = np.linalg.solve(decay, shared[..., None])[..., 0]
    # The same recursion for u, whose three drivers are independent of u_(t−1) and of each other.
    on_state += persistence[:, None] * slopes - slopes @ forward
    on_sources -= slopes @ impact
    drivers = np.hstack([on_state, on_sources, np.diag(noise_sd)])
    covariance = drivers @ drivers.T / (1 - np.outer(persistence, persistence))
    # An indicator without noise can make this singular.
    root = np.linalg.cholesky(covariance + np.diag(1e-13 * covariance.diagonal() + 1e-20))
    whitening = np.linalg.inv(root)
    drivers = whitening @ drivers

    residuals, trends = slice(own, own + count), slice(own + count, own + 2 * count)

    def widened(readers: Floats) -> Floats:
        zeros = np.zeros((*readers.shape[:-1], 2 * count))
        return np.concatenate([readers[..., :own], zeros, readers[..., own:]], axis=-1)

    def moved(states: range) -> range:
        return range(states.start + 2 * count, states.stop + 2 * count)

    transition = widened(np.ascontiguousarray(widened(system.transition.T).T))
    transition[residuals, :own] = drivers[:, :own]
    transition[residuals, residuals] = np.tril(whitening * persistence @ root)
    transition[trends, trends] = np.eye(count)
    joint_impact = np.zeros((len(transition), sources + 2 * count))
    joint_impact[:own, :sources] = impact
    joint_impact[residuals, : sources + count] = drivers[:, own:]
    joint_impact[trends, sources + count :] = np.diag(trend_sd)

    gaps, impulses = np.zeros((2, count, len(transition)))
    gaps[:, :own], gaps[:, residuals], impulses[:, residuals] = slopes, root, whitening.T
    designs = gaps.copy()
    designs[:, trends] = np.eye(count)
    signals = {name: widened(reader) for name, reader in system.signals.items()}
    for number in range(count):
        readers = designs[number] - gaps[number], gaps[number]
        signals.update(zip(signal_names(number), readers, strict=True))
    joint = StateSpace(
        transition=transition,
        impact=joint_impact,
        design=widened(system.design),
        signals=signals,
        changes={name: widened(reader) for name, reader in system.changes.items()},
        stationary=trends.stop,
        diffuse=moved(system.diffuse),
        levels=moved(system.levels),
        indicators=designs,
    )
    return Joint(joint, gaps, impulses)
