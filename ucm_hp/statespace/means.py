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
from ucm_hp.compiler import kernel

# In a long steady run, this many dates are taken in one product that the processor vectorises.
_BLOCK = 16
_SHORTEST_LEAP = 2048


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
    pieces = _pieces(recursion.slot, start, stop)
    for low, high, is_steady in reversed(pieces) if recursion.backward else pieces:
        if is_steady:
            matrices = _lift(recursion, int(recursion.slot[low]), state.shape[1])
            _leap(*matrices, recursion.backward, *tracks, state, low, high)
        else:
            rows, columns, entries = recursion.transition
            _step(rows, columns, entries, *recursion[1:], *tracks, state, low, high)


def _pieces(slot: Indices, start: int, stop: int) -> list[tuple[int, int, bool]]:
    """Cut [start, stop) into whole blocks of long steady runs, and what lies between them."""
    pieces, done = [], start
    if stop - start >= _SHORTEST_LEAP:
        window, stride = slot[start:stop], _SHORTEST_LEAP // 2
        marks = window[::stride]
        for steady in np.unique(marks[1:][marks[1:] == marks[:-1]]):
            low = start + int(window.searchsorted(steady))
            high = start + int(window.searchsorted(steady, side="right"))
            high -= (high - low) % _BLOCK
            pieces += [(done, low, False), (low, high, True)]
            done = high
    return [*pieces, (done, stop, False)]


def _lift(recursion: Recursion, slot: int, size: int) -> tuple[Floats, Floats, float]:
    """A block of steps as two matrices, found by running the steps on unit vectors.

    The first forecasts a block's inputs from the state. The second maps the state and the
    forecast errors to [errors, outputs, next state]. Large levels so meet only T's integers.
    """
    probe, gain, readout, weight = (
        table[min(slot, len(table) - 1)][None] for table in recursion[1:5]
    )

    def respond(state: Floats, inputs: Floats, gain: Floats) -> Floats:
        outputs = np.empty((readout.shape[1], *inputs.shape))
        tracks = Tracks(inputs, np.empty_like(inputs), NO_BASE, outputs)
        one_slot = np.zeros(_BLOCK, dtype=np.uint32)
        steady = Recursion(
            recursion.transition, probe, gain, readout, np.ones(1), one_slot, recursion.backward
        )
        sweep(steady, tracks, state, 0, _BLOCK)
        return np.hstack([tracks.errors, *outputs, state])

    free = respond(np.eye(size), np.zeros((size, _BLOCK)), 0 * gain)
    forecast = -free[:, :_BLOCK]
    free[:, :_BLOCK] = 0.0
    lifted = np.vstack([free, respond(np.zeros((_BLOCK, size)), np.eye(_BLOCK), gain)])
    return forecast, np.pad(lifted, ((0, -len(lifted) % 4), (0, -lifted.shape[1] % 16))), weight[0]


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
    weight: float,
    backward: bool,
    inputs: Floats,
    errors: Floats,
    base: Floats,
    outputs: Floats,
    state: Floats,
    start: int,
    stop: int,
) -> None:
    size, block = forecast.shape
    given, result = np.zeros(len(lifted)), np.zeros(lifted.shape[1])
    surprise = given[size : size + block]
    carried = result[block * (1 + len(outputs)) :]
    for series in range(len(state)):
        for i in range(size):
            given[i] = state[series, i]
        for count in range((stop - start) // block):
            low = np.uint64(stop - (count + 1) * block if backward else start + count * block)
            for j in range(block):
                surprise[j] = weight * inputs[series, low + np.uint64(j)]
            for i in range(size):
                known = given[i]
                for j in range(block):
                    surprise[j] -= known * forecast[i, j]
            for j in range(len(result)):
                result[j] = 0.0
            for quad in range(len(given) // 4):
                i = 4 * quad
                a, b, c, d = given[i], given[i + 1], given[i + 2], given[i + 3]
                for j in range(len(result)):
                    pair = a * lifted[i, j] + b * lifted[i + 1, j]
                    result[j] += pair + c * lifted[i + 2, j] + d * lifted[i + 3, j]
            for j in range(block if len(errors) else 0):
                errors[series, low + np.uint64(j)] = result[j]
            for s in range(len(outputs)):
                for j in range(block):
                    date = low + np.uint64(j)
                    offset = base[s, series, date] if len(base) else 0.0
                    outputs[s, series, date] = offset + result[np.uint64(block * (s + 1) + j)]
            for i in range(size):
                given[i] = carried[i]
        for i in range(size):
            state[series, i] = given[i]
