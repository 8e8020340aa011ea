"""A Kalman filter that sets extreme errors aside as it goes.

It follows Marczak, Proietti and Grassi's data-cleaning filter, but what it sets aside fades, where
theirs lasts one date: a crisis is not over in a period.
"""

import math

import numpy as np

from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import kernel

_EXTREME = 3.5  # standard deviations: once in 500 years of normal quarters
_KEPT = 1.5  # of them stay with the model, since part of any crisis lasts
_COUNTED = 3.0  # and this many in the scale, so that lasting turbulence is soon believed
_LEAST_SHARE = 0.01  # of the mean square so far: the scale's floor, for a series that stands still
_UNJUDGED = 1e6  # an error this many scales large only shows that there was no scale yet


@kernel
def clean(
    rows: Indices,
    columns: Indices,
    entries: Floats,
    design: Floats,
    gain: Floats,
    precision: Floats,
    slot: Indices,
    values: Floats,  # (n,), from the first observed date
    variance: float,  # of the errors, to start with
    weight: float,  # the number of errors behind that
    rate: float,  # at which it follows them
    decay: float,
    per_year: float,
    sizes: Floats,  # out: what is set aside at each date
    errors: Floats,  # out: the one-step errors at F = 1, capped; left alone where there is none
) -> None:
    state, updated = np.zeros(len(design)), np.zeros(len(design))
    aside = mean_square = count = run = 0.0
    for date in range(len(values)):
        now, aside = slot[date], aside * decay
        error = 0.0 if math.isnan(values[date]) else values[date] - aside
        for i in range(len(design)):
            error -= design[i] * state[i]
        if precision[now] > 0:
            square, local = (
                error * error * precision[now],
                max(variance, _LEAST_SHARE * mean_square),
            )
            errors[date], counted = error * math.sqrt(precision[now]), square
            if _EXTREME**2 * local < square < _UNJUDGED**2 * local:
                spread = math.sqrt(local / precision[now])
                # A rebound first undoes what is left of the shock before it.
                undone = min(abs(error), abs(aside)) if error * aside < 0 else 0.0
                rest = abs(error) - undone
                kept = _KEPT * spread if rest > _EXTREME * spread else rest
                if run >= per_year and error * aside > 0:  # what stayed a year has proved lasting
                    kept = min(kept + abs(aside) * (1 / decay - 1), rest)
                sizes[date] = error - math.copysign(kept, error)
                aside, error = aside + sizes[date], error - sizes[date]
                errors[date] = math.copysign(_EXTREME * math.sqrt(local), errors[date])
                counted = _COUNTED**2 * local
            run, count = (run + 1 if sizes[date] else 0.0), count + 1
            mean_square += (square - mean_square) / count
            variance += max(rate, 1 / (weight + count)) * (counted - variance)
        for i in range(len(design)):
            updated[i], state[i] = state[i] + gain[now, i] * error, 0.0
        for e in range(len(entries)):
            state[rows[e]] += entries[e] * updated[columns[e]]


@kernel
def accumulate(impulses: Floats, decay: float) -> None:
    """In place: x_t = decay·x_(t−1) + impulse_t."""
    for date in range(1, len(impulses)):
        carried = decay * impulses[date - 1]
        impulses[date] += carried if abs(carried) > 1e-300 else 0.0  # denormal numbers are slow
