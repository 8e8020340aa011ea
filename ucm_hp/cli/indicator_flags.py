"""--indicator."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import click
import pandas as pd

from ucm_hp.cli.by_series import ForSeries, gathered_by_series, labels_of, listed_names
from ucm_hp.cli.flags import as_date, gathered
from ucm_hp.cli.inputs import Source
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.cli.outputs import say
from ucm_hp.errors import UcmError
from ucm_hp.examples import EXAMPLES, example
from ucm_hp.indicators.indicator import Indicator
from ucm_hp.indicators.matching import placed
from ucm_hp.io.reading import read_panel, read_vintages
from ucm_hp.series.timeline import Timeline
from ucm_hp.series.vintage_names import date_within


@dataclass(frozen=True)
class IndicatorFiles:
    indicator: tuple[str, ...] = ()

    @property
    def paths(self) -> list[Path]:
        return [path_named(_for_series(text).value) for text in self.indicator]

    def for_gap(self, source: Source, table: pd.DataFrame, is_panel: bool) -> Any:
        """`indicators` for the series in `table`. With --to, they end where the series does."""
        timeline, names = Timeline.of(table.index, source.frequency(table)), list(table)
        entries = []
        for name, text in map(_for_series, self.indicator):
            columns = _read(read_panel, text, source)
            _refuse_vintages(columns, text)
            if name is None and len(names) > 1:
                entries += _for_a_panel(columns, text, names)
            else:
                labels = [name] if name and len(names) > 1 else [*names, *source.series]
                entries += [ForSeries(name, each) for each in _for_one(columns, text, labels)]
        entries = _distinctly_named(entries)
        if source.last is not None:
            end = timeline.span(as_date(source.last)).stop
            entries = [
                entry._replace(value=_before(entry.value, end, timeline)) for entry in entries
            ]
        by_series = gathered_by_series("--indicator", entries, names)
        return by_series if is_panel else by_series[names[0]]

    def for_realtime(self, source: Source) -> list[Indicator]:
        """A file whose series are all named by dates holds the vintages of one indicator."""
        entries = []
        for text in self.indicator:
            table = _read(_vintages_or_series, text, source)
            if _are_vintages(table):
                first = str(table.columns[0])
                name = first.replace(date_within(first), "").strip(" _-") or path_named(text).stem
                entries.append(ForSeries(None, Indicator(table, name=name)))
            else:
                entries += [ForSeries(None, each) for each in _for_one(table, text, source.series)]
        return [entry.value for entry in _distinctly_named(entries)]


def _for_series(text: str) -> ForSeries:
    """SERIES=FILE, unless the whole is a file."""
    name, _, rest = text.partition("=")
    is_for_one = rest and not path_named(text).is_file()
    return ForSeries(name, rest) if is_for_one else ForSeries(None, text)


def _read(reader: Callable[..., pd.DataFrame], text: str, source: Source) -> pd.DataFrame:
    if text in EXAMPLES and not Path(text).exists():
        return example(text).to_frame()
    return read_named(reader, text, "--indicator", source)


def _vintages_or_series(stream: Any, *terms: Any, **settings: Any) -> pd.DataFrame:
    try:
        if _are_vintages(table := read_vintages(stream, *terms, **settings)):
            return table
    except UcmError:
        pass  # read_panel gives the reason, if the file cannot be read at all
    stream.seek(0)
    return read_panel(stream, *terms, **settings)


def _are_vintages(table: pd.DataFrame) -> bool:
    dates = {date_within(str(name)) for name in table}
    return len(dates) > 1 and all(dates)


def _refuse_vintages(table: pd.DataFrame, text: str) -> None:
    if _are_vintages(table):
        raise UcmError(
            f"--indicator {text} holds vintages, which only ucm-hp realtime takes. Choose one, as "
            f"in --indicator {path_named(text)}:{table.columns[-1]}."
        )


def _for_one(table: pd.DataFrame, text: str, names: Sequence[Hashable]) -> list[Indicator]:
    """Every column, unless some share a label with the `names` of the series, such as a country."""
    labels = set[str]().union(*map(labels_of, names))
    own = _closest(table, labels) or list(table)
    if len(own) < len(table.columns):
        say(
            f"Note: --indicator {text} has {len(table.columns)} series. Taken, as labelled like "
            f"this run's: {listed_names(own)}. Name any other as --indicator FILE:SERIES."
        )
    return [_indicator(table, column, text, names) for column in own]


def _for_a_panel(table: pd.DataFrame, text: str, names: Sequence[Hashable]) -> list[ForSeries]:
    """For each series, the columns that share its own labels. If none does, all are for all."""
    common = set.intersection(*map(labels_of, names))
    entries = []
    for name in names:
        own = [name] if name in table else _closest(table, labels_of(name) - common)
        entries += [ForSeries(str(name), _indicator(table, each, text, names)) for each in own]
    return entries or [ForSeries(None, Indicator(column)) for _, column in table.items()]


def _closest(table: pd.DataFrame, labels: set[str]) -> list[Hashable]:
    """The columns that have the most of these labels; none if no column has any."""
    counts = {column: len(labels & labels_of(column)) for column in table}
    most = max(counts.values())
    return [column for column, count in counts.items() if count == most] if most else []


def _indicator(
    table: pd.DataFrame, column: Hashable, text: str, names: Sequence[Hashable]
) -> Indicator:
    """A column that is headed like the series, as by a country's code, is named by its file."""
    return Indicator(table[column], name=path_named(text).stem if column in names else None)


def _distinctly_named(entries: list[ForSeries]) -> list[ForSeries]:
    """Two files may both head their column "value"."""
    found, taken = [], set()
    for series, indicator in entries:
        name, number = indicator.name, 1
        while (series, name) in taken:
            number += 1
            name = f"{indicator.name} {number}"
        taken.add((series, name))
        found.append(ForSeries(series, Indicator(indicator.values, name=name)))
    return found


def _before(indicator: Indicator, end: int, timeline: Timeline) -> Indicator:
    is_kept = placed(indicator, timeline).positions < end
    return Indicator(indicator.values.where(is_kept), name=indicator.name)


indicator_flags = gathered(
    "indicators",
    "Indicators",
    IndicatorFiles,
    click.option(
        "--indicator",
        multiple=True,
        metavar="FILE[:SERIES]",
        help="Series that move with the gap, such as unemployment: all in the file, or one; or the "
        "example us-unemployment. May be repeated.",
    ),
)
