"""A series' estimates under a specification, on arrays: what a `Decomposition` is a view of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.informed import Informed
from ucm_hp.decomposition.outside.plausibility import warn_of_statements
from ucm_hp.decomposition.signals import CHANGES
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.uncertainty import final_mse, probability_positive
from ucm_hp.estimation.unseen_seasons import warn_of_unseen
from ucm_hp.series.sample import Sample


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays on all the sample's dates. `smoothed` is `from_data` given the user's views too."""

    sample: Sample
    specification: Specification
    filtered: Paths
    from_data: Paths
    smoothed: Paths

    @cached_property
    def extractor(self) -> Extractor:
        return self.specification.extractor(self.sample)

    @cached_property
    def revision_variance(self) -> Floats:
        final = final_mse(self.sample, self.specification)
        return np.maximum(self.smoothed.mses["cycle"] - final, 0.0)

    @cached_property
    def without_pulses(self) -> dict[str, Floats]:
        """The smoothed components less the effects, the shocks and what excluded dates add."""
        plain = Extractor(self.specification.split, self.extractor.observed)
        cleaned = self.extractor.cleaned(self.sample.values)
        return plain.estimate(cleaned[None], self.extractor.names)[1].row().means

    @cached_property
    def changes(self) -> tuple[Paths, Paths]:
        """The filtered and the smoothed "cycle_change", "trend_change" and "slope"."""
        return estimate_signals(self.sample, self.specification, list(CHANGES))

    def forecast(self, steps: int, names: Sequence[str] = ()) -> Paths:
        """The `steps` dates after the end: of all components, or of the signals `names`."""
        smoothed = estimate_signals(
            self.sample, self.specification, names or self.extractor.names, steps
        )[1]
        return smoothed.part(slice(-steps, None))

    @property
    def headings(self) -> list[str]:
        return list(
            table_columns(self.sample.values, self.filtered, self.smoothed, self.sample.log)
        )

    def columns(self) -> dict[str, Floats]:
        columns = table_columns(self.sample.values, self.filtered, self.smoothed, self.sample.log)
        return {name: make() for name, make in columns.items()}

    def rising(self, filtered: bool) -> Floats:
        change = self.changes[0 if filtered else 1]
        return probability_positive(change.means["cycle_change"], change.mses["cycle_change"])

    def draw(self, draws: int, component: str, rng: np.random.Generator) -> Floats:
        """Paths (draws, dates) of a component given all that is known."""
        mean = self.smoothed.means[self.smoothed.checked(component)]
        informed = Informed.of(self.sample, self.specification, [component])
        return np.asarray(mean + informed.draw_errors(component, draws, rng)[:, : len(mean)])

    def at_lag(self, lag: int) -> Paths:
        """Given the data alone, up to `lag` dates later."""
        linked = self.specification.indicators
        if lag >= max(len(self.sample.values), linked.reach if linked else 0) - 1:
            return self.from_data
        return self.extractor.scaled(self.extractor.at_lag(self.sample.values[None], lag).row())


def table_columns(
    values: Floats, filtered: Paths, smoothed: Paths, log: bool
) -> dict[str, Callable[[], Floats]]:
    """What makes each column of a result's table, so that a panel pays only for those it reads."""
    rest = smoothed.columns()
    columns = {"observed": lambda: values} | {
        name: rest.pop(name) for name in ("trend", "cycle", "cycle_se")
    }
    columns["filtered_cycle"] = lambda: filtered.found["cycle"]
    columns["filtered_cycle_se"] = lambda: np.sqrt(filtered.mses["cycle"])
    if log:
        rest["trend_level"] = lambda: np.exp(smoothed.means["trend"] / 100)
    return columns | rest


def cycle_by_source(solution: Solution, steps: int = 0) -> dict[str, Floats]:
    """The cycle from the series, and what indicators, outlook and judgements add in turn."""
    specification = solution.specification

    def cycle(specification: Specification) -> Floats:
        return estimate_signals(solution.sample, specification, ["cycle"], steps)[1].means["cycle"]

    unjudged = replace(specification, judgements=())
    data = cycle(replace(unjudged, outlook=None)) if steps else solution.from_data.found["cycle"]
    whole = cycle(specification) if steps else solution.smoothed.found["cycle"]
    between = data
    if specification.outlook:
        between = cycle(unjudged) if specification.judgements else whole
    views = {"outlook": between - data, "judgement": whole - between}
    if specification.indicators is None:
        return {"data": data, **views}
    alone = cycle(replace(unjudged, outlook=None, indicators=None))
    return {"data": alone, "indicators": data - alone, **views}


def solve(sample: Sample, specification: Specification) -> Solution:
    """Estimate the components, and warn of what is doubtful."""
    extractor = specification.extractor(sample)
    if unseen := extractor.stand_ins:
        warn_of_unseen(unseen, specification.split.model.season, sample.timeline)
    if specification.outlook or specification.judgements:
        return _informed_solution(Informed.of(sample, specification, extractor.names))
    filtered, smoothed, gains = extractor.estimate(sample.values[None])
    check_accuracy(extractor, sample.values[None], gains)
    from_data = extractor.scaled(smoothed.row())
    return Solution(sample, specification, extractor.scaled(filtered.row()), from_data, from_data)


def estimate_signals(
    sample: Sample, specification: Specification, names: Sequence[str], steps: int = 0
) -> tuple[Paths, Paths]:
    """Any signals, filtered, and given all that is known, for the sample and `steps` more dates."""
    informed = Informed.of(sample, specification, names, steps)
    dates, scaled = slice(len(sample.values) + steps), informed.extractor.scaled
    return scaled(informed.filtered).part(dates, names), scaled(informed.smoothed).part(
        dates, names
    )


def _informed_solution(informed: Informed) -> Solution:
    extractor, dates = informed.extractor, slice(len(informed.sample.values))
    check_accuracy(extractor, informed.values, informed.gains)
    filtered, from_data, smoothed = (
        extractor.scaled(paths).part(dates, extractor.names)
        for paths in (informed.filtered, informed.from_data, informed.smoothed)
    )
    warn_of_statements(informed)
    return Solution(informed.sample, informed.specification, filtered, from_data, smoothed)
