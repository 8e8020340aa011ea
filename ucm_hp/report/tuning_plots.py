"""The pictures of the rules for λ, of its likelihood and of its posterior."""

from __future__ import annotations

import math
from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.hp.bayes.posterior import BayesianHP
from ucm_hp.hp.lambdas.comparison import CycleComparison
from ucm_hp.hp.lambdas.maximum_likelihood import LambdaEstimate
from ucm_hp.hp.lambdas.rules import Rules
from ucm_hp.report.charts import (
    BAND,
    DATA,
    FINAL,
    PALETTE,
    REAL_TIME,
    Chart,
    finish,
    format_time,
    log_scale,
    recession_spans,
    time_axis,
)
from ucm_hp.report.wording import number
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 50
_PRECISIONS = {"kappa": "κ, noise", "delta": "δ, trend", "tau": "τ, seasonal"}


def comparison_chart(cycles: CycleComparison, recessions: SeriesLike = None) -> Chart:
    blocks = cycles._blocks
    x, shaded = time_axis(blocks.timeline), recession_spans(recessions, blocks.sample.timeline)

    def draw(ax: Axes) -> None:
        indirect = f"filtered with λ = {number(cycles.lamb)}, then aggregated"
        direct = f"aggregated, then filtered with λ = {number(cycles.coarse_lamb)}"
        ax.plot(x, cycles._indirect, color=FINAL, linewidth=2.0, label=indirect)
        ax.plot(x, cycles._direct, "--", color=REAL_TIME, linewidth=1.3, label=direct)
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, x, shaded)
        title = f"Indirect and direct cycle: {cycles.distance:.3g} apart in root mean square"
        finish(ax, title, "% of trend" if blocks.sample.log else "")

    return Chart(cycles._title, {"cycles": draw}, {"cycles": 3.2})


def likelihood_chart(estimate: LambdaEstimate) -> Chart:
    profile, drop = estimate._profile, normal_quantile(0.95) ** 2 / 2

    def draw(ax: Axes) -> None:
        # Show the interval and the usual λ, but not the long plateau at a boundary.
        lower, upper = estimate.interval()
        marks = np.log(
            [x for x in (lower, estimate.lamb, upper, estimate._usual) if 0 < x < np.inf]
        )
        points = np.linspace(marks.min() - 3, marks.max() + 3, 150)
        heights = [profile.function(point) - profile.highest for point in points.tolist()]
        x = np.exp(points)
        ax.plot(x, heights, color=FINAL, linewidth=1.5)
        ax.axvspan(max(lower, x[0]), min(upper, x[-1]), color=BAND, lw=0, label="95% interval")
        ax.axhline(-drop, color=DATA, linewidth=0.6)
        usual = f"the usual λ = {number(estimate._usual)}"
        ax.axvline(estimate._usual, color=REAL_TIME, linestyle="--", linewidth=1.2, label=usual)
        ax.set_xscale("log")
        ax.set_xlim(x[0], x[-1])
        title = f"Likelihood of HP's own model: highest at λ = {number(estimate.lamb)}"
        finish(ax, title, "log-likelihood ratio", "λ")

    return Chart(estimate._sample.name or "", {"likelihood": draw}, {"likelihood": 3.0})


def rules_chart(rules: Rules, recessions: SeriesLike = None) -> Chart:
    def cutoffs(ax: Axes) -> None:
        table = rules.to_frame()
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
    return Chart(rules.title, panels, dict.fromkeys(panels, 2.8), share_x=False)


def posterior_chart(
    result: BayesianHP, level: float = 0.95, recessions: SeriesLike = None
) -> Chart:
    sample, draws = result._sample, result.draws
    x, shaded = time_axis(sample.timeline), recession_spans(recessions, sample.timeline)
    share = f"{100 * proportion('level', level):g}%"

    def component(name: str, ax: Axes) -> None:
        mean, band = result._part(result._means, name), result._band(level, name)
        unit = "% of trend" if sample.log else "units of the series"
        if name == "trend":
            mean, band = result._in_levels(mean), result._in_levels(band)
            size = 3 if len(x) < 400 else 1
            ax.plot(x, sample.raw, ".", color=DATA, markersize=size, label="series")
            unit = "log scale" * sample.log
        ax.plot(x, mean, color=FINAL, linewidth=1.1, label="posterior mean")
        ax.fill_between(x, *band, color=BAND, linewidth=0, label=f"{share} credible band")
        if name != "trend":
            ax.axhline(0, color="black", linewidth=0.6)
        elif sample.log:
            log_scale(ax)
        format_time(ax, x, shaded)
        finish(ax, name.capitalize(), unit)

    def parameter(name: str, title: str, ax: Axes) -> None:
        lower, median, upper = np.quantile(draws[name], [(1 - level) / 2, 0.5, (1 + level) / 2])
        _histogram(ax, draws[name], FINAL, in_logs=name == "lamb")
        ax.axvspan(lower, upper, color=BAND, linewidth=0, label=f"{share} credible interval")
        ax.axvline(median, color=REAL_TIME, linewidth=1.2, label="median")
        finish(ax, f"{title}: {number(median)} ({number(lower)} to {number(upper)})", "density")

    def precisions(ax: Axes) -> None:
        for (name, label), color in zip(_PRECISIONS.items(), PALETTE, strict=False):
            if name in result._free:
                _histogram(ax, draws[name], color, in_logs=True, label=label)
        finish(ax, "Posteriors of the precisions", "density")

    panels: dict[str, Callable[[Axes], None]] = {
        **{name: partial(component, name) for name in result._components},
        "lamb": partial(parameter, "lamb", "Posterior of λ"),
        "smoothness": partial(parameter, "smoothness", "Posterior of the smoothness"),
        "precisions": precisions,
    }
    heights = dict.fromkeys(panels, 1.7) | {"trend": 3.0, "cycle": 2.0}
    return Chart(result._title, panels, heights, share_x=False)


def _histogram(ax: Axes, values: Floats, color: str, in_logs: bool, label: str = "") -> None:
    heights, edges = np.histogram(np.log10(values) if in_logs else values, _BINS, density=True)
    edges = 10**edges if in_logs else edges
    ax.stairs(heights, edges, color=color, linewidth=1.3, zorder=3, label=label)
    if in_logs:
        from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

        ax.set_xscale("log")
        ratio = ax.dataLim.x1 / ax.dataLim.x0
        steps = (1.0,) if ratio > 300 else (1.0, 2.0, 5.0)
        ax.xaxis.set_major_locator(LogLocator(subs=steps) if ratio > 6 else MaxNLocator(5))
        ax.xaxis.set_minor_locator(NullLocator())
        ax.xaxis.set_major_formatter(FuncFormatter(lambda value, _: number(value)))
