"""The Bayesian HP model by dense algebra, in the paper's parameters κ, δ and τ."""

import numpy as np


def differences(length, anchored=False):
    second = np.diff(np.eye(length), 2, axis=0)
    start = np.eye(2, length) - np.eye(2, length, -1)
    return np.vstack([start, second]) if anchored else second


def seasonal_penalty(length, season):
    eye = np.eye(length)
    years = eye[: length // season * season].reshape(-1, season, length).sum(axis=1)
    rows = np.vstack([eye[season:] - eye[:-season], years])
    return rows.T @ rows


def hp_series(rng, length, lamb):
    """A draw from HP's own model at κ = 1, and its trend."""
    trend = rng.standard_normal(length).cumsum().cumsum() / np.sqrt(lamb)
    return trend + rng.standard_normal(length), trend


def quadrature(y, grid, log_prior, *, weights=None, season=0, anchored=False):
    """Posterior means and s.d.s on a `grid` that is even in ln κ, ln δ and ln τ."""
    length, seen = len(y), ~np.isnan(y)
    weights = np.where(seen, 1.0 if weights is None else weights, 0.0)
    line = np.polyval(np.polyfit(np.flatnonzero(seen), y[seen], 1), np.arange(length))
    centred, rough = np.nan_to_num(y - line), differences(length, anchored)
    design = np.hstack([np.eye(length)] * (1 + bool(season)))
    penalties = [np.zeros((design.shape[1],) * 2) for _ in range(1 + bool(season))]
    penalties[0][:length, :length] = rough.T @ rough
    if season:
        penalties[1][length:, length:] = seasonal_penalty(length, season)
    kappa, *precisions = (axis.ravel() for axis in np.meshgrid(*grid))

    matrices = kappa[:, None, None] * (design.T * weights) @ design
    density = log_prior(kappa, *precisions) + np.count_nonzero(weights) / 2 * np.log(kappa)
    for precision, penalty in zip(precisions, penalties, strict=True):
        matrices += precision[:, None, None] * penalty
        density += np.linalg.matrix_rank(penalty) / 2 * np.log(precision)
    covariances = np.linalg.inv(matrices)
    pull = kappa[:, None] * (design.T @ (weights * centred))
    means = np.einsum("gij,gj->gi", covariances, pull)
    density -= np.linalg.slogdet(matrices)[1] / 2
    density -= (kappa * (weights @ centred**2) - (means * pull).sum(axis=1)) / 2
    mass = np.exp(density - density.max())
    mass /= mass.sum()

    def moments(values, variances=0.0):
        mean = mass @ values
        return mean, np.sqrt(mass @ ((values - mean) ** 2 + variances))

    variances = np.einsum("gii->gi", covariances)
    found = dict(zip(["kappa", "delta", "tau"], [kappa, *precisions], strict=False))
    found["lamb"] = precisions[0] / kappa
    found = {name: moments(values) for name, values in found.items()} | {
        f"ln {name}": moments(np.log(values)) for name, values in found.items()
    }
    found["trend"] = moments(means[:, :length] + line, variances[:, :length])
    if season:
        found["seasonal"] = moments(means[:, length:], variances[:, length:])
    return found
