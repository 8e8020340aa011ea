"""Typical uses of what release 0.2.0 added. Not to be edited: see ../README.md."""

import numpy as np
import pandas as pd

import ucm_hp as uh

US = uh.example("us-gdp")["1995":]
MEXICO = uh.example("mexico-gdp")["2000":]
GROWTH = uh.Arima([0.3], 1, drift=0.7, sigma2=0.5)
AIRLINE = ((0, 1, 1), (0, 1, 1, 4))
OUTLOOK = uh.Outlook([2.0, 2.5, 3.0, 3.0], "annualized", relative_error=0.5)
VIEWS = [uh.Judgement("cycle", 2005, 0.0, se=0.5), uh.Judgement("trend_growth", "2011Q1", 2.0)]
HOLIDAYS = [f"{year}-{day}" for year in range(2000, 2014) for day in ("01-01", "05-01", "09-16")]
STRIKE = uh.Regressor(pd.Series(1.0 * (US.index == "2001Q3"), US.index), "irregular", name="strike")


def crisis():
    """US GDP with a made-up collapse of 10% that fades."""
    y = US.copy()
    y["2006Q2":"2007Q1"] *= [0.9, 0.965, 0.98, 0.99]
    return y


def weekly():
    weeks = np.arange(120)
    noise = np.sin(weeks**2.0)
    values = 100 + 0.1 * weeks + 5 * np.sin(2 * np.pi * weeks / 52.18) + 0.3 * noise.cumsum()
    return pd.Series(values, pd.date_range("2015-01-04", periods=120, freq="W"), name="sales")


def with_calendar():
    tax = uh.Regressor(np.arange(60) >= 30, "trend", name="tax")
    terms = {"calendar": ["td1coef", "easter[8]"], "holidays": HOLIDAYS, "regressors": [tax]}
    return uh.decompose(MEXICO, model=AIRLINE, log=True, **terms)


def write_inputs():
    US.rename("GDP").to_timestamp().to_csv("gdp.csv")
    pd.DataFrame({"US": US, "MX": MEXICO[:"2009Q3"]}).to_csv("countries.csv")
    pd.Series({2009: -2.5, 2010: 2.5}, name="growth").to_csv("years.csv", index_label="year")
    uh.save(uh.decompose(US[:-1], model=GROWTH, log=True), "last.json")


def readings(gap):
    return {
        "cycle": gap.cycle,
        "table": gap.to_frame(),
        "band": gap.smoothed.interval(),
        "smoothed": gap.smoothed.to_frame(),
        "filtered": gap.filtered.to_frame(),
        "at_lag": gap.at_lag(2).cycle,
        "trend_growth": gap.trend_growth,
        "contributions": gap.contributions,
        "revision_variance": gap.revision_variance,
        "negative": gap.probability_negative(),
        "summary": gap.summary(),
        "warnings": gap.warnings,
        "log": gap.log,
    }


def the_default_with_shocks():
    gap = uh.decompose(crisis(), log=True)
    fit, shock = gap.fit, gap.shocks[0]
    return readings(gap) | {
        "shocks": gap.shocks,
        "shock": {"date": shock.date, "size": shock.size},
        "params": dict(fit.params),
        "stderr": dict(fit.stderr),
        "candidates": dict.fromkeys(fit.candidates.columns),
        "residuals": fit.residuals,
        "forecast": gap.forecast(4).to_frame(),
        "news": gap.update([13_150]).news.cycle,
        "remaining": gap.reliability.remaining(4),
        "figure": gap.plot("growth"),
    }


def the_default_on_seasons():
    return {
        "quarterly": readings(uh.decompose(MEXICO, log="auto")),
        "weekly": uh.decompose(weekly(), calendar=["harmonics[1]"]).to_frame(),
    }


def the_default_with_views():
    return readings(uh.decompose(crisis(), log=True, outlook=OUTLOOK, judgement=VIEWS))


def outlook_and_judgement():
    gap = uh.decompose(US, model=GROWTH, log=True, outlook=OUTLOOK, judgement=VIEWS)
    yearly = uh.decompose(US, model=GROWTH, log=True, outlook=uh.Outlook({2009: -2.5, 2010: 2.5}))
    return readings(gap) | {
        "forecast": gap.forecast(4).to_frame(),
        "yearly": yearly.to_frame(),
        "turns": uh.turning_points(gap, draws=10, dating="extreme")[["kind", "cycle"]],
        "fields": {"kind": OUTLOOK.kind, "se": VIEWS[0].se, "component": STRIKE.component},
    }


def calendar_and_regressors():
    gap = uh.decompose(MEXICO, model=AIRLINE, log=True, calendar=["td1coef", "easter[8]"])
    strike = uh.decompose(US, model=(1, 1, 0), log=True, regressors=STRIKE)
    holidays = with_calendar()
    return readings(gap) | {
        "params": gap.fit.params,
        "calendar": gap.smoothed.calendar,
        "forecast": gap.forecast(4).to_frame(),
        "strike": {"table": strike.to_frame(), "params": strike.fit.params},
        "holidays": dict.fromkeys([*holidays.to_frame().columns, *holidays.fit.params.index]),
    }


def containers():
    values = 100 * np.log(US.to_numpy())
    wide = pd.DataFrame({"a": values, "b": values + 1}, US.index.to_timestamp().rename("date"))
    long = wide.reset_index().melt("date", var_name="geo", value_name="gdp")
    one = wide[["a"]].reset_index()
    years = pd.DataFrame({"year": np.arange(1951, 2010), "gdp": values})
    return {
        "array": uh.decompose(values, model=GROWTH, freq="monthly", lamb=14_400).trend_growth,
        "text": uh.decompose(pd.Series(values, US.index.astype(str)), model=GROWTH).cycle,
        "years": uh.decompose(years, model=GROWTH, freq="annual").cycle,
        "date_and_value": uh.decompose(one, model=GROWTH).cycle,
        "plain": uh.hpfilter(wide.reset_index()),
        "wide": uh.decompose_many(wide.reset_index(), model=GROWTH).to_frame("cycle"),
        "long": uh.decompose_many(long, model=GROWTH, by="geo", date="date", value="gdp").latest(),
    }


def real_time():
    study = uh.realtime(US, model=GROWTH, log=True, min_obs=45, jobs=1)
    return {
        "table": study.table,
        "compared": study.compare(),
        "reopened": uh.load("last.json").cycle,
    }


PROGRAMS = {
    program.__name__: program
    for program in (
        the_default_with_shocks,
        the_default_on_seasons,
        the_default_with_views,
        outlook_and_judgement,
        calendar_and_regressors,
        containers,
        real_time,
    )
}
COMMANDS = {
    "gap_by_default": "gap gdp.csv --log --out gap.csv --out gap.json --out gap.xlsx",
    "a_round": "gap gdp.csv --log --order 1,1,0 --outlook years.csv --judge cycle:2005=0:0.5 "
    "--since last.json --out gap.csv --out gap.json",
    "calendar": "gap --example mexico-gdp --from 2000 --order 0,1,1 --seasonal-order 0,1,1,4 "
    "--calendar-effects td1coef --out gap.csv",
    "plain": "hp countries.csv --all --log --out hp.csv --out hp.json",
}
RUNS = {
    "default_with_shocks": lambda: uh.decompose(crisis(), log=True),
    "default_in_the_crisis": lambda: uh.decompose(crisis()[:"2006Q3"], log=True),
    "default_with_views": lambda: uh.decompose(
        crisis(), log=True, outlook=OUTLOOK, judgement=VIEWS
    ),
    "default_denoised": lambda: uh.decompose(crisis(), log=True, denoise=True),
    "default_with_outliers": lambda: uh.decompose(crisis(), log=True, outliers=[("LS", "2008Q4")]),
    "default_with_exclude": lambda: uh.decompose(crisis(), log=True, exclude=("2006Q2", "2006Q4")),
    "default_seasonal": lambda: uh.decompose(MEXICO, log=True),
    "default_weekly": lambda: uh.decompose(weekly(), calendar=["harmonics[1]"]),
    "calendar": with_calendar,
    "country_holidays": lambda: uh.decompose(
        MEXICO, model=AIRLINE, log=True, calendar=["td1coef"], holidays="MX"
    ),
    "seasonal_with_exclude": lambda: uh.decompose(MEXICO, model=AIRLINE, log=True, exclude=2009),
    "regressor": lambda: uh.decompose(US, model=GROWTH, log=True, regressors=STRIKE),
    "yearly_outlook": lambda: uh.decompose(
        US[20:], model=GROWTH, log=True, outlook=uh.Outlook({2009: -2.5, 2010: 2.5})
    ),
    "undated": lambda: uh.decompose(
        100 * np.log(crisis().to_numpy()[20:]),
        outlook=uh.Outlook([0.5, 0.6]),
        judgement=uh.Judgement("cycle", 10, 0.0),
    ),
    "numbered_years": lambda: uh.decompose(
        pd.Series(US.to_numpy()[:40], range(1970, 2010)), log=True, freq="annual", exclude=1990
    ),
    "command": "gap gdp.csv --log --from 2000 --outlook years.csv --judge cycle:2005=0:0.5 "
    "--forecast 2 --turning-points",
}
