"""Uncertainty beyond the smoother's MSEs: revisions, probabilities, parameters and outliers."""

from __future__ import annotations

import math
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import generator
from ucm_hp.decomposition.estimates import Estimates
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.series import Sample
from ucm_hp.decomposition.shocks import Outlier, describe_shocks, without
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.estimate import Estimate
from ucm_hp.estimation.likelihood import shock_path, standardized_innovations
from ucm_hp.models.transfer import inverse_roots
from ucm_hp.statespace.smoother import smooth

# The future is taken as long as it needs to be, or this long where an MA root is all but one.
_LONGEST_MEMORY = 20_000
_LONGEST_FUTURE = 2_000_000


@dataclass(frozen=True, eq=False)
class ParameterUncertainty:
    """The same estimates, with MSEs that allow for the error in the parameters.

    `shares` splits the smoothed cycle's MSE, date by date, into the `final` error that no data
    remove, the `revision` that later data remove, and the error from the `parameters`.
    """

    smoothed: Estimates
    filtered: Estimates
    shares: pd.DataFrame = field(repr=False)


def final_mse(extractor: Extractor, sample: Sample) -> Floats:
    """The cycle's MSE at each date, once the future has been observed too."""
    split = extractor.split

    def memory(roots: tuple[complex, ...]) -> float:
        slowest = max(map(abs, roots), default=0.0)
        return math.inf if slowest >= 1 else math.log(1e-13) / (2 * math.log(max(slowest, 0.1)))

    of_filter = memory(split.parts["cycle"].stationary.poles + split.filter._factor.zeros)
    of_model = min(memory(split.model._process.stationary.zeros), _LONGEST_MEMORY)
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
    shocks, model, length = specification.outliers, specification.split.model, len(sample.values)
    if not shocks:
        return ()
    series = without(specification.excluded, sample.values) - model._mean_path(length)
    white = standardized_innovations(
        model, np.array([*(shock_path(s, length) for s in shocks), series])
    )[0]
    inverse = np.linalg.inv(white[:-1] @ white[:-1].T)
    sizes = inverse @ (white[:-1] @ white[-1])
    return describe_shocks(
        shocks, sizes, sizes / np.sqrt(model.sigma2 * np.diag(inverse)), sample.timeline
    )


def over_parameters(
    sample: Sample,
    specification: Specification,
    filtered: Estimates,
    smoothed: Estimates,
    draws: int,
    seed: Seed,
) -> ParameterUncertainty:
    """Hamilton's method: draw parameters from their asymptotic normal, and decompose with each.

    The MSE is the mean of the draws' MSEs plus the mean square of their distance from the estimate.
    """
    if specification.fit is None:
        raise UcmError(
            "The parameters were given or implied, so their error is unknown. Give an order, and "
            "they are fitted."
        )
    estimate, rng = specification.fit._estimate, generator(seed)
    if np.isnan(estimate.covariance).any():
        raise UcmError(
            f"The likelihood of {estimate.model} is flat, so its parameters have no standard "
            "errors. Lower the orders."
        )
    centres = (filtered, smoothed)
    totals: list[dict[str, Floats]] = [
        {name: np.zeros(len(sample.values)) for name in centre.components} for centre in centres
    ]
    moved, kept, tried = np.zeros(len(sample.values)), 0, 0
    while kept < draws:
        if (tried := tried + 1) > 20 * draws:
            raise UcmError(
                f"Almost no parameters near those of {estimate.model} can be decomposed. Take a "
                "simpler model."
            )
        drawn = _draw_specification(specification, estimate, rng)
        if drawn is None:
            continue
        kept += 1
        results = drawn.extractor(sample).estimate(sample.values[None], smoothed.components)[:2]
        for centre, paths, total in zip(centres, results, totals, strict=True):
            for name, running in total.items():
                running += (
                    paths.mses[name]
                    + np.nan_to_num(paths.means[name][0] - centre._means[name]) ** 2
                ) / draws
        moved += (results[1].means["cycle"][0] - smoothed._means["cycle"]) ** 2 / draws
    if tried > 2 * draws:
        warn(
            f"{1 - draws / tried:.0%} of the parameter draws were not stationary, invertible or "
            "admissible, so the normal approximation is poor. A simpler model would be safer."
        )
    whole, timeline = totals[1]["cycle"], sample.timeline
    lasting = final_mse(specification.extractor(sample), sample)
    lasting = np.minimum(lasting / smoothed._mses["cycle"], 1.0)
    rest = 1 - moved / whole
    shares = timeline.frame(
        {"final": rest * lasting, "revision": rest * (1 - lasting), "parameters": moved / whole}
    )
    return ParameterUncertainty(
        Estimates(smoothed._means, totals[1], timeline),
        Estimates(filtered._means, totals[0], timeline),
        shares,
    )


def _draw_specification(
    specification: Specification, estimate: Estimate, rng: np.random.Generator
) -> Specification | None:
    """None if the draw is not a stationary, invertible model with a decomposition."""
    parameters = estimate.parameters
    if len(parameters):
        parameters = rng.multivariate_normal(
            parameters, estimate.covariance, check_valid="ignore", method="eigh"
        )
    nobs = estimate.likelihood.nobs
    try:
        model = estimate.model_at(
            parameters, estimate.regression.sigma2 * nobs / rng.chisquare(nobs)
        )
        if any(
            abs(root) >= 1 for root in inverse_roots(model.ma) + inverse_roots(model.seasonal_ma)
        ):
            return None
        return specification.with_model(replace(model, season=specification.split.model.season))
    except UcmError:
        return None
