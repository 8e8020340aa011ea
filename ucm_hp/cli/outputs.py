"""The flags that say what to write, and the writing."""

from __future__ import annotations

import shlex
import sys
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from pathlib import Path

import click
import pandas as pd

from ucm_hp.cli.flags import gathered
from ucm_hp.cli.inputs import Source
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.errors import UcmError
from ucm_hp.io.formats import to_csv
from ucm_hp.io.reading import read_series
from ucm_hp.io.writing import TABLE_FORMATS, check_targets, write_document
from ucm_hp.report.charts import PLOT_FORMATS
from ucm_hp.report.document import Document

PROVENANCE = "ucm_hp.provenance"  # in a click context's `meta`: more for the files' record


def say(message: str) -> None:
    """Messages go to standard error, so that standard output holds only the result."""
    click.echo(message, err=True)


@dataclass(frozen=True)
class Outputs:
    out: tuple[str, ...] = ()
    plot: tuple[str, ...] = ()
    panel: tuple[str, ...] = ()
    recessions: str | None = None

    def check(self, inputs: Sequence[Path]) -> None:
        """Call this before the work, so that a wrong name costs no time."""
        inputs = [*inputs, path_named(self.recessions)] if self.recessions else inputs
        check_targets([Path(name) for name in self.out if name != "-"], TABLE_FORMATS, inputs)
        check_targets([Path(name) for name in self.plot], PLOT_FORMATS, inputs)
        if self.panel and not self.plot:
            raise UcmError("--panel chooses the panels of a plot. Add --plot FILE.")

    def indicator(self, source: Source) -> pd.Series[float] | None:
        if not self.recessions:
            return None
        return read_named(read_series, self.recessions, "--recessions", source)

    def deliver(self, summary: Callable[[], str], make_document: Callable[[], Document]) -> None:
        """Write the files, and print the summary or, for `--out -`, the CSV alone."""
        text = "" if "-" in self.out else summary()
        files = [Path(name) for name in (*self.out, *self.plot) if name != "-"]
        if self.out or self.plot:
            document = whole = make_document()
            if self.panel:
                document = replace(whole, chart=lambda: whole.chart().only(*self.panel))
            context = click.get_current_context()
            provenance = {"command": shlex.join(["ucm-hp", *context.obj])}
            write_document(document, files, provenance | context.meta.get(PROVENANCE, {}))
        if "-" in self.out:
            sys.stdout.buffer.write(to_csv(next(iter(document.tables.values()))))
            sys.stdout.buffer.flush()
        else:
            click.echo(text)
        if files:
            say(f"Wrote {', '.join(map(str, files))}")


output_flags = gathered(
    "outputs",
    "Output",
    Outputs,
    click.option(
        "--out",
        multiple=True,
        metavar="FILE",
        help="Write a .csv, .xlsx or .json table or an .html report; - writes CSV to standard "
        "output. May be repeated.",
    ),
    click.option("--plot", multiple=True, metavar="FILE", help="Write a .png, .svg or .pdf plot."),
    click.option(
        "--panel", multiple=True, metavar="NAME", help="Plot only this panel; may be repeated."
    ),
    click.option(
        "--recessions", metavar="FILE", help="Shade the dates at which this file's series is 1."
    ),
)

jobs_flag = click.option(
    "--jobs", type=click.IntRange(1), metavar="N", help="Cores to use. Default: all."
)
