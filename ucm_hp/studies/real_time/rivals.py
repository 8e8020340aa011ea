"""Other real-time gaps, for comparison."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.result import solution_of
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.models.filters import Filter, like_hp
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time.other_filters import beveridge_nelson, boosted_hp, quast_wolters
from ucm_hp.studies.real_time.readings import Reading, gather, on_grid

USUAL = ("Hamilton", "Christiano-Fitzgerald")
FURTHER = ("Beveridge-Nelson", "boosted HP", "Quast-Wolters")


class Gaps(NamedTuple):
    """One method's estimates by date. Only a method with a model has a `revision_se`."""

    real_time: Floats
    final: Floats
    revision_se: Floats | None = None


def plain_gaps(readings: list[Reading], filter: Filter, timeline: Timeline) -> Gaps:
    """The plain filter on each adjusted vintage, with the bands of its own model."""
    with collected_warnings():
        plain = [solution_of(decompose(r.adjusted, filter, "implied")) for r in readings]
    errors = [np.sqrt(solution.revision_variance) for solution in plain]
    gaps = _lined_up([s.smoothed.found["cycle"] for s in plain], readings, timeline)
    return gaps._replace(revision_se=_lined_up(errors, readings, timeline).real_time)


def rival_gaps(name: str, readings: list[Reading], filter: Filter, timeline: Timeline) -> Gaps:
    """These filters cannot skip missing values, so an incomplete or short vintage gives NaN."""
    from statsmodels.tsa.filters.api import cffilter, hamilton_filter

    year = timeline.per_year or 4
    lags, memory = int(np.clip(round(year), 1, 12)), int(np.clip(round(3 * year), 2, 36))
    one, two, three = (max(round(years * year), 1) for years in (1, 2, 3))
    horizons = range(one, three + 1, max(one // 12, 1))
    methods: dict[str, tuple[Callable[[Floats], Any], int]] = {
        "Hamilton": (lambda y: hamilton_filter(y, two, lags)[0], two + 2 * lags + 2),
        "Christiano-Fitzgerald": (lambda y: cffilter(y, max(1.5 * year, 2), 8 * year)[0], 4),
        "Beveridge-Nelson": (lambda y: beveridge_nelson(y, memory), 2 * memory + 2),
        "boosted HP": (lambda y: boosted_hp(y, like_hp(filter).lamb), 5),
        "Quast-Wolters": (lambda y: quast_wolters(y, horizons, lags), three + 2 * lags + 2),
    }
    method, fewest = methods[name]
    paths = [
        np.asarray(method(y)) if len(y) >= fewest and np.isfinite(y).all() else np.nan * y
        for y in (reading.adjusted for reading in readings)
    ]
    return _lined_up(paths, readings, timeline)


def _lined_up(paths: list[Floats], readings: list[Reading], timeline: Timeline) -> Gaps:
    spans, length = [reading.span for reading in readings], timeline.length
    return Gaps(gather(paths, spans, length), on_grid(paths[-1], spans[-1], length))


def outside_gaps(outside: Any, timeline: Timeline) -> tuple[Floats | None, Floats]:
    """The real-time (if it is a table of vintages) and final values of an outside estimate."""
    frame = outside.to_frame() if isinstance(outside, pd.Series) else outside
    table = Table.of(frame, keep_index=False)
    own, calendar = table.timeline.calendar, timeline.calendar
    if own is None or calendar is None or own.per_year != calendar.per_year:
        raise UcmError("The outside estimate needs dates, at the frequency of the study's.")
    positions = calendar.positions(table.timeline.dates(np.arange(table.timeline.length)))
    inside = (positions >= 0) & (positions < timeline.length)
    rows = np.full((len(table.rows), timeline.length), np.nan)
    rows[:, positions[inside]] = table.rows[:, inside]
    rows = rows[np.isfinite(rows).any(axis=1)]
    if not len(rows):
        raise UcmError("The outside estimate shares no date with the study.")
    if len(table.rows) == 1:
        return None, rows[-1]
    spans = [range(int(np.flatnonzero(np.isfinite(row))[-1]) + 1) for row in rows]
    return gather(list(rows), spans, timeline.length), rows[-1]
