"""The Bayesian HP filter in words and tables."""

from dataclasses import replace

import numpy as np
import pandas as pd

from ucm_hp.hp.bayes.bayes_result import BayesianHP, posterior_of
from ucm_hp.hp.bayes.posterior import Posterior, credible
from ucm_hp.hp.bayes.priors import Prior, UnitFreePrior, typical_weight
from ucm_hp.hp.bayes.sampler import CHAINS
from ucm_hp.hp.doubts import number
from ucm_hp.report.bayes_plot import posterior_chart, posterior_title
from ucm_hp.report.document import Document, Section, dated
from ucm_hp.report.lambda_report import readable
from ucm_hp.report.wording import Row, cutoff_of, lay_out, table_text
from ucm_hp.series.sample import SeriesLike

_FIGURES = "mean", "sd", "lower", "median", "upper"
_LEGEND = (
    "lamb is λ = δ/κ; kappa, delta and tau are the precisions of the noise, of the trend's second "
    "differences and of the seasonal's changes; smoothness is Guerrero's index. ess is the "
    "effective number of draws, and rhat is near 1 when the chains agree."
)


def summarize_posterior(result: BayesianHP, level: float) -> str:
    posterior, table = posterior_of(result), result.parameters(level).rename_axis(None)
    block = table_text(readable(table.round({"ess": 0}), *_FIGURES, "ess"))
    return lay_out(posterior_title(posterior), _findings(posterior, level), block)


def posterior_document(
    result: BayesianHP, recessions: SeriesLike = None, level: float = 0.95, seed: int | None = None
) -> Document:
    posterior = posterior_of(result)
    chart = posterior_chart(posterior, level, recessions)
    tables = {
        "components": dated(result.to_frame(level), posterior.sample.timeline),
        "parameters": result.parameters(level).reset_index(),
        "draws": pd.DataFrame(result.draws),
    }
    settings = {
        "log": posterior.sample.log,
        "season": posterior.graduation.season,
        "prior": _described(posterior.prior),
        "kappa": posterior.fixed_kappa,
        "draws": len(tables["draws"]),
        "level": level,
    } | ({} if seed is None else {"seed": seed})

    def sections() -> list[Section]:
        (_, lead), *facts = _findings(posterior, level)
        return [
            Section("The posterior", f"λ has the {lead}.", facts, replace(chart, title="")),
            Section("Parameters", _LEGEND, table=readable(tables["parameters"], *_FIGURES)),
            Section("The table", table=tables["components"].iloc[::-1], folded=True),
        ]

    return Document(chart.title, tables, settings, lambda: chart, sections)


def _findings(posterior: Posterior, level: float) -> list[Row]:
    graduation, kappa, lamb = posterior.graduation, posterior.fixed_kappa, posterior.draws["lamb"]
    median, interval = float(np.median(lamb)), " to ".join(map(number, credible(lamb, level)))
    unweighted = median / typical_weight(graduation.weights)
    seasonal = f", a seasonal of period {graduation.season}" if graduation.season else ""
    fixed = "" if kappa is None else f", with κ fixed at {kappa:g}"
    model = (
        f"a smooth trend{seasonal} and white noise{fixed}. A persistent cycle goes to the trend; "
        "if the prior or a fixed κ keeps it out, the bands are too narrow."
    )
    depends = "depends" if graduation.anchored or fixed else "does not depend"
    prior = f"{_described(posterior.prior)}. The result {depends} on the units of the series."
    paths = len(posterior.paths["trend"])
    fewer = f"; the components and their bands rest on {paths:,}" if paths < len(lamb) else ""
    return [
        ("λ", f"median {number(median)}; {100 * level:g}% credible interval {interval}"),
        ("Cutoff", cutoff_of(unweighted, posterior.sample.timeline.per_year)),
        ("Model", model),
        ("Prior", prior),
        ("Draws", f"{len(lamb):,} in {CHAINS} chains, {posterior.acceptance:.0%} accepted{fewer}"),
        *(("Warning", message) for message in posterior.doubts()),
    ]


def _described(prior: Prior) -> str:
    if isinstance(prior, UnitFreePrior):
        return f"log₁₀ λ is normal around λ = {prior.lamb:.6g} with an s.d. of {prior.spread:g}"
    shape, rate = prior.delta_shape, prior.delta_rate
    return f"de Alba and Gómez's, with the shape {shape:g} and the rate {rate:.6g} for δ"
