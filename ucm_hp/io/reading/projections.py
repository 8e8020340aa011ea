"""Where a file says that a series' last values are projections.

A file states the last actual date, or marks each later value: on its date (2026f), in its cell
(2.5 f), in a column of flags, or under a heading. Marks count only if they run to the series' end
and leave some data before them, which tells them from keys such as sex = F.
"""

import re
import time
from collections.abc import Callable
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Ints
from ucm_hp.errors import warn
from ucm_hp.io.reading.axis import Axis
from ucm_hp.io.reading.entries import Content, SeriesBlock
from ucm_hp.io.reading.grid import Cells, fill_forward
from ucm_hp.io.reading.numbers import flag_of
from ucm_hp.io.reading.observations import Observations
from ucm_hp.series.date_spellings import parse_date, split_remark
from ucm_hp.series.date_words import PROJECTION, fold
from ucm_hp.series.dates import read_dates
from ucm_hp.series.frequency import Frequency, ordinals

_NOTE_START = "The file marks "
_NAMES_PROJECTION = re.compile(rf"(?<![a-z])(?:{PROJECTION})")
# Eurostat and SDMX write f or F, which Eurostat may join to other flags.
_FLAG = re.compile(r"[bdeipu]{0,2}f[bdeipu]{0,2}")
# These usually mean provisional data, but not in a series that runs into the future.
_ESTIMATE = re.compile(r"[ep]|est\w*")
_LAST_ACTUAL = re.compile(
    r"(estimates?|forecasts?|projections?).starts?.after|(last|latest).actual"
)
_FOOTNOTE = re.compile(
    rf"(?:^|[,;.:] ?)\(?([*†‡]+|[pe](?![a-z])|\d(?![\d.]))[)/]? ?[:=–-]? ?(?:[a-z]+ ){{0,2}}"
    rf"(?:{PROJECTION})"
)
_DATE = r"(?P<date>\d{4}(?:[ :-]?[qm]\d\d?)?)"
_SENTENCES = (
    re.compile(rf"(?P<word>from|after) {_DATE}(?: on\w*)?,? are (?:\w+ ){{0,2}}(?:{PROJECTION})"),
    re.compile(rf"(?:{PROJECTION}) (?:start|begin)s? (?P<word>in|from|with|after) {_DATE}"),
)
_WORD = re.compile(r"[^\W\d_]{4}|[^\0-~]")
_YES = frozenset(("1", "true", "yes"))
_NEARBY = 40  # rows above and below a table in which to look for notes


class _ByColumn(dict[str, str]):
    """pandas copies `attrs` for each column that is taken, which a large panel cannot afford."""

    def __deepcopy__(self, memo: Any) -> "_ByColumn":
        return self


def mark_series(series: "pd.Series[float]", found: Observations) -> None:
    """Set `attrs["last_actual"]`, and warn, if the series ends in projections."""
    if date := _last_actuals([found]).get(found.entry.name):
        series.attrs["last_actual"] = date
        warn(
            f"{_NOTE_START}the values after {date} as projections. Taken as data, they make the "
            f"latest gap look surer than it is: end the series at {date} with --to, or cut it at "
            'attrs["last_actual"] and pass the rest as an Outlook.'
        )


def mark_panel(table: pd.DataFrame, found: list[Observations]) -> None:
    """Set `attrs["last_actual"]` by column, and warn, if some series end in projections."""
    if dates := _last_actuals(found):
        table.attrs["last_actual"] = _ByColumn(dates)
        name, date = next(iter(dates.items()))
        warn(
            f"{_NOTE_START}the last values of {len(dates):,} series as projections, such as those "
            f"of {name!r} after {date}. Taken as data, they make the latest gap look surer than it "
            'is: end the series with --to, or cut each at its date in attrs["last_actual"].'
        )


def is_projection_note(note: str) -> bool:
    """Tell whether a warning is one of the two above."""
    return note.startswith(_NOTE_START)


def split_projections(
    series: "pd.Series[float]",
) -> "tuple[pd.Series[float], pd.Series[float] | None]":
    """Cut a series, or a panel's column, into its data and its projections, if it has any."""
    date = series.attrs.get("last_actual")
    if isinstance(date, dict):
        date = date.get(series.name)
    if date is None:
        return series, None
    is_actual = series.index <= date
    actual, projected = series[is_actual], series[~is_actual].dropna()
    others = {key: value for key, value in series.attrs.items() if key != "last_actual"}
    actual.attrs, projected.attrs = others, others
    return actual, projected if len(projected) else None


def _last_actuals(found: list[Observations]) -> dict[str, str]:
    tables: dict[int, _Marks] = {}
    texts: dict[int, str] = {}
    dates = {}
    for each in found:
        table = each.entry.table
        if table.body.axis is None:
            continue
        if id(table) not in tables:
            tables[id(table)] = _Marks(table, table.body.axis)
        period = tables[id(table)].last_actual(each)
        if period is not None:
            if period not in texts:
                texts[period] = str(each.index(period, period)[0]).removesuffix(" 00:00:00")
            dates[each.entry.name] = texts[period]
    return dates


class _Marks:
    """The marks of one table, whose dates run down."""

    def __init__(self, table: SeriesBlock, axis: Axis) -> None:
        self.body, self.content, self.axis = table.body, table.content, axis
        self.cells = table.body.grid.cells

    def last_actual(self, found: Observations) -> int | None:
        """The period of the last value that is no projection, if projections follow it."""
        present = ~np.isnan(found.values)
        rows, periods = found.rows[present], found.periods[present]
        count = self._count_stated(found, int(rows[-1]), periods)
        if count is None:
            ends_ahead = self.axis.dates.days[self.axis.codes[rows[-1]]] > time.time() / 86_400
            is_marked = self._test_for(found.entry.column, bool(ends_ahead))
            count = len(rows)
            while count and is_marked(int(rows[count - 1])):
                count -= 1
        return int(periods[count - 1]) if 0 < count < len(rows) else None

    def _count_stated(self, found: Observations, row: int, periods: Ints) -> int | None:
        """Count the actual values by a date that the file states, as the IMF's does."""
        if not (self._stating_rows or self._stating_columns or self._days_in_notes):
            return None
        texts = [self.cells[at, found.entry.column] for at in self._stating_rows]
        texts += [self.cells[row, at] for at in self._stating_columns]
        ends = [_last_day(text) for text in texts] + self._days_in_notes
        end = next((day for day in ends if day is not None), None)
        if end is None or found.frequency is None:
            return None
        return int(periods.searchsorted(_period_of(end, found.frequency, found.weekday), "right"))

    def _test_for(self, column: int, ends_ahead: bool) -> Callable[[int], bool]:
        """A test of whether the value in a row of this column is marked."""
        cells, flag_columns = self.cells, self._flag_columns(column)

        def is_marked(row: int) -> bool:
            remarks = [split_remark(self.axis.text(row))[1], flag_of(cells[row, column])]
            remarks += [cells[row, at] for at in flag_columns]
            remarks += [line[row] for line in self._headings]
            if self.body.grid.turned and row + 1 < len(cells) and not self.axis.text(row + 1):
                remarks.append(cells[row + 1, column])  # flags beside values, under no date
            symbols = [_symbol(remark) for remark in remarks if remark]
            return (
                any(map(self._is_mark, symbols))
                or (ends_ahead and any(map(_ESTIMATE.fullmatch, symbols)))
                or any(cells[row, at].lower() in _YES for at in self._indicator_columns)
            )

        return is_marked

    def _is_mark(self, symbol: str) -> bool:
        return _says_projection(symbol) or (len(symbol) < 4 and symbol in self._footnoted)

    def _flag_columns(self, column: int) -> list[int]:
        """The columns of text that may describe this one: those after it, or those of all."""
        if self.body.grid.turned:
            return []
        are_shared = len(self._text_after) - (-1 in self._text_after) <= 1
        owners = list(self._text_after) if are_shared else [-1, column]
        return [at for owner in owners for at in self._text_after.get(owner, [])]

    @cached_property
    def _text_after(self) -> dict[int, list[int]]:
        """The columns of text by the column of numbers before them, or by -1 if there is none."""
        found: dict[int, list[int]] = {}
        owner = -1
        for column in self.body.columns:
            header = self.body.header(column)
            if self.content[column] is Content.NUMBERS:
                owner = column
            elif "conf" in header.lower():
                continue  # there F means free for publication
            elif header or (self.body.cells(column) != "").any():
                # In a long table, all of a row describes its value.
                found.setdefault(owner if self.axis.wide else -1, []).append(column)
        return found

    @cached_property
    def _headings(self) -> list[Cells]:
        """Lines beside the dates, or among them, in which a word stands for the rows after it."""
        if not self.axis.wide:
            return []
        is_dated = self.axis.dates.precision[self.axis.codes] > 0
        lines = [np.where(is_dated, "", self.cells[:, self.axis.columns[0]])]
        date_column = max(self.axis.columns)
        for column in self.body.columns:
            has_values = column > date_column and self.content[column] is Content.NUMBERS
            if has_values or column > date_column + 3:
                break
            lines.append(self.cells[:, column])
        is_inside = np.arange(len(self.cells)) >= self.body.rows[0]
        lines = [np.where(is_inside, line, "") for line in lines]
        return [fill_forward(line) for line in lines if (line != "").any()]

    @cached_property
    def _indicator_columns(self) -> list[int]:
        """Columns such as is_forecast, of 0 and 1 or of true and false."""
        return [
            column
            for column, header in self._headers.items()
            if _NAMES_PROJECTION.search(header)
            and {cell.lower() for cell in self.body.cells(column)}
            <= _YES | {"0", "false", "no", ""}
        ]

    @cached_property
    def _headers(self) -> dict[int, str]:
        columns = self.body.columns if len(self.body.columns) <= 100 else []
        return {column: fold(self.body.header(column)) for column in columns}

    @cached_property
    def _stating_columns(self) -> list[int]:
        return [column for column, header in self._headers.items() if _LAST_ACTUAL.search(header)]

    @cached_property
    def _stating_rows(self) -> list[int]:
        first, last = int(self.body.rows[0]), int(self.body.rows[-1])
        above = range(max(first - 2 * _NEARBY, 0), first)
        below = range(last + 1, min(last + _NEARBY, len(self.cells)))
        return [
            row
            for row in (*above, *below)
            if any(_LAST_ACTUAL.search(fold(self.cells[row, at])) for at in self.axis.columns)
        ]

    @cached_property
    def _notes(self) -> list[str]:
        """The titles and footnotes that speak of projections."""
        page = self.cells.T if self.body.grid.turned else self.cells
        if len(page) > 2 * _NEARBY:
            page = np.concatenate([page[:_NEARBY, :4], page[-_NEARBY:, :4]])
        lines = [" ".join(cells)[:500] for cells in page[:, :4].tolist()]
        worded = [fold(line) for line in lines if _WORD.search(line)]
        return [text for text in worded if _NAMES_PROJECTION.search(text)]

    @cached_property
    def _footnoted(self) -> set[str]:
        """The symbols that a footnote such as "* Forecast" explains."""
        return {symbol for note in self._notes for symbol in _FOOTNOTE.findall(note)}

    @cached_property
    def _days_in_notes(self) -> list[int | None]:
        """The last actual day, by a note such as "Figures from 2025 on are forecasts"."""
        matches = (sentence.search(note) for note in self._notes for sentence in _SENTENCES)
        return [_last_day(m["date"], before=m["word"] != "after") for m in matches if m]


@lru_cache(maxsize=4096)
def _symbol(remark: str) -> str:
    return fold(remark[:60]).strip("()[]<>/,. ")


@lru_cache(maxsize=4096)
def _says_projection(symbol: str) -> bool:
    is_short = len(symbol.split()) <= 4
    return bool(_FLAG.fullmatch(symbol) or (is_short and _NAMES_PROJECTION.search(symbol)))


@lru_cache(maxsize=256)
def _period_of(day: int, frequency: Frequency, weekday: int) -> int:
    return int(ordinals(np.array([day]), frequency, weekday)[0])


@lru_cache(maxsize=256)
def _last_day(text: str, before: bool = False) -> int | None:
    """The last day of the period that the text names, or of the one before it."""
    dates = read_dates([text.strip()], announced=True) if parse_date(text.strip()) else None
    if dates is None or not dates.precision[0]:
        return None
    day, spelled = np.datetime64(int(dates.days[0]), "D"), int(dates.precision[0])
    if before:
        return int(dates.days[0]) - 1
    if spelled > Frequency.MONTHLY:
        return int(dates.days[0])
    following = day.astype("datetime64[M]") + np.timedelta64(12 // spelled, "M")
    return int(following.astype("datetime64[D]").astype(np.int64)) - 1
