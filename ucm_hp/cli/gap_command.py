"""`ucm-hp gap`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import click
import numpy as np
import pandas as pd

from ucm_hp.cli.earlier_run import Earlier, Repeatable, earlier_flags
from ucm_hp.cli.effect_flags import Preadjusting, effect_flags
from ucm_hp.cli.flags import Numbers, gathered
from ucm_hp.cli.indicator_flags import IndicatorFiles, indicator_flags
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.modelling import Choices, model_flags
from ucm_hp.cli.outputs import Outputs, jobs_flag, output_flags, say
from ucm_hp.cli.outside_flags import Views, view_flags, without_projections
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.errors import UcmError, collected_warnings, recorded_warnings
from ucm_hp.estimation.residuals import warn_of_misfit
from ucm_hp.io.saved_settings import BY_SERIES
from ucm_hp.report.document import dated
from ucm_hp.report.gap_document import (
    Extras,
    diagnostic_rows,
    forecast_table,
    gap_document,
    in_brief,
    uncertainty_rows,
)
from ucm_hp.report.gap_summary import summarize
from ucm_hp.report.panel_report import PanelReport
from ucm_hp.report.round_tables import recent_years, year_table
from ucm_hp.report.since_summary import Comparison
from ucm_hp.report.wording import table_text
from ucm_hp.studies.baselines import baseline
from ucm_hp.studies.diagnostics import diagnose
from ucm_hp.studies.panel import decompose_many
from ucm_hp.studies.turns import turning_points

_text = partial(table_text, index=False)
_MOST_PROBLEMS = 10


@dataclass(frozen=True)
class Additions:
    forecast: int | None = None
    lag: int | None = None
    update: tuple[float, ...] | None = None
    probabilities: bool = False
    parameter_uncertainty: bool = False
    turning_points: bool = False
    dating: str | None = None
    diagnostics: bool = False
    baseline: str | None = None
    paths: int | None = None
    seed: int = 0


addition_flags = gathered(
    "additions",
    "Additions",
    Additions,
    click.option(
        "--forecast",
        type=click.IntRange(1, 100_000),
        metavar="N",
        help="Forecast the components N periods ahead.",
    ),
    click.option(
        "--lag",
        type=click.IntRange(0),
        metavar="K",
        help="Add columns for the estimate made K periods after each date.",
    ),
    click.option(
        "--update",
        type=Numbers(example="24310,24450"),
        metavar="X,…",
        help="Append these values at the same parameters, and show what moved.",
    ),
    click.option(
        "--probabilities",
        is_flag=True,
        help="Add columns for the odds that the gap is negative, and that it rose.",
    ),
    click.option(
        "--parameter-uncertainty",
        is_flag=True,
        help="Add bands that allow for the error in the parameters.",
    ),
    click.option(
        "--turning-points",
        is_flag=True,
        help="List the cycle's peaks and troughs with their probabilities.",
    ),
    click.option(
        "--dating",
        type=click.Choice(["extreme", "onset"]),
        help="List the turning points by this rule: at the highs and lows (the default), or at "
        "the first of two successive falls or rises.",
    ),
    click.option(
        "--diagnostics",
        is_flag=True,
        help="Show the fit, the component models and the estimators' correlations.",
    ),
    click.option(
        "--baseline",
        type=click.Choice(["plain", "extended", "x11"]),
        help="Add a column for HP as it is, on the extended series, or after X-11.",
    ),
    click.option(
        "--paths",
        type=click.IntRange(1, 10_000),
        metavar="N",
        help="Add N columns of simulated paths of the cycle.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(0),
        default=0,
        metavar="N",
        help="The seed of the simulations. Default: 0.",
    ),
)


@click.command(
    cls=Repeatable,
    essential=("--log", "--series", "--out", "--plot", "--outlook", "--exclude"),
    epilog="The plot's panels are trend, cycle, mse and, where they exist, seasonal, calendar and "
    "irregular; and on request, recent, growth and volatility. With --all, a value of --exclude, "
    "--holidays or --judge may be for one series, as in --exclude DE=2020.",
)
@source_flags
@output_flags
@indicator_flags
@view_flags
@earlier_flags
@model_flags
@effect_flags
@addition_flags
@click.option(
    "--all",
    "every",
    is_flag=True,
    help="Decompose every series in the file, or all that --series matches.",
)
@jobs_flag
def gap(
    source: Source,
    outputs: Outputs,
    choices: Choices,
    views: Views,
    earlier: Earlier,
    effects: Preadjusting,
    indicators: IndicatorFiles,
    additions: Additions,
    every: bool,
    jobs: int | None,
) -> None:
    """Estimate the gap from trend, with error bands.

    \b
    ucm-hp gap --example us-gdp --indicator us-unemployment --plot gap.png
    ucm-hp gap GDPC1.csv --log --outlook 0.4,0.5,0.5 --out report.html
    ucm-hp gap GDPC1.csv --like last.json --since last.json --out new.json
    """
    outputs.check([*source.paths, *views.paths, *earlier.paths, *effects.paths, *indicators.paths])
    if every and (replace(additions, forecast=None) != Additions() or outputs.recessions):
        raise UcmError(
            "--recessions, and additions other than --forecast, are for one series. Leave them "
            "out, or --all."
        )
    recessions = outputs.indicator(source)
    with recorded_warnings() as said:  # the result keeps the file reader's warnings too
        table, arguments = _request(source, choices, views, earlier, effects, every)
        if indicators.indicator:
            arguments["indicators"] = indicators.for_gap(source, table, every)
        before = earlier.results(list(table), every)
        if not every:
            result = decompose(table.iloc[:, 0], **arguments)
            if choices.has_parameters:
                solution = solution_of(result)
                residuals = solution.extractor.residuals(solution.sample.values)
                warn_of_misfit(residuals, result.model.sigma2)
    if every:
        with collected_warnings():  # each is printed in full below
            panel = decompose_many(table, **arguments, jobs=jobs)
        report = PanelReport(panel, additions.forecast or 0, before or None, tuple(said))
        _deliver_panel(report, outputs)
        return
    result = replace(result, warnings=tuple(said))
    if additions.update:
        result = result.update(additions.update)
    comparison = None
    if before:
        with recorded_warnings() as said:
            comparison = Comparison.of(next(iter(before.values())), result)
        result = replace(result, warnings=(*result.warnings, *said))
    dating = additions.dating or "extreme"
    extras = Extras(
        recessions,
        result.forecast(additions.forecast) if additions.forecast else None,
        result.parameter_uncertainty(rng=additions.seed)
        if additions.parameter_uncertainty
        else None,
        turning_points(result, rng=additions.seed, dating=dating)
        if additions.turning_points or additions.dating
        else None,
        _columns(result, additions, outputs),
        comparison,
        dating=dating,
    )
    outputs.deliver(
        lambda: _summary(result, extras, additions.diagnostics),
        lambda: gap_document(result, extras),
    )


def _request(
    source: Source,
    choices: Choices,
    views: Views,
    earlier: Earlier,
    effects: Preadjusting,
    every: bool,
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """The data, as a table, and the arguments of `decompose` or of `decompose_many`."""
    table = source.read_with_projections(every)
    names, per_year = list(table), source.per_year(table)
    arguments = choices.arguments(per_year, names, every) | effects.arguments(source, names, every)
    arguments |= {"freq": source.frequency(table), "judgement": views.judgements(names, every)}
    lent = earlier.arguments(names, every)
    stated = views.outlooks(source, names, every)
    table, projected = without_projections(table, views, stated)
    saved = {name: views.described(outlook) for name, outlook in lent.get("outlook", {}).items()}
    if not (outlooks := saved | projected | stated):
        views.refuse_idle_flags()
    for argument, value in (lent | {"outlook": outlooks}).items():
        is_by_series = argument in BY_SERIES and not every
        arguments[argument] = value.get(names[0]) if is_by_series else value
    if per_year is None and arguments["filter"] is None:
        say(
            "Note: The data have no dates, so the quarterly λ = 1600 was assumed. --freq, "
            "--lambda or --period sets it."
        )
    return table, arguments


def _deliver_panel(report: PanelReport, outputs: Outputs) -> None:
    problems = report.problems()
    for name, kind, text in problems[:_MOST_PROBLEMS]:
        say(f"{kind.capitalize()}: {name}: {text}")
    if len(problems) > _MOST_PROBLEMS:
        say(
            f"And {len(problems) - _MOST_PROBLEMS} more failures and warnings. An .xlsx, .json or "
            ".html --out lists them all."
        )
    if not report.panel:
        raise UcmError("No series could be decomposed.")
    outputs.deliver(report.summary, report.document)


def _columns(result: Decomposition, additions: Additions, outputs: Outputs) -> pd.DataFrame | None:
    columns: dict[str, Any] = {}
    if additions.lag is not None:
        lagged = result.at_lag(additions.lag)
        columns |= {"lagged_cycle": lagged.cycle, "lagged_cycle_se": np.sqrt(lagged.cycle_mse)}
    if additions.probabilities:
        columns |= {
            "probability_negative": result.probability_negative(),
            "probability_rising": result.probability_rising(),
        }
    if additions.baseline:
        if (result.filter.m, result.filter.n) != (2, 0):
            raise UcmError("The baselines are for the HP filter. Leave out --filter or --baseline.")
        other = baseline(result.observed, additions.baseline, result.model, lamb=result.filter.lamb)  # type: ignore[arg-type]
        columns[f"{additions.baseline}_cycle"] = other.cycle
    if additions.paths:
        paths = pd.DataFrame(result.sample_paths(additions.paths, rng=additions.seed))
        columns |= {f"path_{number}": path for number, (_, path) in enumerate(paths.items(), 1)}
    if columns and not outputs.out:
        say("Note: The added columns are in the table, which --out writes.")
    return pd.DataFrame(columns) if columns else None


def _summary(result: Decomposition, extras: Extras, diagnostics: bool) -> str:
    rows = (
        (extras.comparison.rows() if extras.comparison else [])
        + uncertainty_rows(result, extras.uncertainty)
        + (diagnostic_rows(result) if diagnostics else [])
    )
    parts, timeline = [summarize(result, rows)], solution_of(result).sample.timeline
    if extras.forecast:
        parts.append("Forecast\n" + _text(in_brief(forecast_table(result, extras.forecast))))
    is_a_round = extras.forecast or solution_of(result).specification.outlook
    if is_a_round and (years := year_table(result, extras.steps)) is not None:
        parts.append(_text(recent_years(years), "By year", "z.2f"))
    if extras.comparison:
        parts.append(
            _text(extras.comparison.table.tail(4), "What moved since the earlier run", "z.3f")
        )
    if extras.turns is not None:
        parts.append(
            "Latest turning points\n"
            + (_text(dated(extras.turns.tail(10), timeline)) if len(extras.turns) else "none")
        )
    if diagnostics:
        found = diagnose(result)
        parts += [result.fit.summary()] if result.fit else []
        parts.append(
            "\n".join(f"{name:12}{model}" for name, model in result.component_models.items())
        )
        parts.append(
            "Autocorrelations of the cycle\n" + _text(found.autocorrelations(8).reset_index())
        )
        parts.append("Cross-correlations\n" + _text(found.cross_correlations().reset_index()))
    return "\n\n".join(parts)
