"""The charts, as the plain data that plotly.js draws. No text from a file enters them."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import ucm_hp as uh

Figure = dict[str, Any]
Trace = dict[str, Any]

# Those of the library's own plots. Blue and orange stay apart for colour-blind readers.
OURS, PLAIN, BEHIND, BAND = "#1f5fa8", "#d9700f", "#8a8f98", "rgba(31, 95, 168, 0.16)"
_UNLISTED = {"showlegend": False, "hoverinfo": "skip"}
_HOVER_DATES = {"Y": "%Y", "Q": "%YQ%q", "M": "%Y-%m"}


class Ending(NamedTuple):
    """The last value of both gaps, when the sample ended at that place on the axis."""

    place: Any
    ours: float
    plain: float

    @classmethod
    def of(cls, result: uh.Decomposition) -> Ending:
        ours = pd.Series(result.cycle)
        return cls(_places(ours.index[-1:])[0], ours.iloc[-1], plain_gap(result).iloc[-1])


def plain_gap(result: uh.Decomposition) -> pd.Series[float]:
    """Plain HP at the same λ, on the adjusted series if there is a season."""
    adjusted: Any = result.smoothed.adjusted
    series = result.observed if adjusted is None else adjusted.where(pd.notna(result.observed))
    return pd.Series(uh.hpfilter(series, result.filter.lamb).cycle)


def gap_unit(result: uh.Decomposition) -> str:
    return "Percent of trend" if result.log else "In the series' units"


def history(result: uh.Decomposition, today: uh.Decomposition, trail: Iterable[Ending]) -> Figure:
    """Both gaps from the data up to a date, before today's estimate and the endings seen so far."""
    index, endings = pd.Series(today.cycle).index, list(trail)
    figure = _both_gaps(result, today, slice(None))
    places = [ending.place for ending in endings]
    for values, colour in (([e.plain for e in endings], PLAIN), ([e.ours for e in endings], OURS)):
        dots = {"mode": "markers", "marker": {"color": colour, "size": 4.5, "opacity": 0.75}}
        figure["data"].append(_trace(places, values, "", colour) | dots | _UNLISTED)
    figure["layout"]["meta"] = {"steps": len(index) - 1}  # for dragging on the chart itself
    return figure


def close_up(result: uh.Decomposition, today: uh.Decomposition, per_year: float) -> Figure:
    """The same in the years around the end of the sample."""
    count, year = len(result.cycle), max(round(per_year), 2)
    figure = _both_gaps(result, today, slice(max(count - 5 * year, 0), count + 2 * year))
    figure["layout"]["showlegend"] = False
    figure["layout"]["yaxis"]["title"] = {}
    figure["layout"]["margin"]["l"] = 38
    return figure


def _both_gaps(result: uh.Decomposition, today: uh.Decomposition, rows: slice) -> Figure:
    ours, plain, later = pd.Series(result.cycle), plain_gap(result), pd.Series(today.cycle)
    filled = {"fill": "tozeroy", "fillcolor": "#eceef1"}
    traces = [
        _line(later.iloc[rows], "Today's estimate", BEHIND, 1.5, **filled),
        *_band(result.smoothed, rows=rows),
        _line(plain.iloc[rows], "Plain HP", PLAIN, 2.5),
        _line(ours.iloc[rows], "ucm-hp", OURS, 2.5),
        _dot(plain, PLAIN),
        _dot(ours, OURS),
    ]
    # The axis holds still while the end moves, unless a line would leave it.
    reach = 1.05 * np.nanmax(np.abs([*today.smoothed.interval(), plain_gap(today)]))
    ends = [pd.Series(line).iloc[-1] for line in (*result.smoothed.interval(), plain)]
    reach = max(reach, *map(abs, ends))
    layout = _by_date(later.index, gap_unit(result))
    layout["xaxis"] |= {"range": _places(later.index[rows][[0, -1]]), "fixedrange": True}
    layout["yaxis"] |= {"range": [-reach, reach], "fixedrange": True}
    end = _places(ours.index[-1:])[0]
    line = {"color": "#444", "width": 1, "dash": "dot"}
    layout["shapes"] = [
        {"type": "line", "x0": end, "x1": end, "yref": "paper", "y0": 0, "y1": 1, "line": line}
    ]
    return {"data": traces, "layout": layout}


def gain(filter: uh.Filter, per_year: float) -> Figure:
    years = np.geomspace(2 / min(per_year, 2), 100, 160)
    to_trend = filter.gain(2 * np.pi / (years * per_year))
    layout = _layout("Length of the wave, in years", "Share that is kept")
    ticks = [1, 2, 5, 10, 20, 50, 100]
    layout["xaxis"] |= {"type": "log", "hoverformat": ".1f", "tickvals": ticks, "ticktext": ticks}
    traces = [
        _trace(years.tolist(), to_trend, "In the trend", BEHIND),
        _trace(years.tolist(), 1 - to_trend, "In the cycle", OURS),
    ]
    return {"data": traces, "layout": layout}


def weights(filter: uh.Filter, usual: uh.Filter, per_year: float) -> Figure:
    """Beside those of the `usual` filter, which hold still and so give the scale."""
    most = round(20 * per_year)
    lags = np.arange(-most, most + 1)
    years = (lags / per_year).tolist()
    layout = _layout("Years before and after", "Weight")
    layout["xaxis"]["hoverformat"], layout["yaxis"]["hoverformat"] = "+.2f", ".4f"
    chosen = _trace(years, filter.weights(most)[abs(lags)], "At this cutoff", OURS)
    traces = [
        _trace(years, usual.weights(most)[abs(lags)], "At ten years", BEHIND, 1.5),
        chosen | {"fill": "tozeroy", "fillcolor": BAND},
    ]
    return {"data": traces, "layout": layout}


def errors(result: uh.Decomposition) -> Figure:
    layout = _by_date(pd.Series(result.cycle).index, "Mean squared error")
    layout["yaxis"]["rangemode"] = "tozero"
    traces = [
        _line(result.smoothed.cycle_mse, "Smoothed", OURS),
        _line(result.filtered.cycle_mse, "Filtered", PLAIN),
    ]
    return {"data": traces, "layout": layout}


def gap(result: uh.Decomposition) -> Figure:
    traces = [*_band(result.smoothed), _line(result.cycle, "Gap", OURS)]
    return {"data": traces, "layout": _by_date(pd.Series(result.cycle).index, gap_unit(result))}


def moved(result: uh.Decomposition, alone: uh.Decomposition, per_year: float) -> Figure:
    """The gap and its forecast, beside those from the data alone."""
    steps = round(3 * per_year)
    ahead = result.forecast(steps)
    cycle = pd.concat([pd.Series(result.cycle), pd.Series(ahead.cycle)])
    before = pd.concat([pd.Series(alone.cycle), pd.Series(alone.forecast(steps).cycle)])
    # Show the last twelve years, and any earlier date at which the gap has moved much.
    change = np.abs(cycle.to_numpy() - before.to_numpy())
    shown = steps + round(12 * per_year)
    if change.max() > 0:
        shown = max(shown, len(cycle) - int((change > change.max() / 3).argmax()) + steps)
    traces = [
        *_band(result.smoothed, ahead, rows=slice(-shown, None)),
        _line(before.tail(shown), "From the data alone", BEHIND),
        _line(cycle.tail(shown), "With your views", OURS, 2.5),
    ]
    layout = _by_date(cycle.index, gap_unit(result))
    start, end = _places(cycle.index[[-steps - 1, -1]])
    label = {"text": "Forecast", "textposition": "top center", "font": {"color": "#555"}}
    area = {"type": "rect", "x0": start, "x1": end, "yref": "paper", "y0": 0, "y1": 1}
    look = {"fillcolor": "rgba(0, 0, 0, 0.05)", "line": {"width": 0}, "label": label}
    layout["shapes"] = [area | look]
    return {"data": traces, "layout": layout}


def _places(index: pd.Index) -> list[Any]:
    """Dates as text, or the positions of undated values."""
    if isinstance(index, pd.PeriodIndex):
        days = index.asfreq("D", "S").asi8.astype("datetime64[D]")
        return list(np.datetime_as_string(days).tolist())
    if isinstance(index, pd.DatetimeIndex):
        return list(index.strftime("%Y-%m-%d"))
    return index.tolist()


def _numbers(values: Any) -> list[float | None]:
    """JSON has no NaN and no infinity."""
    numbers = np.asarray(values, dtype=float)
    return list(np.where(np.isfinite(numbers), numbers, np.array(None)).tolist())


def _trace(x: list[Any], y: Any, name: str, colour: str, width: float = 2) -> Trace:
    line = {"color": colour, "width": width}
    return {"x": x, "y": _numbers(y), "name": name, "mode": "lines", "line": line}


def _line(series: Any, name: str, colour: str, width: float = 2, **more: Any) -> Trace:
    return _trace(_places(series.index), series, name, colour, width) | more


def _band(*stretches: uh.Estimates, rows: slice = slice(None)) -> list[Trace]:
    intervals = [estimates.interval() for estimates in stretches]
    lower = pd.concat([pd.Series(interval.lower) for interval in intervals])
    upper = pd.concat([pd.Series(interval.upper) for interval in intervals])
    lower, upper = lower.iloc[rows], upper.iloc[rows]
    hover = {"customdata": _numbers(lower), "hovertemplate": "%{customdata:.2f} to %{y:.2f}"}
    return [
        _line(lower, "", BAND, 0) | _UNLISTED,
        _line(upper, "95% band", BAND, 0, fill="tonexty", fillcolor=BAND, **hover),
    ]


def _dot(series: pd.Series[float], colour: str) -> Trace:
    marker = {"color": colour, "size": 11, "line": {"color": "white", "width": 1.5}}
    look = {"mode": "markers", "marker": marker, "cliponaxis": False}
    return _line(series.tail(1), "", colour) | look | _UNLISTED


def _layout(x_title: str, y_title: str) -> dict[str, Any]:
    # Margins are fixed and labels unchecked, since measuring text takes most of a redraw.
    axis = {"ticklabeloverflow": "allow", "gridcolor": "#eef0f3", "zerolinecolor": "#9aa0a8"}
    return {
        "xaxis": axis | {"title": {"text": x_title, "font": {"size": 13}}},
        "yaxis": axis | {"title": {"text": y_title, "font": {"size": 13}}, "hoverformat": ".2f"},
        "hovermode": "x unified",
        "hoverlabel": {"namelength": -1},
        "showlegend": True,
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1,
            "yanchor": "bottom",
            "traceorder": "reversed",
        },
        "margin": {"l": 60, "r": 12, "t": 38, "b": 45 if x_title else 25},
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#222"},
    }


def _by_date(index: pd.Index, y_title: str) -> dict[str, Any]:
    layout = _layout("", y_title)
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        code = index.freqstr if isinstance(index, pd.PeriodIndex) else ""
        hover = _HOVER_DATES.get(code.removesuffix("-DEC"), "%Y-%m-%d")
        layout["xaxis"] |= {"type": "date", "hoverformat": hover}
    return layout
