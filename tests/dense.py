"""Signal extraction by dense algebra. It shares no code with the package.

Each component is its stationary differences, summed from zero, plus free starting values. The
best unbiased estimate of a signal then follows from one generalised least squares problem.
"""

import numpy as np
from numpy.polynomial.polynomial import polypow, polyval
from scipy.linalg import null_space, toeplitz

OMEGA = 2 * np.pi * np.arange(2**15) / 2**15
LAG = np.exp(-1j * OMEGA)


def power(polynomial):
    return np.abs(polyval(LAG, polynomial)) ** 2


def component(spectrum, differencing, length):
    """The covariance matrix and the starting values' regressors of one component."""
    covariance = toeplitz(np.fft.ifft(spectrum).real[:length])
    first_column = np.pad(differencing, (0, length))[:length]
    summing = np.linalg.inv(np.tril(toeplitz(first_column)))
    return summing @ covariance @ summing.T, summing[:, : len(differencing) - 1]


def proietti(model, filter, length):
    """Trend and cycle, from the spectra in Proietti's equation (7)."""
    differenced = model.sigma2 * power([1, *model.ma]) / power([1, *(-np.array(model.ar))])
    near, far = power([1, -1]), power([1, 1]) ** filter.n
    common = differenced / (far + filter.lamb * near**filter.m)
    return {
        "trend": component(far * common, polypow([1, -1], model.d), length),
        "cycle": component(filter.lamb * near ** (filter.m - model.d) * common, [1.0], length),
    }


def from_models(models, differencing, length):
    """Components from their printed polynomials, given each one's unit roots."""
    parts = {}
    for name, model in models.items():
        if name not in ("trend_cycle", "adjusted"):
            units = differencing.get(name, [1.0])
            stationary = np.polydiv(model.ar, units)[0]
            spectrum = model.variance * power(model.ma) / power(stationary)
            parts[name] = component(spectrum, units, length)
    return parts


def with_effects(parts, name, paths):
    """Give a component regressors of unknown size."""
    covariance, regressors = parts[name]
    return parts | {name: (covariance, np.column_stack([regressors, *paths]))}


def solve(parts, members, y):
    """The mean and error covariance of the sum of `members`; NaN and inf where undetermined."""
    seen = ~np.isnan(y)
    total = sum(covariance for covariance, _ in parts.values())[np.ix_(seen, seen)]
    own = sum(parts[name][0] for name in members)
    regressors = np.hstack([x for _, x in parts.values()])[seen]
    wanted = np.hstack([x * (name in members) for name, (_, x) in parts.items()])
    unbiased = wanted @ np.linalg.pinv(regressors, rcond=1e-11)
    undetermined = np.abs(unbiased @ regressors - wanted).max(axis=1, initial=0) > 1e-6
    contrasts = null_space(regressors.T, 1e-11) if regressors.size else np.eye(seen.sum())
    left = (own[:, seen] - unbiased @ total) @ contrasts
    weights = unbiased + np.linalg.solve(contrasts.T @ total @ contrasts, left.T).T @ contrasts.T
    shared = weights @ own[seen]
    error = own - shared - shared.T + weights @ total @ weights.T
    error[undetermined, undetermined] = np.inf
    return np.where(undetermined, np.nan, weights @ y[seen]), error


def smoothed(parts, members, y):
    mean, error = solve(parts, members, y)
    return mean, np.diag(error)


def lagged(parts, members, y, lag=0):
    """At each date t, the solution for the data up to t + lag."""
    dates = np.arange(len(y))
    cuts = [smoothed(parts, members, np.where(dates <= t + lag, y, np.nan)) for t in dates]
    return tuple(np.array([cut[moment][t] for t, cut in enumerate(cuts)]) for moment in (0, 1))


def hp_trend(y, lamb):
    """Penalised least squares, with no weight on the missing values."""
    second = np.diff(np.eye(len(y)), 2, axis=0)
    return np.linalg.solve(np.diag(~np.isnan(y)) + lamb * second.T @ second, np.nan_to_num(y))
