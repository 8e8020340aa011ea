"""The plain filter on every series of a table. A series that fails does not stop the others."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.hp.plain import hpfilter
from ucm_hp.progress import progress_bar
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table


class Filtered(NamedTuple):
    sample: Sample
    cycle: Floats
    trend: Floats


@dataclass(frozen=True, eq=False)
class PlainPanel:
    """The filtered `series`, all on one timeline, and by name the reasons for any `failures`."""

    lamb: float
    one_sided: bool
    series: list[Filtered]
    failures: dict[str, str]

    @classmethod
    def of(cls, table: Table, lamb: float, one_sided: bool, log: bool) -> PlainPanel:
        series, failures = [], {}
        with progress_bar(len(table.names), "series") as advance:
            for name, row in zip(map(str, table.names), table.rows, strict=True):
                try:
                    sample = Sample.on(table.timeline, row.copy(), name, log)
                    parts = hpfilter(sample.values, lamb, one_sided=one_sided)
                    series.append(Filtered(sample, *parts))
                except UcmError as error:
                    failures[name] = str(error)
                advance(1)
        if not series:
            raise UcmError("{}: {}".format(*next(iter(failures.items()))))
        return cls(lamb, one_sided, series, failures)
