"""`ucm-hp lambda`."""

from __future__ import annotations

import math
from dataclasses import replace

import click

from ucm_hp.checks import positive_number, proportion
from ucm_hp.cli.flags import Numbers, Sectioned
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.outputs import Outputs, output_flags
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.blocks import same_frequency
from ucm_hp.hp.lambdas.rules import Rules
from ucm_hp.hp.lambdas.stram_wei import AGGREGATIONS, Aggregation, periods_in_one
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import QUARTERLY_LAMBDA
from ucm_hp.report.lambda_report import rules_document, summarize_rules
from ucm_hp.series.frequency import Frequency, frequency_named
from ucm_hp.series.sample import Sample


@click.command("lambda", cls=Sectioned)
@source_flags
@output_flags
@click.option(
    "--to-freq",
    "target",
    metavar="FREQ",
    help="The frequency that needs a λ: a word such as monthly, or observations a year. Default: "
    "the series' own, or --freq.",
)
@click.option(
    "--lambda",
    "lamb",
    type=float,
    default=QUARTERLY_LAMBDA,
    metavar="X",
    help="The λ to start from. Default: 1600.",
)
@click.option(
    "--from-freq",
    "origin",
    default="quarterly",
    metavar="FREQ",
    help="The frequency at which that λ holds. Default: quarterly.",
)
@click.option(
    "--aggregation",
    type=click.Choice(AGGREGATIONS),
    default="sum",
    help="sum for flows and averages (default), sample for stocks.",
)
@click.option(
    "--ma",
    type=Numbers(),
    metavar="X,…",
    help="The MA coefficients at --from-freq, for the peak rule. Default: a random walk, or the "
    "IMA(1,1) of the series.",
)
@click.option("--ar", type=Numbers(), metavar="X,…", help="That model's AR coefficients.")
@click.option(
    "--differences",
    type=click.IntRange(0, 2),
    metavar="D",
    help="That model's order of integration. Default: 1.",
)
@click.option(
    "--smoothness",
    "share",
    type=float,
    metavar="X",
    help="The smoothness that Guerrero's rule aims at. Default: 0.9.",
)
@click.option(
    "--nobs",
    type=click.IntRange(3),
    metavar="N",
    help="The number of points for the smoothness. Default: the series'.",
)
def choose_lambda(
    source: Source,
    outputs: Outputs,
    target: str | None,
    lamb: float,
    origin: str,
    aggregation: Aggregation,
    ma: tuple[float, ...] | None,
    ar: tuple[float, ...] | None,
    differences: int | None,
    share: float | None,
    nobs: int | None,
) -> None:
    """Show the λ that each rule gives, and its cutoff in years.

    The plot's panels are rules and, with a series, cycles and likelihood.

    \b
    ucm-hp lambda --freq monthly
    ucm-hp lambda --lambda 100 --from-freq annual --to-freq quarterly --nobs 120
    ucm-hp lambda --example us-gdp --to-freq annual --plot lambda.png
    """
    outputs.check(source.paths)
    data = source.read() if source.is_given else None
    sample = None if data is None else Sample.of(data, source.in_logs, source.frequency(data))
    own = sample.timeline.per_year if sample else None
    if sample is None:
        if replace(source, freq=None) != Source() or outputs.recessions:
            raise UcmError(
                "Flags about the data, such as --log, --from and --to, need a FILE or an "
                "--example. Frequencies go in --from-freq and --to-freq."
            )
        if target and source.freq:
            raise UcmError("Without a FILE, --freq and --to-freq mean the same. Give one of them.")
        if share is not None and nobs is None:
            raise UcmError("The smoothness depends on the length. Add --nobs, or give a FILE.")
        target = target or source.freq
    elif own is None:
        raise UcmError("The series' dates show no frequency. Name it with --freq.")
    to_freq = _frequency(target, own) if target else own
    if to_freq is None:
        raise UcmError("Give a frequency, such as --freq monthly, or a FILE, or --example us-gdp.")
    from_freq = _frequency(origin, own)
    periods_in_one(from_freq, to_freq)
    has_model = bool(ma or ar) or differences is not None
    rules = Rules(
        positive_number("--lambda", lamb),
        from_freq,
        to_freq,
        aggregation,
        0.9 if share is None else proportion("--smoothness", share),
        Arima(ar or (), 1 if differences is None else differences, ma or ()) if has_model else None,
        nobs,
        sample,
    )
    recessions = outputs.indicator(source)
    outputs.deliver(lambda: summarize_rules(rules), lambda: rules_document(rules, recessions))


def _frequency(text: str, own: float | None) -> float:
    """Observations a year. For a weekly series, 52 means the series' `own` 52.18."""
    try:
        per_year = float(text)
    except ValueError:
        named = frequency_named(text)
        per_year = named.per_year if named else math.nan
    if not 0 < per_year < math.inf:
        raise UcmError(
            f"{text!r} is not a frequency. Give the observations a year, or one of "
            f"{', '.join(frequency.word for frequency in Frequency)}."
        )
    return own if own and same_frequency(own, per_year) else per_year
