"""The recursion for the means, which the filter and the smoother share.

    e = input − probe′x;    x ← x + gain·e;    output = readout′x;    x ← T·x

The filter runs it forwards with (T, z, K, c) on y. The smoother runs it backwards with
(T′, K, z, P_t|t c) on v/F, and adds the output to the filtered estimate.

With p observations a date, the first two parts are repeated for each. The output is read after
the series' own observation, which comes last in the filter and so first in the smoother.

Shapes: k states, s signals, m series, n dates.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import kernel, subroutine

# In a long steady run, or for many series, this many dates are taken in one product that the
# processor vectorises. Setting that product up costs as much as a couple of thousand steps.
_BLOCK = 16
_FEWEST_STEPS = 2048
_STACKED = 32 * _BLOCK  # dates whose products are set up together
_TOGETHER = 8  # series, which then stay in the processor's cache with one block's matrices


class Sparse(NamedTuple):
    rows: Indices
    columns: Indices
    entries: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Sparse":
        rows, columns = matrix.nonzero()
        return cls(rows.astype(np.uint32), columns.astype(np.uint32), matrix[rows, columns])

    @property
    def transposed(self) -> "Sparse":
        return Sparse(self.columns, self.rows, self.entries)


class Recursion(NamedTuple):
    """The coefficients, p rows for each slot; a table with p rows in all serves every slot."""

    transition: Sparse
    probe: Floats  # (slots·p, k)
    gain: Floats  # (slots·p, k)
    readout: Floats  # (slots, s, k), or (1, s, k) for every slot
    weight: Floats  # of the input (slots·p,)
    slot: Indices  # (n,)
    backward: bool
    indicators: int | None = None  # p − 1. With None, numba compiles no loop over a date's steps


class Tracks(NamedTuple):
    """What a sweep reads and writes. `errors` and `base` are left alone if they are empty."""

    inputs: Floats  # (m, n·p)
    errors: Floats  # (m, n·p)
    base: Floats  # (s, m, n), added to the outputs
    outputs: Floats  # (s, m, n)


NO_ERRORS, NO_BASE = np.empty((0, 0)), np.empty((0, 0, 0))


def sweep(recursion: Recursion, tracks: Tracks, state: Floats, start: int, stop: int) -> None:
    """Run through the dates [start, stop), updating `state` (m, k) in place."""
    rows, columns, entries = recursion.transition
    if recursion.indicators or max(stop - start, len(state) * _BLOCK) < _FEWEST_STEPS:
        _step(rows, columns, entries, *recursion[1:], *tracks, state, start, stop)
        return
    pieces = _pieces(recursion.slot, start, stop, len(state))
    for low, high, in_blocks in reversed(pieces) if recursion.backward else pieces:
        if in_blocks and all(array.flags.c_contiguous for array in (*tracks, state)):
            size, with_errors = state.shape[1], len(tracks.errors) > 0
            forecast, lifted, weight = _lifts(recursion, low, high, size, with_errors)
            _leap(forecast, lifted, weight, recursion.backward, *tracks, state, low, high)
        else:
            _step(rows, columns, entries, *recursion[1:], *tracks, state, low, high)


def _pieces(slot: Indices, start: int, stop: int, series: int) -> list[tuple[int, int, bool]]:
    """Cut [start, stop) into runs that are long enough to be taken in blocks, and the rest."""
    pieces, done = [], start
    if series * _BLOCK >= _FEWEST_STEPS:
        return [(low, min(low + _STACKED, stop), True) for low in range(start, stop, _STACKED)]
    for run in steady_runs(slot, start, stop):
        high = run.stop - len(run) % _BLOCK
        pieces += [(done, run.start, False), (run.start, high, True)]
        done = high
    return [*pieces, (done, stop, False)]


def steady_runs(slot: Indices, start: int, stop: int) -> list[range]:
    """The long runs of dates in [start, stop) that share one slot."""
    if stop - start < _FEWEST_STEPS:
        return []
    window = slot[start:stop]
    marks = window[:: _FEWEST_STEPS // 2]
    return [
        range(start + window.searchsorted(steady), start + window.searchsorted(steady, "right"))
        for steady in dict.fromkeys(marks[1:][marks[1:] == marks[:-1]])
    ]


def _lifts(
    recursion: Recursion, start: int, stop: int, size: int, with_errors: bool
) -> list[Floats]:
    """The matrices and the weights of each block, stacked; or of one, if all blocks are alike."""
    slot, known, lifts = recursion.slot, {}, []
    is_steady = slot[start] == slot[stop - 1] and not (stop - start) % _BLOCK
    for low in [start] if is_steady else range(start, stop, _BLOCK):
        slots = slot[low : min(low + _BLOCK, stop)].tobytes()
        if slots not in known:
            known[slots] = _lift(recursion, low, stop, size, with_errors)
        lifts.append(known[slots])
    return [lanes.aligned(parts) for parts in zip(*lifts, strict=True)]


def _lift(
    recursion: Recursion, start: int, stop: int, size: int, with_errors: bool
) -> tuple[Floats, Floats, Floats]:
    """A block of steps as two matrices and its weights, by running the steps on unit vectors.

    The first gives minus the forecast of the block's inputs from the state. The second maps the
    state and the forecast errors to [outputs, errors, next state]. Large levels thus meet only
    the integers in T, and cost no digits.
    """
    steps, signals = min(_BLOCK, stop - start), recursion.readout.shape[1]
    slot = recursion.slot.take(range(start, start + _BLOCK), mode="clip")
    # The products take sixteen columns at a time, and the errors must start a block of lanes.
    kept = _BLOCK * with_errors
    width, padded = _BLOCK * signals + kept + size, size + -size % 8
    forecast, lifted = np.zeros((padded, _BLOCK)), np.zeros((padded + _BLOCK, width + -width % 16))

    def respond(state: Floats, inputs: Floats, gain: Floats, into: Floats) -> Floats:
        errors, outputs = np.zeros_like(inputs), np.zeros((signals, *inputs.shape))
        _step(
            *recursion.transition, recursion.probe, gain, recursion.readout, np.ones(1), slot,
            recursion.backward, None, inputs, errors, NO_BASE, outputs, state, 0, steps,
        )  # fmt: skip
        into[:, :width] = np.concatenate([*outputs, errors[:, :kept], state], axis=1)
        return errors

    unforced = np.zeros((size, _BLOCK))
    forecast[:size] = respond(np.eye(size), unforced, np.zeros((1, size)), lifted[:size])
    lifted[:size, width - size - kept : width - size] = 0.0
    respond(np.zeros((_BLOCK, size)), np.eye(_BLOCK), recursion.gain, lifted[padded:])
    return forecast, lifted, recursion.weight.take(slot, mode="clip")


@kernel
def _step(
    rows: Indices,
    columns: Indices,
    entries: Floats,
    probe: Floats,
    gain: Floats,
    readout: Floats,
    weight: Floats,
    slot: Indices,
    backward: bool,
    indicators: int | None,
    inputs: Floats,
    errors: Floats,
    base: Floats,
    outputs: Floats,
    state: Floats,
    start: int,
    stop: int,
) -> None:
    per_date = 1 if indicators is None else indicators + 1
    size, steps = state.shape[1], np.uint64(per_date)
    updated, last = np.zeros(size), np.uint64(per_date - 1)
    # How far apart the slots lie in each table.
    probe_stride = np.uint64(per_date if len(probe) > per_date else 0)
    gain_stride = np.uint64(per_date if len(gain) > per_date else 0)
    weight_stride = np.uint64(per_date if len(weight) > per_date else 0)
    readout_stride = np.uint64(len(readout) > 1)
    for series in range(len(state)):
        x, is_idle = state[series], True
        for i in range(size):
            is_idle &= x[i] == 0.0
        for count in range(stop - start):
            date = np.uint64(stop - 1 - count if backward else start + count)
            now = np.uint64(slot[date])
            for done in range(steps):
                turn = np.uint64(last - done if backward else done)
                step = date * steps + turn
                error = inputs[series, step] * weight[now * weight_stride + turn]
                is_idle &= error == 0.0
                if is_idle:  # the state is still zero, as before a shock, a dummy or a judgement
                    if len(errors):
                        errors[series, step] = 0.0
                    for s in range(len(outputs)):
                        outputs[s, series, date] = base[s, series, date] if len(base) else 0.0
                    continue
                row = now * probe_stride + turn
                for i in range(size):
                    error -= probe[row, i] * x[i]
                if math.isnan(error):
                    error = 0.0
                if len(errors):
                    errors[series, step] = error
                row = now * gain_stride + turn
                for i in range(size):
                    updated[i] = x[i] + gain[row, i] * error
                    x[i] = 0.0 if done == last else updated[i]
                row = now * readout_stride
                for s in range(len(outputs) if turn == last else 0):
                    total = base[s, series, date] if len(base) else 0.0
                    for i in range(size):
                        total += readout[row, s, i] * updated[i]
                    outputs[s, series, date] = total
                for e in range(len(entries) if done == last else 0):
                    x[rows[e]] += entries[e] * updated[columns[e]]


@kernel
def _leap(
    forecast: Floats,
    lifted: Floats,
    weight: Floats,
    backward: bool,
    inputs: Floats,
    errors: Floats,
    base: Floats,
    outputs: Floats,
    state: Floats,
    start: int,
    stop: int,
) -> None:
    """The matrices and weights are stacked, one for each block; or one serves them all."""
    (count, size), length = state.shape, inputs.shape[1]
    stacked, blocks = len(weight) // _BLOCK, (stop - start + _BLOCK - 1) // _BLOCK
    padded = len(forecast) // stacked
    given, result = np.zeros((_TOGETHER, padded + _BLOCK)), np.zeros((_TOGETHER, lifted.shape[1]))
    # Positions in `given` and `result`, in blocks of lanes. A block of dates fills two.
    of_inputs, of_errors = padded // lanes.COUNT, 2 * len(outputs)
    of_state = of_errors + (2 if len(errors) else 0)
    zero = size - size  # a literal 0 would make numba compile `_product` a second time
    ahead = _TOGETHER * length  # the processor does not foresee the next group's addresses
    for group in range(0, count, _TOGETHER):
        members = min(_TOGETHER, count - group)
        for done in range(blocks):
            number = blocks - 1 - done if backward else done
            low, own = start + number * _BLOCK, number if stacked > 1 else 0
            for row in range(members):
                for part in range(of_inputs):
                    first = lanes.COUNT * part
                    values = lanes.read(state, (group + row) * size + first, size - first)
                    lanes.store(given, row, part, values)
                for half in range(2):
                    date = low + lanes.COUNT * half
                    at = (group + row) * length + date
                    weights = lanes.read(weight, own * _BLOCK + lanes.COUNT * half, lanes.COUNT)
                    values = weights * lanes.read(inputs, at, stop - date)
                    lanes.store(given, row, of_inputs + half, lanes.nan_to_zero(values))
                    lanes.prefetch(inputs, at + ahead)
            _product(given, members, forecast, own, padded, given, of_inputs)
            _product(given, members, lifted, own, padded + _BLOCK, result, zero)
            for row in range(members):
                for half in range(2):
                    date = low + lanes.COUNT * half
                    at = (group + row) * length + date
                    if len(errors):
                        values = lanes.load(result, row, of_errors + half)
                        lanes.write(errors, at, stop - date, values)
                    for s in range(len(outputs)):
                        values = lanes.load(result, row, 2 * s + half)
                        if len(base):
                            values = values + lanes.read(base, at, stop - date)
                            lanes.prefetch(base, at + ahead)
                        lanes.write(outputs, at, stop - date, values)
                        lanes.prefetch(outputs, at + ahead)
                        at += count * length
                for part in range(of_inputs):
                    first, values = lanes.COUNT * part, lanes.load(result, row, of_state + part)
                    lanes.write(state, (group + row) * size + first, size - first, values)


@subroutine
def _product(
    vectors: Floats, count: int, stack: Floats, own: int, rows: int, total: Floats, first: int
) -> None:
    """total = vectors·(the stack's `own` matrix); or, from a `first` block above 0, add that.

    Only the first `count` of the vectors matter.
    """
    for pair in range(stack.shape[1] // _BLOCK):
        left, right = 2 * pair, 2 * pair + 1
        if count == 1:
            a, b, c, d = lanes.zeros(), lanes.zeros(), lanes.zeros(), lanes.zeros()
            for half in range(rows // 2):  # four independent sums keep the processor busy
                i, row = np.uint64(2 * half), own * rows + 2 * half
                one, other = vectors[0, i], vectors[0, i + np.uint64(1)]
                a = a + one * lanes.load(stack, row, left)
                b = b + one * lanes.load(stack, row, right)
                c = c + other * lanes.load(stack, row + 1, left)
                d = d + other * lanes.load(stack, row + 1, right)
            _put(total, 0, first, left, a + c, b + d)
            continue
        for top in range(0, count, 4):  # four series share each load
            a, b, c, d = lanes.zeros(), lanes.zeros(), lanes.zeros(), lanes.zeros()
            e, f, g, h = lanes.zeros(), lanes.zeros(), lanes.zeros(), lanes.zeros()
            for number in range(rows):
                i, row = np.uint64(number), own * rows + number
                one, other = lanes.load(stack, row, left), lanes.load(stack, row, right)
                a, b = a + vectors[top, i] * one, b + vectors[top, i] * other
                c, d = c + vectors[top + 1, i] * one, d + vectors[top + 1, i] * other
                e, f = e + vectors[top + 2, i] * one, f + vectors[top + 2, i] * other
                g, h = g + vectors[top + 3, i] * one, h + vectors[top + 3, i] * other
            _put(total, top, first, left, a, b)
            _put(total, top + 1, first, left, c, d)
            _put(total, top + 2, first, left, e, f)
            _put(total, top + 3, first, left, g, h)


@subroutine
def _put(total: Floats, row: int, first: int, at: int, left: Floats, right: Floats) -> None:
    """Store two blocks from block `at` on; or add them, that far after a `first` above 0."""
    if first:
        left = left + lanes.load(total, row, first + at)
        right = right + lanes.load(total, row, first + at + 1)
    lanes.store(total, row, first + at, left)
    lanes.store(total, row, first + at + 1, right)
