"""Writing results to files: all of a run's files, or none of them."""

from __future__ import annotations

import os
import shutil
import uuid
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from ucm_hp.decomposition.result import Decomposition
from ucm_hp.errors import UcmError
from ucm_hp.hp.bayes.bayes_result import BayesianHP
from ucm_hp.io.formats import to_csv, to_json, to_xlsx
from ucm_hp.report.bayes_report import posterior_document
from ucm_hp.report.charts import PLOT_FORMATS
from ucm_hp.report.document import Document
from ucm_hp.report.gap_document import Extras, gap_document
from ucm_hp.report.page import render_page
from ucm_hp.report.panel_report import PanelReport
from ucm_hp.report.study_documents import study_document
from ucm_hp.series.sample import SeriesLike
from ucm_hp.studies.panel_result import Panel
from ucm_hp.studies.real_time.study import RealTime
from ucm_hp.version import __version__

TABLE_FORMATS = ("csv", "xlsx", "json", "html")
FORMAT_VERSION = 1  # of the record in .json, .xlsx and .html files


def save(
    result: Decomposition | RealTime | Panel | BayesianHP,
    path: str | os.PathLike[str],
    *,
    recessions: SeriesLike = None,
) -> None:
    """Write a table (.csv, .xlsx, .json), a report (.html) or a plot (.png, .svg, .pdf).

    The .xlsx, .json and .html files record the settings and the model. If writing fails, an
    existing file stays as it was.

    Examples
    --------
    >>> from ucm_hp import decompose, example
    >>> save(decompose(example("us-gdp"), log=True), "gap.xlsx")
    """
    check_targets([Path(path)], TABLE_FORMATS + PLOT_FORMATS)
    if isinstance(result, Decomposition):
        document = gap_document(result, Extras(recessions))
    elif isinstance(result, RealTime):
        document = study_document(result, recessions)
    elif isinstance(result, Panel):
        document = PanelReport(result).document()
    elif isinstance(result, BayesianHP):
        document = posterior_document(result, recessions)
    else:
        raise UcmError(
            "save takes the result of decompose, realtime, decompose_many or bayesian_hp, not a "
            f"{type(result).__name__}."
        )
    write_document(document, [Path(path)])


def check_targets(
    paths: Sequence[Path], formats: Sequence[str], inputs: Iterable[Path] = ()
) -> None:
    """Refuse, before any work is done, a file that cannot or must not be written."""
    for path in paths:
        if _format(path) not in formats:
            raise UcmError(
                f"Cannot tell the format of {path}. End the name in "
                f"{', '.join(f'.{f}' for f in formats)}."
            )
        if path.is_dir() or not path.resolve().parent.is_dir():
            raise UcmError(
                f"Cannot write {path}: "
                + ("it is a folder." if path.is_dir() else "its folder does not exist.")
            )
        if path.exists() and any(source.exists() and path.samefile(source) for source in inputs):
            raise UcmError(
                f"{path} is an input of this run and would be lost. Give the output another name."
            )
        if path.exists() and not os.access(path, os.W_OK):
            raise UcmError(f"{path} is read-only. Give the output another name.")


def write_document(
    document: Document, paths: Sequence[Path], provenance: dict[str, Any] | None = None
) -> None:
    """Write all of the files, or none."""
    record = {
        "format": FORMAT_VERSION,
        "ucm_hp": __version__,
        **(provenance or {}),
        "warnings": list(document.warnings),
        "settings": document.settings,
    }
    _replace_all({path.resolve(): _render(document, _format(path), record) for path in paths})


def _replace_all(contents: dict[Path, bytes]) -> None:
    """Make every file in full beside its target, then move them; undo the moves if one fails."""
    drafts = {target: target.with_name(f".{uuid.uuid4().hex}.tmp") for target in contents}
    backups = {target: drafts[target].with_suffix(".old") for target in contents if target.exists()}
    moved = []
    try:
        for target, draft in drafts.items():
            draft.write_bytes(contents[target])
            if target in backups:
                shutil.copymode(target, draft)
                _keep(target, backups[target])
        for target, draft in drafts.items():
            draft.replace(target)
            moved.append(target)
    except BaseException as error:  # Ctrl-C too
        left = "".join(_undo(done, backups.pop(done, None)) for done in moved)
        if not isinstance(error, OSError):
            raise
        raise UcmError(
            f"Cannot write {target}: {error.strerror or error}. If it is open in another program, "
            f"close it.{left}"
        ) from error
    finally:
        for spare in (*drafts.values(), *backups.values()):
            with suppress(OSError):
                spare.unlink()


def _keep(target: Path, backup: Path) -> None:
    try:
        os.link(target, backup)
    except OSError:  # a file system without hard links
        shutil.copy2(target, backup)


def _undo(target: Path, backup: Path | None) -> str:
    """Put back what was there. If even that fails, say what is left."""
    try:
        if backup:
            backup.replace(target)
        else:
            target.unlink()
    except OSError:
        return f" {target} is already written" + (
            f"; its old content is in {backup}." if backup else "."
        )
    return ""


def _format(path: Path) -> str:
    return path.suffix.lower().removeprefix(".")


def _render(document: Document, format: str, record: dict[str, Any]) -> bytes:
    if format == "csv":
        return to_csv(next(iter(document.tables.values())))
    if format == "json":
        return to_json(document.tables | document.further_tables(), record)
    if format == "xlsx":
        tables = document.tables | document.workbook_tables() | document.further_tables()
        return to_xlsx(tables, record)
    return render_page(document, record) if format == "html" else document.chart().render(format)
