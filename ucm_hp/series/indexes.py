"""The dates that an index stands for, read as the same cells of a file would be."""

from __future__ import annotations

import contextlib

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError, warn
from ucm_hp.series.calendars import DateIndex
from ucm_hp.series.date_spellings import parse_date
from ucm_hp.series.dates import Dates, quoted, read_dates
from ucm_hp.series.frequency import Frequency, build_index, infer_frequency, ordinals

_CURE = "Convert the index with pandas.to_datetime, or pass the values alone."


def along_time(index: pd.Index) -> pd.Index:
    """The plain time index: not categorical, and without levels that only name the series."""
    if isinstance(index, pd.MultiIndex):
        varying = [at for at, codes in enumerate(index.codes) if (codes != codes[:1]).any()]
        if len(varying) > 1:
            raise UcmError(
                "The MultiIndex holds more than one series. Select one, indexed by its dates "
                "alone, or give decompose_many the level that tells them apart, as by=."
            )
        index = index.get_level_values(varying[0] if varying else -1)
    if isinstance(index, pd.CategoricalIndex):
        return pd.Index(index.tolist(), name=index.name)
    return index


def as_dates(index: pd.Index, freq: Frequency | None = None) -> DateIndex | None:
    """The index as dates, in its own order. Numbers count only if they are dates at `freq`."""
    if isinstance(index, DateIndex):
        return index
    if index.dtype.kind in "iuf":
        dates = numbers_as_dates(index, freq) if freq else None
        return _periods(dates) if dates and frequency_of(dates) is freq else None
    index = along_time(index)
    kind = index.inferred_type
    if isinstance(index, DateIndex) or index.dtype.kind in "iuf":
        return as_dates(index, freq)
    if kind in ("integer", "floating", "mixed-integer-float"):
        return as_dates(pd.Index(pd.to_numeric(index.to_numpy())), freq)
    # What pandas cannot hold in one index, such as several time zones, is read as text.
    with contextlib.suppress(ValueError, TypeError):
        if kind == "period":
            return pd.PeriodIndex(index)
        if kind in ("date", "datetime", "datetime64"):
            return pd.DatetimeIndex(index.tolist())
    return None if index.dtype.kind in "bmc" else _from_text(index, freq)


def numbers_as_dates(index: pd.Index, freq: Frequency | None = None) -> Dates | None:
    """The dates of numbers such as 1990, 1990.25 or 199001, if all are dates and none repeats."""
    if len(index) < 2 or index.hasnans or not (index[0] >= 1200 and index[-1] >= 1200):
        return None
    if not (parse_date(str(index[0])) and index.is_unique):
        return None
    dates = read_dates([str(number) for number in index.tolist()], freq)
    return dates if dates.precision.all() else None


def frequency_of(dates: Dates) -> Frequency:
    """The frequency that the dates' spacing shows, or else the one that their spelling does."""
    spelled = Frequency(dates.precision.max())
    return min(infer_frequency(dates.days) or spelled, spelled)


def _from_text(index: pd.Index, freq: Frequency | None) -> DateIndex | None:
    texts = [str(label) for label in index.tolist()]
    if not any(map(parse_date, texts[:: len(texts) // 20 + 1])):
        return None
    dates = read_dates(texts, freq)
    kinds = np.bincount(dates.precision)
    if 2 * kinds[0] > len(texts):
        return None
    if dates.doubt:
        raise UcmError(f"In the index, {dates.doubt}. {_CURE}")
    if (odd := dates.precision != kinds[1:].argmax() + 1).any():
        raise UcmError(
            f"The index is not of dates of one kind: see {quoted(texts[odd.argmax()])}. Correct "
            "that label, or drop its row."
        )
    if ":" in texts[0] and len(np.unique(dates.days)) < len(set(texts)):
        with contextlib.suppress(ValueError):  # several times a day
            return pd.DatetimeIndex(pd.to_datetime(texts, format="ISO8601"))
    if dates.note:
        warn(dates.note)
    return _periods(dates)


def _periods(dates: Dates) -> DateIndex:
    spelled, sunday = Frequency(dates.precision.max()), 3
    return build_index(ordinals(dates.days, spelled, sunday), spelled, sunday)
