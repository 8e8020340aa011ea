"""The cycle of an aggregated series beside the aggregate of the finer series' cycle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.blocks import Blocks
from ucm_hp.hp.lambdas.conversion import convert_lambda
from ucm_hp.hp.lambdas.stram_wei import Aggregation, periods_in_one
from ucm_hp.models.filters import default_filter
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Values

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


class Cycles(NamedTuple):
    blocks: Blocks
    direct: Floats
    indirect: Floats


@dataclass(frozen=True, eq=False, repr=False)
class CycleComparison:
    """Two HP cycles at the coarser frequency. A year, say, is dated by its last quarter."""

    from_freq: float
    to_freq: float
    lamb: float
    coarse_lamb: float
    _cycles: Cycles

    @property
    def direct(self) -> Values:
        """The cycle of the aggregated series, with `coarse_lamb`."""
        return self._cycles.blocks.timeline.wrap(self._cycles.direct, "direct")

    @property
    def indirect(self) -> Values:
        """The aggregate of the fine series' cycle, with `lamb`."""
        return self._cycles.blocks.timeline.wrap(self._cycles.indirect, "indirect")

    @property
    def distance(self) -> float:
        """The root mean square of the difference between the two."""
        return float(np.sqrt(np.nanmean(np.square(self._cycles.direct - self._cycles.indirect))))

    def to_frame(self) -> pd.DataFrame:
        """The columns `direct` and `indirect`."""
        blocks, direct, indirect = self._cycles
        return blocks.timeline.frame({"direct": direct, "indirect": indirect})

    def summary(self) -> str:
        """The two filters, and how far apart their cycles are."""
        from ucm_hp.report.lambda_report import summarize_comparison

        return summarize_comparison(self)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The direct against the indirect cycle."""
        from ucm_hp.report.lambda_plots import comparison_chart

        return comparison_chart(self).figure(None, ax)

    def __repr__(self) -> str:
        return f"<CycleComparison of lambda = {self.lamb:.6g} and {self.coarse_lamb:.6g}>"


def cycles_of(comparison: CycleComparison) -> Cycles:
    """The internal arrays of a public result."""
    return comparison._cycles  # noqa: SLF001 (other modules use this accessor)


def compare_cycles(
    y: SeriesLike,
    from_freq: float,
    to_freq: float,
    *,
    lamb: float | None = None,
    coarse_lamb: float | None = None,
    aggregation: Aggregation = "sum",
    log: bool = False,
) -> CycleComparison:
    """Filter a series before and after aggregating it, to see whether two λs agree.

    Parameters
    ----------
    y
        The series at `from_freq`. Months and quarters are grouped by the calendar, and other data
        from the first value on. A coarse period that needs a missing value is missing, and an
        incomplete one at either end is left out of both cycles.
    from_freq, to_freq
        Observations a year; `to_freq` is the smaller.
    lamb, coarse_lamb
        λ at each frequency. If one is left out, it gets the same cutoff in years as the other. If
        both are, the cutoff is the usual 9.92 years.
    aggregation
        "sum" takes each period's mean, which keeps the cycle's units; "sample" its last value.
    log
        Work on 100·ln y, which is then what is aggregated.

    Examples
    --------
    >>> from ucm_hp import example
    >>> for annual in (6.66, 100):
    ...     cycles = compare_cycles(example(), 4, 1, lamb=1600, coarse_lamb=annual, log=True)
    ...     print(f"{cycles.distance:.2f}")
    0.02
    0.83
    """
    if periods_in_one(from_freq, to_freq) <= 1:
        raise UcmError(
            f"A series can only be aggregated to fewer observations a year, not from {from_freq:g} "
            f"to {to_freq:g}. Give the finer series, with its frequency first."
        )
    blocks = Blocks.of(Sample.of(y, log), from_freq, to_freq, aggregation)
    if lamb is None and coarse_lamb is not None:
        lamb = convert_lambda(coarse_lamb, to_freq, from_freq)
    fine = default_filter(from_freq).lamb if lamb is None else positive_number("lamb", lamb)
    if coarse_lamb is None:
        coarse_lamb = convert_lambda(fine, from_freq, to_freq)
    coarse = positive_number("coarse_lamb", coarse_lamb)
    cycles = Cycles(blocks, blocks.direct(coarse), blocks.indirect(fine))
    return CycleComparison(from_freq, to_freq, fine, coarse, cycles)
