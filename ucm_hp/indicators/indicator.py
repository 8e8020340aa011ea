"""What a user passes as `indicators=`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.checks import finite_number
from ucm_hp.errors import UcmError
from ucm_hp.indicators.equation import Equation
from ucm_hp.series.containers import as_pandas, dated, only_series
from ucm_hp.series.sample import SeriesLike

# Each adds two states, so the time grows with the cube of their number.
MOST_INDICATORS = 16
PARAMETERS = ("loading", "persistence", "trend_sd", "noise_sd")

IndicatorRequest: TypeAlias = Any  # a Series, a table, an Indicator, or a list or mapping of these


@dataclass(frozen=True, eq=False, repr=False)
class Indicator:
    """A series that moves with the cycle ψ, such as the unemployment rate.

    It is a random-walk trend plus a gap, g_t = ρ·g_(t−1) + β0·ψ_t + β1·ψ_(t−1) + ε_t. The
    parameters are in its own units and the main series' periods. Those that are given are held,
    and the rest are fitted.

    Parameters
    ----------
    values
        A Series, which is matched by date and averaged if it is finer than the main series; or an
        array, which starts at the main series' first date.
    name
        By default the Series' own.
    loading
        (β0, β1). A single number is β0, with β1 = 0.
    persistence
        ρ, between −1 and 1.
    trend_sd, noise_sd
        The standard deviations of the trend's steps, and of ε. One of them may be 0.

    Examples
    --------
    >>> from ucm_hp import example
    >>> Indicator(example("us-unemployment"), name="jobless", trend_sd=0.1)
    <Indicator 'jobless' of 203 values, trend_sd=0.1>
    """

    values: SeriesLike
    _: KW_ONLY
    name: str | None = None
    loading: tuple[float, float] | float | None = None
    persistence: float | None = None
    trend_sd: float | None = None
    noise_sd: float | None = None

    def __post_init__(self) -> None:
        values = as_pandas(self.values)
        if isinstance(values, pd.DataFrame):
            values = only_series(values)
        if isinstance(values, Indicator | str | Mapping) or not np.iterable(values):
            raise UcmError(
                f"An indicator must be a Series or an array, not {values!r:.60}. To read a file, "
                "use read_series."
            )
        name = self.name
        if name is None and isinstance(values, pd.Series):
            name = values.name  # type: ignore[assignment]
        checked = {"values": values, "name": None if name is None else str(name)}
        if self.loading is not None:
            checked["loading"] = _checked_loading(self.loading)
        if self.persistence is not None:
            checked["persistence"] = finite_number("persistence", self.persistence)
            if not abs(self.persistence) < 1:
                raise UcmError(
                    f"persistence must lie between −1 and 1, not {self.persistence:g}: what lasts "
                    "for ever belongs to the indicator's trend."
                )
        for field in ("trend_sd", "noise_sd"):
            if (spread := getattr(self, field)) is not None:
                checked[field] = finite_number(field, spread)
                if spread < 0:
                    raise UcmError(f"{field} must be 0 or more, not {spread:g}.")
        if self.trend_sd == 0 and self.noise_sd == 0:
            raise UcmError(
                "With trend_sd and noise_sd both 0, the indicator would be the cycle itself. Make "
                "one of them positive, or leave it to be fitted."
            )
        vars(self).update(checked)

    def __repr__(self) -> str:
        given = [f", {f}={getattr(self, f)}" for f in PARAMETERS if getattr(self, f) is not None]
        name = "" if self.name is None else f" {self.name!r}"
        return f"<Indicator{name} of {len(self.values)} values{''.join(given)}>"


def held_parameters(indicator: Indicator) -> Equation:
    """The parameters that the user gave, with NaN for the others."""
    loading = (None, None) if indicator.loading is None else indicator.loading
    given = *np.ravel(loading), indicator.persistence, indicator.trend_sd, indicator.noise_sd  # type: ignore[arg-type]
    return Equation(*np.array(given, dtype=float).tolist())


def gather_indicators(request: IndicatorRequest) -> tuple[Indicator, ...]:
    """Every indicator in `request`, each with a name of its own."""
    if request is None:
        return ()
    found = _flattened(request)
    _check_count(len(found))
    for number, indicator in enumerate(found):
        if indicator.name is None:
            name = "indicator" if len(found) == 1 else f"indicator {number + 1}"
            found[number] = replace(indicator, name=name)
    for repeated, count in Counter(indicator.name for indicator in found).items():
        if count > 1:
            raise UcmError(
                f"{count} indicators are called {repeated!r}. Drop the repeats, or give each a "
                "name of its own, as in indicators={'a': ..., 'b': ...}."
            )
    return tuple(found)


def _flattened(request: IndicatorRequest, name: str | None = None) -> list[Indicator]:
    """`name` is that of a mapping's key. A table under a key is named by both."""
    request = as_pandas(request)
    if isinstance(request, Indicator):
        return [request if name is None else replace(request, name=name)]
    if isinstance(request, np.ndarray) and request.ndim == 2:
        _check_count(request.shape[1])
        entries = [(None, column) for column in request.T]
    elif isinstance(request, pd.DataFrame):
        request = only_series(request)
        if isinstance(request, pd.Series):
            return [Indicator(request, name=name)]
        _check_count(request.shape[1])
        entries = list(dated(request).items())  # type: ignore[arg-type]
    elif isinstance(request, Mapping):
        entries = list(request.items())
    elif isinstance(request, list | tuple) and not (request and _is_number(request[0])):
        entries = [(None, entry) for entry in request]
    else:
        return [Indicator(request, name=name)]
    found = []
    for number, (key, entry) in enumerate(entries, 1):
        own = None if key is None else str(key)
        if name is not None:
            own = name if len(entries) == 1 else f"{name} {own or number}"
        found += _flattened(entry, own)
    return found


def _is_number(entry: object) -> bool:
    return entry is None or entry is pd.NA or isinstance(entry, float | int | np.number)


def _check_count(count: int) -> None:
    if count > MOST_INDICATORS:
        raise UcmError(
            f"There are {count} indicators, and at most {MOST_INDICATORS} are allowed. Keep the "
            "few that follow the cycle best, or combine similar ones into an index."
        )


def _checked_loading(loading: Any) -> tuple[float, float]:
    pair = list(loading) if np.iterable(loading) else [loading, 0.0]
    if len(pair) != 2:
        raise UcmError(
            f"loading must be a pair, on this period's cycle and on the last's, not {loading!r}."
        )
    return finite_number("loading", pair[0]), finite_number("loading", pair[1])
