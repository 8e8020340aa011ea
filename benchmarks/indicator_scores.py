"""What indicators do for the latest gap, on published data.

    python benchmarks/indicator_scores.py [SET ...]

The filter is HP with a cutoff of twenty years. A case is one economy: its data as they stood at
several dates, and as they stand now. The figures are means over the cases of a set.

    noise     the RMS revision of the latest gap, over the RMS of the same method's final gap
    covered   the share of revisions inside the 95% band that was stated at the time
    official  the RMS distance of the latest gap from what the institution now says of that date
    history   the correlation of the final gap with the institution's, from 1985
    worse     the cases in which indicators raise the noise, and the distance from the official gap

The priors and the weight in a shock were tuned on these sets.
"""

import sys
import warnings
from typing import NamedTuple

import numpy as np
import pandas as pd
from timing import data_file

import ucm_hp as uh

_ISO_CODES = {"AT": "AUT", "DE": "DEU", "EL": "GRC", "ES": "ESP", "PT": "PRT"}
_ISO_CODES |= {"BE": "BEL", "FR": "FRA", "IT": "ITA", "NL": "NLD"}


class Data(NamedTuple):
    gdp: pd.Series
    indicators: pd.DataFrame


class Case(NamedTuple):
    then: list[Data]
    now: Data
    official: pd.Series | None = None


def per_year(table):
    return {"Y": 1, "Q": 4, "M": 12}[table.index.freqstr[0]]


def estimate(data, with_indicators):
    return uh.decompose(
        data.gdp,
        uh.Filter.hp(period=20 * per_year(data.gdp)),
        log=True,
        seasonal=False,
        indicators=data.indicators if with_indicators else None,
    )


def latest_gaps(vintages, with_indicators):
    results = [estimate(data, with_indicators) for data in vintages]
    rows = [(gap.cycle.iloc[-1], gap.revision_variance.iloc[-1] ** 0.5) for gap in results]
    return pd.DataFrame(rows, [gap.cycle.index[-1] for gap in results], ["gap", "se"])


def rms(values):
    return np.sqrt((values**2).mean())


def assess(case, with_indicators):
    final, latest = (
        estimate(case.now, with_indicators).cycle,
        latest_gaps(case.then, with_indicators),
    )
    revision = final[latest.index] - latest["gap"]
    scores = {
        "noise": rms(revision) / rms(final[latest.index]),
        "covered": (revision.abs() <= 1.96 * latest["se"]).mean(),
    }
    if case.official is not None:
        scores["official"] = rms(latest["gap"] - case.official)
        scores["history"] = final["1985":].corr(case.official)
    return scores


def us_vintages(quarters):
    """As known in the middle of the next quarter, when the indicators are a month ahead of GDP."""
    names = "vintages/ROUTPUTQvQd", "indicators/rucQvMd", "indicators/cumMvMd"
    gdp, jobless, capacity = (uh.read_vintages(data_file(f"{name}.xlsx")) for name in names)
    for quarter in quarters:
        year, number = (quarter + 1).strftime("%y"), (quarter + 1).quarter
        indicators = {
            "unemployment": jobless[f"RUC{year}Q{number}"],
            "utilisation": capacity[f"CUM{year}M{3 * number - 1}"],
        }
        yield Data(gdp[f"ROUTPUT{year}Q{number}"].dropna(), pd.DataFrame(indicators))


def cbo_gap():
    actual, potential = (uh.read_series(data_file(f"fred/{n}.csv")) for n in ("GDPC1", "GDPPOT"))
    return (100 * (actual / potential - 1)).dropna()


def united_states(first, last, every):
    *then, now = us_vintages(
        [*pd.period_range(first, last, freq="Q")[::every], pd.Period("2025Q4")]
    )
    return [Case(then, now, cbo_gap())]


def cut_at(dates, now, official):
    """Europe has no vintages. An indicator is used once it has eight years of values."""
    then = []
    for date in dates:
        known = now.indicators[: date.asfreq(now.indicators.index.freq, "end")]
        is_long = known.count() >= 8 * per_year(known)
        then.append(Data(now.gdp[:date], known.loc[:, is_long]))
    return Case(then, now, official)


def by_country(name, column, frequency):
    table = pd.read_csv(data_file(f"indicators/{name}.csv"))
    table.index = pd.PeriodIndex(table[column].astype(str), freq=frequency)
    return dict(list(table.groupby("country")))


def annual_europe():
    """Every other year to 2019. A short history starts after the transition, in 1995."""
    for rows in by_country("europe_annual", "year", "Y").values():
        gdp = rows["gdp"]["1960" if len(rows) >= 40 else "1995" :]
        dates = [year for year in gdp.index[12:] if year.year in range(1997, 2020, 2)]
        now = Data(gdp, rows[["unemployment", "utilisation"]])
        yield cut_at(dates, now, rows["commission_gap"].dropna())


def quarterly_europe(first, last, every, has_official):
    """The Commission's gap for a year stands for each of its quarters."""
    annual = by_country("europe_annual", "year", "Y")
    for country, rows in by_country("europe_monthly", "month", "M").items():
        gdp = rows["gdp"].dropna().rename(lambda month: month.asfreq("Q"))
        gap = annual[_ISO_CODES[country]]["commission_gap"]
        official = pd.Series(gap.reindex(gdp.index.asfreq("Y")).to_numpy(), gdp.index)
        now = Data(gdp, rows[["unemployment", "industry_confidence"]])
        yield cut_at(gdp[first:last].index[::every], now, official if has_official else None)


SETS = {
    "us": lambda: united_states("1980Q1", "2019Q4", 3),
    "us-2020": lambda: united_states("2020Q1", "2022Q4", 1),
    "europe-annual": annual_europe,
    "europe-quarterly": lambda: quarterly_europe("2010", "2019", 3, has_official=True),
    "europe-2020": lambda: quarterly_europe("2020", "2022", 1, has_official=False),
}


def staff_gaps(quarters):
    """The Federal Reserve staff's gap for each quarter, at their last meeting of the next one."""
    path = data_file("indicators/Greenbook_Output_Gap_DH_Web.xlsx")
    table = pd.read_excel(path, index_col=0, engine="calamine")
    table.index = pd.PeriodIndex(table.index.str.replace(":0", "Q"), freq="Q")
    meetings = pd.to_datetime(table.columns.str[-6:], format="%y%m%d").to_period("Q")
    latest = [table.loc[quarter, meetings == quarter + 1].iloc[-1] for quarter in quarters]
    return pd.Series(latest, quarters, dtype=float)


def beside_the_staff():
    quarters = pd.period_range("1996Q1", "2015Q4", freq="Q")
    vintages, official = list(us_vintages(quarters)), cbo_gap()
    gaps = {
        "Federal Reserve staff": staff_gaps(quarters),
        "alone": latest_gaps(vintages, False)["gap"],
        "with indicators": latest_gaps(vintages, True)["gap"],
    }
    print("\nUS gaps of the time, 1996 to 2015: RMS distance from the CBO's gap of today")
    for name, gap in gaps.items():
        print(f"{name:24}{rms(gap - official):.2f}")


def main():
    if data_file("") is None:
        return
    warnings.simplefilter("ignore", uh.UcmWarning)
    for name in sys.argv[1:] or [*SETS, "staff"]:
        if name == "staff":
            beside_the_staff()
            continue
        cases = list(SETS[name]())
        alone, helped = (pd.DataFrame(assess(case, x) for case in cases) for x in (False, True))
        table = pd.DataFrame({"alone": alone.mean(), "with": helped.mean()}).T
        worse = (helped > alone).filter(["noise", "official"]).sum().to_dict()
        print(f"\n{name}, {len(cases)} cases; worse: {worse}\n{table.round(3)}", flush=True)


if __name__ == "__main__":
    main()
