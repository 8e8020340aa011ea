"""The smoothed estimates given some statements as well as the data.

With C the covariances of the errors with the statements' own, G = LL′ those among the statements,
and W = L⁻¹C, the means move by W′L⁻¹(target − estimate) and the MSEs fall by the squares of W.
The judgements come first in L, so the later rows of W are what the outlook adds to them.

A future date that is excluded adds a pulse of unknown size to the series and the cycle. Only the
combinations of statements that are free of such pulses inform the model. The pulses then take what
is left of the statements, by least squares if that does not fix each of them.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.statements import Statement, linearize, signals_in
from ucm_hp.errors import UcmError
from ucm_hp.statespace.cross_covariances import Sums
from ucm_hp.statespace.gains import Gains

_IMPLIED = 1e-10  # the share of its variance below which earlier statements fix a statement
_SETTLED = 1e-8  # in 100·ln y: the step at which averages of levels are taken to hold
_MOST_STEPS = 30


@dataclass(frozen=True, eq=False)
class Conditioning:
    """Rows are statements. The `prior`, from the data alone, starts with their signals."""

    prior: Paths
    sums: Sums
    noise: Floats  # the statements' standard errors
    shared: Floats  # C (names, statements, dates)
    covariance: Floats  # G, without the noise
    surprises: Floats  # target − estimate
    whitening: Floats  # L⁻¹; a statement that adds nothing to earlier ones has a row of zeros
    loadings: Floats  # W (names, statements, dates)
    through_pulses: Floats | None  # like W′L⁻¹: the move for each unit of each surprise

    def moves(self, surprises: Floats) -> Floats:
        """(names, …, dates): how far the estimates move, for surprises (statements, …)."""
        moves = (self.whitening @ surprises).T @ self.loadings
        if self.through_pulses is not None:
            moves += surprises.T @ self.through_pulses
        return np.asarray(moves)

    def paths(self) -> Paths:
        falls = np.square(self.loadings).sum(axis=1)
        if (gain := self.through_pulses) is not None:
            total = self.covariance + np.diag(self.noise**2)
            falls += (gain * (2 * self.shared - total @ gain)).sum(axis=1)
        means, mses = {}, {}
        for name, move, fall in zip(
            self.prior.found, self.moves(self.surprises), falls, strict=True
        ):
            means[name] = self.prior.found[name] + move
            mses[name] = np.maximum(self.prior.mses[name] - fall, 0.0)
        return Paths(means, mses)

    def falls(self, sums: Sums) -> Floats:
        """How far the statements lower the variances of these sums' errors."""
        if not len(self.noise):
            return np.zeros(len(sums.weights))
        gain, shared = sums.of(self.moves(np.eye(len(self.noise)))), sums.of(self.shared)
        total = self.covariance + np.diag(self.noise**2)
        return np.asarray((gain * (2 * shared - gain @ total)).sum(axis=1))

    def first(self, count: int) -> Conditioning:
        """Given only the first `count` statements, where there are no pulses."""
        rows = slice(count)
        return Conditioning(
            self.prior,
            Sums(self.sums.dates, self.sums.weights[rows]),
            self.noise[rows],
            self.shared[:, rows],
            self.covariance[rows, rows],
            self.surprises[rows],
            self.whitening[rows, rows],
            self.loadings[:, rows],
            None,
        )

    def correct(self, errors: Floats, rng: np.random.Generator) -> Floats:
        """Draws (names, draws, dates) of the errors, from such draws given the data alone."""
        noise = self.noise[:, None] * rng.standard_normal((len(self.noise), errors.shape[1]))
        return errors - self.moves(self.sums.of(errors) + noise)


def condition(
    extractor: Extractor,
    gains: Gains,
    prior: Paths,
    statements: Sequence[Statement],
    pulses: Floats | None = None,
) -> Conditioning:
    """`prior` and `gains` are from the data alone. `pulses` is (names, pulses, dates)."""
    names, noise = list(prior.found), _standard_errors(statements, extractor.volatility)
    start = near = np.array([prior.means[name] for name in signals_in(statements)])
    is_linear = all(statement.is_linear for statement in statements)
    if pulses is not None and not is_linear:
        # An average of levels weighs its dates almost as an average of logs does. Telling the two
        # apart would take huge pulses of opposite signs, so the pulses move as if they were alike.
        alike = linearize(statements, np.zeros_like(start))[0].of(pulses)
        _, sizes, directions = np.linalg.svd(alike, full_matrices=False)
        pulses = directions[sizes > 1e-9] @ pulses
    for _ in range(_MOST_STEPS):  # Gauss-Newton, for averages of levels in a model of logs
        sums, targets = linearize(statements, near)
        shared = extractor.covariances(names, gains, sums)
        covariance, surprises = sums.of(shared), targets - sums.of(start)
        total, through_pulses = covariance + np.diag(noise**2), None
        if pulses is None:
            whitening = _whitening(total, surprises, statements)
        else:
            in_statements = sums.of(pulses)
            free = _free_of(in_statements)
            whitening = _whitening(free @ total @ free.T, free @ surprises, statements) @ free
            left = np.eye(len(total)) - total @ whitening.T @ whitening
            through_pulses = (np.linalg.pinv(in_statements, 1e-9) @ left).T @ pulses
        given = Conditioning(
            prior,
            sums,
            noise,
            shared,
            covariance,
            surprises,
            whitening,
            whitening @ shared,
            through_pulses,
        )
        if is_linear:
            return given
        previous, near = near, start + given.moves(surprises)[: len(start)]
        if np.abs(near - previous).max() < _SETTLED:
            return given
    raise UcmError(
        "No path near the model's has the outlook's averages. Check the outlook's kind and units."
    )


def _standard_errors(statements: Sequence[Statement], volatility: Floats | None) -> Floats:
    """At the model's σ, so that a judgement is weighed against the band of its own dates."""
    errors = np.array([statement.se for statement in statements])
    if volatility is not None:
        errors /= [volatility[each.dates.start : each.dates.stop].mean() for each in statements]
    return errors


def _free_of(pulses: Floats) -> Floats:
    """Each statement less those earlier ones that cancel its pulses; 0 if none do."""
    free, absorbed = np.eye(len(pulses)), list[int]()
    for number, row in enumerate(pulses):
        weights = np.linalg.lstsq(pulses[absorbed].T, row, rcond=None)[0]
        if np.abs(row - weights @ pulses[absorbed]).max() > 1e-9:
            free[number] = 0.0
            absorbed.append(number)
        else:
            free[number, absorbed] = -weights
    return free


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
