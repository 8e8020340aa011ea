"""What every plot shares: the layout, the colours, the date axis and recession shading."""

from __future__ import annotations

import io
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, cast

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Timeline

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Blue and orange stay apart for colour-blind readers and in grey print.
FINAL, REAL_TIME, DATA, BAND, SHADE = "#1f5fa8", "#d9700f", "#555555", "#c9dbf0", "#e6e6e6"
PALETTE = (FINAL, REAL_TIME, "#2a8c68", "#9a4fa0", "#b3403a", DATA)
WIDTH = 9.0  # inches
PLOT_FORMATS = ("png", "svg", "pdf")


@dataclass(frozen=True)
class Chart:
    """Named panels, one above the other. Each is a function that draws on given axes."""

    title: str
    panels: Mapping[str, Callable[[Axes], None]]
    heights: Mapping[str, float] = field(default_factory=dict)  # inches; 2.4 if not listed
    share_x: bool = True

    def only(self, *names: str) -> Chart:
        for name in names:
            if name not in self.panels:
                raise UcmError(f"There is no panel {name!r}. Choose from {', '.join(self.panels)}.")
        return replace(self, panels={name: self.panels[name] for name in names})

    def figure(self, panel: str | None = None, ax: Axes | None = None, default: str = "") -> Figure:
        """A pyplot figure of all panels or of one. Given `ax`, `panel` or `default` on it."""
        if ax is not None:
            (draw,) = self.only(panel or default or next(iter(self.panels))).panels.values()
            draw(ax)
            return cast("Figure", ax.figure)
        import matplotlib.pyplot as plt

        chart = self.only(panel) if panel else self
        return chart.draw(plt.figure(figsize=chart.size(WIDTH)))

    def render(self, format: str, width: float = WIDTH) -> bytes:
        """The chart as a file's content. It needs no display and leaves pyplot alone."""
        from matplotlib.figure import Figure

        figure, content = Figure(self.size(width)), io.BytesIO()
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing")  # a name in another script
            self.draw(figure).savefig(content, format=format, dpi=150 if width == WIDTH else 200)
        return content.getvalue()

    def size(self, width: float) -> tuple[float, float]:
        return width, sum(self._heights) + (0.6 if self.title else 0.4)

    @property
    def _heights(self) -> list[float]:
        return [self.heights.get(name, 2.4) for name in self.panels]

    def draw(self, figure: Figure) -> Figure:
        axes = figure.subplots(
            len(self.panels), sharex=self.share_x, squeeze=False, height_ratios=self._heights
        )
        figure.set_layout_engine("constrained", h_pad=0.07, w_pad=0.1)
        for draw, (ax,) in zip(self.panels.values(), axes, strict=True):
            draw(ax)
            ax.tick_params(labelbottom=True)
        figure.align_ylabels()
        if self.title:
            title = textwrap.fill(
                printable(self.title), int(9.5 * figure.get_figwidth()), max_lines=2
            )
            figure.suptitle(
                title, x=0.01, ha="left", fontsize=12, fontweight="bold", parse_math=False
            )
        return figure


def printable(text: object) -> str:
    """A user's text without the control characters that no file format takes."""
    return "".join(char if char.isprintable() else " " for char in str(text))


def finish(ax: Axes, title: str, ylabel: str = "", xlabel: str = "") -> None:
    """Title, labels and grid, with the legend above the axes, where it hides no data."""
    handles, labels = ax.get_legend_handles_labels()
    width = ax.get_position().width * cast("Figure", ax.figure).get_figwidth()
    columns = max(len(labels), 1)
    widths = sorted(0.065 * len(label) + 0.45 for label in labels)  # inches
    while columns > 1 and sum(widths[-columns:]) > 1.2 * width:
        columns -= 1
    rows = -(-len(labels) // columns)
    title = textwrap.fill(printable(title), int(15 * width))
    ax.set_title(title, loc="left", fontsize=10.5, pad=6 + 13 * rows, parse_math=False)
    if labels:
        legend = ax.legend(
            handles,
            labels,
            loc="lower left",
            bbox_to_anchor=(0, 1),
            ncols=columns,
            frameon=False,
            fontsize=8.5,
            borderpad=0.1,
            borderaxespad=0.2,
            handlelength=1.6,
            columnspacing=1.2,
            labelspacing=0.3,
        )
        for text in legend.get_texts():
            text.set_parse_math(False)
    ax.set_ylabel(ylabel, fontsize=9)
    ax.set_xlabel(xlabel, fontsize=9)
    ax.tick_params(labelsize=9)
    ax.yaxis.get_offset_text().set(x=-0.005, ha="right", fontsize=8)  # clear of the legend
    ax.spines[["top", "right"]].set_visible(False)
    ax.grid(axis="y", color="#dddddd", linewidth=0.6)
    ax.set_axisbelow(True)


def time_axis(timeline: Timeline) -> Any:
    """The x values of a timeline's full grid: real dates if it has them."""
    dates = timeline.dates(np.arange(timeline.length))
    if isinstance(dates, pd.PeriodIndex):
        return dates.to_timestamp().to_numpy()
    if isinstance(dates, pd.DatetimeIndex):
        return dates.tz_localize(None).to_numpy()
    return dates.to_numpy() if dates.dtype.kind in "iuf" else np.arange(timeline.length)


def format_time(ax: Axes, x: Any, shaded: list[tuple[Any, Any]]) -> None:
    """Limit the axis to `x`, label it concisely, and shade the stretches."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    for number, (start, stop) in enumerate((a, b) for a, b in shaded if b > x[0] and a < x[-1]):
        ax.axvspan(
            start, stop, color=SHADE, linewidth=0, zorder=0, label=None if number else "recession"
        )
    if len(x) > 1:
        margin = (x[-1] - x[0]) / 100
        ax.set_xlim(x[0] - margin, x[-1] + margin)
    if x.dtype.kind == "M":
        locator = AutoDateLocator(
            minticks=3, maxticks=10 if cast("Figure", ax.figure).get_figwidth() > 6 else 7
        )  # type: ignore[no-untyped-call]
        ax.xaxis.set_major_locator(locator)
        ax.xaxis.set_major_formatter(ConciseDateFormatter(locator, show_offset=False))  # type: ignore[no-untyped-call]


def recession_spans(indicator: SeriesLike, timeline: Timeline) -> list[tuple[Any, Any]]:
    """The (start, stop) x values of each run of ones."""
    if indicator is None:
        return []
    sample = Sample.of(indicator)
    if not np.isin(sample.values[~np.isnan(sample.values)], (0, 1)).all():
        raise UcmError("A recession indicator must hold only 0 and 1, as FRED's USREC does.")
    if (sample.timeline.calendar is None) != (timeline.calendar is None):
        raise UcmError("The series and the recession indicator must both have dates, or neither.")
    x = time_axis(sample.timeline.extended(sample.timeline.length + 1))
    edges = np.flatnonzero(np.diff(sample.values == 1, prepend=False, append=False))
    return list(zip(x[edges[::2]], x[edges[1::2]], strict=True))


def log_scale(ax: Axes) -> None:
    """A log axis labelled with ordinary numbers, however narrow its range."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    ax.set_yscale("log")
    low, high = ax.get_ylim()
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
    ax.yaxis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else MaxNLocator(5))
    ax.yaxis.set_minor_locator(NullLocator())
    ax.yaxis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.10g}" if value < 1e9 else f"{value:.3g}")
    )
