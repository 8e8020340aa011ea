"""Minus the log-likelihood per observation, as a function of the free ARMA parameters."""

from __future__ import annotations

import math
from typing import NamedTuple, Protocol

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.estimation.arma_kernel import deviance, whiten
from ucm_hp.statespace.regression import least_squares

NO_GRADIENT = np.empty(0)


class Objective(Protocol):
    """A function of the free parameters that is to be minimised."""

    def __call__(self, free: Floats, gradient: Floats = ...) -> float:
        """The value at `free`; `gradient` is filled unless it is empty."""


class Design(NamedTuple):
    """The differenced `columns` and how their gaps are treated, as `deviance` takes them."""

    columns: Floats
    season: int
    dummies: int = 0
    missing: Bools = np.empty(0, dtype=bool)
    differencing: Floats = np.ones(1)
    constant: float = 0.0  # added to the objective

    def whitened(self, free: Floats, orders: Ints) -> tuple[Floats, float]:
        """The standardised innovations, and the sum of ln F."""
        white = np.empty_like(self.columns)
        return white, whiten(
            free, orders, self.season, self.missing, self.differencing, self.columns, white
        )


class Concentrated:
    """The regression is done again for every value, and so for each entry of a gradient."""

    def __init__(self, design: Design, orders: Ints) -> None:
        columns, season, dummies, missing, differencing, self._constant = design
        white = np.empty_like(columns)
        self._arguments = orders, season, missing, differencing, dummies, columns, white

    def __call__(self, free: Floats, gradient: Floats = NO_GRADIENT) -> float:
        return deviance(free, *self._arguments, gradient) + self._constant


class Enveloped:
    """The same function for many regressors, with one regression for a value and its gradient.

    At their best values the coefficients can be held fixed in a derivative (the envelope theorem),
    which leaves one column to filter.
    """

    def __init__(self, design: Design, orders: Ints) -> None:
        self._design, self._orders = design, orders
        self._narrow = design.columns[: design.dummies + 1].copy()
        self._at_fixed = Concentrated(design._replace(columns=self._narrow), orders)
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
