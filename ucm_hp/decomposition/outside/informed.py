"""One run of the smoother, informed by the judgements and the outlook.

The outlook's values are treated as data are: those at excluded dates go to the cycle, and the guard
seeks shocks in the rest. That gives the estimates. An outlook is less sure than data, so with r its
relative error, the MSE is r² times that without the outlook plus 1 − r² times that with data.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.effect import Effect
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.conditioning import Conditioning, condition
from ucm_hp.decomposition.outside.judgement import Shift, trend_shifts
from ucm_hp.decomposition.outside.shifts import shocks_besides, shocks_given, with_shifts
from ucm_hp.decomposition.outside.statements import SIGNALS, Statement, signals_in
from ucm_hp.decomposition.signals import shares, signal_of
from ucm_hp.decomposition.specification import Specification
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.cross_covariances import Sums
from ucm_hp.statespace.gains import Gains


class Belief(NamedTuple):
    """What the `extractor` says from the data, `given` some statements."""

    extractor: Extractor
    gains: Gains
    given: Conditioning

    def draw_errors(self, draws: int, rng: np.random.Generator) -> Floats:
        errors = self.extractor.draw_errors(list(self.given.prior.found), draws, rng)
        return self.given.correct(errors, rng) if len(self.given.noise) else errors


@dataclass(frozen=True, eq=False)
class Informed:
    """The signals `names` of the sample and at least `steps` more dates.

    The arrays reach as far ahead as any statement does, and their MSEs are at the model's σ. The
    `extractor` and its `prior` allow for the `shifts` of the trend, and `from_data` does not.
    """

    sample: Sample
    specification: Specification
    statements: Sequence[Statement]
    extractor: Extractor
    values: Floats
    filtered: Paths
    from_data: Paths
    gains: Gains
    shifts: Sequence[Shift]
    prior: Paths

    @classmethod
    def of(
        cls, sample: Sample, specification: Specification, names: Sequence[str], steps: int = 0
    ) -> Informed:
        statements, length = specification.statements(sample), len(sample.values)
        steps = max([steps, *(statement.dates.stop - length for statement in statements)])
        extractor = specification.extractor(sample, steps)
        values = np.concatenate([sample.values, np.full(steps, np.nan)])[None]
        if statements:
            names = list(dict.fromkeys([*signals_in(statements), *names]))
        filtered, smoothed, gains = extractor.estimate(values, names)
        early, late = filtered.row(), smoothed.row()
        shifts, prior = trend_shifts(specification.judgements, sample), late
        if shifts:
            shocks = shocks_given(shifts, specification, sample.values, sample.timeline)
            extractor = replace(with_shifts(extractor, shifts), shocks=shocks)
            prior = extractor.estimate(values, names)[1].row()
        return cls(
            sample, specification, statements, extractor, values, early, late, gains, shifts, prior
        )

    @property
    def judgements(self) -> int:
        """How many of the statements, which come first, are not the outlook's."""
        return sum(statement.is_judgement for statement in self.statements)

    @cached_property
    def expected(self) -> Conditioning:
        """The statements against what the data and any shifts lead one to expect."""
        return condition(self.extractor, self.gains, self.prior, self.statements, self._pulses)

    @cached_property
    def as_data(self) -> Belief:
        """With the outlook's values known for sure."""
        shocks, specification = self.extractor.shocks, self.specification
        if self.judgements == len(self.statements) or specification.keeps_old_rules:
            return Belief(self.extractor, self.gains, self.expected)
        if specification.guard:
            found = shocks_besides(self.shifts, specification, self._extended, self.sample.timeline)
            shocks = replace(shocks, per_year=found.per_year)
            shocks = shocks.followed_by(found, self.sample.last + 1)
        linked = specification.indicators
        has_later_indicators = linked is not None and linked.reach > self.sample.last + 1
        if not (shocks or has_later_indicators):
            return Belief(self.extractor, self.gains, self.expected)
        foreseen = self._foreseen & ~specification.excluded_within(len(self._foreseen))
        extractor = replace(self.extractor, shocks=shocks, foreseen=foreseen)
        if has_later_indicators:
            extractor = replace(extractor, evidence=self._reweighed_evidence())
        _, prior, gains = extractor.estimate(self.values, list(self.from_data.found))
        given = condition(extractor, gains, prior.row(), self.statements, self._pulses)
        return Belief(extractor, gains, given)

    @cached_property
    def _extended(self) -> Floats:
        """The data, followed by the path that the outlook implies."""
        return np.where(self._foreseen, self.expected.paths().means["series"], self.values[0])

    def _reweighed_evidence(self) -> Evidence | None:
        """The indicators' values, weighed against that path as they would be against data."""
        sample, timeline = self.sample, self.sample.timeline.extended(len(self._extended))
        longer = Sample.on(timeline, sample.in_levels(self._extended), sample.name, sample.log)
        return self.specification.with_shocks_of(longer).extractor(longer).evidence

    @cached_property
    def without_outlook(self) -> Belief:
        count = self.judgements
        # An average of levels is linearised near the solution, which the outlook would move.
        is_linear = all(statement.is_linear for statement in self.statements[:count])
        if count and (self._pulses is not None or not is_linear):
            given = condition(self.extractor, self.gains, self.prior, self.statements[:count])
            return Belief(self.extractor, self.gains, given)
        return Belief(self.extractor, self.gains, self.expected.first(count))

    @property
    def relative_error(self) -> float:
        outlook = self.specification.outlook
        has_outlook = outlook is not None and self.judgements < len(self.statements)
        return outlook.relative_error if outlook and has_outlook else 0.0

    @cached_property
    def smoothed(self) -> Paths:
        """Given all that is known."""
        if not self.statements:
            return self.prior
        sure, share = self.as_data.given.paths(), self.relative_error**2
        if not share:
            return sure
        without = self.without_outlook.given.paths() if self.judgements else self.prior
        mses: dict[str, Floats] = {}
        for row, (name, mse) in enumerate(without.mses.items()):
            if share <= 1:
                mses[name] = mse + (1 - share) * (sure.mses[name] - mse)
            else:
                mses[name] = mse + (share - 1) * np.square(self._revisions[row]).sum(axis=0)
        return Paths(sure.found, mses)

    def draw_errors(self, name: str, draws: int, rng: np.random.Generator) -> Floats:
        """Draws (draws, dates) of one signal's error, at each date's volatility."""
        volatility = self.extractor.volatility
        if not self.statements:
            own = self.extractor.draw_errors([name], draws, rng)[0]
            return np.asarray(own if volatility is None else own * volatility)
        share = self.relative_error**2
        errors = np.zeros((len(self.from_data.found), draws, self.values.shape[1]))
        if share < 1:
            errors += math.sqrt(1 - share) * self.as_data.draw_errors(draws, rng)
        if share > 0:
            errors += math.sqrt(min(share, 1)) * self.without_outlook.draw_errors(draws, rng)
        if share > 1:
            normals = rng.standard_normal((draws, self._revisions.shape[1]))
            errors += math.sqrt(share - 1) * normals @ self._revisions
        if volatility is not None:
            errors *= volatility
            # Scaling date by date disturbs an exact judgement of an average or of growth.
            judged = self.without_outlook.given
            is_exact = judged.noise[:, None] == 0
            if is_exact.any():
                errors -= judged.moves(is_exact * judged.sums.of(errors))
        return np.asarray(errors[list(self.from_data.found).index(name)])

    def variances(self, name: str, weights: Floats) -> Floats:
        """Of the errors in sums of one of SIGNALS, with `weights` (sums, dates).

        They are those of the draws above, and so are at each date's volatility.
        """
        names, volatility = list(self.prior.found), self.extractor.volatility
        combined = np.zeros((len(weights), len(signals_in(self.statements)), weights.shape[1]))
        combined[:, SIGNALS.index(name)] = weights
        if volatility is not None:
            if self.judgements:
                judged = self.without_outlook.given
                moves = judged.moves(np.diag(1.0 * (judged.noise == 0)))[SIGNALS.index(name)]
                undone = np.tensordot(weights @ moves.T, judged.sums.weights, 1)
                combined[..., judged.sums.dates] -= undone
            combined *= volatility
        dates = np.flatnonzero(combined.any(axis=(0, 1)))
        sums = Sums(dates, combined[..., dates])
        if not len(dates):  # exact judgements fix them all
            return np.zeros(len(weights))

        def under(belief: Belief | None) -> Floats:
            source = self if belief is None else belief
            found = sums.of(source.extractor.covariances(names, source.gains, sums)).diagonal()
            return found - belief.given.falls(sums) if belief else found

        if not self.statements:
            return under(None)
        share, without = self.relative_error**2, under(self.without_outlook)
        if share > 1:
            revisions: Floats = np.square(sums.of(self._revisions)).sum(axis=1)
            return without + (share - 1) * revisions
        if share < 1 and self.judgements < len(self.statements):
            return np.maximum(without + (1 - share) * (under(self.as_data) - without), 0.0)
        return np.maximum(without, 0.0)

    @property
    def _revisions(self) -> Floats:
        """(names, statements, dates): the moves for an error of one s.d. in the outlook's figures.

        An outlook that is worse than the model's own forecast adds a multiple of their squares.
        """
        return self.as_data.given.loadings[:, self.judgements :]

    @cached_property
    def _foreseen(self) -> Bools:
        """The dates after the data that the outlook speaks of."""
        foreseen = np.zeros(self.values.shape[1], dtype=bool)
        for statement in self.statements[self.judgements :]:
            foreseen[max(statement.dates.start, self.sample.last + 1) : statement.dates.stop] = True
        return foreseen

    @cached_property
    def _pulses(self) -> Floats | None:
        """(names, pulses, dates): a unit in the cycle at each foreseen date that is excluded."""
        if not self.specification.excluded or self.specification.keeps_old_rules:
            return None
        length = self.values.shape[1]
        dates = np.flatnonzero(self._foreseen & self.specification.excluded_within(length))
        pulses = [Effect(at, 1.0 * (np.arange(length) == at), "cycle") for at in dates.tolist()]
        signals = [signal_of(name) for name in self.from_data.found]
        return shares(signals, pulses, length) if pulses else None
