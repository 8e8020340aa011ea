"""The state space for statsmodels and filterpy."""

from __future__ import annotations

from functools import partial
from typing import Any, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.solution import Solution
from ucm_hp.errors import UcmError, warn
from ucm_hp.models.components import Split
from ucm_hp.statespace.system import assemble

# filterpy has no diffuse start. A prior variance of κσ² errs by 1/κ, and rounding by 1e-16·κ.
_WIDE_PRIOR = 1e8
_KNOWN = 1e-7  # a variance, over σ², that this rounding could account for


class Exported(NamedTuple):
    """Another library's `model`, and the vector whose product with its state is the cycle."""

    model: Any
    cycle_vector: Floats


def to_statsmodels(solution: Solution) -> Exported:
    from statsmodels.tsa.statespace.initialization import Initialization
    from statsmodels.tsa.statespace.mlemodel import MLEModel

    split, values = solution.specification.split, _exported_values(solution)
    system, sigma2 = assemble(split.parts), split.model.sigma2
    transition, design, cycle = _with_constant(split)
    size, sources = len(design), system.impact.shape[1]
    model = MLEModel(values.copy(), k_states=size, k_posdef=sources)
    model["design"], model["transition"] = design[None], transition
    model["selection"] = np.pad(system.impact, ((0, 1), (0, 0)))
    model["state_cov"] = sigma2 * np.eye(sources)
    start = Initialization(size)
    start.set((0, system.stationary), "known", stationary_cov=sigma2 * np.eye(system.stationary))
    if system.diffuse:
        start.set((system.diffuse.start, system.diffuse.stop), "diffuse")
    start.set((size - 1, size), "known", constant=[1.0])
    model.ssm.initialization = start
    model.ssm.tolerance = 0.0  # its test of convergence depends on the data's units
    return Exported(model, cycle)


def to_filterpy(solution: Solution) -> Exported:
    from filterpy.kalman import KalmanFilter

    split, values = solution.specification.split, _exported_values(solution)
    system, sigma2 = assemble(split.parts), split.model.sigma2
    transition, design, cycle = _with_constant(split)
    size, impact = len(design), np.pad(system.impact, ((0, 1), (0, 0)))
    kalman = KalmanFilter(dim_x=size, dim_z=1)
    kalman.F, kalman.H, kalman.R = transition, design[None], np.zeros((1, 1))
    kalman.Q = sigma2 * impact @ impact.T
    kalman.x = np.eye(size)[:, -1:].copy()
    kalman.x[system.levels[:1]] = values[np.isfinite(values)][0]
    kalman.P = sigma2 * np.pad(system.initial_covariance, (0, 1))
    kalman.P[system.diffuse, system.diffuse] = _WIDE_PRIOR * sigma2
    kalman.rts_smoother = partial(kalman.rts_smoother, inv=partial(_invert, _KNOWN * sigma2))
    kalman.update = partial(_update, kalman.update)
    return Exported(kalman, cycle)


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


def _update(update: Any, z: Any, *arguments: Any, **more: Any) -> None:
    """filterpy marks a missing value by None, and would spread a NaN through its state."""
    update(None if z is None or np.isnan(z).all() else z, *arguments, **more)


def _invert(floor: float, covariance: Floats) -> Floats:
    """The series is observed exactly, so part of the state is known and has no inverse."""
    variances, directions = np.linalg.eigh(covariance)
    return np.asarray(directions / np.where(variances > floor, variances, np.inf) @ directions.T)


def _with_constant(split: Split) -> tuple[Floats, Floats, Floats]:
    """T, z and the cycle's vector, with a last state that is always 1 and carries the drift."""
    system, model = assemble(split.parts), split.model
    drift = model.drift / max(model.season, 1) ** model.seasonal_d
    transition = np.pad(system.transition, (0, 1))
    transition[system.levels, -1], transition[-1, -1] = drift, 1.0
    return transition, np.append(system.design, drift), np.append(system.signals["cycle"], 0.0)
