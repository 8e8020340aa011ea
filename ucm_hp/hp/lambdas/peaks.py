"""The highest point of a function of ln λ, which may have several peaks or none."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.progress import progress_bar

_STEP = 0.5
_PEAKS_REFINED = 3


@dataclass(frozen=True, eq=False)
class Curve:
    """A function on a rising grid of `points`, which includes its best local maxima."""

    function: Callable[[float], float]
    points: Floats
    values: Floats

    @classmethod
    def of(cls, function: Callable[[float], float], low: float, high: float) -> Curve:
        from scipy.optimize import minimize_scalar

        points = np.linspace(low, high, math.ceil((high - low) / _STEP) + 1)
        values = evaluated(function, points)
        found = dict(zip(points.tolist(), values.tolist(), strict=True))
        peaks = 1 + np.flatnonzero((values[1:-1] > values[:-2]) & (values[1:-1] >= values[2:]))
        for peak in peaks[np.argsort(-values[peaks])[:_PEAKS_REFINED]]:
            top = minimize_scalar(
                lambda point: -function(point),
                bounds=(points[peak - 1], points[peak + 1]),
                method="bounded",
                options={"xatol": 1e-9},
            )
            found[float(top.x)] = -float(top.fun)
        points, values = np.array(sorted(found.items())).T
        return cls(function, points, values)

    @property
    def best(self) -> float:
        return float(self.points[self.values.argmax()])

    @property
    def highest(self) -> float:
        return float(self.values.max())

    def span_above(self, drop: float) -> tuple[float, float]:
        """The outermost points within `drop` of the highest value; infinite at the grid's ends."""
        from scipy.optimize import brentq

        floor = self.highest - drop
        first, last = np.flatnonzero(self.values >= floor)[[0, -1]]

        def crossing(before: int) -> float:
            bounds = self.points[before : before + 2]
            return float(brentq(lambda point: self.function(point) - floor, *bounds))

        return (
            crossing(first - 1) if first else -math.inf,
            crossing(last) if last + 1 < len(self.points) else math.inf,
        )


def evaluated(function: Callable[[float], float], points: Floats) -> Floats:
    values = np.empty(len(points))
    with progress_bar(len(points), "passes") as advance:
        for at, point in enumerate(points.tolist()):
            values[at] = function(point)
            advance(1)
    return values
