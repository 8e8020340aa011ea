"""Between the user's index and the positions 0, 1, … on which the numerical code works."""

from __future__ import annotations

import datetime
import numbers
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.series.calendars import Calendar, infer_calendar

Values: TypeAlias = "Floats | pd.Series[float]"
Date: TypeAlias = Any  # text such as "2020Q2", a Period, a Timestamp, a year, or a position

_DATE_TEXT = re.compile(r"\d{4}(-?Q[1-4]|-\d\d(-\d\d)?)?")
_LEAST_FILLED = 0.1


@dataclass(frozen=True, eq=False)
class Timeline:
    """`length` evenly spaced dates, of which the user's `index` holds `rows` (None: all).

    An array has no index, and an index that is not of dates has no `calendar`.
    """

    length: int
    index: pd.Index | None = None
    calendar: Calendar | None = None
    rows: Ints | None = None

    @classmethod
    def of(cls, index: pd.Index) -> Timeline:
        """Check an index, and find which dates it leaves out."""
        dates = _as_dates(index)
        if dates is None or not len(dates):
            return cls(len(index), index)
        _check_order(dates)
        calendar = infer_calendar(dates)
        if calendar is None:
            return cls(len(index), index)
        rows = calendar.positions(dates)
        length = int(rows[-1]) + 1
        if len(rows) < _LEAST_FILLED * length or (np.diff(rows) < 1).any():
            raise UcmError(
                f"The dates from {dates[0]} to {dates[-1]} are not evenly spaced. Resample the "
                "series to one frequency, or pass its values alone to take them as consecutive."
            )
        return cls(length, index, calendar, rows if length > len(rows) else None)

    @property
    def per_year(self) -> float | None:
        return self.calendar.per_year if self.calendar else None

    @property
    def season(self) -> int:
        """Observations in a year, if a seasonal model can have that many; otherwise 0."""
        rate = self.per_year or 0.0
        return int(rate) if rate.is_integer() and 2 <= rate <= 12 else 0

    @cached_property
    def numbering(self) -> range | None:
        """The index, if it is of evenly spaced whole numbers."""
        if self.index is None or self.index.dtype.kind not in "iu" or not len(self.index):
            return None
        steps = np.unique(np.diff(self.index.to_numpy(np.int64))).tolist() or [1]
        is_even = len(steps) == 1 and steps[0] != 0
        return range(self.index[0], self.index[-1] + steps[0], steps[0]) if is_even else None

    def spread(self, values: Floats) -> Floats:
        """Put values given along the index (the first axis) on the full grid."""
        if self.rows is None:
            return values
        full = np.full((self.length, *values.shape[1:]), np.nan)
        full[self.rows] = values
        return full

    def pick(self, values: Floats) -> Floats:
        """The opposite of `spread`."""
        return values if self.rows is None else values[self.rows]

    def wrap(self, values: Floats, name: str | None = None) -> Values:
        """Values on the full grid as the user gets them: a Series, or a read-only array."""
        if self.index is not None:
            return pd.Series(self.pick(values), self.index, name=name, copy=True)
        view = values.view()
        view.flags.writeable = False
        return view

    def frame(self, columns: dict[str, Floats]) -> pd.DataFrame:
        """Columns on the full grid as a table on the user's index."""
        return pd.DataFrame(
            {name: self.pick(values) for name, values in columns.items()}, self.index
        )

    def dates(self, positions: Ints) -> pd.Index:
        """The index entries at these positions, which may lie past the end."""
        if self.calendar:
            return self.calendar.dates(positions)
        if self.numbering is not None:
            return pd.Index(self.numbering.start + positions * self.numbering.step)
        if self.index is not None and positions.max(initial=0) < self.length:
            return self.index[positions]
        return pd.Index(positions)

    def date(self, position: int) -> Date:
        if self.calendar and self.index is not None:
            row = position if self.rows is None else int(self.rows.searchsorted(position))
            if row < len(self.index) and (self.rows is None or self.rows[row] == position):
                return self.index[row]
        return self.dates(np.array([position])).tolist()[0]

    def labels(self, positions: Ints) -> list[str]:
        dates = self.dates(positions)
        return self.calendar.labels(dates) if self.calendar else [str(date) for date in dates]

    def label(self, position: int) -> str:
        """A position as a message names it."""
        text = self.labels(np.array([position]))[0]
        return text if self.calendar else f"position {text}"

    def span(self, date: Date) -> range:
        """The positions that a date covers, such as the four quarters of "2020"; maybe outside."""
        try:
            if self.calendar is None:
                if self.numbering is not None and isinstance(date, numbers.Integral):
                    at: object = (int(date) - self.numbering.start) // self.numbering.step
                else:
                    at = date if self.index is None else self.index.get_loc(date)
                if not isinstance(at, numbers.Integral):
                    raise TypeError
                return range(int(at), int(at) + 1)
            return self.calendar.within(self._bounds(date))
        except (ValueError, TypeError, KeyError) as error:
            kind = "a date" if self.calendar else "a position (the series has no dates)"
            example = self.labels(np.array([0]))[0]
            raise UcmError(f"{date!r} is not {kind}. Write it like {example}.") from error

    def future(self, steps: int) -> Timeline:
        """The `steps` dates after the end."""
        if self.index is None:
            return Timeline(steps)
        dates = self.dates(np.arange(self.length, self.length + steps)).rename(self.index.name)
        return Timeline(steps, dates, self.calendar and replace(self.calendar, first=dates[0]))

    def extended(self, length: int) -> Timeline:
        """The full grid from the same first date, `length` long."""
        if self.index is None:
            return Timeline(length)
        if length == self.length and self.rows is None and isinstance(self.index, pd.PeriodIndex):
            return self
        if self.calendar and self.rows is None and isinstance(self.index, pd.DatetimeIndex):
            later = self.dates(np.arange(self.length - 1, length))[1:]
            return Timeline(length, self.index.append(later).rename(self.index.name), self.calendar)
        return Timeline(
            length, self.dates(np.arange(length)).rename(self.index.name), self.calendar
        )

    def window(self, start: int, stop: int) -> Timeline:
        """The positions [start, stop) of a timeline that leaves no date out."""
        if self.index is None:
            return Timeline(stop - start, pd.RangeIndex(start, stop))
        index = self.index[start:stop]
        return Timeline(len(index), index, self.calendar and replace(self.calendar, first=index[0]))

    def _bounds(self, date: Date) -> pd.DatetimeIndex:
        if isinstance(date, datetime.date | np.datetime64):
            return pd.DatetimeIndex([date, date])
        freq = getattr(self.calendar and self.calendar.first, "freq", None)
        # "2020Q1" and "2020" mean the index's own, if its year is a fiscal one.
        letter = "Q" if "Q" in str(date).upper() else "Y" if str(date).isdecimal() else ""
        is_fiscal = freq is not None and freq.rule_code[0] == letter
        period = (
            date
            if isinstance(date, pd.Period)
            else pd.Period(str(date), freq.base if freq and is_fiscal else None)
        )
        return pd.DatetimeIndex([period.start_time, period.end_time.floor("s")])


def _as_dates(index: pd.Index) -> pd.PeriodIndex | pd.DatetimeIndex | None:
    """The index as dates, also where it holds date objects or text such as 2020Q2."""
    if isinstance(index, pd.PeriodIndex | pd.DatetimeIndex):
        return index
    if isinstance(index, pd.MultiIndex):
        raise UcmError(
            "The series has a MultiIndex. Select one series, indexed by its dates alone."
        )
    kind = index.inferred_type
    if kind in ("date", "datetime", "datetime64"):
        return pd.DatetimeIndex(index)
    if kind == "period" or (
        kind == "string" and all(_DATE_TEXT.fullmatch(str(text)) for text in index)
    ):
        try:
            return pd.PeriodIndex([pd.Period(date) for date in index])
        except ValueError as error:
            raise UcmError(f"The index is not of dates of one kind: {error}") from error
    return None


def _check_order(dates: pd.PeriodIndex | pd.DatetimeIndex) -> None:
    if dates.hasnans:
        raise UcmError(f"Row {pd.isna(dates).argmax()} has no date. Drop it, or give it one.")
    if not dates.is_unique:
        repeated = dates[dates.duplicated()][0]
        raise UcmError(f"The date {repeated} is repeated. Keep one value for each date.")
    if not dates.is_monotonic_increasing:
        row = int((np.diff(dates.asi8) < 0).argmax())
        raise UcmError(
            f"The dates are not in order: {dates[row + 1]} follows {dates[row]}. "
            "Sort them, oldest first, with .sort_index()."
        )
