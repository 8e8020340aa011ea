"""A series' estimates under a specification, on arrays: what a `Decomposition` is a view of."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.conditioning import Conditioning, condition
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.outside.statements import SIGNALS
from ucm_hp.decomposition.signals import CHANGES
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.uncertainty import final_mse, probability_positive
from ucm_hp.errors import warn
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.gains import Gains

_FAR = 3.0  # standard errors, which a forecaster is seldom from the model
_ABSURD = 6.0  # the same for a judgement, whose purpose is to differ from it
_LIKELIER = 3.0  # 2·ln of the odds, 4.5 to 1, at which growth is suspected of being an annual rate


@dataclass(frozen=True, eq=False)
class Solution:
    """Arrays on the sample's full grid. `smoothed` is `from_data` given what the user knows too."""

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
        """The smoothed components less the outliers, excluded dates, regressors and shocks."""
        extractor = replace(self.extractor, with_effects=False)
        return extractor.estimate(self.sample.values[None], extractor.names)[1].row().means

    @cached_property
    def changes(self) -> tuple[Paths, Paths]:
        """The filtered and the smoothed "cycle_change" and "trend_change"."""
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
        extractor, values, _, given = _pass(self.sample, self.specification, [component])
        if given is None:
            return np.asarray(mean + extractor.draw_errors([component], values, draws, rng)[0])
        errors = given.correct(extractor.draw_errors(given.names, values, draws, rng), rng)
        return np.asarray(mean + errors[given.names.index(component), :, : len(mean)])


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
    """The cycle from the data, what the outlook adds to that, and what judgements add to both."""
    specification = solution.specification

    def cycle(specification: Specification) -> Floats:
        return estimate_signals(solution.sample, specification, ["cycle"], steps)[1].means["cycle"]

    unjudged = replace(specification, judgements=())
    data = cycle(replace(unjudged, outlook=None)) if steps else solution.from_data.found["cycle"]
    whole = cycle(specification) if steps else solution.smoothed.found["cycle"]
    between = data
    if specification.outlook:
        between = cycle(unjudged) if specification.judgements else whole
    return {"data": data, "outlook": between - data, "judgement": whole - between}


def solve(sample: Sample, specification: Specification) -> Solution:
    """Estimate the components, and warn of what is doubtful."""
    if specification.outlook or specification.judgements:
        return _solve_with_statements(sample, specification)
    extractor, values = specification.extractor(sample), sample.values[None]
    filtered, smoothed, gains = extractor.estimate(values)
    check_accuracy(extractor, values, gains, smoothed)
    from_data = smoothed.row()
    return Solution(sample, specification, filtered.row(), from_data, from_data)


def estimate_signals(
    sample: Sample, specification: Specification, names: Sequence[str], steps: int = 0
) -> tuple[Paths, Paths]:
    """Any signals, filtered, and given all that is known, for the sample and `steps` more dates."""
    _, _, (filtered, smoothed, _), given = _pass(sample, specification, names, steps)
    dates = slice(len(sample.values) + steps)
    known = smoothed.row() if given is None else given.paths()
    return filtered.row().part(dates, names), known.part(dates, names)


def _solve_with_statements(sample: Sample, specification: Specification) -> Solution:
    names, dates = specification.extractor(sample).names, slice(len(sample.values))
    extractor, values, (filtered, smoothed, gains), given = _pass(sample, specification, names)
    check_accuracy(extractor, values, gains, smoothed)
    if specification.outlook and not specification.outlook.ahead(sample):
        warn(
            "The outlook is stale or empty: it says nothing of any date after "
            f"{sample.timeline.label(sample.last)}, and was not used. Give a newer one."
        )
    elif given and specification.outlook:
        _warn_of_outlook(given.largest_surprise(), sample, specification, specification.outlook)
    if given and given.judgements and (surprises := given.judgement_surprises()).max() > _ABSURD:
        warn(
            f"The judgement of the {specification.judgements[surprises.argmax()]} lies "
            f"{surprises.max():.0f} standard errors from what the data and any judgements before "
            "it imply, and may bend the whole path. Check its units (100·ln for a trend in logs), "
            "give it a standard error, or date one judgement by the year for that year's average."
        )
    from_data = smoothed.row().part(dates, names)
    known = from_data if given is None else given.paths().part(dates, names)
    return Solution(sample, specification, filtered.row().part(dates, names), from_data, known)


def _warn_of_outlook(
    surprise: float, sample: Sample, specification: Specification, outlook: PlacedOutlook
) -> None:
    is_doubtful = surprise > _FAR
    is_fast_growth = (
        outlook.kind == "growth"
        and (sample.timeline.per_year or 1) > 1
        and all(entry.value > 0 for entry in outlook.entries)
    )
    if is_fast_growth and not is_doubtful and surprise**2 > _LIKELIER:
        reread = replace(specification, outlook=replace(outlook, kind="annualized"))
        given = _pass(sample, reread, ["cycle"]).given
        is_doubtful = given is not None and surprise**2 - given.largest_surprise() ** 2 > _LIKELIER
    if is_doubtful:
        warn(
            f"The outlook lies {surprise:.1f} standard errors from the model's own forecast. Check "
            'its kind and units: "growth" is percent on the period before, and "annualized" the '
            "same at an annual rate."
        )


class _Pass(NamedTuple):
    """One run of the smoother, as far ahead as any statement reaches."""

    extractor: Extractor
    values: Floats
    estimates: tuple[Paths, Paths, Gains]
    given: Conditioning | None


def _pass(
    sample: Sample, specification: Specification, names: Sequence[str], steps: int = 0
) -> _Pass:
    statements, length = specification.statements(sample), len(sample.values)
    steps = max([steps, *(statement.dates.stop - length for statement in statements)])
    extractor = specification.extractor(sample, steps)
    values = np.concatenate([sample.values, np.full(steps, np.nan)])[None]
    if not statements:
        return _Pass(extractor, values, extractor.estimate(values, names), None)
    estimates = extractor.estimate(values, list(dict.fromkeys([*SIGNALS, *names])))
    error = specification.outlook.relative_error if specification.outlook else 0.0
    given = condition(
        extractor, estimates[2], estimates[1].row(), ~np.isnan(values[0]), statements, error
    )
    return _Pass(extractor, values, estimates, given)
