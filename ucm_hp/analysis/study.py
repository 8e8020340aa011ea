"""What `realtime` returns."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from ucm_hp.analysis.rivals import Gaps, outside_gaps, rival_gaps
from ucm_hp.analysis.scores import RevisionStatistics, correlation
from ucm_hp.analysis.vintages import Reading, first_releases, gather, on_grid
from ucm_hp.arrays import Floats
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.summary import cutoff, lay_out
from ucm_hp.decomposition.timeline import Date, Timeline
from ucm_hp.errors import UcmError

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

SOURCES = {
    "from_data": "data revisions",
    "from_parameters": "re-estimated parameters",
    "from_new_data": "new observations",
}
OWN_FINAL = (
    "Each method is scored against its own final estimate, so the table ranks their stability, "
    "not their truth."
)


@dataclass(frozen=True, eq=False, repr=False)
class RealTime:
    """The gap as it was estimated at the time, beside the gap as it is estimated now.

    Attributes
    ----------
    final
        The decomposition of the last vintage.
    skipped
        The reason for each vintage that was not used.
    """

    final: Decomposition
    skipped: dict[Hashable, str]
    _readings: list[Reading]
    _quasi_real: Floats
    _timeline: Timeline
    _is_quasi: bool

    @property
    def table(self) -> pd.DataFrame:
        """By date: the four estimates, the revision with its three sources, and what was used.

        `real_time` is from the first `vintage` that holds the date, under the `model` fitted to
        it, and `revision_se` is what that model expected. `quasi_real` is from the last vintage
        cut at the date, `quasi_final` is its filtered estimate and `final` its smoothed one.
        """
        source = first_releases([reading.span for reading in self._readings], self._timeline.length)
        table = self._timeline.frame(self._columns)[source >= 0]
        used = [self._readings[number] for number in source[source >= 0]]
        return table.assign(vintage=[str(r.name) for r in used], model=[r.model for r in used])

    @property
    def vintages(self) -> pd.DataFrame:
        """The whole gap as each vintage showed it: dates by vintages."""
        paths = {r.name: on_grid(r.cycle, r.span, self._timeline.length) for r in self._readings}
        return pd.DataFrame(paths, self._timeline.index)

    @property
    def warnings(self) -> dict[Hashable, list[str]]:
        """The warnings' messages, for each vintage that has any."""
        return {reading.name: reading.warnings for reading in self._readings if reading.warnings}

    def statistics(
        self, start: Date = None, end: Date = None, *, estimate: str = "real_time"
    ) -> RevisionStatistics:
        """Score `estimate` ("real_time", "quasi_real" or "quasi_final") from `start` to `end`."""
        if estimate not in ("real_time", "quasi_real", "quasi_final"):
            raise UcmError(
                f'estimate must be "real_time", "quasi_real" or "quasi_final", not {estimate!r}.'
            )
        columns, dates = self._columns, self._between(start, end)
        errors = columns["revision_se"][dates] if estimate == "real_time" else None
        return RevisionStatistics._of(columns[estimate][dates], columns["final"][dates], errors)

    def compare(
        self, start: Date = None, end: Date = None, *, outside: Any = None, potential: Any = None
    ) -> pd.DataFrame:
        """The statistics of this method, plain HP, Hamilton's and Christiano and Fitzgerald's.

        Each method is scored against its own final estimate, so the table ranks their stability,
        not their truth. Only this method's and plain HP's gaps come with bands.

        Parameters
        ----------
        outside
            Somebody else's gap. It adds `cor_outside`, each real-time gap's correlation with its
            final version, and a row of its own if it is a table of vintages.
        potential
            In place of `outside`, potential output in the last vintage's units, like the CBO's.
        """
        columns, dates = self._columns, self._between(start, end)
        methods = {
            "embedded": (columns["real_time"], columns["final"], columns["revision_se"])
        } | self._rivals
        early, benchmark = self._outside(outside, potential)
        if early is not None and benchmark is not None:
            methods["outside"] = early, benchmark, None
        rows = {}
        for name, (real_time, final, errors) in methods.items():
            rows[name] = asdict(
                RevisionStatistics._of(
                    real_time[dates], final[dates], None if errors is None else errors[dates]
                )
            )
            if benchmark is not None:
                rows[name]["cor_outside"] = correlation(real_time[dates], benchmark[dates])
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        table.attrs["note"] = OWN_FINAL
        return table

    def summary(
        self, start: Date = None, end: Date = None, *, outside: Any = None, potential: Any = None
    ) -> str:
        """The findings in words, and the table of `compare`."""
        table = self.compare(start, end, outside=outside, potential=potential).rename(
            columns=str.upper
        )
        text = table.rename_axis(None).to_string(float_format="{:.2f}".format, na_rep="-")
        findings = lay_out(self._title(start, end), self._findings(start, end))
        return f"{findings}\n\n{lay_out(text, [('Note', OWN_FINAL)])}"

    def plot(
        self, panel: str | None = None, *, ax: Axes | None = None, recessions: Any = None
    ) -> Figure:
        """The panels "vintages", each gap over the final one, and "revisions"; or one of them."""
        from ucm_hp.report.study_plots import study_chart

        return study_chart(self, recessions).figure(panel, ax)

    def __repr__(self) -> str:
        return f"<RealTime study of {len(self._readings)} vintages, {len(self.skipped)} skipped>"

    @cached_property
    def _columns(self) -> dict[str, Floats]:
        spans, length = [reading.span for reading in self._readings], self._timeline.length
        real_time = gather([reading.cycle for reading in self._readings], spans, length)
        quasi_final = on_grid(self.final.filtered._means["cycle"], spans[-1], length)
        final = on_grid(self._readings[-1].cycle, spans[-1], length)
        return {
            "real_time": real_time,
            "quasi_real": self._quasi_real,
            "quasi_final": quasi_final,
            "final": final,
            "revision_se": gather(
                [reading.revision_se for reading in self._readings], spans, length
            ),
            "revision": final - real_time,
            "from_data": self._quasi_real - real_time,
            "from_parameters": quasi_final - self._quasi_real,
            "from_new_data": final - quasi_final,
        }

    @cached_property
    def _rivals(self) -> dict[str, Gaps]:
        return rival_gaps(self._readings, self.final.filter, self._timeline)

    def _outside(self, outside: Any, potential: Any) -> tuple[Floats | None, Floats | None]:
        if outside is not None and potential is not None:
            raise UcmError("Give either an outside gap or potential output, not both.")
        if outside is None and potential is None:
            return None, None
        early, gap = outside_gaps(potential if outside is None else outside, self._timeline)
        if outside is None:
            last = self._readings[-1]
            with np.errstate(invalid="ignore", divide="ignore"):
                level = 100 * np.log(gap) if self.final._sample.log else gap
            early, gap = None, on_grid(last.adjusted, last.span, self._timeline.length) - level
        if not np.isfinite(gap).any() or abs(np.nanmean(gap)) > 10 * np.nanstd(
            self._columns["final"]
        ):
            raise UcmError(
                "The outside gap is far from zero on average. Give a level as potential "
                "(--potential), "
                "in the last vintage's prices, and a gap as outside (--outside)."
            )
        return early, gap

    def _between(self, start: Date, end: Date) -> slice:
        known = np.flatnonzero(np.isfinite(self._columns["revision"]))
        first = known[0] if start is None else max(self._timeline.span(start).start, known[0])
        stop = known[-1] + 1 if end is None else min(self._timeline.span(end).stop, known[-1] + 1)
        if stop - first < 3:
            raise UcmError(
                "The statistics need three dates or more. Real-time estimates run from "
                f"{self._timeline.label(known[0])} to {self._timeline.label(known[-1])}."
            )
        return slice(int(first), int(stop))

    def _title(self, start: Date, end: Date) -> str:
        dates, label = self._between(start, end), self._timeline.label
        source = (
            f"{self.final._sample.name} cut at each date"
            if self._is_quasi
            else f"{len(self._readings)} vintages"
        )
        return (
            f"{'Quasi-real' if self._is_quasi else 'Real'}-time gaps, {label(dates.start)} to "
            f"{label(dates.stop - 1)}, from {source}"
        )

    def _findings(self, start: Date, end: Date) -> list[tuple[str, str]]:
        scores, dates = self.statistics(start, end), self._between(start, end)
        sizes = {
            name: np.sqrt(np.nanmean(self._columns[key][dates] ** 2))
            for key, name in SOURCES.items()
        }
        models = Counter(reading.model for reading in self._readings).most_common(3)
        rows = [
            (
                "Reliability",
                f"The real-time gap correlates {scores.cor:.2f} with the final one, and has the "
                f"other sign at {scores.opsign:.0%} of dates.",
            ),
            (
                "Revisions",
                f"RMS {scores.rms:.3g}. By source: "
                + ", ".join(f"{name} {size:.2g}" for name, size in sizes.items())
                + ".",
            ),
            (
                "Bands",
                f"{scores.coverage:.0%} of revisions fell inside the 95% band given at the time.",
            ),
            (
                "Filter",
                f"{self.final.filter}; cutoff {cutoff(self.final.filter, self._timeline.per_year)}",
            ),
            ("Models", "; ".join(f"{model} in {count}" for model, count in models)),
        ]
        if self.skipped:
            listed = [
                f"{name} ({reason.rstrip('.')})" for name, reason in list(self.skipped.items())[:3]
            ]
            rows.append(
                (
                    "Skipped",
                    "; ".join(listed)
                    + f"; and {len(self.skipped) - 3} more" * (len(self.skipped) > 3),
                )
            )
        return rows
