"""The result of `bayesian_hp`."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.decomposition.estimates import Interval
from ucm_hp.errors import UcmError
from ucm_hp.hp.bayes.convergence import effective_size, r_hat
from ucm_hp.hp.bayes.graduation import Graduation
from ucm_hp.hp.bayes.priors import Prior, typical_weight
from ucm_hp.hp.bayes.sampler import CHAINS
from ucm_hp.report.wording import cutoff_of, heading, lay_out, number
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_FEWEST_EFFECTIVE, _LARGEST_R_HAT = 100, 1.05


@dataclass(frozen=True, eq=False, repr=False)
class BayesianHP:
    """The posterior of the trend and of the filter's parameters.

    Attributes
    ----------
    draws
        An array for each of "lamb", "kappa", "delta", "smoothness" and, with a seasonal, "tau".
    acceptance
        The share of proposals that were accepted. Near 1, the draws are nearly independent.
    """

    draws: dict[str, Floats]
    acceptance: float
    _graduation: Graduation
    _prior: Prior
    _fixed_kappa: float | None
    _means: dict[str, Floats]
    _paths: dict[str, Floats]

    @property
    def trend(self) -> Values:
        """The posterior mean of the trend; of 100·ln y under `log`."""
        return self._wrapped("trend")

    @property
    def cycle(self) -> Values:
        """The series less the trend and the seasonal. It is NaN at a gap."""
        return self._wrapped("cycle")

    @property
    def seasonal(self) -> Values | None:
        """The posterior mean of the seasonal; None if there is none."""
        return self._wrapped("seasonal") if "seasonal" in self._means else None

    @property
    def trend_level(self) -> Values:
        """The trend in the series' original units."""
        return self._sample.timeline.wrap(self._in_levels(self._means["trend"]), "trend_level")

    @cached_property
    def ess(self) -> dict[str, float]:
        """The bulk effective sample size of each parameter that is not fixed."""
        return {name: effective_size(_by_chain(self.draws[name])) for name in self._free}

    @cached_property
    def rhat(self) -> dict[str, float]:
        """The rank-normalised split R-hat of each parameter that is not fixed."""
        return {name: r_hat(_by_chain(self.draws[name])) for name in self._free}

    def interval(self, level: float = 0.95, component: str = "trend") -> Interval:
        """The pointwise credible band (lower, upper) of the trend, "cycle" or "seasonal"."""
        lower, upper = self._band(level, component)
        wrap = self._sample.timeline.wrap
        return Interval(wrap(lower, "lower"), wrap(upper, "upper"))

    def paths(self, component: str = "trend") -> Floats:
        """Draws (paths, dates) of a whole component. Row i goes with entry i of `draws`.

        A long series has paths for the first draws only: as many as 200 MB hold, or 400.
        """
        return self._sample.timeline.pick(self._part(self._paths, component).T).T.copy()

    def parameters(self, level: float = 0.95) -> pd.DataFrame:
        """Each parameter's mean, s.d., median and credible interval, with `ess` and `rhat`."""
        rows = {}
        for name, values in self.draws.items():
            lower, upper = np.quantile(values, _tails(level))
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
        columns = {"observed": self._sample.values}
        for name in self._components:
            columns[name] = self._part(self._means, name)
            columns[f"{name}_lower"], columns[f"{name}_upper"] = self._band(level, name)
        if self._sample.log:
            columns["trend_level"] = self._in_levels(self._means["trend"])
        return self._sample.timeline.frame(columns)

    def to_arviz(self) -> Any:
        """The draws by chain, with the trend and seasonal if every draw has a path, for ArviZ."""
        try:
            import arviz
        except ImportError as error:
            raise UcmError("The export needs ArviZ: pip install arviz.") from error

        posterior = {name: _by_chain(self.draws[name]).copy() for name in self._free}
        parts = list(self._paths) if len(self._paths["trend"]) == len(self.draws["lamb"]) else []
        posterior |= {name: _by_chain(self.paths(name)) for name in parts}
        options: dict[str, Any] = {"dims": {name: ["date"] for name in parts}}
        if parts and (index := self._sample.timeline.index) is not None:
            dates = index.to_timestamp() if isinstance(index, pd.PeriodIndex) else index
            options["coords"] = {"date": dates.to_numpy()}
        if "posterior" in inspect.signature(arviz.from_dict).parameters:  # before version 1
            return arviz.from_dict(posterior=posterior, **options)
        return arviz.from_dict({"posterior": posterior}, **options)

    def summary(self, level: float = 0.95) -> str:
        """What the data say about λ, the model and prior behind it, and the parameters' table."""
        table = self.parameters(level).rename_axis(None)
        formats: Any = {"ess": "{:,.0f}".format, "rhat": "{:.3f}".format}
        text = table.to_string(float_format=number, formatters=formats, na_rep="–", col_space=9)
        return f"{lay_out(self._title, list(self._findings(level)))}\n\n{text}"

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
        from ucm_hp.report.tuning_plots import posterior_chart

        return posterior_chart(self, level, recessions).figure(panel, ax)

    def __repr__(self) -> str:
        lamb = self.draws["lamb"]
        return f"<BayesianHP: median λ {number(float(np.median(lamb)))}, {len(lamb)} draws>"

    @property
    def _sample(self) -> Sample:
        return self._graduation.sample

    @property
    def _title(self) -> str:
        return f"Bayesian HP filter of {heading(self._sample)}"

    @property
    def _free(self) -> list[str]:
        return [name for name in self.draws if name != "kappa" or self._fixed_kappa is None]

    @property
    def _components(self) -> list[str]:
        return ["trend", "cycle"] + ["seasonal"] * ("seasonal" in self._means)

    def _part(self, parts: dict[str, Floats], name: str) -> Floats:
        if name not in self._components:
            raise UcmError(
                f"There is no component {name!r}. Choose from {', '.join(self._components)}."
            )
        return self._sample.values - sum(parts.values()) if name == "cycle" else parts[name]

    def _wrapped(self, name: str) -> Values:
        return self._sample.timeline.wrap(self._part(self._means, name), name)

    def _band(self, level: float, name: str) -> Floats:
        return np.asarray(np.quantile(self._part(self._paths, name), _tails(level), axis=0))

    def _in_levels(self, values: Floats) -> Floats:
        return np.exp(values / 100) if self._sample.log else values

    def _doubts(self) -> Iterator[str]:
        # The smoothness has λ's ranks, unless it is stuck at 0 or at its limit.
        names = [name for name in self._free if name != "smoothness"]
        fewest, worst = np.min([self.ess[n] for n in names]), np.max([self.rhat[n] for n in names])
        if not (fewest >= _FEWEST_EFFECTIVE and worst <= _LARGEST_R_HAT):
            state = (
                "they are too few to measure the effective sample size and R-hat"
                if np.isnan(fewest)
                else f"the effective sample size is {fewest:.0f} (it should be at least "
                f"{_FEWEST_EFFECTIVE}) and R-hat {worst:.3f} (at most {_LARGEST_R_HAT})"
            )
            yield f"The draws describe the posterior poorly: {state}. Ask for more draws (--draws)."

    def _findings(self, level: float) -> Iterator[tuple[str, str]]:
        table, graduation = self.parameters(level), self._graduation
        lower, median, upper = table[["lower", "median", "upper"]].to_numpy()[0]
        weight = typical_weight(graduation.weights)
        yield (
            "λ",
            f"median {number(median)}; {100 * level:g}% credible interval {number(lower)} to "
            f"{number(upper)}",
        )
        yield "Cutoff", cutoff_of(median / weight, self._sample.timeline.per_year)
        seasonal = f", a seasonal of period {graduation.season}" * bool(graduation.season)
        fixed = "" if self._fixed_kappa is None else f", with κ fixed at {self._fixed_kappa:g}"
        yield (
            "Model",
            f"a smooth trend{seasonal} and white noise{fixed}. A persistent cycle goes to the "
            "trend; if the prior or a fixed κ keeps it out, the bands are too narrow.",
        )
        has_units = graduation.anchored or self._fixed_kappa is not None
        yield (
            "Prior",
            f"{self._prior}. The result {'depends' if has_units else 'does not depend'} on the "
            "units of the series.",
        )
        count, paths = len(self.draws["lamb"]), len(self._paths["trend"])
        yield (
            "Draws",
            f"{count:,} in {CHAINS} chains, {self.acceptance:.0%} accepted"
            + f"; the components and their bands rest on {paths:,}" * (paths < count),
        )
        yield from (("Warning", message) for message in self._doubts())


def _tails(level: float) -> list[float]:
    level = proportion("level", level)
    return [(1 - level) / 2, (1 + level) / 2]


def _by_chain(values: Floats) -> Floats:
    """Draws as (chains, length, …), without the last ones if they leave the chains unequal."""
    whole = values[: len(values) // CHAINS * CHAINS]
    return whole.reshape(-1, CHAINS, *values.shape[1:]).swapaxes(0, 1)
