"""The default's variances: σ², which is that of the coming errors, and the volatility by date."""

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.robust.cleaning_kernel import accumulate
from ucm_hp.robust.shocks import per_period

# The weights that an error keeps after a quarter.
_MOMENT = 0.8  # about the last year
_LATELY = 0.97  # and the last decade
_RUN = 0.9  # in a sum of errors over the two or three years that make a revision
_RUNS = 0.99  # in the mean square of such sums, of which a sample has few
_AROUND = 0.5 ** (1 / 12)  # in the volatility around a date: the half-life is three years
_WHOLE_SAMPLE = 0.01  # the weight there of the overall variance, for gaps and for still stretches


def recent_variance(errors: Floats, per_year: float) -> float:
    """The largest of three weighted mean squares of the one-step errors.

    Turbulence raises it at once, but calm must last to lower it. And errors of one sign in a row,
    as in a recession, count for more than those that cancel, since their sum is what revises.
    """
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


def dated_volatility(errors: Floats, per_year: float, sigma2: float) -> Floats:
    """The errors' standard deviation around each date, over σ. It is 1 from the last error on."""
    is_known, memory = ~np.isnan(errors), per_period(_AROUND, per_year)
    last = int(np.flatnonzero(is_known)[-1])

    def around(values: Floats) -> Floats:
        before, after = values[: last + 1].copy(), values[last::-1].copy()
        accumulate(before, memory)
        accumulate(after, memory)
        return before + after[::-1] - values[: last + 1]

    squares = np.where(is_known, errors, 0.0) ** 2 / sigma2
    prior = _WHOLE_SAMPLE * squares.sum() / is_known.sum()
    local = (around(squares) + prior) / (around(1.0 * is_known) + _WHOLE_SAMPLE)
    # The last date's ratio to σ² is divided out, by a power that fades as the errors' weights do.
    nearness = np.zeros(last + 1)
    nearness[0] = 1.0
    accumulate(nearness, memory)
    volatility = np.ones(len(errors))
    volatility[: last + 1] = np.sqrt(local / local[-1] ** nearness[::-1])
    return volatility
