"""The tables, settings and page of a decomposition."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.decomposition.estimates import Estimates, paths_of
from ucm_hp.decomposition.parameter_error import ParameterUncertainty
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.models.filters import Filter
from ucm_hp.report.diagnostic_plots import diagnostic_chart
from ucm_hp.report.document import Document, Section, dated, model_settings
from ucm_hp.report.gap_plot import gap_chart
from ucm_hp.report.gap_summary import Latest, findings, method
from ucm_hp.report.wording import heading, percent
from ucm_hp.series.sample import SeriesLike
from ucm_hp.studies.diagnostics import diagnose
from ucm_hp.studies.turns import turning_points

_LONGEST_FOR_TURNS = 5000


@dataclass(frozen=True)
class Extras:
    """What a run adds to the decomposition itself."""

    recessions: SeriesLike = None
    forecast: Estimates | None = None
    uncertainty: ParameterUncertainty | None = None
    turns: pd.DataFrame | None = None
    columns: pd.DataFrame | None = None


def gap_document(result: Decomposition, extras: Extras) -> Document:
    timeline, table = solution_of(result).sample.timeline, result.to_frame()
    if extras.uncertainty:
        table["cycle_se_with_parameters"] = np.sqrt(extras.uncertainty.smoothed.cycle_mse)
        table = table.join(extras.uncertainty.shares.add_prefix("share_"))
    if extras.columns is not None:
        table = table.join(extras.columns)
    if extras.turns is not None:
        table["turning_point"] = extras.turns["kind"]
    tables = {"gap": dated(table, timeline)}
    if extras.forecast:
        tables["forecast"] = forecast_table(result, extras.forecast)
        tables["gap"] = pd.concat([tables["gap"], tables["forecast"]], ignore_index=True)
    if extras.turns is not None:
        tables["turning_points"] = dated(extras.turns, timeline)
    if result.news:
        tables["update"] = dated(result.news.cycle, timeline)
    return Document(
        heading(solution_of(result).sample),
        tables,
        gap_settings(result),
        lambda: gap_chart(result, extras.recessions, extras.forecast),
        lambda: _sections(result, extras, tables),
    )


def forecast_table(result: Decomposition, forecast: Estimates) -> pd.DataFrame:
    table = dated(forecast.to_frame(), solution_of(result).sample.timeline)
    return (
        table.assign(trend_level=np.exp(table["trend"] / 100))
        if solution_of(result).sample.log
        else table
    )


def in_brief(forecast: pd.DataFrame) -> pd.DataFrame:
    """The columns for a reader, with the trend in the series' own units."""
    return forecast[
        ["date", "cycle", "cycle_se", "trend_level" if "trend_level" in forecast else "trend"]
    ]


def gap_settings(result: Decomposition) -> dict[str, Any]:
    """All that `decompose` needs to give this result again."""
    sample, specification = solution_of(result).sample, solution_of(result).specification
    timeline, denoise = sample.timeline, specification.split.denoise

    def date(position: int) -> str | int:
        return timeline.label(position) if timeline.calendar else timeline.date(position)

    settings = {
        "series": sample.name,
        "log": sample.log,
        "filter": asdict(result.filter),
        "model": model_settings(result.model),
        "denoise": asdict(denoise) if isinstance(denoise, Filter) else denoise,
        "outliers": [
            [o.kind, date(timeline.span(o.date).start)] + [o.decay] * (o.kind == "TC")
            for o in result.outliers
        ],
        "exclude": [[date(stretch[0]), date(stretch[-1])] for stretch in specification.excluded],
    }
    if fit := result.fit:
        settings["fit"] = {
            "loglik": fit.loglik,
            "aic": fit.aic,
            "bic": fit.bic,
            "converged": fit.converged,
        }
    return settings


def _sections(
    result: Decomposition, extras: Extras, tables: dict[str, pd.DataFrame]
) -> list[Section]:
    chart = replace(gap_chart(result, extras.recessions, extras.forecast), title="")
    timeline, fit = solution_of(result).sample.timeline, result.fit
    facts = list(findings(result))[1:] + uncertainty_rows(result, extras.uncertainty)
    sections = [
        Section("The latest gap", _in_plain_words(result), facts, chart.only("cycle")),
        Section(
            "Trend and reliability",
            "",
            (),
            chart.only(*(name for name in chart.panels if name != "cycle")),
        ),
    ]
    if "forecast" in tables:
        sections.append(
            Section(
                "Forecast",
                table=in_brief(tables["forecast"]),
            )
        )
    if "update" in tables:
        sections.append(Section("What the new data changed", table=tables["update"].tail(8)))
    if timeline.length <= _LONGEST_FOR_TURNS or extras.turns is not None:
        turns = dated(turning_points(result) if extras.turns is None else extras.turns, timeline)
        text = (
            "A turning point is the first of two successive falls (peak) or rises (trough). Its "
            "probability is the share of simulated cycles that turn then, or within a period of it."
        )
        sections.append(Section("Latest turning points", text, table=turns.tail(6)))
    coefficients = None
    if fit and len(fit.params):
        coefficients = (
            pd.concat([fit.params, fit.stderr], axis=1).rename_axis("parameter").reset_index()
        )
    sections.append(Section("Method and model", "", list(method(result)), table=coefficients))
    if fit and len(candidates := fit.candidates) > 1:
        shown = (
            candidates if result.model.is_seasonal else candidates.drop(columns="seasonal_order")
        )
        sections.append(Section("Models compared", table=shown, folded=True))
    text = (
        "If the model suits the data, the sample's autocorrelations lie near those that it "
        "predicts for the estimator."
    )
    sections.append(
        Section(
            "Diagnostics",
            text,
            diagnostic_rows(result),
            replace(
                diagnostic_chart(diagnose(result), solution_of(result).specification.split),
                title="",
            ),
        )
    )
    return [*sections, Section("The table", table=tables["gap"].iloc[::-1], folded=True)]


def uncertainty_rows(
    result: Decomposition, uncertainty: ParameterUncertainty | None
) -> list[tuple[str, str]]:
    if uncertainty is None:
        return []
    latest, at = Latest.of(result), solution_of(result).sample.last
    se = float(np.sqrt(paths_of(uncertainty.smoothed).mses["cycle"][at]))
    shares = solution_of(result).sample.timeline.spread(uncertainty.shares.to_numpy())[at]
    text = (
        "With their error, the band is {}. Its MSE is {:.0%} final error, {:.0%} coming "
        "revisions and {:.0%} parameters."
    )
    return [("Parameters", text.format(latest.band(se), *shares))]


def diagnostic_rows(result: Decomposition) -> list[tuple[str, str]]:
    latest, period = Latest.of(result), diagnose(result).dominant_period()
    per_year, growth = (
        solution_of(result).sample.timeline.per_year,
        result.reliability.significant_growth(revised=True),
    )
    length = f"{period / per_year:.3g} years" if per_year else f"{period:.3g} observations"
    return [
        (
            "Period",
            "the estimated cycle's spectrum "
            + (f"peaks at {length}" if period > 0 else "has no inner peak"),
        ),
        (
            "Growth",
            f"a latest change in the cycle below {latest.number(growth)} may well be revised away "
            "(95% level)",
        ),
    ]


def _in_plain_words(result: Decomposition) -> str:
    latest = Latest.of(result)
    side, chance = ("below", latest.negative) if latest.gap < 0 else ("above", 1 - latest.negative)
    verdict = (
        "The band leaves out zero"
        if chance > 0.975
        else "The band includes zero, so the sign is uncertain"
    )
    subject = (
        "the series, cleaned of noise,"
        if solution_of(result).specification.split.denoise
        else "the series"
    )
    subject = (
        "the seasonally adjusted series"
        if result.model.is_seasonal and subject == "the series"
        else subject
    )
    return (
        f"At {latest.date} {subject} was {latest.number(abs(latest.gap))}{latest.unit} {side} its "
        "trend. "
        f"The 95% band for this gap runs from {latest.band()}. {verdict}: the chance that it is "
        f"{side} trend is {percent(chance)}."
    )
