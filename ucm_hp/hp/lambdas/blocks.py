"""A series summed or sampled to a coarser frequency, and its cycle taken before or after."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.stram_wei import periods_in_one, summations
from ucm_hp.hp.plain import hpfilter
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline, warn_if_misread

_FEWEST_BLOCKS = 5
_CALENDAR_SLACK = 0.05  # a year has 52 or 52.18 weeks, and 252 or 261 working days


@dataclass(frozen=True, eq=False)
class Blocks:
    """The coarse periods lie between `edges`, which count fine periods and may be fractions."""

    sample: Sample
    edges: Floats
    is_sum: bool

    @classmethod
    def of(cls, sample: Sample, fine: float, coarse: float, aggregation: str) -> Blocks:
        timeline, step = sample.timeline, float(periods_in_one(fine, coarse))
        if timeline.per_year and not same_frequency(timeline.per_year, fine):
            raise UcmError(
                f"The series has {timeline.per_year:g} observations a year, but it must be at the "
                f"finer of the two frequencies, {fine:g}. Give that series, or other frequencies."
            )
        warn_if_misread(timeline, frequency_matters=False)
        start = _first_edge(timeline, step)
        count = max(math.floor((timeline.length - start) / step + 1e-9), 0)
        edges = np.minimum((start + step * np.arange(count + 1)).round(9), timeline.length)
        blocks = cls(sample, edges, bool(summations(0, aggregation)))
        if (complete := int(np.isfinite(blocks.values).sum())) < _FEWEST_BLOCKS:
            raise UcmError(
                f"The series gives {complete} complete values at {coarse:g} a year, and at least "
                f"{_FEWEST_BLOCKS} are needed. Give a longer series, or one with fewer gaps."
            )
        return blocks

    @cached_property
    def values(self) -> Floats:
        return self.aggregate(self.sample.values)

    def direct(self, lamb: float) -> Floats:
        """The cycle of the aggregate."""
        return np.asarray(hpfilter(self.values, lamb).cycle)

    def indirect(self, lamb: float) -> Floats:
        """The aggregate of the cycle."""
        return self.aggregate(hpfilter(self._covered, lamb).cycle)

    def aggregate(self, values: Floats) -> Floats:
        """Each block's mean or last value; NaN if that needs a missing one.

        The mean stands for the sum, so that a cycle in percent stays in percent.
        """
        ends = self.edges[1:]
        if not self.is_sum:
            before, after = values[np.floor(ends).astype(int) - 1], values[self._last]
            return np.asarray(before + (ends % 1) * (after - before))
        # A period that straddles an edge is shared between its two blocks.
        cuts = np.union1d(self.edges, np.arange(math.ceil(self.edges[0]), self.edges[-1]))
        pieces = np.diff(cuts) * values[cuts[:-1].astype(int)]
        totals = np.bincount(ends.searchsorted(cuts[:-1], "right"), pieces, len(ends))
        return np.asarray(totals / np.diff(self.edges))

    @property
    def timeline(self) -> Timeline:
        """The blocks, each under the date of its last fine period."""
        fine, count = self.sample.timeline, len(self.edges) - 1
        return Timeline(count, None if fine.index is None else fine.dates(self._last))

    @cached_property
    def _covered(self) -> Floats:
        """The series less any incomplete block at either end, so both cycles use the same data."""
        first, last = np.flatnonzero(np.isfinite(self.values))[[0, -1]]
        span = slice(math.floor(self.edges[first]), math.ceil(self.edges[last + 1]))
        values = np.full(len(self.sample.values), np.nan)
        values[span] = self.sample.values[span]
        return values

    @property
    def _last(self) -> Ints:
        return np.ceil(self.edges[1:]).astype(np.int64) - 1


def same_frequency(one: float, other: float) -> bool:
    return math.isclose(one, other, rel_tol=_CALENDAR_SLACK)


def _first_edge(timeline: Timeline, step: float) -> int:
    """Months and quarters are grouped by the calendar, and anything else from the first date."""
    if not (timeline.calendar and timeline.season) or not step.is_integer():
        return 0
    first = timeline.dates(np.array([0]))[0]
    is_quarter = isinstance(first, pd.Period) and first.freqstr.startswith("Q")  # maybe fiscal
    elapsed: float = (first.quarter - 1) / 4 if is_quarter else (first.month - 1) / 12
    return -math.floor(elapsed * timeline.season + 1e-9) % math.gcd(int(step), timeline.season)
