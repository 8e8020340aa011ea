"""Turning points of the cycle."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Floats, Seed
from ucm_hp.checks import generator, whole_number
from ucm_hp.compiler import light_kernel
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.errors import UcmError
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.series.sample import Sample

_DRAWS_AT_ONCE = 500


def turning_points(
    source: Any, *, draws: int = 2000, window: int = 1, rng: Seed = 0, dating: str = "onset"
) -> pd.DataFrame:
    """The cycle's peaks and troughs.

    Parameters
    ----------
    source
        A `Decomposition`, or any series. Only the former gives probabilities.
    dating
        "extreme" dates them at the highs and lows between which the cycle swings by more than its
        robust standard deviation, so they alternate. "onset" is Kaiser and Maravall's rule, the
        first of two successive falls or rises: a "peak" comes a period after the highest value,
        and a rise that resumes after one fall is another trough.
    draws, rng
        How many paths of the cycle to simulate, and their seed.
    window
        `probability` is the share of paths that turn at that very date, and `probability_near`
        the share that do so within `window` periods of it.

    Examples
    --------
    >>> turning_points([0, 1, 2, 1, 0, 1, 2])["kind"].to_dict()
    {3: 'peak', 5: 'trough'}
    >>> turning_points([0, 1, 2, 1, 0, 1, 2], dating="extreme")["kind"].to_dict()
    {2: 'peak', 4: 'trough'}
    """
    is_result = isinstance(source, Decomposition)
    sample = solution_of(source).sample if is_result else Sample.of(source)
    cycle = solution_of(source).smoothed.means["cycle"] if is_result else sample.values
    if dating not in ("onset", "extreme"):
        raise UcmError(f'dating must be "onset" or "extreme", not {dating!r}.')
    inside = range(sample.first, sample.last + 1)
    swing = robust_scale(cycle[inside] - np.nanmedian(cycle[inside]))
    find = find_turns if dating == "onset" else partial(find_extremes, dates=inside, swing=swing)
    turns = find(cycle)
    if dating == "onset":
        turns[:, : sample.first + 2] = turns[:, sample.last :] = False
    dates, kinds = np.nonzero(turns.T)
    columns = {"kind": np.array(["peak", "trough"])[kinds], "cycle": cycle[dates]}
    if is_result:
        draws, window = whole_number("draws", draws, 1), whole_number("window", window, 0)
        rng, shares = generator(rng), np.zeros((2, len(dates)))
        nearby = np.clip(dates[:, None] + np.arange(-window, window + 1), 0, len(cycle) - 1)
        for done in range(0, draws, _DRAWS_AT_ONCE):
            found = find(solution_of(source).draw(min(_DRAWS_AT_ONCE, draws - done), "cycle", rng))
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


def find_extremes(paths: Floats, dates: range, swing: float) -> Bools:
    """Like `find_turns`, for the highs and lows among `dates` that are more than `swing` apart."""
    rows = np.atleast_2d(paths)
    turns = np.zeros((2, *rows.shape), dtype=bool)
    _mark_extremes(np.ascontiguousarray(rows), dates.start, dates.stop, swing, turns)
    return turns.reshape(2, *paths.shape)


@light_kernel
def _mark_extremes(paths: Floats, start: int, stop: int, swing: float, turns: Bools) -> None:
    """A high is a peak if the path rises to it by `swing`, and then falls by as much."""
    for row in range(len(paths)):
        path, high, low, heading = paths[row], start, start, 0
        for date in range(start, stop):
            high, low = (
                date if path[date] > path[high] else high,
                date if path[date] < path[low] else low,
            )
            if heading >= 0 and path[high] - path[date] > swing:
                turns[0, row, high], heading, low = heading > 0, -1, date
            elif heading <= 0 and path[date] - path[low] > swing:
                turns[1, row, low], heading, high = heading < 0, 1, date
