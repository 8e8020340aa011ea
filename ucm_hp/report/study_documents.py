"""The tables, settings and page of a real-time study and of a panel."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ucm_hp.decomposition.result import solution_of
from ucm_hp.report.document import Document, Section, dated
from ucm_hp.report.run_record import gap_settings
from ucm_hp.report.study_plots import panel_chart, study_chart
from ucm_hp.report.study_summary import study_findings, study_title
from ucm_hp.series.sample import SeriesLike
from ucm_hp.series.timeline import Date
from ucm_hp.studies.panel_result import Panel
from ucm_hp.studies.real_time.study import RealTime, history_of

_LEGEND = (
    "cor is the correlation of the real-time with the final gap; rms the revision's root mean "
    "square; ns and nsr its s.d. and RMS over the final gap's s.d.; opsign the share of wrong "
    "signs; xsize the share of revisions larger than the gap; coverage the share inside the "
    "95% band."
)


def study_document(
    study: RealTime,
    recessions: SeriesLike = None,
    start: Date = None,
    end: Date = None,
    **outside: Any,
) -> Document:
    comparison = study.compare(start, end, **outside)
    tables = {
        "realtime": dated(study.table, history_of(study).timeline),
        "comparison": comparison.reset_index(),
    }
    if study.skipped:
        tables["skipped"] = pd.DataFrame(
            {"vintage": map(str, study.skipped), "reason": study.skipped.values()}
        )
    settings = {
        "log": solution_of(study.final).sample.log,
        "filter": asdict(study.final.filter),
        "last_vintage": gap_settings(study.final),
    }

    def sections() -> list[Section]:
        (_, lead), *facts = study_findings(study, start, end)
        return [
            Section(
                "How the gap was revised",
                lead,
                facts,
                replace(study_chart(study, recessions), title=""),
            ),
            Section(
                "Beside other methods",
                f"{comparison.attrs['note']} In the table, {_LEGEND}",
                table=tables["comparison"],
            ),
            Section("The table", table=tables["realtime"].iloc[::-1], folded=True),
        ]

    return Document(
        study_title(study, start, end),
        tables,
        settings,
        lambda: study_chart(study, recessions),
        sections,
    )


def panel_document(panel: Panel) -> Document:
    stacked = panel.to_frame()
    table = dated(
        stacked.droplevel("series"), solution_of(next(iter(panel.values()))).sample.timeline
    )
    table.insert(0, "series", stacked.index.get_level_values("series").map(str))
    tables = {"gap": table, "latest": panel.latest().rename(index=str).reset_index()}
    notes = [(str(name), "failed", str(error)) for name, error in panel.failures.items()]
    notes += [
        (str(name), "warning", text) for name, texts in panel.warnings.items() for text in texts
    ]
    if notes:
        tables["problems"] = pd.DataFrame(notes, columns=["series", "kind", "message"])

    def sections() -> list[Section]:
        text = f"{len(panel)} series were decomposed, and {len(panel.failures)} could not be."
        found = [
            Section("The latest gaps", text, chart=replace(panel_chart(panel), title="")),
            Section("By series", table=tables["latest"]),
        ]
        return found + [
            Section("Failures and warnings", table=tables.get("problems"), folded=True)
        ] * bool(notes)

    settings = {"series": {str(name): gap_settings(result) for name, result in panel.items()}}
    return Document(
        f"Gaps of {len(panel)} series", tables, settings, lambda: panel_chart(panel), sections
    )
