"""Which forecast each real-time estimate uses: the one current when its date was first published.

A round is one issue of a forecast, such as one quarter's survey.
"""

from __future__ import annotations

from bisect import bisect_right
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.errors import UcmError
from ucm_hp.series.timeline import Timeline
from ucm_hp.studies.real_time.readings import Vintage


@dataclass(frozen=True)
class Rounds:
    """The `outlooks`, oldest first, and the position in which each was `made`."""

    made: list[int]
    outlooks: list[Outlook]

    @classmethod
    def of(cls, given: Mapping[Any, Outlook] | None, timeline: Timeline) -> Rounds:
        given = {} if given is None else given
        if not isinstance(given, Mapping) or not all(
            isinstance(o, Outlook) for o in given.values()
        ):
            raise UcmError(
                "outlooks must map the period in which each forecast was made to its Outlook, as "
                "read_outlooks does."
            )
        rounds = []
        for date, outlook in given.items():
            at = timeline.span(date).stop - 1  # a round dated by its year may be from December
            if not isinstance(outlook.values, pd.Series):  # a list starts in the round's own period
                dates = timeline.dates(at + np.arange(len(outlook.values)))
                outlook = replace(outlook, values=pd.Series(outlook.values, dates))
            rounds.append((at, str(date), outlook))
        rounds.sort(key=lambda entry: entry[:2])
        return cls([entry[0] for entry in rounds], [entry[2] for entry in rounds])

    def at(self, position: int) -> Outlook | None:
        """The outlook made in the next period, when this date's figure is out; else the latest."""
        before = bisect_right(self.made, position)
        if self.made[before : before + 1] == [position + 1]:
            return self.outlooks[before]
        return self.outlooks[before - 1] if before else None

    def attach(self, vintages: list[Vintage]) -> list[Vintage]:
        """Give each vintage the outlook for every date that is new in it."""
        if not self.made:
            return vintages
        attached, reached = [], vintages[0].span.stop - 1 if vintages else 0
        for vintage in vintages:
            stop = vintage.span.stop
            fresh = range(max(min(reached, stop - 1), vintage.span.start), stop)
            attached.append(vintage._replace(outlooks=tuple(map(self.at, fresh))))
            reached = max(reached, stop)
        return attached
