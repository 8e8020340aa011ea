"""A split model with all that is allowed for beside it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.extraction import Covariate, Extractor
from ucm_hp.decomposition.outside.judgement import Judgement, judged
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.outside.statements import Statement, check_reach
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.outlier_search import ADDITIVE
from ucm_hp.estimation.treatments import Excluded, without
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Split, split_model
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside, find_shocks, pace
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.system import Pulse


@dataclass(frozen=True, eq=False)
class Specification:
    """The model and how it came about. If it `is_guarded`, new data are searched for shocks."""

    split: Split
    fit: ArimaFit | None = None
    outliers: tuple[Pulse, ...] = ()
    excluded: Excluded = ()
    is_implied: bool = False
    shocks: SetAside = NO_SHOCKS
    is_guarded: bool = False
    effects: Effects = field(default_factory=Effects)
    outlook: PlacedOutlook | None = None
    judgements: tuple[Judgement, ...] = ()

    def extractor(self, sample: Sample, steps: int = 0) -> Extractor:
        """For the sample and `steps` more dates."""
        pulses = self.outliers
        if self.excluded:  # such a value is a pulse of its own, which stays in the cycle
            ignored = np.isnan(without(self.excluded, sample.values)) & ~np.isnan(sample.values)
            pulses += tuple(Pulse(at, ADDITIVE, True) for at in np.flatnonzero(ignored).tolist())
        if not self.effects:
            return Extractor(self.split, pulses, self.shocks)
        effects, timeline = self.effects, sample.timeline
        timeline = timeline.extended(timeline.length + steps) if steps else timeline
        covariates = map(Covariate, effects.columns(timeline), effects.components)
        regressors = dict(zip(effects.names, covariates, strict=True))
        prior = effects.prior(timeline) if effects.has_prior else None
        return Extractor(self.split, pulses, self.shocks, regressors, prior)

    def statements(self, sample: Sample) -> list[Statement]:
        """What the judgements and then the outlook say."""
        found = [judged(judgement, sample.timeline) for judgement in self.judgements]
        found += self.outlook.statements(sample) if self.outlook else []
        for statement in found:
            check_reach(statement, sample)
        return found

    def usable(self, sample: Sample) -> Floats:
        """The values that inform the model, less any known calendar effect."""
        return without(self.excluded, sample.values) - self.effects.prior(sample.timeline)

    def with_model(self, model: Arima) -> Specification:
        return replace(self, split=split_model(model, self.split.filter, self.split.denoise))

    def with_shocks_of(self, sample: Sample) -> Specification:
        """Under the guard, with the shocks that this model finds in the series."""
        if not self.is_guarded:
            return self
        model, columns = self.split.model, self.effects.by_name(sample.timeline)
        per_year = pace(sample.timeline, model.season)
        found = find_shocks(model, self.usable(sample), per_year, self.outliers, columns)
        return replace(self, shocks=found.shocks)
