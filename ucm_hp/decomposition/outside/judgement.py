"""A view on the cycle, the trend or its growth."""

from __future__ import annotations

import numbers
from dataclasses import dataclass
from typing import Any

from ucm_hp.checks import finite_number
from ucm_hp.decomposition.outside.statements import Statement
from ucm_hp.errors import UcmError
from ucm_hp.series.calendars import months_in
from ucm_hp.series.timeline import Date, Timeline

_COMPONENTS = ("cycle", "trend", "trend_growth")


@dataclass(frozen=True)
class Judgement:
    """One more observation of a component, with the standard error `se`; 0 makes it exact.

    Parameters
    ----------
    component
        "cycle", "trend", or "trend_growth": the trend's change into the date, at an annual rate
        (per period if the data are undated).
    date
        It may lie past the sample. A year, on finer data, means the average over it. Undated data
        take a position from 0.
    value, se
        In the modelled units: under `log`, percent for the cycle and growth, and 100·ln for the
        trend.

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

    def __post_init__(self) -> None:
        if self.component not in _COMPONENTS:
            raise UcmError(
                f'A judgement is of "cycle", "trend" or "trend_growth", not {self.component!r}.'
            )
        vars(self).update(
            value=finite_number("A judgement's value", self.value),
            se=finite_number("A judgement's se", self.se),
        )
        if isinstance(self.date, numbers.Integral):
            vars(self)["date"] = int(self.date)
        if self.se < 0:
            raise UcmError(f"A judgement's se must be 0 (exact) or more, not {self.se:g}.")

    def __str__(self) -> str:
        doubt = f" ± {self.se:g}" if self.se else ""
        return f"{self.component.replace('_', ' ')} at {self.date} = {self.value:g}{doubt}"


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


def judged(judgement: Judgement, timeline: Timeline) -> Statement:
    date, component = judgement.date, judgement.component
    is_position = timeline.calendar is None and isinstance(date, numbers.Integral)
    dates = range(int(date), int(date) + 1) if is_position else timeline.span(date)
    if not dates or _is_finer(date, timeline):
        raise UcmError(
            f"The judgement of the {judgement} is for less than one of the series' periods. Date "
            f"it like {timeline.label(timeline.length - 1)}."
        )

    def describe() -> str:
        return f"The judgement of the {judgement}"

    if component != "trend_growth":
        return Statement(describe, component, dates, range(0), 0.0, judgement.value, judgement.se)
    # The mean change over a stretch is that from the date before it to its last.
    years = len(dates) / (timeline.per_year or 1.0)
    before, value, se = range(dates.start - 1, dates.start), judgement.value, judgement.se
    return Statement(describe, "trend", dates[-1:], before, 1.0, years * value, years * se)


def _is_finer(date: Date, timeline: Timeline) -> bool:
    """A day names the period that holds it, but a quarter does not name a year."""
    months, rate = months_in(date), timeline.per_year
    return bool(months and rate and len(months) < 12 / rate)
