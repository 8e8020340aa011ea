"""Rational functions of the lag operator, kept as their roots.

The coefficients of a sharp filter's polynomials are so sensitive to rounding that no digit of a
result may be right. The roots are not, and common factors cancel exactly.
"""

from __future__ import annotations

import cmath
import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ucm_hp.arrays import Floats

Roots = tuple[complex, ...]


@dataclass(frozen=True)
class Transfer:
    """h(L) = scale · ∏(1 − zero·L) / ∏(1 − pole·L), and the process h(L)e with var e = 1.

    Complex roots come in exactly conjugate pairs, and real ones have no imaginary part at all.
    """

    scale: float = 1.0
    zeros: Roots = ()
    poles: Roots = ()

    def __mul__(self, other: Transfer) -> Transfer:
        return _reduced(
            self.scale * other.scale, self.zeros + other.zeros, self.poles + other.poles
        )

    def __truediv__(self, other: Transfer) -> Transfer:
        return _reduced(
            self.scale / other.scale, self.zeros + other.poles, self.poles + other.zeros
        )

    def spectrum(self, omega: ArrayLike) -> Floats:
        """|h(exp(−iω))|², whose mean over ω is the variance. It is infinite at a unit root."""
        lag = np.exp(-1j * np.asarray(omega, dtype=float))[..., None]
        above = np.prod(np.abs(1 - np.array(self.zeros) * lag), axis=-1)
        below = np.prod(np.abs(1 - np.array(self.poles) * lag), axis=-1)
        with np.errstate(divide="ignore"):
            return np.asarray((self.scale * above / below) ** 2)[()]


@dataclass(frozen=True)
class Process:
    """differencing(L)·y = stationary(L)·e, where `differencing` has only unit roots."""

    stationary: Transfer
    differencing: Transfer = Transfer()

    @property
    def transfer(self) -> Transfer:
        return self.stationary / self.differencing


def _reduced(scale: float, zeros: Roots, poles: Roots) -> Transfer:
    """Without the roots that are both a zero and a pole."""
    kept_zeros, kept_poles = [], list(poles)
    for zero in zeros:
        if zero in kept_poles:
            kept_poles.remove(zero)
        else:
            kept_zeros.append(zero)
    return Transfer(scale, tuple(kept_zeros), tuple(kept_poles))


def difference(order: int) -> Transfer:
    """(1 − L)^order."""
    return Transfer(zeros=(1,) * order)


def expand(roots: Roots) -> Floats:
    """The coefficients of ∏(1 − root·L), in rising powers of L."""
    return np.atleast_1d(np.poly(np.array(roots))).real.astype(float)


def expand_differencing(differencing: Transfer) -> Floats:
    """The coefficients of a product of differences and seasonal sums, which are whole numbers."""
    return np.rint(expand(differencing.zeros))


def inverse_roots(coefficients: Sequence[float], season: int = 1) -> Roots:
    """The r in 1 + c₁·L^season + c₂·L^(2·season) + … = ∏(1 − r·L)."""
    if not len(coefficients):
        return ()
    if len(coefficients) == 1:
        found = [-coefficients[0]]
    elif coefficients[-1] == 0:
        return inverse_roots(coefficients[:-1], season)
    else:  # as np.roots finds them, in half its time
        companion = np.eye(len(coefficients), k=-1)
        companion[0] = np.negative(coefficients)
        found = np.linalg.eigvals(companion).tolist()
    roots = tuple(complex(root) for root in found if root != 0)
    if season == 1:
        return roots
    return tuple(part for root in roots if root.imag >= 0 for part in _radicals(root, season))


def with_conjugates(roots: Sequence[complex]) -> Roots:
    """Real roots once, and each complex root beside its exact conjugate."""
    found: list[complex] = []
    for root in roots:
        found += (root, root.conjugate()) if root.imag else (root,)
    return tuple(found)


def _radicals(root: complex, degree: int) -> Roots:
    """The `degree`-th roots of `root`, and of its conjugate if it has one."""
    radius = abs(root) ** (1 / degree)
    if root.imag:
        angles = [(cmath.phase(root) + 2 * math.pi * k) / degree for k in range(degree)]
        return with_conjugates([cmath.rect(radius, angle) for angle in angles])
    on_axis = {0: complex(radius), degree: complex(-radius)}
    half_turns = range(0 if root.real > 0 else 1, degree + 1, 2)
    return with_conjugates(
        [on_axis.get(k, cmath.rect(radius, math.pi * k / degree)) for k in half_turns]
    )


def memory(roots: Roots) -> float:
    """The number of lags k after which |r|^2k is negligible, for the largest of the `roots` r."""
    slowest = max(map(abs, roots), default=0.0)
    return math.inf if slowest >= 1 else math.log(1e-13) / (2 * math.log(max(slowest, 0.1)))
