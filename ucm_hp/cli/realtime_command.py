"""`ucm-hp realtime`."""

from __future__ import annotations

from pathlib import Path
from typing import Any

import click

from ucm_hp.cli.flags import Sectioned, as_date
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.modelling import Choices, model_flags
from ucm_hp.cli.outputs import Outputs, jobs_flag, output_flags
from ucm_hp.io.reading import read_series, read_vintages
from ucm_hp.report.study_documents import study_document
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time import replay


@click.command(cls=Sectioned)
@source_flags
@output_flags
@model_flags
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
    outputs.check([*source.paths, *(Path(name) for name in (outside, potential) if name)])
    is_one = source.series or source.example or not source.file
    data = (
        source.read() if is_one else source.cut(read_vintages(str(source.file), **source.reading))
    )
    recessions, dates = outputs.indicator(), (as_date(start), as_date(end))
    others: dict[str, Any] = {
        "outside": read_vintages(outside) if outside else None,
        "potential": read_series(potential) if potential else None,
    }
    timeline = Timeline.of(data.index)
    for date in dates:
        if date is not None:
            timeline.span(date)  # a typo should not wait for the whole study
    study = replay.realtime(
        data, **choices.arguments(timeline.per_year), log=source.in_logs, min_obs=min_obs, jobs=jobs
    )
    outputs.deliver(
        lambda: study.summary(*dates, **others),
        lambda: study_document(study, recessions, *dates, **others),
    )
