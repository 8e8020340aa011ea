"""The result of `bayesian_hp`."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.estimates import Estimates, Interval
from ucm_hp.hp.bayes.posterior import Posterior, credible
from ucm_hp.series.sample import SeriesLike
from ucm_hp.series.timeline import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


def _estimate(name: str, doc: str) -> property:
    def get(result: BayesianHP) -> Any:
        posterior = posterior_of(result)
        return getattr(Estimates(posterior.components, posterior.sample.timeline), name)

    return property(get, doc=doc)


@dataclass(frozen=True, eq=False, repr=False)
class BayesianHP:
    """The posterior of the trend and of the filter's parameters."""

    _posterior: Posterior

    trend = _estimate("trend", "The posterior mean of the trend; of 100·ln y under `log`.")
    cycle = _estimate("cycle", "The series less the trend and the seasonal. It is NaN at a gap.")
    seasonal = _estimate("seasonal", "The posterior mean of the seasonal; None if there is none.")

    @property
    def trend_level(self) -> Values:
        """The trend in the series' original units."""
        level = self._posterior.sample.in_levels(self._posterior.means["trend"])
        return self._posterior.sample.timeline.wrap(level, "trend_level")

    @property
    def draws(self) -> dict[str, Floats]:
        """An array for each of "lamb", "kappa", "delta", "smoothness" and, if seasonal, "tau"."""
        return self._posterior.draws

    @property
    def acceptance(self) -> float:
        """The share of proposals that were accepted. Near 1, the draws are nearly independent."""
        return self._posterior.acceptance

    @property
    def ess(self) -> dict[str, float]:
        """The bulk effective sample size of each parameter that is not fixed."""
        return self._posterior.ess

    @property
    def rhat(self) -> dict[str, float]:
        """The rank-normalised split R-hat of each parameter that is not fixed."""
        return self._posterior.rhat

    def interval(self, level: float = 0.95, component: str = "trend") -> Interval:
        """The pointwise credible band (lower, upper) of the trend, "cycle" or "seasonal"."""
        band = credible(self._posterior.simulated(component), level)
        return Interval(*map(self._posterior.sample.timeline.wrap, band, Interval._fields))

    def paths(self, component: str = "trend") -> Floats:
        """Draws (paths, dates) of a whole component. Row i goes with entry i of `draws`.

        To save memory, a long series has paths for the first draws only: as many as fit in 200 MB,
        and at least 400.
        """
        return self._posterior.sample.timeline.pick(self._posterior.simulated(component).T).T.copy()

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's mean, s.d., median and credible interval, with `ess` and `rhat`."""
        rows = {}
        for name, values in self.draws.items():
            lower, upper = credible(values, level)
            size = values.max() or 1.0  # a precision may be too large to square
            spread = size * (values / size).std(ddof=1)
            rows[name] = (values.mean(), spread, lower, np.median(values), upper)
        table = pd.DataFrame.from_dict(
            rows, orient="index", columns=["mean", "sd", "lower", "median", "upper"]
        )
        table = table.assign(ess=pd.Series(self.ess), rhat=pd.Series(self.rhat))
        return table.rename_axis("parameter")

    def to_frame(self, level: float = 0.95) -> pd.DataFrame:
        """The series, and each component beside the ends of its credible band."""
        posterior = self._posterior
        columns = {"observed": posterior.sample.values}
        for name in posterior.components.names:
            lower, upper = credible(posterior.simulated(name), level)
            columns[name] = posterior.components.means[name]
            columns |= {f"{name}_lower": lower, f"{name}_upper": upper}
        if posterior.sample.log:
            columns["trend_level"] = posterior.sample.in_levels(columns["trend"])
        return posterior.sample.timeline.frame(columns)

    def to_arviz(self) -> Any:
        """The draws by chain, with the trend and seasonal if every draw has a path, for ArviZ."""
        from ucm_hp.interop.arviz_export import to_arviz

        return to_arviz(self._posterior)

    def summary(self, level: float = 0.95) -> str:
        """What the data say about λ, the model and prior behind it, and the parameters' table."""
        from ucm_hp.report.bayes_report import summarize_posterior

        return summarize_posterior(self, level)

    def plot(
        self,
        panel: str | None = None,
        *,
        level: float = 0.95,
        recessions: SeriesLike = None,
        ax: Axes | None = None,
    ) -> Figure:
        """The components with their bands, and the posteriors; or one panel.

        The panels are "trend", "cycle", "seasonal", "lamb", "smoothness" and "precisions".
        """
        from ucm_hp.report.bayes_plot import posterior_chart

        return posterior_chart(self._posterior, level, recessions).figure(panel, ax)

    def __repr__(self) -> str:
        lamb = self.draws["lamb"]
        return f"<BayesianHP: median lambda {np.median(lamb):.4g}, {len(lamb)} draws>"


def posterior_of(result: BayesianHP) -> Posterior:
    """The internal arrays of a public result."""
    return result._posterior  # noqa: SLF001 (other modules use this accessor)
