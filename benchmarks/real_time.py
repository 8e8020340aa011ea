"""The real-time reliability of the US and UK output gaps, with and without forecasts."""

import warnings
from dataclasses import asdict

import numpy as np
import pandas as pd
from timing import data_file

import ucm_hp as uh

MODELS = {"plain HP": "implied", "in ARIMA(1,1,0)": (1, 1, 0), "default": None}
RIVALS = ["Beveridge-Nelson", "boosted HP", "Quast-Wolters"]


def show(title, table):
    print(f"\n{title}\n{table.round(3).to_string()}", flush=True)


def own_finals(vintages):
    """The design of Orphanides and van Norden, on the vintages that they could have had."""
    rows, used = {}, vintages.loc[:, :"ROUTPUT00Q1"]
    for name, model in MODELS.items():
        study = uh.realtime(used, model=model, log=True)
        quasi = study.statistics("1966Q1", "1997Q4", estimate="quasi_real")
        rows[name] = asdict(study.statistics("1966Q1", "1997Q4")) | {"quasi_real_cor": quasi.cor}
    show("US, 1966 to 1997, each against its own final gap", pd.DataFrame(rows).T)


def race(title, vintages, outlooks, start, end):
    """All against the final plain HP gap."""
    alone = uh.realtime(vintages, log=True)
    informed = uh.realtime(vintages, log=True, outlooks=outlooks)
    table = alone.compare(start, end, methods=RIVALS, target="hp")
    table.loc["with forecasts"] = informed.compare(start, end, target="hp").loc["embedded"]
    show(f"{title}, {start} to {end}", table[["cor", "rms", "opsign", "coverage", "nobs"]])

    # The revision's variance is a + b·r² in the relative error r: find where it meets the data.
    known = {date: uh.Outlook(o.values, o.kind, relative_error=0) for date, o in outlooks.items()}
    exact = uh.realtime(vintages, log=True, outlooks=known).table["revision_se"][start:end] ** 2
    usual = informed.table[start:end]
    final = uh.hpfilter(informed.final.observed).cycle
    squares = ((final - usual["real_time"]) ** 2).dropna()
    grid = np.linspace(0, 2, 41)
    variances = [exact + r**2 * (usual["revision_se"] ** 2 - exact) for r in grid]
    covered = np.array([(squares <= 1.96**2 * variance).mean() for variance in variances])
    likeliest = grid[np.argmin([(np.log(v) + squares / v).mean() for v in variances])]
    enough = f"{grid[covered >= 0.95][0]:.2f}" if covered[-1] >= 0.95 else "none up to 2"
    print(f"relative_error: {likeliest:.2f} by likelihood; the least that covers 95%: {enough}")


def main():
    if data_file("") is None:
        return
    warnings.simplefilter("ignore", uh.UcmWarning)
    us = uh.read_vintages(data_file("vintages/ROUTPUTQvQd.xlsx"))
    own_finals(us)
    survey = data_file("forecasts/spf_median_growth.xlsx")
    race("US", us, uh.read_outlooks(survey, "RGDP", kind="annualized"), "1970", "2022")
    uk = uh.read_vintages(data_file("vintages/boe_outturns.parquet"), "gdpkp")
    bank = data_file("forecasts/boe_forecasts.parquet")
    race("UK", uk, uh.read_outlooks(bank, ["gdpkp", "mpr"], kind="level"), "2003", "2022")


if __name__ == "__main__":
    main()
