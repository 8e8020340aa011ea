"""Made-up economies for the tests of the default."""

import numpy as np

import ucm_hp as uh
from tests.helpers import quarterly

CRASH = np.array([-2.0, -13, -4, -3, -3.5, -1.5, -0.8, -0.3])


def economy(length=240, at=200, seed=0, sigma2=0.3):
    y = 500 + uh.Arima([0.4], drift=0.5, sigma2=sigma2).simulate(length, rng=seed)
    y[at : at + len(CRASH)] += CRASH[: length - at]
    return quarterly(y, "1960Q1")


def faded(shocks, index):
    path = np.zeros(len(index))
    for shock in shocks:
        at = index.get_loc(shock.date)
        path[at:] += shock.size * 0.6 ** np.arange(len(index) - at)
    return path
