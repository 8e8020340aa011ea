"""The pictures of the rules for λ and of its likelihood."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.hp.doubts import number
from ucm_hp.hp.lambdas.comparison import CycleComparison, cycles_of
from ucm_hp.hp.lambdas.maximum_likelihood import LambdaEstimate, profile_of
from ucm_hp.hp.lambdas.peaks import evaluated
from ucm_hp.hp.lambdas.rules import Rules
from ucm_hp.report.charts import (
    BAND,
    DATA,
    FINAL,
    REAL_TIME,
    Chart,
    finish,
    format_time,
    recession_spans,
    time_axis,
)
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def comparison_title(cycles: CycleComparison) -> str:
    blocks = cycles_of(cycles).blocks
    return (
        f"{blocks.sample.name or 'Series'}: {'averaged' if blocks.is_sum else 'sampled'} from "
        f"{cycles.from_freq:g} to {cycles.to_freq:g} observations a year"
    )


def rules_title(rules: Rules) -> str:
    observations = "observation" if rules.to_freq == 1 else "observations"
    return (
        f"λ for {rules.to_freq:.4g} {observations} a year, from "
        f"λ = {rules.lamb:.6g} at {rules.from_freq:.4g} a year"
    )


def comparison_chart(cycles: CycleComparison, recessions: SeriesLike = None) -> Chart:
    blocks, direct, indirect = cycles_of(cycles)
    x, shaded = time_axis(blocks.timeline), recession_spans(recessions, blocks.sample.timeline)

    def draw(ax: Axes) -> None:
        first = f"filtered with λ = {number(cycles.lamb)}, then aggregated"
        last = f"aggregated, then filtered with λ = {number(cycles.coarse_lamb)}"
        ax.plot(x, indirect, color=FINAL, linewidth=2.0, label=first)
        ax.plot(x, direct, "--", color=REAL_TIME, linewidth=1.3, label=last)
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, x, shaded)
        title = f"Indirect and direct cycle: {cycles.distance:.3g} apart in root mean square"
        finish(ax, title, "% of trend" if blocks.sample.log else "")

    return Chart(comparison_title(cycles), {"cycles": draw}, {"cycles": 3.2})


def likelihood_chart(estimate: LambdaEstimate) -> Chart:
    profile, drop = profile_of(estimate), normal_quantile(0.95) ** 2 / 2

    def draw(ax: Axes) -> None:
        # Show the interval and the usual λ, but not the long plateau at a boundary.
        lower, upper = estimate.interval()
        marks = np.log([x for x in (lower, estimate.lamb, upper, profile.usual) if 0 < x < np.inf])
        points = np.linspace(marks.min() - 3, marks.max() + 3, 150)
        heights = evaluated(profile.curve.function, points) - profile.curve.highest
        x = np.exp(points)
        ax.plot(x, heights, color=FINAL, linewidth=1.5)
        ax.axvspan(max(lower, x[0]), min(upper, x[-1]), color=BAND, lw=0, label="95% interval")
        ax.axhline(-drop, color=DATA, linewidth=0.6)
        usual = f"the usual λ = {number(profile.usual)}"
        ax.axvline(profile.usual, color=REAL_TIME, linestyle="--", linewidth=1.2, label=usual)
        ax.set_xscale("log")
        ax.set_xlim(x[0], x[-1])
        title = f"Likelihood of HP's own model: highest at λ = {number(estimate.lamb)}"
        finish(ax, title, "log-likelihood ratio", "λ")

    return Chart(profile.sample.name or "", {"likelihood": draw}, {"likelihood": 3.0})


def rules_chart(rules: Rules, recessions: SeriesLike = None) -> Chart:
    def cutoffs(ax: Axes) -> None:
        table = rules.table
        years = table["cutoff_years"].fillna(0.0)
        bars = ax.barh(table["rule"], years, height=0.6, color=FINAL)
        labels = ["none" if math.isnan(x) else f"λ = {number(x)}" for x in table["lambda"]]
        ax.bar_label(bars, labels, padding=4, fontsize=8.5)
        ax.set_xlim(0, 1.35 * years.max() or 1.0)
        ax.invert_yaxis()
        finish(ax, "The cutoff that each rule means", xlabel="years")
        ax.grid(False)

    panels = {"rules": cutoffs}
    if rules.comparison:
        panels |= comparison_chart(rules.comparison, recessions).panels
    if rules.estimate:
        panels |= likelihood_chart(rules.estimate).panels
    return Chart(rules_title(rules), panels, dict.fromkeys(panels, 2.8), share_x=False)
