"""The tables, settings and page of a decomposition."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cache

import numpy as np
import pandas as pd

from ucm_hp.decomposition.estimates import Estimates, paths_of
from ucm_hp.decomposition.parameter_error import ParameterUncertainty
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.report.diagnostic_plots import diagnostic_chart
from ucm_hp.report.document import Document, Section, dated
from ucm_hp.report.gap_plot import gap_chart, indicator_panel_names
from ucm_hp.report.gap_summary import Latest, findings
from ucm_hp.report.indicator_report import indicator_method, indicator_tables
from ucm_hp.report.method_summary import method
from ucm_hp.report.round_tables import (
    outlook_tables,
    recent_years,
    trend_growth,
    year_table,
)
from ucm_hp.report.run_record import gap_settings
from ucm_hp.report.since_summary import Comparison
from ucm_hp.report.wording import Row, heading, percent
from ucm_hp.series.sample import SeriesLike
from ucm_hp.studies.diagnostics import diagnose
from ucm_hp.studies.turns import turning_points

_LONGEST_FOR_TURNS = 5000
_RECENT_YEARS = 6
_OUTLIERS = {"AO": "additive outlier", "LS": "level shift", "TC": "temporary change"}
_DATING_RULES = {
    "extreme": "Peaks and troughs are the highs and lows between which the gap swings by more than "
    "its usual size.",
    "onset": "A peak is dated at the first of two successive falls of the gap, and a trough at the "
    "first of two successive rises.",
}
_INDICATORS = (
    "An indicator is its own slowly moving trend plus a part that follows the gap. So it helps to "
    "measure the gap at every date, which is then no longer the plain filter's. long_run is how "
    "far it moves in the end if the gap stays one unit higher."
)
_LINES = (
    "The orange line is the gap from the data up to each date, under the model fitted to the whole "
    "sample. It is not what was estimated at the time, when both the data and the model differed."
)


@dataclass(frozen=True)
class Extras:
    """What a run adds to the decomposition itself."""

    recessions: SeriesLike = None
    forecast: Estimates | None = None
    uncertainty: ParameterUncertainty | None = None
    turns: pd.DataFrame | None = None
    columns: pd.DataFrame | None = None
    comparison: Comparison | None = None
    dating: str = "extreme"  # the rule by which `turns` were found

    @property
    def steps(self) -> int:
        return len(self.forecast.cycle) if self.forecast else 0


def gap_document(result: Decomposition, extras: Extras) -> Document:
    timeline, table = solution_of(result).sample.timeline, result.to_frame()
    if extras.uncertainty:
        table["cycle_se_with_parameters"] = np.sqrt(extras.uncertainty.smoothed.cycle_mse)
        table = table.join(extras.uncertainty.shares.add_prefix("share_"))
    specification = solution_of(result).specification
    if specification.outlook or specification.judgements or specification.indicators:
        table = table.join(result.contributions.add_prefix("from_"))
    if extras.columns is not None:
        table = table.join(extras.columns)
    if extras.turns is not None:
        table["turning_point"] = extras.turns["kind"]
    tables = {"gap": dated(table, timeline)}
    if extras.forecast:
        tables["forecast"] = forecast_table(result, extras.forecast)
        tables["gap"] = pd.concat([tables["gap"], tables["forecast"]], ignore_index=True)
    past, ahead = np.split(trend_growth(result, extras.steps), [timeline.length])
    tables["gap"]["trend_growth"] = np.concatenate([timeline.pick(past), ahead])
    if extras.turns is not None:
        tables["turning_points"] = dated(extras.turns, timeline)
    if result.news:
        tables["update"] = dated(result.news.cycle, timeline)
    if extras.comparison:
        tables["since"] = extras.comparison.table
    tables |= indicator_tables(result)

    @cache
    def outlook() -> dict[str, pd.DataFrame]:
        found = outlook_tables(result)
        return {"outlook": found.figures, "outlook_path": found.path} if found else {}

    @cache
    def years() -> dict[str, pd.DataFrame]:
        found = year_table(result, extras.steps)
        return {} if found is None else {"by_year": found}

    return Document(
        heading(solution_of(result).sample),
        tables,
        gap_settings(result),
        lambda: gap_chart(result, extras.recessions, extras.steps),
        lambda: _sections(result, extras, tables | years() | outlook()),
        result.warnings,
        outlook,
        years,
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


def _sections(
    result: Decomposition, extras: Extras, tables: dict[str, pd.DataFrame]
) -> list[Section]:
    chart = replace(gap_chart(result, extras.recessions, extras.steps), title="")
    timeline, fit = solution_of(result).sample.timeline, result.fit
    facts = list(findings(result))[1:] + uncertainty_rows(result, extras.uncertainty)
    if extras.comparison:
        facts += extras.comparison.rows()
    of_indicators = indicator_panel_names(result)
    others = [name for name in chart.panels if name not in ("cycle", "trend", *of_indicators)]
    sections = [
        Section("The latest gap", _in_plain_words(result), facts, chart.only("recent")),
        Section("The whole history", _LINES, chart=chart.only("cycle", "trend", "growth")),
        Section(
            "Reliability and other components" if len(others) > 1 else "Reliability",
            chart=chart.only("mse", "volatility", *others[1:]),
        ),
    ]
    sections[1:1] = _round_sections(tables, result.log, extras.comparison)
    if of_indicators:
        panels = replace(chart.only("indicators", *of_indicators), share_x=True)
        facts, table = list(indicator_method(solution_of(result))), tables["indicator_parameters"]
        sections.insert(1, Section("The indicators", _INDICATORS, facts, panels, table))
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
        turns = dated(
            turning_points(result, dating="extreme") if extras.turns is None else extras.turns,
            timeline,
        )
        text = (
            f"{_DATING_RULES[extras.dating]} The probability is the share of simulated cycles "
            "that turn then, or within a period of it."
        )
        sections.append(Section("Latest turning points", text, table=turns.tail(6)))
    if len(events := _events(result)):
        text = (
            "A shock is set aside from the model and expected to fade, but stays in the gap and "
            "the trend. An outlier goes whole to one component. Excluded dates inform neither the "
            "model nor the trend."
        )
        sections.append(Section("Shocks, outliers and exclusions", text, table=events))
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


def _round_sections(
    tables: dict[str, pd.DataFrame], log: bool, comparison: Comparison | None
) -> list[Section]:
    """The years, the outlook and the change since an earlier run, as far as there are any."""
    sections = []
    if "by_year" in tables:
        years = recent_years(tables["by_year"], _RECENT_YEARS).copy()
        status = np.where(years.pop("is_forecast"), "forecast", "observed")
        unit = "in percent" if log else "as a change in the series' own units"
        text = (
            f"Growth is that of the year's average, {unit}, and the gap is the year's mean. A year "
            "that is not wholly observed is a forecast."
        )
        shown = years.rename(columns={"cycle": "gap", "cycle_se": "its standard error"})
        sections.append(Section("By year", text, table=shown.assign(status=status)))
    if "outlook" in tables:
        text = (
            "The figures that were given, and what the model alone would forecast in those terms."
        )
        figures = tables["outlook"]
        if (figures["from"] == figures["to"]).all():
            figures = figures.drop(columns=["from", "to"])
        sections.append(Section("The outlook as it was read", text, table=figures))
        text = "The series if the outlook comes true, beside the model's own forecast."
        sections.append(Section("The path that it implies", text, table=tables["outlook_path"]))
    if comparison:
        text = (
            "New data count by how far they are from what the earlier run expected, with its "
            "outlook. The outlook and the judgements count by how far they have changed."
        )
        table = comparison.shown(tables["since"].tail(8))
        sections.append(Section("What moved since the earlier run", text, table=table))
    return sections


def _events(result: Decomposition) -> pd.DataFrame:
    """All of them, the latest first."""
    specification, timeline = solution_of(result).specification, solution_of(result).sample.timeline
    label, shocks = timeline.label, specification.shocks
    rows = [
        (at, "shock", size)
        for at, size in zip(shocks.positions.tolist(), shocks.sizes, strict=True)
    ]
    rows += [(timeline.span(o.date).start, _OUTLIERS[o.kind], o.size) for o in result.outliers]
    rows += [(s[0], f"excluded, to {label(s[-1])}", np.nan) for s in specification.excluded]
    dated_rows = [(label(at), kind, size) for at, kind, size in sorted(rows, reverse=True)]
    return pd.DataFrame(dated_rows, columns=["date", "kind", "size"])


def uncertainty_rows(result: Decomposition, uncertainty: ParameterUncertainty | None) -> list[Row]:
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


def diagnostic_rows(result: Decomposition) -> list[Row]:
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
    latest, solution = Latest.of(result), solution_of(result)
    side, chance = ("below", latest.negative) if latest.gap < 0 else ("above", 1 - latest.negative)
    subject = "the series"
    if solution.specification.split.denoise:
        subject = "the series, cleaned of noise,"
    elif result.smoothed.seasonal is not None:
        subject = "the seasonally adjusted series"
    size = latest.number(abs(latest.gap))
    if latest.is_exact:
        where = f"{size}{latest.unit} {side}" if size.strip("0.") else "at"
        return f"At {latest.date} {subject} was {where} its trend, by a judgement taken as exact."
    verdict = "leaves out zero" if chance > 0.975 else "includes zero, so the sign is uncertain"
    text = (
        f"At {latest.date} {subject} was {size}{latest.unit} {side} its trend. The 95% band for "
        f"this gap runs from {latest.band()}. The band {verdict}: the chance that it is {side} "
        f"trend is {percent(chance)}."
    )
    shocks, at = solution.specification.shocks, solution.sample.last
    if shocks and shocks.persistence_variance(at + 1)[at] > 4 * result.model.sigma2:
        text += " The band is wider than usual, as a recent shock may or may not fade."
    return text
