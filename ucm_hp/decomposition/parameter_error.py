"""The part of the estimates' error that comes from the fitted parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import generator
from ucm_hp.decomposition.estimates import Estimates, Paths
from ucm_hp.decomposition.solution import Solution, estimate_signals
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.uncertainty import final_mse
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.models.transfer import inverse_roots
from ucm_hp.progress import progress_bar


@dataclass(frozen=True, eq=False)
class ParameterUncertainty:
    """The same estimates, with MSEs that allow for the error in the parameters.

    `shares` splits the smoothed cycle's MSE, date by date, into the `final` error that no data
    remove, the `revision` that later data remove, and the error from the `parameters`.
    """

    smoothed: Estimates
    filtered: Estimates
    shares: pd.DataFrame = field(repr=False)


def over_parameters(solution: Solution, draws: int, seed: Seed) -> ParameterUncertainty:
    """Hamilton's method: draw parameters from their asymptotic normal, and decompose with each.

    The MSE is the mean of the draws' MSEs plus the mean square of their distance from the estimate.
    The indicators' parameters are drawn independently, from the normal at their posterior's mode.
    """
    sample, specification = solution.sample, solution.specification
    filtered, smoothed = solution.filtered, solution.smoothed
    linked, rng = specification.indicators, generator(seed)
    if specification.fit is None and not (linked and linked.fitting):
        raise UcmError(
            "The parameters were given or implied, so their error is unknown. Give an order, and "
            "they are fitted."
        )
    estimate = choice_of(specification.fit).chosen if specification.fit else None
    if estimate is not None and np.isnan(estimate.covariance).any():
        raise UcmError(
            f"The likelihood of {estimate.model} is flat, so its parameters have no standard "
            "errors. Lower the orders."
        )
    centres = (filtered, smoothed)
    totals: list[dict[str, Floats]] = [
        {name: np.zeros(len(sample.values)) for name in centre.names} for centre in centres
    ]
    moved = np.zeros(len(sample.values))
    with progress_bar(draws, "draws") as advance:
        for drawn in _draw_specifications(specification, estimate, draws, rng):
            indicators = linked and linked.drawn(specification.sigma, rng)
            results = estimate_signals(
                sample, replace(drawn, indicators=indicators), smoothed.names
            )
            for centre, paths, total in zip(centres, results, totals, strict=True):
                for name, running in total.items():
                    distance = np.nan_to_num(paths.means[name] - centre.means[name])
                    running += (paths.mses[name] + distance**2) / draws
            moved += (results[1].means["cycle"] - smoothed.means["cycle"]) ** 2 / draws
            advance(1)
    whole, timeline = totals[1]["cycle"], sample.timeline
    lasting = final_mse(sample, specification)
    tiny = np.finfo(float).tiny  # an exact judgement leaves no error to share
    lasting, whole = np.minimum(lasting / (smoothed.mses["cycle"] + tiny), 1.0), whole + tiny
    rest = 1 - moved / whole
    shares = timeline.frame(
        {"final": rest * lasting, "revision": rest * (1 - lasting), "parameters": moved / whole}
    )
    return ParameterUncertainty(
        Estimates(Paths(smoothed.means, totals[1]), timeline),
        Estimates(Paths(filtered.means, totals[0]), timeline),
        shares,
    )


def _draw_specifications(
    specification: Specification, estimate: Candidate | None, draws: int, rng: np.random.Generator
) -> Iterator[Specification]:
    if estimate is None:  # only the indicators' parameters were fitted
        yield from [specification] * draws
        return
    kept, tried = 0, 0
    while kept < draws:
        if (tried := tried + 1) > 20 * draws:
            raise UcmError(
                f"Almost no parameters near those of {estimate.model} can be decomposed. Take a "
                "simpler model."
            )
        if drawn := _draw_specification(specification, estimate, rng):
            kept += 1
            yield drawn
    if tried > 2 * draws:
        warn(
            f"{1 - draws / tried:.0%} of the parameter draws were not stationary, invertible or "
            "admissible, so the normal approximation is poor. A simpler model would be safer."
        )


def _draw_specification(
    specification: Specification, estimate: Candidate, rng: np.random.Generator
) -> Specification | None:
    """None if the draw is not a stationary, invertible model with a decomposition."""
    parameters = estimate.parameters
    if len(parameters):
        parameters = rng.multivariate_normal(
            parameters, estimate.covariance, check_valid="ignore", method="eigh"
        )
    nobs = estimate.likelihood.nobs
    try:
        sigma2 = specification.split.model.sigma2 * nobs / rng.chisquare(nobs)
        model = estimate.model_at(parameters, sigma2)
        if any(
            abs(root) >= 1 for root in inverse_roots(model.ma) + inverse_roots(model.seasonal_ma)
        ):
            return None
        return specification.with_model(replace(model, season=specification.split.model.season))
    except UcmError:
        return None
