"""A Kalman filter that sets extreme errors aside as it goes.

It follows Marczak, Proietti and Grassi's data-cleaning filter. They remove an outlier at one date;
here the part that is set aside fades over the following dates, since a crisis outlasts a period.
"""

import math

import numpy as np

from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import light_kernel

_NO_SCALE_YET = 1e6  # an error this many standard deviations large follows errors that were all 0
# If the regressors' unknown coefficients multiply a forecast's variance by more than this, the
# error says too little about a shock's size.
_MOST_INFLATION = 10.0


@light_kernel
def clean(
    rows: Indices,
    columns: Indices,
    entries: Floats,
    design: Floats,
    gain: Floats,
    precision: Floats,
    slot: Indices,
    angles: Floats,  # (n, regressors, 2): the rotations of their recursive least squares
    values: Floats,  # (n,), from the first observed date
    early: Floats,  # the variances by which the first few errors are judged, if not the running one
    variance: float,  # the running variance of the errors, to start with
    weight: float,  # the number of errors behind that start
    rate: float,  # the weight of each new error in it
    decay: float,
    per_year: float,
    extreme: float,
    most_kept: float,
    most_counted: float,
    least_share: float,
    sizes: Floats,  # out: what is set aside at each date
    errors: Floats,  # out: the one-step errors at F = 1, capped; left alone where there is none
) -> None:
    state, updated = np.zeros(len(design)), np.zeros(len(design))
    rotated = np.zeros(angles.shape[1])  # the series' column of the regression's QR factor
    aside = mean_square = shocks_in_a_row = 0.0
    count = 0
    for date in range(len(values)):
        now, aside = slot[date], aside * decay
        innovation = 0.0 if math.isnan(values[date]) else values[date] - aside
        for i in range(len(design)):
            innovation -= design[i] * state[i]

        # The recursive residual allows for the regressors, at their coefficients so far.
        root = math.sqrt(precision[now]) if precision[now] > 0 else 0.0
        residual, shrinkage = innovation * root, 1.0
        for i in range(len(rotated)):
            residual = angles[date, i, 0] * residual - angles[date, i, 1] * rotated[i]
            shrinkage *= angles[date, i, 0]

        if root * shrinkage > 0:
            square = residual * residual
            usual = early[count] if count < len(early) else variance
            usual = usual if usual > least_share * mean_square else least_share * mean_square
            errors[date], counted = residual, square
            if extreme * extreme * usual < square < _NO_SCALE_YET * _NO_SCALE_YET * usual:
                errors[date] = math.copysign(extreme * math.sqrt(usual), residual)
                counted = most_counted * most_counted * usual
            if counted < square and shrinkage * shrinkage * _MOST_INFLATION > 1:
                error = residual / (root * shrinkage)
                spread = math.sqrt(usual) / (root * shrinkage)
                # A rebound first undoes what is left of the shock before it.
                undone = min(abs(error), abs(aside)) if error * aside < 0 else 0.0
                rest = abs(error) - undone
                kept = most_kept * spread if rest > extreme * spread else rest
                # After a year of shocks in a row, the part that failed to fade is taken as lasting.
                if shocks_in_a_row >= per_year and error * aside > 0:
                    kept = min(kept + abs(aside) * (1 / decay - 1), rest)
                sizes[date] = error - math.copysign(kept, error)
                aside, innovation = aside + sizes[date], innovation - sizes[date]
            shocks_in_a_row = shocks_in_a_row + 1 if sizes[date] else 0.0
            count += 1
            mean_square += (square - mean_square) / count
            variance += max(rate, 1 / (weight + count)) * (counted - variance)

        residual = innovation * root
        for i in range(len(rotated)):
            cosine, sine, upper = angles[date, i, 0], angles[date, i, 1], rotated[i]
            rotated[i], residual = (
                cosine * upper + sine * residual,
                cosine * residual - sine * upper,
            )
        for i in range(len(design)):
            updated[i], state[i] = state[i] + gain[now, i] * innovation, 0.0
        for e in range(len(entries)):
            state[rows[e]] += entries[e] * updated[columns[e]]


@light_kernel
def accumulate(impulses: Floats, decay: float) -> None:
    """In place: x_t = decay·x_(t−1) + impulse_t."""
    for date in range(1, len(impulses)):
        carried = decay * impulses[date - 1]
        impulses[date] += carried if abs(carried) > 1e-300 else 0.0  # denormal numbers are slow
