"""ARIMA models with known parameters."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import finite_number, generator, positive_number, whole_number
from ucm_hp.errors import UcmError
from ucm_hp.models.basis import realize
from ucm_hp.models.transfer import (
    Process,
    Roots,
    Transfer,
    expand,
    expand_differencing,
    inverse_roots,
)

MAX_INTEGRATION = 4
MAX_SEASON = 12


class _Factored(tuple[float, ...]):
    """MA coefficients that remember their roots, which rounded coefficients may not give back."""

    roots: Roots


@dataclass(frozen=True)
class Arima:
    """φ(L)Φ(Lˢ)(ΔᵈΔₛᴰy − drift) = θ(L)Θ(Lˢ)ξ, with var ξ = sigma2.

    Signs are statsmodels': the AR polynomial is 1 − φL and the MA polynomial 1 + θL. `drift` is
    the mean of the differenced series, or the mean itself when there is no differencing.
    `season` is s, the number of observations in a seasonal cycle.

    Examples
    --------
    >>> model = Arima(ar=[0.3], d=1, drift=0.8, sigma2=0.7)
    >>> print(model)
    ARIMA(1,1,0) with drift
    >>> model.simulate(200, rng=0).shape
    (200,)
    """

    ar: Sequence[float] = ()
    d: int = 1
    ma: Sequence[float] = ()
    drift: float = 0.0
    sigma2: float = 1.0
    seasonal_ar: Sequence[float] = ()
    seasonal_d: int = 0
    seasonal_ma: Sequence[float] = ()
    season: int = 0

    def __post_init__(self) -> None:
        fields = vars(self)
        for name in ("ar", "ma", "seasonal_ar", "seasonal_ma"):
            fields[name] = _coefficients(name, fields[name])
        fields.update(
            d=whole_number("d", self.d, 0, MAX_INTEGRATION),
            drift=finite_number("drift", self.drift),
            sigma2=positive_number("sigma2", self.sigma2),
            seasonal_d=whole_number("seasonal_d", self.seasonal_d, 0, 2),
            season=whole_number("season", self.season, 0, MAX_SEASON),
        )
        if self.is_seasonal and self.season < 2:
            raise UcmError(
                "Seasonal terms need a season of 2 to 12: 4 for quarters, 12 for months."
            )
        # The computed value of a unit root may be just below one, so allow for rounding error.
        if (largest := max(map(abs, self._ar_roots), default=0.0)) > 1 - 1e-12:
            raise UcmError(
                f"The AR part is not stationary: it has an inverse root of modulus {largest:.6g}. "
                "Put unit roots in d or seasonal_d, and mind the sign: the polynomial is 1 − φL."
            )

    @property
    def order(self) -> tuple[int, int, int]:
        """(p, d, q)."""
        return len(self.ar), self.d, len(self.ma)

    @property
    def seasonal_order(self) -> tuple[int, int, int, int]:
        """(P, D, Q, s)."""
        return len(self.seasonal_ar), self.seasonal_d, len(self.seasonal_ma), self.season

    @property
    def is_seasonal(self) -> bool:
        """Whether the model has any seasonal term."""
        return bool(self.seasonal_ar or self.seasonal_d or self.seasonal_ma)

    def spectrum(self, omega: ArrayLike) -> Floats:
        """The (pseudo-)spectrum σ²|θΘ|²/|φΦΔᵈΔₛᴰ|² at frequencies in radians, without 1/2π."""
        return self.sigma2 * self._process.transfer.spectrum(omega)

    def simulate(self, nobs: int, rng: Seed = None) -> Floats:
        """Draw a series whose differences are stationary from the first date on."""
        from scipy.signal import lfilter

        nobs, rng = whole_number("nobs", nobs, 1), generator(rng)
        stationary = self._process.stationary
        transition, impact, (loading,) = realize(stationary)
        state, differences = rng.standard_normal(len(impact)), rng.standard_normal(nobs)
        # The first values come from the stationary state, and the ARMA recursion takes over.
        above, below = expand(stationary.zeros), expand(stationary.poles)
        free = np.empty(max(len(above), len(below)) - 1)
        for step in range(len(free)):
            state = transition @ state
            free[step] = loading @ state
        above = above * stationary.scale
        if len(free):
            start = np.convolve(free, below)[: len(free)]
            differences = lfilter(above, below, differences, zi=start)[0]
        level = math.sqrt(self.sigma2) * differences + self.drift
        return np.asarray(lfilter([1.0], expand_differencing(self._process.differencing), level))

    def __str__(self) -> str:
        text = "ARIMA({},{},{})".format(*self.order)
        if self.is_seasonal:
            text += "({},{},{})[{}]".format(*self.seasonal_order)
        if self.drift:
            text += " with drift" if self.d + self.seasonal_d else " with mean"
        return text

    @cached_property
    def _ar_roots(self) -> Roots:
        regular = inverse_roots([-phi for phi in self.ar])
        return regular + inverse_roots([-phi for phi in self.seasonal_ar], self.season)

    @cached_property
    def _process(self) -> Process:
        roots = self.ma.roots if isinstance(self.ma, _Factored) else inverse_roots(self.ma)
        roots += inverse_roots(self.seasonal_ma, self.season)
        # Reflecting a root in the unit circle changes the spectrum only by a constant.
        scale = math.prod(max(abs(root), 1.0) for root in roots)
        zeros = tuple(root / abs(root) ** 2 if abs(root) > 1 else root for root in roots)
        seasonal = inverse_roots([-1.0], self.season) * self.seasonal_d if self.seasonal_d else ()
        differencing = Transfer(zeros=(1,) * self.d + seasonal)
        return Process(Transfer(scale, zeros, self._ar_roots), differencing)


def process_of(model: Arima) -> Process:
    """The series at σ² = 1, with the MA part made invertible."""
    return model._process  # noqa: SLF001 (cached on the model, but no part of its interface)


def from_ma_roots(roots: Roots, d: int) -> Arima:
    coefficients = _Factored(expand(roots)[1:].tolist())
    coefficients.roots = roots
    return Arima(d=d, ma=coefficients)


def mean_path(model: Arima, nobs: int, of_change: bool = False) -> Floats:
    """What the series, or its first difference, would be if only the drift moved it."""
    path = drift_path(nobs + of_change, model.d, model.seasonal_d, model.season, model.drift)
    if not of_change:
        return path
    # The path is a power of time, so the date before the first mirrors the second.
    return np.diff(path[:-1], prepend=path[1] * (-1) ** (model.d + model.seasonal_d))


def drift_path(nobs: int, d: int, seasonal_d: int, season: int, drift: float = 1.0) -> Floats:
    """A polynomial in time whose differences are the drift."""
    degree, path = d + seasonal_d, np.arange(nobs, dtype=float)
    if degree != 1:
        path **= degree
    path *= drift / (math.factorial(degree) * max(season, 1) ** seasonal_d)
    return path


def _coefficients(name: str, values: object) -> tuple[float, ...]:
    if isinstance(values, _Factored) or (isinstance(values, tuple) and not values):
        return values
    if not isinstance(values, tuple | list) and not np.iterable(values):
        values = [values]
    return tuple(finite_number(f"Each coefficient in {name}", value) for value in values)
