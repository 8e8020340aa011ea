"""Forecast vintages from a file."""

from typing import Any

import pandas as pd

from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.io.reading.readers import read_forecast_rounds


def read_outlooks(
    path: Any, series: Any = None, *, kind: str, first_horizon: int = 0, **reading: Any
) -> dict[pd.Period, Outlook]:
    """Read successive forecasts of one series, by the period in which each was made.

    The file has a row for each survey with a column for each horizon, of which the first lies
    `first_horizon` periods after the survey's own; or a row or a column for each round; or a row
    for each value. `kind` is as for `Outlook`, and the other arguments are those of `read_series`.

    Examples
    --------
    >>> from io import BytesIO
    >>> rounds = read_outlooks(BytesIO(b"date,h0,h1\\n2020Q1,1,2\\n2020Q2,3,4\\n"), kind="growth")
    >>> rounds[pd.Period("2020Q2")].values.tolist()
    [3.0, 4.0]
    """
    rounds = read_forecast_rounds(path, series, first_horizon=first_horizon, **reading)
    return {date: Outlook(values, kind) for date, values in rounds.items()}
