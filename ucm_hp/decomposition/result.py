"""What `decompose` returns."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import generator, whole_number
from ucm_hp.decomposition import interop, uncertainty
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.estimates import Estimates
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.fit_result import ArimaFit
from ucm_hp.decomposition.interop import Exported
from ucm_hp.decomposition.news import News, merge, trace_news
from ucm_hp.decomposition.residuals import residuals_under, warn_of_huge_residual
from ucm_hp.decomposition.series import Sample, SeriesLike
from ucm_hp.decomposition.shocks import Outlier
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.steady_state import Reliability
from ucm_hp.decomposition.summary import Latest, summarize
from ucm_hp.decomposition.timeline import Values
from ucm_hp.decomposition.uncertainty import ParameterUncertainty
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import ComponentModel
from ucm_hp.models.filters import Filter

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class Decomposition:
    """A series' components, with MSEs that are conditional on the model.

    Attributes
    ----------
    smoothed, filtered
        The estimates given all data, and given the data up to each date.
    news
        After `update`: what moved the recent estimates. Otherwise None.
    """

    smoothed: Estimates
    filtered: Estimates
    _sample: Sample
    _specification: Specification
    news: News | None = None

    @classmethod
    def _compute(cls, sample: Sample, specification: Specification) -> Decomposition:
        extractor, values = specification.extractor(sample), sample.values[None]
        filtered, smoothed, gains = extractor.estimate(values)
        check_accuracy(extractor, values, gains, smoothed)
        timeline = sample.timeline
        return cls(
            Estimates._of(smoothed, timeline),
            Estimates._of(filtered, timeline),
            sample,
            specification,
        )

    @property
    def observed(self) -> Values:
        """The series as it was modelled: 100·ln y under `log`."""
        return self._sample.timeline.wrap(self._sample.values, "observed")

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
        trend = self.smoothed._means["trend"]
        return self._sample.timeline.wrap(
            np.exp(trend / 100) if self._sample.log else trend, "trend_level"
        )

    @property
    def filter(self) -> Filter:
        return self._specification.split.filter

    @property
    def model(self) -> Arima:
        return self._specification.split.model

    @property
    def fit(self) -> ArimaFit | None:
        """The fit behind `model`; None if the parameters were given."""
        return self._specification.fit

    @property
    def component_models(self) -> dict[str, ComponentModel]:
        """The ARIMA model of each component."""
        return self._specification.split.describe()

    @cached_property
    def outliers(self) -> tuple[Outlier, ...]:
        """The outliers that were allowed for, with their sizes under `model`."""
        return uncertainty.measure_outliers(self._sample, self._specification)

    @cached_property
    def reliability(self) -> Reliability:
        """The steady-state figures of this model and filter."""
        return Reliability(self._specification.split)

    @property
    def revision_ratio(self) -> Values:
        """The cycle's filtered over its smoothed MSE, date by date."""
        with np.errstate(divide="ignore", invalid="ignore"):
            ratio = self.filtered._mses["cycle"] / self.smoothed._mses["cycle"]
        return self._sample.timeline.wrap(ratio, "revision_ratio")

    @property
    def revision_variance(self) -> Values:
        """The part of the cycle's smoothed MSE that future observations will remove."""
        return self._sample.timeline.wrap(self._revision_variance, "revision_variance")

    def at_lag(self, k: int) -> Estimates:
        """The estimates at each date t given the data up to t + k, or up to the end."""
        timeline = self._sample.timeline
        if whole_number("The lag k", k, 0) >= timeline.length - 1:
            return self.smoothed
        return Estimates._of(self._extractor.at_lag(self._sample.values[None], k), timeline)

    def forecast(self, steps: int) -> Estimates:
        """The components for `steps` dates after the end of the series."""
        unknown = np.full(whole_number("steps", steps, 1), np.nan)
        filtered = self._extractor.estimate(np.append(self._sample.values, unknown)[None])[0]
        return Estimates._of(filtered, self._sample.timeline.future(steps))

    def update(self, new_values: SeriesLike) -> Decomposition:
        """The result with more data, at the same parameters. Its `news` says what moved and why.

        Numbers follow the last observed value. A Series is placed by its dates or its numbered
        index, and may revise old values.
        """
        updated = self._compute(merge(self._sample, new_values), self._specification)
        warn_of_huge_residual(
            residuals_under(updated._extractor, updated._sample),
            updated._sample,
            self._sample.last + 1,
        )
        news = trace_news(
            self._sample, updated._sample, self._specification, updated.smoothed._means["cycle"]
        )
        return replace(updated, news=news)

    def sample_paths(
        self, draws: int = 1000, *, component: str = "cycle", rng: Seed = None
    ) -> Floats | pd.DataFrame:
        """Draws of a component's whole path given the data: dates down, draws across."""
        paths, timeline = self._draw(draws, component, rng).T, self._sample.timeline
        return (
            paths if timeline.index is None else pd.DataFrame(timeline.pick(paths), timeline.index)
        )

    def probability_negative(self, *, filtered: bool = False) -> Values:
        """The probability that the cycle is below zero, given all data or those up to each date."""
        estimates = self.filtered if filtered else self.smoothed
        chance = uncertainty.probability_positive(
            -estimates._means["cycle"], estimates._mses["cycle"]
        )
        return self._sample.timeline.wrap(chance, "probability_negative")

    def probability_rising(self, *, filtered: bool = False) -> Values:
        """The probability that the cycle is above its value a period earlier."""
        return self._sample.timeline.wrap(self._rising(filtered), "probability_rising")

    def parameter_uncertainty(self, draws: int = 200, *, rng: Seed = None) -> ParameterUncertainty:
        """Estimates whose MSEs allow for the error in the fitted parameters, with its share."""
        return uncertainty.over_parameters(
            self._sample,
            self._specification,
            self.filtered,
            self.smoothed,
            whole_number("draws", draws, 2),
            rng,
        )

    def summary(self) -> str:
        """A screenful on the model, the filter, the latest gap and how far to trust it."""
        return summarize(self)

    def to_frame(self) -> pd.DataFrame:
        """The series, and each component beside its standard error."""
        return self._sample.timeline.frame(self._columns())

    def plot(
        self, panel: str | None = None, *, ax: Axes | None = None, recessions: SeriesLike = None
    ) -> Figure:
        """The series and its trend, the cycle with its band, and the two MSEs.

        Parameters
        ----------
        panel
            One of "trend", "cycle", "mse", "seasonal" and "irregular". By default all that exist,
            or the cycle if `ax` is given.
        ax
            The axes on which to draw a single panel.
        recessions
            A dated indicator, of any frequency, that is 1 where the plot is to be shaded.
        """
        from ucm_hp.report.gap_plot import gap_chart

        return gap_chart(self, recessions).figure(panel, ax, "cycle")

    def to_statsmodels(self) -> Exported:
        """(model, cycle_vector): this state space with its data; run it by `model.smooth([])`."""
        return interop.to_statsmodels(self._extractor, self._sample.values)

    def to_filterpy(self) -> Exported:
        """(model, cycle_vector): a `KalmanFilter` ready to predict, then update, the first date."""
        return interop.to_filterpy(self._extractor, self._sample.values)

    def __repr__(self) -> str:
        return (
            f"<Decomposition of {self._sample.timeline.length} dates: {self.filter}, in "
            f"{self.model}>"
        )

    @cached_property
    def _extractor(self) -> Extractor:
        return self._specification.extractor(self._sample)

    @cached_property
    def _latest(self) -> Latest:
        return Latest.of(self)

    @cached_property
    def _revision_variance(self) -> Floats:
        final = uncertainty.final_mse(self._extractor, self._sample)
        return np.maximum(self.smoothed._mses["cycle"] - final, 0.0)

    def _columns(self) -> dict[str, Floats]:
        columns = {"observed": self._sample.values} | self.smoothed._columns()
        first = {name: columns.pop(name) for name in ("observed", "trend", "cycle", "cycle_se")}
        first["filtered_cycle"] = self.filtered._means["cycle"]
        first["filtered_cycle_se"] = np.sqrt(self.filtered._mses["cycle"])
        if self._sample.log:
            columns["trend_level"] = np.exp(first["trend"] / 100)
        return first | columns

    @cached_property
    def _without_shocks(self) -> dict[str, Floats]:
        """The smoothed components less the effects of outliers and excluded dates."""
        extractor = replace(self._extractor, with_effects=False)
        means = extractor.estimate(self._sample.values[None], extractor.split.names)[1].means
        return {name: mean[0] for name, mean in means.items()}

    def _rising(self, filtered: bool) -> Floats:
        change = self._extractor.change(self._sample.values[None])[0 if filtered else 1]
        return uncertainty.probability_positive(change.means["change"][0], change.mses["change"])

    def _draw(self, draws: int, component: str, rng: Seed) -> Floats:
        mean, draws = (
            self.smoothed._means[self.smoothed._checked(component)],
            whole_number("draws", draws, 1),
        )
        errors = self._extractor.draw_errors(
            [component], self._sample.values[None], draws, generator(rng)
        )
        return np.asarray(mean + errors[0])
