"""A real-time study in words."""

from collections import Counter

import numpy as np
import pandas as pd

from ucm_hp.decomposition.result import solution_of
from ucm_hp.report.wording import Row, cutoff, lay_out, table_text
from ucm_hp.series.timeline import Date
from ucm_hp.studies.real_time.study import RealTime, history_of

SOURCES = {
    "from_data": "data revisions",
    "from_parameters": "re-estimated parameters",
    "from_new_data": "new observations",
}


def summarize_study(study: RealTime, start: Date, end: Date, comparison: pd.DataFrame) -> str:
    table = table_text(comparison.rename(columns=str.upper).rename_axis(None), style=".2f")
    note = lay_out("", [("Note", comparison.attrs["note"])])
    return lay_out(study_title(study, start, end), study_findings(study, start, end), table, note)


def study_title(study: RealTime, start: Date, end: Date) -> str:
    history = history_of(study)
    dates, label = history.between(start, end), history.timeline.label
    source = (
        f"{solution_of(study.final).sample.name} cut at each date"
        if history.is_quasi
        else f"{len(history.readings)} vintages"
    )
    if linked := solution_of(study.final).specification.indicators:
        source += f", with {', '.join(linked.names)}"
    return (
        f"{'Quasi-real' if history.is_quasi else 'Real'}-time gaps, {label(dates.start)} to "
        f"{label(dates.stop - 1)}, from {source}"
    )


def study_findings(study: RealTime, start: Date, end: Date) -> list[Row]:
    history = history_of(study)
    scores, dates = study.statistics(start, end), history.between(start, end)
    sizes = {
        name: np.sqrt(np.nanmean(history.columns[key][dates] ** 2)) for key, name in SOURCES.items()
    }
    if history.has_outlooks:
        sizes = {
            name.replace("parameters", "parameters and outlooks"): size
            for name, size in sizes.items()
        }
    models = Counter(reading.model for reading in history.readings).most_common(3)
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
            f"{study.final.filter}; cutoff {cutoff(study.final.filter, history.timeline.per_year)}",
        ),
        ("Models", "; ".join(f"{model} in {count}" for model, count in models)),
    ]
    if study.skipped:
        listed = [
            f"{name} ({reason.rstrip('.')})" for name, reason in list(study.skipped.items())[:3]
        ]
        rows.append(
            (
                "Skipped",
                "; ".join(listed)
                + f"; and {len(study.skipped) - 3} more" * (len(study.skipped) > 3),
            )
        )
    return rows
