"""`decompose` and `hpfilter` against their peers, and the memory that `decompose` takes."""

from functools import partial

import numpy as np
import tsecon
from peers import banded_hp, companion_matrices, peer_fit, statsmodels_gap
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hp
from timing import best_times, peak_bytes, report
from whittaker_eilers import WhittakerSmoother

import ucm_hp as uh

PHI, DRIFT, SIGMA2 = 0.326, 0.8, 0.7


def our_gap(y):
    """The model and the filter are built anew, so that nothing is carried between calls."""
    result = uh.decompose(y, uh.Filter.hp(1600), uh.Arima([PHI], 1, (), DRIFT, SIGMA2))
    return result.filtered.cycle, result.filtered.cycle_mse, result.cycle, result.smoothed.cycle_mse


def series(length, missing=0):
    y = uh.Arima([PHI], drift=DRIFT, sigma2=SIGMA2).simulate(length, rng=0)
    y[1:][np.random.default_rng(1).random(length - 1) < missing] = np.nan
    return y


def main():
    # Until the allocator has seen a large array, it returns the peer's memory to the system after
    # each call, which doubles the peer's time on a short series.
    np.ones(4_000_000)
    matrices = companion_matrices(PHI, DRIFT, SIGMA2)  # the peer's are worked out beforehand
    for length, missing, target in (
        (300, 0, 5),
        (10_000, 0, 50),
        (10_000, 0.05, 15),
        (1_000_000, 0, 100),
    ):
        y = series(length, missing)
        ours, theirs = partial(our_gap, y), partial(statsmodels_gap, y, matrices)
        np.testing.assert_allclose(ours(), theirs(), atol=1e-4)
        work = f"decompose, {length:,} points"
        if missing:
            work += f", {missing:.0%} missing"
        report(work, *best_times(ours, theirs), "statsmodels", target)

    for missing in (0, 0.05):
        run = partial(uh.decompose, series(100_000, missing), model=uh.Arima([PHI], drift=DRIFT))
        result = run()
        for lag in (4, 40):
            times = best_times(partial(result.at_lag, lag), run)
            report(f"at_lag({lag}), 100,000 points, {missing:.0%} missing", *times, "the run", 0.2)

    gdp, rates = uh.example("us-gdp"), [2.5] * 8
    fit = partial(peer_fit, 100 * np.log(gdp.to_numpy()))
    default = partial(uh.decompose, gdp, log=True)
    report("The whole default on US GDP", *best_times(default, fit), "one statsmodels fit", 1)

    def with_views():
        views = [uh.Judgement("cycle", year, 0.0, 0.5) for year in (1995, 2005)]
        views += [uh.Judgement("trend_growth", date, 2.0, 0.2) for date in ("2010Q4", "2011Q4")]
        default(model=(1, 1, 0), outlook=uh.Outlook(rates, "annualized"), judgement=views)

    times = best_times(with_views, partial(default, model=(1, 1, 0)))
    report("A given order with a dozen views", *times, "the same without", 0.5)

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

    for length, missing, target in ((10_000_000, 0, 120), (1_000_000, 0.05, 300)):
        size = peak_bytes(partial(our_gap, series(length, missing))) / length
        print(
            f"decompose, {length:,} points, {missing:.0%} missing: {size:.0f} bytes a point "
            f"(target {target})"
        )


if __name__ == "__main__":
    main()
