"""A decomposition in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.news import News
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import cycle_by_source
from ucm_hp.decomposition.uncertainty import probability_positive
from ucm_hp.hp.plain import hpfilter
from ucm_hp.models.filters import like_hp
from ucm_hp.report.method_summary import method
from ucm_hp.report.wording import Row, heading, lay_out, percent, table_text
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.since import CAUSES

_UNITS = {
    "annual": "year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
}


class Latest(NamedTuple):
    """The cycle at the last observed date, with what a reader needs to weigh it."""

    date: str
    gap: float
    se: float
    revision_se: float
    final_se: float
    negative: float
    rising: float
    unit: str
    digits: int

    @classmethod
    def of(cls, result: Decomposition) -> Latest:
        solution = solution_of(result)
        sample, at = solution.sample, solution.sample.last
        gap, mse = solution.smoothed.means["cycle"][at], solution.smoothed.mses["cycle"][at]
        revision, se = solution.revision_variance[at], math.sqrt(mse)
        usual = math.sqrt(solution.from_data.mses["cycle"][at])  # a judgement may leave none
        return cls(
            date=sample.timeline.label(at),
            gap=gap,
            se=se,
            revision_se=math.sqrt(revision),
            final_se=math.sqrt(max(mse - revision, 0.0)),
            negative=float(probability_positive(-gap, mse)) if mse else float(gap < 0),
            rising=solution.rising(False)[at],
            unit="%" if sample.log else "",
            digits=max(2 - math.floor(math.log10(usual) + 0.7), 0) if usual else 2,
        )

    def number(self, value: float, sign: str = "") -> str:
        """A value to the digits that the standard error supports."""
        return f"{value:{sign}z,.{self.digits}f}" if self.digits < 9 else f"{value:{sign}.3g}"

    def band(self, se: float | None = None) -> str:
        reach = normal_quantile(0.95) * (self.se if se is None else se)
        return f"{self.number(self.gap - reach, '+')} to {self.number(self.gap + reach, '+')}"


def summarize(result: Decomposition, more: Sequence[Row] = ()) -> str:
    rows = [*findings(result), *more, ("", ""), *method(result)]
    rows += [("", "")] * bool(result.warnings) + [("Warning", text) for text in result.warnings]
    news = f"This update\n{result.news.summary()}" if result.news else ""
    return lay_out(heading(solution_of(result).sample), rows, news)


def summarize_news(news: News, recent: int) -> str:
    surprises = table_text(news.surprises) if len(news.surprises) else ""
    return lay_out("", (), surprises, table_text(news.cycle.tail(recent)))


def findings(result: Decomposition) -> Iterator[Row]:
    solution, latest, steady = solution_of(result), Latest.of(result), result.reliability
    sample, number, unit = solution.sample, latest.number, latest.unit
    yield (
        "Latest gap",
        (
            f"{number(latest.gap, '+')}{unit} at {latest.date}; 95% band {latest.band()} "
            f"(standard error {number(latest.se)})"
        ),
    )
    yield from _outside(result, latest)
    yield (
        "Odds",
        (
            f"{percent(latest.negative)} that it is negative, {percent(latest.rising)} that it "
            f"rose in that {_period(sample.timeline)}"
        ),
    )
    yield "Trend growth", growth_in_words(result)
    count = steady.periods_to_converge()
    yield (
        "Revision",
        (
            f"Later data will move it by about {number(latest.revision_se)} (one s.d.), mostly "
            f"within {count} {_period(sample.timeline)}{'s' * (count != 1)}. The final standard "
            f"error is {number(latest.final_se)}; filtered over final MSE is {steady.ratio:.2f}"
            f"{' in calm times' * bool(solution.specification.shocks)}."
        ),
    )
    if not solution.specification.is_implied and np.isfinite(sample.values).sum() > 2:
        like, means = like_hp(result.filter), solution.from_data.found
        adjusted = means.get("adjusted", sample.values) + 0 * sample.values
        plain = hpfilter(adjusted, like.lamb).cycle[sample.last]
        notes = f" with λ = {like.lamb:.6g}" * (like != result.filter)
        notes += " on the adjusted series" * ("adjusted" in means)
        yield "Plain HP", f"would say {number(plain, '+')}{unit}{notes}"


def growth_in_words(result: Decomposition) -> str:
    sample = solution_of(result).sample
    growth, se = sample.timeline.spread(result.trend_growth.to_numpy())[sample.last]
    low, high = (growth + sign * normal_quantile(0.95) * se for sign in (-1, 1))
    form = "+.1f" if sample.log else "+.3g"
    per = "a year" if sample.timeline.per_year else "a period"
    return f"{growth:{form}}{'%' * sample.log} {per}; 95% band {low:{form}} to {high:{form}}"


def change_in_words(
    change: pd.DataFrame, earlier: Decomposition, result: Decomposition
) -> list[Row]:
    """From the latest gap of an earlier run to this one's. `change` is `explain_change`'s table."""
    sample, old, latest = solution_of(result).sample, Latest.of(earlier), Latest.of(result)
    now = dict(zip(change, sample.timeline.spread(change.to_numpy())[sample.last], strict=True))
    steps = {cause.replace("_", " "): now[cause] for cause in CAUSES}
    if old.date != latest.date:
        steps = {f"expected by {latest.date}": now["previous"] - old.gap} | steps
    parts = ", ".join(f"{cause} {latest.number(size, '+')}" for cause, size in steps.items())
    text = (
        f"the gap went from {latest.number(old.gap, '+')}{latest.unit} at {old.date} to "
        f"{latest.number(latest.gap, '+')}{latest.unit} at {latest.date}: {parts}"
    )
    return [("Since then", text)]


def _outside(result: Decomposition, latest: Latest) -> Iterator[Row]:
    solution = solution_of(result)
    outlook, judgements = solution.specification.outlook, solution.specification.judgements
    if not (outlook or judgements):
        return
    sample = solution.sample
    parts = {
        name: latest.number(path[sample.last], "+")
        for name, path in cycle_by_source(solution).items()
    }
    yield "Data alone", f"would give {parts['data']}{latest.unit}"
    if outlook and outlook.ahead(sample):
        end = outlook.label(outlook.entries[-1], sample.timeline)
        yield (
            "Outlook",
            (
                f"adds {parts['outlook']} ({outlook.kind}, to {end}; relative error "
                f"{outlook.relative_error:g})"
            ),
        )
    if judgements:
        yield "Judgement", f"adds {parts['judgement']} ({'; '.join(map(str, judgements))})"


def _period(timeline: Timeline) -> str:
    return _UNITS.get(timeline.calendar.name if timeline.calendar else "", "period")
