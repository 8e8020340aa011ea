"""`ucm-hp reliability`."""

from __future__ import annotations

import math

import click

from ucm_hp.cli.flags import Sectioned
from ucm_hp.cli.inputs import Source, source_flags
from ucm_hp.cli.modelling import Choices, model_flags
from ucm_hp.decomposition.result import solution_of
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.decomposition.steady_state import Reliability, split_known
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.spectral_peak import lambda_for_dominant_period
from ucm_hp.models.components import Split
from ucm_hp.models.filters import Filter
from ucm_hp.report.wording import cutoff, lay_out
from ucm_hp.studies.diagnostics import Diagnostics


@click.command(cls=Sectioned)
@source_flags
@model_flags
@click.option(
    "--dominant-period",
    type=float,
    metavar="P",
    help="Also give the HP λ that puts the cycle's spectral peak at P observations.",
)
def reliability(source: Source, choices: Choices, dominant_period: float | None) -> None:
    """Show a model's long-run errors and revisions.

    The model is given by its coefficients (with none, a random walk), or fitted to FILE.

    \b
    ucm-hp reliability --ar 0.326
    ucm-hp reliability --order 0,1,1 --ma -0.4 --seasonal-order 0,1,1,4 --seasonal-ma -0.6
    ucm-hp reliability --example us-gdp --filter 4,4 --period 32
    """
    if source.is_given:
        data = source.read()
        per_year = source.per_year(data)
        arguments = choices.arguments(per_year)
        result = decompose(data, **arguments, log=source.in_logs, freq=source.frequency(data))
        split = solution_of(result).specification.split
    else:
        if (
            choices.outliers
            or choices.outlier
            or choices.exclude
            or choices.seasonal is not None
            or source != Source()
        ):
            raise UcmError(
                "Flags about the data, its outliers or its seasonality need a FILE or an --example."
            )
        model = choices.known_model()
        per_year = model.season or None
        arguments = choices.arguments(per_year)
        if choices.implied:
            model = (arguments["filter"] or Filter.hp()).implied_model()
        split = split_known(model, arguments["filter"], arguments["denoise"])
    rows = _rows(split, per_year)
    if dominant_period is not None:
        lamb = lambda_for_dominant_period(dominant_period, split.model, denoise=split.denoise)
        rows.append(("Wanted", f"λ = {lamb:.6g} puts the peak at {dominant_period:g} observations"))
    click.echo(lay_out(f"{split.model}, σ² = {split.model.sigma2:.4g}", rows))
    click.echo("\n" + "\n".join(f"{name:13}{model}" for name, model in split.describe().items()))


def _rows(split: Split, per_year: float | None) -> list[tuple[str, str]]:
    steady, period = Reliability(split), Diagnostics(split).dominant_period()
    lags = [1, 2, 4, 8, 12, 20]
    left = [f"{steady.remaining(lag) / steady.revision_variance:.0%} after {lag}" for lag in lags]
    return [
        ("Filter", f"{split.filter}; cutoff {cutoff(split.filter, per_year)}"),
        (
            "Final MSE",
            f"{steady.final_mse:.7g} (s.e. {math.sqrt(steady.final_mse):.3g}); Proietti's upper "
            f"bound {steady.upper_bound:.4g}",
        ),
        ("Filtered MSE", f"{steady.filtered_mse:.7g} (s.e. {math.sqrt(steady.filtered_mse):.3g})"),
        ("Ratio R", f"{steady.ratio:.7g}"),
        (
            "Revision",
            f"variance {steady.revision_variance:.7g} (s.d. "
            f"{math.sqrt(steady.revision_variance):.3g}); 95% of it is gone in "
            f"{steady.periods_to_converge()} periods",
        ),
        ("Share left", ", ".join(left)),
        (
            "Growth",
            "a change between two real-time estimates is significant above "
            f"{steady.significant_growth():.3g}",
        ),
        (
            "Period",
            f"the estimated cycle's spectrum peaks at {period:.3g} observations"
            if period > 0
            else "the estimated cycle's spectrum has no inner peak",
        ),
    ]
