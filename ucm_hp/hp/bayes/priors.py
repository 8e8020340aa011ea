"""Priors on κ, λ = δ/κ and ρ = τ/κ. Given the two ratios, each is a gamma density in κ."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import ClassVar, NamedTuple, TypeAlias

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number
from ucm_hp.errors import UcmError
from ucm_hp.models.filters import default_filter

PAPER = "de-alba-gomez"
DEFAULT_SPREAD = 2.0
_SEASONAL_RATIO = 10.0
_KAPPA_RATE, _PENALTY_RATE = 0.01, 0.001
# The paper does not print its prior with E(λ) = 1600. Gamma(1.6, 0.001) gives its tables 2 and 3.
_CENTRED_SHAPE = 1.6


class Terms(NamedTuple):
    """The log density of (ln κ, ln λ, ln ρ) is shape·ln κ − rate·κ + rest."""

    shape: float
    rate: Floats
    rest: Floats


@dataclass(frozen=True)
class UnitFreePrior:
    """ln κ is flat, and log₁₀ λ and log₁₀ ρ are normal. The trend's level and slope are free."""

    anchored: ClassVar[bool] = False
    lamb: float
    spread: float
    rho: float

    @property
    def centre(self) -> Floats:
        return np.log([self.lamb, self.rho])

    def terms(self, log_ratios: Floats) -> Terms:
        used = slice(log_ratios.shape[1])
        spreads = math.log(10) * np.array([self.spread, DEFAULT_SPREAD])
        scores = (log_ratios - self.centre[used]) / spreads[used]
        return Terms(0.0, np.zeros(len(log_ratios)), -0.5 * np.square(scores).sum(axis=1))


@dataclass(frozen=True)
class PaperPrior:
    """κ and τ are exponential, δ is gamma, and the trend starts near the least-squares line."""

    anchored: ClassVar[bool] = True
    delta_shape: float = 1.0
    delta_rate: float = _PENALTY_RATE

    @property
    def centre(self) -> Floats:
        return np.zeros(2)

    def terms(self, log_ratios: Floats) -> Terms:
        count = log_ratios.shape[1]
        rates = np.array([self.delta_rate, _PENALTY_RATE])[:count]
        shapes = np.array([self.delta_shape, 1.0])[:count]
        # In logs, the gamma density of δ = κλ is δ^shape·exp(−rate·δ), and likewise for κ and τ.
        return Terms(
            1 + shapes.sum(), _KAPPA_RATE + np.exp(log_ratios) @ rates, log_ratios @ shapes
        )


Prior: TypeAlias = UnitFreePrior | PaperPrior


def choose_prior(
    name: object,
    lamb: float | None,
    spread: float | None,
    kappa: float | None,
    per_year: float | None,
    weights: Floats,
) -> Prior:
    """The prior that the arguments of `bayesian_hp` ask for."""
    lamb = None if lamb is None else positive_number("prior_lamb", lamb)
    if lamb is not None and not 1e-30 <= lamb <= 1e30:
        raise UcmError(f"prior_lamb must lie from 1e-30 to 1e30, not {lamb:g}.")
    if name is None:
        spread = DEFAULT_SPREAD if spread is None else positive_number("prior_spread", spread)
        if not 1e-3 <= spread <= 6:
            raise UcmError(
                f"prior_spread is the s.d. of log₁₀ λ and must lie from 0.001 to 6, not {spread:g}."
            )
        weight = typical_weight(weights)  # both ratios scale with the weights
        centre = default_filter(per_year).lamb * weight if lamb is None else lamb
        return UnitFreePrior(centre, spread, _SEASONAL_RATIO * weight)
    if not isinstance(name, str) or name != PAPER:
        raise UcmError(
            f'prior must be None or "{PAPER}", not {name!r}. To centre either on a λ, give '
            "prior_lamb."
        )
    if spread is not None:
        raise UcmError(f'The prior "{PAPER}" has no spread to set. Leave out prior_spread.')
    if lamb is None:
        return PaperPrior()
    if kappa is not None:
        return PaperPrior(_CENTRED_SHAPE, _CENTRED_SHAPE / (lamb * kappa))
    # With κ free λ has no mean, so `lamb` is the median: P(λ < x) = (1 + κ's rate/(x·rate))^−shape.
    return PaperPrior(_CENTRED_SHAPE, _KAPPA_RATE / (lamb * (2 ** (1 / _CENTRED_SHAPE) - 1)))


def typical_weight(weights: Floats) -> float:
    """The mean of the weights that are not zero."""
    return float(weights.sum() / np.count_nonzero(weights)) if weights.any() else 1.0
