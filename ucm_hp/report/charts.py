"""What every plot shares: the layout, the colours, the date axis and recession shading."""

from __future__ import annotations

import inspect
import io
import textwrap
import warnings
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any, Literal, cast

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.calendars import wall_clock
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
_EARLIEST, _LATEST = np.datetime64("0001-01-01"), np.datetime64("9999-12-31")  # for matplotlib


@dataclass(frozen=True)
class Chart:
    """Named panels, one above the other. Each is a function that draws on given axes."""

    title: str
    panels: Mapping[str, Callable[[Axes], None]]
    heights: Mapping[str, float] = field(default_factory=dict)  # inches; 2.4 if not listed
    share_x: bool = True
    on_request: Mapping[str, Callable[[Axes], None]] = field(default_factory=dict)

    def only(self, *names: str) -> Chart:
        known = {**self.panels, **self.on_request}
        for name in names:
            if name not in known:
                raise UcmError(f"There is no panel {name!r}. Choose from {', '.join(known)}.")
        # A panel that is drawn only on request, such as "recent", may cover other dates.
        share_x = self.share_x and all(name in self.panels for name in names)
        return replace(self, panels={name: known[name] for name in names}, share_x=share_x)

    def figure(self, panel: str | None = None, ax: Axes | None = None, default: str = "") -> Figure:
        """A figure of all panels, or of one. With `ax`, draw `panel` (or `default`) there."""
        if ax is not None:
            (draw,) = self.only(panel or default or next(iter(self.panels))).panels.values()
            _draw_over(ax, draw)
            return ax.figure.figure  # the whole one, if `ax` is in a subfigure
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


def _draw_over(ax: Axes, draw: Callable[[Axes], None]) -> None:
    """Draw on a user's axes, keeping their date units and leaving their earlier plots in view."""
    siblings = ax.get_shared_x_axes().get_siblings(ax)
    freq = next((vars(other)["freq"] for other in siblings if vars(other).get("freq")), None)
    is_dated = freq or ax.xaxis.have_units()
    before = ax.get_xlim() if is_dated and any(other.has_data() for other in siblings) else ()
    draw(cast("Axes", _PeriodAxes(ax, freq)) if freq else ax)
    if before:
        ax.set_xlim(min(*before, *ax.get_xlim()), max(*before, *ax.get_xlim()))


class _PeriodAxes:
    """Axes on which pandas has drawn, whose x counts periods. Dates passed to them are converted.

    pandas' own conversion would put all the dates of one period on the same spot.
    """

    def __init__(self, ax: Axes, freq: Any) -> None:
        self._ax, self._freq = ax, freq
        self._is_finer: bool | None = None  # than the axis' periods; set by the first dates drawn

    def __getattr__(self, name: str) -> Any:
        member = getattr(self._ax, name)
        if not inspect.ismethod(member):
            return member
        return lambda *values, **options: member(*map(self._placed, values), **options)

    def _placed(self, value: Any) -> Any:
        if not isinstance(value, np.ndarray | np.datetime64) or value.dtype.kind != "M":
            return value
        whole, share = self._periods(np.atleast_1d(value))
        if self._is_finer is None:
            self._is_finer = len(np.unique(whole)) < len(whole)
        return (whole + share * self._is_finer).reshape(np.shape(value))[()]

    def _periods(self, dates: Any) -> tuple[Floats, Floats]:
        """The number of each date's period, and the share of that period that has passed."""
        if self._freq == "B":  # pandas has deprecated periods of business days
            days = dates.astype("datetime64[D]")
            share = np.where(np.is_busday(days), (dates - days) / np.timedelta64(1, "D"), 0.0)
            return np.busday_count("1970-01-01", days).astype(float), share
        periods = pd.DatetimeIndex(dates).to_period(self._freq)
        start = instants(periods)
        stop = instants(pd.PeriodIndex.from_ordinals(periods.asi8 + 1, freq=periods.freqstr))
        return periods.asi8.astype(float), (dates - start) / (stop - start)


def _inches(ax: Axes) -> float:
    """The width of the figure or subfigure that holds the axes."""
    return float(ax.figure.bbox.width / ax.figure.dpi)


def printable(text: object) -> str:
    """A user's text without the control characters that no file format takes."""
    return "".join(char if char.isprintable() else " " for char in str(text))


def finish(ax: Axes, title: str, ylabel: str = "", xlabel: str = "") -> None:
    """Title, labels and grid, with the legend above the axes, where it hides no data."""
    handles, labels = ax.get_legend_handles_labels()
    width = ax.get_position().width * _inches(ax)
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
    if isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex):
        return instants(dates)
    return dates.to_numpy() if dates.dtype.kind in "iuf" else np.arange(timeline.length)


def instants(dates: pd.PeriodIndex | pd.DatetimeIndex) -> Any:
    """Each date's start on the local clock, in microseconds: nanoseconds cannot go before 1677."""
    return wall_clock(dates).astype("datetime64[us]")


def format_time(ax: Axes, x: Any, shaded: list[tuple[Any, Any]]) -> None:
    """Limit the axis to `x`, label it concisely, and shade the stretches."""
    from matplotlib.dates import AutoDateLocator, ConciseDateFormatter

    for number, (start, stop) in enumerate((a, b) for a, b in shaded if b > x[0] and a < x[-1]):
        ax.axvspan(
            start, stop, color=SHADE, linewidth=0, zorder=0, label=None if number else "recession"
        )
    if len(x) > 1:
        margin = (x[-1] - x[0]) / 100
        limits = np.array([x[0] - margin, x[-1] + margin])
        ax.set_xlim(*(limits.clip(_EARLIEST, _LATEST) if x.dtype.kind == "M" else limits))
    if x.dtype.kind == "M" and not isinstance(ax, _PeriodAxes):
        locator = AutoDateLocator(minticks=3, maxticks=10 if _inches(ax) > 6 else 7)  # type: ignore[no-untyped-call]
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


def log_scale(ax: Axes, name: Literal["x", "y"] = "y") -> None:
    """A log axis labelled with ordinary numbers, however narrow its range."""
    from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

    ax.set(**{f"{name}scale": "log"})
    axis, (low, high) = (ax.xaxis, ax.get_xlim()) if name == "x" else (ax.yaxis, ax.get_ylim())
    steps = (1.0,) if high > 300 * low else (1.0, 2.0, 5.0)
    axis.set_major_locator(LogLocator(subs=steps) if high > 6 * low else MaxNLocator(5))
    axis.set_minor_locator(NullLocator())
    axis.set_major_formatter(
        FuncFormatter(lambda value, _: f"{value:,.10g}" if 1e-4 <= value < 1e9 else f"{value:.3g}")
    )
