"""`ucm-hp gap`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import click
import numpy as np
import pandas as pd

from ucm_hp.cli.effect_flags import Preadjusting, effect_flags
from ucm_hp.cli.flags import Numbers, Sectioned, gathered
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.modelling import Choices, model_flags
from ucm_hp.cli.outputs import Outputs, jobs_flag, output_flags, say
from ucm_hp.cli.outside_flags import Views, view_flags
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.errors import UcmError, collected_warnings, recorded_warnings
from ucm_hp.estimation.residuals import warn_of_misfit
from ucm_hp.io.loading import load
from ucm_hp.report.document import dated
from ucm_hp.report.gap_document import (
    Extras,
    diagnostic_rows,
    forecast_table,
    gap_document,
    in_brief,
    since_rows,
    uncertainty_rows,
)
from ucm_hp.report.gap_summary import summarize
from ucm_hp.report.study_documents import panel_document
from ucm_hp.report.wording import table_text
from ucm_hp.studies.baselines import baseline
from ucm_hp.studies.diagnostics import diagnose
from ucm_hp.studies.panel import decompose_many
from ucm_hp.studies.since import explain_change
from ucm_hp.studies.turns import turning_points

_text = partial(table_text, index=False)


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
    cls=Sectioned,
    essential=("--log", "--series", "--out", "--plot", "--outlook", "--exclude"),
    epilog="The plot's panels are trend, cycle, mse and, where they exist, seasonal, calendar and "
    "irregular; and on request, recent and growth.",
)
@source_flags
@output_flags
@view_flags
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
    effects: Preadjusting,
    additions: Additions,
    every: bool,
    jobs: int | None,
) -> None:
    """Estimate the gap from trend, with error bands.

    \b
    ucm-hp gap --example us-gdp --plot gap.png
    ucm-hp gap GDPC1.csv --log --outlook 0.4,0.5,0.5 --out report.html
    """
    outputs.check([*source.paths, *views.paths, *effects.paths])
    if every and (additions != Additions() or outputs.recessions or views.since):
        raise UcmError(
            "Additions such as --forecast, --since and --recessions are for one series. Leave them "
            "out, or --all."
        )
    recessions, earlier = outputs.indicator(source), load(views.since) if views.since else None
    with recorded_warnings() as said:  # the reader's travel with the result too
        data = source.read_all() if every else source.read()
        per_year = source.per_year(data)
        arguments = choices.arguments(per_year) | effects.arguments(source) | views.arguments(every)
        arguments["freq"] = source.frequency(data)
        if per_year is None and choices.lamb is None and choices.period is None:
            say(
                "Note: The data have no dates, so the quarterly λ = 1600 was assumed. --freq, "
                "--lambda or --period sets it."
            )
        if every:
            _gap_of_all(data, arguments, jobs, outputs)
            return
        result = decompose(data, **arguments)
        if choices.has_parameters:
            solution = solution_of(result)
            warn_of_misfit(
                solution.extractor.residuals(solution.sample.values), result.model.sigma2
            )
    result = replace(result, warnings=tuple(said))
    if additions.update:
        result = result.update(additions.update)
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
        earlier,
        dating=dating,
    )
    outputs.deliver(
        lambda: _summary(result, extras, additions.diagnostics),
        lambda: gap_document(result, extras),
    )


def _gap_of_all(data: Any, arguments: dict[str, Any], jobs: int | None, outputs: Outputs) -> None:
    with collected_warnings():  # each is printed in full below
        panel = decompose_many(data, **arguments, jobs=jobs)
    problems = [f"Failed: {name}: {error}" for name, error in panel.failures.items()]
    problems += [
        f"Warning: {name}: {text}" for name, texts in panel.warnings.items() for text in texts
    ]
    for line in problems[:10]:
        say(line)
    if len(problems) > 10:
        say(
            f"And {len(problems) - 10} more failures and warnings. An .xlsx, .json or .html --out "
            "lists them all."
        )
    if not panel:
        raise UcmError("No series could be decomposed.")

    def summary() -> str:
        head = (
            f"{len(panel)} series decomposed, {len(panel.failures)} failed: "
            f"{next(iter(panel.values())).filter}"
        )
        return f"{head}\n\n{_text(panel.latest().reset_index())}"

    outputs.deliver(summary, lambda: panel_document(panel))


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
        since_rows(result, extras.earlier)
        + uncertainty_rows(result, extras.uncertainty)
        + (diagnostic_rows(result) if diagnostics else [])
    )
    parts, timeline = [summarize(result, rows)], solution_of(result).sample.timeline
    if extras.forecast:
        parts.append("Forecast\n" + _text(in_brief(forecast_table(result, extras.forecast))))
    if extras.earlier:
        change = dated(explain_change(extras.earlier, result), timeline).tail(4)
        parts.append(_text(change, "What moved since the earlier run"))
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
