"""Many series, and many vintages, against SciPy and statsmodels."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from peers import banded_hp, companion_matrices, peer_fit, statsmodels_gap
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hp
from timing import best_times, data_file, report

import ucm_hp as uh


def statsmodels_study(vintages, with_cuts):
    """A fit and a smoother for each vintage and, as a study needs, the last one cut at its end."""
    samples = [vintage.dropna() for _, vintage in vintages.items()]
    samples += [samples[-1][: sample.index[-1]] for sample in samples if with_cuts]
    for sample in samples:
        y = 100 * np.log(sample.to_numpy())
        drift, phi, sigma2 = peer_fit(y)
        statsmodels_gap(y, companion_matrices(phi, drift, sigma2))


def main():
    warnings.simplefilter("ignore")
    if path := data_file("vintages/ROUTPUTQvQd.xlsx"):
        vintages = uh.read_vintages(path)
        ours = partial(uh.realtime, vintages, model=(1, 1, 0), log=True, jobs=1)
        loops = [partial(statsmodels_study, vintages, with_cuts) for with_cuts in (True, False)]
        default = partial(uh.realtime, vintages, log=True, jobs=1)
        study, robust, whole, half = best_times(
            lambda: ours().table, lambda: default().table, *loops, least=2
        )
        count = vintages.shape[1]
        report(
            f"{count} vintages, (1,1,0), one core", study, whole, "statsmodels, with the cuts", 10
        )
        report(f"{count} vintages, the default, one core", robust, half, "statsmodels, no cuts", 1)

    model = uh.Arima([0.326], drift=0.8)
    rows = model.simulate(3_000_000, rng=0).reshape(10_000, 300)
    frame = pd.DataFrame((rows - rows[:, :1]).T)
    both, one, banded, loop = best_times(
        lambda: uh.decompose_many(frame, model=model).to_frame("cycle"),
        lambda: uh.decompose_many(frame, model=model, jobs=1).to_frame("cycle"),
        lambda: banded_hp(frame.to_numpy()),
        lambda: [statsmodels_hp(y) for y in rows],
        least=4,
    )
    report("10,000 series, one model, cycles read out", both, banded, "one banded solve", 1)
    report("The same on one core", one, banded, "one banded solve", 1)
    report("The same on two", both, loop, "a loop of statsmodels' hpfilter", 20)

    fitted = partial(uh.decompose_many, frame.iloc[:, :400], robust=False)
    report(
        "400 series, each chosen by BIC, 2 cores",
        *best_times(partial(fitted, jobs=2), partial(fitted, jobs=1), least=1),
        "one core",
        1.6,
    )


if __name__ == "__main__":
    main()
