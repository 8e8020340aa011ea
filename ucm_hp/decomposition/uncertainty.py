"""Uncertainty beyond the smoother's MSEs: revisions, probabilities and outliers."""

from __future__ import annotations

import math

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.specification import Specification
from ucm_hp.estimation.likelihood import pulse_path, standardized_innovations
from ucm_hp.estimation.treatments import Outlier, describe_pulses, without
from ucm_hp.models.arima import mean_path, process_of
from ucm_hp.models.filters import factor_of
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.smoother import smooth

# The future is taken as long as it needs to be, or this long where an MA root is all but one.
_LONGEST_MEMORY = 20_000
_LONGEST_FUTURE = 2_000_000


def final_mse(extractor: Extractor, sample: Sample) -> Floats:
    """The cycle's MSE at each date, once the future has been observed too."""
    split = extractor.split

    def memory(roots: tuple[complex, ...]) -> float:
        slowest = max(map(abs, roots), default=0.0)
        return math.inf if slowest >= 1 else math.log(1e-13) / (2 * math.log(max(slowest, 0.1)))

    of_filter = memory(split.parts["cycle"].stationary.poles + factor_of(split.filter).zeros)
    of_model = min(memory(process_of(split.model).stationary.zeros), _LONGEST_MEMORY)
    future = int(min(1.2 * max(of_filter, of_model), _LONGEST_FUTURE)) + extractor.system.size
    observed = np.concatenate([~np.isnan(sample.values), np.ones(future, dtype=bool)])
    no_series = np.empty((0, len(observed)))
    return smooth(extractor.gains(["cycle"], observed), no_series, split.model.sigma2)[1].mse[
        0, :-future
    ]


def probability_positive(mean: Floats, mse: Floats) -> Floats:
    from scipy.special import ndtr

    with np.errstate(divide="ignore", invalid="ignore"):
        return ndtr(mean / np.sqrt(mse))


def measure_outliers(sample: Sample, specification: Specification) -> tuple[Outlier, ...]:
    """The outliers' sizes by generalised least squares, at the model's parameters and drift."""
    pulses, model, length = specification.outliers, specification.split.model, len(sample.values)
    if not pulses:
        return ()
    series = without(specification.excluded, sample.values) - mean_path(model, length)
    white = standardized_innovations(
        model, np.array([*(pulse_path(s, length) for s in pulses), series])
    )[0]
    inverse = np.linalg.inv(white[:-1] @ white[:-1].T)
    sizes = inverse @ (white[:-1] @ white[-1])
    return describe_pulses(
        pulses, sizes, sizes / np.sqrt(model.sigma2 * np.diag(inverse)), sample.timeline
    )
