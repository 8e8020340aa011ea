"""`ucm-hp realtime`."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import click

from ucm_hp.cli.effect_flags import Preadjusting, effect_flags
from ucm_hp.cli.flags import Sectioned, as_date, gathered
from ucm_hp.cli.indicator_flags import IndicatorFiles, indicator_flags
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.modelling import Choices, model_flags
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.cli.outputs import Outputs, jobs_flag, output_flags
from ucm_hp.cli.outside_flags import error_flag
from ucm_hp.decomposition.outside.outlook import KINDS, Outlook
from ucm_hp.errors import UcmError
from ucm_hp.io.outlooks import read_outlooks
from ucm_hp.io.reading import read_series, read_vintages
from ucm_hp.report.study_documents import study_document
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time import replay
from ucm_hp.studies.real_time.rivals import FURTHER


@dataclass(frozen=True)
class Forecasts:
    outlooks: str | None = None
    terms: tuple[str, ...] = ()
    kind: str | None = None
    first_horizon: int = 0
    outlook_error: float | None = None
    outlook_adjusted: bool = False
    year_end: str | None = None

    def read(self, source: Source) -> dict[Any, Outlook] | None:
        if self == Forecasts():
            return None
        if not (self.outlooks and self.kind):
            raise UcmError(
                "Forecasts need both --outlooks FILE and --outlook-kind. Add the missing one."
            )
        error = 1.0 if self.outlook_error is None else self.outlook_error
        reader = partial(read_outlooks, kind=self.kind, first_horizon=self.first_horizon)
        rounds = read_named(
            reader, self.outlooks, "--outlooks", source, self.terms, "--outlook-series"
        )
        return {
            date: replace(
                outlook,
                relative_error=error,
                adjusted=self.outlook_adjusted,
                year_end=self.year_end,
            )
            for date, outlook in rounds.items()
        }


forecast_flags = gathered(
    "forecasts",
    "Forecasts",
    Forecasts,
    click.option("--outlooks", metavar="FILE", help="The forecasts that were made at the time."),
    click.option(
        "--outlook-series",
        "terms",
        multiple=True,
        metavar="TERM",
        help="A label of them in that file.",
    ),
    click.option(
        "--outlook-kind",
        "kind",
        type=click.Choice(KINDS),
        metavar="KIND",
        help="level, growth, annualized or year-on-year.",
    ),
    click.option(
        "--first-horizon",
        type=int,
        default=0,
        metavar="N",
        help="The first column is for N periods after the survey's own. Default: 0.",
    ),
    error_flag,
    click.option(
        "--outlook-adjusted",
        is_flag=True,
        help="They are seasonally adjusted, although the data are not.",
    ),
    click.option(
        "--year-end", metavar="MONTH", help="Their years are fiscal ones that end in this month."
    ),
)


@click.command(cls=Sectioned)
@source_flags
@output_flags
@indicator_flags
@forecast_flags
@model_flags
@effect_flags
@click.option(
    "--target",
    type=click.Choice(["own", "hp"]),
    default="own",
    help="Score each method against its own final gap (default), or all against plain HP's.",
)
@click.option(
    "--method",
    "methods",
    multiple=True,
    type=click.Choice(FURTHER, case_sensitive=False),
    metavar="NAME",
    help=f"One more rival: {', '.join(FURTHER)}; may be repeated.",
)
@click.option("--start", metavar="DATE", help="The first date of the statistics.")
@click.option(
    "--end",
    metavar="DATE",
    help="The last date of the statistics. Recent gaps have had no time to be revised.",
)
@click.option(
    "--outside",
    metavar="FILE",
    help="Somebody else's gap, one series or vintages, to compare with.",
)
@click.option(
    "--potential",
    metavar="FILE",
    help="Potential output in the last vintage's prices, in place of --outside.",
)
@click.option(
    "--min-obs",
    type=int,
    metavar="N",
    help="The fewest values that a vintage may have. Default: five years'.",
)
@jobs_flag
def realtime(
    source: Source,
    outputs: Outputs,
    choices: Choices,
    forecasts: Forecasts,
    effects: Preadjusting,
    indicators: IndicatorFiles,
    target: str,
    methods: tuple[str, ...],
    start: str | None,
    end: str | None,
    outside: str | None,
    potential: str | None,
    min_obs: int | None,
    jobs: int | None,
) -> None:
    """Compare the gaps estimated at the time with the final ones.

    FILE is a table of vintages. One series, or one picked by --series, is cut at each date instead.
    The plot's panels are vintages and revisions.

    \b
    ucm-hp realtime --example us-gdp --order 1,1,0 --plot realtime.png
    ucm-hp realtime ROUTPUTQvQd.xlsx --log --start 1966Q1 --end 2022Q4
    """
    outputs.check(
        [
            *source.paths,
            *(path_named(name) for name in (outside, potential, forecasts.outlooks) if name),
            *effects.paths,
            *indicators.paths,
        ]
    )
    is_one = source.series or source.example or not source.file
    data = (
        source.read() if is_one else source.cut(read_vintages(str(source.file), **source.reading))
    )
    recessions, dates = outputs.indicator(source), (as_date(start), as_date(end))
    others: dict[str, Any] = {
        "outside": read_named(read_vintages, outside, "--outside", source) if outside else None,
        "potential": read_named(read_series, potential, "--potential", source)
        if potential
        else None,
        "methods": methods,
        "target": target,
    }
    timeline = Timeline.of(data.index, source.frequency(data))
    for date in dates:
        if date is not None:
            timeline.span(date)  # report a mistyped date now, not after the whole study
    study = replay.realtime(
        data,
        **choices.arguments(timeline.per_year),
        **effects.arguments(source),
        outlooks=forecasts.read(source),
        indicators=indicators.for_realtime(source),
        min_obs=min_obs,
        freq=source.frequency(data),
        jobs=jobs,
    )
    outputs.deliver(
        lambda: study.summary(*dates, **others),
        lambda: study_document(study, recessions, *dates, **others),
    )
