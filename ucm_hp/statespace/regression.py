"""Generalised least squares on the filter's innovations, and what it adds to the smoother.

The filter whitens any column as it whitens the series, so least squares on the standardised
innovations is GLS. A signal s with its own share of the regressors then has (de Jong)

    estimate = smooth(y) + l′β̂,    MSE = MSE at known β + l′·var β̂·l,    l = own − smooth(X).

Shapes: m regressors, s signals, n dates.
"""

from __future__ import annotations

import math
from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.compiler import kernel, subroutine
from ucm_hp.errors import UcmError
from ucm_hp.statespace.gains import Gains
from ucm_hp.statespace.smoother import Moments

# What is left of a column after the earlier ones is rounding error below this share of its size.
_NEGLIGIBLE = 1e-10
# A variance of this many σ² says nothing, and the mean beside it has few digits. Harmonics of a
# year give such variances in its first weeks.
_UNKNOWN = 1e12


class Whitened(NamedTuple):
    """v/√F of each column on the `dates` that have a finite F, and the mean of ln F."""

    columns: Floats
    log_variance: float
    dates: Ints


@dataclass(frozen=True, eq=False)
class Regression:
    """Coefficients and their covariance, in the order of `names`.

    For several series, `coefficients` and `residuals` have a row for each.
    """

    names: tuple[Hashable, ...]
    coefficients: Floats
    covariance: Floats
    sigma2: float
    residuals: Floats

    def sizes(self, names: Iterable[Hashable]) -> Floats:
        return self.coefficients[..., self._rows(names)]

    def errors(self, names: Iterable[Hashable]) -> Floats:
        return np.asarray(np.sqrt(self.covariance.diagonal()[self._rows(names)]))

    def tvalues(self, names: Sequence[Hashable]) -> Floats:
        return self.sizes(names) / self.errors(names)

    def _rows(self, names: Iterable[Hashable]) -> list[int]:
        return [self.names.index(name) for name in names]


def standardize(gains: Gains, innovations: Floats) -> Whitened:
    """Leave out gaps and the dates that a diffuse state absorbs, and scale the rest."""
    precision = gains.precision_by_date()
    dates = np.flatnonzero(precision)
    precision = precision[dates]
    log_variance = -float(np.log(precision).sum()) / max(len(dates), 1)
    return Whitened(innovations[:, dates] * np.sqrt(precision), log_variance, dates)


def least_squares(
    names: Iterable[Hashable], regressors: Floats, series: Floats, sigma2: float | None = None
) -> Regression:
    """Regress whitened series on whitened regressors (m, n). σ² is by default RSS/n."""
    inverse = np.linalg.inv(regressors @ regressors.T)
    coefficients = (inverse @ (regressors @ series.T)).T
    residuals = series - coefficients @ regressors
    if sigma2 is None:
        sigma2 = float(np.vdot(residuals, residuals)) / residuals.size
    return Regression(tuple(names), coefficients, sigma2 * inverse, sigma2, residuals)


def with_priors(white: Floats, priors: Floats | None) -> Floats:
    """Add Theil's dummy observations, which say that the last rows' coefficients are about 0.

    `priors` are σ over their prior standard deviations, and so 0 for a diffuse one.
    """
    if priors is None:
        return white
    dummies = np.zeros((len(white), len(priors)))
    dummies[-len(priors) :] = np.diag(priors)
    return np.hstack([white, dummies])


def first_dependent(regressors: Floats, sizes: Floats) -> int | None:
    """The first whitened regressor that adds nothing to those before it, if any.

    `sizes` are the regressors' magnitudes before whitening, which set their rounding errors.
    """
    pivots = np.zeros(len(regressors))
    pivots[: min(regressors.shape)] = np.abs(np.diag(np.linalg.qr(regressors.T, mode="r")))
    norms = np.linalg.norm(regressors, axis=1)
    # The normal equations square the condition number, so half the digits are the limit.
    dependent = np.flatnonzero(pivots <= np.maximum(1e-7 * norms, _NEGLIGIBLE * sizes))
    return int(dependent[0]) if len(dependent) else None


@dataclass(frozen=True, eq=False)
class Correction:
    """Turns the moments of a batch [y, X] into those of y, with diffuse coefficients on X.

    The batch holds any number of series, and then a row for each of `names`. `own` (s, m, n) is
    what a coefficient of one adds to each signal. The moments' MSEs are at `sigma2`. Any `priors`,
    as for `with_priors`, count in the smoothed moments only.
    """

    gains: Gains
    innovations: Floats
    names: Sequence[Hashable]
    own: Floats
    sigma2: float = 1.0
    priors: Floats | None = None

    @cached_property
    def regression(self) -> Regression:
        """The coefficients (series, m) from the whole sample, and their covariance."""
        white = with_priors(standardize(self.gains, self.innovations).columns, self.priors)
        sizes = np.abs(self.innovations[self._series :]).max(axis=1)
        dependent = first_dependent(white[self._series :], sizes)
        if dependent is not None:
            raise UcmError(
                f"The observed values do not determine the effect of {self.names[dependent]}: it "
                "is constant there, or collinear with the other regressors. Drop it, or add data."
            )
        return least_squares(self.names, white[self._series :], white[: self._series], self.sigma2)

    def loadings(self, moments: Moments) -> Floats:
        """l (s, m, n): how far each estimate moves with each coefficient."""
        return self.own - moments.mean[:, self._series :]

    def smoothed(self, moments: Moments) -> Moments:
        """With the coefficients that the whole sample gives."""
        if self.priors is None:
            return self.at_lag(moments, len(self.gains.slot))
        fit, loadings = self.regression, self.loadings(moments)
        return Moments(
            moments.mean[:, : self._series] + fit.coefficients @ loadings,
            moments.mse + (loadings * (fit.covariance @ loadings)).sum(axis=1),
        )

    def at_lag(self, moments: Moments, lag: int = 0) -> Moments:
        """With the coefficients that the data up to t + `lag` give; 0 is for filtered moments.

        A signal that depends on what those data leave open is NaN, with an infinite MSE.
        """
        corrected = Moments(moments.mean[:, : self._series].copy(), moments.mse.copy())
        _correct(
            np.ascontiguousarray(np.roll(self.innovations, -self._series, axis=0).T),
            np.sqrt(self.gains.precision_by_date()),
            np.ascontiguousarray(self.loadings(moments)),
            lag,
            float(self.sigma2),
            *corrected,
        )
        return corrected

    @property
    def _series(self) -> int:
        return len(self.innovations) - len(self.names)


@kernel
def _correct(
    innovations: Floats,  # of the regressors, then of the series (n·p, m + series)
    weights: Floats,  # 1/√F (n·p,)
    loadings: Floats,  # (s, m, n)
    lag: int,
    sigma2: float,
    mean: Floats,  # in and out (s, series, n)
    mse: Floats,  # in and out (s, n)
) -> None:
    """Keep the QR factor [R, z] of the data so far. With R′u = l, l′β̂ = u′z, of variance u′u.

    A row of R stays zero until the data show its direction; l must then have no part along it.
    """
    count, length, (steps, width) = loadings.shape[1], loadings.shape[2], innovations.shape
    per_date = steps // length  # p
    factor, row, sizes = np.zeros((count, width)), np.zeros(width), np.zeros(count)
    rounding, angles, taken = np.zeros(count), np.zeros((count, 2)), 0
    for date in range(length):
        while taken < steps and taken < (date + lag + 1) * per_date:
            for j in range(width):
                row[j] = innovations[taken, j] * weights[taken]
            for j in range(count):
                sizes[j] = max(sizes[j], abs(innovations[taken, j]))
            _rotate_in(factor, row, sizes, angles)
            taken += 1
        for s in range(len(loadings)):
            for j in range(width):
                row[j] = loadings[s, j, date] if j < count else 0.0
            for j in range(count):
                rounding[j] = sizes[j]
            variance = 0.0
            for i in range(count):
                if factor[i, i] != 0.0:
                    u = row[i] / factor[i, i]
                    variance += u * u
                    for j in range(i + 1, width):
                        row[j] -= u * factor[i, j]
                    for j in range(i + 1, count):
                        rounding[j] += abs(u * factor[i, j])
                elif abs(row[i]) > 100 * _NEGLIGIBLE * rounding[i]:
                    variance = math.inf
            known = variance < _UNKNOWN
            mse[s, date] = mse[s, date] + sigma2 * variance if known else math.inf
            for j in range(count, width):
                mean[s, j - count, date] = mean[s, j - count, date] - row[j] if known else math.nan


@kernel
def sweep_out(white: Floats, count: int, absorbed: Bools) -> None:
    """Make the later rows the innovations that they are if the first `count` are diffuse.

    These are recursive residuals. The dates that determine a coefficient are marked in `absorbed`.
    """
    factor, row = np.zeros((count, len(white))), np.zeros(len(white))
    sizes = np.ones(count)  # those rows are of dummies
    angles, rank = np.zeros((count, 2)), 0
    for date in range(white.shape[1]):
        for j in range(len(white)):
            row[j] = white[j, date]
        _rotate_in(factor, row, sizes, angles)
        for j in range(len(white)):
            white[j, date] = row[j]
        before, rank = rank, 0
        for i in range(count):
            rank += factor[i, i] != 0.0
        absorbed[date] |= rank > before


@kernel
def record_rotations(white: Floats, sizes: Floats, angles: Floats) -> None:
    """Fill `angles` (n, m, 2) with the rotations that add each date of the regressors to their QR.

    Applied to any series' innovations, they give its recursive residuals.
    """
    factor, row = np.zeros((len(white), len(white))), np.zeros(len(white))
    for date in range(white.shape[1]):
        for j in range(len(white)):
            row[j] = white[j, date]
        _rotate_in(factor, row, sizes, angles[date])


@subroutine
def _rotate_in(factor: Floats, row: Floats, sizes: Floats, angles: Floats) -> None:
    """Add `row` to the triangular `factor` by Givens rotations; `angles` gets their cos and sin."""
    for i in range(len(factor)):
        angles[i, 0], angles[i, 1] = 1.0, 0.0
        if abs(row[i]) > (_NEGLIGIBLE * sizes[i] if factor[i, i] == 0.0 else 0.0):
            radius = math.hypot(factor[i, i], row[i])
            cosine, sine = factor[i, i] / radius, row[i] / radius
            angles[i, 0], angles[i, 1] = cosine, sine
            for j in range(i, len(row)):
                upper, lower = factor[i, j], row[j]
                factor[i, j], row[j] = cosine * upper + sine * lower, cosine * lower - sine * upper
