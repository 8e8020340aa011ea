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
from ucm_hp.decomposition.specification import Specification
from ucm_hp.estimation.likelihood import measure, pulse_path
from ucm_hp.estimation.treatments import Outlier, describe_pulses
from ucm_hp.models.arima import process_of
from ucm_hp.models.components import Split
from ucm_hp.models.filters import factor_of
from ucm_hp.models.transfer import memory
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.regression import Regression
from ucm_hp.statespace.smoother import smooth

# The future is taken as long as it needs to be, or this long where an MA root is all but one.
_LONGEST_MEMORY = 20_000
_LONGEST_FUTURE = 2_000_000


def with_future(split: Split, observed: Bools) -> Bools:
    """The pattern of observations once so many have followed that no estimate moves any more."""
    of_filter = memory(split.parts["cycle"].stationary.poles + factor_of(split.filter).zeros)
    of_model = min(memory(process_of(split.model).stationary.zeros), _LONGEST_MEMORY)
    states = sum(len(p.stationary.poles + p.differencing.zeros) + 1 for p in split.parts.values())
    future = int(min(1.2 * max(of_filter, of_model), _LONGEST_FUTURE)) + 2 * states
    return np.concatenate([observed, np.ones(future, dtype=bool)])


def final_mse(sample: Sample, specification: Specification) -> Floats:
    """The cycle's MSE at each date, once the future has been observed too.

    By then the regressors' coefficients are known, the shocks are past and the outlook is idle.
    """
    split, length = specification.split, len(sample.values)
    judgements = replace(specification, outlook=None).statements(sample)
    ahead = np.ones(max([length, *(s.dates.stop for s in judgements)]) - length, dtype=bool)
    observed = with_future(split, np.concatenate([~np.isnan(sample.values), ahead]))
    extractor = Extractor(split, specification.extractor(sample).pulses)
    no_series = np.empty((0, len(observed)))
    mse = smooth(extractor.gains(["cycle"], observed), no_series, split.model.sigma2)[1].mse[0]
    if judgements:  # only their covariances count, so they are taken to agree with a series of 0
        zeros: dict[str, Floats] = dict.fromkeys(SIGNALS, np.zeros(len(observed)))
        agreeing = [statement._replace(target=0.0) for statement in judgements]
        prior = Paths(zeros, zeros | {"cycle": mse})
        mse = condition(extractor, prior, observed, agreeing, 0.0).paths().mses["cycle"]
    return np.asarray(mse[:length])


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
