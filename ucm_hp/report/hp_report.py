"""The plain HP filter in words, tables and pictures, for one series or for `every` one."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.hp.doubts import looks_seasonal, number
from ucm_hp.hp.plain_panel import Filtered, PlainPanel
from ucm_hp.report.charts import (
    DATA,
    FINAL,
    Chart,
    finish,
    format_time,
    log_scale,
    printable,
    recession_spans,
    time_axis,
)
from ucm_hp.report.document import Document, Section
from ucm_hp.report.wording import Row, cutoff_of, cycle_unit, heading, lay_out, table_text
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MOST_BARS = 50


def summarize_plain(panel: PlainPanel, every: bool) -> str:
    block = table_text(_latest(panel), index=False) if every else ""
    return lay_out(_title(panel, every), _findings(panel, every), block)


def plain_document(panel: PlainPanel, every: bool, recessions: SeriesLike) -> Document:
    table, title = _by_date(panel), _title(panel, every)
    tables = {"hp": table, "latest": _latest(panel)} if every else {"hp": table.iloc[:, 1:]}
    if panel.failures:
        tables["problems"] = pd.DataFrame(panel.failures.items(), columns=["series", "message"])
    settings = {"lamb": panel.lamb, "one_sided": panel.one_sided, "log": panel.series[0].sample.log}
    chart = _latest_chart(panel) if every else _series_chart(panel.series[0], recessions)
    sections = [
        Section("The cycle", "", _findings(panel, every), chart),
        Section("By series", table=tables["latest"])
        if every
        else Section("The table", table=tables["hp"].iloc[::-1], folded=True),
    ]
    if panel.failures:
        sections.append(Section("Failures", table=tables.get("problems"), folded=True))
    titled = replace(chart, title=f"{title}; {_filter(panel)}")
    return Document(title, tables, settings, lambda: titled, lambda: sections)


def _title(panel: PlainPanel, every: bool) -> str:
    if not every:
        return heading(panel.series[0].sample)
    failed = f", {len(panel.failures)} failed" if panel.failures else ""
    in_logs = ", in logs" if panel.series[0].sample.log else ""
    return f"{len(panel.series)} series filtered{in_logs}{failed}"


def _filter(panel: PlainPanel) -> str:
    return f"{'one' if panel.one_sided else 'two'}-sided HP, λ = {number(panel.lamb)}"


def _findings(panel: PlainPanel, every: bool) -> list[Row]:
    sample = panel.series[0].sample
    cutoff = cutoff_of(panel.lamb, sample.timeline.per_year)
    rows = [("Filter", f"Plain {_filter(panel)}; cutoff {cutoff}")]
    if not every:
        rows.insert(0, ("Cycle", _last_cycle(panel.series[0])))
        if looks_seasonal(sample):
            rows.append(("Data", "The series looks seasonal, and that pattern is in the cycle."))
    note = (
        "Each value rests on the data up to its date, so the first years rest on very few."
        if panel.one_sided
        else "The last years will be revised as data arrive. ucm-hp gap says by how much."
    )
    return [*rows, ("Note", note)]


def _last_cycle(series: Filtered) -> str:
    sample, cycle, _ = series
    unit = "%" if sample.log else ""
    return f"{cycle[sample.last]:+,.4g}{unit} at {sample.timeline.label(sample.last)}"


def _rows(panel: PlainPanel, spans: list[range]) -> pd.DataFrame:
    """The dates of each series' span, one series after the other."""
    sample, counts = panel.series[0].sample, list(map(len, spans))
    parts = [(one.sample.values, one.trend, one.cycle) for one in panel.series]
    figures = np.hstack([np.take(part, span, 1) for part, span in zip(parts, spans, strict=True)])
    dates = np.array(sample.timeline.labels(np.arange(sample.timeline.length)), dtype=object)
    columns = {
        "series": np.repeat([str(one.sample.name) for one in panel.series], counts),
        "date": dates[np.concatenate(spans)],
        **dict(zip(("observed", "trend", "cycle"), figures, strict=True)),
    }
    return pd.DataFrame(columns)


def _by_date(panel: PlainPanel) -> pd.DataFrame:
    table = _rows(panel, [range(one.sample.first, one.sample.last + 1) for one in panel.series])
    if panel.series[0].sample.log:
        table["trend_level"] = np.exp(table["trend"] / 100)
    return table


def _latest(panel: PlainPanel) -> pd.DataFrame:
    return _rows(panel, [range(one.sample.last, one.sample.last + 1) for one in panel.series])


def _series_chart(series: Filtered, recessions: SeriesLike) -> Chart:
    sample = series.sample
    x, shaded = time_axis(sample.timeline), recession_spans(recessions, sample.timeline)

    def trend(ax: Axes) -> None:
        level = sample.in_levels(series.trend)
        ax.plot(x, sample.raw, color=DATA, linewidth=1.0, label="series")
        ax.plot(x, level, color=FINAL, linewidth=1.4, label="trend")
        if sample.log:
            log_scale(ax)
        format_time(ax, x, shaded)
        finish(ax, "Series and trend", "log scale" if sample.log else "")

    def cycle(ax: Axes) -> None:
        ax.plot(x, series.cycle, color=FINAL, linewidth=1.5)
        ax.axhline(0, color="black", linewidth=0.6)
        format_time(ax, x, shaded)
        finish(ax, f"Cycle: {_last_cycle(series)}", cycle_unit(sample.log))

    return Chart("", {"trend": trend, "cycle": cycle}, {"trend": 2.8, "cycle": 2.8})


def _latest_chart(panel: PlainPanel) -> Chart:
    latest, half = _latest(panel).sort_values("cycle"), _MOST_BARS // 2
    title = "Latest cycle" + f", the {half} lowest and highest" * (len(latest) > _MOST_BARS)
    if len(latest) > _MOST_BARS:
        latest = pd.concat([latest.head(half), latest.tail(half)])

    def draw(ax: Axes) -> None:
        names = latest["series"].map(printable).str[:28] + ", " + latest["date"]
        ax.barh(range(len(latest)), latest["cycle"], height=0.6, color=FINAL)
        ax.set_yticks(range(len(latest)), names, parse_math=False)
        ax.set_ylim(-1, len(latest))
        ax.axvline(0, color="black", linewidth=0.6)
        finish(ax, title, xlabel=cycle_unit(panel.series[0].sample.log))

    return Chart("", {"latest": draw}, {"latest": 1.0 + 0.19 * len(latest)})
