"""A decomposition in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.news import News
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import cycle_by_source
from ucm_hp.decomposition.uncertainty import probability_positive
from ucm_hp.report.indicator_report import indicator_findings, indicator_method
from ucm_hp.report.method_summary import method
from ucm_hp.report.plain_comparison import plain_hp_rows
from ucm_hp.report.round_summary import (
    judgement_in_words,
    outlook_blocks,
    outlook_in_brief,
    outlook_in_words,
)
from ucm_hp.report.round_tables import annual_rate
from ucm_hp.report.wording import Row, figure, heading, lay_out, percent, period_word, table_text

_EXACT = 1e-5  # of the usual standard error, below which one is only rounding error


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
    is_exact: bool

    @classmethod
    def of(cls, result: Decomposition) -> Latest:
        solution = solution_of(result)
        sample, at = solution.sample, solution.sample.last
        gap, mse = solution.smoothed.means["cycle"][at], solution.smoothed.mses["cycle"][at]
        revision, se = solution.revision_variance[at], math.sqrt(mse)
        usual = math.sqrt(solution.from_data.mses["cycle"][at])  # a judgement may leave none
        is_judged = bool(solution.specification.judgements)
        change = math.sqrt(solution.changes[1].mses["cycle_change"][at])
        return cls(
            date=sample.timeline.label(at),
            gap=gap,
            se=se,
            revision_se=math.sqrt(revision),
            final_se=math.sqrt(max(mse - revision, 0.0)),
            negative=float(probability_positive(-gap, mse)) if mse else float(gap < 0),
            rising=math.nan
            if is_judged and change < _EXACT * usual
            else solution.rising(False)[at],
            unit="%" if sample.log else "",
            digits=max(2 - math.floor(math.log10(usual) + 0.7), 0) if usual else 2,
            is_exact=is_judged and se < _EXACT * usual,
        )

    def number(self, value: float, sign: str = "") -> str:
        """A value to the digits that the standard error supports."""
        return f"{value:{sign}z,.{self.digits}f}" if self.digits < 9 else f"{value:{sign}.3g}"

    def band(self, se: float | None = None) -> str:
        reach = normal_quantile(0.95) * (self.se if se is None else se)
        return f"{self.number(self.gap - reach, '+')} to {self.number(self.gap + reach, '+')}"


def summarize(result: Decomposition, more: Sequence[Row] = ()) -> str:
    rows = [*findings(result), *more, ("", ""), *method(result)]
    rows += indicator_method(solution_of(result))
    if result.warnings:
        rows += [("", ""), *(("Warning", text) for text in result.warnings)]
    news = f"This update\n{result.news.summary()}" if result.news else ""
    return lay_out(heading(solution_of(result).sample), rows, *outlook_blocks(result), news)


def summarize_news(news: News, recent: int) -> str:
    surprises = table_text(news.surprises) if len(news.surprises) else ""
    return lay_out("", (), surprises, table_text(news.cycle.tail(recent)))


def findings(result: Decomposition) -> Iterator[Row]:
    solution, latest = solution_of(result), Latest.of(result)
    yield "Latest gap", _gap_in_words(latest)
    yield from indicator_findings(result, latest.number, latest.unit)
    yield from _outside(result, latest)
    if odds := _odds(latest, period_word(solution.sample.timeline)):
        yield "Odds", odds
    yield "Trend growth", growth_in_words(result)
    if not latest.is_exact:
        yield "Revision", _revision(result, latest)
    yield from plain_hp_rows(solution, latest.number)


def growth_in_words(result: Decomposition) -> str:
    """The trend's latest growth, apart from any shift of its level. In logs it is true percent."""
    solution = solution_of(result)
    sample, change = solution.sample, solution.changes[1]
    slope, se = change.means["slope"][sample.last], math.sqrt(change.mses["slope"][sample.last])
    reach = normal_quantile(0.95) * se
    growth, low, high = (
        f"{rate:+z,.1f}" if sample.log else figure(rate, 3, "+")
        for rate in annual_rate(slope + np.array([0, -reach, reach]), sample)
    )
    per = "a year" if sample.timeline.per_year else "a period"
    unit = "%" if sample.log else ""
    text = f"{growth}{unit} {per}"
    if se > _EXACT * math.sqrt(result.model.sigma2):
        text += f"; 95% band {low} to {high}"
    shift = change.means["trend_change"][sample.last] - slope
    if abs(shift) > _EXACT * math.sqrt(result.model.sigma2):
        size = 100 * math.expm1(shift / 100) if sample.log else shift
        text += f". That leaves out a shift of {figure(size, 3, '+')}{unit} in its level"
    return text


def _gap_in_words(latest: Latest) -> str:
    text = f"{latest.number(latest.gap, '+')}{latest.unit} at {latest.date}"
    if latest.is_exact:
        text += ", exactly as judged"
    else:
        text += f"; 95% band {latest.band()} (standard error {latest.number(latest.se)})"
    if latest.unit and abs((exact := 100 * math.expm1(latest.gap / 100)) - latest.gap) >= 0.5:
        text += f". That is in log points, which make {exact:+.1f}% of the trend"
    return text


def _odds(latest: Latest, period: str) -> str:
    """Only of what is uncertain."""
    odds = []
    if not latest.is_exact:
        odds.append(f"{percent(latest.negative)} that it is negative")
    if not math.isnan(latest.rising):
        odds.append(f"{percent(latest.rising)} that it rose in that {period}")
    return ", ".join(odds)


def _revision(result: Decomposition, latest: Latest) -> str:
    solution, steady = solution_of(result), result.reliability
    if solution.specification.indicators:  # the steady-state figures are for the series alone
        return (
            f"Later data will move it by about {latest.number(latest.revision_se)} (one s.d.). The "
            f"final standard error is {latest.number(latest.final_se)}."
        )
    count, period = steady.periods_to_converge(), period_word(solution.sample.timeline)
    periods = f"1 {period}" if count == 1 else f"{count} {period}s"
    when = " in calm times" if solution.specification.shocks else ""
    return (
        f"Later data will move it by about {latest.number(latest.revision_se)} (one s.d.), mostly "
        f"within {periods}. The final standard error is {latest.number(latest.final_se)}; "
        f"filtered over final MSE is {steady.ratio:.2f}{when}."
    )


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
    if solution.specification.indicators is None:
        yield "Data alone", f"would give {parts['data']}{latest.unit}"
    if outlook and outlook.ahead(sample):
        yield (
            "Outlook",
            f"adds {parts['outlook']} ({outlook_in_brief(outlook, sample)}; relative error "
            f"{outlook.relative_error:g}). {outlook_in_words(outlook, sample)}",
        )
    if judgements:
        views = "; ".join(judgement_in_words(view, sample) for view in judgements)
        yield "Judgement", f"adds {parts['judgement']}: {views}"
