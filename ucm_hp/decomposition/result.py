"""What `decompose` returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import generator, whole_number
from ucm_hp.decomposition import uncertainty
from ucm_hp.decomposition.estimates import Estimates
from ucm_hp.decomposition.indicator_estimates import IndicatorEstimates, estimate_indicators
from ucm_hp.decomposition.news import News, merge, trace_news, with_new_indicators
from ucm_hp.decomposition.parameter_error import ParameterUncertainty, over_parameters
from ucm_hp.decomposition.solution import Solution, cycle_by_source, solve
from ucm_hp.decomposition.steady_state import Reliability
from ucm_hp.decomposition.yearly import by_year
from ucm_hp.errors import recorded_warnings
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.residuals import warn_of_huge_residual
from ucm_hp.estimation.treatments import Outlier
from ucm_hp.indicators.indicator import IndicatorRequest
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import ComponentModel
from ucm_hp.models.filters import Filter
from ucm_hp.robust.shocks import Shock, warn_of_slip
from ucm_hp.series.sample import SeriesLike
from ucm_hp.series.timeline import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from ucm_hp.interop.exports import Exported


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """A series' components, with MSEs that are conditional on the model.

    Attributes
    ----------
    news
        After `update`: what moved the recent estimates. Otherwise None.
    warnings
        The texts of the warnings that the call gave.
    """

    _solution: Solution
    news: News | None = None
    warnings: tuple[str, ...] = ()

    @cached_property
    def smoothed(self) -> Estimates:
        """The estimates given all data, and any outlook and judgements."""
        return Estimates(self._solution.smoothed, self._solution.sample.timeline)

    @cached_property
    def filtered(self) -> Estimates:
        """The estimates given the data up to each date."""
        return Estimates(self._solution.filtered, self._solution.sample.timeline)

    @property
    def observed(self) -> Values:
        """The series as it was modelled: 100·ln y under `log`."""
        return self._dated(self._solution.sample.values, "observed")

    @property
    def cycle(self) -> Values:
        """The smoothed cycle; in percent under `log`."""
        return self.smoothed.cycle

    @property
    def trend(self) -> Values:
        """The smoothed trend, in the units of `observed`."""
        return self.smoothed.trend

    @property
    def trend_level(self) -> Values:
        """The smoothed trend in the series' original units."""
        trend = self._solution.smoothed.means["trend"]
        return self._dated(self._solution.sample.in_levels(trend), "trend_level")

    @property
    def log(self) -> bool:
        """Whether the series was modelled as 100·ln y."""
        return self._solution.sample.log

    @property
    def contributions(self) -> pd.DataFrame:
        """The cycle from the series' own `data`, and what `outlook` and `judgement` add to it.

        With indicators, the column `indicators` comes between them.
        """
        return self._solution.sample.timeline.frame(cycle_by_source(self._solution))

    @cached_property
    def indicators(self) -> dict[str, IndicatorEstimates]:
        """Each indicator's trend, gap and parameters, by its name."""
        return estimate_indicators(self._solution)

    @property
    def trend_growth(self) -> pd.DataFrame:
        """The trend's `growth` at an annual rate (per period if undated), and its `se`.

        It is the trend's whole change, in the modelled units: with any level shift, and under
        `log` in log points. `by_year` gives true percent.
        """
        change, timeline = self._solution.changes[1], self._solution.sample.timeline
        rate, mse = timeline.per_year or 1.0, change.mses["trend_change"]
        return timeline.frame(
            {"growth": rate * change.means["trend_change"], "se": rate * np.sqrt(mse)}
        )

    @property
    def filter(self) -> Filter:
        return self._solution.specification.split.filter

    @property
    def model(self) -> Arima:
        return self._solution.specification.split.model

    @property
    def fit(self) -> ArimaFit | None:
        """The fit behind `model`; None if the parameters were given."""
        return self._solution.specification.fit

    @property
    def component_models(self) -> dict[str, ComponentModel]:
        """The ARIMA model of each component."""
        return self._solution.specification.split.describe()

    @cached_property
    def outliers(self) -> tuple[Outlier, ...]:
        """The outliers that were allowed for, with their sizes under `model`."""
        return uncertainty.measure_outliers(self._solution.sample, self._solution.specification)

    @property
    def shocks(self) -> tuple[Shock, ...]:
        """The extreme movements that were set aside from the model. They stay in the estimates."""
        return self._solution.specification.shocks.describe(self._solution.sample.timeline)

    @cached_property
    def reliability(self) -> Reliability:
        """The steady-state figures of this model and filter, for the series without indicators."""
        return Reliability(self._solution.specification.split)

    @property
    def volatility(self) -> Values:
        """By date, the standard deviation of the one-step errors that the bands assume.

        It is the model's σ, but under the default, where it varies and ends at that σ.
        """
        length = self._solution.sample.timeline.length
        relative = self._solution.specification.volatility(length)
        sigma = np.full(length, self.model.sigma2**0.5)
        return self._dated(sigma if relative is None else sigma * relative, "volatility")

    @property
    def revision_ratio(self) -> Values:
        """The cycle's filtered over its smoothed MSE, date by date."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self._solution.filtered.mses["cycle"] / self._solution.smoothed.mses["cycle"]
        return self._dated(ratio, "revision_ratio")

    @property
    def revision_variance(self) -> Values:
        """The part of the cycle's smoothed MSE that future observations will remove."""
        return self._dated(self._solution.revision_variance, "revision_variance")

    def at_lag(self, k: int) -> Estimates:
        """The estimates at each date t given the data alone, up to t + k or to the end."""
        paths = self._solution.at_lag(whole_number("The lag k", k, 0))
        return Estimates(paths, self._solution.sample.timeline)

    def forecast(self, steps: int) -> Estimates:
        """The components for `steps` dates after the end of the series."""
        steps = whole_number("steps", steps, 1)
        return Estimates(
            self._solution.forecast(steps), self._solution.sample.timeline.future(steps)
        )

    def by_year(self, *, year_end: int | str | None = None) -> pd.DataFrame:
        """Growth, trend growth and the gap by year, as far as the data or the outlook reach.

        `growth` and `trend_growth` are those of the year's average: true percent under `log`, and
        otherwise changes. `cycle` is the year's mean, with its standard error `cycle_se`.
        `is_forecast` is True unless the whole year is observed. Years are the series' own, or
        fiscal ones that end in the month `year_end`, such as "March".

        Examples
        --------
        >>> from ucm_hp import decompose, example
        >>> years = decompose(example("us-gdp"), log=True).by_year()
        >>> round(float(years.loc["2007", "growth"]), 1), bool(years.loc["2009", "is_forecast"])
        (2.1, True)
        """
        return by_year(self._solution.sample, self._solution.specification, year_end)

    def update(
        self, new_values: SeriesLike, *, indicators: IndicatorRequest = None
    ) -> Decomposition:
        """The result with more data, at the same parameters. Its `news` says what moved and why.

        Numbers follow the last observed value. A Series is placed by its dates or its numbered
        index, and may revise old values. `indicators` are new or revised values of the result's
        own, by name; if only they are new, `new_values` is None.
        """
        old = self._solution.sample
        sample = old if new_values is None and indicators is not None else merge(old, new_values)
        specification = replace(self._solution.specification, keeps_old_rules=False)
        specification = earlier = specification.with_shocks_of(sample)
        with recorded_warnings() as said:
            if indicators is not None:
                specification = with_new_indicators(specification, sample, indicators)
            updated = solve(sample, specification)
            if specification.guard:
                warn_of_slip(specification.shocks, self.model.sigma2, sample, old.last + 1)
            else:
                warn_of_huge_residual(
                    updated.extractor.residuals(sample.values), sample, old.last + 1
                )
        news = trace_news(old, sample, earlier, updated.smoothed.means["cycle"])
        return Decomposition(updated, news, tuple(dict.fromkeys([*self.warnings, *said])))

    def sample_paths(
        self, draws: int = 1000, *, component: str = "cycle", rng: Seed = None
    ) -> Floats | pd.DataFrame:
        """Draws of a component's whole path given the data: dates down, draws across."""
        paths = self._solution.draw(whole_number("draws", draws, 1), component, generator(rng)).T
        timeline = self._solution.sample.timeline
        return (
            paths if timeline.index is None else pd.DataFrame(timeline.pick(paths), timeline.index)
        )

    def probability_negative(self, *, filtered: bool = False) -> Values:
        """The probability that the cycle is below zero, given all data or those up to each date."""
        paths = self._solution.filtered if filtered else self._solution.smoothed
        chance = uncertainty.probability_positive(-paths.means["cycle"], paths.mses["cycle"])
        if self._solution.specification.judgements and not filtered:
            # A gap judged to be exactly zero has no sign but that of a rounding error.
            square = paths.means["cycle"] ** 2 + paths.mses["cycle"]
            chance[square < 1e-10 * self._solution.from_data.mses["cycle"]] = 0.5
        return self._dated(chance, "probability_negative")

    def probability_rising(self, *, filtered: bool = False) -> Values:
        """The probability that the cycle is above its value a period earlier."""
        return self._dated(self._solution.rising(filtered), "probability_rising")

    def parameter_uncertainty(self, draws: int = 200, *, rng: Seed = None) -> ParameterUncertainty:
        """Estimates whose MSEs allow for the error in the fitted parameters, with its share."""
        return over_parameters(self._solution, whole_number("draws", draws, 2), rng)

    def summary(self) -> str:
        """A screenful on the model, the filter, the latest gap and how far to trust it."""
        from ucm_hp.report.gap_summary import summarize

        return summarize(self)

    def to_frame(self) -> pd.DataFrame:
        """The series, and each component beside its standard error."""
        return self._solution.sample.timeline.frame(self._solution.columns())

    def plot(
        self, panel: str | None = None, *, ax: Axes | None = None, recessions: SeriesLike = None
    ) -> Figure:
        """The series and its trend, the cycle with its band, and the two MSEs.

        Parameters
        ----------
        panel
            One of "trend", "cycle", "mse", "seasonal", "calendar" and "irregular", which are all
            drawn by default if they exist; "growth", the trend's; "volatility"; or "recent", the
            cycle's last ten years. Given `ax`, the default is the cycle.
        ax
            The axes on which to draw a single panel.
        recessions
            A dated indicator, of any frequency, that is 1 where the plot is to be shaded.
        """
        from ucm_hp.report.gap_plot import gap_chart

        return gap_chart(self, recessions).figure(panel, ax, "cycle")

    def to_statsmodels(self) -> Exported:
        """(model, cycle_vector): this state space with its data; run it by `model.smooth([])`."""
        from ucm_hp.interop.exports import to_statsmodels

        return to_statsmodels(self._solution)

    def to_filterpy(self) -> Exported:
        """(model, cycle_vector): a `KalmanFilter` ready to predict, then update, the first date."""
        from ucm_hp.interop.exports import to_filterpy

        return to_filterpy(self._solution)

    def __repr__(self) -> str:
        return (
            f"<Decomposition of {self._solution.sample.timeline.length} dates: {self.filter}, in "
            f"{self.model}>"
        )

    def _dated(self, values: Floats, name: str) -> Values:
        return self._solution.sample.timeline.wrap(values, name)


def solution_of(result: Decomposition) -> Solution:
    """The internal arrays of a public result."""
    return result._solution  # noqa: SLF001 (other modules use this accessor)
