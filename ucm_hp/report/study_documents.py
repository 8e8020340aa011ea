"""The tables, settings and page of a real-time study."""

from __future__ import annotations

from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from ucm_hp.decomposition.result import solution_of
from ucm_hp.report.document import Document, Section, dated
from ucm_hp.report.run_record import gap_settings
from ucm_hp.report.study_plots import study_chart
from ucm_hp.report.study_summary import study_findings, study_title
from ucm_hp.series.sample import SeriesLike
from ucm_hp.series.timeline import Date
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
