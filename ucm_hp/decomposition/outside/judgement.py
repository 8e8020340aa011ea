"""A view on the cycle, the trend or its growth."""

from __future__ import annotations

import math
import numbers
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass
from functools import partial
from typing import Any, NamedTuple

import pandas as pd

from ucm_hp.checks import finite_number
from ucm_hp.decomposition.outside.stated_dates import checked_year_end, stated_date
from ucm_hp.decomposition.outside.statements import Statement, check_reach
from ucm_hp.errors import UcmError
from ucm_hp.series.calendars import months_in
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Date, Timeline

_COMPONENTS = ("cycle", "trend", "trend_level", "trend_growth", "trend_shift")


@dataclass(frozen=True)
class Judgement:
    """One more observation of a component, with the standard error `se`; 0 makes it exact.

    Parameters
    ----------
    component
        "cycle"; "trend"; "trend_level", the trend in the series' own units; "trend_growth", the
        trend's change into the date, at an annual rate (per period if the data are undated); or
        "trend_shift", a move of the trend at that date, after which it stays moved.
    date
        It may lie past the sample. A year, on finer data, means the average over it, and for a
        shift its first period. Undated data take a position from 0.
    value, se
        In the modelled units: under `log`, 100·ln for the trend, and so about percent for the
        cycle, growth and a shift. Those of "trend_level" are in the series' own units.
    year_end
        The last month of the fiscal year, such as "March", for a date such as "2025/26". A year
        written as one number, or as its last day, is then the one that ends at that time.

    Examples
    --------
    >>> from ucm_hp import decompose, example
    >>> view = Judgement("cycle", "2007Q4", 1.0)
    >>> round(float(decompose(example("us-gdp"), log=True, judgement=view).cycle["2007Q4"]), 6)
    1.0
    """

    component: str
    date: Date
    value: float
    se: float = 0.0
    _: KW_ONLY
    year_end: int | str | None = None

    def __post_init__(self) -> None:
        if self.component not in _COMPONENTS:
            raise UcmError(
                f"A judgement is of one of {', '.join(_COMPONENTS)}, not {self.component!r}."
            )
        vars(self).update(
            value=finite_number("A judgement's value", self.value),
            se=finite_number("A judgement's se", self.se),
            year_end=checked_year_end(self.year_end),
        )
        if isinstance(self.date, numbers.Integral):
            vars(self)["date"] = int(self.date)
        if self.se < 0:
            raise UcmError(f"A judgement's se must be 0 (exact) or more, not {self.se:g}.")

    def __str__(self) -> str:
        error = f" ± {self.se:g}" if self.se else ""
        return f"{self.component.replace('_', ' ')} at {self.date} = {self.value:g}{error}"


class Shift(NamedTuple):
    """The trend moves at a `position` by `size`, give or take `se`."""

    position: int
    size: float
    se: float


def checked_judgements(given: Any) -> tuple[Judgement, ...]:
    """One judgement or several. A saved run lists each as its arguments."""
    entries = [] if given is None else [given] if isinstance(given, Judgement) else given
    try:
        return tuple(e if isinstance(e, Judgement) else Judgement(**e) for e in entries)
    except TypeError:
        raise UcmError(
            'judgement must be a Judgement, such as Judgement("cycle", "2019", 0.0), or a list of '
            f"them, not {given!r}."
        ) from None


def judged_dates(judgement: Judgement, timeline: Timeline) -> range:
    """The positions that a judgement is of."""
    date = stated_date(judgement.date, timeline, checked_year_end(judgement.year_end))
    is_position = timeline.calendar is None and isinstance(date, numbers.Integral)
    dates = range(int(date), int(date) + 1) if is_position else timeline.span(date)
    if not dates or _is_finer(date, timeline):
        raise UcmError(
            f"The judgement of the {judgement} is for less than one of the series' periods. Date "
            f"it like {timeline.label(timeline.length - 1)}."
        )
    rate = timeline.per_year or 1
    if isinstance(date, pd.Period) and date.freqstr[0] == "Y" and 1 <= rate < min(len(dates), 13):
        raise UcmError(
            f"The judgement of the {judgement} is for a year that does not end with one of the "
            f"series' periods. Date it like {timeline.label(timeline.length - 1)}."
        )
    return dates


def judged(judgement: Judgement, sample: Sample, shifts: Sequence[Shift] = ()) -> Statement:
    """What it observes. A shift is no observation, and growth comes on top of any `shifts`."""
    timeline, component = sample.timeline, judgement.component
    dates = judged_dates(judgement, timeline)

    def describe() -> str:
        return f"The judgement of the {judgement}"

    if component == "trend_level":
        level, se = judgement.value, judgement.se
        if not sample.log:
            return Statement(describe, "trend", dates, range(0), 0.0, level, se)
        if level <= 0:
            raise UcmError(f"{describe()} is not positive, and so has no log. Check it.")
        target = 100 * math.log(level)
        return Statement(describe, "trend", dates, range(0), 0.0, target, 100 * se / level, True)
    if component != "trend_growth":
        return Statement(describe, component, dates, range(0), 0.0, judgement.value, judgement.se)
    # The mean change over a stretch is that from the date before it to its last.
    years = len(dates) / (timeline.per_year or 1.0)
    before, value, se = range(dates.start - 1, dates.start), judgement.value, judgement.se
    shifted = sum(shift.size for shift in shifts if shift.position in dates)
    return Statement(
        describe, "trend", dates[-1:], before, 1.0, years * value + shifted, years * se
    )


def trend_shifts(judgements: Sequence[Judgement], sample: Sample) -> list[Shift]:
    shifts = []
    for view in judgements:
        if view.component == "trend_shift":
            at = judged_dates(view, sample.timeline).start
            step = range(at, at + 1), range(at - 1, at)
            describe = partial("The judgement of the {}".format, view)
            check_reach(Statement(describe, "trend", *step, 1.0, view.value), sample)
            shifts.append(Shift(at, view.value, view.se))
    return shifts


def _is_finer(date: Date, timeline: Timeline) -> bool:
    """A day names the period that holds it, but a quarter does not name a year."""
    months, rate = months_in(date), timeline.per_year
    return bool(months and rate and len(months) < 12 / rate)
