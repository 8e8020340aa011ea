"""What `realtime` returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import asdict, dataclass
from typing import TYPE_CHECKING, Any

import pandas as pd

from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.errors import UcmError, warn
from ucm_hp.models.filters import like_hp
from ucm_hp.series.timeline import Date
from ucm_hp.studies.real_time.history import History
from ucm_hp.studies.real_time.readings import first_releases, on_grid
from ucm_hp.studies.real_time.rivals import FURTHER, USUAL, Gaps
from ucm_hp.studies.real_time.scores import RevisionStatistics, correlation, score

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_TARGETS = {
    "own": "Each method is scored against its own final estimate, so the table ranks their "
    "stability, not their truth.",
    "hp": "Every method is scored against the plain HP gap of the last vintage.",
}


@dataclass(frozen=True, eq=False, repr=False)
class RealTime:
    """The gap as it was estimated at the time, beside the gap as it is estimated now.

    Attributes
    ----------
    skipped
        The reason for each vintage that was not used.
    """

    _history: History
    skipped: dict[Hashable, str]

    @property
    def final(self) -> Decomposition:
        """The decomposition of the last vintage."""
        return self._history.final

    @property
    def table(self) -> pd.DataFrame:
        """By date: the four estimates, the revision with its three sources, and what was used.

        `real_time` is from the first `vintage` that holds the date, under the `model` fitted to
        it, and `revision_se` is what that model expected. `quasi_real` is from the last vintage
        cut at the date, `quasi_final` is its filtered estimate and `final` its smoothed one.
        """
        source = first_releases(
            [reading.span for reading in self._history.readings], self._history.timeline.length
        )
        table = self._history.timeline.frame(self._history.columns)[source >= 0]
        used = [self._history.readings[number] for number in source[source >= 0]]
        return table.assign(vintage=[str(r.name) for r in used], model=[r.model for r in used])

    @property
    def vintages(self) -> pd.DataFrame:
        """The whole gap as each vintage showed it: dates by vintages."""
        paths = {
            r.name: on_grid(r.cycle, r.span, self._history.timeline.length)
            for r in self._history.readings
        }
        return pd.DataFrame(paths, self._history.timeline.index)

    @property
    def warnings(self) -> dict[Hashable, list[str]]:
        """The warnings' messages, for each vintage that has any."""
        return {
            reading.name: reading.warnings for reading in self._history.readings if reading.warnings
        }

    def statistics(
        self, start: Date = None, end: Date = None, *, estimate: str = "real_time"
    ) -> RevisionStatistics:
        """Score `estimate` ("real_time", "quasi_real" or "quasi_final") from `start` to `end`."""
        if estimate not in ("real_time", "quasi_real", "quasi_final"):
            raise UcmError(
                f'estimate must be "real_time", "quasi_real" or "quasi_final", not {estimate!r}.'
            )
        columns, dates = self._history.columns, self._history.between(start, end)
        errors = columns["revision_se"][dates] if estimate == "real_time" else None
        return score(columns[estimate][dates], columns["final"][dates], errors)

    def compare(
        self,
        start: Date = None,
        end: Date = None,
        *,
        outside: Any = None,
        potential: Any = None,
        methods: Iterable[str] = (),
        target: str = "own",
    ) -> pd.DataFrame:
        """The statistics of this method, plain HP, Hamilton's and Christiano and Fitzgerald's.

        Only this method's and plain HP's gaps come with bands.

        Parameters
        ----------
        methods
            More rivals: any of "Beveridge-Nelson", "boosted HP" and "Quast-Wolters".
        target
            "own" scores each method against its own final estimate, which flatters those that only
            look back. "hp" scores all against the final plain HP gap.
        outside
            Somebody else's gap. It adds `cor_outside`, each real-time gap's correlation with its
            final version, and a row of its own if it is a table of vintages.
        potential
            In place of `outside`, potential output in the last vintage's units, like the CBO's.
        """
        history = self._history
        columns, dates = history.columns, history.between(start, end)
        if target not in _TARGETS:
            raise UcmError(f'target must be "own" or "hp", not {target!r}.')
        plain = "plain HP" if like_hp(self.final.filter) == self.final.filter else "plain filter"
        gaps = {
            "embedded": Gaps(columns["real_time"], columns["final"], columns["revision_se"]),
            plain: history.plain,
        }
        for name in (*USUAL, *([methods] if isinstance(methods, str) else methods or ())):
            if name not in (*gaps, *USUAL, *FURTHER):
                raise UcmError(f"There is no method {name!r}. Choose from {', '.join(FURTHER)}.")
            gaps[name] = gaps.get(name) or history.rival(name)
        early, benchmark = history.outside(outside, potential)
        if early is not None and benchmark is not None:
            gaps["outside"] = Gaps(early, benchmark)
        rows = {}
        for name, (real_time, own, errors) in gaps.items():
            final = history.final_hp if target == "hp" else own
            rows[name] = asdict(
                score(real_time[dates], final[dates], None if errors is None else errors[dates])
            )
            is_thin = name != "outside" and 2 * rows[name]["nobs"] < rows["embedded"]["nobs"]
            if is_thin and solution_of(self.final).sample.has_gaps:
                warn(
                    f"{name} cannot run on data with gaps, and is scored on only "
                    f"{rows[name]['nobs']} of the {rows['embedded']['nobs']} dates. Narrow start "
                    "and end to compare like with like."
                )
            if benchmark is not None:
                rows[name]["cor_outside"] = correlation(real_time[dates], benchmark[dates])
        table = pd.DataFrame.from_dict(rows, orient="index").rename_axis("method")
        table.attrs["note"] = _TARGETS[target]
        return table

    def summary(
        self,
        start: Date = None,
        end: Date = None,
        *,
        outside: Any = None,
        potential: Any = None,
        methods: Iterable[str] = (),
        target: str = "own",
    ) -> str:
        """The findings in words, and the table of `compare`."""
        from ucm_hp.report.study_summary import summarize_study

        table = self.compare(
            start, end, outside=outside, potential=potential, methods=methods, target=target
        )
        return summarize_study(self, start, end, table)

    def plot(
        self, panel: str | None = None, *, ax: Axes | None = None, recessions: Any = None
    ) -> Figure:
        """Two panels, or one: "vintages" has each vintage's gap, and "revisions" the revisions."""
        from ucm_hp.report.study_plots import study_chart

        return study_chart(self, recessions).figure(panel, ax)

    def __repr__(self) -> str:
        count = len(self._history.readings)
        return f"<RealTime study of {count} vintages, {len(self.skipped)} skipped>"


def history_of(study: RealTime) -> History:
    """The internal arrays of a public result."""
    return study._history  # noqa: SLF001 (other modules use this accessor)
