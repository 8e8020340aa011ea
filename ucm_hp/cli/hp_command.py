"""`ucm-hp hp`."""

from __future__ import annotations

import click

from ucm_hp.checks import positive_number
from ucm_hp.cli.flags import Sectioned
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.outputs import Outputs, output_flags, say
from ucm_hp.errors import UcmError
from ucm_hp.hp.plain_panel import PlainPanel
from ucm_hp.models.filters import default_filter
from ucm_hp.report.hp_report import plain_document, summarize_plain
from ucm_hp.series.table import Table

_MOST_FAILURES = 10


@click.command(cls=Sectioned)
@source_flags
@output_flags
@click.option(
    "--lambda",
    "lamb",
    type=float,
    metavar="X",
    help="The smoothing parameter. Default: 6.66, 1600 or 129,120 for years, quarters or months.",
)
@click.option("--one-sided", is_flag=True, help="At each date, use only the data up to it.")
@click.option(
    "--all",
    "every",
    is_flag=True,
    help="Filter every series in the file, or all that --series matches.",
)
def hp(source: Source, outputs: Outputs, lamb: float | None, one_sided: bool, every: bool) -> None:
    """Apply the plain Hodrick-Prescott filter, without a model or bands.

    The plot's panels are trend and cycle, or with --all, latest. Basel's credit gap is the
    credit-to-GDP ratio under --lambda 400000 --one-sided.

    \b
    ucm-hp hp --example us-gdp --plot hp.png
    ucm-hp hp countries.csv --log --all --one-sided --out cycles.csv
    """
    outputs.check(source.paths)
    if every and outputs.recessions:
        raise UcmError("--recessions is for one series. Leave it out, or --all.")
    data = source.read_all() if every else source.read().to_frame()
    table = Table.of(data, freq=source.frequency(data))
    per_year = table.timeline.per_year
    if lamb is None and per_year is None:
        say(
            "Note: The data have no dates, so the quarterly λ = 1600 was assumed. --lambda sets it."
        )
    lamb = default_filter(per_year).lamb if lamb is None else positive_number("--lambda", lamb)
    panel, recessions = (
        PlainPanel.of(table, lamb, one_sided, source.in_logs),
        outputs.indicator(source),
    )
    for name, reason in list(panel.failures.items())[:_MOST_FAILURES]:
        say(f"Failed: {name}: {reason}")
    if (more := len(panel.failures) - _MOST_FAILURES) > 0:
        say(f"And {more} more. An .xlsx, .json or .html --out lists them all.")
    outputs.deliver(
        lambda: summarize_plain(panel, every), lambda: plain_document(panel, every, recessions)
    )
