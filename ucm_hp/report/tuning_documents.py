"""The tables, settings and page of the rules for λ and of the Bayesian HP filter."""

from __future__ import annotations

from dataclasses import replace

import pandas as pd

from ucm_hp.hp.bayes.posterior import BayesianHP
from ucm_hp.hp.lambdas.rules import Rules
from ucm_hp.report.document import Document, Section, dated, model_settings
from ucm_hp.report.tuning_plots import posterior_chart, rules_chart
from ucm_hp.report.wording import heading, number
from ucm_hp.series.sample import SeriesLike

_LEGEND = (
    "lamb is λ = δ/κ; kappa, delta and tau are the precisions of the noise, of the trend's second "
    "differences and of the seasonal's changes; smoothness is Guerrero's index. ess is the "
    "effective number of draws, and rhat is near 1 when the chains agree."
)


def rules_document(rules: Rules, recessions: SeriesLike = None) -> Document:
    tables = {"rules": rules.to_frame()}
    if rules.comparison and rules.sample:
        tables["cycles"] = dated(rules.comparison.to_frame(), rules.sample.timeline)
    settings = {
        "lamb": rules.lamb,
        "from_freq": rules.from_freq,
        "to_freq": rules.to_freq,
        "aggregation": rules.aggregation,
        "smoothness": rules.share,
        "model": rules.model and model_settings(rules.model),
        "log": rules.sample and rules.sample.log,
    }

    def sections() -> list[Section]:
        return [
            Section(
                "The rules",
                heading(rules.sample) if rules.sample else "",
                table=_readable(tables["rules"].drop(columns="note"), "lambda"),
            ),
            Section(
                "What they mean",
                "Cycles longer than the cutoff go mostly to the trend.",
                rules.notes,
                replace(rules_chart(rules, recessions), title=""),
            ),
        ]

    return Document(rules.title, tables, settings, lambda: rules_chart(rules, recessions), sections)


def posterior_document(
    result: BayesianHP, recessions: SeriesLike = None, level: float = 0.95, seed: int | None = None
) -> Document:
    tables = {
        "components": dated(result.to_frame(level), result._sample.timeline),
        "parameters": result.parameters(level).reset_index(),
        "draws": pd.DataFrame(result.draws),
    }
    settings = {
        "log": result._sample.log,
        "season": result._graduation.season,
        "prior": str(result._prior),
        "kappa": result._fixed_kappa,
        "draws": len(tables["draws"]),
        "level": level,
    } | ({} if seed is None else {"seed": seed})

    def sections() -> list[Section]:
        (_, lead), *facts = result._findings(level)
        chart = replace(posterior_chart(result, level, recessions), title="")
        figures = _readable(tables["parameters"], "mean", "sd", "lower", "median", "upper")
        return [
            Section("The posterior", f"λ has the {lead}.", facts, chart),
            Section("Parameters", _LEGEND, table=figures),
            Section("The table", table=tables["components"].iloc[::-1], folded=True),
        ]

    return Document(
        result._title,
        tables,
        settings,
        lambda: posterior_chart(result, level, recessions),
        sections,
    )


def _readable(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Columns that span many orders of magnitude as text, each figure to its own digits."""
    return table.assign(**{name: table[name].map(number).replace("nan", "–") for name in columns})
