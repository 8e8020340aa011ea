"""Three filters that were made to be reliable in real time. Each takes a series without gaps."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ucm_hp.arrays import Floats
from ucm_hp.hp.plain import hpfilter

_SIGNAL_TO_NOISE = 0.01 + 0.0005 * np.arange(4000)  # the δ that the paper tries, in turn
_MOST_PASSES = 100


def beveridge_nelson(y: Floats, lags: int) -> Floats:
    """Kamber, Morley and Wong's cycle: an AR in growth whose coefficients' sum ρ is set by δ."""
    x = np.diff(y) - np.diff(y).mean()
    lagged = sliding_window_view(np.concatenate([np.zeros(lags), x]), lags + 1)[:, ::-1]
    now, before = lagged[:, :-1], lagged[:, 1:]
    free = x - before @ np.linalg.lstsq(before, x, rcond=None)[0]
    sigma2, changes = free @ free / (len(x) - lags), -np.diff(before, axis=1)
    # The posterior mean is linear in ρ, so two solves serve every δ.
    information = changes.T @ changes / sigma2 + np.diag(2.0 * np.arange(1, lags) ** 2)
    level, slope = np.linalg.solve(
        information, changes.T @ np.column_stack([x, before[:, 0]]) / sigma2
    ).T
    rho = 1 - _SIGNAL_TO_NOISE[:, None] ** -0.5
    tails = np.hstack([rho, rho * slope - level])  # Σ_(i≥j) φ_i
    ar, weights = -np.diff(tails, axis=1, append=0.0), -tails / (1 - rho)
    residual = np.hstack([np.ones_like(rho), -ar])
    amplitude = ((weights @ np.atleast_2d(np.cov(now.T))) * weights).sum(axis=1)
    noise = ((residual @ (lagged.T @ lagged)) * residual).sum(axis=1)
    best = int(np.append(np.diff(amplitude / noise) > 0, False).argmin())
    return np.append(np.nan, now @ weights[best])


def boosted_hp(y: Floats, lamb: float) -> Floats:
    """Phillips and Shi's cycle: apply HP to its own cycle, repeatedly, while their BIC falls."""
    from scipy.linalg import eigvals_banded

    # KK′ has the eigenvalues of K′K but for its two zeros, and is a band of 1, −4, 6, −4, 1.
    roots = lamb * eigvals_banded(np.outer([1.0, -4.0, 6.0], np.ones(len(y) - 2)))
    left = roots / (1 + roots)  # the share of each eigenvector that HP leaves in the cycle
    first = cycle = hpfilter(y, lamb).cycle

    def criterion(cycle: Floats, passes: int) -> float:
        return float(
            cycle.var() / first.var()
            + np.log(len(y)) * (len(y) - (left**passes).sum()) / left.sum()
        )

    for passes in range(1, _MOST_PASSES):
        again = hpfilter(cycle, lamb).cycle
        if criterion(again, passes + 1) > criterion(cycle, passes):
            break
        cycle = again
    return np.asarray(cycle)


def quast_wolters(y: Floats, horizons: range, lags: int) -> Floats:
    """The mean of Hamilton's residuals over several horizons."""
    windows = sliding_window_view(y - y.mean(), lags)
    residuals = np.full((len(horizons), len(y)), np.nan)
    for row, horizon in zip(residuals, horizons, strict=True):
        design = np.column_stack([np.ones(len(windows) - horizon), windows[:-horizon]])
        target = windows[horizon:, -1]
        row[horizon + lags - 1 :] = target - design @ np.linalg.lstsq(design, target, rcond=None)[0]
    return np.asarray(residuals.mean(axis=0))
