"""`decompose` and `hpfilter` against their peers, and the memory that `decompose` takes."""

import tracemalloc
from functools import partial

import numpy as np
import tsecon
from peers import banded_hp, statsmodels_gap
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hp
from timing import best_times, report
from whittaker_eilers import WhittakerSmoother

import ucm_hp as uh

PHI, DRIFT, SIGMA2 = 0.326, 0.8, 0.7


def our_gap(y):
    """The model and the filter are built anew, so that nothing is carried between calls."""
    result = uh.decompose(y, uh.Filter.hp(1600), uh.Arima([PHI], 1, (), DRIFT, SIGMA2))
    return result.filtered.cycle, result.filtered.cycle_mse, result.cycle, result.smoothed.cycle_mse


def series(length):
    return uh.Arima([PHI], drift=DRIFT, sigma2=SIGMA2).simulate(length, rng=0)


def main():
    for length, target in ((300, 5), (10_000, 50), (1_000_000, 100)):
        y = series(length)
        ours, theirs = partial(our_gap, y), partial(statsmodels_gap, y, PHI, DRIFT, SIGMA2)
        np.testing.assert_allclose(ours(), theirs(), atol=1e-4)
        report(f"decompose, {length:,} points", *best_times(ours, theirs), "statsmodels", target)

    for length, target in ((300, 1), (10_000, 3), (1_000_000, 3)):
        y = series(length)
        listed = y.tolist()
        peers = {
            "tsecon": partial(tsecon.hp_filter, y, 1600),
            "whittaker-eilers": lambda y=listed: WhittakerSmoother(1600, 2, len(y)).smooth(y),
            "SciPy's banded solver": partial(banded_hp, y),
            "statsmodels": partial(statsmodels_hp, y, 1600),
        }
        np.testing.assert_allclose(uh.hpfilter(y, 1600), banded_hp(y), atol=1e-4)
        ours, *theirs = best_times(partial(uh.hpfilter, y, 1600), *peers.values())
        report(f"hpfilter, {length:,} points", ours, *min(zip(theirs, peers, strict=True)), target)

    y = series(10_000_000)
    tracemalloc.start()  # the kernels allocate nothing that grows with the series
    our_gap(y)
    print(
        "decompose, peak memory on 10,000,000 points: "
        f"{tracemalloc.get_traced_memory()[1] / len(y):.0f} bytes a point (target 120)"
    )


if __name__ == "__main__":
    main()
