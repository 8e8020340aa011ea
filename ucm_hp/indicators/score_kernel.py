"""The likelihood's derivatives with respect to the system's matrices, in one backward pass.

With r_t and N_t the smoother's sums for the state at date t + 1 (Koopman and Shephard),

    ∂ ln L/∂T = Σ r_t·α̂_t′ − N_t·T·P_t|t,    ∂ ln L/∂(RR′) = ½ Σ r_t·r_t′ − N_t.

The gains at diffuse steps do not depend on the parameters, so this holds through them too.

Shapes: k states, s signals, n dates, p observations a date.
"""

import numpy as np

from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import kernel, subroutine

_CONVERGED = 1e-12  # N has settled when no entry moves by more than this share of the largest


@kernel
def accumulate_scores(
    rows: Indices,  # of T
    columns: Indices,
    entries: Floats,
    designs: Floats,  # (p, k)
    slot: Indices,  # (n,)
    gain: Floats,  # (slots·p, k)
    precision: Floats,  # (slots·p,)
    carried: Floats,  # T·P_t|t·c (slots, s, k)
    innovations: Floats,  # (n·p,)
    filtered: Floats,  # (s, n)
    by_signal: Floats,  # out: (∂ ln L/∂T)·c for each signal (s, k)
    by_noise: Floats,  # out: Σ r·r′ − N (k, k)
    by_start: Floats,  # out: r·r′ − N for the state at the first date (k, k)
) -> None:
    per_date, size = designs.shape
    score, moved, moment = np.zeros(size), np.zeros(size), np.zeros(size)
    information, previous = np.zeros((size, size)), np.zeros((size, size))
    work, pull = np.zeros((size, size)), np.zeros((len(filtered), size))
    is_steady = False
    for date in range(len(slot) - 1, -1, -1):
        now = slot[date]
        is_steady = is_steady and now == slot[date + 1]
        for s in range(len(filtered)):
            if not is_steady:
                _times(information, carried[now, s], pull[s])
            smoothed = filtered[s, date] + _dot(carried[now, s], score)
            for i in range(size):
                by_signal[s, i] += score[i] * smoothed - pull[s, i]
        for i in range(size):
            for j in range(size):
                by_noise[i, j] += score[i] * score[j] - information[i, j]

        for i in range(size):
            moved[i], score[i] = score[i], 0.0
        for e in range(len(entries)):
            score[columns[e]] += entries[e] * moved[rows[e]]
        for turn in range(per_date - 1, -1, -1):
            stored = now * per_date + turn
            error = innovations[date * per_date + turn] * precision[stored]
            error -= _dot(gain[stored], score)
            for i in range(size):
                score[i] += designs[turn, i] * error
        if is_steady:
            continue

        # N ← T′·N·T, as a product with T′ from the left, a transposition, and another such product.
        for i in range(size):
            for j in range(size):
                previous[i, j] = information[i, j]
        _premultiply(rows, columns, entries, previous, information)
        for i in range(size):
            for j in range(size):
                work[i, j] = information[j, i]
        _premultiply(rows, columns, entries, work, information)
        for turn in range(per_date - 1, -1, -1):  # N ← (I − zK′)·N·(I − Kz′) + zz′/F
            stored = now * per_date + turn
            _times(information, gain[stored], moment)
            weight = precision[stored] + _dot(gain[stored], moment)
            for i in range(size):
                own, cross = designs[turn, i], weight * designs[turn, i] - moment[i]
                for j in range(size):
                    information[i, j] += cross * designs[turn, j] - own * moment[j]
        is_steady = date > 0 and slot[date - 1] == now and _has_settled(information, previous)
    for i in range(size):
        for j in range(size):
            by_start[i, j] = score[i] * score[j] - information[i, j]


@subroutine
def _dot(left: Floats, right: Floats) -> float:
    total = 0.0
    for i in range(len(left)):
        total += left[i] * right[i]
    return total


@subroutine
def _times(matrix: Floats, vector: Floats, product: Floats) -> None:
    """product ← matrix′·vector."""
    for j in range(len(vector)):
        product[j] = 0.0
    for i in range(len(vector)):
        weight = vector[i]
        for j in range(len(vector)):
            product[j] += weight * matrix[i, j]


@subroutine
def _premultiply(
    rows: Indices, columns: Indices, entries: Floats, matrix: Floats, product: Floats
) -> None:
    """product ← T′·matrix."""
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            product[i, j] = 0.0
    for e in range(len(entries)):
        row, column, entry = rows[e], columns[e], entries[e]
        for j in range(len(matrix)):
            product[column, j] += entry * matrix[row, j]


@subroutine
def _has_settled(matrix: Floats, previous: Floats) -> bool:
    largest = change = 0.0
    for i in range(len(matrix)):
        largest = max(largest, matrix[i, i])
        for j in range(i + 1):
            change = max(change, abs(matrix[i, j] - previous[i, j]))
    return change <= _CONVERGED * largest
