"""The exact ARMA likelihood of a differenced series with many gaps, for eight models at once.

A gap leaves no shortcut: the whole covariance must be updated at each date. But a gradient needs
the likelihood at several nearby points, and their recursions are alike, so each number here is a
block of `lanes`, with one model in each lane.

The state holds the forecasts of the next k differences, and then the error of each level that was
lately filled in. Such an error stays in the differences for as many dates as the differencing
reaches back. The levels themselves never appear, so their size costs no digits.

Shapes are in blocks: k forecasts, r = k + len(differencing) states at most, m columns, n dates.
"""

import math

from ucm_hp import lanes
from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.compiler import kernel, subroutine

# The rows of a `model`, as `arma_kernel.describe` fills them: 1 − φ(L), ψ(L), the autocovariances.
_AR, _PSI, _GAMMA = 0, 1, 2
# The rows of `vectors`: M = Pz, the last forecast's row of the next P, the standardised
# innovations, and the product of the variances F.
_MOMENT, _LAST, _WHITE, _PRODUCT = 0, 1, 2, 3


@kernel
def deviance_across_gaps(
    model: Floats,  # (3, k + 1)
    p: int,
    missing: Bools,  # (n,): the level behind this difference is arbitrary
    differencing: Floats,
    dummies: int,
    columns: Floats,  # (m, n), of plain numbers
    covariance: Floats,  # room for the lower triangle of P (r, r)
    states: Floats,  # room (m, r)
    vectors: Floats,  # room (4, max(r, m))
    filled_at: Ints,  # room for the date of each error in the state (r,)
    products: Floats,  # room (m, m), or empty
    white: Floats,  # out, unless empty: the first model's innovations v/√F, 0 at gaps (m, n)
    values: Floats,  # out (8,)
) -> None:
    """The `values` are those of `arma_kernel.deviance`; or, if `products` is empty, Σ ln F."""
    size, reach = model.shape[1] // lanes.COUNT - 1, len(differencing) - 1
    _start(model, size, covariance, states, products)
    for lane in range(lanes.COUNT):
        values[lane], vectors[_PRODUCT, lane] = 0.0, 1.0
    used, count = size, -dummies
    for date in range(len(missing)):
        # z is 1 at the first forecast, and minus a coefficient of the differencing at each error.
        for i in range(used):
            lanes.store(vectors, _MOMENT, i, lanes.load(covariance, i, 0))
        for k in range(size, used):
            weight = differencing[date - filled_at[k]]
            for i in range(used):
                entry = lanes.load(covariance, k, i) if i < k else lanes.load(covariance, i, k)
                lanes.store(vectors, _MOMENT, i, lanes.load(vectors, _MOMENT, i) - weight * entry)
        variance = lanes.load(vectors, _MOMENT, 0)
        for k in range(size, used):
            weight = differencing[date - filled_at[k]]
            variance = variance - weight * lanes.load(vectors, _MOMENT, k)
        precision = lanes.zeros() if missing[date] else 1.0 / variance

        for column in range(len(columns)):
            error = columns[column, date] - lanes.load(states, column, 0)
            for k in range(size, used):
                error = error + differencing[date - filled_at[k]] * lanes.load(states, column, k)
            lanes.store(vectors, _WHITE, column, error * lanes.sqrt(precision))
            lanes.store(states, column, used, 0.0 - error)  # kept only if this is a gap
            _advance_state(model, p, size, used, vectors, error * precision, states, column)
            if len(white):
                white[column, date] = vectors[_WHITE, lanes.COUNT * column]
        for i in range(len(products)):
            for j in range(i + 1):
                square = lanes.load(vectors, _WHITE, i) * lanes.load(vectors, _WHITE, j)
                lanes.store(products, i, j, lanes.load(products, i, j) + square)

        if not missing[date]:
            count += 1
            lanes.store(vectors, _PRODUCT, 0, lanes.load(vectors, _PRODUCT, 0) * variance)
        elif reach:  # the error of the level that was filled in joins the state
            filled_at[used] = date
            lanes.store(vectors, _MOMENT, used, variance)
            used += 1
            for i in range(used):
                lanes.store(covariance, used - 1, i, lanes.load(vectors, _MOMENT, i))

        # The oldest error leaves the state once no later difference holds it.
        leaving = 1 if used > size and date - filled_at[size] == reach else 0
        _advance_covariance(model, p, size, used, leaving, vectors, precision, covariance)
        used -= leaving
        for k in range(size, used if leaving else size):
            filled_at[k] = filled_at[k + 1]
            for column in range(len(columns)):
                lanes.store(states, column, k, lanes.load(states, column, k + 1))

        is_last = date == len(missing) - 1
        for lane in range(lanes.COUNT if date % 8 == 0 or is_last else 0):
            if is_last or vectors[_PRODUCT, lane] > 1e100:  # a logarithm at every date is slow
                values[lane] += math.log(vectors[_PRODUCT, lane])
                vectors[_PRODUCT, lane] = 1.0
    if len(products):
        _concentrate(products, dummies, count, values)


@subroutine
def _start(model: Floats, size: int, covariance: Floats, states: Floats, products: Floats) -> None:
    """The stationary distribution of the forecasts, and no sums yet."""
    for i in range(size):
        lanes.store(covariance, i, 0, lanes.load(model, _GAMMA, i))
        for j in range(i):
            news = lanes.load(model, _PSI, i - 1) * lanes.load(model, _PSI, j)
            lanes.store(covariance, i, j + 1, lanes.load(covariance, i - 1, j) - news)
        for column in range(len(states)):
            lanes.store(states, column, i, lanes.zeros())
    for i in range(len(products)):
        for j in range(i + 1):
            lanes.store(products, i, j, lanes.zeros())


@subroutine
def _advance_state(
    model: Floats,
    p: int,
    size: int,
    used: int,
    vectors: Floats,
    scaled_error: Floats,
    states: Floats,
    column: int,
) -> None:
    """a ← T(a + M·v/F). T shifts the forecasts, extends them by the AR part, and keeps errors."""
    last = lanes.zeros()
    for i in range(used):
        updated = lanes.load(states, column, i) + scaled_error * lanes.load(vectors, _MOMENT, i)
        if size - p <= i < size:
            last = last - lanes.load(model, _AR, size - i) * updated
        lanes.store(states, column, i - 1 if 0 < i < size else i, updated)
    lanes.store(states, column, size - 1, last)


@subroutine
def _advance_covariance(
    model: Floats,
    p: int,
    size: int,
    used: int,
    leaving: int,
    vectors: Floats,
    precision: Floats,
    covariance: Floats,
) -> None:
    """P ← T(P − MM′/F)T′ + ψψ′, without the first `leaving` errors."""
    top = size - 1
    for i in range(used):
        lanes.store(vectors, _LAST, i, lanes.zeros())
    for j in range(size - p, size):
        weight, scaled = (
            lanes.load(model, _AR, size - j),
            precision * lanes.load(vectors, _MOMENT, j),
        )
        for i in range(used):
            entry = lanes.load(covariance, j, i) if i < j else lanes.load(covariance, i, j)
            updated = entry - scaled * lanes.load(vectors, _MOMENT, i)
            lanes.store(vectors, _LAST, i, lanes.load(vectors, _LAST, i) - weight * updated)

    # Two rows at a time share their loads. What spills over the diagonal is never used, and what
    # spills into row `top` is overwritten below.
    for i in range(0, top, 2):
        below = min(i + 2, top)
        upper, upper_psi = (
            precision * lanes.load(vectors, _MOMENT, i + 1),
            lanes.load(model, _PSI, i),
        )
        lower, lower_psi = (
            precision * lanes.load(vectors, _MOMENT, below),
            lanes.load(model, _PSI, i + 1),
        )
        for j in range(below):
            moment, psi = lanes.load(vectors, _MOMENT, j + 1), lanes.load(model, _PSI, j)
            first = lanes.load(covariance, i + 1, j + 1) + upper_psi * psi - upper * moment
            second = lanes.load(covariance, below, j + 1) + lower_psi * psi - lower * moment
            lanes.store(covariance, i, j, first)
            lanes.store(covariance, i + 1, j, second)

    impact = lanes.load(model, _PSI, top)
    corner = impact * impact
    for j in range(size - p, size):
        corner = corner - lanes.load(model, _AR, size - j) * lanes.load(vectors, _LAST, j)
    for j in range(top):
        entry = lanes.load(vectors, _LAST, j + 1) + impact * lanes.load(model, _PSI, j)
        lanes.store(covariance, top, j, entry)
    lanes.store(covariance, top, top, corner)

    for k in range(size + leaving, used):
        scaled, row = precision * lanes.load(vectors, _MOMENT, k), k - leaving
        for j in range(top):
            entry = lanes.load(covariance, k, j + 1) - scaled * lanes.load(vectors, _MOMENT, j + 1)
            lanes.store(covariance, row, j, entry)
        lanes.store(covariance, row, top, lanes.load(vectors, _LAST, k))
        for j in range(size + leaving, k + 1):
            entry = lanes.load(covariance, k, j) - scaled * lanes.load(vectors, _MOMENT, j)
            lanes.store(covariance, row, j - leaving, entry)


@subroutine
def _concentrate(products: Floats, dummies: int, count: int, values: Floats) -> None:
    """Turn each Σ ln F in `values` into ½·ln(RSS/n) + ½·mean(ln F)."""
    last = len(products) - 1
    for k in range(last):  # Gaussian elimination leaves residual sums of squares on the diagonal
        for i in range(k + 1, last + 1):
            ratio = lanes.load(products, i, k) / lanes.load(products, k, k)
            for j in range(k + 1, i + 1):
                entry = lanes.load(products, i, j) - ratio * lanes.load(products, j, k)
                lanes.store(products, i, j, entry)
    for lane in range(lanes.COUNT):
        for i in range(dummies):
            values[lane] += math.log(products[i, lanes.COUNT * i + lane])
        squares = products[last, lanes.COUNT * last + lane]
        value = 0.5 * (math.log(squares / count) + values[lane] / count)
        values[lane] = value if math.isfinite(value) else math.inf
