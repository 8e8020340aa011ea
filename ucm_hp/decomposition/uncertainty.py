"""Uncertainty beyond the smoother's MSEs: revisions, probabilities and outliers."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.conditioning import condition
from ucm_hp.decomposition.outside.statements import SIGNALS
from ucm_hp.decomposition.signals import Signals
from ucm_hp.decomposition.specification import Specification
from ucm_hp.estimation.likelihood import measure, pulse_path
from ucm_hp.estimation.treatments import Outlier, describe_pulses
from ucm_hp.models.arima import process_of
from ucm_hp.models.filters import factor_of
from ucm_hp.models.transfer import memory
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.regression import Regression
from ucm_hp.statespace.smoother import smooth

# The future is taken as long as it needs to be, or this long where an MA root is all but one.
_LONGEST_MEMORY = 20_000
_LONGEST_FUTURE = 2_000_000


def _with_future(extractor: Extractor, observed: Bools) -> Bools:
    """The pattern of observations once so many have followed that no estimate moves any more."""
    split = extractor.split
    of_filter = memory(split.parts["cycle"].stationary.poles + factor_of(split.filter).zeros)
    of_model = min(memory(process_of(split.model).stationary.zeros), _LONGEST_MEMORY)
    states = Signals(split, extractor.pulses, ()).system.size
    future = int(min(1.2 * max(of_filter, of_model), _LONGEST_FUTURE)) + states
    return np.concatenate([observed, np.ones(future, dtype=bool)])


def final_mse(sample: Sample, specification: Specification) -> Floats:
    """The cycle's MSE at each date, once the future has been observed too.

    By then the regressors' coefficients are known, the shocks are past and the outlook is idle.
    """
    split, length = specification.split, len(sample.values)
    judgements = replace(specification, outlook=None).statements(sample)
    ahead = np.ones(max([length, *(s.dates.stop for s in judgements)]) - length, dtype=bool)
    extractor = Extractor(split, specification.extractor(sample).pulses)
    observed = _with_future(extractor, np.concatenate([~np.isnan(sample.values), ahead]))
    no_series = np.empty((0, len(observed)))
    names = SIGNALS if judgements else ["cycle"]
    gains = extractor.gains(names, observed)
    mses = dict(zip(names, smooth(gains, no_series, split.model.sigma2)[1].mse, strict=True))
    if judgements:  # only their covariances count, so they are taken to agree with a series of 0
        agreeing = [statement._replace(target=0.0) for statement in judgements]
        prior = Paths({name: 0 * mse for name, mse in mses.items()}, mses)
        mses = condition(extractor, gains, prior, observed, agreeing, 0.0).paths().mses
    return np.asarray(mses["cycle"][:length])


def probability_positive(mean: Floats, mse: Floats) -> Floats:
    from scipy.special import ndtr

    with np.errstate(divide="ignore", invalid="ignore"):
        return ndtr(mean / np.sqrt(mse))


def measure_effects(sample: Sample, specification: Specification) -> Regression:
    """The regressors' and outliers' sizes, at the model's parameters and drift."""
    length = len(sample.values)
    series = specification.usable(sample) - specification.shocks.path(length)
    paths = {pulse: pulse_path(pulse, length) for pulse in specification.outliers}
    columns: dict[Any, Floats] = {**specification.effects.by_name(sample.timeline), **paths}
    return measure(specification.split.model, series, columns)


def measure_outliers(sample: Sample, specification: Specification) -> tuple[Outlier, ...]:
    if not (pulses := specification.outliers):
        return ()
    fit = measure_effects(sample, specification)
    return describe_pulses(pulses, fit.sizes(pulses), fit.tvalues(pulses), sample.timeline)
