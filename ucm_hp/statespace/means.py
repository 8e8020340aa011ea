"""The recursion for the means, which the filter and the smoother share.

    e = input − probe′x;    x ← x + gain·e;    output = readout′x;    x ← T·x

The filter runs it forwards with (T, z, K, c) on y. The smoother runs it backwards with
(T′, K, z, P_t|t c) on v/F, and adds the output to the filtered estimate.

Shapes: k states, s signals, m series, n dates.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Indices
from ucm_hp.compiler import kernel, subroutine

# In a long steady run, or for many series, this many dates are taken in one product that the
# processor vectorises. Setting that product up costs as much as a couple of thousand steps.
_BLOCK = 16
_FEWEST_STEPS = 2048


class Sparse(NamedTuple):
    rows: Indices
    columns: Indices
    entries: Floats

    @classmethod
    def of(cls, matrix: Floats) -> "Sparse":
        rows, columns = np.nonzero(matrix)
        return cls(rows.astype(np.uint32), columns.astype(np.uint32), matrix[rows, columns])

    @property
    def transposed(self) -> "Sparse":
        return Sparse(self.columns, self.rows, self.entries)


class Recursion(NamedTuple):
    """The coefficients, a row for each slot; a table with one row serves every slot."""

    transition: Sparse
    probe: Floats  # (slots, k)
    gain: Floats  # (slots, k)
    readout: Floats  # (slots, s, k)
    weight: Floats  # of the input (slots,)
    slot: Indices  # (n,)
    backward: bool


class Tracks(NamedTuple):
    """What a sweep reads and writes. `errors` and `base` are left alone if they are empty."""

    inputs: Floats  # (m, n)
    errors: Floats  # (m, n)
    base: Floats  # (s, m, n), added to the outputs
    outputs: Floats  # (s, m, n)


NO_ERRORS, NO_BASE = np.empty((0, 0)), np.empty((0, 0, 0))


def sweep(recursion: Recursion, tracks: Tracks, state: Floats, start: int, stop: int) -> None:
    """Run through the dates [start, stop), updating `state` (m, k) in place."""
    pieces = _pieces(recursion.slot, start, stop, len(state))
    for low, high, in_blocks in reversed(pieces) if recursion.backward else pieces:
        if in_blocks:
            lifted = _lift(recursion, low, state.shape[1], len(tracks.errors) > 0)
            _leap(*lifted, recursion.backward, *tracks, state, low, high)
        else:
            rows, columns, entries = recursion.transition
            _step(rows, columns, entries, *recursion[1:], *tracks, state, low, high)


def _pieces(slot: Indices, start: int, stop: int, series: int) -> list[tuple[int, int, bool]]:
    """Cut [start, stop) into runs of identical blocks that repay their lifting, and the rest."""
    pieces, done = [], start
    if series * _BLOCK >= _FEWEST_STEPS:
        pieces = [(low, low + _BLOCK, True) for low in range(start, stop - _BLOCK + 1, _BLOCK)]
        done += _BLOCK * len(pieces)
    elif stop - start >= _FEWEST_STEPS:
        window = slot[start:stop]
        marks = window[:: _FEWEST_STEPS // 2]
        for steady in dict.fromkeys(marks[1:][marks[1:] == marks[:-1]]):
            low = start + int(window.searchsorted(steady))
            high = start + int(window.searchsorted(steady, side="right"))
            high -= (high - low) % _BLOCK
            pieces += [(done, low, False), (low, high, True)]
            done = high
    return [*pieces, (done, stop, False)]


def _lift(
    recursion: Recursion, start: int, size: int, with_errors: bool
) -> tuple[Floats, Floats, Floats]:
    """A block of steps as two matrices and its weights, by running the steps on unit vectors.

    The first gives minus the forecast of the block's inputs from the state. The second maps the
    state and the forecast errors to [outputs, errors, next state]. Large levels thus meet only
    the integers in T, and cost no digits.
    """
    slot, signals = recursion.slot[start : start + _BLOCK], recursion.readout.shape[1]
    # The products take eight rows at a time, and vectorise best on whole multiples of sixteen.
    kept = _BLOCK * with_errors
    width, padded = _BLOCK * signals + kept + size, size + -size % 8
    forecast, lifted = np.zeros((padded, _BLOCK)), np.zeros((padded + _BLOCK, width + -width % 16))

    def respond(state: Floats, inputs: Floats, gain: Floats, into: Floats) -> Floats:
        errors, outputs = np.empty_like(inputs), np.empty((signals, *inputs.shape))
        _step(
            *recursion.transition, recursion.probe, gain, recursion.readout, np.ones(1), slot,
            recursion.backward, inputs, errors, NO_BASE, outputs, state, 0, _BLOCK,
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
    inputs: Floats,
    errors: Floats,
    base: Floats,
    outputs: Floats,
    state: Floats,
    start: int,
    stop: int,
) -> None:
    size = state.shape[1]
    updated = np.zeros(size)
    for series in range(len(state)):
        x = state[series]
        for count in range(stop - start):
            date = np.uint64(stop - 1 - count if backward else start + count)
            now, fixed = slot[date], np.uint32(0)
            error = inputs[series, date] * weight[now if len(weight) > 1 else fixed]
            row = now if len(probe) > 1 else fixed
            for i in range(size):
                error -= probe[row, i] * x[i]
            if math.isnan(error):
                error = 0.0
            if len(errors):
                errors[series, date] = error
            row = now if len(gain) > 1 else fixed
            for i in range(size):
                updated[i] = x[i] + gain[row, i] * error
                x[i] = 0.0
            row = now if len(readout) > 1 else fixed
            for s in range(len(outputs)):
                total = base[s, series, date] if len(base) else 0.0
                for i in range(size):
                    total += readout[row, s, i] * updated[i]
                outputs[s, series, date] = total
            for e in range(len(entries)):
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
    size, block = state.shape[1], np.uint64(_BLOCK)
    given, result = np.zeros(len(lifted)), np.zeros(lifted.shape[1])
    surprise, after_outputs = given[len(forecast) :], result[_BLOCK * len(outputs) :]
    carried = after_outputs[_BLOCK if len(errors) else 0 :]
    for series in range(len(state)):
        for i in range(size):
            given[i] = state[series, i]
        for count in range((stop - start) // _BLOCK):
            low = np.uint64(stop - (count + 1) * _BLOCK if backward else start + count * _BLOCK)
            for j in range(block):
                value = weight[j] * inputs[series, low + np.uint64(j)]
                surprise[j] = 0.0 if math.isnan(value) else value  # its gain is 0
            _add_product(surprise, given, forecast)
            for j in range(len(result)):
                result[j] = 0.0
            _add_product(result, given, lifted)
            if len(errors):
                for j in range(block):
                    errors[series, low + np.uint64(j)] = after_outputs[j]
            for s in range(len(outputs)):
                for j in range(block):
                    date = low + np.uint64(j)
                    offset = base[s, series, date] if len(base) else 0.0
                    outputs[s, series, date] = offset + result[np.uint64(s) * block + np.uint64(j)]
            for i in range(size):
                given[i] = carried[i]
        for i in range(size):
            state[series, i] = given[i]


@subroutine
def _add_product(total: Floats, vector: Floats, matrix: Floats) -> None:
    """total += vector′·matrix."""
    for group in range(len(matrix) // 8):
        i = 8 * group
        a, b, c, d = vector[i], vector[i + 1], vector[i + 2], vector[i + 3]
        e, f, g, h = vector[i + 4], vector[i + 5], vector[i + 6], vector[i + 7]
        for j in range(len(total)):
            upper = total[j] + a * matrix[i, j] + b * matrix[i + 1, j] + c * matrix[i + 2, j]
            lower = d * matrix[i + 3, j] + e * matrix[i + 4, j] + f * matrix[i + 5, j]
            total[j] = upper + lower + g * matrix[i + 6, j] + h * matrix[i + 7, j]
