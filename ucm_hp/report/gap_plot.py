"""The picture of a decomposition."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from ucm_hp.decomposition.estimates import Estimates, normal_quantile, paths_of
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.report.charts import (
    BAND,
    DATA,
    FINAL,
    REAL_TIME,
    Chart,
    finish,
    format_time,
    log_scale,
    recession_spans,
    time_axis,
)
from ucm_hp.report.gap_summary import Latest
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def gap_chart(
    result: Decomposition, recessions: SeriesLike = None, forecast: Estimates | None = None
) -> Chart:
    solution = solution_of(result)
    sample, smoothed, filtered = solution.sample, solution.smoothed, solution.filtered
    steps = len(forecast.cycle) if forecast else 0
    whole = time_axis(sample.timeline.extended(sample.timeline.length + steps))
    x, shaded = whole[: sample.timeline.length], recession_spans(recessions, sample.timeline)
    unit, reach = "% of trend" if sample.log else "units of the series", normal_quantile(0.95)

    def trend(ax: Axes) -> None:
        ax.plot(
            x,
            sample.raw,
            color=DATA,
            linewidth=0.6 if result.model.is_seasonal else 1.0,
            label="series",
        )
        level = smoothed.means["trend"]
        ax.plot(
            x,
            np.exp(level / 100) if sample.log else level,
            color=FINAL,
            linewidth=1.4,
            label="trend",
        )
        if sample.log:
            log_scale(ax)
        format_time(ax, whole, shaded)
        finish(ax, "Series and trend", "log scale" if sample.log else "")

    def cycle(ax: Axes) -> None:
        mean, error, latest = (
            smoothed.means["cycle"],
            reach * np.sqrt(smoothed.mses["cycle"]),
            Latest.of(result),
        )
        ax.plot(x, mean, color=FINAL, linewidth=1.5, zorder=4, label="smoothed (all data)")
        ax.fill_between(x, mean - error, mean + error, color=BAND, linewidth=0, label="95% band")
        ax.plot(
            x,
            filtered.means["cycle"],
            color=REAL_TIME,
            linewidth=0.9,
            zorder=3,
            label="real time (filtered)",
        )
        if forecast:
            ahead = np.append(mean[-1], paths_of(forecast).means["cycle"])
            wider = np.append(error[-1], reach * np.sqrt(paths_of(forecast).mses["cycle"]))
            ax.plot(whole[-steps - 1 :], ahead, "--", color=FINAL, linewidth=1.2, label="forecast")
            ax.fill_between(
                whole[-steps - 1 :],
                ahead - wider,
                ahead + wider,
                color=BAND,
                alpha=0.5,
                linewidth=0,
            )
        ax.plot(x[sample.last], latest.gap, "o", color=FINAL, markersize=4.5, zorder=5)
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, whole, shaded)
        finish(
            ax,
            f"Cycle: {latest.number(latest.gap, '+')}{latest.unit} at {latest.date} "
            f"({latest.band()})",
            unit,
        )

    def mse(ax: Axes) -> None:
        ax.plot(x, smoothed.mses["cycle"], color=FINAL, linewidth=1.5, label="smoothed")
        ax.plot(
            x, filtered.mses["cycle"], color=REAL_TIME, linewidth=1.2, label="real time (filtered)"
        )
        ax.set_ylim(0, 1.05 * ax.get_ylim()[1])
        format_time(ax, whole, shaded)
        title = (
            f"Mean squared error of the cycle: {result.reliability.ratio:.2f} times as large in "
            "real time"
        )
        finish(ax, title, "squared % points" if sample.log else "squared units")

    def seasonal(ax: Axes) -> None:
        ax.plot(x, smoothed.means["seasonal"], color=DATA, linewidth=0.7)
        format_time(ax, whole, shaded)
        finish(ax, "Seasonal", unit)

    def irregular(ax: Axes) -> None:
        noise = smoothed.means["irregular"] + smoothed.means.get("transitory", 0.0)
        ax.plot(x, noise, color=DATA, linewidth=0.7)
        format_time(ax, whole, shaded)
        finish(
            ax, "Irregular and transitory" if "transitory" in smoothed.means else "Irregular", unit
        )

    panels = {"trend": trend, "cycle": cycle, "mse": mse}
    panels |= {
        draw.__name__: draw for draw in (seasonal, irregular) if draw.__name__ in smoothed.means
    }
    title = f"{sample.name or 'Series'}: {result.filter}, in {result.model}"
    return Chart(title, panels, {"cycle": 3.3, "mse": 1.9, "seasonal": 1.5, "irregular": 1.5})
