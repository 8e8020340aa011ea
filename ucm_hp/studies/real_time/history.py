"""Each vintage's estimates, lined up by date. These are the arrays behind a `RealTime`."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.errors import UcmError
from ucm_hp.hp.plain import hpfilter
from ucm_hp.models.filters import like_hp
from ucm_hp.series.timeline import Date, Timeline
from ucm_hp.studies.real_time.readings import Reading, gather, on_grid
from ucm_hp.studies.real_time.rivals import Gaps, outside_gaps, plain_gaps, rival_gaps


@dataclass(frozen=True, eq=False)
class History:
    """`quasi_real` has, for each date, the gap estimated from the last vintage up to that date."""

    final: Decomposition
    readings: list[Reading]
    quasi_real: Floats
    timeline: Timeline
    is_quasi: bool
    has_outlooks: bool
    _rivals: dict[str, Gaps] = field(default_factory=dict)

    @cached_property
    def columns(self) -> dict[str, Floats]:
        spans, length = [reading.span for reading in self.readings], self.timeline.length
        real_time = gather([reading.cycle for reading in self.readings], spans, length)
        quasi_final = on_grid(solution_of(self.final).filtered.means["cycle"], spans[-1], length)
        final = on_grid(self.readings[-1].cycle, spans[-1], length)
        return {
            "real_time": real_time,
            "quasi_real": self.quasi_real,
            "quasi_final": quasi_final,
            "final": final,
            "revision_se": gather(
                [reading.revision_se for reading in self.readings], spans, length
            ),
            "revision": final - real_time,
            "from_data": self.quasi_real - real_time,
            "from_parameters": quasi_final - self.quasi_real,
            "from_new_data": final - quasi_final,
        }

    @cached_property
    def plain(self) -> Gaps:
        return plain_gaps(self.readings, self.final.filter, self.timeline)

    @cached_property
    def final_hp(self) -> Floats:
        """The plain HP gap of the last vintage."""
        last, lamb = self.readings[-1], like_hp(self.final.filter).lamb
        return on_grid(hpfilter(last.adjusted, lamb).cycle, last.span, self.timeline.length)

    def rival(self, name: str) -> Gaps:
        if name not in self._rivals:
            self._rivals[name] = rival_gaps(name, self.readings, self.final.filter, self.timeline)
        return self._rivals[name]

    def outside(self, outside: Any, potential: Any) -> tuple[Floats | None, Floats | None]:
        if outside is not None and potential is not None:
            raise UcmError("Give either an outside gap or potential output, not both.")
        if outside is None and potential is None:
            return None, None
        early, gap = outside_gaps(potential if outside is None else outside, self.timeline)
        if outside is None:
            last = self.readings[-1]
            with np.errstate(invalid="ignore", divide="ignore"):
                level = 100 * np.log(gap) if solution_of(self.final).sample.log else gap
            early, gap = None, on_grid(last.adjusted, last.span, self.timeline.length) - level
        if not np.isfinite(gap).any() or abs(np.nanmean(gap)) > 10 * np.nanstd(
            self.columns["final"]
        ):
            raise UcmError(
                "The outside gap is far from zero on average. Give a level as potential "
                "(--potential), in the last vintage's prices, and a gap as outside (--outside)."
            )
        return early, gap

    def between(self, start: Date, end: Date) -> slice:
        known = np.flatnonzero(np.isfinite(self.columns["revision"]))
        first = known[0] if start is None else max(self.timeline.span(start).start, known[0])
        stop = known[-1] + 1 if end is None else min(self.timeline.span(end).stop, known[-1] + 1)
        if stop - first < 3:
            raise UcmError(
                "The statistics need three dates or more. Real-time estimates run from "
                f"{self.timeline.label(known[0])} to {self.timeline.label(known[-1])}."
            )
        return slice(int(first), int(stop))
