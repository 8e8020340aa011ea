"""Reading one located series: its numbers, its frequency and its periods."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.axis import EARLY_YEAR, Axis
from ucm_hp.io.reading.entries import Entry
from ucm_hp.series.calendars import fiscal_months_late
from ucm_hp.series.date_spellings import fiscal_year_in
from ucm_hp.series.dates import FIRST_YEAR, LAST_YEAR, quoted
from ucm_hp.series.frequency import (
    Frequency,
    build_index,
    coverage,
    in_step,
    infer_frequency,
    lacks_most_months,
    months_of,
    on_weekend,
    ordinals,
    week_end,
)

_FREQ = "--freq (freq=)"


@dataclass(frozen=True)
class Observations:
    """A series at one frequency (None if undated): each listed period, in order, with its value."""

    entry: Entry
    frequency: Frequency | None
    periods: Ints
    values: Floats
    rows: Ints  # of the grid
    weekday: int = 0
    notes: tuple[str, ...] = ()
    months_late: int = 0  # of fiscal quarters that were dated by their last days

    @cached_property
    def span(self) -> tuple[int, int]:
        """The first and the last period that have a value."""
        present = self.periods[~np.isnan(self.values)]
        return int(present[0]), int(present[-1])

    def index(self, first: int, last: int) -> "pd.Index[Any]":
        """Build the pandas index of a range of periods."""
        if self.frequency is None:
            return pd.RangeIndex(last - first + 1)
        return build_index(np.arange(first, last + 1), self.frequency, self.weekday)

    def spread(self, first: int, last: int) -> Floats:
        """Lay the values out over a range of periods."""
        inside = (self.periods >= first) & (self.periods <= last)
        values = np.full(last - first + 1, np.nan)
        values[self.periods[inside] - first] = self.values[inside]
        return values


@dataclass(frozen=True)
class DatedRows:
    """Some dated rows of a series."""

    entry: Entry
    axis: Axis
    rows: Ints
    values: Floats

    @cached_property
    def days(self) -> Ints:
        return self.axis.dates.days[self.axis.codes[self.rows]]

    @cached_property
    def precision(self) -> Ints:
        return self.axis.dates.precision[self.axis.codes[self.rows]]

    @cached_property
    def present(self) -> Bools:
        return ~np.isnan(self.values)

    def where(self, chosen: Bools | Ints) -> "DatedRows":
        return DatedRows(self.entry, self.axis, self.rows[chosen], self.values[chosen])

    def date(self, position: Any) -> str:
        """Quote a date with its place."""
        row, columns = int(self.rows[position]), self.axis.columns
        text = self.axis.text(row).replace("/ ", " ")
        return f"{quoted(text)} in {self.axis.grid.place(row, columns[0])}"


def read_entry(entry: Entry, wanted: Frequency | None) -> list[Observations]:
    """Read a series at each frequency that it has, highest first; nothing if it has no values.

    With `wanted`, give only that frequency if the dates allow it.
    """
    body = entry.table.body
    values = entry.values()
    if np.isnan(values).all():
        return []
    if body.axis is None:
        return [Observations(entry, None, np.arange(len(values)), values, entry.rows)]
    refuse_doubt(body.axis)

    if body.axis.periods and len(values) > 1:
        # A run of values along faultless dates needs no checks of its own.
        frequency, by_code = body.axis.periods
        periods = by_code[body.axis.codes[entry.rows]]
        present = np.flatnonzero(~np.isnan(values))
        is_run = (periods[1:] - periods[:-1] == 1).all() and present[-1] - present[0] < len(present)
        if is_run and wanted in (None, frequency):
            return [Observations(entry, frequency, periods, values, entry.rows)]

    listed, notes = _within_the_years(DatedRows(entry, body.axis, entry.rows, values))
    _refuse_undated(listed)
    found = _by_frequency(listed, wanted)
    if wanted in found:
        found = {wanted: found[wanted]}
    read: list[Observations] = []
    for frequency, rows in sorted(found.items(), reverse=True):
        try:
            read.append(_observations(rows, frequency, frequency is wanted, notes))
        except UcmError as error:
            if not read:
                raise
            # A fault among the years must not block the quarters.
            note = f"The {frequency.word} rows of {entry.name!r} were left out: {error}"
            read[0] = replace(read[0], notes=(*read[0].notes, note))
    return read


def dated_rows(entry: Entry) -> DatedRows:
    """Read a dated series row by row, whatever the frequency of each."""
    axis = entry.table.body.axis
    assert axis is not None
    refuse_doubt(axis)
    listed = DatedRows(entry, axis, entry.rows, entry.values())
    _refuse_undated(listed)
    return listed


def refuse_doubt(axis: Axis) -> None:
    """Refuse dates that can be read in two ways."""
    if axis.dates.doubt:
        raise UcmError(f"{axis.dates.doubt}. {axis.dates.cure}")


def _refuse_undated(listed: DatedRows) -> None:
    undated = np.flatnonzero((listed.precision == 0) & listed.present)
    if len(undated):
        raise UcmError(
            f"{listed.date(undated[0])} is not a date, but has a value beside it. Correct it or "
            f"remove it. Years run from {FIRST_YEAR} to {LAST_YEAR}."
        )


def _without_fiscal_years(rows: DatedRows) -> tuple[DatedRows, tuple[str, ...]]:
    """Of a table that gives both 2011 and 2011/12, keep the calendar years."""
    if len(np.unique(rows.days)) == len(rows.days):
        return rows, ()
    is_fiscal = np.array([bool(fiscal_year_in(rows.axis.text(row))) for row in rows.rows])
    if np.isin(rows.days[is_fiscal], rows.days[~is_fiscal]).sum() < 2:
        return rows, ()
    note = (
        f"Calendar years were taken, and fiscal years such as {rows.date(is_fiscal.argmax())} "
        "were left out. To read those, delete the calendar years."
    )
    return rows.where(~is_fiscal), (note,)


def _within_the_years(listed: DatedRows) -> tuple[DatedRows, tuple[str, ...]]:
    """Leave out years such as 1 and 730 before an annual series, and a lone 9999 after it."""
    dated = np.flatnonzero((listed.precision > 0) & listed.present)
    if not len(dated) or not listed.axis.annual:
        return listed, ()
    ends = [range(dated[0]), range(dated[-1] + 1, len(listed.rows))]
    older, newer = ends if listed.days[dated[0]] <= listed.days[dated[-1]] else ends[::-1]
    outside = np.zeros(len(listed.rows), dtype=bool)
    for at in (*older, *newer):
        text = listed.axis.text(listed.rows[at])
        is_late = len(newer) == 1 and text.isdecimal() and int(text) > LAST_YEAR
        outside[at] = bool(EARLY_YEAR.fullmatch(text)) if at in older else is_late
    if not (outside & listed.present).any():
        return listed, ()
    first = listed.date((outside & listed.present).argmax())
    note = f"{first} was left out, as is any year before {FIRST_YEAR} or after {LAST_YEAR}."
    return listed.where(~outside), (note,)


def _by_frequency(listed: DatedRows, wanted: Frequency | None) -> dict[Frequency, DatedRows]:
    """Separate rows like 2020 from rows like 2020 Q1, and infer the frequency of each kind."""
    precision = listed.precision
    kinds = np.unique(precision[listed.present])
    masks: dict[Frequency, Bools] = {}
    for kind in map(Frequency, kinds):
        if wanted is not None and len(kinds) == 1 and (wanted <= kind):
            frequency = wanted
        else:
            frequency = _frequency(listed.where(precision == kind), kind)
        masks[frequency] = masks.get(frequency, False) | (precision == kind)
    found = {frequency: listed.where(mask) for frequency, mask in masks.items()}
    if len(found) > 1:
        _refuse_strays(found)
    return found


def _frequency(rows: DatedRows, precision: Frequency) -> Frequency:
    days = rows.days
    frequency = infer_frequency(days)
    if len(days) < 4 and not rows.axis.wide:
        dates = rows.axis.dates
        frequency = infer_frequency(dates.days[dates.precision == precision]) or frequency
    # In a table of monthly rows, a quarterly series fills every third.
    present = days[rows.present]
    if precision >= Frequency.MONTHLY and 4 <= len(present) < len(days):
        own = infer_frequency(present)
        if own and own != frequency and coverage(present) > 0.9 and in_step(present, own).all():
            return own
    if frequency is None and precision is Frequency.DAILY:
        shown = np.argsort(days)[:2]
        raise UcmError(
            f"the spacing of the dates ({', '.join(map(rows.date, shown))}, ...) shows no regular "
            f"frequency. Correct them, or name the frequency with {_FREQ}."
        )
    return min(frequency or precision, precision)


def _refuse_strays(found: dict[Frequency, DatedRows]) -> None:
    """Catch a date that lost its quarter, which would pass for a second frequency."""
    main = max(found, key=lambda frequency: found[frequency].present.sum())
    days = found[main].days[found[main].present]
    for frequency, rows in found.items():
        few = rows.present.sum() <= min(2, len(days) // 8)
        inside = found[main].rows.min() < rows.rows[0] < found[main].rows.max()
        if few and (frequency > main or (inside and coverage(days) < 1)):
            raise UcmError(
                f"{rows.date(rows.present.argmax())} is not written like the {main.word} dates "
                "around it. Correct it or remove it."
            )


def _observations(
    rows: DatedRows, frequency: Frequency, forced: bool, notes: tuple[str, ...]
) -> Observations:
    if frequency is Frequency.ANNUAL and (rows.precision == Frequency.ANNUAL).all():
        rows, left_out = _without_fiscal_years(rows)
        notes += left_out
    weekday = week_end(rows.days[rows.present])
    periods = ordinals(rows.days, frequency, weekday)
    misfits = np.zeros(len(periods), dtype=bool)
    if frequency is Frequency.BUSINESS:
        misfits = on_weekend(rows.days)
    elif not forced:
        misfits[rows.present] = ~in_step(rows.days[rows.present], frequency)
    if (misfits & rows.present).any():
        raise UcmError(
            f"{rows.date((misfits & rows.present).argmax())} is out of step with the other, "
            f"{frequency.word}, dates. Correct it, or name the frequency with {_FREQ}."
        )

    # An empty row yields to a filled one of the same period, but two values cannot both stand.
    order = np.lexsort((~rows.present, periods))
    order = order[~misfits[order]]
    rows, periods = rows.where(order), periods[order]
    again = np.diff(periods, prepend=periods[0] - 1) == 0
    same_day = np.diff(rows.days, prepend=rows.days[0] - 1) == 0
    clashes = np.flatnonzero(again & (rows.present | (same_day & np.roll(rows.present, 1))))
    if len(clashes):
        both = f"{rows.date(clashes[0] - 1)} and {rows.date(clashes[0])}"
        if same_day[clashes[0]]:
            raise UcmError(f"a date is repeated: {both}. Correct or remove one of them.")
        raise UcmError(
            f"{both} fall in the same {frequency.word} period. Values are not aggregated: "
            f"correct the dates, or choose a higher frequency with {_FREQ}."
        )
    rows, periods = rows.where(~again), periods[~again]
    notes += _check_span(rows.where(rows.present), periods[rows.present], frequency)
    if (
        frequency >= Frequency.MONTHLY
        and not forced
        and lacks_most_months(months_of(rows.days[rows.present]))
    ):
        raise UcmError(
            f"dates such as {rows.date(-1)} read as {frequency.word}, but the same eight months "
            "are missing in every year. If they are quarters, write them like 2020Q1; if not, "
            f"give {_FREQ} as {frequency.word}."
        )
    late = fiscal_months_late(rows.days[rows.present], frequency)
    return Observations(
        rows.entry, frequency, periods, rows.values, rows.rows, weekday, notes, late
    )


def _check_span(rows: DatedRows, periods: Ints, frequency: Frequency) -> tuple[str, ...]:
    span = int(periods[-1] - periods[0]) + 1
    if span > limits.MAX_PERIODS:
        raise UcmError(
            f"from {rows.date(0)} to {rows.date(-1)} there are {span:,} {frequency.word} periods, "
            f"over the limit of {limits.MAX_PERIODS:,}. Check those dates, or shorten the series."
        )
    steps = np.diff(periods)
    if not len(steps):
        return ()
    widest = int(steps.argmax())
    # A mistyped year leaves one value far from all the rest.
    stranded = widest in (0, len(steps) - 1) and steps[widest] > max(2 * frequency, 8)
    if stranded or steps[widest] > max(len(periods), 8):
        return (
            f"{rows.entry.name!r} has no value between {rows.date(widest)} and "
            f"{rows.date(widest + 1)}. Check those dates.",
        )
    return ()
