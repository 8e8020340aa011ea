"""Draws from the posterior, and what follows from them, as arrays on the full grid of dates."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import proportion
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.hp.bayes.convergence import effective_size, r_hat
from ucm_hp.hp.bayes.graduation import Graduation
from ucm_hp.hp.bayes.priors import Prior
from ucm_hp.hp.bayes.sampler import by_chain
from ucm_hp.series.sample import Sample

_FEWEST_EFFECTIVE, _LARGEST_R_HAT = 100, 1.05


@dataclass(frozen=True, eq=False)
class Posterior:
    """`means` (dates,) and `paths` (draws, dates) are of the trend and any seasonal."""

    graduation: Graduation
    prior: Prior
    fixed_kappa: float | None
    draws: dict[str, Floats]
    acceptance: float
    means: dict[str, Floats]
    paths: dict[str, Floats]

    @property
    def sample(self) -> Sample:
        return self.graduation.sample

    @cached_property
    def components(self) -> Paths:
        """The means, with the cycle's. Bands come from the paths' quantiles, not from an MSE."""
        means = self.means | {"cycle": self.sample.values - sum(self.means.values())}
        return Paths(means, dict.fromkeys(means, np.full(len(self.sample.values), np.nan)))

    @property
    def free(self) -> list[str]:
        return [name for name in self.draws if name != "kappa" or self.fixed_kappa is None]

    @cached_property
    def ess(self) -> dict[str, float]:
        return {name: effective_size(by_chain(self.draws[name])) for name in self.free}

    @cached_property
    def rhat(self) -> dict[str, float]:
        return {name: r_hat(by_chain(self.draws[name])) for name in self.free}

    def simulated(self, component: str) -> Floats:
        if self.components.checked(component) == "cycle":
            return self.sample.values - sum(self.paths.values())
        return self.paths[component]

    def doubts(self) -> Iterator[str]:
        # The smoothness rises with λ, so rank-based checks of it add nothing to those of λ.
        names = [name for name in self.free if name != "smoothness"]
        fewest, worst = np.min([self.ess[n] for n in names]), np.max([self.rhat[n] for n in names])
        if not (fewest >= _FEWEST_EFFECTIVE and worst <= _LARGEST_R_HAT):
            state = (
                "they are too few to measure the effective sample size and R-hat"
                if np.isnan(fewest)
                else f"the effective sample size is {fewest:.0f} (it should be at least "
                f"{_FEWEST_EFFECTIVE}) and R-hat {worst:.3f} (at most {_LARGEST_R_HAT})"
            )
            yield f"The draws describe the posterior poorly: {state}. Ask for more draws (--draws)."


def credible(draws: Floats, level: float) -> Floats:
    """The lower and the upper end of the central interval, along the first axis."""
    level = proportion("level", level)
    return np.asarray(np.quantile(draws, [(1 - level) / 2, (1 + level) / 2], axis=0))
