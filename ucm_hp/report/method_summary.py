"""How a decomposition was made, in words."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution
from ucm_hp.decomposition.uncertainty import measure_effects
from ucm_hp.estimation.calendar_choice import plain_effects
from ucm_hp.estimation.fit_result import choice_of
from ucm_hp.estimation.hypotheses import ljung_box, usual_lags
from ucm_hp.estimation.residuals import misfit
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.report.calendar_summary import calendar_hint, calendar_rows
from ucm_hp.report.fit_summary import AT_BOUND
from ucm_hp.report.wording import Row, cutoff, figure, p_value

_MOST_SHOCKS_LISTED = 24


def method(result: Decomposition) -> Iterator[Row]:
    fit, specification, timeline = (
        result.fit,
        solution_of(result).specification,
        solution_of(result).sample.timeline,
    )
    assumed = timeline.per_year is None and result.filter == default_filter(None)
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
    yield from _effects(solution_of(result))
    if outliers := result.outliers:
        dates = (timeline.label(timeline.span(o.date).start) for o in outliers)
        listed = [
            f"{o.kind} {date} ({figure(o.size, 3, '+')})"
            for o, date in zip(outliers, dates, strict=True)
        ]
        in_noise = "irregular" in specification.split.parts and any(
            o.kind != "LS" for o in outliers
        )
        note = "; AO and TC are in the irregular, not the gap" if in_noise else ""
        yield "Outliers", ", ".join(listed) + note
    if specification.shocks:
        yield "Shocks", _shocks(solution_of(result))
    if stretches := specification.excluded:
        yield (
            "Excluded",
            ", ".join(f"{timeline.label(s[0])} to {timeline.label(s[-1])}" for s in stretches),
        )


def _effects(solution: Solution) -> Iterator[Row]:
    effects, sample = solution.specification.effects, solution.sample
    model = solution.specification.split.model
    if effects.terms:
        yield from calendar_rows(effects)
    elif model.is_seasonal:
        plain = plain_effects(model, solution.extractor.residuals(sample.values), sample.timeline)
        if plain:
            yield "Calendar", calendar_hint(plain)
    if effects.origin.holidays and not effects.holidays:
        yield "Holidays", "were not used, since the series shows no effect of working days"
    if effects.regressors:
        fit = measure_effects(sample, solution.specification)
        names = [column.name for column in effects.regressors]
        figures = zip(effects.regressors, fit.sizes(names), fit.errors(names), strict=True)
        yield (
            "Regressors",
            ", ".join(
                f"{column.name} {figure(size, 3, '+')} (s.e. {figure(error, 2)}, in the "
                f"{column.component})"
                for column, size, error in figures
            ),
        )


def _shocks(solution: Solution) -> str:
    shocks, timeline = solution.specification.shocks, solution.sample.timeline
    dates = timeline.labels(shocks.positions)
    listed = [
        f"{date} ({figure(size, 2, '+')})" for date, size in zip(dates, shocks.sizes, strict=True)
    ]
    text = ", ".join(listed[-_MOST_SHOCKS_LISTED:])
    if len(listed) > _MOST_SHOCKS_LISTED:
        text = f"{len(listed)}, all in .shocks and the report's table. The latest: {text}"
    sizes = np.abs(shocks.sizes)
    example = dates[int(np.flatnonzero(sizes >= sizes.max() / 2)[-1])]  # the latest large one
    when = example[:4] if timeline.calendar else str(example)
    argument = f'"{when}"' if timeline.calendar else when
    return (
        f"{text}. They are set aside from the model and expected to fade, but stay in the gap and "
        f"the trend. To keep an episode out of the trend, use exclude={argument} (--exclude "
        f"{when})."
    )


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
        fitted = choice_of(fit).chosen.freedom if fit else 0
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
            f"the filter's own {model}, σ = {figure(math.sqrt(model.sigma2))}. It rarely fits, and "
            "then the bands are wrong."
        )
    source = "as given" if fit is None else choice_of(fit).method
    blocks = {"φ": model.ar, "θ": model.ma, "Φ": model.seasonal_ar, "Θ": model.seasonal_ma}
    terms = [
        f"{name} = {', '.join(f'{c:.3f}' for c in block)}"
        for name, block in blocks.items()
        if block
    ]
    if model.drift:
        name = "drift" if model.d + model.seasonal_d else "mean"
        terms.append(f"{name} = {figure(model.drift, 4)}")
    terms.append(f"σ = {figure(math.sqrt(model.sigma2))}")
    text, problems = f"{model}, {source}: {'; '.join(terms)}", []
    if fit and not fit.converged:
        problems.append("THE FIT DID NOT CONVERGE.")
    if fit and choice_of(fit).chosen.at_bound.any():
        problems.append(AT_BOUND)
    return f"{text}. {' '.join(problems)}" if problems else text
