"""The Kalman filter's and smoother's covariance recursions. They do not depend on the data.

Each date points to a *slot* that holds its gain. Once the covariance has converged, the following
dates share one slot, until a gap or a pulse restarts the transient.

A date's p observations are taken one at a time (Koopman and Durbin), the series' own last. Each is
a *step*, and a table with a row for each step holds p rows for a date or for a slot.

Shapes: k states, s signals, n dates. T is sparse: `entries` at (`rows`, `columns`). The working
matrices are padded to whole blocks of eight columns, which the processor takes at once.
"""

import math

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Bools, Floats, Indices, Ints
from ucm_hp.compiler import allocator, kernel, subroutine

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
    designs: Floats,  # z of each of a date's observations (p, k)
    signals: Floats,  # (s, k)
    stationary: int,  # so many states start with the variance 1
    unknown_dates: Ints,  # when a state gets an infinite variance, ascending, ended by −1
    unknown_states: Ints,  # and which state
    observed: Bools,  # (n·p,)
    regular: Bools,  # whether all of a date's observations are there, and exact (n,)
    error_variance: Floats | None,  # H of each observation (n·p,); None for a series alone
    first: int,
    slot: Indices,  # out (n,)
    gain: Floats,  # out: K (slots·p, k)
    precision: Floats,  # out: 1/F, or 0 at a missing or diffuse step (slots·p,)
    cross: Floats,  # out: P*c after the date's updates (slots, s, k)
    variance: Floats,  # out: c′P*c after the date's updates (slots, s)
    diffuse_row: Indices,  # out: the step's row in the next two, or 0 (slots·p,)
    diffuse_vectors: Floats,  # out: P∞c after the update, then P*z (rows, s + 1, k)
    diffuse_scalars: Floats,  # out: F*, F∞ and the rank of P∞ after the update (rows, 3)
) -> int:
    """The exact diffuse filter (Koopman), with P∞ = AA′ so that its rank falls exactly.

    Returns the number of slots used, or a negative code if a table is too small.
    """
    # numba compiles a series alone apart, and there drops the loop over a date's steps.
    per_date, size = 1 if error_variance is None else len(designs), designs.shape[1]
    factor = np.zeros((len(unknown_dates), size))  # A′, a row for each unknown
    width, count = size + -size % lanes.COUNT, len(signals)
    covariance, added = np.zeros((width, width))[:size], _padded(noise, width)
    for i in range(stationary):
        covariance[i, i] = 1.0
    previous, work, readers = (
        np.zeros((width, width)),
        np.zeros((width, width)),
        _padded(signals, width),
    )
    read, probe = np.zeros((count, width)), np.zeros((1, width))
    vectors, seen = np.zeros((2, width)), np.zeros(len(unknown_dates))
    design, moment, own_gain = probe[0], vectors[0], vectors[1]
    forward, backward, bounds = _dense(rows, columns, entries, width)
    # A literal 0 would make numba compile the subroutines a second time.
    rank = used = pending = last_row = first - first
    steady = False
    date = first - 1
    while date + 1 < len(slot):
        date += 1
        while unknown_dates[pending] == date:
            for i in range(size):
                factor[rank, i] = 1.0 if i == unknown_states[pending] else 0.0
            rank, pending, steady = rank + 1, pending + 1, False
        if steady and regular[date]:
            end = unknown_dates[pending] if unknown_dates[pending] > 0 else len(slot)
            for later in range(np.uint64(date), np.uint64(end)):
                if not regular[later]:
                    end = np.int64(later)
                    break
                slot[later] = used - 1
            date = end - 1
            continue
        if used == len(variance):
            return OUT_OF_SLOTS
        slot[date] = used

        steady = regular[date] and rank == 0
        for turn in range(per_date):
            step, stored = np.uint64(date * per_date + turn), np.uint64(used * per_date + turn)
            for i in range(size):
                design[i] = designs[turn, i]
            _multiply(probe, covariance, vectors)
            finite = 0.0 if error_variance is None else error_variance[step]  # F* = z′P*z + H
            for i in range(size):
                finite += design[i] * moment[i]
            floor = 0.0
            for r in range(rank):
                for i in range(size):
                    floor += _NEGLIGIBLE * factor[r, i] * factor[r, i]
            infinite = 0.0  # F∞ = z′P∞z
            if rank and observed[step]:
                infinite = _diffuse_moment(factor, rank, design, floor, seen, own_gain)
            weight = 1.0 / finite if observed[step] and infinite == 0.0 else 0.0
            precision[stored] = weight
            for i in range(size):
                own_gain[i] = own_gain[i] / infinite if infinite else moment[i] * weight
                gain[stored, i] = own_gain[i]
            if infinite:
                _drop_direction(factor, rank, seen, infinite)
            _update(covariance, vectors, finite, previous, not turn)

            diffuse_row[stored] = 0
            if rank:
                last_row += 1
                if last_row == len(diffuse_scalars):
                    return OUT_OF_ROWS
                diffuse_row[stored] = last_row
                rank -= 1 if infinite else 0
                for s in range(count):
                    into = diffuse_vectors[last_row, s]
                    _diffuse_moment(factor, rank, signals[s], floor, seen, into)
                diffuse_scalars[last_row, 0], diffuse_scalars[last_row, 1] = finite, infinite
                diffuse_scalars[last_row, 2] = rank
                for i in range(size):
                    diffuse_vectors[last_row, count, i] = moment[i]

        _multiply(readers, covariance, read)
        for s in range(count):
            own = 0.0
            for i in range(size):
                cross[used, s, i] = read[s, i]
                own += readers[s, i] * read[s, i]
            variance[used, s] = own

        for r in range(rank):
            for i in range(size):
                moment[i], factor[r, i] = factor[r, i], 0.0
            for e in range(len(entries)):
                factor[r, rows[e]] += entries[e] * moment[columns[e]]
        _transform(forward, backward, bounds, added, covariance, work, date)
        steady = steady and _has_converged(covariance, previous)
        used += 1
    return int(used)


@kernel
def smooth_covariances(
    rows: Indices,  # of T′
    columns: Indices,
    entries: Floats,
    designs: Floats,
    slot: Indices,
    gain: Floats,
    precision: Floats,
    cross: Floats,
    variance: Floats,
    start: int,
    stop: int,
    carried: Floats,  # T′N·T for date stop − 1 (k, k); left as that for date start − 1
    scale: float,
    filtered: Floats,  # out (s, n)
    smoothed: Floats,  # out (s, n)
) -> None:
    """MSE_t = c′P_t|t c − (P_t|t c)′N(P_t|t c), from date stop − 1 back to `start`.

    The outputs are multiplied by `scale`. One that is truly 0 may round to −1e-16, and is set to 0.
    """
    per_date, size, count = len(designs), designs.shape[1], len(smoothed)
    width = size + -size % lanes.COUNT
    information, nothing = _padded(carried, width), np.zeros((width, width))
    previous, work, vectors = (
        np.zeros((width, width)),
        np.zeros((width, width)),
        np.zeros((2, width)),
    )
    probe, readers, read = np.zeros((1, width)), np.zeros((count, width)), np.zeros((count, width))
    forward, backward, bounds = _dense(rows, columns, entries, width)
    date = stop
    while date > start:
        date -= 1
        now = slot[date]

        for s in range(count):
            for i in range(size):
                readers[s, i] = cross[now, s, i]
        for done in range(per_date):
            turn = per_date - 1 - done
            stored = np.uint64(now * per_date + turn)
            # N ← (I − zK′)·N·(I − Kz′) + zz′/F
            for i in range(size):
                probe[0, i], vectors[1, i] = gain[stored, i], designs[turn, i]
            _multiply(probe, information, vectors)
            weight = precision[stored]
            for i in range(size):
                weight += probe[0, i] * vectors[0, i]
            _update(information, vectors, weight, previous, not done)
            if not done:  # the series is exact, so P_t|t·z = 0 and its own update does not count
                _multiply(readers, information, read)

        for s in range(count):
            own = variance[now, s]
            filtered[s, date] = 0.0 if scale * own < 0 else scale * own
            for i in range(size):
                own -= readers[s, i] * read[s, i]
            smoothed[s, date] = 0.0 if scale * own < 0 else scale * own

        _transform(forward, backward, bounds, nothing, information, work, date)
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
    for i in range(size):
        for j in range(size):
            carried[i, j] = information[i, j]


@allocator
def _padded(matrix: Floats, width: int) -> Floats:
    """With `width` columns. Rows of zeros follow it in memory, up to a multiple of four."""
    wide = np.zeros((len(matrix) + 3, width))
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            wide[i, j] = matrix[i, j]
    return wide[: len(matrix)]


@allocator
def _dense(
    rows: Indices, columns: Indices, entries: Floats, width: int
) -> tuple[Floats, Floats, Ints]:
    """T and T′, and the range of T's nonzero columns in each four rows."""
    forward, backward = np.zeros((width, width)), np.zeros((width, width))
    bounds = np.zeros((width // 4, 2), dtype=np.int64)
    for at in range(len(bounds)):
        bounds[at, 0] = width
    for e in range(len(entries)):
        row, column = np.int64(rows[e]), np.int64(columns[e])
        forward[row, column] = backward[column, row] = entries[e]
        if column < bounds[row // 4, 0]:
            bounds[row // 4, 0] = column
        if column >= bounds[row // 4, 1]:
            bounds[row // 4, 1] = column + 1
    return forward, backward, bounds


@subroutine
def _multiply(left: Floats, matrix: Floats, product: Floats) -> None:
    """The first rows of `product` ← left·matrix."""
    for i in range(len(left)):
        for block in range(matrix.shape[1] // lanes.COUNT):
            total = lanes.zeros()
            for j in range(len(matrix)):
                total = lanes.add(total, left[i, j], lanes.load(matrix, j, block))
            lanes.store(product, i, block, total)


@subroutine
def _update(matrix: Floats, vectors: Floats, weight: float, previous: Floats, keep: bool) -> None:
    """matrix += weight·KK′ − KM′ − MK′ for `vectors` M and K: Joseph's form, true for any gain.

    If told to `keep` it, the matrix as it was goes to `previous`.
    """
    for block in range(matrix.shape[1] // lanes.COUNT):
        moment, gain = lanes.load(vectors, 0, block), lanes.load(vectors, 1, block)
        for i in range(len(matrix)):
            row = lanes.load(matrix, i, block)
            if keep:
                lanes.store(previous, i, block, row)
            row = lanes.add(row, weight * vectors[1, i] - vectors[0, i], gain)
            lanes.store(matrix, i, block, lanes.add(row, -vectors[1, i], moment))


@subroutine
def _transform(
    forward: Floats,
    backward: Floats,
    bounds: Ints,
    added: Floats,
    matrix: Floats,
    work: Floats,
    date: int,
) -> None:
    """matrix ← T·matrix·T′ + added. Four rows at a time share their loads."""
    size, blocks = len(matrix), matrix.shape[1] // lanes.COUNT
    for block in range(blocks):
        for group in range((size + 3) // 4):
            i, a, b, c, d = 4 * group, lanes.zeros(), lanes.zeros(), lanes.zeros(), lanes.zeros()
            for j in range(np.uint64(bounds[group, 0]), np.uint64(bounds[group, 1])):
                row = lanes.load(matrix, j, block)
                a, b = lanes.add(a, forward[i, j], row), lanes.add(b, forward[i + 1, j], row)
                c, d = lanes.add(c, forward[i + 2, j], row), lanes.add(d, forward[i + 3, j], row)
            lanes.store(work, i, block, a)
            lanes.store(work, i + 1, block, b)
            lanes.store(work, i + 2, block, c)
            lanes.store(work, i + 3, block, d)
    for block in range(blocks):
        upper, lower = 2 * block, 2 * block + 1
        low = bounds[upper, 0] if bounds[upper, 0] < bounds[lower, 0] else bounds[lower, 0]
        high = bounds[upper, 1] if bounds[upper, 1] > bounds[lower, 1] else bounds[lower, 1]
        for group in range(upper, (size + 3) // 4):
            i = 4 * group
            a, b = lanes.load(added, i, block), lanes.load(added, i + 1, block)
            c, d = lanes.load(added, i + 2, block), lanes.load(added, i + 3, block)
            for j in range(np.uint64(low), np.uint64(high)):
                row = lanes.load(backward, j, block)
                a, b = lanes.add(a, work[i, j], row), lanes.add(b, work[i + 1, j], row)
                c, d = lanes.add(c, work[i + 2, j], row), lanes.add(d, work[i + 3, j], row)
            lanes.store(matrix, i, block, a)
            lanes.store(matrix, i + 1, block, b)
            lanes.store(matrix, i + 2, block, c)
            lanes.store(matrix, i + 3, block, d)
    # A single block is computed in full, so it is made symmetric only now and then, for rounding.
    for i in range(size if blocks > 1 or date % 8 == 0 else 0):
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
        for i in range(factor.shape[1]):
            seen[r] += factor[r, i] * reader[i]
        total += seen[r] * seen[r]
    for i in range(factor.shape[1]):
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
