"""The summary, tables and page of a panel."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import cycle_by_source, estimate_signals
from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.report.document import Document, Section, dated
from ucm_hp.report.round_summary import (
    judgement_in_words,
    outlook_in_brief,
    outlook_in_words,
    span_in_words,
)
from ucm_hp.report.round_tables import (
    outlook_tables,
    recent_years,
    year_table,
)
from ucm_hp.report.run_record import gap_settings
from ucm_hp.report.since_summary import Comparison
from ucm_hp.report.study_plots import panel_chart
from ucm_hp.report.wording import figure, lay_out, table_text
from ucm_hp.studies.panel_result import Panel

_MOST_BY_YEAR = 500  # series, since each one's table takes runs of the smoother
_MOST_LISTED = 40


@dataclass(frozen=True, eq=False)
class PanelReport:
    """A panel with a forecast for `steps` dates after each series' end, and each `earlier` run."""

    panel: Panel
    steps: int = 0
    earlier: Mapping[Hashable, Decomposition] | None = None
    warnings: tuple[str, ...] = ()
    _problems: list[tuple[str, str, str]] = field(default_factory=list)

    def summary(self) -> str:
        panel = self.panel
        head = (
            f"{len(panel)} series decomposed, {len(panel.failures)} failed: "
            f"{next(iter(panel.values())).filter}"
        )
        blocks = [table_text(panel.latest().reset_index(), index=False), self._inputs_text()]
        if self.steps and len(self._forecast):
            shown = self._forecast[["series", "date", "cycle", "cycle_se"]]
            blocks.append(table_text(shown, "Forecast", index=False))
        if self._changes:
            title = "What moved the latest gap since the earlier run"
            blocks.append(table_text(self._latest_changes, title, "z.2f", index=False))
        return lay_out(head, (), *blocks)

    def problems(self) -> list[tuple[str, str, str]]:
        """(series, "failed" or "warning", message), with those of the forecasts and comparisons."""
        _ = self._forecast, self._changes  # making them finds their problems
        found = [(str(name), "failed", str(error)) for name, error in self.panel.failures.items()]
        for name, texts in self.panel.warnings.items():
            found += [(str(name), "warning", text) for text in texts]
        return found + self._problems

    def document(self) -> Document:
        panel = self.panel
        tables = {
            "gap": self._main_table(),
            "latest": panel.latest().rename(index=str).reset_index(),
        }
        settings: dict[str, Any] = {
            "series": {str(name): gap_settings(result) for name, result in panel.items()}
        }
        timeline = solution_of(next(iter(panel.values()))).sample.timeline
        if len(tables["gap"]) - len(self._forecast) < len(panel) * timeline.length:
            grid = timeline.extended(timeline.length).frame({"row": np.zeros(timeline.length)})
            settings["dates"] = dated(grid, timeline)["date"].tolist()  # some series have fewer
        return Document(
            f"Gaps of {len(panel)} series",
            tables,
            settings,
            lambda: panel_chart(panel),
            lambda: self._sections(tables | self._further_tables),
            self.warnings,
            lambda: self._further_tables,
            lambda: {"by_year": self._stacked(self._years)} if self._years else {},
        )

    @cached_property
    def _further_tables(self) -> dict[str, pd.DataFrame]:
        outlooks = {name: outlook_tables(result) for name, result in self.panel.items()}
        tables = {
            "problems": pd.DataFrame(self.problems(), columns=["series", "kind", "message"]),
            "inputs": self._inputs,
            "forecast": self._forecast,
            "outlook": self._stacked({n: each.figures for n, each in outlooks.items() if each}),
            "outlook_path": self._stacked({n: each.path for n, each in outlooks.items() if each}),
            "since": self._stacked(
                {name: _own_dates(each) for name, each in self._changes.items()}
            ),
        }
        return {name: table for name, table in tables.items() if len(table)}

    def _sections(self, tables: dict[str, pd.DataFrame]) -> list[Section]:
        panel = self.panel
        text = f"{len(panel)} series were decomposed, and {len(panel.failures)} could not be."
        found = [
            Section("The latest gaps", text, chart=replace(panel_chart(panel), title="")),
            Section("By series", table=tables["latest"]),
        ]
        if self._changes:
            table = next(iter(self._changes.values())).shown(self._latest_changes)
            found.append(Section("What moved since the earlier run", table=table))
        if "inputs" in tables:
            found.append(Section("What each series was given", table=tables["inputs"]))
        if self._years:
            recent = {name: recent_years(table) for name, table in self._years.items()}
            found.append(Section("By year", table=self._stacked(recent), folded=True))
        folded = {
            "outlook": "The outlooks as they were read, beside the model's own forecast",
            "outlook_path": "The paths that they imply",
            "forecast": "Forecast",
            "problems": "Failures and warnings",
        }
        for name, heading in folded.items():
            if name in tables:
                found.append(Section(heading, table=tables[name], folded=True))
        return found

    def _main_table(self) -> pd.DataFrame:
        """Each series' dates, and then its forecast."""
        stacked, first = self.panel.to_frame(), solution_of(next(iter(self.panel.values())))
        table = dated(stacked.droplevel("series"), first.sample.timeline)
        table.insert(0, "series", stacked.index.get_level_values("series").map(str))
        if not len(self._forecast):
            return table
        table = pd.concat([table, self._forecast], ignore_index=True)
        places = pd.factorize(table["series"])[0]
        return table.take(np.argsort(places, kind="stable")).reset_index(drop=True)

    @cached_property
    def _forecast(self) -> pd.DataFrame:
        if not self.steps:
            return self._stacked({})
        tables = {}
        for name, result in self.panel.items():
            try:
                tables[name] = _forecast_table(result, self.steps)
            except UcmError as error:
                self._problems.append((str(name), "warning", f"No forecast. {error}"))
        return self._stacked(tables)

    @cached_property
    def _changes(self) -> dict[Hashable, Comparison]:
        if self.earlier is None:
            return {}
        changes = {}
        for name, result in self.panel.items():
            with collected_warnings() as said:
                try:
                    if not self.earlier or name not in self.earlier:
                        raise UcmError("The earlier run does not have this series.")
                    changes[name] = Comparison.of(self.earlier[name], result)
                    if changed := changes[name].changed_settings():
                        said.append(
                            f"Settings differ from the earlier run's: {', '.join(changed)}."
                        )
                except UcmError as error:
                    said.append(f"It is not compared with the earlier run. {error}")
            self._problems.extend((str(name), "warning", text) for text in said)
        return changes

    @cached_property
    def _latest_changes(self) -> pd.DataFrame:
        rows = {str(name): change.latest_steps() for name, change in self._changes.items()}
        columns = max((list(row) for row in rows.values()), key=len)  # some may have indicators
        table = pd.DataFrame(list(rows.values()), list(rows), columns).fillna(0.0)
        return table.rename_axis("series").reset_index()

    @cached_property
    def _years(self) -> dict[Hashable, pd.DataFrame]:
        results = self.panel.items() if len(self.panel) <= _MOST_BY_YEAR else ()
        found = {name: year_table(result, self.steps) for name, result in results}
        return {name: table for name, table in found.items() if table is not None}

    @cached_property
    def _inputs(self) -> pd.DataFrame:
        """What each series was given, with a column for each kind of input that any had."""
        rows = {name: _inputs_of(result) for name, result in self.panel.items()}
        if not any(rows.values()):
            return pd.DataFrame()
        table = pd.DataFrame([{"series": str(name)} | row for name, row in rows.items()])
        return table.fillna("none")

    def _inputs_text(self) -> str:
        table = self._inputs.drop(columns="outlook_reading", errors="ignore")
        rows = [
            (
                "" if len(row["series"]) > 12 else row["series"],
                ("" if len(row["series"]) <= 12 else f"{row['series']}: ")
                + "; ".join(f"{kind}: {text}" for kind, text in row.items() if kind != "series"),
            )
            for row in table.head(_MOST_LISTED).to_dict("records")
        ]
        if len(table) > _MOST_LISTED:
            rows.append(("", f"The other {len(table) - _MOST_LISTED} are in an .xlsx --out."))
        return f"What each series was given\n{lay_out('', rows)}" if rows else ""

    @staticmethod
    def _stacked(tables: Mapping[Hashable, pd.DataFrame]) -> pd.DataFrame:
        if not tables:
            return pd.DataFrame()
        stacked = pd.concat(list(tables.values()), ignore_index=True)
        names = np.repeat([str(name) for name in tables], [len(each) for each in tables.values()])
        stacked.insert(0, "series", names.tolist())
        return stacked


def _own_dates(comparison: Comparison) -> pd.DataFrame:
    """Its table from the series' first value to its last, which need not be the panel's."""
    sample = solution_of(comparison.later).sample
    positions = sample.timeline.pick(np.arange(sample.timeline.length, dtype=float))
    return comparison.table[(sample.first <= positions) & (positions <= sample.last)]


def _inputs_of(result: Decomposition) -> dict[str, str]:
    solution = solution_of(result)
    sample, specification, found = solution.sample, solution.specification, {}
    if linked := specification.indicators:
        added = cycle_by_source(solution)["indicators"][sample.last]
        found["indicators"] = f"{' and '.join(linked.names)}, adding {_size(added, sample.log)}"
    if outlook := specification.outlook:
        found["outlook"] = "stale, and not used"
        if brief := outlook_in_brief(outlook, sample):
            added = cycle_by_source(solution)["outlook"][sample.last]
            found["outlook"] = f"{brief}, which adds {_size(added, sample.log)}"
            found["outlook_reading"] = outlook_in_words(outlook, sample)
    if views := specification.judgements:
        found["judgements"] = ", ".join(judgement_in_words(view, sample) for view in views)
    if stretches := specification.excluded:
        found["excluded"] = ", ".join(span_in_words(each, sample.timeline) for each in stretches)
    if holidays := specification.effects.holidays:
        found["holidays"] = holidays.country or "as listed"
    return found


def _size(value: float, log: bool) -> str:
    return f"{value:+z.2f}" if log else figure(value, 2, "+")


def _forecast_table(result: Decomposition, steps: int) -> pd.DataFrame:
    """The `steps` dates after the series' own last value, which may come before the table's end."""
    solution = solution_of(result)
    sample, timeline = solution.sample, solution.sample.timeline
    dates = slice(sample.last + 1, sample.last + 1 + steps)
    beyond = max(dates.stop - timeline.length, 0)
    paths = estimate_signals(sample, solution.specification, solution.extractor.names, beyond)[1]
    columns = {name: make() for name, make in paths.columns().items()}
    if sample.log:
        columns["trend_level"] = sample.in_levels(columns["trend"])
    longer = timeline.extended(timeline.length + beyond)
    return dated(longer.frame(columns).iloc[dates], timeline)
