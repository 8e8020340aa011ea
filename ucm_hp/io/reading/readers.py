"""The public readers."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np
import pandas as pd

from ucm_hp.checks import whole_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import limits, publication
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.forecast_rounds import Rounds, by_horizon, by_round, horizons_of
from ucm_hp.io.reading.label_matching import (
    Terms,
    as_terms,
    choices,
    differ_only_in_frequency,
    select,
)
from ucm_hp.io.reading.layout import find_entries
from ucm_hp.io.reading.observations import Observations, read_entry
from ucm_hp.io.reading.settings import checked_settings
from ucm_hp.io.reading.unpacking import PathOrFile, read_grids, source_name
from ucm_hp.series.frequency import Frequency, infer_frequency


def read_series(
    path: PathOrFile,
    series: Terms = None,
    *,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> "pd.Series[float]":
    """Read one series from a file as its publisher or a spreadsheet saved it.

    Parameters
    ----------
    path : str, path or binary file
        Delimited text, a workbook, Parquet, Stata, gzip or zip, told apart by content. ``"-"`` is
        standard input.
    series : str or list of str, optional
        Terms that pick the series if there are several. Each must equal one of its labels
        (header, code or key), ignoring case, or failing that be part of one.
    freq : str or int, optional
        The frequency, such as ``"quarterly"``, ``"Q"`` or ``4``. It overrides the inferred one, or
        chooses among several. Values are never aggregated.
    dayfirst : bool, optional
        Whether 01/02/2020 is 1 February. Needed only if the dates do not show it.
    decimal : {".", ","}, optional
        The decimal mark. Needed only if the numbers do not show it.
    encoding : str, optional
        The encoding of a text file, if it is not detected correctly.
    sheet : str or int, optional
        A workbook's sheet or a zip's file, by name or by position from 1. By default, all.

    Returns
    -------
    pandas.Series
        Floats from the first value to the last, oldest first, with NaN in the gaps. The index is a
        regular PeriodIndex; business days have a DatetimeIndex and undated numbers a RangeIndex.

    Raises
    ------
    UcmError
        If the file cannot be read with certainty, or the terms do not leave exactly one series.

    Examples
    --------
    >>> from io import BytesIO
    >>> gdp = read_series(BytesIO(b"Quartal;BIP\\nQ2 2024;101,5\\nQ1 2024;100,25\\n"))
    >>> gdp.name, str(gdp.index[0]), gdp.tolist()
    ('BIP', '2024Q1', [100.25, 101.5])
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    terms = as_terms(series)
    with _naming(path):
        chosen = select(find_entries(read_grids(path, settings), settings), terms)
        named = [entry for entry in chosen if entry.name.casefold() in map(str.casefold, terms)]
        if len(named) == 1 and not (settings.freq and differ_only_in_frequency(chosen)):
            chosen = named  # its own name, which others merely have among their labels
        found = []
        if differ_only_in_frequency(chosen):
            found = _at_one_frequency(chosen, settings.freq)
        if len(found) != 1:
            which = f"match {', '.join(map(repr, terms))}" if terms else "are in the file"
            raise UcmError(f"{len(chosen):,} series {which}. {choices(chosen)}")
        return _frame(found).iloc[:, 0]


def read_panel(
    path: PathOrFile,
    series: Terms = None,
    *,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read all the series of a file, or those that match some terms.

    Parameters
    ----------
    path, freq, dayfirst, decimal, encoding, sheet
        As in `read_series`.
    series : str or list of str, optional
        Terms that narrow the columns. Those that no series has together, such as two countries,
        are alternatives.

    Returns
    -------
    pandas.DataFrame
        Dates by series, under unique names, at the highest frequency present unless `freq` names
        another. Series without any value are left out.

    Examples
    --------
    >>> from io import BytesIO
    >>> text = b"country,2022,2023\\nChile,1.5,2.5\\nPeru,3.5,4.5\\nCuba,5.5,..\\n"
    >>> read_panel(BytesIO(text), ["Chile", "Cuba"]).to_dict("list")
    {'Chile': [1.5, 2.5], 'Cuba': [5.5, nan]}
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    with _naming(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select(entries, as_terms(series), alternatives=True)
        return _frame(_at_one_frequency(chosen, settings.freq))


def read_vintages(
    path: PathOrFile,
    series: Terms = None,
    *,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """Read the successive publications of one series, from a wide or a long table.

    Parameters
    ----------
    path, freq, dayfirst, decimal, encoding, sheet
        As in `read_series`.
    series : str or list of str, optional
        As in `read_panel`, for a file with the vintages of several series.

    Returns
    -------
    pandas.DataFrame
        Dates by vintages, under the file's names, oldest vintage first. The order is that of the
        dates in the names or, lacking those, of each vintage's last observation.

    Examples
    --------
    >>> from io import BytesIO
    >>> text = b"date,GDP00Q1,GDP99Q4\\n1999Q2,7.5,7.4\\n1999Q3,7.7,7.6\\n1999Q4,7.9,\\n"
    >>> list(read_vintages(BytesIO(text)))
    ['GDP99Q4', 'GDP00Q1']
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    with _naming(path):
        grids = read_grids(path, settings)
        for across in (False, True):
            chosen = select(find_entries(grids, settings, across), as_terms(series), True)
            found = _at_one_frequency(chosen, settings.freq or _shared_frequency(chosen))
            entries = [vintage.entry for vintage in found]
            labels = publication.dated_labels(entries)
            dates = publication.publication_dates(labels, settings)
            days = dates.days if dates else None
            body = found[0].entry.table.body
            wide = body.axis is not None and body.axis.wide
            if not (wide and publication.mostly_foresee(found, days)):
                break
        if labels and days is not None and 1 < len(set(days)) < 0.75 * len(days):
            publication.refuse_several_series(entries, labels)
        if labels and days is not None and len(set(labels)) == len(labels):
            for entry, label in zip(entries, labels, strict=True):
                entry.name = label  # without the keys that the terms have settled
        found = publication.oldest_first(found, days)
        frame = _frame(found)
        if publication.lists_only_changes(found[0]):
            values = frame.to_numpy(copy=True)
            publication.carry_forward(values, found, min(vintage.span[0] for vintage in found))
            return pd.DataFrame(values, frame.index, frame.columns)
        return frame


def read_forecast_rounds(
    path: PathOrFile,
    series: Terms = None,
    *,
    first_horizon: int = 0,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> Rounds:
    """Read the successive forecasts of one series, by the period in which each was made.

    The table has a row for each survey and a column for each horizon, of which the first lies
    `first_horizon` periods after the survey's own; or a column for each round; or a row for each
    value. The other arguments are those of `read_series`.

    Examples
    --------
    >>> from io import BytesIO
    >>> rounds = read_forecast_rounds(BytesIO(b"date,h0,h1\\n2020Q1,1,2\\n2020Q2,3,4\\n"))
    >>> {str(date): value for date, value in rounds[pd.Period("2020Q2")].items()}
    {'2020Q2': 3.0, '2020Q3': 4.0}
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    first_horizon = whole_number("first_horizon", first_horizon, -1000, 1000)
    terms = as_terms(series)
    with _naming(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select(entries, terms)
        if chosen[0].table.body.axis is None:
            raise UcmError("there are no dates. Add a column that dates each survey or forecast.")
        labels = publication.dated_labels(chosen)
        if labels and (dates := publication.publication_dates(labels, settings)):
            publication.refuse_several_series(chosen, labels)
            found = _at_one_frequency(chosen, settings.freq or _shared_frequency(chosen))
            kept = [chosen.index(each.entry) for each in found]
            return by_round(_frame(found), dates.days[kept], dates.precision[kept], found[0])
        horizons = horizons_of(chosen, entries, terms, first_horizon)
        found = _at_one_frequency(list(horizons), settings.freq)
        return by_horizon(_frame(found), [horizons[each.entry] for each in found])


def list_series(
    path: PathOrFile,
    *,
    freq: str | int | None = None,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
) -> pd.DataFrame:
    """List what a file holds.

    Parameters
    ----------
    path, freq, dayfirst, decimal, encoding, sheet
        As in `read_series`.

    Returns
    -------
    pandas.DataFrame
        One row for each series at each of its frequencies: ``name``, which selects it; ``labels``,
        a tuple of the other terms that match it; ``frequency``; the ``first`` and ``last`` dates
        as text; the ``count`` of values; and ``problem``, empty unless the series cannot be read.

    Examples
    --------
    >>> from io import BytesIO
    >>> listed = list_series(BytesIO(b"month,jobs\\nJan 2024,10\\nFeb 2024,12\\n"))
    >>> listed.loc[0, ["name", "frequency", "first", "last"]].tolist()
    ['jobs', 'monthly', '2024-01', '2024-02']
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    with _naming(path):
        entries = select(find_entries(read_grids(path, settings), settings), [])
    rows = []
    for entry in entries:
        known = (entry.name, tuple(entry.labels[1:]))
        try:
            rows += [(*known, *_extent(found), "") for found in read_entry(entry, settings.freq)]
        except UcmError as error:
            rows.append((*known, "", "", "", 0, str(error)))
    columns = ["name", "labels", "frequency", "first", "last", "count", "problem"]
    return pd.DataFrame(rows, columns=columns)


@contextmanager
def _naming(path: PathOrFile) -> Iterator[None]:
    """Put the file's name before every error."""
    try:
        yield
    except UcmError as error:
        raise UcmError(f"{source_name(path)}: {error}") from None
    except MemoryError:
        raise UcmError(
            f"{source_name(path)}: the table does not fit in memory. Export only the series that "
            "you need."
        ) from None


def _extent(found: Observations) -> tuple[str, str, str, int]:
    count = int(np.count_nonzero(~np.isnan(found.values)))
    if found.frequency is None:
        return "undated", "", "", count
    first, last = (str(found.index(end, end)[0]).removesuffix(" 00:00:00") for end in found.span)
    return found.frequency.word, first, last, count


def _shared_frequency(entries: list[Entry]) -> Frequency | None:
    """Infer the frequency from a long table as a whole: one vintage may list few of its dates."""
    axis = entries[0].table.body.axis
    return None if axis is None or axis.wide else infer_frequency(axis.days)


def _at_one_frequency(entries: list[Entry], wanted: Frequency | None) -> list[Observations]:
    """Read the entries at the wanted frequency or else the highest, and say what was left out."""
    found = _read_all(entries, wanted)
    if not found:
        raise UcmError(
            f"{entries[0].name!r} has no values. Choose another with --series (series=)."
        )
    present = sorted({each.frequency for each in found if each.frequency}, reverse=True)
    if not present:
        return found
    words = " and ".join(frequency.word for frequency in present)
    if wanted and wanted not in present:
        raise UcmError(
            f"--freq (freq=) asks for {wanted.word} data, but the dates are {words}. "
            "Leave out the option, or download the data at that frequency."
        )
    taken = wanted or present[0]
    if not wanted and len(present) > 1:
        warn(
            f"The file has {words} data; the {taken.word} data were taken. "
            "Choose another frequency with --freq (freq=)."
        )
    return [each for each in found if each.frequency is taken]


def _read_all(entries: list[Entry], wanted: Frequency | None) -> list[Observations]:
    if wanted and len(entries) > 1:
        # Among series of several frequencies the option chooses; it overrides only if none fits.
        try:
            own = [each for entry in entries for each in read_entry(entry, None)]
        except UcmError:
            own = []
        fitting = [each for each in own if each.frequency is wanted]
        if fitting and not publication.lists_only_changes(fitting[0]):
            return fitting
    return [each for entry in entries for each in read_entry(entry, wanted)]


def _frame(found: list[Observations]) -> pd.DataFrame:
    """Align series of one frequency, and issue the notes that reading them left."""
    if len({each.weekday for each in found if each.frequency is Frequency.WEEKLY}) > 1:
        raise UcmError(
            f"the weeks of these series end on different days. {choices([f.entry for f in found])}"
        )
    first, last = min(each.span[0] for each in found), max(each.span[1] for each in found)
    limits.check_cells(last - first + 1, len(found))
    notes = [note for each in found for note in each.notes][:3]
    for body in {id(each.entry.table): each.entry.table.body for each in found}.values():
        notes += body.notes
        if body.axis and body.axis.dates.note:
            notes.append(body.axis.dates.note)
    for note in dict.fromkeys(notes):
        warn(note)
    return pd.DataFrame(
        np.column_stack([each.spread(first, last) for each in found]),
        index=found[0].index(first, last),
        columns=[each.entry.name for each in found],
    )
