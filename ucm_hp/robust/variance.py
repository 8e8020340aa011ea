"""The σ² that the default states: that of the coming errors, not the whole sample's."""

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.robust.cleaning_kernel import accumulate
from ucm_hp.robust.shocks import Cleaning, per_period

# The weights that an error keeps after a quarter.
_MOMENT = 0.8  # about the last year
_LATELY = 0.97  # and the last decade
_RUN = 0.9  # in a sum of errors over the two or three years that make a revision
_RUNS = 0.99  # in the mean square of such sums, of which a sample has few


def recent_variance(cleaning: Cleaning) -> float:
    """The largest of three weighted mean squares of the one-step errors.

    Turbulence raises it at once, but calm must last to lower it. And errors of one sign in a row,
    as in a recession, count for more than those that cancel, since their sum is what revises.
    """
    errors, per_year = cleaning.shocks.discounted(cleaning.errors), cleaning.shocks.per_year
    dates = np.flatnonzero(~np.isnan(errors))
    ages, errors = dates[-1] - dates, errors[dates]
    run, sums = per_period(_RUN, per_year), errors.copy()
    accumulate(sums, run)

    def mean(squares: Floats, quarterly: float) -> float:
        # The floor keeps the weights of a long series clear of denormal numbers, which are slow.
        weights = np.exp(np.maximum(ages * np.log(per_period(quarterly, per_year)), -200))
        return float(weights @ squares / weights.sum())

    squares = errors**2
    return max(mean(squares, _MOMENT), mean(squares, _LATELY), (1 - run**2) * mean(sums**2, _RUNS))
