"""Seasons that never have a value, such as January in China's monthly statistics.

Under a seasonal difference the data cannot say how high such a month stands, nor therefore the
mean of the year, on which the trend's level rests. One stand-in value settles both. The diffuse
start absorbs it whole, so that the likelihood and the cycle are the same whatever it is. It is
the value that gives the month no seasonal effect, which leaves the trend at the level of the data.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple, Protocol

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.calendar_terms import Almanac, days_a_week, has_months
from ucm_hp.series.calendars import MONTH_NAMES
from ucm_hp.series.frequency import DAY_NAMES, weekday_of
from ucm_hp.series.timeline import Timeline


class Differencing(Protocol):
    """A model, or just its differences."""

    @property
    def d(self) -> int: ...
    @property
    def seasonal_d(self) -> int: ...
    @property
    def season(self) -> int: ...


class StandIns(NamedTuple):
    """The values at `dates` are `weights` (dates, sources) times those at `sources`."""

    dates: Ints
    sources: Ints
    weights: Floats

    def filled(self, values: Floats) -> Floats:
        """A copy with the stand-ins in their places along the last axis."""
        values = values.copy()
        values[..., self.dates] = values[..., self.sources] @ self.weights.T
        return values

    def marked(self, observed: Bools) -> Bools:
        observed = observed.copy()
        observed[self.dates] = True
        return observed


def stand_ins(observed: Bools, model: Differencing) -> StandIns | None:
    """For each season that is never observed, one in each year that the diffuse start takes."""
    season = model.season
    if not model.seasonal_d or observed.all():
        return None
    dates = np.flatnonzero(observed)
    seen, firsts = np.unique(dates % season, return_index=True)
    repeats = np.setdiff1d(np.arange(len(dates)), firsts)
    if len(seen) == season or not len(repeats) or dates[-1] < dates[0] + model.seasonal_d * season:
        return None
    start = np.arange(dates[0], dates[0] + model.seasonal_d * season)
    lacking = start[~np.isin(start % season, seen)]

    # A line and a constant for each season go through the first values that determine them. The
    # filtered trend is unknown until then, so it comes to rest on no later value.
    has_slope = model.d + model.seasonal_d > 1
    sources = dates[np.r_[firsts, repeats[:1]] if has_slope else firsts]
    known = np.column_stack([sources[:, None] % season == seen, sources - dates[0]])
    wanted = np.column_stack(
        [np.full((len(lacking), len(seen)), 1 / len(seen)), lacking - dates[0]]
    )
    count = len(sources)
    return StandIns(lacking, sources, wanted[:, :count] @ np.linalg.inv(known[:, :count]))


def with_stand_ins(values: Floats, model: Differencing) -> Floats:
    """A series, or rows of which the last has the gaps, with any stand-ins that it needs."""
    if not model.seasonal_d:
        return values
    found = stand_ins(~np.isnan(np.atleast_2d(values)[-1]), model)
    return values if found is None else found.filled(values)


def warn_of_unseen(found: StandIns, season: int, timeline: Timeline) -> None:
    names = " or ".join(dict.fromkeys(season_name(at, season, timeline) for at in found.dates))
    warn(
        f"The series never has a value for {names}. The gap and the trend's growth are determined "
        "all the same. What is not: the values and seasonal effects of those dates, in forecasts "
        "too, and so a constant in the trend, the season and the adjusted series. Those dates are "
        "taken to have no seasonal effect, and the bands leave out that doubt. One observed "
        "value would settle it."
    )


def season_name(position: int, season: int, timeline: Timeline) -> str:
    """Such as "January" or "Q1"."""
    if has_months(timeline) and season == timeline.season == 12:
        return MONTH_NAMES[(Almanac(timeline).first_month + position) % 12]
    if has_months(timeline) and season == timeline.season == 4:
        return timeline.label(position)[-2:]
    if timeline.calendar and season == days_a_week(timeline):
        return DAY_NAMES[weekday_of(Almanac(timeline).days.astype(np.int64))[position]]
    return f"the season of {timeline.label(position)}"


def refuse_if_undetermined(
    describe: Callable[[], str],
    dates: range,
    base: range,
    found: StandIns,
    season: int,
    timeline: Timeline,
) -> None:
    """For a figure on the series' mean over `dates`, perhaps against its mean over `base`."""
    for position in found.dates.tolist():
        shares = [np.mean(np.array(span) % season == position % season) if span else 0.0
                  for span in (dates, base)]  # fmt: skip
        if abs(shares[0] - shares[1]) > 1e-9:
            name = season_name(position, season, timeline)
            raise UcmError(
                f"{describe()} depends on the value for {name}, which the series never has, so the "
                f"data cannot be compared with it. Give levels that leave out {name}, or the "
                "growth of whole years."
            )
