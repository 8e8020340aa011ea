"""What a forecast or a judgement says, in positions and modelled units."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.cross_covariances import Sums

SIGNALS = ("series", "cycle", "trend")
_FORECAST_SIGNALS = ("series", "adjusted")
_FURTHEST_YEARS = 30  # undated data count as monthly here


class Statement(NamedTuple):
    """mean(signal over `dates`) − ratio·mean(signal over `base`) = target, give or take `se`.

    With `of_levels`, the signal is 100·ln y and the means are those of y, in the same units.
    """

    describe: Callable[[], str]
    signal: str
    dates: range
    base: range
    ratio: float
    target: float
    se: float = 0.0
    of_levels: bool = False

    @property
    def is_judgement(self) -> bool:
        return self.signal not in _FORECAST_SIGNALS

    @property
    def is_linear(self) -> bool:
        return not self.of_levels or max(len(self.dates), len(self.base)) == 1


def signals_in(statements: Sequence[Statement]) -> list[str]:
    """SIGNALS, and then any others that the statements are of."""
    return list(dict.fromkeys([*SIGNALS, *(statement.signal for statement in statements)]))


def linearize(statements: Sequence[Statement], paths: Floats) -> tuple[Sums, Floats]:
    """Sums that stand for the statements near `paths` (signals, dates), and their targets."""
    dates = sorted({date for s in statements for span in (s.dates, s.base) for date in span})
    column = {date: number for number, date in enumerate(dates)}
    signals = signals_in(statements)
    weights = np.zeros((len(statements), len(signals), len(dates)))
    targets = np.array([statement.target for statement in statements])
    for row, statement in enumerate(statements):
        signal = signals.index(statement.signal)
        for span, factor in ((statement.dates, 1.0), (statement.base, -statement.ratio)):
            if not span:
                continue
            if len(span) == 1:
                weights[row, signal, column[span.start]] += factor
                continue
            shares: Floats | float = 1 / len(span)
            if not statement.is_linear:
                path = paths[signal, span.start : span.stop]
                levels = np.exp((path - path.max()) / 100)
                shares = levels / levels.sum()
                targets[row] -= factor * (path.max() + 100 * np.log(levels.mean()) - shares @ path)
            weights[row, signal, column[span.start] : column[span.start] + len(span)] += (
                factor * shares
            )
    return Sums(np.array(dates), weights), targets


def check_reach(statement: Statement, sample: Sample) -> None:
    """Refuse dates before the series, and those so far after it that they are probably a slip."""
    timeline = sample.timeline
    furthest = sample.last + round(_FURTHEST_YEARS * (timeline.per_year or 12))
    if min(statement.dates.start, statement.base.start if statement.base else 0) < 0:
        raise UcmError(
            f"{statement.describe()} needs dates before the series, which starts at "
            f"{timeline.label(0)}. Give a later date."
        )
    if statement.dates.stop - 1 > furthest:
        raise UcmError(
            f"{statement.describe()} is too far ahead: the series ends at "
            f"{timeline.label(sample.last)}, and the limit is {timeline.label(furthest)}. "
            + ("Check the date." if timeline.calendar else "Undated data take a position from 0.")
        )
