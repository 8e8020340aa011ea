"""The exact diffuse likelihood of the series and its indicators, and its gradient."""

from __future__ import annotations

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Floats
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.indicators.score_kernel import accumulate_scores
from ucm_hp.statespace.system import StateSpace

_MOST_DOUBLINGS = 40


def minus_log_likelihood(
    system: StateSpace, series: Floats, evidence: Evidence, gradient: Floats | None = None
) -> float:
    """Up to a constant, at σ = 1. The series must be observed at its first date.

    `gradient` (indicators, 5) is filled with the derivatives by the fields of each `Equation`.
    """
    joint = evidence.joined(system)
    transition, impact = joint.system.transition, joint.system.impact
    cycle = joint.system.signals["cycle"]
    # What β0, β1 and each ρ multiply in the state of the date before.
    readers = np.vstack([cycle @ transition, cycle, joint.gaps])
    gains = evidence.gains(joint.system, readers, ~np.isnan(series))
    innovations, filtered = gains.filter(evidence.interleaved(series[None]), overwrite=True)
    precision = gains.precision_by_date()
    if not precision.min() >= 0:
        return np.inf
    value = float(precision @ innovations[0] ** 2 - np.log(precision[precision > 0]).sum()) / 2
    if gradient is None:
        return value

    size, width = len(transition), len(transition) + -len(transition) % lanes.COUNT
    designs = np.zeros((gains.per_date, width))
    designs[:, :size] = gains.designs
    sums = np.zeros((len(readers), width)), np.zeros((size, width)), np.zeros((size, width))
    carried = (gains.cross.reshape(-1, size) @ transition.T).reshape(gains.cross.shape)
    accumulate_scores(
        *gains.transition, designs, gains.slot, gains.gain, gains.precision, carried,
        innovations[0], filtered[:, 0], *sums,
    )  # fmt: skip
    by_signal, by_noise, by_start = (table[:, :size] for table in sums)
    # The gaps are stationary from the start, so the dates before the first count too.
    past = slice(joint.trend_states.start)
    earlier = _summed_over_the_past(transition[past, past], by_start[past, past])
    by_signal[:, past] += readers[:, past] @ transition[past, past].T @ earlier
    by_noise[past, past] += earlier

    impulses, equations = joint.impulses, np.array(evidence.equations)
    moves, spreads = impulses @ by_signal.T, impulses @ by_noise
    gradient[:, 0] = -moves[:, 0] - spreads @ impact @ (cycle @ impact)
    gradient[:, 1] = -moves[:, 1]
    gradient[:, 2] = -moves[:, 2:].diagonal()
    gradient[:, 3] = -equations[:, 3] * by_noise.diagonal()[joint.trend_states]
    gradient[:, 4] = -equations[:, 4] * (spreads * impulses).sum(axis=1)
    return value


def _summed_over_the_past(transition: Floats, first: Floats) -> Floats:
    """Σ (T′)ʲ·first·Tʲ over j ≥ 0, by doubling the number of terms."""
    total, power = first, transition
    for _ in range(_MOST_DOUBLINGS):
        total = total + power.T @ total @ power
        power = power @ power
        if np.abs(power).max() < 1e-8:
            break
    return total
