"""Weighted least squares with banded rows, by Gentleman's rotations without square roots.

The normal equations would square the condition number, and lose every digit by λ = 1e15.

Row i is `patterns[kinds[i]]`, `widths[kinds[i]]` long from column `starts[i]`, with the target
`targets[i]` and the weight `weights[i] * scales[kinds[i]]`. Rows come in the order of their last
columns, so that nothing fills in. The factor is U′DU with U unit upper triangular: row j of
`factor` holds D's entry, then U's entries right of the diagonal, and last the rotated target.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.compiler import allocator, kernel


class Rows(NamedTuple):
    patterns: Floats
    widths: Ints
    kinds: Ints
    starts: Ints
    weights: Floats
    targets: Floats


@kernel
def evaluate(rows: Rows, scales: Floats, factor: Floats, squares: Floats, logdets: Floats) -> None:
    """For each row of `scales`, the least sum of squares and ln det of the normal matrix."""
    for case in range(len(scales)):
        squares[case] = _factorize(rows, scales[case], factor)
        total = 0.0
        for j in range(len(factor)):
            total += math.log(factor[j, 0])
        logdets[case] = total


@kernel
def draw(rows: Rows, scales: Floats, factor: Floats, paths: Floats, total: Floats) -> None:
    """Turn each row of white noise in `paths` into a draw, and add its mean to `total`."""
    size, band = len(factor), factor.shape[1] - 1
    mean = np.empty(size)
    for case in range(len(scales)):
        _factorize(rows, scales[case], factor)
        path = paths[case]
        for j in range(size - 1, -1, -1):
            centre, error = factor[j, band], path[j] / math.sqrt(factor[j, 0])
            for k in range(1, min(band, size - j)):
                centre -= factor[j, k] * mean[j + k]
                error -= factor[j, k] * path[j + k]
            mean[j], path[j] = centre, error
        for j in range(size):
            path[j] += mean[j]
            total[j] += mean[j]


@allocator
def _factorize(rows: Rows, scales: Floats, factor: Floats) -> float:
    patterns, widths, kinds, starts, weights, targets = rows
    band, one = factor.shape[1] - 1, np.uint64(1)
    for j in range(len(factor)):
        for k in range(band + 1):
            factor[j, k] = 0.0
    row, squares = np.empty(band), 0.0
    for i in range(len(kinds)):
        kind = np.uint64(kinds[i])
        width, weight, target = np.uint64(widths[kind]), weights[i] * scales[kind], targets[i]
        for entry in range(width):
            row[entry] = patterns[kind, entry]
        for entry in range(width):
            at, pivot = np.uint64(starts[i]) + np.uint64(entry), row[entry]
            added = weight * pivot * pivot
            if added == 0.0:
                continue
            inverse = 1.0 / (factor[at, 0] + added)
            kept, taken = factor[at, 0] * inverse, weight * pivot * inverse
            factor[at, 0] += added
            weight *= kept
            for right in range(one, width - np.uint64(entry)):
                old, new = factor[at, right], row[np.uint64(entry) + np.uint64(right)]
                factor[at, right] = kept * old + taken * new
                row[np.uint64(entry) + np.uint64(right)] = new - pivot * old
            old = factor[at, band]
            factor[at, band] = kept * old + taken * target
            target -= pivot * old
        squares += weight * target * target
    return squares
