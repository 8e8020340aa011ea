"""The components' estimates and MSEs under one information set."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.errors import UcmError
from ucm_hp.series.timeline import Timeline, Values

COMPONENTS = (
    "trend",
    "cycle",
    "seasonal",
    "calendar",
    "transitory",
    "irregular",
    "trend_cycle",
    "adjusted",
)


@dataclass(frozen=True, eq=False)
class Paths:
    """Components by name: means (dates,) or (series, dates), and the MSE (dates,) that they share.

    Where the series is just trend plus cycle, it is given as `total`, and the trend is not `found`
    but worked out on demand.
    """

    found: dict[str, Floats]
    mses: dict[str, Floats]
    total: Floats | None = None

    @cached_property
    def means(self) -> dict[str, Floats]:
        if self.total is None:
            return self.found
        return self.found | {"trend": self.total - self.found["cycle"]}

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in COMPONENTS if name in self.mses)

    def with_total(self, total: Floats) -> Paths:
        return Paths(self.found, self.mses | {"trend": self.mses["cycle"]}, total)

    def row(self, series: int = 0) -> Paths:
        """One of the series."""
        means = {name: mean[series] for name, mean in self.found.items()}
        return Paths(means, self.mses, None if self.total is None else self.total[series])

    def part(self, dates: slice, names: Sequence[str] = ()) -> Paths:
        """Some dates, and if they are given, only those `names`."""
        kept = names or list(self.mses)
        return Paths(
            {n: self.means[n][..., dates] for n in kept}, {n: self.mses[n][dates] for n in kept}
        )

    def checked(self, component: str) -> str:
        if component not in self.names:
            raise UcmError(
                f"There is no component {component!r}. Choose from {', '.join(self.names)}."
            )
        return component

    def columns(self) -> dict[str, Callable[[], Floats]]:
        """What makes each component, and its standard error."""
        columns: dict[str, Callable[[], Floats]] = {}
        for name in self.names:
            columns[name] = partial(self._mean, name)
            columns[f"{name}_se"] = partial(np.sqrt, self.mses[name])
        return columns

    def _mean(self, name: str) -> Floats:
        return self.found[name] if name in self.found else self.means[name]


class Interval(NamedTuple):
    lower: Values
    upper: Values


def normal_quantile(level: float) -> float:
    """How many standard errors a two-sided band of this level reaches."""
    return NormalDist().inv_cdf((1 + proportion("level", level)) / 2)


def _optional(name: str, doc: str) -> tuple[property, property]:
    """The properties of a component that only some decompositions have, and of its MSE."""

    def mean(self: Estimates) -> Values | None:
        return self._mean(name) if name in self.components else None

    def mse(self: Estimates) -> Values | None:
        return self._mse(name) if name in self.components else None

    return property(mean, doc=f"{doc}; None if there is none."), property(mse, doc="Its MSE.")


@dataclass(frozen=True, eq=False, repr=False)
class Estimates:
    """Each component and its mean squared error, date by date.

    While the data do not yet determine a component, it is NaN and its MSE infinite.
    """

    _paths: Paths
    _timeline: Timeline

    @property
    def cycle(self) -> Values:
        return self._timeline.wrap(self._paths.found["cycle"], "cycle")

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
    calendar, calendar_mse = _optional("calendar", "The calendar effects")
    transitory, transitory_mse = _optional("transitory", "The short-lived, correlated component")
    irregular, irregular_mse = _optional("irregular", "The noise")
    trend_cycle, trend_cycle_mse = _optional("trend_cycle", "Trend plus cycle, without the noise")
    adjusted, adjusted_mse = _optional("adjusted", "The series less its season and calendar")

    @property
    def components(self) -> tuple[str, ...]:
        """The names of the components that exist."""
        return self._paths.names

    def interval(self, level: float = 0.95, component: str = "cycle") -> Interval:
        """The pointwise band (lower, upper) around the cycle, or around another component."""
        mean = self._paths.means[self._paths.checked(component)]
        reach = normal_quantile(level) * np.sqrt(self._paths.mses[component])
        return Interval(
            self._timeline.wrap(mean - reach, "lower"), self._timeline.wrap(mean + reach, "upper")
        )

    def to_frame(self) -> pd.DataFrame:
        """Every component beside its standard error."""
        return self._timeline.frame({name: make() for name, make in self._paths.columns().items()})

    def __repr__(self) -> str:
        return f"<Estimates of {', '.join(self.components)} at {self._timeline.length} dates>"

    def _mean(self, name: str) -> Values:
        return self._timeline.wrap(self._paths.means[name], name)

    def _mse(self, name: str) -> Values:
        return self._timeline.wrap(self._paths.mses[name], f"{name}_mse")


def paths_of(estimates: Estimates) -> Paths:
    """The internal arrays of public estimates, on the full grid of dates."""
    return estimates._paths  # noqa: SLF001 (other modules use this accessor)
