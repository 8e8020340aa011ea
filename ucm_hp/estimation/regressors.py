"""The user's own regressors, checked and laid on the series' dates."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.containers import as_pandas
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Timeline

RegressorRequest: TypeAlias = Any  # None, a Series, a table, a Regressor, or a list of these
REGRESSOR_COMPONENTS = ("calendar", "trend", "cycle", "irregular")
_SAVED_KEYS = {"name", "component", "start", "values"}
_CENTRING_YEARS = 10


@dataclass(frozen=True, eq=False)
class Regressor:
    """A known series of unknown effect, such as a strike, a tax change or the weather.

    `values` is a Series or a table with a value for every date of the series, and for any to be
    forecast; a list or an array starts at the series' first date. The effect goes to `component`:
    "calendar" (removed with the season), "trend", "cycle" or "irregular". `name` is by default
    the Series' own. A calendar effect is measured from the regressor's usual value, so that the
    trend stays at the level of the data.

    Examples
    --------
    >>> from ucm_hp import example, fit_arima
    >>> gdp = example("us-gdp")
    >>> strike = Regressor(gdp.index == "1970Q4", "irregular", name="strike")
    >>> round(float(fit_arima(gdp, (1, 1, 0), log=True, regressors=[strike]).params["strike"]), 1)
    -1.9
    """

    values: Any = field(repr=False)
    component: str = "calendar"
    _: KW_ONLY
    name: str | None = None

    def __post_init__(self) -> None:
        if self.component not in REGRESSOR_COMPONENTS:
            raise UcmError(
                'A regressor\'s component is "calendar", "trend", "cycle" or "irregular", not '
                f"{self.component!r}."
            )


@dataclass(frozen=True)
class Column:
    """A regressor's values from the series' first date, for as long as they are known.

    The effect of its usual value, `centre`, belongs to the trend and not to its component.
    """

    name: str
    component: str
    values: tuple[float, ...] = field(repr=False)
    centre: float = 0.0

    def on(self, timeline: Timeline, shift: int) -> Floats:
        """The values on a timeline that starts `shift` dates after the series."""
        known = len(self.values) - shift
        if shift < 0:
            raise UcmError(
                f"The regressor {self.name} was given from {timeline.label(-shift)} on, but is "
                f"needed from {timeline.label(0)}. Give it again, with the earlier values."
            )
        if known < timeline.length:
            raise UcmError(
                f"The regressor {self.name} has no value for {timeline.label(max(known, 0))}. "
                f"Give it with its future values, up to {timeline.label(timeline.length - 1)}."
            )
        return np.array(self.values[shift : shift + timeline.length])

    def to_settings(self, timeline: Timeline) -> dict[str, Any]:
        """What `columns_of` reads back. The series' `timeline` says when the values start."""
        start = timeline.labels(np.array([0]))[0] if timeline.calendar else None
        saved = {"name": self.name, "component": self.component, "start": start}
        return saved | {"values": list(self.values), "centre": self.centre}


class _Single(NamedTuple):
    """One regressor as it was given. Only a saved one has its centre."""

    name: object
    component: str
    values: Any
    centre: float | None = None


def columns_of(given: RegressorRequest, timeline: Timeline) -> tuple[Column, ...]:
    """Each regressor in `regressors=`, with a value at every date of the timeline."""
    columns: list[Column] = []
    for single in _singles(given, "calendar", None, timeline):
        name = f"x{len(columns) + 1}" if single.name is None else str(single.name)
        values, centre = _aligned(name, single.values, timeline), single.centre
        if centre is None:
            centre = _centre(values, timeline.per_year) if single.component == "calendar" else 0.0
        columns.append(Column(name, single.component, tuple(values.tolist()), centre))
    return tuple(columns)


def _centre(values: Floats, per_year: float | None) -> float:
    """The mean of the first ten years, which later data leave as it is.

    It is 0 for a regressor that is centred already, to two standard errors, and for one that marks
    events by being zero for a year on end.
    """
    year = max(round(per_year or 0), 4)
    first = values[: min(_CENTRING_YEARS, len(values) // year) * year or None]
    marks_events = np.diff(np.flatnonzero(np.r_[1, first, 1])).max() > year
    is_centred = abs(first.mean()) <= 2 * first.std() / np.sqrt(len(first))
    return 0.0 if marks_events or is_centred else float(first.mean())


def _singles(given: Any, component: str, name: object, timeline: Timeline) -> Iterator[_Single]:
    if given is None:
        return
    given = as_pandas(given)
    if isinstance(given, Regressor):
        yield from _singles(given.values, given.component, given.name, timeline)
    elif isinstance(given, Mapping) and set(given) - {"centre"} == _SAVED_KEYS:
        values = given["values"]
        if given["start"] is not None:
            values = pd.Series(values, _dates_from(given["start"], len(values), timeline))
        saved = Regressor(values, given["component"], name=given["name"])
        # Version 0.2.0 centred nothing.
        yield _Single(saved.name, saved.component, values, float(given.get("centre", 0.0)))
    elif isinstance(given, pd.DataFrame | Mapping):
        columns = list(given.items())
        for key, values in columns:
            own = key if name is None else name if len(columns) == 1 else f"{name}_{key}"
            yield from _singles(values, component, own, timeline)
    elif isinstance(given, pd.Series):
        yield _Single(given.name if name is None else name, component, given)
    elif isinstance(given, list | tuple) and not any(map(np.isscalar, given)):
        for number, entry in enumerate(given, 1):
            own = name if name is None or len(given) == 1 else f"{name}_{number}"
            yield from _singles(entry, component, own, timeline)
    elif np.ndim(given) == 2:
        yield from _singles(list(np.asarray(given).T), component, name, timeline)
    else:
        yield _Single(name, component, given)


def _dates_from(start: str, count: int, timeline: Timeline) -> pd.Index:
    if timeline.calendar and timeline.calendar.unit == "offset":  # it has no earlier positions
        return pd.date_range(start, periods=count, freq=timeline.calendar.offset)
    return timeline.dates(timeline.span(start).start + np.arange(count))


def _aligned(name: str, given: Any, timeline: Timeline) -> Floats:
    own, index = None, timeline.index
    try:
        values = as_floats(given)
        if isinstance(given, pd.Series) and index is not None and not given.index.equals(index):
            # Numbers are dates only if the series' own are.
            are_numbers = index.dtype.kind in "iuf" and given.index.dtype.kind in "iuf"
            own = Timeline.of(given.index, timeline.per_year if are_numbers else None)
    except UcmError as error:
        raise UcmError(f"The regressor {name} cannot be read. {error}") from error
    if values.ndim != 1:
        raise UcmError(
            f"regressors must be a Series, a table or a list of Regressor, not {given!r}."
        )
    rows = np.arange(timeline.length) if timeline.rows is None else timeline.rows
    if own is None:
        later = timeline.length + np.arange(len(values) - len(rows))
        positions = np.concatenate([rows[: len(values)], later])
    else:
        positions = _positions(name, given.index, own, timeline)
    grid = np.full(max(timeline.length, positions.max(initial=0) + 1), np.nan)
    grid[positions[positions >= 0]] = values[positions >= 0]

    known = np.isfinite(grid)
    if not known[rows].all():
        holes = rows[~known[rows]]
        raise UcmError(
            f"The regressor {name} is missing or infinite at {timeline.label(int(holes[0]))}"
            + (f" and {len(holes) - 1} later dates" if len(holes) > 1 else "")
            + ". It needs a value at every date of the series: fill the holes, with 0 where it "
            "has no effect, or shorten the series."
        )
    # Dates that the series' own index leaves out are never shown, so any value will do there.
    hidden = np.flatnonzero(~known[: timeline.length])
    grid[hidden] = np.interp(hidden, rows, grid[rows])
    return grid[: int(np.append(np.isfinite(grid), False).argmin())]


def _positions(name: str, index: pd.Index, own: Timeline, timeline: Timeline) -> Any:
    """Where each of a regressor's dates falls on the series' grid; negative if before it."""
    if timeline.calendar and own.calendar:
        dates = own.dates(np.arange(own.length) if own.rows is None else own.rows)
        positions = timeline.calendar.positions(dates)
        # Weekends may be skipped on either side, but a month must not be taken for a quarter.
        is_alike = 0.6 < own.calendar.per_year / timeline.calendar.per_year < 1.6
        if timeline.calendar.unit in ("workday", "offset"):
            on_grid = timeline.dates(np.maximum(positions, 0)).astype(str) == dates.astype(str)
            positions = np.where(on_grid, positions, -1) if on_grid.any() else positions
        inside = positions[positions >= 0]
        if (
            is_alike
            and (np.diff(inside) > 0).all()
            and inside.min(initial=10**18) < timeline.length
        ):
            return positions
    elif not timeline.calendar and not own.calendar:
        reach = timeline.length + (len(index) if timeline.numbering is not None else 0)
        labels = timeline.dates(np.arange(reach))
        if labels.is_unique and (positions := labels.get_indexer(index)).max(initial=-1) >= 0:
            return positions
    raise UcmError(
        f"The regressor {name} is on other dates than the series: it {_extent(own)}, and the "
        f"series {_extent(timeline)}. Give it the series' own index."
    )


def _extent(timeline: Timeline) -> str:
    if not timeline.length:
        return "is empty"
    kind = timeline.calendar.name if timeline.calendar else "undated"
    return f"is {kind}, from {timeline.label(0)} to {timeline.label(timeline.length - 1)}"
