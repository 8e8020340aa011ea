"""A split model with all that is allowed for beside it."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.effect import (
    Effect,
    less_known,
    outlier_effects,
    regression_effects,
    unknown,
)
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.judgement import Judgement, judged, trend_shifts
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.outside.statements import Statement, check_reach
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.fit_result import ArimaFit, Guard
from ucm_hp.estimation.likelihood import Pulse
from ucm_hp.estimation.treatments import Excluded, without
from ucm_hp.estimation.unseen_seasons import refuse_if_undetermined, stand_ins
from ucm_hp.indicators.linking import Linked, link
from ucm_hp.indicators.matching import Matched
from ucm_hp.indicators.weighting import Subject
from ucm_hp.models.arima import Arima, mean_path
from ucm_hp.models.components import Split, split_model
from ucm_hp.robust.shock_search import find_shocks
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside, periods_per_year
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline
from ucm_hp.statespace.system import assemble


@dataclass(frozen=True, eq=False)
class Specification:
    """The model and how it came about. If it has a `guard`, new values are searched for shocks.

    A run saved by version 0.2.0 `keeps_old_rules`, so that it reopens with its numbers: its outlook
    meets neither exclusions nor the guard, and its shocks do not widen the bands of holes.
    """

    split: Split
    fit: ArimaFit | None = None
    outliers: tuple[Pulse, ...] = ()
    excluded: Excluded = ()
    is_implied: bool = False
    shocks: SetAside = NO_SHOCKS
    guard: Guard | None = None
    effects: Effects = field(default_factory=Effects)
    outlook: PlacedOutlook | None = None
    judgements: tuple[Judgement, ...] = ()
    keeps_old_rules: bool = False
    indicators: Linked | None = None

    @property
    def sigma(self) -> float:
        return math.sqrt(self.split.model.sigma2)

    def effects_on(self, timeline: Timeline, steps: int = 0) -> list[Effect]:
        """Every effect on the series, over its dates and `steps` more."""
        length = timeline.length + steps
        found = outlier_effects(self.outliers, length, "irregular" in self.split.parts)
        if self.effects:
            found += regression_effects(
                self.effects, timeline.extended(length) if steps else timeline
            )
        return found

    def excluded_within(self, length: int) -> Bools:
        return np.isnan(without(self.excluded, np.zeros(length)))

    def volatility(self, length: int) -> Floats | None:
        """Each date's standard deviation over the model's σ; None if it is always 1."""
        if self.guard is None or self.guard.volatility is None:
            return None
        known = self.guard.volatility[:length]
        return np.concatenate([known, np.ones(length - len(known))])

    def extractor(self, sample: Sample, steps: int = 0) -> Extractor:
        """For the sample and `steps` more dates."""
        observed, excluded = ~np.isnan(sample.values), None
        if steps:
            observed = np.concatenate([observed, np.zeros(steps, dtype=bool)])
        if self.excluded:
            excluded = observed & self.excluded_within(len(observed))
            observed = observed & ~excluded
        effects, volatility = (
            self.effects_on(sample.timeline, steps),
            self.volatility(len(observed)),
        )
        return Extractor(
            self.split,
            observed,
            effects,
            self.shocks,
            excluded,
            volatility,
            # The old rules counted the shocks' uncertainty from any value, even an excluded one.
            foreseen=excluded if self.keeps_old_rules else None,
            widens_holes=not self.keeps_old_rules,
            evidence=None if self.indicators is None else self.indicators.evidence(self.sigma),
        )

    def statements(self, sample: Sample) -> list[Statement]:
        """What the judgements, but for shifts of the trend, and then the outlook say."""
        shifts = trend_shifts(self.judgements, sample)
        observing = [view for view in self.judgements if view.component != "trend_shift"]
        found = [judged(view, sample, shifts) for view in observing]
        if self.outlook:
            found += self.outlook.statements(sample)
        for statement in found:
            check_reach(statement, sample)
        if self.outlook:
            self._refuse_undetermined(found, sample)
        return found

    def _refuse_undetermined(self, statements: list[Statement], sample: Sample) -> None:
        model = self.split.model
        if unseen := stand_ins(~np.isnan(without(self.excluded, sample.values)), model):
            for said in statements:
                if said.signal == "series":
                    refuse_if_undetermined(
                        said.describe, said.dates, said.base, unseen, model.season, sample.timeline
                    )

    def with_model(self, model: Arima) -> Specification:
        old = self.split
        split = split_model(model, old.filter, old.denoise, reallocate=old.reallocate)
        return replace(self, split=split)

    def with_shocks_of(self, sample: Sample) -> Specification:
        """With the shocks that the guard finds in the series, and the indicators weighed anew."""
        found = self
        if self.guard:
            found = replace(self, shocks=self.shocks_in(sample.values, sample.timeline))
        return found.with_indicators(self.indicators, sample)

    def linked_to(self, matched: Sequence[Matched], sample: Sample) -> Specification:
        """With these indicators fitted. The series' model stays, as p(y, x) = p(y)·p(x | y)."""
        if not matched:
            return replace(self, indicators=None)
        subject = self.subject(sample, max(len(each.values) for each in matched))
        has_recent_sigma = self.volatility(1) is not None
        return replace(self, indicators=link(matched, subject, has_recent_sigma=has_recent_sigma))

    def with_indicators(self, linked: Linked | None, sample: Sample) -> Specification:
        """With these indicators, whose values are weighed against the sample."""
        if linked is not None:
            linked = linked.reweighed(self.subject(sample, linked.reach))
        return self if linked is self.indicators else replace(self, indicators=linked)

    def subject(self, sample: Sample, reach: int) -> Subject:
        """The series as indicators meet it that have values for `reach` dates."""
        extractor, count = replace(self, indicators=None).extractor(sample), len(sample.values)
        length, ahead = max(reach, count), np.full(max(reach - count, 0), np.nan)
        cleaned = extractor.cleaned(sample.values) - mean_path(self.split.model, count)
        return Subject(
            system=assemble(self.split.parts),
            sigma=self.sigma,
            values=np.append(cleaned, ahead),
            residuals=np.append(extractor.recursive_residuals(sample.values), ahead),
            shocks=self.shocks.path(length),
            excluded=self.excluded_within(length),
            is_guarded=self.guard is not None,
            has_estimated_effects=bool(unknown(extractor.effects)),
        )

    def shocks_in(self, values: Floats, timeline: Timeline) -> SetAside:
        """The shocks that this model finds in `values`, which may run past the timeline's end."""
        model, effects = self.split.model, self.effects_on(timeline, len(values) - timeline.length)
        return find_shocks(
            model,
            less_known(without(self.excluded, values), effects),
            periods_per_year(timeline, model.season),
            [effect.path for effect in unknown(effects)],
            first_scale=self.guard.first_scale if self.guard else None,
        ).shocks
