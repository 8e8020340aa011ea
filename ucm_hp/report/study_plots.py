"""Pictures of a real-time study and of a panel."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.decomposition.result import solution_of
from ucm_hp.report.charts import (
    BAND,
    DATA,
    FINAL,
    REAL_TIME,
    Chart,
    finish,
    format_time,
    printable,
    recession_spans,
    time_axis,
)
from ucm_hp.report.study_summary import study_title
from ucm_hp.report.wording import cycle_unit
from ucm_hp.series.sample import SeriesLike
from ucm_hp.studies.panel_result import Panel
from ucm_hp.studies.real_time.study import RealTime, history_of

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_SERIES = 60


def study_chart(study: RealTime, recessions: SeriesLike = None) -> Chart:
    columns, timeline = history_of(study).columns, history_of(study).timeline
    x, shaded = time_axis(timeline), recession_spans(recessions, timeline)
    first = int(np.isfinite(columns["real_time"]).argmax())
    unit = cycle_unit(solution_of(study.final).sample.log)

    def vintages(ax: Axes) -> None:
        ax.plot(
            x[first:], columns["final"][first:], color=FINAL, linewidth=1.7, zorder=4, label="final"
        )
        ax.plot(
            x, columns["real_time"], color=REAL_TIME, linewidth=1.2, zorder=3, label="real time"
        )
        for number, reading in enumerate(history_of(study).readings):
            start = max(reading.span.start, first)
            path, label = (
                reading.cycle[start - reading.span.start :],
                None if number else "each vintage",
            )
            ax.plot(
                x[start : reading.span.stop],
                path,
                color="#9a9a9a",
                linewidth=0.4,
                alpha=0.7,
                label=label,
                rasterized=True,
            )
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, x[first:], shaded)
        finish(ax, "The gap in each vintage, and in the last", unit)

    def revisions(ax: Axes) -> None:
        reach = normal_quantile(0.95) * columns["revision_se"]
        ax.plot(x, columns["revision"], color=DATA, linewidth=1.1, label="final minus real time")
        ax.fill_between(
            x, -reach, reach, color=BAND, linewidth=0, label="95% band given at the time"
        )
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, x[first:], shaded)
        finish(ax, "Revisions", unit)

    return Chart(
        study_title(study, None, None),
        {"vintages": vintages, "revisions": revisions},
        {"vintages": 3.8},
    )


def panel_chart(panel: Panel) -> Chart:
    """Each series' latest gap with its band; of a large panel, the lowest and the highest."""
    latest = panel.latest().sort_values("cycle")
    if len(latest) > _MOST_SERIES:
        latest = pd.concat([latest.head(_MOST_SERIES // 2), latest.tail(_MOST_SERIES // 2)])

    def draw(ax: Axes) -> None:
        rows, reach = np.arange(len(latest)), normal_quantile(0.95) * latest["cycle_se"]
        ax.errorbar(
            latest["cycle"],
            rows,
            xerr=reach,
            fmt="o",
            color=FINAL,
            ecolor=BAND,
            elinewidth=4,
            markersize=4,
        )
        names = [f"{printable(name)[:28]}, {date}" for name, date in latest["date"].items()]
        ax.set_yticks(rows, names, parse_math=False)
        ax.set_ylim(-1, len(rows))
        limit = (
            1.1 * latest["cycle"].abs().max() + 2 * reach.median()
        )  # may cut off a very wide band
        ax.set_xlim(max(-limit, ax.get_xlim()[0]), min(limit, ax.get_xlim()[1]))
        ax.axvline(0, color="black", linewidth=0.6)
        which = f", the {len(latest) // 2} lowest and highest" * (len(latest) < len(panel))
        in_logs = solution_of(next(iter(panel.values()))).sample.log
        finish(
            ax,
            f"Latest gap with its 95% band{which}",
            xlabel=cycle_unit(in_logs),
        )

    return Chart(f"{len(panel)} series", {"latest": draw}, {"latest": 1.0 + 0.19 * len(latest)})
