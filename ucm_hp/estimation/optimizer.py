"""BFGS for a handful of parameters.

Importing SciPy's optimiser takes longer than a whole model search, and each of its steps costs more
than evaluating the likelihood.
"""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.compiler import light_kernel
from ucm_hp.estimation.objectives import Objective
from ucm_hp.progress import Advance, progress_bar, unseen

_MAX_STEPS = 400
_FLAT = 2e-6  # a gradient this small ends the search
_FLAT_ENOUGH = 2e-4  # and one this small counts as converged if no step improves on it

_advance: ContextVar[Advance] = ContextVar("advance", default=unseen)


class Optimum(NamedTuple):
    """Where a descent ended, with its estimate of the inverse Hessian there."""

    free: Floats
    value: float
    converged: bool
    curvature: Floats


@contextmanager
def counted_steps() -> Iterator[None]:
    """Show a count of the optimiser's steps inside this context, if they take long."""
    with progress_bar(None, "steps of the fit") as advance:
        token = _advance.set(advance)
        try:
            yield
        finally:
            _advance.reset(token)


def descend(
    objective: Objective, start: Floats, curvature: Floats | None = None, flat: float = _FLAT
) -> Optimum:
    """Go downhill from `start` until the gradient is below `flat`."""
    size, advance = len(start), _advance.get()
    inverse = np.eye(size) if curvature is None else curvature.copy()
    point, trial, direction = start.copy(), start.copy(), np.zeros(size)
    gradient, fresh, work = np.zeros(size), np.zeros(size), np.zeros(size)
    value, steepest = objective(trial, fresh), math.inf
    for _ in range(_MAX_STEPS if math.isfinite(value) else 0):
        advance(1)
        steepest, slope = _accept(inverse, point, gradient, trial, fresh, direction, work)
        if not steepest > flat:
            break
        length, reached = 1.0, objective(trial, fresh)
        while not reached <= value + 1e-4 * length * slope and length > 1e-7:
            # The minimum of the parabola through what is known, kept within a safe range.
            shrink = -0.5 * length * slope / (reached - value - length * slope)
            length *= min(max(shrink, 0.1), 0.5)
            trial[:] = point + length * direction
            reached = objective(trial)
        if not reached < value:
            break
        value = reached if length == 1.0 else objective(trial, fresh)
    else:
        point = trial
    return Optimum(point, value, steepest < _FLAT_ENOUGH, inverse)


@light_kernel
def _accept(
    inverse: Floats,
    point: Floats,
    gradient: Floats,
    trial: Floats,
    fresh: Floats,
    direction: Floats,
    work: Floats,
) -> tuple[float, float]:
    """Move to `trial`, whose gradient is `fresh`, update the inverse Hessian, and set a new trial.

    Returns the gradient's largest entry and the slope along the proposed step.
    """
    size = len(point)
    along = bend = moved = 0.0
    for i in range(size):
        direction[i], work[i] = trial[i] - point[i], 0.0
        for j in range(size):
            work[i] += inverse[i, j] * (fresh[j] - gradient[j])
        along += direction[i] * (fresh[i] - gradient[i])
        bend += work[i] * (fresh[i] - gradient[i])
        moved += abs(direction[i])
    for i in range(size if moved else 0):
        for j in range(size):
            if along > 0:
                mixed = work[i] * direction[j] + direction[i] * work[j]
                inverse[i, j] += ((1 + bend / along) * direction[i] * direction[j] - mixed) / along
            else:  # the surface curves downwards, so take longer steps
                inverse[i, j] *= 2.0
    steepest = slope = 0.0
    longest = 0.5
    for i in range(size):
        point[i], gradient[i], direction[i] = trial[i], fresh[i], 0.0
        for j in range(size):
            direction[i] -= inverse[i, j] * fresh[j]
        if not abs(fresh[i]) <= steepest:
            steepest = abs(fresh[i]) if math.isfinite(fresh[i]) else math.inf
        if abs(direction[i]) > longest:
            longest = abs(direction[i])
    for i in range(size):
        direction[i] *= 0.5 / longest
        trial[i] = point[i] + direction[i]
        slope += direction[i] * fresh[i]
    return steepest, slope
