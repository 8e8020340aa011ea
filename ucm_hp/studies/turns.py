"""Turning points of the cycle."""

from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Floats, Seed
from ucm_hp.checks import generator, whole_number
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.series.sample import Sample

_DRAWS_AT_ONCE = 500


def turning_points(
    source: Any, *, draws: int = 2000, window: int = 1, rng: Seed = 0
) -> pd.DataFrame:
    """The cycle's peaks and troughs, each dated at the first of two successive falls or rises.

    This is Kaiser and Maravall's rule, so a "peak" comes a period after the highest value. Peaks
    and troughs need not alternate: a rise that resumes after one fall is another trough.

    Parameters
    ----------
    source
        A `Decomposition`, or any series. Only the former gives probabilities.
    draws, rng
        How many paths of the cycle to simulate, and their seed.
    window
        `probability` is the share of paths that turn at that very date, and `probability_near`
        the share that do so within `window` periods of it.

    Examples
    --------
    >>> turning_points([0, 1, 2, 1, 0, 1, 2])["kind"].to_dict()
    {3: 'peak', 5: 'trough'}
    """
    is_result = isinstance(source, Decomposition)
    sample = solution_of(source).sample if is_result else Sample.of(source)
    cycle = solution_of(source).smoothed.means["cycle"] if is_result else sample.values
    turns = find_turns(cycle)
    turns[:, : sample.first + 2] = turns[:, sample.last :] = False
    dates, kinds = np.nonzero(turns.T)
    columns = {"kind": np.array(["peak", "trough"])[kinds], "cycle": cycle[dates]}
    if is_result:
        draws, window = whole_number("draws", draws, 1), whole_number("window", window, 0)
        rng, shares = generator(rng), np.zeros((2, len(dates)))
        nearby = np.clip(dates[:, None] + np.arange(-window, window + 1), 0, len(cycle) - 1)
        for done in range(0, draws, _DRAWS_AT_ONCE):
            found = find_turns(
                solution_of(source).draw(min(_DRAWS_AT_ONCE, draws - done), "cycle", rng)
            )
            hits = found[kinds[:, None], :, nearby]
            shares += (
                np.array([hits[:, window].sum(axis=-1), hits.any(axis=1).sum(axis=-1)]) / draws
            )
        columns |= {"probability": shares[0], "probability_near": shares[1]}
    return pd.DataFrame(columns, sample.timeline.dates(dates).rename("date"))


def find_turns(paths: Floats) -> Bools:
    """Where the paths (…, dates) have peaks and troughs: (2, …, dates)."""
    changes = np.diff(paths)
    turns = np.zeros((2, *paths.shape), dtype=bool)
    for kind, moves in enumerate((-changes, changes)):
        turns[kind, ..., 2:-1] = (
            (moves[..., :-2] <= 0) & (moves[..., 1:-1] > 0) & (moves[..., 2:] > 0)
        )
    return turns
