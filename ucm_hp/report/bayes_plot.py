"""The picture of the Bayesian HP filter."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.hp.bayes.posterior import Posterior, credible
from ucm_hp.hp.doubts import number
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
from ucm_hp.report.wording import cycle_unit, heading
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BINS = 50
_PRECISIONS = {"kappa": "κ, noise", "delta": "δ, trend", "tau": "τ, seasonal"}


def posterior_title(posterior: Posterior) -> str:
    return f"Bayesian HP filter of {heading(posterior.sample)}"


def posterior_chart(posterior: Posterior, level: float, recessions: SeriesLike) -> Chart:
    sample, draws = posterior.sample, posterior.draws
    x, shaded = time_axis(sample.timeline), recession_spans(recessions, sample.timeline)
    share = f"{100 * proportion('level', level):g}%"

    def component(name: str, ax: Axes) -> None:
        mean, band = posterior.components.means[name], credible(posterior.simulated(name), level)
        unit = cycle_unit(sample.log)
        if name == "trend":
            mean, band = posterior.sample.in_levels(mean), posterior.sample.in_levels(band)
            size = 3 if len(x) < 400 else 1
            ax.plot(x, sample.raw, ".", color=DATA, markersize=size, label="series")
            unit = "log scale" if sample.log else ""
        ax.plot(x, mean, color=FINAL, linewidth=1.1, label="posterior mean")
        ax.fill_between(x, *band, color=BAND, linewidth=0, label=f"{share} credible band")
        if name != "trend":
            ax.axhline(0, color="black", linewidth=0.6)
        elif sample.log:
            log_scale(ax)
        format_time(ax, x, shaded)
        finish(ax, name.capitalize(), unit)

    def parameter(name: str, title: str, ax: Axes) -> None:
        (lower, upper), median = credible(draws[name], level), float(np.median(draws[name]))
        _histogram(ax, draws[name], FINAL, in_logs=name == "lamb")
        ax.axvspan(lower, upper, color=BAND, linewidth=0, label=f"{share} credible interval")
        ax.axvline(median, color=REAL_TIME, linewidth=1.2, label="median")
        finish(ax, f"{title}: {number(median)} ({number(lower)} to {number(upper)})", "density")

    def precisions(ax: Axes) -> None:
        for (name, label), color in zip(_PRECISIONS.items(), PALETTE, strict=False):
            if name in posterior.free:
                _histogram(ax, draws[name], color, in_logs=True, label=label)
        finish(ax, "Posteriors of the precisions", "density")

    panels: dict[str, Callable[[Axes], None]] = {
        **{name: partial(component, name) for name in posterior.components.names},
        "lamb": partial(parameter, "lamb", "Posterior of λ"),
        "smoothness": partial(parameter, "smoothness", "Posterior of the smoothness"),
        "precisions": precisions,
    }
    heights = dict.fromkeys(panels, 1.7) | {"trend": 3.0, "cycle": 2.0}
    return Chart(posterior_title(posterior), panels, heights, share_x=False)


def _histogram(ax: Axes, values: Floats, color: str, in_logs: bool, label: str = "") -> None:
    heights, edges = np.histogram(np.log10(values) if in_logs else values, _BINS, density=True)
    edges = 10**edges if in_logs else edges
    ax.stairs(heights, edges, color=color, linewidth=1.3, zorder=3, label=label)
    if in_logs:
        log_scale(ax, "x")
