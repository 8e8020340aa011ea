"""Other real-time gaps, for comparison."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.result import solution_of
from ucm_hp.decomposition.splitting import decompose
from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.models.filters import Filter
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time.readings import Reading, gather, on_grid

Gaps = tuple[Floats, Floats, Floats | None]  # real-time, final, and the revision's standard error


def rival_gaps(readings: list[Reading], filter: Filter, timeline: Timeline) -> dict[str, Gaps]:
    """The plain filter, Hamilton's and Christiano and Fitzgerald's, on each adjusted vintage."""
    from statsmodels.tsa.filters.api import cffilter, hamilton_filter

    year, length = timeline.per_year or 4, timeline.length
    spans = [reading.span for reading in readings]
    horizon, lags = max(round(2 * year), 1), int(np.clip(round(year), 1, 12))

    def gaps(paths: list[Floats], errors: list[Floats] | None = None) -> Gaps:
        final = on_grid(paths[-1], spans[-1], length)
        return (
            gather(paths, spans, length),
            final,
            gather(errors, spans, length) if errors else None,
        )

    def through(method: Callable[[Floats], Any], fewest: int) -> Gaps:
        """These filters take no gaps, so a vintage that has any is left out."""
        series = (reading.adjusted for reading in readings)
        return gaps(
            [
                np.asarray(method(y)[0])
                if len(y) >= fewest and np.isfinite(y).all()
                else np.nan * y
                for y in series
            ]
        )

    with collected_warnings():
        plain = [decompose(reading.adjusted, filter, "implied") for reading in readings]
    name = "plain HP" if (filter.m, filter.n) == (2, 0) else "plain filter"
    return {
        name: gaps(
            [solution_of(r).smoothed.means["cycle"] for r in plain],
            [np.sqrt(solution_of(r).revision_variance) for r in plain],
        ),
        "Hamilton": through(lambda y: hamilton_filter(y, horizon, lags), horizon + 2 * lags + 2),
        "Christiano-Fitzgerald": through(lambda y: cffilter(y, max(1.5 * year, 2), 8 * year), 4),
    }


def outside_gaps(outside: Any, timeline: Timeline) -> tuple[Floats | None, Floats]:
    """The real-time (if it is a table of vintages) and final values of an outside estimate."""
    table = Table.of(outside.to_frame() if isinstance(outside, pd.Series) else outside)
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
