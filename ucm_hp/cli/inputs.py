"""The flags that say which data to read."""

from __future__ import annotations

from dataclasses import dataclass
from pathlib import Path
from typing import Any, cast

import click
import pandas as pd

from ucm_hp.cli.flags import as_date, gathered
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.examples import EXAMPLES, example
from ucm_hp.io.reading import read_panel, read_series
from ucm_hp.io.reading.projections import is_projection_note
from ucm_hp.series.frequency import checked_frequency
from ucm_hp.series.timeline import Timeline


@dataclass(frozen=True)
class Source:
    file: str | None = None
    example: str | None = None
    series: tuple[str, ...] = ()
    log: bool | None = None
    first: str | None = None
    last: str | None = None
    freq: str | None = None
    dayfirst: bool | None = None
    decimal: str | None = None
    encoding: str | None = None
    sheet: str | None = None

    @property
    def is_given(self) -> bool:
        return bool(self.file or self.example)

    @property
    def in_logs(self) -> bool:
        """The examples of GDP are taken in logs unless the user says otherwise."""
        return str(self.example).endswith("-gdp") if self.log is None else self.log

    @property
    def paths(self) -> list[Path]:
        return [Path("/dev/stdin" if self.file == "-" else self.file)] if self.file else []

    @property
    def reading(self) -> dict[str, Any]:
        """The readers' keyword arguments."""
        names = ("freq", "dayfirst", "decimal", "encoding", "sheet")
        return {name: getattr(self, name) for name in names if getattr(self, name) is not None}

    def frequency(self, data: Any) -> str | None:
        """`freq=` for data without dates; the reader has applied it to any others."""
        if self.freq is None or Timeline.of(data.index).calendar:
            return None
        return checked_frequency(self.freq).word

    def per_year(self, data: Any) -> float | None:
        return Timeline.of(data.index, self.frequency(data)).per_year

    def read(self) -> Any:
        if self._checked_file() is None:
            return self.cut(example(str(self.example)))
        return self.cut(read_series(str(self.file), list(self.series) or None, **self.reading))

    def read_all(self) -> Any:
        if self._checked_file() is None:
            return self.read().to_frame()
        return self.cut(read_panel(str(self.file), list(self.series) or None, **self.reading))

    def read_with_projections(self, every: bool) -> pd.DataFrame:
        """A table of the series, or of `every` one, for a caller that deals with projections."""
        with collected_warnings() as notes:
            data = self.read_all() if every else self.read()
        for note in notes:
            if not is_projection_note(note):
                warn(note)
        if every:
            return cast(pd.DataFrame, data)
        table = pd.DataFrame({data.name: data})
        table.attrs = data.attrs
        if date := data.attrs.get("last_actual"):
            table.attrs["last_actual"] = {data.name: date}
        return table

    def cut(self, data: Any) -> Any:
        """The rows between --from and --to."""
        if self.first is None and self.last is None:
            return data
        timeline = Timeline.of(data.index)
        start = 0 if self.first is None else max(timeline.span(as_date(self.first)).start, 0)
        stop = len(data) if self.last is None else timeline.span(as_date(self.last)).stop
        if start >= min(stop, len(data)):
            raise UcmError(
                f"--from and --to leave no dates. The data run from {timeline.label(0)} to "
                f"{timeline.label(len(data) - 1)}."
            )
        return data.iloc[start:stop]

    def _checked_file(self) -> str | None:
        if bool(self.file) == bool(self.example):
            raise UcmError(
                "Give either a FILE (- for standard input) or an example, such as --example us-gdp."
            )
        if self.example and (self.series or self.freq or self.sheet):
            raise UcmError(
                "An example needs no reading flags such as --series or --freq. Leave them out."
            )
        return self.file


_READING = (
    click.option(
        "--freq",
        metavar="WORD",
        help="annual, quarterly, monthly, weekly or daily, if the dates leave it open.",
    ),
    click.option(
        "--dayfirst/--monthfirst", default=None, help="How to read a date such as 01/02/2020."
    ),
    click.option(
        "--decimal", metavar="CHAR", help="The decimal mark, . or , if the file leaves it open."
    ),
    click.option("--encoding", metavar="NAME", help="The text's encoding, such as cp1252."),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet."),
)
_SERIES = click.option(
    "--series",
    multiple=True,
    metavar="TERM",
    help="A label of the series to take; repeat it to narrow down.",
)

file_flags = gathered("source", "Reading", Source, click.argument("file"), _SERIES, *_READING)
source_flags = gathered(
    "source",
    "Data",
    Source,
    click.argument("file", required=False),
    click.option(
        "--example",
        type=click.Choice(EXAMPLES),
        help="A bundled series, in logs, in place of FILE.",
    ),
    _SERIES,
    click.option(
        "--log/--no-log", default=None, help="Work on 100 ln y, so that the gap is in percent."
    ),
    click.option("--from", "first", metavar="DATE", help="Leave out the data before this date."),
    click.option("--to", "last", metavar="DATE", help="Leave out the data after this date."),
    *_READING,
)
