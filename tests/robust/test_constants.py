"""The default, pinned: its results on made-up series, and that each constant bears on them.

The figures are the default's own, kept to notice a change; `benchmarks/scoreboard.py` says whether
a change is good. After one that is, store them anew: python -m tests.robust.test_constants
"""

import json
import re
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import ucm_hp as uh
from tests.helpers import quarterly
from tests.robust.made_up import economy
from ucm_hp.robust import drifting, guarded_fit, seasonal, shock_search, shocks, variance

STORED = Path(__file__).with_name("default.json")
# Tolerances and limits of the numerics, and the thresholds of a warning.
NOT_STATISTICAL = {"_STEP", "_LONG_RUN", "_LONGEST_MEMORY", "_SAME", "_MOST_REFITS", "_MOST_ROUNDS"}
NOT_STATISTICAL |= {"_CLOSE", "_USUAL_LENGTH", "_SLIP", "_MULTIPLE"}
CONSTANTS = [
    (module, name)
    for module in (drifting, guarded_fit, seasonal, shock_search, shocks, variance)
    for name, value in vars(module).items()
    if re.fullmatch("_[A-Z_]+", name) and isinstance(value, int | float)
    if name not in NOT_STATISTICAL
]


def noise(length, seed):
    return np.random.default_rng(seed).normal(size=length)


def annual(values):
    return pd.Series(values, pd.period_range("1960", periods=len(values), freq="Y"))


def airline(seasonal_ma, seed):
    model = uh.Arima(ma=[-0.3], seasonal_d=1, seasonal_ma=[seasonal_ma], season=4)
    return quarterly(model.simulate(120, rng=seed) + np.tile([4.0, -1, 2, -5], 30))


CASES = {
    "calm": lambda: (economy()[:120], {}),
    "crisis": lambda: (economy(204), {}),
    "annual": lambda: (annual(np.cumsum(np.repeat([5.0, 2.0], 25) + 2 * noise(50, 1))), {}),
    "stirring": lambda: (quarterly(np.cumsum(noise(80, 2) * np.repeat([1, 2], [75, 5]))), {}),
    "calming": lambda: (quarterly(np.diff(noise(81, 3)).cumsum() * np.linspace(3, 1, 80)), {}),
    "slowing": lambda: (quarterly(np.cumsum(noise(80, 4) - np.repeat([0, 1.5], [60, 20]))), {}),
    "still": lambda: (quarterly(np.cumsum(noise(700, 5) * (np.arange(700) < 20))), {}),
    "stirred": lambda: (quarterly(np.cumsum(noise(300, 5) * (np.arange(300) % 290 < 20))), {}),
    "weekly": lambda: (uh.Arima([0.3]).simulate(200, rng=8), {"freq": "weekly"}),
    "earliest crisis": lambda: (economy(40, 5), {"model": uh.Arima([0.4]), "robust": True}),
    "forgetful season": lambda: (airline(-0.15, 3), {"seasonal": True}),
    "smooth": lambda: (quarterly(uh.Arima([0.995]).simulate(200, rng=6)), {"drift": False}),
    "monthly": lambda: (uh.Arima([0.3]).simulate(200, rng=7), {"freq": "monthly"}),
    "credit": lambda: (economy()[:120], {"lamb": 400_000}),
    "early crisis": lambda: (economy(40, 6), {"model": uh.Arima([0.4]), "robust": True}),
    "unadjusted crisis": lambda: (economy(110, 100) + np.resize([4.0, -1, 2, -5], 110), {}),
}
# In these, the evidence for a rival is near what it needs, on one side or the other.
NEAR_TIES = {
    "drifting": lambda seed: (quarterly(uh.Arima([0.2], 2, [-0.85]).simulate(60, rng=seed)), {}),
    "zigzag": lambda seed: (quarterly(uh.Arima([-0.3]).simulate(60, rng=seed)), {}),
    "level": lambda seed: (quarterly(uh.Arima([0.5], 0).simulate(80, rng=seed)), {}),
    "airline": lambda seed: (airline(-0.5, seed), {"seasonal": True}),
}
SEEDS = {"drifting": [9, 11], "zigzag": [4, 27], "level": [0, 5], "airline": [13, 46, 50]}
CASES |= {
    f"{name} {seed}": partial(NEAR_TIES[name], seed) for name in SEEDS for seed in SEEDS[name]
}


def figures(name):
    y, options = CASES[name]()
    result = uh.decompose(y, **options)
    cycle, mse = np.asarray(result.cycle), np.asarray(result.smoothed.cycle_mse)
    found = {
        "cycle": [cycle[len(cycle) // 2], cycle[-1]],
        "mse": [mse[len(mse) // 2], mse[-1]],
        "model": [*result.model.ar, *result.model.ma, *result.model.seasonal_ma],
        "shocks": [shock.size for shock in result.shocks],
    }
    if result.fit:
        found["logliks"] = result.fit.candidates["loglik"].tolist()
    return found


def agrees(name):
    stored, found = json.loads(STORED.read_text())[name], figures(name)
    return all(found[key] == pytest.approx(stored[key], rel=1e-4, abs=1e-6) for key in stored)


@pytest.mark.parametrize("name", CASES)
def test_the_default_gives_the_stored_figures(name):
    assert agrees(name), figures(name)


@pytest.mark.parametrize(
    ("module", "name"), CONSTANTS, ids=lambda x: x if isinstance(x, str) else ""
)
@pytest.mark.parametrize("direction", [-1, 1])
def test_a_change_to_any_constant_shows(module, name, direction, monkeypatch):
    value = getattr(module, name)
    if isinstance(value, int):
        changed = value + direction
    elif 0.5 < value < 1:  # a memory, whose distance from 1 counts
        changed = 1 - (1 - value) * (1 + direction / 4)
    else:
        changed = value * (1 + direction / 4)
    monkeypatch.setattr(module, name, changed)
    assert not all(map(agrees, CASES))


if __name__ == "__main__":
    rows = [f"{json.dumps(name)}: {json.dumps(figures(name))}" for name in CASES]
    STORED.write_text("{\n" + ",\n".join(rows) + "\n}\n")
