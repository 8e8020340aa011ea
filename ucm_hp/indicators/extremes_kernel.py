"""A Kalman filter that looks for an indicator's extreme errors as it goes.

Each value is judged by its error given the past and all else that is observed at its date. So a
recession, in which everything moves, is not extreme, and the order of the indicators is immaterial.

Shapes: k states, m indicators, p = m + 1 observations a date, n dates.
"""

import math

import numpy as np

from ucm_hp.arrays import Bools, Floats, Indices
from ucm_hp.compiler import kernel

_OPENING = 4.0  # the weight, in errors, of the variance that the parameters imply


@kernel
def find_extremes(
    rows: Indices,  # of T
    columns: Indices,
    entries: Floats,
    designs: Floats,  # (p, k)
    slot: Indices,  # (n,)
    gain: Floats,  # that of a date's errors taken together (slots, p, k)
    inverse: Floats,  # of those errors' covariance (slots, p, p)
    values: Floats,  # (n, p), with NaN where missing
    first_trend: int,  # the state of the first indicator's trend
    limits: Floats,  # in standard deviations, beyond which an error is extreme (m,)
    rate: float,  # at which each indicator's scale follows its errors
    error_variance: Floats,  # out: what an extreme value gets (n, m)
    breaks: Bools,  # out (n, m)
) -> None:
    per_date, size = designs.shape
    count = per_date - 1
    state, updated, errors = np.zeros(size), np.zeros(size), np.zeros(per_date)
    scales, weights, last_signs = np.ones(count), np.full(count, _OPENING), np.zeros(count)
    signs = np.zeros(count)
    for date in range(len(slot)):
        now = slot[date]
        for i in range(per_date):
            errors[i] = values[date, i]
            for j in range(size):
                errors[i] -= designs[i, j] * state[j]
            if math.isnan(errors[i]):
                errors[i] = 0.0
        for i in range(count):
            signs[i] = 0.0

        # One wild value makes the others look wrong too, so the worst is dealt with first.
        while True:
            worst, largest, own_error = -1, 1.0, 0.0
            for i in range(count):
                if inverse[now, i, i] > 0 and signs[i] == 0:
                    score = 0.0
                    for j in range(per_date):
                        score += inverse[now, i, j] * errors[j]
                    square = score * score / (inverse[now, i, i] * scales[i] * limits[i] ** 2)
                    if square > largest:
                        worst, largest, own_error = i, square, score / inverse[now, i, i]
            if worst < 0:
                break
            signs[worst] = math.copysign(1.0, own_error)
            if signs[worst] == last_signs[worst]:  # the error has lasted, so the trend has moved
                breaks[date, worst] = True
                state[first_trend + worst] += own_error
                errors[worst] -= own_error
            else:
                weight = 1 / largest**2  # (limit/error)⁴, so that a wild value has no pull
                error_variance[date, worst] = (1 / weight - 1) / inverse[now, worst, worst]
                errors[worst] -= (1 - weight) * own_error

        for i in range(count):
            if inverse[now, i, i] > 0:
                score = 0.0
                for j in range(per_date):
                    score += inverse[now, i, j] * errors[j]
                square = score * score / inverse[now, i, i]
                if signs[i]:
                    square = limits[i] ** 2 * scales[i]
                weights[i] += 1
                scales[i] += max(rate, 1 / weights[i]) * (square - scales[i])
                last_signs[i] = 0.0 if breaks[date, i] else signs[i]
        for j in range(size):
            updated[j], state[j] = state[j], 0.0
            for i in range(per_date):
                updated[j] += gain[now, i, j] * errors[i]
        for e in range(len(entries)):
            state[rows[e]] += entries[e] * updated[columns[e]]
