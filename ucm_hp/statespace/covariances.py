"""The Kalman filter's and smoother's covariance recursions. They do not depend on the data.

Each date points to a *slot* that holds its gain. Once the covariance has converged, the following
dates share one slot, until a gap or a pulse restarts the transient.

Shapes: k states, s signals, n dates. T is sparse: `entries` at (`rows`, `columns`).
"""

import math

import numpy as np

from ucm_hp.arrays import Bools, Floats, Indices, Ints
from ucm_hp.compiler import kernel, subroutine

# A covariance has converged when no entry moves by more than this share of the largest.
_CONVERGED = 1e-14
# A diffuse variance below this share of the whole diffuse part is rounding error.
_NEGLIGIBLE = 1e-20
OUT_OF_SLOTS, OUT_OF_ROWS = -1, -2


@kernel
def filter_covariances(
    rows: Indices,
    columns: Indices,
    entries: Floats,
    noise: Floats,  # RR′ (k, k)
    design: Floats,  # z (k,)
    signals: Floats,  # (s, k)
    covariance: Floats,  # P* at the first date (k, k); overwritten
    unknown_dates: Ints,  # when a state gets an infinite variance, ascending, ended by −1
    unknown_states: Ints,  # and which state
    observed: Bools,  # (n,)
    first: int,
    slot: Indices,  # out (n,)
    gain: Floats,  # out: K (slots, k)
    precision: Floats,  # out: 1/F, or 0 at a missing or diffuse date (slots,)
    cross: Floats,  # out: P*c after the update (slots, s, k)
    variance: Floats,  # out: c′P*c after the update (slots, s)
    diffuse_row: Indices,  # out: the slot's row in the next three, or 0 (slots,)
    diffuse_vectors: Floats,  # out: P∞c after the update, then P*z (rows, s + 1, k)
    diffuse_scalars: Floats,  # out: F*, F∞ and the rank of P∞ after the update (rows, 3)
) -> int:
    """The exact diffuse filter (Koopman), with P∞ = AA′ so that its rank falls exactly.

    Returns the number of slots used, or a negative code if a table is too small.
    """
    size = len(design)
    factor = np.zeros((len(unknown_dates), size))  # A′, a row for each unknown
    previous, work = np.zeros((size, size)), np.zeros((size, size))
    moment, seen = np.zeros(size), np.zeros(len(unknown_dates))
    # A literal 0 would make numba compile the subroutines a second time.
    rank = used = pending = last_row = first - first
    steady = False
    date = first - 1
    while date + 1 < len(observed):
        date += 1
        while unknown_dates[pending] == date:
            for i in range(size):
                factor[rank, i] = 1.0 if i == unknown_states[pending] else 0.0
            rank, pending, steady = rank + 1, pending + 1, False
        if steady and observed[date]:
            end = unknown_dates[pending] if unknown_dates[pending] > 0 else len(observed)
            for later in range(np.uint64(date), np.uint64(end)):
                if not observed[later]:
                    end = np.int64(later)
                    break
                slot[later] = used - 1
            date = end - 1
            continue
        if used == len(precision):
            return OUT_OF_SLOTS
        slot[date] = used

        finite = 0.0  # F* = z′P*z
        for i in range(size):
            total = 0.0
            for j in range(size):
                previous[i, j] = covariance[i, j]
                total += covariance[i, j] * design[j]
            moment[i] = total
            finite += design[i] * total
        floor = 0.0
        for r in range(rank):
            for i in range(size):
                floor += _NEGLIGIBLE * factor[r, i] * factor[r, i]
        infinite = 0.0  # F∞ = z′P∞z
        if rank and observed[date]:
            infinite = _diffuse_moment(factor, rank, design, floor, seen, gain[used])
        precision[used] = 1.0 / finite if observed[date] and infinite == 0.0 else 0.0
        for i in range(size):
            gain[used, i] = gain[used, i] / infinite if infinite else moment[i] * precision[used]
        if infinite:
            _drop_direction(factor, rank, seen, infinite)
        _update(covariance, gain[used], moment, finite)

        for s in range(len(signals)):
            own = 0.0
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += covariance[i, j] * signals[s, j]
                cross[used, s, i] = total
                own += signals[s, i] * total
            variance[used, s] = own

        diffuse_row[used] = 0
        if rank:
            last_row += 1
            if last_row == len(diffuse_scalars):
                return OUT_OF_ROWS
            diffuse_row[used] = last_row
            rank -= 1 if infinite else 0
            for s in range(len(signals)):
                _diffuse_moment(factor, rank, signals[s], floor, seen, diffuse_vectors[last_row, s])
            diffuse_scalars[last_row, 0], diffuse_scalars[last_row, 1] = finite, infinite
            diffuse_scalars[last_row, 2] = rank
            for i in range(size):
                diffuse_vectors[last_row, len(signals), i] = moment[i]
            for r in range(rank):
                for i in range(size):
                    moment[i], factor[r, i] = factor[r, i], 0.0
                for e in range(len(entries)):
                    factor[r, rows[e]] += entries[e] * moment[columns[e]]

        _transform(rows, columns, entries, covariance, work)
        for i in range(size):
            for j in range(size):
                covariance[i, j] += noise[i, j]
        steady = precision[used] != 0.0 and rank == 0 and _has_converged(covariance, previous)
        used += 1
    return int(used)


@kernel
def smooth_covariances(
    rows: Indices,  # of T′
    columns: Indices,
    entries: Floats,
    design: Floats,
    slot: Indices,
    gain: Floats,
    precision: Floats,
    cross: Floats,
    variance: Floats,
    start: int,
    stop: int,
    information: Floats,  # T′N·T for date stop − 1 (k, k); left as that for date start − 1
    scale: float,
    filtered: Floats,  # out (s, n)
    smoothed: Floats,  # out (s, n)
) -> None:
    """MSE_t = c′P_t|t c − (P_t|t c)′N(P_t|t c), from date stop − 1 back to `start`.

    The outputs are multiplied by `scale`. One that is truly 0 may round to −1e-16, and is set to 0.
    """
    size = len(design)
    previous, work = np.zeros((size, size)), np.zeros((size, size))
    moment = np.zeros(size)
    date = stop
    while date > start:
        date -= 1
        now = slot[date]

        # N ← (I − zK′)·N·(I − Kz′) + zz′/F
        weight = precision[now]
        for i in range(size):
            total = 0.0
            for j in range(size):
                previous[i, j] = information[i, j]
                total += information[i, j] * gain[now, j]
            moment[i] = total
            weight += gain[now, i] * total
        _update(information, design, moment, weight)

        for s in range(len(smoothed)):
            own = variance[now, s]
            filtered[s, date] = 0.0 if scale * own < 0 else scale * own
            for i in range(size):
                total = 0.0
                for j in range(size):
                    total += information[i, j] * cross[now, s, j]
                own -= cross[now, s, i] * total
            smoothed[s, date] = 0.0 if scale * own < 0 else scale * own

        _transform(rows, columns, entries, information, work)
        if date > start and slot[date - 1] == now and _has_converged(information, previous):
            low, high = start, date  # bisect for the first date of this slot
            while low < high:
                middle = (low + high) // 2
                low, high = (middle + 1, high) if slot[middle] < now else (low, middle)
            for s in range(len(smoothed)):
                before, after = filtered[s, date], smoothed[s, date]
                for earlier in range(np.uint64(low), np.uint64(date)):
                    filtered[s, earlier], smoothed[s, earlier] = before, after
            date = low


@subroutine
def _update(matrix: Floats, gain: Floats, moment: Floats, weight: float) -> None:
    """matrix += weight·KK′ − KM′ − MK′: Joseph's form, which holds for any gain."""
    for i in range(len(gain)):
        own, rest = gain[i], weight * gain[i] - moment[i]
        for j in range(len(gain)):
            matrix[i, j] += rest * gain[j] - own * moment[j]


@subroutine
def _transform(
    rows: Indices, columns: Indices, entries: Floats, matrix: Floats, work: Floats
) -> None:
    """matrix ← T·matrix·T′, exactly symmetric."""
    size = len(matrix)
    for i in range(size):
        for j in range(size):
            work[i, j] = 0.0
    for e in range(len(entries)):
        row, column, entry = rows[e], columns[e], entries[e]
        for j in range(size):
            work[row, j] += entry * matrix[column, j]
    for i in range(size):
        for j in range(size):
            matrix[i, j] = 0.0
    for e in range(len(entries)):
        row, column, entry = rows[e], columns[e], entries[e]
        for j in range(row + 1):
            matrix[row, j] += entry * work[j, column]
    for i in range(size):
        for j in range(i):
            matrix[j, i] = matrix[i, j]


@subroutine
def _has_converged(matrix: Floats, previous: Floats) -> bool:
    largest = 0.0
    for i in range(len(matrix)):
        if matrix[i, i] > largest:
            largest = matrix[i, i]
    for i in range(len(matrix)):
        for j in range(i + 1):
            if abs(matrix[i, j] - previous[i, j]) > _CONVERGED * largest:
                return False
    return True


@subroutine
def _diffuse_moment(
    factor: Floats, rank: int, reader: Floats, floor: float, seen: Floats, moment: Floats
) -> float:
    """Set `seen` = A′c and `moment` = P∞c, and return c′P∞c. Below `floor` the last two are 0."""
    total = 0.0
    for r in range(rank):
        seen[r] = 0.0
        for i in range(len(reader)):
            seen[r] += factor[r, i] * reader[i]
        total += seen[r] * seen[r]
    for i in range(len(reader)):
        moment[i] = 0.0
        for r in range(rank if total > floor else 0):
            moment[i] += factor[r, i] * seen[r]
    return total if total > floor else 0.0


@subroutine
def _drop_direction(factor: Floats, rank: int, seen: Floats, infinite: float) -> None:
    """Reflect A so that the observation sees its last column alone; the caller drops that one."""
    length = math.copysign(math.sqrt(infinite), seen[rank - 1])
    seen[rank - 1] += length
    for i in range(factor.shape[1]):
        total = 0.0
        for r in range(rank):
            total += seen[r] * factor[r, i]
        for r in range(rank):
            factor[r, i] -= seen[r] * total / (length * seen[rank - 1])
