"""Uncertainty beyond the smoother's MSEs: revisions, probabilities and outliers."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.effect import less_known, outlier_effects, unknown
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.conditioning import condition
from ucm_hp.decomposition.outside.judgement import trend_shifts
from ucm_hp.decomposition.outside.shifts import with_shifts
from ucm_hp.decomposition.outside.statements import SIGNALS
from ucm_hp.decomposition.specification import Specification
from ucm_hp.estimation.likelihood import measure
from ucm_hp.estimation.treatments import Outlier, describe_pulses, without
from ucm_hp.models.arima import process_of
from ucm_hp.models.components import Split
from ucm_hp.models.filters import factor_of
from ucm_hp.models.transfer import memory
from ucm_hp.robust.shocks import NO_SHOCKS
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.regression import Regression
from ucm_hp.statespace.system import assemble

# Limits on the future that stands for an endless one, for roots on or near the unit circle.
_LONGEST_MEMORY = 20_000
_LONGEST_FUTURE = 2_000_000


def _dates_to_settle(split: Split) -> int:
    """How many more observations it takes until no estimate moves any more."""
    of_filter = memory(split.parts["cycle"].stationary.poles + factor_of(split.filter).zeros)
    of_model = min(memory(process_of(split.model).stationary.zeros), _LONGEST_MEMORY)
    states = sum(len(part.transfer.zeros + part.transfer.poles) for part in split.parts.values())
    return int(min(1.2 * max(of_filter, of_model), _LONGEST_FUTURE)) + states


def final_mse(sample: Sample, specification: Specification) -> Floats:
    """The cycle's MSE at each date, once the future has been observed too.

    By then the regressors' coefficients are known. An outlook does not affect it, nor does a shock
    unless a value is missing after it. Indicators are taken to go on too.
    """
    future, linked = _dates_to_settle(specification.split), specification.indicators
    if linked is not None:
        evidence = linked.evidence(specification.sigma)
        slowest = min(evidence.memory(assemble(specification.split.parts)), _LONGEST_MEMORY)
        future = max(future, int(1.2 * slowest)) + max(linked.reach - len(sample.values), 0)
    split, length = specification.split, len(sample.values)
    judgements = replace(specification, outlook=None).statements(sample)
    ends = [statement.dates.stop for statement in judgements]
    shifts = trend_shifts(specification.judgements, sample)
    ends += [shift.position + 1 for shift in shifts]
    ends += [stretch.stop for stretch in specification.excluded]
    total = max([length, *ends]) + future
    values = np.zeros(total)  # the MSEs do not depend on the values
    values[:length][np.isnan(sample.values)] = np.nan
    observed, excluded = ~np.isnan(values), None
    if specification.excluded:
        excluded = observed & specification.excluded_within(total)
        if specification.keeps_old_rules:
            excluded[length:] = False
        observed = observed & ~excluded
    outliers = outlier_effects(specification.outliers, total, "irregular" in split.parts)
    shocks = NO_SHOCKS if observed.all() or specification.keeps_old_rules else specification.shocks
    volatility = specification.volatility(total)
    extractor = Extractor(split, observed, outliers, shocks, excluded, volatility)
    if linked is not None:
        continued = evidence.continued(length, specification.excluded_within(total))
        extractor = replace(extractor, evidence=continued)
    if shifts:
        extractor = with_shifts(extractor, shifts)
    _, smoothed, gains = extractor.estimate(values[None], SIGNALS if judgements else ["cycle"])
    final = smoothed.row()
    if judgements:  # only their covariances count, so they are taken to agree with a series of 0
        agreeing = [statement._replace(target=0.0) for statement in judgements]
        prior = Paths({name: 0 * mse for name, mse in final.mses.items()}, final.mses)
        final = condition(extractor, gains, prior, agreeing).paths()
    return np.asarray(extractor.scaled(final).mses["cycle"][:length])


def probability_positive(mean: Floats, mse: Floats) -> Floats:
    from scipy.special import ndtr

    with np.errstate(divide="ignore", invalid="ignore"):
        return ndtr(mean / np.sqrt(mse))


def measure_effects(sample: Sample, specification: Specification) -> Regression:
    """The regressors' and outliers' sizes, at the model's parameters and drift."""
    effects = specification.effects_on(sample.timeline)
    series = less_known(without(specification.excluded, sample.values), effects)
    series = series - specification.shocks.path(len(series))
    paths = {effect.name: effect.path for effect in unknown(effects)}
    return measure(specification.split.model, series, paths)


def measure_outliers(sample: Sample, specification: Specification) -> tuple[Outlier, ...]:
    if not (pulses := specification.outliers):
        return ()
    fit = measure_effects(sample, specification)
    return describe_pulses(pulses, fit.sizes(pulses), fit.tvalues(pulses), sample.timeline)
