"""Nearly independent draws from a smooth density in one or two dimensions.

The density is tabulated on a grid that is finer where the mass is. That table is the proposal of an
independence Metropolis sampler, so a poor table lowers the acceptance rate but biases nothing.
"""

import itertools
import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.errors import UcmError

# From points (count, dimensions) to their log densities and one more figure to keep with each.
Density: TypeAlias = Callable[[Floats], tuple[Floats, Floats]]

CHAINS = 4
_WARM_UP = 10
_OFFSETS = (0, 3, 6, 10, 15, 24, 40, 70, 128)  # of the first knots from the centre
_TOLERANCE = {1: 0.01, 2: 0.1}  # of the interpolated log density at the mode
_CELLS = {1: 32, 2: 6}  # between two knots
_MOST_KNOTS, _MOST_ROUNDS = 200, 40
_NEGLIGIBLE = 20.0
# A chain gets stuck where the proposal's tails are thinner than the target's, so the proposal is
# mixed with a flatter copy of itself.
_FLATTER_SHARE, _FLATTER_POWER = 0.01, 0.25


class Chains(NamedTuple):
    """Draw i belongs to chain i mod `CHAINS`."""

    points: Floats
    kept: Floats
    acceptance: float


def sample(density: Density, centre: Floats, count: int, rng: np.random.Generator) -> Chains:
    """Draw `count` points. All of the density must lie within 128 of `centre` along each axis."""
    knots, table = _tabulate(density, centre)
    skipped = CHAINS * _WARM_UP
    points, proposal = _propose(knots, table, skipped + count, rng)
    target, kept = density(points)
    states = _accept(target - proposal, rng)[skipped:]
    moved = states == np.arange(skipped, skipped + count)
    return Chains(points[states], kept[states], float(moved.mean()))


def by_chain(values: Floats) -> Floats:
    """Draws as (chains, length, …), without the last ones if they leave the chains unequal."""
    whole = values[: len(values) // CHAINS * CHAINS]
    return whole.reshape(-1, CHAINS, *values.shape[1:]).swapaxes(0, 1)


def _tabulate(density: Density, centre: Floats) -> tuple[list[Floats], Floats]:
    """The knots along each axis, and the log density less its maximum on their product."""
    knots = [middle + np.union1d(_OFFSETS, np.negative(_OFFSETS)) for middle in centre]

    def on(axes: list[Floats]) -> Floats:
        values = density(np.array(list(itertools.product(*axes))))[0]
        return values.reshape([len(axis) for axis in axes])

    table = on(knots)
    for _ in range(_MOST_ROUNDS):
        before = table.size
        for axis, old in enumerate(knots):
            rough = np.flatnonzero(_is_rough(old, np.moveaxis(table, axis, -1), len(knots)))
            if len(rough) and len(old) < _MOST_KNOTS:
                new = (old[rough] + old[rough + 1]) / 2
                values = on([*knots[:axis], new, *knots[axis + 1 :]])
                table = np.insert(table, rough + 1, values, axis)
                knots[axis] = np.insert(old, rough + 1, new)
        if table.size == before:
            break
    table = table - table.max()
    if not all(table.take([0, -1], axis).max() < -_NEGLIGIBLE for axis in range(table.ndim)):
        raise UcmError(
            "The posterior of λ runs off to zero or infinity. Rescale the series to suit the "
            "prior, or use the default prior with κ free and a smaller prior_spread."
        )
    return knots, table


def _is_rough(knots: Floats, table: Floats, dimensions: int) -> Bools:
    """Which intervals of the last axis hold some mass and are poorly fitted by a straight line."""
    lines = np.maximum(table.reshape(-1, len(knots)) - table.max(), -1e12)
    widths = np.diff(knots)
    slopes = np.diff(lines) / widths
    ends = ((0, 0), (1, 1))
    curvature = np.pad(np.abs(np.diff(slopes)) * 2 / (widths[1:] + widths[:-1]), ends, "edge")
    left, right = curvature[:, :-1] * widths**2 / 8, curvature[:, 1:] * widths**2 / 8
    # Beside a local maximum of the knots, a narrow peak may hide between them.
    is_peak = np.pad((slopes[:, :-1] > 0) & (slopes[:, 1:] < 0), ends)
    hidden = np.maximum(left * is_peak[:, :-1], right * is_peak[:, 1:])
    height = np.minimum(np.maximum(lines[:, :-1], lines[:, 1:]) + 2 * hidden, 0)
    # The proposal is constant within a cell, so a steep slope is an error as well.
    error = np.maximum(left, right) + np.abs(np.diff(lines)) / (8 * _CELLS[dimensions])
    return np.asarray((error * np.exp(height / 3) > _TOLERANCE[dimensions]).any(axis=0))


def _propose(
    knots: list[Floats], table: Floats, count: int, rng: np.random.Generator
) -> tuple[Floats, Floats]:
    """Points from the interpolated table, and the log density with which they were drawn."""
    cells, edges, volumes = _CELLS[len(knots)], [], np.ones(())
    for axis, along in enumerate(knots):
        steps = np.arange(cells * (len(along) - 1) + 1)
        edges.append(np.interp(steps / cells, np.arange(len(along)), along))
        lower, share = np.divmod(steps[:-1] + 0.5, cells)
        values, lower, share = np.moveaxis(table, axis, -1), lower.astype(int), share / cells
        values = values[..., lower] * (1 - share) + values[..., lower + 1] * share
        table = np.moveaxis(values, -1, axis)
        volumes = np.multiply.outer(volumes, np.diff(edges[-1]))
    sharp, flatter = (volumes * np.exp(power * table) for power in (1.0, _FLATTER_POWER))
    masses = (1 - _FLATTER_SHARE) * sharp / sharp.sum() + _FLATTER_SHARE * flatter / flatter.sum()
    chosen = np.unravel_index(rng.choice(masses.size, count, p=masses.ravel()), masses.shape)
    points = [rng.uniform(edge[at], edge[at + 1]) for edge, at in zip(edges, chosen, strict=True)]
    return np.column_stack(points), np.log(masses[chosen] / volumes[chosen])


def _accept(log_weights: Floats, rng: np.random.Generator) -> Ints:
    """The proposal at which each chain stands after each step."""
    weights, states = log_weights.tolist(), list(range(len(log_weights)))
    slack = rng.standard_exponential(len(weights)).tolist()
    for step in range(CHAINS, len(weights)):
        current = states[step - CHAINS]
        if not math.isfinite(weights[step]) or weights[step] + slack[step] < weights[current]:
            states[step] = current
    return np.array(states, dtype=np.int64)
