"""Whether time and memory grow in proportion to the work: both should be about 10 here."""

import warnings
from functools import partial

import numpy as np
import pandas as pd
from timing import best_times, peak_bytes

import ucm_hp as uh

MODEL = uh.Arima([0.326], drift=0.8)


def one_series(length, missing=0.0, **options):
    rng = np.random.default_rng(0)
    y = np.cumsum(0.8 + rng.standard_t(5, length))  # with a shock every few hundred dates
    y[1:-1][rng.random(length - 2) < missing] = np.nan
    if "regressors" in options:
        options["regressors"] = rng.normal(size=(length, 3))
    if "judgement" in options:
        options["judgement"] = [uh.Judgement("cycle", length - 9, 0.0)]
        options["outlook"] = uh.Outlook(y[-1] + np.arange(1, 5), "level")
    return partial(uh.decompose, y, **options)


def panel(count):
    frame = pd.DataFrame(np.random.default_rng(0).normal(0.8, size=(count, 300)).cumsum(axis=1).T)
    return lambda: uh.decompose_many(frame, model=MODEL).to_frame("cycle")


WORK = {
    "a given model": partial(one_series, model=MODEL),
    "a given model, 5% missing": partial(one_series, missing=0.05, model=MODEL),
    "the default": one_series,
    "the default, 5% missing": partial(one_series, missing=0.05),
    "three regressors": partial(one_series, model=MODEL, regressors=True),
    "an outlook and a judgement": partial(one_series, model=MODEL, judgement=True),
}


def main():
    warnings.simplefilter("ignore", uh.UcmWarning)
    cases = [(name, make, 100_000, 1, "points") for name, make in WORK.items()]
    for name, make, size, points, unit in [*cases, ("a panel", panel, 10_000, 300, "series")]:
        jobs = make(size), make(10 * size)
        times, sizes = best_times(*jobs), [peak_bytes(job) for job in jobs]
        print(
            f"{name:28}{size:,} to {10 * size:,} {unit}: time {times[1] / times[0]:.1f}×, memory "
            f"{sizes[1] / sizes[0]:.1f}×; {times[1]:.2f} s, {sizes[1] / (10 * size * points):.0f} "
            "bytes a point",
            flush=True,
        )


if __name__ == "__main__":
    main()
