"""Gaussian vectors, some of whose unknowns have no prior, and conditioning by dense algebra."""

from dataclasses import dataclass, field

import numpy as np

# The loadings on free coefficients are of order one or more, so less than this is rounding error.
NEGLIGIBLE = 1e-7


@dataclass(frozen=True)
class Vector:
    """mean + Σ noise[source]·e + Σ free[source]·β, where e is N(0, I) and β is diffuse.

    Vectors that share a source are correlated. They can be added, indexed, and multiplied from
    the left by a number or a matrix.
    """

    mean: np.ndarray
    noise: dict = field(default_factory=dict)
    free: dict = field(default_factory=dict)

    __array_ufunc__ = None  # so that array @ vector comes to __rmatmul__

    def __add__(self, other):
        return Vector(
            self.mean + other.mean, _added(self.noise, other.noise), _added(self.free, other.free)
        )

    def __sub__(self, other):
        return self + -1.0 * other

    def __rmul__(self, number):
        return self._map(lambda rows: number * rows)

    def __rmatmul__(self, matrix):
        return self._map(lambda rows: matrix @ rows)

    def __getitem__(self, dates):
        return self._map(lambda rows: rows[dates])

    def moments(self):
        """The mean and the variance; NaN and inf where a free coefficient is still in play."""
        is_open = np.abs(_matrix(self, "free", self)).max(axis=1, initial=0) > NEGLIGIBLE
        variance = (_matrix(self, "noise", self) ** 2).sum(axis=1)
        return np.where(is_open, np.nan, self.mean), np.where(is_open, np.inf, variance)

    def _map(self, function):
        noise = {source: function(rows) for source, rows in self.noise.items()}
        free = {source: function(rows) for source, rows in self.free.items()}
        return Vector(function(self.mean), noise, free)


def known(values):
    return Vector(np.asarray(values, dtype=float))


def random(loadings):
    """`loadings` (dates, k) times k new standard normal variables."""
    return Vector(np.zeros(len(loadings)), noise={object(): loadings})


def with_covariance(covariance):
    variances, directions = np.linalg.eigh(covariance)
    return random(directions * np.sqrt(np.maximum(variances, 0)))


def unknown(columns):
    """`columns` (dates, k) times k new coefficients, of which nothing is known."""
    return Vector(np.zeros(len(columns)), free={object(): np.asarray(columns, dtype=float)})


def stack(vectors):
    """One vector after the other."""
    edges = np.cumsum([0, *(len(vector.mean) for vector in vectors)])
    whole = Vector(np.concatenate([vector.mean for vector in vectors]))
    for vector, start, stop in zip(vectors, edges[:-1], edges[1:], strict=True):
        for own, joint in (vector.noise, whole.noise), (vector.free, whole.free):
            for source, rows in own.items():
                if source not in joint:
                    joint[source] = np.zeros((edges[-1], rows.shape[1]))
                joint[source][start:stop] = rows
    return whole


def given_zero(observed):
    """The function that conditions any vector on `observed` = 0.

    Its result is vector − W·observed, whose mean is the estimate and whose noise is the error.
    The weights W cancel the free coefficients, and the contrasts that hold none of those then take
    out as much noise as they can. That is generalised least squares.
    """
    noise, free = _matrix(observed, "noise", observed), _matrix(observed, "free", observed)
    left, sizes, right = np.linalg.svd(free)
    rank = np.count_nonzero(sizes > NEGLIGIBLE)
    to_coefficients = right[:rank].T / sizes[:rank] @ left[:, :rank].T
    contrasts = left[:, rank:].T
    to_noise = np.linalg.pinv(contrasts @ noise, 1e-11) @ contrasts

    def condition(vector):
        weights = _matrix(vector, "free", observed) @ to_coefficients
        weights += (_matrix(vector, "noise", observed) - weights @ noise) @ to_noise
        return vector - weights @ observed

    return condition


def _added(first, second):
    return (
        first
        | second
        | {source: first[source] + second[source] for source in first if source in second}
    )


def _matrix(vector, kind, like):
    """The vector's loadings of one kind, side by side, on the sources that `like` has."""
    own, length = getattr(vector, kind), len(vector.mean)
    blocks = [
        own[source] if source in own else np.zeros((length, block.shape[1]))
        for source, block in getattr(like, kind).items()
    ]
    return np.hstack([np.empty((length, 0)), *blocks])
