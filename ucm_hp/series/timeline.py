"""Between the user's index and the positions 0, 1, … on which the numerical code works."""

from __future__ import annotations

import contextlib
import datetime
import numbers
import re
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.series.calendars import (
    Calendar,
    DateIndex,
    infer_calendar,
    months_in,
    split_fiscal,
    wall_clock,
)
from ucm_hp.series.date_spellings import Form, parse_date
from ucm_hp.series.frequency import (
    DAYS_A_YEAR,
    frequency_named,
    lacks_most_months,
    observations_a_year,
)
from ucm_hp.series.indexes import along_time, as_dates, frequency_of, numbers_as_dates

Values: TypeAlias = "Floats | pd.Series[float]"
Date: TypeAlias = Any  # text such as "2020Q2", a Period, a Timestamp, a year, or a position
Freq: TypeAlias = str | float | None  # a word such as "monthly", or observations a year

_LEAST_FILLED = 0.1
_NO_DATE = np.iinfo(np.int64).min


@dataclass(frozen=True, eq=False)
class Timeline:
    """A grid of `length` evenly spaced dates. The user's `index` is at `rows`, or at all if None.

    An array has no index, and an index that is not of dates has no `calendar`. Its user may have
    stated its `rate`, in observations a year. Under `labels_rows`, the index only labels a table's
    rows, and the calendar came from one of its columns.
    """

    length: int
    index: pd.Index | None = None
    calendar: Calendar | None = None
    rows: Ints | None = None
    rate: float | None = None
    labels_rows: bool = False

    @classmethod
    def undated(cls, length: int, freq: Freq = None) -> Timeline:
        """The timeline of an array."""
        return cls(length, rate=_rate(freq))

    @classmethod
    def of(cls, index: pd.Index, freq: Freq = None) -> Timeline:
        """Check an index, and find which dates it leaves out."""
        rate = _rate(freq)
        dates = as_dates(index, None if freq is None else frequency_named(str(freq)))
        if dates is None or not len(dates):
            return cls(len(index), index, rate=rate)
        _check_order(dates)
        calendar, rows = infer_calendar(dates, every_day=rate == DAYS_A_YEAR)
        if calendar is None:
            return cls(len(index), index, rate=rate)
        length = len(index) if rows is None else int(rows[-1]) + 1
        if rows is not None and (len(rows) < _LEAST_FILLED * length or np.diff(rows).min() < 1):
            raise UcmError(
                f"The dates from {dates[0]} to {dates[-1]} are not evenly spaced. Resample the "
                "series to one frequency, or pass its values alone to take them as consecutive."
            )
        # Business days less holidays are still business days.
        if rate and abs(rate / calendar.per_year - 1) > 0.06:
            raise UcmError(
                f"freq is {freq!r}, but the dates are {calendar.name}. Leave freq out, or resample "
                "the series first: values are never aggregated."
            )
        return cls(length, index, calendar, rows if length > len(index) else None)

    @classmethod
    def of_column(cls, column: pd.Index, freq: Freq = None) -> Timeline:
        """The timeline of a table's column of dates. There, numbers are dates with no `freq`."""
        if freq is None and column.dtype.kind in "iuf" and (dates := numbers_as_dates(column)):
            with contextlib.suppress(UcmError):  # out of order, or uneven: `warn_if_misread` tells
                return cls.of(column, frequency_of(dates).word)
        return cls.of(column, freq)

    def with_fiscal_months(self, data: pd.Series[Any] | pd.DataFrame) -> Timeline:
        """With the readers' note, in `attrs`, that the periods of this table are fiscal ones."""
        late, calendar = data.attrs.get("months_late"), self.calendar
        if not late or calendar is None or calendar.unit != "period" or self.season not in (2, 4):
            return self
        return replace(self, calendar=replace(calendar, months_late=late))

    @property
    def per_year(self) -> float | None:
        return self.calendar.per_year if self.calendar else self.rate

    @property
    def season(self) -> int:
        """Observations in a year, if a seasonal model can have that many; otherwise 0."""
        rate = self.per_year or 0.0
        return int(rate) if rate.is_integer() and 2 <= rate <= 12 else 0

    @cached_property
    def numbering(self) -> range | None:
        """The index, if it is of evenly spaced whole numbers."""
        index = None if self.index is None else along_time(self.index)
        if index is None or index.dtype.kind not in "iu" or not len(index) or index.hasnans:
            return None
        steps = np.unique(np.diff(index.to_numpy(np.int64))).tolist() or [1]
        is_even = len(steps) == 1 and steps[0] != 0
        return range(index[0], index[-1] + steps[0], steps[0]) if is_even else None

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
            return along_time(self.index)[positions]
        return pd.Index(positions)

    def dates_of_rows(self, labels: pd.Index) -> pd.Index:
        """The dates that entries of the index stand for, where it only labels the rows."""
        if not self.labels_rows or self.index is None or isinstance(labels, DateIndex):
            return labels
        rows = self.index.get_indexer(labels)
        return self.dates(rows if self.rows is None else self.rows[rows])

    def date(self, position: int) -> Date:
        if self.calendar and self.index is not None:
            row = position if self.rows is None else int(self.rows.searchsorted(position))
            if row < len(self.index) and (self.rows is None or self.rows[row] == position):
                return along_time(self.index)[row]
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
                    at = date if self.index is None else along_time(self.index).get_loc(date)
                if not isinstance(at, numbers.Integral):
                    raise TypeError
                return range(int(at), int(at) + 1)
            if (row := self._row_labelled(date)) is not None:
                at = row if self.rows is None else int(self.rows[row])
                return range(at, at + 1)
            if (months := months_in(date)) and (found := self.calendar.within_months(months)):
                return found
            return self.calendar.within(self._bounds(date))
        except (ValueError, TypeError, KeyError) as error:
            kind = "a date" if self.calendar else "a position (the series has no dates)"
            example = self.labels(np.array([0]))[0]
            raise UcmError(f"{date!r} is not {kind}. Write it like {example}.") from error

    def period(self, text: str) -> pd.Period:
        """A quarter or year such as "2020Q1" is the index's own, if its year is a fiscal one."""
        if re.fullmatch(r"\d{4}([,; ]+\d{4})+", text.strip()):
            raise ValueError("pandas would take the first of these years, and drop the rest")
        text, named = split_fiscal(text)
        text = _plainly_spelled(text)
        freq = getattr(self.calendar and self.calendar.first, "freq", None)
        letter = "Q" if "Q" in text.upper() else "Y" if text.isdecimal() else ""
        own = freq.base if freq and freq.rule_code[0] == letter else None
        return pd.Period(text, named or own)

    def future(self, steps: int) -> Timeline:
        """The `steps` dates after the end."""
        if self.index is None:
            return replace(self, length=steps)
        dates = self.dates(np.arange(self.length, self.length + steps))
        return self._on(dates, self.calendar and replace(self.calendar, first=dates[0]))

    def extended(self, length: int) -> Timeline:
        """The full grid from the same first date, `length` long."""
        if self.index is None:
            return replace(self, length=length)
        if length == self.length and self.rows is None and isinstance(self.index, pd.PeriodIndex):
            return self
        if self.calendar and self.rows is None and isinstance(self.index, pd.DatetimeIndex):
            later = self.dates(np.arange(self.length - 1, length))[1:]
            return self._on(self.index.append(later) if len(later) else self.index, self.calendar)
        return self._on(self.dates(np.arange(length)), self.calendar)

    def window(self, start: int, stop: int) -> Timeline:
        """The positions [start, stop) of a timeline that leaves no date out."""
        if self.index is None:
            return Timeline(stop - start, pd.RangeIndex(start, stop), rate=self.rate)
        index, calendar = self.index[start:stop], self.calendar
        if calendar:
            is_dates = isinstance(index, DateIndex)
            calendar = replace(calendar, first=(index if is_dates else self.dates(np.r_[start]))[0])
        return Timeline(len(index), index, calendar, rate=self.rate)

    def _on(self, dates: pd.Index, calendar: Calendar | None) -> Timeline:
        """A timeline on other dates, with this index's name and declared frequency."""
        own = dates if self.index is None else along_time(self.index)
        if isinstance(own, pd.DatetimeIndex) and own.freq is not None and own is not dates:
            with contextlib.suppress(ValueError):
                dates = pd.DatetimeIndex(dates, freq=own.freq)
        return Timeline(len(dates), dates.rename(own.name), calendar, rate=self.rate)

    def _row_labelled(self, date: Date) -> int | None:
        """Look a date up in an index of text or numbers. 2020 means the whole year, not 2020.0."""
        if self.index is None or isinstance(self.index, DateIndex):
            return None
        labels = along_time(self.index)
        is_year = isinstance(date, numbers.Integral) and labels.dtype.kind == "f"
        if is_year or isinstance(labels, DateIndex):
            return None
        return next((row for row, label in enumerate(labels.tolist()) if label == date), None)

    def _bounds(self, date: Date) -> pd.DatetimeIndex:
        if isinstance(date, datetime.date | np.datetime64):
            stamp = pd.Timestamp(date)
            instants = pd.DatetimeIndex(np.full(2, stamp.to_datetime64()))
            return instants.tz_localize("UTC").tz_convert(stamp.tz) if stamp.tz else instants
        if not isinstance(date, pd.Period):
            date = self.period(str(date))
        start, following = wall_clock(pd.PeriodIndex([date, date + 1]))
        return pd.DatetimeIndex(np.array([start, max(start, following - np.timedelta64(1, "s"))]))


def warn_if_misread(timeline: Timeline, *, frequency_matters: bool = True) -> None:
    """Warn of an index that was probably not taken as its user means it.

    `frequency_matters` says that λ or the season is to follow from the frequency.
    """
    if timeline.index is None:
        return
    if timeline.calendar:
        if (
            timeline.rows is not None
            and timeline.per_year == 12
            and lacks_most_months(timeline.rows)
        ):
            warn(
                "The dates are monthly, but the same eight months are missing in every year. If "
                "they were meant as quarters, give the series a quarterly PeriodIndex."
            )
        return
    index = along_time(timeline.index)
    if index.dtype.kind not in "iuf" or len(index) < 2 or index.hasnans:
        return
    first, last = index[0], index[-1]
    if first > last and index.is_monotonic_decreasing:
        warn(
            f"The index runs backwards, from {first} to {last}, but the first value is taken as "
            "the oldest. If it is the newest, sort the series with .sort_index(); if not, pass "
            "the values alone."
        )
    if not frequency_matters or min(first, last) < 1200:
        return
    distinct = index.unique()
    dates = numbers_as_dates(distinct)
    word = frequency_of(dates).word if dates else ""
    if dates and timeline.rate and len(distinct) == len(index):
        warn(
            f"The index looks like {word} dates, but freq gives {timeline.rate:.4g} observations "
            "a year, so its numbers were not taken for dates. Check freq."
        )
    elif not timeline.rate and (dates or 1500 < min(first, last) < max(first, last) < 2200):
        kind = "years" if max(first, last) < 3000 else f"{word} dates"
        example = f", such as freq={word!r}" if dates and len(distinct) == len(index) else ""
        warn(
            f"The index looks like {kind}, but numbers are not taken for dates, so λ = 1600 is "
            f"the default and no season is sought. Name the frequency{example}, or give the "
            "series a PeriodIndex."
        )


def _rate(freq: Freq) -> float | None:
    """As in a file, 52 stands for weekly, which is 52.18 a year."""
    if freq is None:
        return None
    named = frequency_named(str(freq))
    return named.per_year if named else observations_a_year(freq)


def _plainly_spelled(text: str) -> str:
    """Write a quarter or month such as 2020-T1 or 2020M03 as pandas knows it."""
    found = parse_date(text)
    if found is None or found.year < 100 or found.form not in (Form.QUARTER, Form.MONTH):
        return text
    return (
        f"{found.year}Q{found.part}"
        if found.form is Form.QUARTER
        else f"{found.year}-{found.part:02}"
    )


def _check_order(dates: DateIndex) -> None:
    numbers = dates.asi8
    if numbers[0] > _NO_DATE and (numbers[1:] > numbers[:-1]).all():
        return
    if dates.hasnans:
        raise UcmError(f"Row {pd.isna(dates).argmax()} has no date. Drop it, or give it one.")
    if not dates.is_unique:
        raise UcmError(
            f"The date {dates[dates.duplicated()][0]} is repeated. Keep one value for each date. "
            "For several series in a long table, give decompose_many their key, as by=."
        )
    row = int((np.diff(numbers) < 0).argmax())
    raise UcmError(
        f"The dates are not in order: {dates[row + 1]} follows {dates[row]}. "
        "Sort them, oldest first, with .sort_index()."
    )
