"""A decomposition in words."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.news import News
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.uncertainty import probability_positive
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.estimation.hypotheses import ljung_box, usual_lags
from ucm_hp.estimation.residuals import misfit
from ucm_hp.hp.plain import hpfilter
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.report.fit_summary import AT_BOUND
from ucm_hp.report.wording import cutoff, heading, lay_out, p_value, percent, table_text

_MOST_OUTLIERS_LISTED = 8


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
        sample, at = solution_of(result).sample, solution_of(result).sample.last
        gap, mse = (
            solution_of(result).smoothed.means["cycle"][at],
            solution_of(result).smoothed.mses["cycle"][at],
        )
        revision, se = solution_of(result).revision_variance[at], math.sqrt(mse)
        return cls(
            date=sample.timeline.label(at),
            gap=gap,
            se=se,
            revision_se=math.sqrt(revision),
            final_se=math.sqrt(mse - revision),
            negative=float(probability_positive(-gap, mse)) if mse else float(gap < 0),
            rising=solution_of(result).rising(False)[at],
            unit="%" if sample.log else "",
            digits=max(2 - math.floor(math.log10(se) + 0.7), 0) if se else 2,
        )

    def number(self, value: float, sign: str = "") -> str:
        """A value to the digits that the standard error supports."""
        return f"{value:{sign},.{self.digits}f}" if self.digits < 9 else f"{value:{sign}.3g}"

    def band(self, se: float | None = None) -> str:
        reach = normal_quantile(0.95) * (self.se if se is None else se)
        return f"{self.number(self.gap - reach, '+')} to {self.number(self.gap + reach, '+')}"


def summarize(result: Decomposition, more: Sequence[tuple[str, str]] = ()) -> str:
    rows = [*findings(result), *more, ("", ""), *method(result)]
    news = f"This update\n{result.news.summary()}" if result.news else ""
    return lay_out(heading(solution_of(result).sample), rows, news)


def summarize_news(news: News, recent: int) -> str:
    surprises = table_text(news.surprises) if len(news.surprises) else ""
    return lay_out("", (), surprises, table_text(news.cycle.tail(recent)))


def findings(result: Decomposition) -> Iterator[tuple[str, str]]:
    latest, steady = Latest.of(result), result.reliability
    number, unit = latest.number, latest.unit
    yield (
        "Latest gap",
        (
            f"{number(latest.gap, '+')}{unit} at {latest.date}; 95% band {latest.band()} "
            f"(standard error {number(latest.se)})"
        ),
    )
    yield (
        "Odds",
        f"{percent(latest.negative)} that it is negative, {percent(latest.rising)} that it is "
        "rising",
    )
    yield (
        "Revision",
        (
            f"Later data will move it by about {number(latest.revision_se)} (one s.d.), mostly "
            f"within {periods(steady.periods_to_converge(), result)}. The final standard error is "
            f"{number(latest.final_se)}; real-time over final MSE is {steady.ratio:.2f}."
        ),
    )
    sample = solution_of(result).sample
    if not solution_of(result).specification.is_implied and np.isfinite(sample.values).sum() > 2:
        is_hp = (result.filter.m, result.filter.n) == (2, 0)
        like = (
            result.filter
            if is_hp
            else Filter.hp(period=result.filter.period if result.filter.period > 2 else 2)
        )
        adjusted = (
            solution_of(result).smoothed.means.get("adjusted", sample.values) + 0 * sample.values
        )
        plain = hpfilter(adjusted, like.lamb).cycle[sample.last]
        notes = [f" with λ = {like.lamb:.6g}"] * (not is_hp) + [
            " on the adjusted series"
        ] * result.model.is_seasonal
        yield "Plain HP", f"would say {number(plain, '+')}{unit}{''.join(notes)}"


def method(result: Decomposition) -> Iterator[tuple[str, str]]:
    fit, specification, timeline = (
        result.fit,
        solution_of(result).specification,
        solution_of(result).sample.timeline,
    )
    assumed = timeline.calendar is None and result.filter == default_filter(None)
    note = " (the quarterly value, as the series has no dates)" if assumed else ""
    yield "Filter", f"{result.filter}{note}; cutoff {cutoff(result.filter, timeline.per_year)}"
    if isinstance(denoise := specification.split.denoise, Filter):
        yield "Noise", f"taken out by {denoise}; cutoff {cutoff(denoise, timeline.per_year)}"
    elif denoise:
        yield "Noise", "taken out by the canonical decomposition"
    yield "Model", _model(result)
    if fit and fit.seasonality and not math.isnan(fit.seasonality.pvalue):
        verdict = "found, and modelled" if fit.seasonality.is_seasonal else "none found"
        yield "Seasonality", f"{verdict} ({p_value(fit.seasonality.pvalue)})"
    if verdict := _residuals(result):
        yield "Residuals", verdict
    if outliers := result.outliers:
        largest = sorted(outliers, key=lambda outlier: -abs(outlier.tvalue))[:_MOST_OUTLIERS_LISTED]
        listed = [
            f"{o.kind} {timeline.label(timeline.span(o.date).start)} ({o.size:+.3g})"
            for o in outliers
            if o in largest
        ]
        more = len(outliers) - len(listed)
        in_noise = "irregular" in specification.split.parts and any(
            o.kind != "LS" for o in outliers
        )
        yield (
            "Outliers",
            ", ".join(listed)
            + f" and {more} smaller" * bool(more)
            + "; AO and TC are in the irregular, not the gap" * in_noise,
        )
    if stretches := specification.excluded:
        yield (
            "Excluded",
            ", ".join(f"{timeline.label(s[0])} to {timeline.label(s[-1])}" for s in stretches),
        )


def periods(count: int, result: Decomposition) -> str:
    calendar = solution_of(result).sample.timeline.calendar
    units = {
        "annual": "year",
        "quarterly": "quarter",
        "monthly": "month",
        "weekly": "week",
        "daily": "day",
    }
    return f"{count} {units.get(calendar.name if calendar else '', 'period')}{'s' * (count != 1)}"


def _residuals(result: Decomposition) -> str:
    """Always of this series, which need not be the one that the model was fitted to."""
    fit, model, sample = result.fit, result.model, solution_of(result).sample
    if fit and choice_of(fit).timeline is sample.timeline:
        test = fit.ljung_box()
    else:
        residuals = solution_of(result).extractor.residuals(sample.values)
        if problem := misfit(residuals, model.sigma2):
            return f"DO NOT SUIT the model: {problem}"
        if np.isfinite(residuals).sum() < 3:
            return ""
        fitted = sum(choice_of(fit).chosen.orders) if fit else 0
        test = ljung_box(
            residuals, usual_lags(model.season or sample.timeline.season, fitted), fitted
        )
    if math.isnan(test.pvalue):
        return ""
    figures = f"Ljung-Box: Q({test.lags}) = {test.statistic:.1f}, {p_value(test.pvalue)}"
    return (
        f"pass {figures}"
        if test.pvalue >= 0.05
        else f"FAIL {figures}, so the bands are approximate"
    )


def _model(result: Decomposition) -> str:
    model, fit = result.model, result.fit
    if solution_of(result).specification.is_implied:
        return (
            f"the filter's own {model}, σ = {math.sqrt(model.sigma2):.3g}. It rarely fits, and "
            "then the bands are wrong."
        )
    source = (
        "as given"
        if fit is None
        else "chosen by BIC"
        if len(choice_of(fit).ranked) > 1
        else "fitted"
    )
    blocks = {"φ": model.ar, "θ": model.ma, "Φ": model.seasonal_ar, "Θ": model.seasonal_ma}
    terms = [
        f"{name} = {', '.join(f'{c:.3f}' for c in block)}"
        for name, block in blocks.items()
        if block
    ]
    terms += [f"{'drift' if model.d + model.seasonal_d else 'mean'} = {model.drift:.4g}"] * bool(
        model.drift
    )
    failed = " THE FIT DID NOT CONVERGE." if fit and not fit.converged else ""
    failed += f" {AT_BOUND}" if fit and choice_of(fit).chosen.at_bound.any() else ""
    return (
        f"{model}, {source}: "
        f"{'; '.join([*terms, f'σ = {math.sqrt(model.sigma2):.3g}'])}{'.' * bool(failed)}{failed}"
    )
