"""Many series, and many vintages, against loops of statsmodels."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from peers import statsmodels_gap
from statsmodels.tsa.arima.model import ARIMA
from statsmodels.tsa.filters.hp_filter import hpfilter as statsmodels_hp
from timing import best_times, data_file, report

import ucm_hp as uh


def statsmodels_study(vintages, with_cuts):
    """A fit and a smoother for each vintage and, as a study needs, the last one cut at its end."""
    samples = [vintage.dropna() for _, vintage in vintages.items()]
    samples += [samples[-1][: sample.index[-1]] for sample in samples if with_cuts]
    for sample in samples:
        y = 100 * np.log(sample.to_numpy())
        drift, phi, sigma2 = ARIMA(y, order=(1, 1, 0), trend="t").fit().params
        statsmodels_gap(y, phi, drift, sigma2)


def main():
    warnings.simplefilter("ignore")
    if path := data_file("vintages/ROUTPUTQvQd.xlsx"):
        vintages = uh.read_vintages(path)
        ours = partial(uh.realtime, vintages, model=(1, 1, 0), log=True, jobs=1)
        loops = [partial(statsmodels_study, vintages, with_cuts) for with_cuts in (True, False)]
        study, whole, half = best_times(lambda: ours().table, *loops, least=2)
        report(f"{vintages.shape[1]} vintages, (1,1,0), one core", study, whole, "statsmodels", 10)
        print(
            f"  against its real-time column alone, which is half of the fits: {half / study:.1f}×"
        )

    model = uh.Arima([0.326], drift=0.8)
    rows = model.simulate(3_000_000, rng=0).reshape(10_000, 300)
    frame = pd.DataFrame((rows - rows[:, :1]).T)
    times = best_times(
        partial(uh.decompose_many, frame, model=model),
        lambda: [statsmodels_hp(y) for y in rows],
        least=2,
    )
    report("10,000 series of 300 points, one model", *times, "statsmodels' hpfilter", 20)

    fitted = partial(uh.decompose_many, frame.iloc[:, :400])
    report(
        "400 series, a model chosen for each, 2 cores",
        *best_times(partial(fitted, jobs=2), partial(fitted, jobs=1), least=1),
        "one core",
        1.6,
    )


if __name__ == "__main__":
    main()
