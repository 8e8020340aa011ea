"""How far each value of an indicator is believed.

A value gets less weight through an extra error. Its variance is stated as a multiple of that of the
indicator's one-step errors, and rests on no later data.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.indicators.extremes_kernel import find_extremes
from ucm_hp.indicators.matching import Matched
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.system import StateSpace

_SCALE_MEMORY = 100  # an error is judged by about this many before it
# In standard deviations, the error beyond which a value is extreme. Without the guard against
# shocks, only what would wreck a fit is.
_EXTREME, _WILD = 5.0, 8.0


class Subject(NamedTuple):
    """The series, as the indicators meet it. The arrays reach as far as the indicators do."""

    system: StateSpace
    sigma: float
    values: Floats  # less the drift, the effects and the shocks; NaN if missing or excluded
    residuals: Floats  # its standardised one-step errors, which rest on no later data
    shocks: Floats  # the path that was set aside
    excluded: Bools
    is_guarded: bool
    has_estimated_effects: bool

    def as_known_then(self) -> Floats:
        """The series whose one-step errors are the `residuals`.

        It stands in for `values` where those depend on later data, through the effects' sizes.
        """
        if not self.has_estimated_effects:
            return self.values
        system, observed = self.system, ~np.isnan(self.values)
        gains = compute_gains(system, np.empty((0, system.size)), observed)
        precision = gains.precision_by_date()
        errors = np.nan_to_num(self.residuals) / np.sqrt(np.where(precision > 0, precision, np.inf))
        series, state = np.full(len(observed), np.nan), np.zeros(system.size)
        for date in range(gains.first, len(series)):
            if observed[date]:
                series[date] = system.design @ state + errors[date]
            state = system.transition @ (state + gains.gain[gains.slot[date]] * errors[date])
        return series


def stacked(columns: Sequence[Floats], length: int, filler: float = np.nan) -> Floats:
    """Columns of any lengths as one table (length, columns)."""
    table = np.full((length, len(columns)), filler)
    for number, column in enumerate(columns):
        table[: len(column), number] = column[:length]
    return table


def planned_variance(matched: Sequence[Matched], subject: Subject) -> Floats:
    """(dates, indicators): for the part of a period that is not observed, and for shocks.

    It is infinite where a value is missing or its date excluded.
    """
    length = len(subject.values)
    variance = stacked([each.unobserved for each in matched], length, 0.0)
    if subject.shocks.any():
        # A shock breaks the usual link to the cycle. The fourth power ignores the indicators while
        # the shock is several usual errors large, and restores them soon after.
        counts = np.maximum(np.isfinite(subject.residuals).cumsum(), 1)
        usual = np.nancumsum(subject.residuals**2) / counts
        usual = np.where(usual > 0, usual, subject.sigma**2)
        variance += ((subject.shocks**2 / usual) ** 2)[:, None]
    variance[variance < 1e-12] = 0.0  # so that the filter settles again
    values = stacked([each.values for each in matched], length)
    variance[np.isnan(values) | subject.excluded[:, None]] = np.inf
    return variance


def extreme_beyond(matched: Sequence[Matched], is_guarded: bool) -> Floats:
    """Each indicator's limit. One that is given in full is taken as it is, unless under guard."""
    if is_guarded:
        return np.full(len(matched), _EXTREME)
    return np.array([_WILD if each.is_fitted else np.inf for each in matched])


def guarded(system: StateSpace, series: Floats, evidence: Evidence, limits: Floats) -> Evidence:
    """With less weight on each extreme value, and a break in the trend where such an error lasts.

    All is in units in which σ = 1.
    """
    if np.isinf(limits).all():
        return evidence
    joint = evidence.joined(system)
    gains = evidence.gains(joint.system, np.empty((0, joint.system.size)), ~np.isnan(series))
    count = gains.per_date
    gain = gains.gain.reshape(-1, count, joint.system.size)
    # A date's errors are a unit triangular matrix times its innovations, taken one at a time.
    untangling = np.linalg.inv(np.eye(count) + np.tril(gains.designs @ gain.swapaxes(1, 2), -1))
    transposed = untangling.swapaxes(1, 2)
    inverse = transposed * gains.precision.reshape(-1, 1, count) @ untangling
    added, breaks = np.zeros(evidence.values.shape), evidence.breaks.copy()
    values, dates = evidence.interleaved(series[None]).reshape(-1, count), slice(gains.first, None)
    find_extremes(
        *gains.transition, gains.designs, gains.slot[dates], transposed @ gain, inverse,
        values[dates], joint.trend_states.start, limits, 1 / _SCALE_MEMORY,
        added[dates], breaks[dates],
    )  # fmt: skip
    return replace(evidence, error_variance=evidence.error_variance + added, breaks=breaks)
