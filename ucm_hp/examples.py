"""The bundled series."""

from pathlib import Path

import pandas as pd

from ucm_hp.errors import UcmError

EXAMPLES = ("us-gdp", "mexico-gdp", "us-unemployment")


def example(name: str = "us-gdp") -> "pd.Series[float]":
    """A quarterly series to try things on.

    "us-gdp" is US real GDP, 1959Q1 to 2009Q3, from statsmodels' macrodata. "mexico-gdp" is
    Mexican GDP in trillions of pesos, not seasonally adjusted, 1993Q1 to 2011Q4: INEGI's figures
    as printed by de Alba and Gómez in "A Bayesian Approach to the Hodrick-Prescott Filter".
    "us-unemployment" is the US unemployment rate in percent, from the same source and on the same
    dates as "us-gdp".

    Examples
    --------
    >>> len(example("us-gdp")), str(example("mexico-gdp").index[-1])
    (203, '2011Q4')
    """
    if name in ("us-gdp", "us-unemployment"):
        from statsmodels.datasets import macrodata

        column, title = (
            ("realgdp", "US real GDP") if name == "us-gdp" else ("unemp", "unemployment")
        )
        values, start = macrodata.load_pandas().data[column], "1959Q1"
    elif name == "mexico-gdp":
        values = pd.read_csv(Path(__file__).with_name("mexico_gdp.csv"))["gdp"]
        start, title = "1993Q1", "Mexican GDP"
    else:
        raise UcmError(f"There is no example {name!r}. Choose from {', '.join(EXAMPLES)}.")
    dates = pd.period_range(start, periods=len(values), freq="Q", name="date")
    return pd.Series(values.to_numpy(dtype=float), dates, name=title)
