"""The exact ARMA likelihood of a differenced series.

A search evaluates it thousands of times, so it has a Kalman filter of its own. With a stationary
start, the covariance changes by rank one a step (Morf, Sidhu and Kailath), which costs O(k) and
not O(k²). A few gaps are dummies in that filter; for more, see `gap_kernel`.

The free parameters are unbounded. They map to partial autocorrelations, so that every point is a
stationary and invertible model. `orders` is (p, q, P, Q).
"""

import math

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Floats, Ints
from ucm_hp.compiler import allocator, kernel, light_kernel, subroutine

AR_BOUND = 1 - 1e-7
MA_BOUND = 1 - 1e-5
STEP = 3e-8  # of a forward difference: about the square root of the rounding error
# The rows of the workspace. The last is the first of the columns' states.
_AR, _PSI, _GAMMA, _MA, _FREE, _COEFFICIENTS, _MOMENT, _DIRECTION, _STATES = range(9)


@light_kernel
def unpack(free: Floats, orders: Ints, coefficients: Floats) -> None:
    """Fill `coefficients` with φ, θ, Φ and Θ, by the Durbin-Levinson recursion."""
    first = np.int64(0)
    for block in range(4):
        is_ma = block % 2 == 1
        for k in range(orders[block]):
            # The MA likelihood often peaks on the boundary. A sine reaches it at a finite point.
            x = free[first + k]
            partial = MA_BOUND * math.sin(x) if is_ma else AR_BOUND * math.tanh(x)
            signed = partial if is_ma else -partial
            for j in range((k + 1) // 2):
                low, high = coefficients[first + j], coefficients[first + k - 1 - j]
                coefficients[first + j] = low + signed * high
                coefficients[first + k - 1 - j] = high + signed * low
            coefficients[first + k] = partial
        first += orders[block]


@light_kernel
def deviance(
    free: Floats,
    orders: Ints,
    season: int,
    dummies: int,
    columns: Floats,
    products: Floats,  # room (columns, columns), or empty
    white: Floats,  # out: the standardised innovations of `columns`
    gradient: Floats,  # out, unless it is empty
) -> float:
    """½·ln(RSS/n) + ½·mean(ln F): minus the log-likelihood per observation, less a constant.

    `columns` holds the regressors and, last, the series; σ² and their coefficients are
    concentrated out. The first `dummies` regressors stand for missing values, and are integrated
    out (Gómez, Maravall and Peña). If `products` is empty there is no regression, and the result
    is Σ ln F.
    """
    p, size, work, system = _workspace(orders, season, len(columns))
    count, last = columns.shape[1] - dummies, len(columns) - 1
    value = 0.0
    for trial in range(len(gradient) + 1):
        for i in range(len(free)):
            work[_FREE, i] = free[i] + (STEP if i == trial and len(gradient) else 0.0)
        _describe(orders, season, size, work, system)
        log_determinant = _whiten(work[_AR], p, work[_GAMMA], size, columns, white, work)
        if not len(products):
            return log_determinant
        _eliminate(white, products)
        for i in range(dummies):
            log_determinant += math.log(products[i, i])
        value = 0.5 * (math.log(products[last, last] / count) + log_determinant / count)
        if trial < len(gradient):
            gradient[trial] = value
    for i in range(len(gradient)):
        gradient[i] = (gradient[i] - value) / STEP
    return value if math.isfinite(value) else math.inf


@kernel
def describe(free: Floats, orders: Ints, season: int, moved: Ints, model: Floats) -> None:
    """Fill the rows of `model` with 1 − φ(L), ψ(L) and the autocovariances, in blocks of lanes.

    In each lane, the parameter that `moved` names is a `STEP` higher; −1 names none.
    """
    _, size, work, system = _workspace(orders, season, len(model))
    for lane in range(lanes.COUNT):
        if lane == 0 or moved[lane] != moved[lane - 1]:
            for i in range(len(free)):
                work[_FREE, i] = free[i] + (STEP if i == moved[lane] else 0.0)
            _describe(orders, season, size, work, system)
        for row in range(len(model)):
            for i in range(size + 1):
                model[row, lanes.COUNT * i + lane] = work[row, i]


@allocator
def _workspace(orders: Ints, season: int, columns: int) -> tuple[int, int, Floats, Floats]:
    """The degree of the AR polynomial, the size of the state, and two matrices of room."""
    p, q = orders[0] + season * orders[2], orders[1] + season * orders[3]
    size = p if p > q else q + 1
    width = size + orders[0] + orders[1] + orders[2] + orders[3] + 1
    return p, size, np.zeros((_STATES + columns, width)), np.zeros((p + 1, p + 2))


@subroutine
def _describe(orders: Ints, season: int, size: int, work: Floats, system: Floats) -> None:
    """From the free parameters in `work`, fill its polynomials, ψ and autocovariances."""
    # A literal 0 would make numba compile `_multiply` a second time.
    coefficients, first, seasonal = work[_COEFFICIENTS], size - size, orders[0] + orders[1]
    unpack(work[_FREE], orders, coefficients)
    for is_ma in range(2):
        order, seasonal_order, sign = orders[is_ma], orders[2 + is_ma], 2.0 * is_ma - 1.0
        polynomial = work[_MA if is_ma else _AR]
        _multiply(coefficients, first, order, seasonal, seasonal_order, season, sign, polynomial)
        first, seasonal = first + order, seasonal + seasonal_order
    p, q = len(system) - 1, orders[1] + season * orders[3]
    _autocovariances(work[_AR], p, work[_MA], q, size, system, work[_PSI], work[_GAMMA])


@subroutine
def _multiply(
    source: Floats,
    at: int,
    order: int,
    seasonal_at: int,
    seasonal: int,
    season: int,
    sign: float,
    out: Floats,
) -> None:
    """The polynomial (1 ± Σc·Lʲ)(1 ± ΣC·L^(season·j))."""
    for i in range(len(out)):
        out[i] = 0.0
    for i in range(order + 1):
        for j in range(seasonal + 1):
            left = sign * source[at + i - 1] if i else 1.0
            out[i + season * j] += left * (sign * source[seasonal_at + j - 1] if j else 1.0)


@subroutine
def _autocovariances(
    ar: Floats, p: int, ma: Floats, q: int, size: int, system: Floats, psi: Floats, gamma: Floats
) -> None:
    """γ(0) … γ(size), from Σ_j ar_j·γ(|k − j|) = Σ_j ma_(j+k)·ψ_j."""
    for k in range(size):
        psi[k] = ma[k]
        for j in range(1, k + 1):
            psi[k] -= ar[j] * psi[k - j]
    for k in range(size + 1):
        gamma[k] = 0.0
        for j in range(k, q + 1):
            gamma[k] += ma[j] * psi[j - k]
    for k in range(p + 1):
        for j in range(p + 1):
            system[k, j] = 0.0
        for j in range(p + 1):
            system[k, abs(k - j)] += ar[j]
        system[k, p + 1] = gamma[k]
    for k in range(p + 1):  # Gauss-Jordan elimination with pivoting
        for row in range(k + 1, p + 1):
            if abs(system[row, k]) > abs(system[k, k]):
                for j in range(k, p + 2):
                    system[row, j], system[k, j] = system[k, j], system[row, j]
        for row in range(p + 1):
            if row != k and system[row, k] != 0.0:
                ratio = system[row, k] / system[k, k]
                for j in range(k, p + 2):
                    system[row, j] -= ratio * system[k, j]
    for k in range(size + 1):
        if k <= p:
            gamma[k] = system[k, p + 1] / system[k, k]
        else:
            for j in range(1, p + 1):
                gamma[k] -= ar[j] * gamma[k - j]


@subroutine
def _whiten(
    ar: Floats, p: int, gamma: Floats, size: int, columns: Floats, white: Floats, work: Floats
) -> float:
    """Filter the columns into `white`, and return the sum of ln F.

    The state holds the forecasts of the next `size` values, and P_(t+1) − P_t = change·LL′.
    """
    moment, direction, states = work[_MOMENT], work[_DIRECTION], work[_STATES:]
    for i in range(size):
        moment[i] = direction[i] = gamma[i + 1]
        for column in range(len(columns)):
            states[column, i] = 0.0
    spread = gamma[0]
    change, product, total = -1.0 / spread, 1.0, 0.0
    length = columns.shape[1]
    settled = length
    for t in range(length):
        inverse = 1.0 / spread
        root = math.sqrt(inverse)
        for column in range(len(columns)):
            error = columns[column, t] - states[column, 0]
            white[column, t] = error * root
            error *= inverse
            last = 0.0
            for j in range(p):
                last -= ar[j + 1] * states[column, np.uint64(size - 1 - j)]
            states[column, size] = last
            for i in range(size):
                states[column, i] = states[column, i + 1] + moment[i] * error
        product *= spread
        if product > 1e100:
            total, product = total + math.log(product), 1.0

        seen, last, norm = direction[0], 0.0, 0.0
        for j in range(p):
            last -= ar[j + 1] * direction[np.uint64(size - 1 - j)]
        direction[size] = last
        for i in range(size):
            shifted = direction[i + 1]
            direction[i] = shifted - moment[i] * (seen * inverse)
            moment[i] += shifted * (change * seen)
            norm += direction[i] * direction[i]
        following = spread + seen * seen * change
        change, spread = change * spread / following, following
        if -change * norm < 1e-16:
            settled = t + 1
            break

    # The gain has converged and F = 1, so only the forecasts need updating from here on.
    for column in range(len(columns)):
        state = states[column]
        for t in range(settled, length):
            error = columns[column, np.uint64(t)] - state[0]
            white[column, np.uint64(t)] = error
            last = 0.0
            for j in range(p):
                last -= ar[j + 1] * state[np.uint64(size - 1 - j)]
            state[size] = last
            for i in range(size):
                state[i] = state[i + 1] + moment[i] * error
    return total + math.log(product) if spread > 0.5 else math.inf


@subroutine
def _eliminate(white: Floats, products: Floats) -> None:
    """Leave on the diagonal of `products` each row's residual sum of squares on those above."""
    count, length = white.shape
    for i in range(count):
        for j in range(i + 1):
            total = 0.0
            for t in range(length):
                total += white[i, t] * white[j, t]
            products[i, j] = total
    for k in range(count - 1):
        for i in range(k + 1, count):
            for j in range(k + 1, i + 1):
                products[i, j] -= products[i, k] * products[j, k] / products[k, k]
