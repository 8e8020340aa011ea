"""`ucm-hp series`."""

import textwrap

import click

from ucm_hp.cli.flags import Sectioned
from ucm_hp.cli.inputs import Source, file_flags
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import list_series
from ucm_hp.report.charts import printable


@click.command(cls=Sectioned)
@file_flags
def series(source: Source) -> None:
    """List the series in a file. Pass a name, or any of its labels, to --series."""
    rows = list_series(str(source.file), **source.reading).to_dict("records")
    for term in source.series:
        rows = [
            r for r in rows if any(term.lower() in t.lower() for t in (r["name"], *r["labels"]))
        ]
    if not rows:
        raise UcmError("No series has all of those terms. Leave out --series to list them all.")
    # A label that every series has selects none of them.
    common = set.intersection(*(set(row["labels"]) for row in rows)) if len(rows) > 1 else set()
    width = min(max(len(row["name"]) for row in rows), 44)
    lines = [f"{'series':{width}}  {'frequency':10} {'first':10} {'last':10} {'values':>6}"]
    for row in rows:
        name, others = printable(row["name"]), [t for t in row["labels"] if t not in common]
        line = (
            f"{name:{width}}  {row['frequency']:10} {row['first']:10} {row['last']:10} "
            f"{row['count']:6}"
        )
        note = row["problem"] or textwrap.shorten(" | ".join(others), 70, placeholder=" …")
        lines.append(f"{line}  {printable(note)}".rstrip())
    click.echo("\n".join(lines))
