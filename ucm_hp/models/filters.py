"""The Butterworth family f(m, n, λ), of which Hodrick-Prescott is f(2, 0, λ)."""

from __future__ import annotations

import cmath
import math
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number, whole_number
from ucm_hp.errors import UcmError
from ucm_hp.models.arima import Arima, from_ma_roots
from ucm_hp.models.basis import covariances
from ucm_hp.models.transfer import Transfer, difference, expand, with_conjugates

MAX_ORDER = 10
QUARTERLY_LAMBDA = 1600.0
# Rounding errors grow as 1 / (1 − |root|). Nearer than this, fewer than five digits are left.
_CLOSEST_ROOT = 1e-10


@dataclass(frozen=True, init=False, repr=False)
class Filter:
    """The trend filter |1+L|^2n / (|1+L|^2n + λ|1−L|^2m).

    Parameters
    ----------
    m, n
        The orders of the zeros that the cycle has at frequency 0 (1 to 10) and the trend at
        frequency π (0 to 10). Higher orders cut more sharply.
    lamb, cutoff, period
        Exactly one of: the smoothing parameter λ; the frequency in radians at which the gain is
        one half; that frequency's period in observations. For n = 0 and λ < 4^−m the gain never
        falls to one half, and `cutoff` and `period` are NaN.

    Examples
    --------
    >>> round(Filter(2, 0, lamb=1600).period, 2)
    39.7
    >>> Filter.haar().weights(2).round(6).tolist()
    [0.5, 0.25, 0.0]
    """

    m: int
    n: int
    lamb: float

    def __init__(
        self,
        m: int = 2,
        n: int = 0,
        *,
        lamb: float | None = None,
        cutoff: float | None = None,
        period: float | None = None,
    ) -> None:
        m, n = whole_number("m", m, 1, MAX_ORDER), whole_number("n", n, 0, MAX_ORDER)
        if [lamb, cutoff, period].count(None) != 2:
            raise UcmError("Give a filter exactly one of lamb, cutoff and period.")
        if period is not None:
            cutoff = 2 * math.pi / positive_number("The cutoff period", period)
        if cutoff is not None:
            lamb = _lambda_at(m, n, positive_number("The cutoff frequency", cutoff))
        vars(self).update(m=m, n=n, lamb=positive_number("The smoothing parameter λ (lamb)", lamb))

    @classmethod
    def hp(cls, lamb: float | None = None, *, period: float | None = None) -> Filter:
        """The Hodrick-Prescott filter, f(2, 0). λ is 1600 unless it or the period is given."""
        if lamb is None and period is None:
            lamb = QUARTERLY_LAMBDA
        return cls(2, 0, lamb=lamb, period=period)

    @classmethod
    def butterworth(
        cls,
        order: int,
        period: float | None = None,
        *,
        kind: Literal["sine", "tangent"] = "sine",
        lamb: float | None = None,
        cutoff: float | None = None,
    ) -> Filter:
        """The sine filter f(order, 0), or the tangent f(order, order): Pollock's square wave."""
        if kind not in ("sine", "tangent"):
            raise UcmError(f'kind must be "sine" or "tangent", not {kind!r}.')
        return cls(
            order, order if kind == "tangent" else 0, lamb=lamb, cutoff=cutoff, period=period
        )

    @classmethod
    def haar(cls) -> Filter:
        """The Haar scaling filter f(1, 1, 1), with the weights ¼, ½, ¼."""
        return cls(1, 1, lamb=1.0)

    @cached_property
    def cutoff(self) -> float:
        """The frequency, in radians, at which the gain is one half."""
        m, n = self.m, self.n
        if n == 0:
            sine = 0.5 * self.lamb ** (-0.5 / m)
            return 2 * math.asin(min(sine, 1.0)) if sine <= 1 + 1e-15 else math.nan
        # With t = cot²(ω/2), n·ln t + (m − n)·ln(1 + t) rises in ln t: bisect.
        target = math.log(self.lamb) + (m - n) * math.log(4)
        low, high = -700.0, 700.0
        for _ in range(80):
            middle = (low + high) / 2
            if n * middle + (m - n) * math.log1p(math.exp(middle)) < target:
                low = middle
            else:
                high = middle
        return 2 * math.atan(math.exp(-low / 2))

    @property
    def period(self) -> float:
        """The period of the cutoff, in observations."""
        return 2 * math.pi / self.cutoff

    @property
    def factor(self) -> Floats:
        """φ₀, φ₁, … such that |φ(L)|² = |1+L|^2n + λ|1−L|^2m, with no root inside the circle."""
        coefficients = self._factor.scale * expand(self._factor.zeros)
        return np.pad(coefficients, (0, max(self.m, self.n) + 1 - len(coefficients)))

    def gain(self, omega: ArrayLike) -> Floats:
        """The trend filter's gain at frequencies in radians. The cycle's is one minus this."""
        half = np.asarray(omega, dtype=float) / 2
        passed = (2 * np.cos(half)) ** (2 * self.n)
        stopped = self.lamb * (2 * np.sin(half)) ** (2 * self.m)
        return np.asarray(passed / (passed + stopped))[()]

    def weights(self, max_lag: int) -> Floats:
        """The trend filter's weights for lags 0 to `max_lag`; leads have the same."""
        return covariances(low_pass(self), low_pass(self), whole_number("max_lag", max_lag, 0) + 1)

    def implied_model(self, d: int | None = None) -> Arima:
        """The IMA model under which the embedding is the plain finite-sample filter.

        `d` is min(m, 2) by default, which is what HP and Pollock's filter assume.
        """
        d = min(self.m, 2) if d is None else whole_number("d", d, 0, min(self.m, 4))
        return from_ma_roots(self._factor.zeros, d)

    def __repr__(self) -> str:
        return f"Filter(m={self.m}, n={self.n}, lamb={self.lamb!r})"

    def __str__(self) -> str:
        if (self.m, self.n) == (2, 0):
            name = "Hodrick-Prescott"
        elif self == Filter.haar():
            name = "Haar"
        elif self.n in (0, self.m):
            name = f"{'tangent' if self.n else 'sine'} Butterworth of order {self.m}"
        else:
            name = f"Butterworth f({self.m}, {self.n})"
        return f"{name}, λ = {self.lamb:.6g}"

    @cached_property
    def _factor(self) -> Transfer:
        """φ(L). A root t of the denominator gives s = √−t and the inverse root (s − 1)/(s + 1)."""
        halves = [cmath.sqrt(-t) for t in _cotangent_roots(self.m, self.n, self.lamb)]
        roots = with_conjugates([(s - 1) / (s + 1) for s in halves if s != 1])
        if not all(abs(root) < 1 - _CLOSEST_ROOT for root in roots):
            raise UcmError(
                f"{self} is too sharp for double precision. Move the cutoff away from frequency "
                "0 or π, or use hpfilter, which gives the plain HP trend for any λ."
            )
        # The scale follows from φ(1) = 2ⁿ. Writing 1 − r as 2/(s + 1) keeps its digits near r = 1.
        scale = math.prod(abs((s + 1) / 2) ** (2 if s.imag else 1) for s in halves)
        return Transfer(2**self.n * scale, roots)


def factor_of(filter: Filter) -> Transfer:
    """φ(L), as its roots."""
    return filter._factor  # noqa: SLF001 (cached on the filter, but no part of its interface)


def low_pass(filter: Filter) -> Transfer:
    """(1+L)ⁿ/φ(L), whose squared modulus is the gain."""
    return Transfer(zeros=(-1,) * filter.n) / factor_of(filter)


def high_pass(filter: Filter) -> Transfer:
    """√λ·(1−L)ᵐ/φ(L), whose squared modulus is one minus the gain."""
    return Transfer(math.sqrt(filter.lamb), difference(filter.m).zeros) / factor_of(filter)


def like_hp(filter: Filter) -> Filter:
    """The filter if it is HP, or else HP with the same cutoff."""
    if (filter.m, filter.n) == (2, 0):
        return filter
    return Filter.hp(period=filter.period if filter.period > 2 else 2)


def default_filter(per_year: float | None) -> Filter:
    """HP with the cutoff that λ = 1600 has in quarterly data; λ = 1600 for undated data."""
    if per_year is None or per_year == 4:
        return Filter.hp()
    period = Filter.hp().period * per_year / 4
    if period <= 2:
        raise UcmError(
            f"With one observation in {1 / per_year:g} years, the usual cutoff of 9.92 years is "
            "too short. Give a filter, such as Filter.hp(period=10) or --period 10."
        )
    return Filter.hp(period=period)


def _lambda_at(m: int, n: int, cutoff: float) -> float:
    """Proietti's equation (3), written in half angles, which stay accurate at low frequencies."""
    if cutoff > math.pi or (n > 0 and cutoff == math.pi):
        raise UcmError(
            f"The cutoff period must exceed 2 observations (a frequency below π), not "
            f"{2 * math.pi / cutoff:g}. Periods count observations: ten years are 40 quarters."
        )
    stopped = (2 * math.sin(cutoff / 2)) ** (2 * m)
    return (2 * math.cos(cutoff / 2)) ** (2 * n) / stopped if stopped else math.inf


def _cotangent_roots(m: int, n: int, lamb: float) -> list[complex]:
    """The roots of tⁿ(1 + t)^(m−n) + λ·4^(m−n), one of each conjugate pair.

    t = |1+z|²/|1−z|² keeps its relative accuracy at both ends of the frequency range.
    """
    if n in (0, m):
        # The m-th roots of −λ. For HP this is McElroy's closed form.
        radius = lamb ** (1 / m)
        radicals = [cmath.rect(radius, math.pi * k / m) for k in range(1, m, 2)]
        radicals += [complex(-radius)] * (m % 2)
        return radicals if n else [4 * radical - 1 for radical in radicals]
    binomial = np.array([math.comb(abs(m - n), k) for k in range(abs(m - n) + 1)], dtype=float)
    constant, power = lamb * 4.0 ** (m - n), np.eye(n + 1)[0]
    if m > n:
        polynomial = np.polyadd(np.convolve(binomial, power), [constant])
    else:
        polynomial = np.polyadd(power, constant * binomial)
    return [complex(root) for root in np.roots(polynomial) if root.imag >= 0]
