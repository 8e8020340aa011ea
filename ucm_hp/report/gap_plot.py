"""The picture of a decomposition."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.estimates import Paths, normal_quantile
from ucm_hp.decomposition.indicator_estimates import IndicatorEstimates
from ucm_hp.decomposition.outside.judgement import judged_dates
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution, cycle_by_source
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
from ucm_hp.report.gap_summary import Latest, growth_in_words
from ucm_hp.report.round_tables import annual_rate
from ucm_hp.report.wording import cycle_unit
from ucm_hp.series.sample import SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GREEN, _PURPLE, _RED = PALETTE[2:5]
_REACH = normal_quantile(0.95)
_RECENT_YEARS = 10
_INDICATORS_SHOWN = 3  # unless more are asked for
_SMALL_PANELS = ("seasonal", "calendar", "irregular")


def gap_chart(result: Decomposition, recessions: SeriesLike = None, steps: int = 0) -> Chart:
    """With a forecast for `steps` dates, or as far as an outlook or a judgement reaches."""
    solution = solution_of(result)
    sample, statements = solution.sample, solution.specification.statements(solution.sample)
    steps = max([steps, *(statement.dates.stop - len(sample.values) for statement in statements)])
    plot = _Plot(result, solution, steps, recession_spans(recessions, sample.timeline))
    panels: dict[str, Any] = {"trend": plot.trend, "cycle": plot.cycle, "mse": plot.mse}
    panels |= {
        name: partial(plot.part, name) for name in _SMALL_PANELS if name in solution.smoothed.names
    }
    start = max(sample.last - round(_RECENT_YEARS * (sample.timeline.per_year or 4)), 0)
    heights = {"cycle": 3.3, "recent": 3.5, "mse": 1.9, "volatility": 1.9} | dict.fromkeys(
        _SMALL_PANELS, 1.5
    )
    title = f"{sample.name or 'Series'}: {result.filter}, in {result.model}"
    on_request: dict[str, Any] = {
        "recent": partial(plot.cycle, start=start),
        "growth": plot.growth,
        "volatility": plot.volatility,
    }
    if result.indicators:
        on_request["indicators"] = plot.with_and_without
    for number, (key, each) in enumerate(
        zip(indicator_panel_names(result), result.indicators.values(), strict=True)
    ):
        into = panels if number < _INDICATORS_SHOWN else on_request
        into[key], heights[key] = partial(plot.indicator, each), 2.0
    return Chart(title, panels, heights, on_request=on_request)


def indicator_panel_names(result: Decomposition) -> list[str]:
    """Each indicator's own name, unless that is another panel's."""
    taken = ("trend", "cycle", "mse", "recent", "growth", "indicators", *_SMALL_PANELS)
    return [f"indicator {name}" if name in taken else name for name in result.indicators]


@dataclass(frozen=True)
class _Plot:
    result: Decomposition
    solution: Solution
    steps: int
    shaded: list[tuple[Any, Any]]

    def trend(self, ax: Axes) -> None:
        sample, level = self.solution.sample, self.solution.sample.in_levels
        width = 0.6 if "seasonal" in self.solution.smoothed.names else 1.0
        ax.plot(self._x, sample.raw, color=DATA, linewidth=width, label="series")
        trend = self.solution.smoothed.means["trend"]
        ax.plot(self._x, level(trend), color=FINAL, linewidth=1.4, label="trend")
        if self.steps:
            series, ahead = (
                self._continued(sample.values, "series"),
                self._continued(trend, "trend"),
            )
            ax.plot(
                self._later, level(series), ":", color=_GREEN, linewidth=1.4, label=self._future
            )
            ax.plot(self._later, level(ahead), "--", color=FINAL, linewidth=1.2)
        if sample.log:
            log_scale(ax)
        self._finish(ax, "Series and trend", "log scale" if sample.log else "")

    def cycle(self, ax: Axes, start: int = 0) -> None:
        solution, latest, x = self.solution, Latest.of(self.result), self._x[start:]
        mean, mse = solution.smoothed.means["cycle"], solution.smoothed.mses["cycle"]
        has_views = solution.smoothed is not solution.from_data
        label = "with outside information" if has_views else "smoothed (all data)"
        _banded(ax, x, mean[start:], mse[start:], label)
        if has_views:
            alone = solution.from_data.means["cycle"][start:]
            ax.plot(x, alone, color=DATA, linewidth=0.9, zorder=3, label="data alone")
        if solution.specification.indicators:
            self._without_indicators(ax, start)
        if self.steps:
            ahead = self._continued(mean, "cycle"), np.append(mse[-1], self._ahead.mses["cycle"])
            _banded(ax, self._later, *ahead, self._future, is_ahead=True)
        # Hide the first filtered values, while the regressors' coefficients are barely determined.
        is_shown = solution.filtered.mses["cycle"] <= 100 * solution.from_data.mses["cycle"].max()
        filtered = np.where(is_shown, solution.filtered.means["cycle"], np.nan)[start:]
        label = "data to each date, today's model"
        ax.plot(x, filtered, color=REAL_TIME, linewidth=0.9, zorder=3, label=label)
        ax.plot(
            self._x[solution.sample.last], latest.gap, "o", color=FINAL, markersize=4.5, zorder=5
        )
        ax.axhline(0, color="black", linewidth=0.6)
        self._mark(ax, start)
        gap = latest.number(latest.gap, "+") + latest.unit
        title = (
            f"Cycle: {gap} at {latest.date} ({'as judged' if latest.is_exact else latest.band()})"
        )
        self._finish(ax, title, self._unit, start)

    def with_and_without(self, ax: Axes) -> None:
        paths = self.solution.from_data
        _banded(ax, self._x, paths.means["cycle"], paths.mses["cycle"], "with indicators")
        self._without_indicators(ax, 0)
        ax.axhline(0, color="black", linewidth=0.6)
        self._finish(ax, "The gap with and without indicators", self._unit)

    def indicator(self, estimates: IndicatorEstimates, ax: Axes) -> None:
        observed, trend, se = (
            self.solution.sample.timeline.spread(np.asarray(path))
            for path in (estimates.observed, estimates.trend, estimates.trend_se)
        )
        ax.plot(self._x, observed, color=DATA, linewidth=1.0, zorder=3, label="indicator")
        is_begun = np.isfinite(observed).cumsum() > 0
        _banded(ax, self._x, np.where(is_begun, trend, np.nan), se**2, "its trend")
        verdict = "and its trend" if any(estimates.loading) else "adds nothing"
        self._finish(ax, f"{estimates.name} {verdict}", "its own units")

    def _without_indicators(self, ax: Axes, start: int) -> None:
        alone = cycle_by_source(self.solution)["data"][start:]
        style: Any = {"color": _PURPLE, "linewidth": 1.0, "zorder": 3}
        ax.plot(self._x[start:], alone, "--", label="without indicators", **style)

    def growth(self, ax: Axes) -> None:
        sample, change = self.solution.sample, self.solution.changes[1]
        mean, mse = change.means["slope"], change.mses["slope"]
        as_rate = partial(annual_rate, sample=sample)
        _banded(ax, self._x, mean, mse, "trend growth", shown=as_rate)
        if self.steps:
            ahead = self._continued(mean, "slope"), np.append(mse[-1], self._ahead.mses["slope"])
            _banded(ax, self._later, *ahead, self._future, is_ahead=True, shown=as_rate)
        unit = (
            f"{'%' if sample.log else 'units'} a {'year' if sample.timeline.per_year else 'period'}"
        )
        views = [
            view
            for view in self.solution.specification.judgements
            if view.component == "trend_growth"
        ]
        per_year = sample.timeline.per_year or 1.0
        self._star(
            ax, [(judged_dates(v, sample.timeline)[-1], as_rate(v.value / per_year)) for v in views]
        )
        first_sentence = growth_in_words(self.result).partition(". ")[0]
        self._finish(ax, f"Trend growth: {first_sentence}", unit)

    def mse(self, ax: Axes) -> None:
        solution = self.solution
        smoothed, filtered = solution.smoothed.mses["cycle"], solution.filtered.mses["cycle"]
        ax.plot(self._x, smoothed, color=FINAL, linewidth=1.5, label="smoothed")
        ax.plot(
            self._x, filtered, color=REAL_TIME, linewidth=1.2, label="filtered (data to each date)"
        )
        # Let a shock's spike in the MSE leave the plot, so that the other dates stay readable.
        usual = max(4 * np.median(filtered[np.isfinite(filtered)]), 3 * smoothed.max())
        top = max(smoothed.max(), min(filtered.max(), usual))
        ax.set_ylim(0, 1.1 * float(top))
        ratio = self.result.reliability.ratio
        title = (
            f"Mean squared error of the cycle: {ratio:.2f} times as large at first as in the end"
        )
        if solution.specification.indicators:  # that ratio is for the series alone
            title = "Mean squared error of the cycle"
        self._finish(ax, title, "squared % points" if solution.sample.log else "squared units")

    def volatility(self, ax: Axes) -> None:
        solution, sigma = self.solution, self.result.model.sigma2**0.5
        relative = solution.specification.volatility(len(self._x))
        assumed = sigma * (np.ones(len(self._x)) if relative is None else relative)
        sizes = np.abs(solution.extractor.residuals(solution.sample.values))
        ax.plot(self._x, sizes, ".", color=DATA, markersize=2.5, label="size of each error")
        ax.plot(self._x, assumed, color=FINAL, linewidth=1.5, label="assumed by the bands")
        ax.set_ylim(0, 2.5 * float(assumed.max()))
        title = f"Volatility: the one-step errors' standard deviation, now {sigma:.3g}"
        self._finish(ax, title, self._unit)

    def part(self, name: str, ax: Axes) -> None:
        means, title = self.solution.smoothed.means, name.capitalize()
        path = means[name]
        if name == "irregular" and "transitory" in means:
            path, title = path + means["transitory"], "Irregular and transitory"
        ax.plot(self._x, path, color=DATA, linewidth=0.7)
        self._finish(ax, title, self._unit)

    def _mark(self, ax: Axes, start: int) -> None:
        """Shocks, outliers and excluded dates, on the cycle; and judgements of it."""
        specification, cycle = self.solution.specification, self.solution.smoothed.means["cycle"]
        excluded = [at for stretch in specification.excluded for at in stretch if at < len(cycle)]
        marks = (
            ("shock", specification.shocks.positions.tolist(), "D", _RED),
            ("outlier", [pulse.position for pulse in specification.outliers], "s", _PURPLE),
            ("excluded", excluded, "x", "black"),
        )
        for label, positions, marker, color in marks:
            if shown := [at for at in positions if at >= start]:
                style: Any = {"color": color, "markersize": 4.5, "fillstyle": "none", "zorder": 6}
                ax.plot(self._x[shown], cycle[shown], marker, label=label, **style)
        views = [s for s in specification.statements(self.solution.sample) if s.signal == "cycle"]
        middles = [(view.dates[len(view.dates) // 2], view.target) for view in views]
        self._star(ax, [middle for middle in middles if middle[0] >= start])

    def _star(self, ax: Axes, views: list[tuple[int, float]]) -> None:
        if views:
            at, values = map(list, zip(*views, strict=True))
            ax.plot(
                self._whole[at],
                values,
                "*",
                color=_GREEN,
                markersize=9,
                zorder=7,
                label="judgement",
            )

    def _finish(self, ax: Axes, title: str, unit: str, start: int = 0) -> None:
        format_time(ax, self._whole[start:], self.shaded)
        finish(ax, title, unit)

    def _continued(self, path: Floats, name: str) -> Floats:
        return np.append(path[-1], self._ahead.means[name])

    @cached_property
    def _ahead(self) -> Paths:
        return self.solution.forecast(self.steps, ["series", "cycle", "trend", "slope"])

    @cached_property
    def _whole(self) -> Any:
        timeline = self.solution.sample.timeline
        return time_axis(timeline.extended(timeline.length + self.steps))

    @property
    def _x(self) -> Any:
        return self._whole[: len(self._whole) - self.steps]

    @property
    def _later(self) -> Any:
        return self._whole[-self.steps - 1 :]

    @property
    def _future(self) -> str:
        return "outlook, not data" if self.solution.specification.outlook else "forecast"

    @property
    def _unit(self) -> str:
        return cycle_unit(self.solution.sample.log)


def _banded(
    ax: Axes,
    x: Any,
    mean: Floats,
    mse: Floats,
    label: str,
    is_ahead: bool = False,
    shown: Callable[[Floats], Floats] = np.asarray,
) -> None:
    """`shown` turns the modelled units into those of the axis."""
    reach = _REACH * np.sqrt(mse)
    style, color = ("--", _GREEN) if is_ahead else ("-", FINAL)
    ax.plot(x, shown(mean), style, color=color, linewidth=1.5, zorder=4, label=label)
    shade: Any = (
        {"color": _GREEN, "alpha": 0.13} if is_ahead else {"color": BAND, "label": "95% band"}
    )
    ax.fill_between(x, shown(mean - reach), shown(mean + reach), linewidth=0, **shade)
