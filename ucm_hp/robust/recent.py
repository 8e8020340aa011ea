"""What all of the default's models share."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.models.arima import Arima
from ucm_hp.robust.shocks import Cleaning, find_shocks
from ucm_hp.robust.variance import recent_variance

MEMORY = 0.98  # the share of mean growth that survives a quarter: half is forgotten in nine years
SHORT_MEMORY = 0.94  # or in three


@dataclass(frozen=True, eq=False)
class RecentCandidate(Candidate):
    """A model of the cleaned series, whose σ² is that of recent errors in the `whole` one."""

    whole: Floats
    per_year: float
    note: str

    @cached_property
    def cleaning(self) -> Cleaning:
        model, likelihood = self.model_at(self.parameters, 1.0), self.likelihood
        return find_shocks(
            model, self.whole, self.per_year, likelihood.pulses, likelihood.regressors
        )

    @cached_property
    def model(self) -> Arima:
        # A series that has stood still for long may yet move as it once did.
        variance = max(recent_variance(self.cleaning), 0.01 * self.regression.sigma2)
        return self.model_at(self.parameters, variance)

    @property
    def at_bound(self) -> Bools:
        """A root that makes growth drift is near the unit circle on purpose."""
        return np.zeros(sum(self.orders), dtype=bool)
