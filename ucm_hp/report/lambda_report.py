"""The rules for λ, its likelihood and the comparison of two cycles, in words and tables."""

import math
from dataclasses import replace

import numpy as np
import pandas as pd

from ucm_hp.hp.doubts import looks_seasonal, number
from ucm_hp.hp.lambdas.comparison import CycleComparison, cycles_of
from ucm_hp.hp.lambdas.maximum_likelihood import LambdaEstimate, doubts, profile_of
from ucm_hp.hp.lambdas.rules import Rules
from ucm_hp.report.document import Document, Section, dated, model_settings
from ucm_hp.report.lambda_plots import comparison_title, rules_chart, rules_title
from ucm_hp.report.wording import Row, cutoff_of, heading, lay_out, p_value, table_text
from ucm_hp.series.sample import SeriesLike
from ucm_hp.studies.real_time.scores import correlation

_BASES = {
    "period": "the same cutoff in years (the default)",
    "ravn-uhlig": "the ratio of frequencies to the power 4",
    "covariance": "least squares on HP's covariances",
    "peak": "the same peak of the cycle's spectrum",
    "distance": "direct and aggregated cycle closest",
    "square": "the power 2: common, but another cutoff",
    "smoothness": "Guerrero's index {0.share:g} at {0.length} points",
    "likelihood": "the maximum under HP's own model",
}


def summarize_estimate(estimate: LambdaEstimate) -> str:
    profile, test = profile_of(estimate), estimate.ljung_box
    rows = [("λ", f"{number(estimate.lamb)}; 95% interval {_interval(estimate)}")]
    if not estimate.boundary:
        rows.append(("Cutoff", cutoff_of(estimate.lamb, profile.per_year)))
    variances = (
        f"{estimate.cycle_variance:.4g} for the noise, {estimate.trend_variance:.4g} for the "
        f"trend's second differences; log-likelihood {estimate.loglik:.3f}"
    )
    residuals = (
        f"{'FAIL' if profile.is_rejected else 'pass'} Ljung-Box: Q({test.lags}) = "
        f"{test.statistic:.1f}, {p_value(test.pvalue)}"
    )
    rows += [("Variances", variances), ("Residuals", residuals)]
    return lay_out(heading(profile.sample), rows + [("Note", note) for note in doubts(estimate)])


def summarize_comparison(cycles: CycleComparison) -> str:
    def side(lamb: float, freq: float) -> str:
        return f"λ = {lamb:.6g} at {freq:g} a year; cutoff {cutoff_of(lamb, freq)}"

    _, direct, indirect = cycles_of(cycles)
    distance = (
        f"{cycles.distance:.3g} (root mean square), for a cycle with an s.d. of "
        f"{np.nanstd(indirect):.3g}; correlation {correlation(direct, indirect):.4f}"
    )
    rows = [
        ("Direct", side(cycles.coarse_lamb, cycles.to_freq)),
        ("Indirect", side(cycles.lamb, cycles.from_freq)),
    ]
    return lay_out(comparison_title(cycles), [*rows, ("Distance", distance)])


def summarize_rules(rules: Rules) -> str:
    table = _explained(rules)
    figures = readable(table, "lambda").set_index("rule").rename_axis(None)
    figures["years"] = [f"{years:.2f}".replace("nan", "–") for years in table["cutoff_years"]]
    figures = figures.filter(["lambda", "years", "smoothness"])
    lines = table_text(figures.rename(columns={"years": "cutoff, years"})).splitlines()
    block = "\n".join(map("  ".join, zip(lines, ["basis", *table["basis"]], strict=True)))
    title = rules_title(rules) + (f"\n{heading(rules.sample)}" if rules.sample else "")
    return lay_out(title, (), block, lay_out("", _notes(rules, table)))


def rules_document(rules: Rules, recessions: SeriesLike = None) -> Document:
    table, chart = _explained(rules), rules_chart(rules, recessions)
    tables = {"rules": table}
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

    data = heading(rules.sample) if rules.sample else ""
    meaning = "Cycles longer than the cutoff go mostly to the trend."
    sections = [
        Section("The rules", data, table=readable(table.drop(columns="note"), "lambda")),
        Section("What they mean", meaning, _notes(rules, table), replace(chart, title="")),
    ]
    return Document(chart.title, tables, settings, lambda: chart, lambda: sections)


def readable(table: pd.DataFrame, *columns: str) -> pd.DataFrame:
    """Format these columns figure by figure, since they span many orders of magnitude."""
    return table.assign(**{name: table[name].map(number).replace("nan", "–") for name in columns})


def _interval(estimate: LambdaEstimate) -> str:
    return " to ".join(map(number, estimate.interval()))


def _explained(rules: Rules) -> pd.DataFrame:
    """The table, with what each rule rests on."""
    table, remarks = rules.table.set_index("rule"), {}
    is_assumed = rules.model is None and rules.from_freq != rules.to_freq
    if is_assumed and not math.isnan(table["lambda"]["peak"]):
        remarks["peak"] = (
            f"For the IMA(1,1) fitted to the series, with θ = {rules.fitted.ma[0]:.3f}."
            if rules.sample
            else f"For a random walk at {rules.from_freq:.4g} observations a year."
        )
    if rules.estimate:
        interval = f"The 95% interval is {_interval(rules.estimate)}."
        remarks["likelihood"] = " ".join([interval, *doubts(rules.estimate)])
    notes = [
        f"{remarks.get(str(name), '')} {note}".strip() for name, note in table.pop("note").items()
    ]
    bases = [_BASES[name].format(rules) for name in table.index]
    return table.assign(basis=bases, note=notes).reset_index()


def _notes(rules: Rules, table: pd.DataFrame) -> list[Row]:
    notes = [(name, note) for name, note in zip(table["rule"], table["note"], strict=True) if note]
    if rules.sample and looks_seasonal(rules.sample):
        notes.append(("Data", "The series looks seasonal, and the rules are for adjusted data."))
    return notes
