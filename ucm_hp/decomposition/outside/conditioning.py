"""The smoothed estimates given some statements as well as the data.

With C the covariances of the errors with the statements' own, G = LL′ those among the statements,
and W = L⁻¹C, the means move by W′L⁻¹(target − estimate) and the MSEs fall by the squares of W.
The judgements come first in L, so the later rows of W are what the outlook adds to them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.statements import SIGNALS, Statement, linearize
from ucm_hp.errors import UcmError
from ucm_hp.statespace.cross_covariances import Sums
from ucm_hp.statespace.gains import Gains

_IMPLIED = 1e-10  # the share of its variance below which earlier statements fix a statement
_SETTLED = 1e-8  # in 100·ln y: the step at which averages of levels are taken to hold
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Conditioning:
    """Rows are statements, `judgements` first. `names` start with SIGNALS, and `trust` is 1 − the
    relative error.
    """

    names: Sequence[str]
    judgements: int
    prior: Paths
    sums: Sums
    noise: Floats  # standard errors
    trust: Floats
    covariance: Floats  # G, without the noise
    surprises: Floats
    whitening: Floats  # L⁻¹; a statement that earlier ones imply has a row of zeros
    loadings: Floats  # W (names, statements, dates)

    def paths(self) -> Paths:
        moves = self.whitening @ self.surprises @ self.loadings
        falls = (self.trust * (2 - self.trust)) @ self.loadings**2
        means, mses = self.prior.means, self.prior.mses
        return Paths(
            {name: means[name] + move for name, move in zip(self.names, moves, strict=True)},
            {
                name: np.maximum(mses[name] - fall, 0.0)
                for name, fall in zip(self.names, falls, strict=True)
            },
        )

    def correct(self, errors: Floats, rng: np.random.Generator) -> Floats:
        """Draws (names, draws, dates) of the errors, from such draws given the data alone."""
        seen = self.sums.of(errors) + self.noise[:, None] * rng.standard_normal(
            (len(self.noise), errors.shape[1])
        )
        return np.asarray(
            errors - (self.trust[:, None] * (self.whitening @ seen)).T @ self.loadings
        )

    def judgement_surprises(self) -> Floats:
        """In standard errors, each given the data and the judgements before it."""
        return np.abs(self.whitening[: self.judgements] @ self.surprises)

    def largest_surprise(self) -> float:
        """Of the outlook's figures and their running sums, in standard errors of the model's."""
        own = slice(self.judgements, None)
        surprises, covariance = self.surprises[own], self.covariance[own, own]
        alone = surprises**2 / covariance.diagonal()
        summed = surprises.cumsum() ** 2 / covariance.cumsum(0).cumsum(1).diagonal()
        return math.sqrt(max([0.0, *alone.tolist(), *summed.tolist()]))


def condition(
    extractor: Extractor,
    gains: Gains,
    prior: Paths,
    observed: Bools,
    statements: Sequence[Statement],
    relative_error: float,
) -> Conditioning:
    """`prior` and `gains` are from the data alone, for SIGNALS and then any more signals."""
    names = list(prior.found)
    noise = np.array([statement.se for statement in statements])
    judgements = sum(statement.signal != "series" for statement in statements)
    trust = np.array([1.0] * judgements + [1 - relative_error] * (len(statements) - judgements))
    start = near = np.array([prior.means[name] for name in SIGNALS])
    is_linear = all(statement.is_linear for statement in statements)
    for _ in range(_MOST_STEPS):  # Gauss-Newton, for averages of levels in a model of logs
        sums, targets = linearize(statements, near)
        shared = extractor.covariances(names, gains, observed, sums)
        covariance, surprises = sums.of(shared), targets - sums.of(start)
        whitening = _whitening(covariance + np.diag(noise**2), surprises, statements)
        loadings = whitening @ shared
        if not is_linear:
            previous, near = near, start + whitening @ surprises @ loadings[: len(SIGNALS)]
        if is_linear or np.abs(near - previous).max() < _SETTLED:
            return Conditioning(
                names,
                judgements,
                prior,
                sums,
                noise,
                trust,
                covariance,
                surprises,
                whitening,
                loadings,
            )
    raise UcmError(
        "No path near the model's has the outlook's averages. Check the outlook's kind and units."
    )


def _whitening(covariance: Floats, surprises: Floats, statements: Sequence[Statement]) -> Floats:
    """L⁻¹. A statement that the earlier ones imply must agree with them."""
    with suppress(np.linalg.LinAlgError):  # the usual case, in which none is implied
        factor = np.linalg.cholesky(covariance)
        if (factor.diagonal() ** 2 > _IMPLIED * covariance.diagonal()).all():
            return np.linalg.inv(factor)
    rows = np.zeros_like(covariance)
    for number, row in enumerate(rows):
        row[number] = 1.0
        for _ in range(2):  # once more takes out the rounding error
            row -= (rows[:number] @ (covariance @ row)) @ rows[:number]
        own, left = covariance[number, number], row @ covariance @ row
        if left > _IMPLIED * own:
            row /= math.sqrt(left)
            continue
        if abs(row @ surprises) > 1e-4 * math.sqrt(max(own, 0.0)):
            others = np.abs(row * np.sqrt(np.abs(covariance.diagonal())))[:number]
            rival = statements[int(others.argmax())].describe() if number else "The data"
            raise UcmError(
                f"{statements[number].describe()} contradicts {rival[0].lower()}{rival[1:]}: with "
                "the data, what was said before already fixes that value. Drop one of them, or "
                "give a judgement a standard error."
            )
        row[:] = 0.0
    return rows
