"""Minus the log-likelihood per observation, as a function of the free ARMA parameters."""

from __future__ import annotations

import math
from functools import cache, cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ucm_hp import lanes
from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.estimation.arma_kernel import STEP, describe, deviance
from ucm_hp.estimation.gap_kernel import deviance_across_gaps
from ucm_hp.statespace.regression import least_squares

NO_GRADIENT = np.empty(0)
_UNWANTED = np.empty((0, 0))
_SLOPES = lanes.COUNT - 1  # one lane is for the value itself


class Objective(Protocol):
    """A function of the free parameters that is to be minimised."""

    def __call__(self, free: Floats, gradient: Floats = ...) -> float:
        """The value at `free`; `gradient` is filled unless it is empty."""


class Design(NamedTuple):
    """The differenced `columns`, and how their gaps are treated.

    The first `dummies` columns stand for gaps. Any other gaps are marked in `missing`, and need
    the polynomial `differencing`.
    """

    columns: Floats
    season: int
    dummies: int = 0
    missing: Bools = np.empty(0, dtype=bool)
    differencing: Floats = np.ones(1)
    constant: float = 0.0  # added to the objective

    def whitened(self, free: Floats, orders: Ints) -> tuple[Floats, float]:
        """The standardised innovations, and the sum of ln F."""
        white = np.empty_like(self.columns)
        if len(self.missing):
            return white, _AcrossGaps(self, orders).whiten(free, white)
        arguments = self.season, self.dummies, self.columns, _UNWANTED, white, NO_GRADIENT
        return white, deviance(free, orders, *arguments)


def concentrated(design: Design, orders: Ints) -> Objective:
    """The regression is done again for every value, and so for each entry of a gradient."""
    return _AcrossGaps(design, orders) if len(design.missing) else _WithDummies(design, orders)


class _WithDummies:
    """For a series with no gaps but those that have a dummy."""

    def __init__(self, design: Design, orders: Ints) -> None:
        columns, self._constant = design.columns, design.constant
        products, white = np.empty((len(columns), len(columns))), np.empty_like(columns)
        self._arguments = orders, design.season, design.dummies, columns, products, white

    def __call__(self, free: Floats, gradient: Floats = NO_GRADIENT) -> float:
        return deviance(free, *self._arguments, gradient) + self._constant


class _AcrossGaps:
    """For a series with `missing` dates. One pass gives a value and seven entries of a gradient."""

    def __init__(self, design: Design, orders: Ints) -> None:
        p, q = (orders[:2] + design.season * orders[2:]).tolist()
        size, count = max(p, q + 1), len(design.columns)
        most = size + len(design.differencing)
        self._design, self._orders = design, orders
        self._known: dict[bytes, tuple[float, list[float]]] = {}
        self._model, self._values = _blocks(3, size + 1), np.zeros(lanes.COUNT)
        self._arguments = (
            self._model, p, design.missing, design.differencing, design.dummies, design.columns,
            _blocks(most, most), _blocks(count, most), _blocks(4, max(most, count)),
            np.zeros(most, dtype=np.int64),
        )  # fmt: skip

    def __call__(self, free: Floats, gradient: Floats = NO_GRADIENT) -> float:
        # The first entries of the gradient come free with a value, so a search that asks for the
        # value and then for the gradient at the same point should not pay twice.
        key = free.tobytes()
        if key not in self._known:
            self._known[key] = self._value_and_slopes(free, 0)
        value, slopes = self._known[key]
        for first in range(0, len(gradient), _SLOPES):
            entries = self._value_and_slopes(free, first)[1] if first else slopes
            gradient[first : first + _SLOPES] = entries
        return value + self._design.constant

    def _value_and_slopes(self, free: Floats, first: int) -> tuple[float, list[float]]:
        """With the entries of the gradient from the `first` on, as many as the lanes hold."""
        count = min(len(free) - first, _SLOPES)
        self._run(free, _moved(first, count), self._products, _UNWANTED)
        value, *nearby = self._values.tolist()
        return value, [(other - value) / STEP for other in nearby[:count]]

    def whiten(self, free: Floats, white: Floats) -> float:
        """Fill `white` with the standardised innovations, and return the sum of ln F."""
        self._run(free, _moved(0, 0), _UNWANTED, white)
        return float(self._values[0])

    @cached_property
    def _products(self) -> Floats:
        count = len(self._design.columns)
        return _blocks(count, count)

    def _run(self, free: Floats, moved: Ints, products: Floats, white: Floats) -> None:
        describe(free, self._orders, self._design.season, moved, self._model)
        deviance_across_gaps(*self._arguments, products, white, self._values)


def _blocks(rows: int, blocks: int) -> Floats:
    return lanes.aligned_zeros(rows, lanes.COUNT * blocks)


@cache
def _moved(first: int, count: int) -> Ints:
    """The parameter that each lane moves: none in lane 0, then `count` of them from `first` on."""
    moved = np.full(lanes.COUNT, -1, dtype=np.int64)
    moved[1 : count + 1] = range(first, first + count)
    return moved


class Enveloped:
    """The same function for many regressors, with one regression for a value and its gradient.

    At their best values the coefficients can be held fixed in a derivative (the envelope theorem),
    which leaves one column to filter.
    """

    def __init__(self, design: Design, orders: Ints) -> None:
        self._design, self._orders = design, orders
        self._narrow = design.columns[: design.dummies + 1].copy()
        self._at_fixed = concentrated(design._replace(columns=self._narrow), orders)
        self._fitted_at = np.full(orders.sum(), np.nan)

    def __call__(self, free: Floats, gradient: Floats = NO_GRADIENT) -> float:
        if not (len(free) and np.array_equal(free, self._fitted_at)):
            columns = self._design.columns
            white, log_determinant = self._design.whitened(free, self._orders)
            if not math.isfinite(log_determinant):
                return math.inf
            try:
                sizes = least_squares((), white[:-1], white[-1]).coefficients
            except np.linalg.LinAlgError:  # a trial point on the edge of stationarity
                return math.inf
            self._narrow[-1], self._fitted_at = columns[-1] - sizes @ columns[:-1], free.copy()
        return self._at_fixed(free, gradient)
