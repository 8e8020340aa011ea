"""`ucm-hp series`."""

from itertools import pairwise, takewhile

import click

from ucm_hp.cli.flags import Sectioned
from ucm_hp.cli.inputs import Source, file_flags
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import list_series
from ucm_hp.report.charts import printable

_WIDTH = 70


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
    labels = [" | ".join(t for t in row["labels"] if t not in common) for row in rows]
    shortened = _shortened(labels)
    for row, others in zip(rows, labels, strict=True):
        name = printable(row["name"])
        line = (
            f"{name:{width}}  {row['frequency']:10} {row['first']:10} {row['last']:10} "
            f"{row['count']:6}"
        )
        note = row["problem"] or shortened[others]
        lines.append(f"{line}  {printable(note)}".rstrip())
    click.echo("\n".join(lines))


def _shortened(texts: list[str]) -> dict[str, str]:
    """Fit each text on a line, keeping the part that tells it from the most similar one."""
    shared = dict.fromkeys(texts, 0)
    for pair in pairwise(sorted(shared)):
        length = sum(1 for _ in takewhile(bool, map(str.__eq__, *pair)))
        shared |= {text: max(shared[text], length) for text in pair}

    def fitted(text: str, length: int) -> str:
        if len(text) > _WIDTH and length > _WIDTH // 2:
            word = max(text.rfind(" ", 0, length), length - 15)
            text = f"{text[:20].rstrip()} … {text[word:].lstrip()}"
        return text if len(text) <= _WIDTH else text[: _WIDTH - 2] + " …"

    return {text: fitted(text, length) for text, length in shared.items()}
