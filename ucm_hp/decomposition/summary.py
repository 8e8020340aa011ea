"""A decomposition in words."""

from __future__ import annotations

import math
import textwrap
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.fit_result import AT_BOUND
from ucm_hp.decomposition.plain import hpfilter
from ucm_hp.decomposition.residuals import misfit, residuals_under
from ucm_hp.decomposition.series import Sample
from ucm_hp.decomposition.uncertainty import probability_positive
from ucm_hp.estimation.hypotheses import ljung_box, usual_lags
from ucm_hp.models.filters import Filter, default_filter

if TYPE_CHECKING:
    from ucm_hp.decomposition.result import Decomposition

_WIDTH, _INDENT = 88, 13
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
        sample, at = result._sample, result._sample.last
        gap, mse = result.smoothed._means["cycle"][at], result.smoothed._mses["cycle"][at]
        revision, se = result._revision_variance[at], math.sqrt(mse)
        return cls(
            date=sample.timeline.label(at),
            gap=gap,
            se=se,
            revision_se=math.sqrt(revision),
            final_se=math.sqrt(mse - revision),
            negative=float(probability_positive(-gap, mse)) if mse else float(gap < 0),
            rising=result._rising(False)[at],
            unit="%" if sample.log else "",
            digits=max(2 - math.floor(math.log10(se) + 0.7), 0) if se else 2,
        )

    def number(self, value: float, sign: str = "") -> str:
        """A value to the digits that the standard error supports."""
        return f"{value:{sign},.{self.digits}f}" if self.digits < 9 else f"{value:{sign}.3g}"

    def band(self, se: float | None = None) -> str:
        reach = normal_quantile(0.95) * (self.se if se is None else se)
        return f"{self.number(self.gap - reach, '+')} to {self.number(self.gap + reach, '+')}"


def lay_out(title: str, rows: list[tuple[str, str]]) -> str:
    """A title over labelled paragraphs; an empty label is an empty line."""
    # An equation stays on one line.
    glued = [(label, text.replace(" = ", "\0=\0")) for label, text in rows]
    lines = [
        textwrap.fill(
            text, _WIDTH, initial_indent=label.ljust(_INDENT), subsequent_indent=" " * _INDENT
        )
        for label, text in glued
    ]
    return "\n".join([title, "", *lines]).replace("\0", " ")


def summarize(result: Decomposition, more: Sequence[tuple[str, str]] = ()) -> str:
    text = lay_out(heading(result._sample), [*findings(result), *more, ("", ""), *method(result)])
    return f"{text}\n\nThis update\n{result.news.summary()}" if result.news else text


def heading(sample: Sample) -> str:
    timeline = sample.timeline
    missing = int(np.isnan(sample.values).sum())
    parts = [f"{timeline.length - missing} values" + f" and {missing} missing" * bool(missing)]
    if timeline.calendar:
        parts[:0] = [
            f"{timeline.label(0)} to {timeline.label(timeline.length - 1)}",
            timeline.calendar.name,
        ]
    return f"{sample.name or 'Series'}: {', '.join(parts + ['in logs'] * sample.log)}"


def findings(result: Decomposition) -> Iterator[tuple[str, str]]:
    latest, steady = result._latest, result.reliability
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
    sample = result._sample
    if not result._specification.is_implied and np.isfinite(sample.values).sum() > 2:
        is_hp = (result.filter.m, result.filter.n) == (2, 0)
        like = (
            result.filter
            if is_hp
            else Filter.hp(period=result.filter.period if result.filter.period > 2 else 2)
        )
        adjusted = result.smoothed._means.get("adjusted", sample.values) + 0 * sample.values
        plain = hpfilter(adjusted, like.lamb).cycle[sample.last]
        notes = [f" with λ = {like.lamb:.6g}"] * (not is_hp) + [
            " on the adjusted series"
        ] * result.model.is_seasonal
        yield "Plain HP", f"would say {number(plain, '+')}{unit}{''.join(notes)}"


def method(result: Decomposition) -> Iterator[tuple[str, str]]:
    fit, specification, timeline = result.fit, result._specification, result._sample.timeline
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


def cutoff(filter: Filter, per_year: float | None) -> str:
    if math.isnan(filter.period):
        return "none, as the gain never falls to one half"
    observations = f"{filter.period:.4g} observations"
    return f"{filter.period / per_year:.3g} years ({observations})" if per_year else observations


def periods(count: int, result: Decomposition) -> str:
    calendar = result._sample.timeline.calendar
    units = {
        "annual": "year",
        "quarterly": "quarter",
        "monthly": "month",
        "weekly": "week",
        "daily": "day",
    }
    return f"{count} {units.get(calendar.name if calendar else '', 'period')}{'s' * (count != 1)}"


def percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def _residuals(result: Decomposition) -> str:
    """Always of this series, which need not be the one that the model was fitted to."""
    fit, model, sample = result.fit, result.model, result._sample
    if fit and fit._timeline is sample.timeline:
        test = fit.ljung_box()
    else:
        residuals = residuals_under(result._extractor, sample)
        if problem := misfit(residuals, model.sigma2):
            return f"DO NOT SUIT the model: {problem}"
        if np.isfinite(residuals).sum() < 3:
            return ""
        fitted = sum(fit._estimate.orders) if fit else 0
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
    if result._specification.is_implied:
        return (
            f"the filter's own {model}, σ = {math.sqrt(model.sigma2):.3g}. It rarely fits, and "
            "then the bands are wrong."
        )
    source = "as given" if fit is None else "chosen by BIC" if len(fit._ranked) > 1 else "fitted"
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
    failed += f" {AT_BOUND}" if fit and fit._estimate.at_bound.any() else ""
    return (
        f"{model}, {source}: "
        f"{'; '.join([*terms, f'σ = {math.sqrt(model.sigma2):.3g}'])}{'.' * bool(failed)}{failed}"
    )
