"""The cycle of an aggregated series beside the aggregate of the finer series' cycle."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.blocks import Blocks
from ucm_hp.hp.lambdas.conversion import convert_lambda
from ucm_hp.hp.lambdas.stram_wei import Aggregation, periods_in_one
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.report.wording import cutoff, lay_out
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Values
from ucm_hp.studies.real_time.scores import correlation

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class CycleComparison:
    """Two HP cycles at the coarser frequency, each value under its period's last fine date."""

    from_freq: float
    to_freq: float
    lamb: float
    coarse_lamb: float
    _blocks: Blocks
    _direct: Floats
    _indirect: Floats

    @property
    def direct(self) -> Values:
        """The cycle of the aggregated series, with `coarse_lamb`."""
        return self._blocks.timeline.wrap(self._direct, "direct")

    @property
    def indirect(self) -> Values:
        """The aggregate of the fine series' cycle, with `lamb`."""
        return self._blocks.timeline.wrap(self._indirect, "indirect")

    @property
    def distance(self) -> float:
        """The root mean square of the difference between the two."""
        return float(np.sqrt(np.nanmean(np.square(self._direct - self._indirect))))

    def to_frame(self) -> pd.DataFrame:
        """The columns `direct` and `indirect`."""
        return self._blocks.timeline.frame({"direct": self._direct, "indirect": self._indirect})

    def summary(self) -> str:
        """The two filters, and how far apart their cycles are."""
        sides = [
            (name, f"λ = {lamb:.6g} at {freq:g} a year; cutoff {cutoff(Filter.hp(lamb), freq)}")
            for name, lamb, freq in (
                ("Direct", self.coarse_lamb, self.to_freq),
                ("Indirect", self.lamb, self.from_freq),
            )
        ]
        distance = (
            f"{self.distance:.3g} (root mean square), for a cycle with an s.d. of "
            f"{np.nanstd(self._indirect):.3g}; correlation "
            f"{correlation(self._direct, self._indirect):.4f}"
        )
        return lay_out(self._title, [*sides, ("Distance", distance)])

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The direct against the indirect cycle."""
        from ucm_hp.report.tuning_plots import comparison_chart

        return comparison_chart(self).figure(None, ax)

    def __repr__(self) -> str:
        return f"<CycleComparison of λ = {self.lamb:.6g} and {self.coarse_lamb:.6g}>"

    @property
    def _title(self) -> str:
        return (
            f"{self._blocks.sample.name or 'Series'}: "
            f"{'averaged' if self._blocks.is_sum else 'sampled'} from {self.from_freq:g} to "
            f"{self.to_freq:g} observations a year"
        )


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
        λ at each frequency. One that is left out has the other's cutoff in years, or else 9.92.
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
    return CycleComparison(
        from_freq, to_freq, fine, coarse, blocks, blocks.direct(coarse), blocks.indirect(fine)
    )
