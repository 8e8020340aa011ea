"""The components' estimates and MSEs under one information set."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.decomposition.extraction import Paths
from ucm_hp.decomposition.timeline import Timeline, Values
from ucm_hp.errors import UcmError

COMPONENTS = ("trend", "cycle", "seasonal", "transitory", "irregular", "trend_cycle", "adjusted")


class Interval(NamedTuple):
    lower: Values
    upper: Values


def normal_quantile(level: float) -> float:
    """How many standard errors a two-sided band of this level reaches."""
    return NormalDist().inv_cdf((1 + proportion("level", level)) / 2)


def _optional(name: str, doc: str) -> tuple[property, property]:
    """The properties of a component that only some decompositions have, and of its MSE."""

    def mean(self: Estimates) -> Values | None:
        return self._mean(name) if name in self._mses else None

    def mse(self: Estimates) -> Values | None:
        return self._mse(name) if name in self._mses else None

    return property(mean, doc=f"{doc}; None if there is none."), property(mse, doc="Its MSE.")


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Each component and its mean squared error, date by date.

    While the data do not yet determine a component, it is NaN and its MSE infinite.
    """

    _found: dict[str, Floats]
    _mses: dict[str, Floats]
    _timeline: Timeline
    _total: Floats | None = None  # if given, the trend is this less the cycle

    @classmethod
    def _of(cls, paths: Paths, timeline: Timeline, series: int = 0) -> Estimates:
        """The last `timeline.length` dates of one of the series."""
        dates = slice(-timeline.length, None)
        means = {name: mean[series, dates] for name, mean in paths.means.items()}
        mses = {name: mse[dates] for name, mse in paths.mses.items()}
        if paths.total is None:
            return cls(means, mses, timeline)
        return cls(means, mses | {"trend": mses["cycle"]}, timeline, paths.total[series, dates])

    @cached_property
    def _means(self) -> dict[str, Floats]:
        if self._total is None:
            return self._found
        return self._found | {"trend": self._total - self._found["cycle"]}

    @property
    def cycle(self) -> Values:
        return self._timeline.wrap(self._found["cycle"], "cycle")

    @property
    def trend(self) -> Values:
        return self._mean("trend")

    @property
    def cycle_mse(self) -> Values:
        return self._mse("cycle")

    @property
    def trend_mse(self) -> Values:
        return self._mse("trend")

    seasonal, seasonal_mse = _optional("seasonal", "The seasonal component")
    transitory, transitory_mse = _optional("transitory", "The short-lived, correlated component")
    irregular, irregular_mse = _optional("irregular", "The noise")
    trend_cycle, trend_cycle_mse = _optional("trend_cycle", "Trend plus cycle, without the noise")
    adjusted, adjusted_mse = _optional("adjusted", "The seasonally adjusted series")

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the components that exist."""
        return tuple(name for name in COMPONENTS if name in self._mses)

    def interval(self, level: float = 0.95, component: str = "cycle") -> Interval:
        """The pointwise band (lower, upper) around the cycle, or around another component."""
        mean = self._means[self._checked(component)]
        reach = normal_quantile(level) * np.sqrt(self._mses[component])
        return Interval(
            self._timeline.wrap(mean - reach, "lower"), self._timeline.wrap(mean + reach, "upper")
        )

    def to_frame(self) -> pd.DataFrame:
        """Every component beside its standard error."""
        return self._timeline.frame(self._columns())

    def __repr__(self) -> str:
        return f"<Estimates of {', '.join(self.components)} at {self._timeline.length} dates>"

    def _columns(self) -> dict[str, Floats]:
        return {
            column: values
            for name in self.components
            for column, values in (
                (name, self._means[name]),
                (f"{name}_se", np.sqrt(self._mses[name])),
            )
        }

    def _checked(self, component: str) -> str:
        if component not in self._means:
            raise UcmError(
                f"There is no component {component!r}. Choose from {', '.join(self.components)}."
            )
        return component

    def _mean(self, name: str) -> Values:
        return self._timeline.wrap(self._means[name], name)

    def _mse(self, name: str) -> Values:
        return self._timeline.wrap(self._mses[name], f"{name}_mse")
