"""The exact ARMA likelihood of a differenced series.

A search evaluates it thousands of times, so it has Kalman filters of its own. With a stationary
start, the covariance changes by rank one a step (Morf, Sidhu and Kailath), which costs O(k) and
not O(k²). Gaps are either dummies in that filter, or extra states of a plain one.

The free parameters are unbounded. They map to partial autocorrelations, so that every point is a
stationary and invertible model. `orders` is (p, q, P, Q).
"""

import math

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.compiler import kernel, subroutine

AR_BOUND = 1 - 1e-7
MA_BOUND = 1 - 1e-5
_STEP = 3e-8  # of a forward difference: about the square root of the rounding error


@kernel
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


@kernel
def deviance(
    free: Floats,
    orders: Ints,
    season: int,
    missing: Bools,
    differencing: Floats,
    dummies: int,
    columns: Floats,
    white: Floats,
    gradient: Floats,
) -> float:
    """½·ln(RSS/n) + ½·mean(ln F): minus the log-likelihood per observation, less a constant.

    `columns` holds the regressors and, last, the series; σ² and their coefficients are
    concentrated out. The first `dummies` regressors stand for missing values, and are integrated
    out (Gómez, Maravall and Peña). `gradient` is filled unless it is empty. The rest is as for
    `whiten`.
    """
    work, system = _workspace(orders, season, len(columns))
    products = np.zeros((len(columns), len(columns)))
    count, last = columns.shape[1] - dummies, len(columns) - 1
    for t in range(len(missing)):
        count -= missing[t]
    value = 0.0
    for trial in range(len(gradient) + 1):
        for i in range(len(free)):
            work[0, i] = free[i] + (_STEP if i == trial and len(gradient) else 0.0)
        log_determinant = _filter(
            orders, season, missing, differencing, columns, white, work, system
        )
        _eliminate(white, products)
        for i in range(dummies):
            log_determinant += math.log(products[i, i])
        value = 0.5 * (math.log(products[last, last] / count) + log_determinant / count)
        if trial < len(gradient):
            gradient[trial] = value
    for i in range(len(gradient)):
        gradient[i] = (gradient[i] - value) / _STEP
    return value if math.isfinite(value) else math.inf


@kernel
def whiten(
    free: Floats,
    orders: Ints,
    season: int,
    missing: Bools,
    differencing: Floats,
    columns: Floats,
    white: Floats,
) -> float:
    """Fill `white` with the standardised innovations of `columns`, and return the sum of ln F.

    `columns` are differences, by the polynomial `differencing`. At the dates marked in `missing`,
    which may be empty, the level behind them is arbitrary, and `white` is 0.
    """
    work, system = _workspace(orders, season, len(columns))
    for i in range(len(free)):
        work[0, i] = free[i]
    return _filter(orders, season, missing, differencing, columns, white, work, system)


@subroutine
def _workspace(orders: Ints, season: int, columns: int) -> tuple[Floats, Floats]:
    p, q = orders[0] + season * orders[2], orders[1] + season * orders[3]
    width = (p if p > q else q + 1) + orders[0] + orders[1] + orders[2] + orders[3] + 1
    return np.zeros((8 + columns, width)), np.zeros((p + 1, p + 2))


@subroutine
def _filter(
    orders: Ints,
    season: int,
    missing: Bools,
    differencing: Floats,
    columns: Floats,
    white: Floats,
    work: Floats,
    system: Floats,
) -> float:
    """At the free parameters in the first row of `work`."""
    p, q = orders[0] + season * orders[2], orders[1] + season * orders[3]
    size, regular = p if p > q else q + 1, orders[0] + orders[1]
    coefficients, ar, ma, psi, gamma = work[1], work[2], work[3], work[4], work[5]
    unpack(work[0], orders, coefficients)
    _multiply(coefficients, 0, orders[0], regular, orders[2], season, -1.0, ar)
    _multiply(coefficients, orders[0], orders[1], regular + orders[2], orders[3], season, 1.0, ma)
    _autocovariances(ar, p, ma, q, size, system, psi, gamma)
    if len(missing):
        return _whiten_across_gaps(
            ar, np.uint64(p), psi, gamma, np.uint64(size), missing, differencing, columns, white
        )
    return _whiten(ar, p, gamma, size, columns, white, work)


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
    moment, direction, states = work[6], work[7], work[8:]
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

    # The gain is now constant, and F = 1. Each state only waits to be compared with its value.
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
def _whiten_across_gaps(
    ar: Floats,
    p: np.uint64,
    psi: Floats,
    gamma: Floats,
    size: np.uint64,
    missing: Bools,
    differencing: Floats,
    columns: Floats,
    white: Floats,
) -> float:
    """The state holds `size` forecasts, then the error of each level filled in of late.

    Such an error is in the differences for as long as `differencing` reaches. Levels themselves
    never appear, so their size costs no digits.
    """
    reach = len(differencing) - 1
    room = np.int64(size) + reach + 1
    cover, states = np.zeros((room, room)), np.zeros((len(columns), room))  # P's lower triangle
    moment, last, born = np.zeros(room), np.zeros(room), np.zeros(room, dtype=np.int64)
    for i in range(np.int64(size)):
        for j in range(i + 1):
            cover[i, j] = cover[i - 1, j - 1] - psi[i - 1] * psi[j - 1] if j else gamma[i]
    one = np.uint64(1)  # unsigned indices need no check for wrapping round
    used, top, product, total = size, size - one, 1.0, 0.0
    for t in range(np.uint64(len(missing))):
        for i in range(used):
            moment[i] = cover[i, 0]
        for k in range(size, used):
            last[k] = weight = -differencing[np.int64(t) - born[k]]
            for i in range(used):
                moment[i] += weight * cover[max(i, k), min(i, k)]
        spread = moment[0]
        for k in range(size, used):
            spread += last[k] * moment[k]
        inverse = 0.0 if missing[t] else 1.0 / spread
        root = math.sqrt(inverse)

        for column in range(len(columns)):
            error = columns[column, t] - states[column, 0]
            for k in range(size, used):
                error -= last[k] * states[column, k]
            white[column, t], states[column, used] = error * root, -error
            error *= inverse
            following = 0.0
            for j in range(p):
                following -= ar[j + one] * (states[column, top - j] + moment[top - j] * error)
            for i in range(top):
                states[column, i] = states[column, i + one] + moment[i + one] * error
            states[column, top] = following
            for k in range(size, used):
                states[column, k] += moment[k] * error
        if not missing[t]:
            product *= spread
            if product > 1e100:
                total, product = total + math.log(product), 1.0
        elif reach:
            moment[used], born[used] = spread, t
            for i in range(used + one):
                cover[used, i] = moment[i]
            used += one

        # P ← T(P − MM′/F)T′ + ψψ′, where T shifts the forecasts and leaves the errors.
        for i in range(used):
            last[i] = 0.0
        for j in range(p):
            lag, weight = top - j, ar[j + one]
            for i in range(used if weight else size - size):
                before = cover[i, lag] if i > lag else cover[lag, i]
                last[i] -= weight * (before - moment[i] * moment[lag] * inverse)
        corner = psi[top] * psi[top]
        for j in range(p):
            corner -= ar[j + one] * last[top - j]
        for i in range(top):
            scaled, impact = moment[i + one] * inverse, psi[i]
            for j in range(i + one):
                cover[i, j] = cover[i + one, j + one] - scaled * moment[j + one] + impact * psi[j]
        for j in range(top):
            cover[top, j] = last[j + one] + psi[top] * psi[j]
        cover[top, top] = corner
        # Errors are kept in the order of their dates; the oldest leaves once it is spent.
        spent = np.uint64(used > size and np.int64(t) - born[size] == reach)
        for k in range(size + spent, used):
            scaled, row = moment[k] * inverse, k - spent
            for j in range(top):
                cover[row, j] = cover[k, j + one] - scaled * moment[j + one]
            cover[row, top], born[row] = last[k], born[k]
            for j in range(size + spent, k + one):
                cover[row, j - spent] = cover[k, j] - scaled * moment[j]
            for column in range(len(columns)):
                states[column, row] = states[column, k]
        used -= spent
    return total + math.log(product)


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
