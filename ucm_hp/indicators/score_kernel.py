"""The likelihood's derivatives with respect to the system's matrices, in one backward pass.

With r_t and N_t the smoother's sums for the state at date t + 1 (Koopman and Shephard),

    ∂ ln L/∂T = Σ r_t·α̂_t′ − N_t·T·P_t|t,    ∂ ln L/∂(RR′) = ½ Σ r_t·r_t′ − N_t.

The gains at diffuse steps do not depend on the parameters, so this holds through them too.

Shapes: k states, s signals, n dates, p observations a date. Rows that are taken in blocks are
padded to a width w, which is a multiple of eight.
"""

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import kernel, subroutine

_CONVERGED = 1e-12  # N has settled when no entry moves by more than this share of the largest


@kernel
def accumulate_scores(
    rows: Indices,  # of T
    columns: Indices,
    entries: Floats,
    designs: Floats,  # (p, w)
    slot: Indices,  # (n,)
    gain: Floats,  # (slots·p, k)
    precision: Floats,  # (slots·p,)
    carried: Floats,  # T·P_t|t·c (slots, s, k)
    innovations: Floats,  # (n·p,)
    filtered: Floats,  # (s, n)
    by_signal: Floats,  # out: (∂ ln L/∂T)·c for each signal (s, w)
    by_noise: Floats,  # out: Σ r·r′ − N (k, w)
    by_start: Floats,  # out: r·r′ − N for the state at the first date (k, w)
) -> None:
    (per_date, width), size, count = designs.shape, gain.shape[1], len(filtered)
    score, moved, moment = np.zeros((1, width)), np.zeros((1, width)), np.zeros((1, width))  # r
    information, previous = np.zeros((size, width)), np.zeros((size, width))  # N
    work, pull = np.zeros((size, width)), np.zeros((count, width))
    is_steady = False
    for date in range(len(slot) - 1, -1, -1):
        now = slot[date]
        is_steady = is_steady and now == slot[date + 1]
        for s in range(count):
            if not is_steady:
                _times(carried[now, s], information, pull, s)
            smoothed = filtered[s, date]
            for i in range(size):
                smoothed += carried[now, s, i] * score[0, i]
            _add_to_row(by_signal, s, smoothed, score, 0, -1.0, pull, s)
        for i in range(size):
            _add_to_row(by_noise, i, score[0, i], score, 0, -1.0, information, i)

        for i in range(size):  # r ← T′·r
            moved[0, i], score[0, i] = score[0, i], 0.0
        for e in range(len(entries)):
            score[0, columns[e]] += entries[e] * moved[0, rows[e]]
        for turn in range(per_date - 1, -1, -1):  # r ← r + z·(v/F − K′r)
            stored = now * per_date + turn
            error = innovations[date * per_date + turn] * precision[stored]
            for i in range(size):
                error -= gain[stored, i] * score[0, i]
            _add_to_row(score, 0, error, designs, turn, 0.0, designs, turn)
        if is_steady:
            continue

        # N ← T′·N·T, as a product with T′ from the left, a transposition, and another such product.
        previous, information = information, previous
        _premultiply(rows, columns, entries, previous, information)
        for i in range(size):
            for j in range(size):
                work[i, j] = information[j, i]
        _premultiply(rows, columns, entries, work, information)
        for turn in range(per_date - 1, -1, -1):  # N ← (I − zK′)·N·(I − Kz′) + zz′/F
            stored = now * per_date + turn
            _times(gain[stored], information, moment, 0)
            weight = precision[stored]
            for i in range(size):
                weight += gain[stored, i] * moment[0, i]
            for i in range(size):
                own = designs[turn, i]
                _add_to_row(
                    information, i, weight * own - moment[0, i], designs, turn, -own, moment, 0
                )
        is_steady = date > 0 and slot[date - 1] == now and _has_settled(information, previous)
    for i in range(size):
        _add_to_row(by_start, i, score[0, i], score, 0, -1.0, information, i)


@subroutine
def _add_to_row(
    total: Floats, row: int, a: float, left: Floats, i: int, b: float, right: Floats, j: int
) -> None:
    """total[row] += a·left[i] + b·right[j]."""
    for block in range(total.shape[1] // lanes.COUNT):
        partial = lanes.add(lanes.load(total, row, block), a, lanes.load(left, i, block))
        lanes.store(total, row, block, lanes.add(partial, b, lanes.load(right, j, block)))


@subroutine
def _times(vector: Floats, matrix: Floats, product: Floats, row: int) -> None:
    """product[row] ← vector·matrix."""
    for block in range(matrix.shape[1] // lanes.COUNT):
        total = lanes.zeros()
        for i in range(len(matrix)):
            total = lanes.add(total, vector[i], lanes.load(matrix, i, block))
        lanes.store(product, row, block, total)


@subroutine
def _premultiply(
    rows: Indices, columns: Indices, entries: Floats, matrix: Floats, product: Floats
) -> None:
    """product ← T′·matrix."""
    for block in range(matrix.shape[1] // lanes.COUNT):
        for i in range(len(matrix)):
            lanes.store(product, i, block, lanes.zeros())
        for e in range(len(entries)):
            row, column = int(rows[e]), int(columns[e])
            total = lanes.load(product, column, block)
            total = lanes.add(total, entries[e], lanes.load(matrix, row, block))
            lanes.store(product, column, block, total)


@subroutine
def _has_settled(matrix: Floats, previous: Floats) -> bool:
    largest = change = 0.0
    for i in range(len(matrix)):
        largest = max(largest, matrix[i, i])
        for j in range(i + 1):
            change = max(change, abs(matrix[i, j] - previous[i, j]))
    return change <= _CONVERGED * largest
