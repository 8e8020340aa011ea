"""A series' estimates under a specification, on arrays: what a `Decomposition` is a view of."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.uncertainty import final_mse, probability_positive
from ucm_hp.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Solution:
    """Every array is on the sample's full grid of dates."""

    sample: Sample
    specification: Specification
    filtered: Paths
    smoothed: Paths

    @cached_property
    def extractor(self) -> Extractor:
        return self.specification.extractor(self.sample)

    @cached_property
    def revision_variance(self) -> Floats:
        return np.maximum(self.smoothed.mses["cycle"] - final_mse(self.extractor, self.sample), 0.0)

    @cached_property
    def without_pulses(self) -> dict[str, Floats]:
        """The smoothed components less the effects of outliers and excluded dates."""
        extractor = replace(self.extractor, with_effects=False)
        return extractor.estimate(self.sample.values[None], extractor.split.names)[1].row().means

    def columns(self) -> dict[str, Floats]:
        columns = {"observed": self.sample.values} | self.smoothed.columns()
        first = {name: columns.pop(name) for name in ("observed", "trend", "cycle", "cycle_se")}
        first["filtered_cycle"] = self.filtered.means["cycle"]
        first["filtered_cycle_se"] = np.sqrt(self.filtered.mses["cycle"])
        if self.sample.log:
            columns["trend_level"] = np.exp(first["trend"] / 100)
        return first | columns

    def rising(self, filtered: bool) -> Floats:
        change = self.extractor.change(self.sample.values[None])[0 if filtered else 1]
        return probability_positive(change.means["change"][0], change.mses["change"])

    def draw(self, draws: int, component: str, rng: np.random.Generator) -> Floats:
        """Paths (draws, dates) of a component given the data."""
        mean = self.smoothed.means[self.smoothed.checked(component)]
        errors = self.extractor.draw_errors([component], self.sample.values[None], draws, rng)
        return np.asarray(mean + errors[0])


def solve(sample: Sample, specification: Specification) -> Solution:
    extractor, values = specification.extractor(sample), sample.values[None]
    filtered, smoothed, gains = extractor.estimate(values)
    check_accuracy(extractor, values, gains, smoothed)
    return Solution(sample, specification, filtered.row(), smoothed.row())
