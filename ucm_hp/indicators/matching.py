"""An indicator's values on the dates of the series."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.indicators.indicator import Indicator, held_parameters
from ucm_hp.series.calendars import Calendar
from ucm_hp.series.indexes import along_time
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Timeline

_SAME_RATE = 0.06  # business days less holidays are still business days
_HOLIDAYS = 0.15  # the share of its days that a period may lack and still be whole
_FEWEST_DAYS = 12.5  # values in a period, above which they are taken to be days or weeks


@dataclass(frozen=True, eq=False)
class Matched:
    """`values` run from the series' first date to the indicator's last, with NaN at its holes.

    If they are averages of finer data, `averaged_from` names that frequency, and `unobserved` is
    the share of each period that is missing.
    """

    source: Indicator
    values: Floats
    unobserved: Floats
    averaged_from: str | None = None

    @property
    def name(self) -> str:
        return str(self.source.name)

    @property
    def is_fitted(self) -> bool:
        """Whether any of its parameters was left to the data."""
        return bool(np.isnan(held_parameters(self.source)).any())

    def moved(self, shift: int) -> Matched:
        """For a series that starts `shift` dates later."""
        values, unobserved = (
            np.pad(path, (max(-shift, 0), 0), constant_values=np.nan)[max(shift, 0) :]
            for path in (self.values, self.unobserved)
        )
        return replace(self, values=values, unobserved=unobserved)


class Placement(NamedTuple):
    """For each of an indicator's values, the position of the series' period that holds its date."""

    positions: Ints
    per_period: float = 1.0
    averaged_from: str | None = None


def match(indicator: Indicator, timeline: Timeline) -> Matched:
    """Place the values by date. Those before the series' first date are left out."""
    positions, per_period, averaged_from = placed(indicator, timeline)
    values = as_floats(indicator.values).ravel()
    kept = (positions >= 0) & ~np.isnan(values)
    counts = np.bincount(positions[kept])
    with np.errstate(invalid="ignore"):
        means = np.bincount(positions[kept], values[kept]) / counts
    unobserved = np.maximum(1 - counts / per_period, 0.0)
    if per_period > _FEWEST_DAYS or not float(per_period).is_integer():
        # The number of days or weeks in a period varies.
        unobserved[(unobserved < _HOLIDAYS) | (counts >= int(per_period))] = 0.0
    return Matched(indicator, means, unobserved, averaged_from)


def placed(indicator: Indicator, timeline: Timeline) -> Placement:
    try:
        index = _checked_index(indicator)
        if index is not None and timeline.calendar and not _is_default(index):
            own = _own_timeline(index, timeline)
            if own.calendar:
                return _by_date(own, own.calendar, timeline.calendar)
            if len(index) == 1:  # one timestamp shows no frequency
                return Placement(np.array([timeline.span(along_time(index)[0]).start]))
        return Placement(_positions(index, len(indicator.values), timeline))
    except UcmError as error:
        raise UcmError(f"The indicator {indicator.name!r} cannot be used. {error}") from error


def _checked_index(indicator: Indicator) -> pd.Index | None:
    """Its index, if it has one, once its values are known to be one series of numbers."""
    values = as_floats(indicator.values)
    if values.size != len(values):
        raise UcmError(
            f"It has the shape {values.shape}, but an Indicator holds one series. Make one for "
            "each column, or pass the table itself."
        )
    index = indicator.values.index if isinstance(indicator.values, pd.Series) else None
    if np.isinf(values).any():
        row = int(np.isinf(values).argmax())
        raise UcmError(
            f"It is infinite at {f'position {row}' if index is None else index[row]}. Correct "
            "that value, or mark it as missing with NaN."
        )
    if np.isnan(values).all():
        raise UcmError("It has no values. Check that it is the right column and date range.")
    return index


def _own_timeline(index: pd.Index, timeline: Timeline) -> Timeline:
    own = Timeline.of(index)
    if own.calendar is None and along_time(index).dtype.kind in "iuf":
        return Timeline.of(index, timeline.per_year)  # numbers may be dates at its frequency
    return own


def _by_date(timeline: Timeline, own: Calendar, calendar: Calendar) -> Placement:
    ratio = own.per_year / calendar.per_year
    if ratio < 1 - _SAME_RATE:
        raise UcmError(
            f"It is {own.name}, but the series is {calendar.name}. Give an indicator that is at "
            "least as frequent, or aggregate the series."
        )
    rows = np.arange(timeline.length) if timeline.rows is None else timeline.rows
    dates = own.dates(rows)
    if ratio > 1 + _SAME_RATE:
        return Placement(calendar.positions(dates), ratio, own.name)
    if isinstance(dates, pd.PeriodIndex) and own.per_year <= 12:
        # A fiscal year goes to the period that holds its middle.
        first, last = (dates.asfreq("D", edge).asi8 for edge in ("S", "E"))
        dates = pd.PeriodIndex.from_ordinals((first + last) // 2, freq="D")
    return Placement(calendar.positions(dates))


def _positions(index: pd.Index | None, count: int, timeline: Timeline) -> Ints:
    """For an indicator whose index gives no calendar, or a series that has none."""
    # pandas' default index places nothing, unless the series is numbered within it.
    is_numbered = timeline.numbering is not None and timeline.numbering.start < count
    if index is None or (_is_default(index) and not is_numbered):
        # A value for each of the user's rows follows those rows, even if they leave dates out.
        has_rows = timeline.rows is not None and count == len(timeline.rows)
        return np.asarray(timeline.rows if has_rows else np.arange(count))
    labels = along_time(index)
    if not labels.is_unique:
        raise UcmError(f"Its label {labels[labels.duplicated()][0]} is repeated. Keep one value.")
    if timeline.numbering is not None and labels.dtype.kind in "iu":
        steps, rest = np.divmod(
            labels.to_numpy() - timeline.numbering.start, timeline.numbering.step
        )
        if not rest.any():
            return np.asarray(steps)
    elif timeline.index is None and labels.dtype.kind in "iu":
        return np.asarray(labels.to_numpy(), dtype=np.int64)
    elif timeline.index is not None and along_time(timeline.index).is_unique:
        rows = along_time(timeline.index).get_indexer(labels)
        if (rows >= 0).any():
            return np.asarray(
                rows if timeline.rows is None else np.where(rows < 0, -1, timeline.rows[rows])
            )
    raise UcmError(
        f"Its index ({labels[0]} to {labels[-1]}) cannot be matched to the series' own. Give both "
        "dates, or pass its values alone: they then start at the series' first date."
    )


def _is_default(index: pd.Index) -> bool:
    return isinstance(index, pd.RangeIndex) and index.start == 0 and index.step == 1
