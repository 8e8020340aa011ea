"""`ucm-hp bayes`."""

from __future__ import annotations

from typing import Any

import click

from ucm_hp.checks import proportion
from ucm_hp.cli.flags import Sectioned
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.cli.outputs import Outputs, output_flags
from ucm_hp.hp.bayes.inference import DEFAULT_DRAWS, bayesian_hp
from ucm_hp.hp.bayes.priors import PAPER
from ucm_hp.io.reading import read_series
from ucm_hp.models.filters import default_filter
from ucm_hp.report.bayes_report import posterior_document


@click.command(cls=Sectioned)
@source_flags
@output_flags
@click.option(
    "--season",
    type=int,
    default=0,
    metavar="N",
    help="Add Akaike's seasonal with N observations a year: 4 for quarters, 12 for months.",
)
@click.option(
    "--prior",
    type=click.Choice([PAPER]),
    help="The paper's prior, which depends on the units. The default prior does not.",
)
@click.option(
    "--prior-lambda",
    "prior_lamb",
    type=float,
    metavar="X",
    help="The λ on which the prior is centred. Default: the usual one for the frequency.",
)
@click.option(
    "--prior-spread",
    type=float,
    metavar="X",
    help="The default prior's standard deviation of log10 λ. Default: 2.",
)
@click.option("--kappa", type=float, metavar="X", help="Fix the precision of the noise.")
@click.option("--weights", metavar="FILE", help="A file with a weight for each date.")
@click.option(
    "--weights-series",
    multiple=True,
    metavar="TERM",
    help="A label of the weights, if their file holds several series.",
)
@click.option(
    "--draws",
    type=int,
    default=DEFAULT_DRAWS,
    metavar="N",
    help=f"The number of draws. Default: {DEFAULT_DRAWS}.",
)
@click.option(
    "--seed",
    type=click.IntRange(0),
    default=0,
    metavar="N",
    help="The seed of the draws. Default: 0, so that a run repeats exactly.",
)
@click.option(
    "--level",
    type=float,
    default=0.95,
    metavar="X",
    help="The probability of the credible bands. Default: 0.95.",
)
def bayes(
    source: Source,
    outputs: Outputs,
    weights: str | None,
    weights_series: tuple[str, ...],
    seed: int,
    level: float,
    **options: Any,
) -> None:
    """Estimate the HP trend and λ together, with credible bands.

    The plot's panels are trend, cycle, seasonal, lamb, smoothness and precisions.

    \b
    ucm-hp bayes --example mexico-gdp --season 4 --plot bayes.png
    ucm-hp bayes --example us-gdp --prior-lambda 1600 --prior-spread 0.05 --out trend.csv
    """
    outputs.check([*source.paths, *([path_named(weights)] if weights else [])])
    if weights_series and not weights:
        raise click.UsageError("--weights-series picks from the file of --weights. Add that.")
    level, data, recessions = proportion("--level", level), source.read(), outputs.indicator(source)
    if source.frequency(data) and options["prior_lamb"] is None and not options["prior"]:
        options["prior_lamb"] = default_filter(source.per_year(data)).lamb
    result = bayesian_hp(
        data,
        weights=read_named(
            read_series, weights, "--weights", source, weights_series, "--weights-series"
        )
        if weights
        else None,
        log=source.in_logs,
        rng=seed,
        **options,
    )
    outputs.deliver(
        lambda: result.summary(level), lambda: posterior_document(result, recessions, level, seed)
    )
