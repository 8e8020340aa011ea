"""Decomposing each vintage on its own, using no later data."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.decomposition.choosing import specify
from ucm_hp.decomposition.options import Options
from ucm_hp.decomposition.outside.outlook import Outlook, PlacedOutlook
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import estimate_signals, solve
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.indicators.indicator import Indicator
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time.scores import correlation
from ucm_hp.studies.restriction import restricted


class Vintage(NamedTuple):
    """The values that were known at one time, at the positions `span` of the study's timeline.

    `outlooks` has one for each date that is new in it. A delayed vintage may add several dates.
    """

    name: Hashable
    raw: Floats
    span: range
    timeline: Timeline
    outlooks: tuple[Outlook | None, ...] = (None,)
    indicators: tuple[Indicator, ...] = ()

    @classmethod
    def of(cls, name: Hashable, row: Floats, timeline: Timeline) -> Vintage:
        known = np.flatnonzero(~np.isnan(row))
        span = range(int(known[0]), int(known[-1]) + 1)
        return cls(
            name, row[span.start : span.stop].copy(), span, timeline.window(span.start, span.stop)
        )

    def specify(self, options: Options) -> tuple[Sample, Specification]:
        sample = Sample.on(self.timeline, self.raw, str(self.name), bool(options.log))
        if options.regressors:  # a dummy has no effect to measure before its date
            dates = self.timeline.dates(np.flatnonzero(~np.isnan(self.raw)))
            varying = [x for x in options.regressors if x.values[dates].nunique() > 1]
            options = replace(options, regressors=varying)
        options = replace(options, indicators=self.indicators)
        specification = specify(sample, restricted(options, sample))
        return sample, _informed(specification, self.outlooks[-1], sample)

    def decompose(self, options: Options) -> Decomposition:
        return Decomposition(solve(*self.specify(options)))


@dataclass(frozen=True, eq=False)
class Reading:
    """One vintage's estimates, over its own span. `adjusted` is the series less its seasonal."""

    name: Hashable
    span: range
    cycle: Floats
    revision_se: Floats
    adjusted: Floats
    model: str
    warnings: list[str]


def _informed(
    specification: Specification, outlook: Outlook | None, sample: Sample
) -> Specification:
    """The specification with the outlook, unless all of the outlook's dates are observed by now."""
    placed = outlook and PlacedOutlook.of(outlook, sample)
    return replace(specification, outlook=placed if placed and placed.ahead(sample) else None)


def read_batch(batch: tuple[list[Vintage], Options]) -> list[Reading | UcmError]:
    vintages, options = batch
    readings: list[Reading | UcmError] = []
    for vintage in vintages:
        try:
            with collected_warnings() as said:
                result = vintage.decompose(options)
                solution = solution_of(result)
                cycle, errors = (
                    solution.smoothed.found["cycle"].copy(),
                    np.sqrt(solution.revision_variance),
                )
                for at, outlook in enumerate(vintage.outlooks[:-1], -len(vintage.outlooks)):
                    earlier = solve(
                        solution.sample, _informed(solution.specification, outlook, solution.sample)
                    )
                    cycle[at], errors[at] = (
                        earlier.smoothed.found["cycle"][at],
                        earlier.revision_variance[at] ** 0.5,
                    )
            means = solution.from_data.found
            adjusted = (
                solution.sample.values - means.get("seasonal", 0.0) - means.get("calendar", 0.0)
            )
            readings.append(
                Reading(
                    vintage.name, vintage.span, cycle, errors, adjusted, str(result.model), said
                )
            )
        except UcmError as error:
            readings.append(error.with_traceback(None))
    return readings


def read_last_values(batch: tuple[list[Vintage], Options]) -> list[float]:
    """Each vintage's latest gap, NaN if it has none."""
    vintages, options = batch
    gaps = []
    for vintage in vintages:
        try:
            with collected_warnings():
                sample, specification = vintage.specify(options)
            if specification.outlook:
                gaps.append(
                    estimate_signals(sample, specification, ["cycle"])[1].means["cycle"][-1]
                )
            else:
                gaps.append(specification.extractor(sample).latest_cycle(sample.values))
        except UcmError:
            gaps.append(np.nan)
    return gaps


def usable_vintages(
    table: Table, timeline: Timeline, fewest: int
) -> tuple[list[Vintage], dict[Hashable, str]]:
    """The usable vintages, and why the others are not. Each is judged by earlier ones alone."""
    usable: list[Vintage] = []
    skipped: dict[Hashable, str] = {}
    counts, previous = (~np.isnan(table.rows)).sum(axis=1), 0
    ends = [int(np.flatnonzero(~np.isnan(row))[-1]) for row in table.rows[counts > 0]]
    _refuse_unrelated(table.rows[counts > 0], ends)
    if (np.diff(ends) < 0).sum() > (np.diff(ends) > 0).sum():
        raise UcmError(
            "The vintages seem to run from newest to oldest. Reverse the columns: "
            "frame.iloc[:, ::-1]."
        )
    for name, row, count in zip(table.names, table.rows, counts.tolist(), strict=True):
        if name in table.unreadable:
            skipped[name] = str(table.unreadable[name])
        elif count < fewest:
            skipped[name] = f"it has {count} values, fewer than {fewest}"
        elif 2 * count < previous:
            skipped[name] = f"it has {count} values, under half of the vintage before it"
        else:
            usable.append(Vintage.of(name, row, timeline))
        # If the publisher has shortened the series for good, only the first short vintage is lost.
        previous = count
    return usable, skipped


def _refuse_unrelated(rows: Floats, ends: list[int]) -> None:
    """Refuse a panel of different series: vintages add dates, or at least agree about the past."""
    advances = max(len(set(np.maximum.accumulate(order))) for order in (ends, ends[::-1])) - 1
    if advances >= (len(ends) - 1) / 4:
        return
    alike = [correlation(old, new) for old, new in pairwise(np.diff(rows))]
    if np.median(np.nan_to_num(alike)) < 0.9:
        raise UcmError(
            "The columns look like different series, not vintages of one: they add no new dates "
            "and disagree about the past. Select one (--series) for a quasi-real-time study."
        )


def first_releases(spans: list[range], length: int) -> Ints:
    """For each date, the number of the first vintage that holds it, or −1.

    The first vintage counts for its last date only: the earlier ones were not new in it.
    """
    source, reached = np.full(length, -1), spans[0].stop - 1 if spans else 0
    for number, span in enumerate(spans):
        source[max(reached, span.start) : span.stop] = number
        reached = max(reached, span.stop)
    return source


def gather(paths: list[Floats], spans: list[range], length: int) -> Floats:
    """Each date's value in the first vintage that holds it."""
    values = np.full(length, np.nan)
    for date, number in enumerate(first_releases(spans, length).tolist()):
        if number >= 0:
            values[date] = paths[number][date - spans[number].start]
    return values


def on_grid(path: Floats, span: range, length: int) -> Floats:
    return np.pad(path, (span.start, length - span.stop), constant_values=np.nan)
