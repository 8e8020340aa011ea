"""An orthonormal state for stationary processes that share one disturbance.

A cascade of normalised all-pass lattice sections gives x_t = F·x_(t−1) + g·e_t with FF′ + gg′ = I,
so var x = I. If the poles of h are among the cascade's and its numerator is of lower degree than
the state's size, then h(L)e_t = c′x_t with c = h(F)g.
"""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Complexes, Floats, Ints
from ucm_hp.compiler import light_kernel, subroutine
from ucm_hp.models.transfer import Transfer


class Basis(NamedTuple):
    """F (size, size), g (size,), and the loadings c of each process (processes, size)."""

    transition: Floats
    impact: Floats
    loadings: Floats


def realize(*processes: Transfer) -> Basis:
    """The smallest basis of this kind that spans all of the stationary `processes`."""
    poles, padding = list(processes[0].poles), 0
    for process in processes:
        if process.poles != processes[0].poles:
            poles += (Counter(process.poles) - Counter(poles)).elements()
        padding = max(padding, len(process.zeros) + 1 - len(process.poles))
    roots = [pole for pole in poles if pole.imag >= 0] + [0j] * padding  # one for each section
    ends, scales = [0, len(roots)], []
    for process in processes:
        ends.append(len(roots) + len(process.zeros))
        roots += process.zeros + process.poles
        ends.append(len(roots))
        scales.append(process.scale)
    size = len(poles) + padding
    transition, impact = np.zeros((size, size)), np.zeros(size)
    loadings = np.empty((len(processes), size))
    tables = np.array(roots, complex), np.array(ends, np.int64), np.array(scales, float)
    _realize(*tables, transition, impact, loadings)
    return Basis(transition, impact, loadings)


def variance(process: Transfer) -> float:
    """The variance of a stationary process."""
    loading = realize(process).loadings[0]
    return float(loading @ loading)


def covariances(later: Transfer, earlier: Transfer, count: int) -> Floats:
    """cov(later_(t+j), earlier_t) for j = 0 … count − 1, when both have the same disturbance."""
    transition, _, (reader, start) = realize(later, earlier)
    path, power = start[None, :], transition
    while len(path) < count:
        path, power = np.vstack([path, path @ power.T]), power @ power
    return np.asarray(path[:count] @ reader)


@light_kernel
def _realize(
    roots: Complexes,
    ends: Ints,
    scales: Floats,
    transition: Floats,
    impact: Floats,
    loadings: Floats,
) -> None:
    """Between `ends`, `roots` holds the sections' poles, then each process's zeros and poles."""
    _cascade(roots[: ends[1]], transition, impact, np.zeros(len(impact) + 1))
    loading = np.zeros(len(impact), dtype=np.complex128)
    for row in range(len(scales)):
        for i in range(len(impact)):
            loading[i] = impact[i]
        start, middle, stop = ends[2 * row + 1], ends[2 * row + 2], ends[2 * row + 3]
        _apply(transition, roots[start:middle], roots[middle:stop], loading)
        for i in range(len(impact)):
            loadings[row, i] = scales[row] * loading[i].real


@subroutine
def _cascade(sections: Complexes, transition: Floats, impact: Floats, feed: Floats) -> None:
    """Fill F and g. `feed` is a section's input in terms of x_(t−1) and, last, e_t."""
    size = len(impact)
    feed[size] = 1.0
    first = 0
    for pole in sections:
        real, imag = pole.real, pole.imag
        if imag == 0.0:
            last = first
            leak = math.sqrt((1 - real) * (1 + real))
            transition[first, first] = real
            upper, lower, through = leak, leak, -real
        else:
            last = first + 1
            square = real * real + imag * imag
            reflection = -2 * real / (1 + square)
            # √(1 − reflection²) = |1 − r||1 + r| / (1 + |r|²), which does not cancel.
            near, far = (1 - real) * (1 - real) + imag * imag, (1 + real) * (1 + real) + imag * imag
            cosine = math.sqrt(near * far) / (1 + square)
            leak = math.sqrt((1 - square) * (1 + square))
            transition[first, first], transition[first, last] = -reflection, -cosine * square
            transition[last, first], transition[last, last] = cosine, -reflection * square
            upper, lower, through = cosine * leak, reflection * leak, square
        for column in range(first):
            transition[first, column] = upper * feed[column]
            transition[last, column] = lower * feed[column]
            feed[column] *= through
        impact[first], impact[last] = upper * feed[size], lower * feed[size]
        feed[size] *= through
        feed[last] = leak
        first = last + 1


@subroutine
def _apply(transition: Floats, zeros: Complexes, poles: Complexes, vector: Complexes) -> None:
    """Multiply `vector` by ∏(I − zero·F) / ∏(I − pole·F), reordering `zeros`.

    Each pole is followed by its nearest zero, so that no partial product is large or tiny.
    """
    size = len(vector)
    for step in range(max(len(zeros), len(poles))):
        if step < len(poles):
            pole = poles[step]
            row = 0
            while row < size:  # forward substitution, a 1×1 or 2×2 block at a time
                last = row + 1 if row + 1 < size and transition[row, row + 1] != 0 else row
                top, bottom = vector[row], vector[last]
                for column in range(row):
                    top += pole * transition[row, column] * vector[column]
                    bottom += pole * transition[last, column] * vector[column]
                a, d = 1 - pole * transition[row, row], 1 - pole * transition[last, last]
                if last == row:
                    vector[row] = top / a
                else:
                    b, c = pole * transition[row, last], pole * transition[last, row]
                    vector[row] = (d * top + b * bottom) / (a * d - b * c)
                    vector[last] = (c * top + a * bottom) / (a * d - b * c)
                row = last + 1
            for other in range(step + 1, len(zeros)):
                if abs(zeros[other] - pole) < abs(zeros[step] - pole):
                    zeros[other], zeros[step] = zeros[step], zeros[other]
        if step < len(zeros):
            below = 0j  # the old value of the row below, which a 2×2 block still needs
            for row in range(size - 1, -1, -1):
                total = transition[row, row + 1] * below if row + 1 < size else 0j
                for column in range(row + 1):
                    total += transition[row, column] * vector[column]
                below = vector[row]
                vector[row] -= zeros[step] * total
