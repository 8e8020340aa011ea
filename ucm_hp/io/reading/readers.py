"""The public readers."""

import numpy as np
import pandas as pd

from ucm_hp.checks import whole_number
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import projections
from ucm_hp.io.reading.aligning import aligned, at_one_frequency
from ucm_hp.io.reading.crossings import as_forecasts, at_target_frequency, wide_crossing
from ucm_hp.io.reading.forecast_rounds import Rounds, by_horizon, by_round, horizons_of
from ucm_hp.io.reading.label_matching import (
    Terms,
    as_terms,
    select,
    select_one,
    several_match,
)
from ucm_hp.io.reading.layout import find_entries
from ucm_hp.io.reading.long_crossings import long_crossing
from ucm_hp.io.reading.observations import Observations, read_entry
from ucm_hp.io.reading.settings import checked_settings
from ucm_hp.io.reading.unpacking import PathOrFile, naming_file, read_grids
from ucm_hp.io.reading.vintages import vintage_table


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
        Where the file marks the last values as projections, they are all there, with a warning,
        and ``attrs["last_actual"]`` is the date before them, as text.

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
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select_one(entries, terms, settings.freq)
        found = at_one_frequency(chosen, settings.freq)
        if len(found) != 1:
            raise several_match(chosen, terms)
        values = aligned(found).iloc[:, 0]
    projections.mark_series(values, found[0])
    return values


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
        another. Series without any value are left out. ``attrs["last_actual"]`` maps each
        column that ends in marked projections to the date before them.

    Examples
    --------
    >>> from io import BytesIO
    >>> text = b"country,2022,2023\\nChile,1.5,2.5\\nPeru,3.5,4.5\\nCuba,5.5,..\\n"
    >>> read_panel(BytesIO(text), ["Chile", "Cuba"]).to_dict("list")
    {'Chile': [1.5, 2.5], 'Cuba': [5.5, nan]}
    """
    settings = checked_settings(freq, dayfirst, decimal, encoding, sheet)
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select(entries, as_terms(series), alternatives=True)
        found = at_one_frequency(chosen, settings.freq)
        table = aligned(found)
    projections.mark_panel(table, found)
    return table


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
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        terms = as_terms(series)
        return vintage_table(select(entries, terms, alternatives=True), terms, settings)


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
    `first_horizon` periods after the survey's own; or a row or a column for each round; or a row
    for each value. The other arguments are those of `read_series`.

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
    with naming_file(path):
        entries = find_entries(read_grids(path, settings), settings)
        chosen = select(entries, terms)
        if chosen[0].table.body.axis is None:
            raise UcmError("there are no dates. Add a column that dates each survey or forecast.")
        crossing = long_crossing(chosen, terms, settings, first_horizon)
        if crossing := crossing or wide_crossing(chosen, settings):
            return by_round(*at_target_frequency(as_forecasts(crossing), settings.freq))
        horizons = horizons_of(chosen, entries, terms, first_horizon)
        found = at_one_frequency(list(horizons), settings.freq)
        return by_horizon(aligned(found), {each.entry: horizons[each.entry] for each in found})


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
    with naming_file(path):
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


def _extent(found: Observations) -> tuple[str, str, str, int]:
    count = int(np.count_nonzero(~np.isnan(found.values)))
    if found.frequency is None:
        return "undated", "", "", count
    first, last = (str(found.index(end, end)[0]).removesuffix(" 00:00:00") for end in found.span)
    return found.frequency.word, first, last, count
