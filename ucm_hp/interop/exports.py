"""The state space for statsmodels and filterpy."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.solution import Solution
from ucm_hp.errors import UcmError, warn
from ucm_hp.indicators.equation import trend_states
from ucm_hp.indicators.weighting import stacked
from ucm_hp.statespace.system import StateSpace, assemble

# filterpy has no diffuse start. A prior variance of κσ² errs by 1/κ, and rounding by 1e-16·κ.
_WIDE_PRIOR = 1e8
_KNOWN = 1e-7  # a variance, over σ², that this rounding could account for


class Exported(NamedTuple):
    """Another library's `model`, and the vector whose product with its state is the cycle."""

    model: Any
    cycle_vector: Floats


class _Form(NamedTuple):
    """The matrices at σ² = 1, with a last state that is always 1 and carries the drift.

    The observations are the series and then any indicators, each in its own units.
    """

    system: StateSpace
    transition: Floats
    impact: Floats
    designs: Floats
    cycle: Floats
    trends: range  # the states of the indicators' trends
    values: Floats  # (dates, observations)
    error_variance: Floats  # of the same shape


def to_statsmodels(solution: Solution) -> Exported:
    from statsmodels.tsa.statespace.initialization import Initialization
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    form, sigma2 = _form(solution), solution.specification.split.model.sigma2
    size, sources = form.impact.shape
    model = MLEModel(form.values, k_states=size, k_posdef=sources)
    model["design"], model["transition"] = form.designs, form.transition
    model["selection"], model["state_cov"] = form.impact, sigma2 * np.eye(sources)
    if form.error_variance.any():
        model["obs_cov"] = sigma2 * np.eye(len(form.designs))[..., None] * form.error_variance.T
    start, known = Initialization(size), form.trends.start
    start.set((0, known), "known", stationary_cov=sigma2 * np.eye(known))
    if known < size - 1:
        start.set((known, size - 1), "diffuse")
    start.set((size - 1, size), "known", constant=[1.0])
    model.ssm.initialization = start
    model.ssm.tolerance = 0.0  # its test of convergence depends on the data's units
    return Exported(model, form.cycle)


def to_filterpy(solution: Solution) -> Exported:
    from filterpy.kalman import KalmanFilter

    form, sigma2 = _form(solution), solution.specification.split.model.sigma2
    (count, size), system = form.designs.shape, form.system
    if form.error_variance.any():
        warn(
            "filterpy gets every value of the indicators at full weight. To discount them as this "
            "result does, pass each date's to_statsmodels().model['obs_cov'] to update as R."
        )
    kalman = KalmanFilter(dim_x=size, dim_z=count)
    kalman.F, kalman.H, kalman.R = form.transition, form.designs, np.zeros((count, count))
    kalman.Q = sigma2 * form.impact @ form.impact.T
    first_values = form.values[np.isnan(form.values).argmin(axis=0), np.arange(count)]
    kalman.x = np.eye(size)[:, -1:].copy()
    kalman.x[system.levels[:1]] = first_values[0]
    kalman.x[form.trends, 0] = first_values[1:] / form.designs[1:, form.trends].diagonal()
    kalman.P = sigma2 * np.pad(system.initial_covariance, (0, 1))
    unknown = range(form.trends.start, size - 1)
    kalman.P[unknown, unknown] = _WIDE_PRIOR * sigma2
    kalman.rts_smoother = partial(kalman.rts_smoother, inv=partial(_invert, _KNOWN * sigma2))
    kalman.update = partial(_update, kalman.update, form.designs)
    return Exported(kalman, form.cycle)


def _form(solution: Solution) -> _Form:
    specification, values = solution.specification, _exported_values(solution)[:, None]
    system, model = assemble(specification.split.parts), specification.split.model
    designs, error_variance = system.design[None], np.zeros(values.shape)
    if linked := specification.indicators:
        if linked.breaks.any():
            warn(
                "The export leaves out the breaks in an indicator's trend, so its estimates differ."
            )
        evidence = linked.evidence(specification.sigma).over(len(values))
        system, units = evidence.joined(system).system, linked.units(specification.sigma)
        designs = np.vstack([system.design, units[:, None] * system.designs[:-1]])
        seen = np.isfinite(evidence.error_variance)
        series = stacked([values[:, 0]], len(evidence))
        values = np.hstack([series, np.where(seen, units * evidence.values, np.nan)])
        error_variance = np.zeros(values.shape)
        error_variance[:, 1:] = np.where(seen, evidence.error_variance, 0.0) * units**2
    drift = model.drift / max(model.season, 1) ** model.seasonal_d
    transition, designs = np.pad(system.transition, (0, 1)), np.pad(designs, ((0, 0), (0, 1)))
    transition[system.levels, -1], transition[-1, -1], designs[0, -1] = drift, 1.0, drift
    impact, cycle = np.pad(system.impact, ((0, 1), (0, 0))), np.append(system.signals["cycle"], 0.0)
    return _Form(
        system, transition, impact, designs, cycle, trend_states(system), values, error_variance
    )


def _exported_values(solution: Solution) -> Floats:
    """The series as the model sees it, with a warning for each thing that the export leaves out."""
    specification, extractor = solution.specification, solution.extractor
    if specification.outliers or specification.excluded:
        raise UcmError(
            "Outliers and excluded dates need a diffuse state in mid-sample, which neither "
            "statsmodels nor filterpy has. Export a decomposition without them, with NaN at "
            "those dates."
        )
    if specification.outlook or specification.judgements:
        warn("The export is the model and the data alone, without the outlook or judgements.")
    if specification.shocks:
        warn(
            "The export is the model alone. It leaves out the shocks, so its estimates differ "
            "from this result's where the sample ends within a few years of one."
        )
    if extractor.effects:
        warn(
            "The export is of the series less its estimated calendar effects, fixed seasons and "
            "regressors, and its MSEs lack their errors. Feed filterpy that series too: it is "
            "to_statsmodels().model.endog."
        )
    series = solution.sample.values
    return extractor.cleaned(series) + specification.shocks.path(len(series))


def _update(update: Any, designs: Floats, z: Any, R: Any = None, H: Any = None) -> None:
    """filterpy marks a missing date by None, and would spread a NaN through its state."""
    if z is None or np.isnan(z).all():
        update(None, R, H)
    elif not np.isnan(z).any():
        update(np.reshape(z, (-1, 1)), R, H)
    else:  # a missing value becomes a 0 that depends on no state
        missing = np.isnan(np.ravel(z))
        noise = np.diag(1.0 * missing) + (0.0 if R is None else R)
        designs = np.where(missing[:, None], 0.0, designs if H is None else H)
        update(np.nan_to_num(z).reshape(-1, 1), noise, designs)


def _invert(floor: float, covariance: Floats) -> Floats:
    """The series is observed exactly, so part of the state is known and has no inverse."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(directions / np.where(variances > floor, variances, np.inf) @ directions.T)
