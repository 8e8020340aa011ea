"""How much the default's latest gap is revised, against plain HP's, on published data.

    python benchmarks/scoreboard.py [SET ...]

A case is a series as it stood at several dates, and as it stands now. Each method's last gap is
compared with the plain HP gap of the whole series.

    ratio     RMS revision over plain HP's; the geometric mean over the cases of a set
    worst     the largest such ratio
    covered   the share of revisions inside the 95% band that was stated at the time
    at 50%    the same for the 50% band
    upward    the share of the misses in which the gap was revised up

The default's constants were tuned on every set but the two named "europe".
"""

import sys
import warnings
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np
import pandas as pd
from timing import data_file

import ucm_hp as uh

USUAL_LAMBDA = {"Y": 6.66, "Q": 1600}


class Case(NamedTuple):
    cuts: list
    whole: pd.Series
    lamb: float | None = None  # None takes the usual one


def assess(case):
    warnings.simplefilter("ignore", uh.UcmWarning)
    lamb = case.lamb or USUAL_LAMBDA[case.whole.index.freqstr[0]]
    final = uh.hpfilter(case.whole, lamb).cycle
    rows = []
    for cut in case.cuts:
        gap, truth = uh.decompose(cut, seasonal=False, lamb=case.lamb), final[cut.index[-1]]
        plain = uh.hpfilter(cut, lamb).cycle.iloc[-1]
        rows.append((truth - gap.cycle.iloc[-1], truth - plain, gap.revision_variance.iloc[-1]))
    ours, theirs, stated = np.array(rows).T
    return np.sqrt((ours @ ours) / (theirs @ theirs)), ours / np.sqrt(stated)


def complete(table, fewest):
    trimmed = [y.loc[y.first_valid_index() : y.last_valid_index()] for _, y in table.items()]
    return [y for y in trimmed if len(y) >= fewest and not y.hasnans]


def first_releases(table, first, last):
    """Each date as the first vintage that held it gave it."""
    vintages, cuts = [100 * np.log(y.dropna()) for _, y in table.items()], {}
    for y in vintages:
        if first <= y.index[-1].year <= last:
            cuts.setdefault(y.index[-1], y)
    return [Case(list(cuts.values()), vintages[-1])]


def before_2020(series, every):
    """From the thirteenth year on, and with three years to follow."""
    cases = [Case([y[:end] for end in y[:"2016"].index[48::every]], y[:"2019"]) for y in series]
    return [case for case in cases if len(case.cuts) >= 6]


def in_2020(series):
    return [Case([y[:end] for end in y["2020":"2021"].index], y) for y in series]


def long_cutoff(series, lamb, first):
    """To 2012, so that even a long filter has had time to settle."""
    cases = [Case([y[:end] for end in y[:"2012"].index[first::6]], y, lamb) for y in series]
    return [case for case in cases if len(case.cuts) >= 6]


def credit_ratios():
    table = uh.read_panel(data_file("publishers/bis_credit_gap.csv"))
    return complete(table[[name for name in table if name.endswith(":A")]], 150)


def european_gdp():
    """It stands in the last month of each quarter."""
    rows = pd.read_csv(data_file("indicators/europe_monthly.csv")).dropna(subset="gdp")
    table = rows.pivot(index="month", columns="country", values="gdp")
    return complete(100 * np.log(table.set_axis(pd.PeriodIndex(table.index, freq="Q"))), 80)


def economies():
    sheets = pd.read_excel(data_file("panels/gvar_2023.xls"), sheet_name=None, engine="calamine")
    logs = [sheet["y"].to_numpy() for sheet in sheets.values() if "y" in sheet]
    return [pd.Series(100 * y, pd.period_range("1979Q2", periods=len(y), freq="Q")) for y in logs]


def annual_gdp():
    table = 100 * np.log(uh.read_panel(data_file("publishers/worldbank_gdp.csv")))
    return [Case([y[:end] for end in y[:"2020"].index[:19:-3]], y) for y in complete(table, 55)]


def fred_qd():
    """Its codes 4 to 6 ask for logs. Code 7 is for changes in growth, and is left out."""
    path = data_file("fred/2026-02-QD.csv")
    code = pd.read_csv(path, index_col=0).loc["transform"]
    kept = [y for y in complete(uh.read_panel(path), 200) if code[y.name] != 7]
    return [100 * np.log(y) if code[y.name] > 3 and y.min() > 0 else y for y in kept]


def vintages(name, series=None):
    return uh.read_vintages(data_file(f"vintages/{name}"), series)


SETS = {
    "us-vintages": lambda: first_releases(vintages("ROUTPUTQvQd.xlsx"), 1966, 2022),
    "uk-vintages": lambda: first_releases(vintages("boe_outturns.parquet", "gdpkp"), 2003, 2022),
    "countries": lambda: before_2020(economies(), 3),
    "countries-2020": lambda: in_2020(economies()),
    "annual": annual_gdp,
    "us-macro": lambda: before_2020(fred_qd(), 11),
    "us-macro-2020": lambda: in_2020(fred_qd()),
    "countries-20-years": lambda: long_cutoff(economies(), 26_300, 48),
    "credit": lambda: long_cutoff(credit_ratios(), 400_000, 60),
    "europe": lambda: before_2020(european_gdp(), 1),
    "europe-2020": lambda: in_2020(european_gdp()),
}


def main():
    if data_file("") is None:
        return
    print(f"{'set':20}cases   ratio   worst  covered   at 50%   upward")
    with ProcessPoolExecutor() as pool:
        for name in sys.argv[1:] or SETS:
            ratios, revisions = zip(*pool.map(assess, SETS[name]()), strict=True)
            covered = [
                np.mean([np.mean(abs(z) <= most) for z in revisions]) for most in (1.96, 0.6745)
            ]
            misses = np.concatenate([z[abs(z) > 1.96] for z in revisions])
            shares = [*covered, np.sum(misses > 0) / max(len(misses), 1)]
            figures = f"{len(ratios):5}{np.exp(np.log(ratios).mean()):8.3f}{max(ratios):8.2f}"
            print(f"{name:20}{figures}" + "".join(f"{share:9.1%}" for share in shares), flush=True)


if __name__ == "__main__":
    main()
