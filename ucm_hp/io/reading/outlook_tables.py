"""One forecast from a file, which may mix quarters with years, or have fiscal years.

A forecast at one calendar frequency comes back as `read_series` gives it. Any other has an index
of labels, finest first, such as 2025Q3, 2026, 2025/26, FY2026, 2025/26 Q1 or 2026-03-31.
"""

import re
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading.aligning import aligned, at_one_frequency, table_notes
from ucm_hp.io.reading.axis import Axis
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.label_matching import Terms, as_terms, select, select_one
from ucm_hp.io.reading.layout import find_entries
from ucm_hp.io.reading.observations import dated_rows
from ucm_hp.io.reading.settings import checked_settings
from ucm_hp.io.reading.unpacking import PathOrFile, naming_file, read_grids
from ucm_hp.series.date_spellings import fiscal_year_in
from ucm_hp.series.frequency import Frequency, build_index, infer_frequency, ordinals

_FISCAL = re.compile(r"(?<![a-z])(fy|fiscal|financial year)(?![a-z])", re.IGNORECASE)
_SUNDAY = 3


def read_outlook(path: PathOrFile, series: Terms = None, **reading: Any) -> "pd.Series[float]":
    """Read the forecast of one series. The arguments are those of `read_series`."""
    settings = checked_settings(**reading)
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        return _forecast(select_one(entries, as_terms(series), settings.freq), settings.freq)


def read_outlook_panel(
    path: PathOrFile, series: Terms = None, **reading: Any
) -> "dict[str, pd.Series[float]]":
    """Read the forecast of each series, by name. The arguments are those of `read_panel`."""
    settings = checked_settings(**reading)
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select(entries, as_terms(series), alternatives=True)
        filled = [entry for entry in chosen if not np.isnan(entry.values()).all()]
        return {entry.name: _forecast([entry], settings.freq) for entry in filled or chosen}


def _forecast(entries: list[Entry], wanted: Frequency | None) -> "pd.Series[float]":
    """`entries` are one series, at one frequency or at several."""
    axes = [entry.table.body.axis for entry in entries]
    is_plain = len(entries) == 1 and (axes[0] is None or _is_plain(entries[0], axes[0]))
    if is_plain or None in axes or (wanted and wanted is not Frequency.ANNUAL):
        plain = aligned(at_one_frequency(entries, wanted)).iloc[:, 0]
        if None in axes:
            _refuse_lone_year(plain)
        return plain
    values: dict[str, float] = {}
    places: dict[str, str] = {}
    for entry in entries:
        rows = dated_rows(entry)
        rows = rows.where(rows.present)
        for kind in sorted(set(rows.precision.tolist()), reverse=True):
            if wanted and kind > wanted and (rows.precision == wanted).any():
                continue
            own = rows.where(rows.precision == kind)
            own = own.where(np.argsort(own.days, kind="stable"))
            frequency = min(infer_frequency(own.days) or kind, kind)
            for at, row in enumerate(own.rows.tolist()):
                label = _label(own.axis, row, Frequency(frequency))
                if label in values:
                    raise UcmError(
                        f"a date is repeated: {places[label]} and {own.date(at)}. Correct or "
                        "remove one of them."
                    )
                values[label], places[label] = float(own.values[at]), own.date(at)
    for note in table_notes(entries):
        if "fiscal" not in note:  # the labels keep the fiscal year
            warn(note)
    return pd.Series(values, name=entries[0].name).rename_axis("date")


def _refuse_lone_year(values: "pd.Series[float]") -> None:
    """Catch a single year at the head of a column, which passes for one more undated value."""
    first, rest = values.iloc[0], values.iloc[1:].abs()
    if first in range(1950, 2100) and not rest.empty and not first / 2 < rest.median() < 2 * first:
        raise UcmError(
            f"{first:g} seems to be a year, but heads the only column of numbers. Put the year in "
            "a column headed 'year', with the forecasts beside it."
        )


def _is_plain(entry: Entry, axis: Axis) -> bool:
    """Tell whether the dates are calendar periods of one length."""
    rows = dated_rows(entry)
    rows = rows.where(rows.present)
    if not len(rows.rows):
        return True
    if np.ptp(rows.precision) or any(_fiscal_label(axis, row) for row in rows.rows.tolist()):
        return False
    if len(rows.rows) == 1:
        return bool(rows.precision[0] < Frequency.DAILY)
    if infer_frequency(rows.days) is not Frequency.ANNUAL or rows.precision[0] < Frequency.MONTHLY:
        return True
    return _bounds_a_year(int(rows.days[0]))


def _bounds_a_year(day: int) -> bool:
    return str(np.datetime64(int(day), "D"))[5:7] in ("01", "12")


def _label(axis: Axis, row: int, frequency: Frequency) -> str:
    day, spelled = axis.dates.days[axis.codes[row]], axis.dates.precision[axis.codes[row]]
    if fiscal := _fiscal_label(axis, row):
        return fiscal
    if frequency is Frequency.ANNUAL and spelled >= Frequency.MONTHLY and not _bounds_a_year(day):
        date = pd.Timestamp(np.datetime64(int(day), "D"))
        return str((date + pd.offsets.MonthEnd(0) if spelled == Frequency.MONTHLY else date).date())
    if frequency is Frequency.ANNUAL and spelled < Frequency.MONTHLY:
        frequency = Frequency(spelled)  # the fourth quarter of each year is still a quarter
    if frequency > Frequency.MONTHLY:
        return str(np.datetime64(int(day), "D"))
    period = build_index(ordinals(np.array([day]), frequency, _SUNDAY), frequency, _SUNDAY)[0]
    if frequency is Frequency.SEMIANNUAL:
        return f"{period.year}H{(period.quarter + 1) // 2}"
    return str(period)


def _fiscal_label(axis: Axis, row: int) -> str | None:
    """The label of a fiscal year or quarter. A fiscal year's months are the calendar's."""
    text, spelled = axis.text(row), axis.dates.precision[axis.codes[row]]
    date = pd.Timestamp(np.datetime64(int(axis.dates.days[axis.codes[row]]), "D"))
    if fiscal_year_in(text) or re.search(r"(?i)fy ?\d\d[-/]\d\d", text):
        year = f"{date.year}/{(date.year + 1) % 100:02}"
    elif _FISCAL.search(f"{text} {axis.title}"):
        year = f"FY{date.year}"
    else:
        return None
    if spelled == Frequency.QUARTERLY:
        return f"{year} Q{date.quarter}"
    return year if spelled == Frequency.ANNUAL else None
