"""Indicators by dense algebra, on top of `dense`. It shares no code with the package.

The series and its indicators are stacked into one long vector, and each signal is a linear map of
independent sources: the series' components, and each indicator's trend and noise.
"""

from typing import NamedTuple

import numpy as np
from scipy.linalg import block_diag, null_space, toeplitz

from tests import dense


class Terms(NamedTuple):
    loading: tuple[float, float]
    persistence: float
    trend_sd: float
    noise_sd: float


def cycle_covariances(model, filter):
    """The autocovariances of Proietti's cycle."""
    near, far = dense.power([1, -1]), dense.power([1, 1]) ** filter.n
    spectrum = model.sigma2 * dense.power([1, *model.ma]) / dense.power([1, *-np.array(model.ar)])
    spectrum *= filter.lamb * near ** (filter.m - model.d) / (far + filter.lamb * near**filter.m)
    return np.fft.ifft(spectrum).real


class Model:
    """`parts` are as in `dense`; `cycle_covariances` are the cycle's at some thousand lags.

    The indicators load on that stationary cycle, and not on any regressors in parts["cycle"].
    `breaks` are (indicator, date) at which a trend moves by an unknown amount.
    """

    def __init__(self, parts, cycle_covariances, equations, breaks=()):
        self.length = n = len(parts["cycle"][0])
        dates, eye = np.arange(n), np.eye(n)
        # The dates before the first through which an indicator's gap has settled.
        past = int(np.log(1e-12) / np.log(max(0.1, *(abs(terms[1]) for terms in equations))))
        sources = {name: covariance for name, (covariance, _) in parts.items()}
        sources["cycle"] = toeplitz(cycle_covariances[: past + n])
        unknowns = {name: regressors for name, (_, regressors) in parts.items()}
        maps = {name: {name: eye} for name in parts}
        maps["cycle"] = {"cycle": np.eye(past + n)[past:]}
        for i, (loading, rho, trend_sd, noise_sd) in enumerate(equations):
            sources[f"trend {i}"] = trend_sd**2 * np.minimum.outer(dates, dates)
            sources[f"noise {i}"] = noise_sd**2 / (1 - rho**2) * toeplitz(rho**dates)
            starts = [0, *(date for number, date in breaks if number == i)]
            unknowns[f"trend {i}"] = (dates[:, None] >= starts).astype(float)
            powers = rho ** np.arange(past + n)
            weights = np.convolve(powers, loading)[: past + n]
            maps[f"trend {i}"] = {f"trend {i}": eye}
            maps[f"gap {i}"] = {"cycle": np.tril(toeplitz(weights))[past:], f"noise {i}": eye}
        self.covariance = block_diag(*sources.values())
        self.random = {
            name: np.hstack([own.get(s, np.zeros((n, len(c)))) for s, c in sources.items()])
            for name, own in maps.items()
        }
        self.fixed = {
            name: np.hstack([x * (owner == name) for owner, x in unknowns.items()]) for name in maps
        }
        observed = [list(parts), *([f"trend {i}", f"gap {i}"] for i in range(len(equations)))]
        self.design = np.vstack([sum(self.random[name] for name in names) for names in observed])
        self.regressors = np.vstack([sum(self.fixed[name] for name in names) for names in observed])
        self.shared = self.covariance @ self.design.T
        self.total = self.design @ self.shared

    def solve(self, members, data, error_variance=0.0):
        """The mean and error covariance of a sum, given the series and then the indicators."""
        values = np.ravel(data)
        seen = ~np.isnan(values)
        extra = np.broadcast_to(error_variance, np.shape(data)).ravel()[seen]
        total, regressors = self.total[np.ix_(seen, seen)] + np.diag(extra), self.regressors[seen]
        reader, wanted = (sum(table[m] for m in members) for table in (self.random, self.fixed))
        shared = reader @ self.shared[:, seen]
        unbiased = wanted @ np.linalg.pinv(regressors, rcond=1e-11)
        undetermined = np.abs(unbiased @ regressors - wanted).max(axis=1, initial=0) > 1e-6
        contrasts = null_space(regressors.T, 1e-11) if regressors.size else np.eye(seen.sum())
        left = (shared - unbiased @ total) @ contrasts
        inner = contrasts.T @ total @ contrasts
        weights = unbiased + np.linalg.solve(inner, left.T).T @ contrasts.T
        error = reader @ self.covariance @ reader.T + weights @ total @ weights.T
        error -= weights @ shared.T + shared @ weights.T
        error[undetermined, undetermined] = np.inf
        return np.where(undetermined, np.nan, weights @ values[seen]), error

    def smoothed(self, members, data, error_variance=0.0):
        mean, error = self.solve(members, data, error_variance)
        return mean, np.diag(error)

    def lagged(self, members, data, lag=0, error_variance=0.0):
        """At each date t, the solution for the data up to t + lag."""
        dates = np.arange(self.length)
        cuts = [
            self.smoothed(members, np.where(dates <= t + lag, data, np.nan), error_variance)
            for t in dates
        ]
        return tuple(np.array([cut[moment][t] for t, cut in enumerate(cuts)]) for moment in (0, 1))

    def deviance(self, data):
        """−2·ln of the diffuse likelihood, but for a constant."""
        values = np.ravel(data)
        seen = ~np.isnan(values)
        contrasts = null_space(self.regressors[seen].T, 1e-11)
        inner = contrasts.T @ self.total[np.ix_(seen, seen)] @ contrasts
        errors = contrasts.T @ values[seen]
        return np.linalg.slogdet(inner)[1] + errors @ np.linalg.solve(inner, errors)
