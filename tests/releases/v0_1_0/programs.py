"""Typical uses of release 0.1.0. Not to be edited: see ../README.md."""

import numpy as np
import pandas as pd

import ucm_hp as uh

US = uh.example("us-gdp")["1995":]
MEXICO = uh.example("mexico-gdp")["2000":]
GROWTH = uh.Arima([0.3], 1, drift=0.7, sigma2=0.5)
AIRLINE = ((0, 1, 1), (0, 1, 1, 4))
YEARS = pd.DataFrame({"year": np.arange(1951, 2010), "gdp": 100 * np.log(US.to_numpy())})


def write_inputs():
    US.rename("GDP").to_timestamp().to_csv("gdp.csv")
    pd.DataFrame({"US": US, "MX": MEXICO[:"2009Q3"]}).to_csv("countries.csv")
    vintages = {f"GDP{US.index[n].strftime('%yQ%q')}": US[:n] for n in range(40, 46)}
    pd.DataFrame(vintages).to_csv("vintages.csv")


def readings(gap):
    return {
        "cycle": gap.cycle,
        "trend": gap.trend,
        "observed": gap.observed,
        "table": gap.to_frame(),
        "band": gap.smoothed.interval(0.9),
        "smoothed": gap.smoothed.to_frame(),
        "filtered": gap.filtered.cycle,
        "filtered_mse": gap.filtered.cycle_mse,
        "at_lag": gap.at_lag(4).cycle,
        "forecast": gap.forecast(4).to_frame(),
        "revision_ratio": gap.revision_ratio,
        "revision_variance": gap.revision_variance,
        "negative": gap.probability_negative(),
        "rising": gap.probability_rising(filtered=True),
        "paths": np.shape(gap.sample_paths(3, rng=0)),
        "summary": gap.summary(),
        "lamb": gap.filter.lamb,
        "final_mse": gap.reliability.final_mse,
        "models": {name: part.variance for name, part in gap.component_models.items()},
    }


def the_default():
    gap = uh.decompose(US, log=True)
    return readings(gap) | {
        "trend_level": gap.trend_level,
        "bic": gap.fit.bic,
        "ljung_box": gap.fit.ljung_box(),
        "wider": gap.parameter_uncertainty(3, rng=0).shares,
        "update": gap.update([13_150]).news.cycle,
        "exported": gap.to_statsmodels().cycle_vector.ndim,
    }


def given_orders():
    gap = uh.decompose(US, uh.Filter.hp(period=32), (1, 1, 0), log=True)
    fit, news = gap.fit, gap.update([13_150]).news
    return readings(gap) | {
        "fit": {"params": fit.params, "stderr": fit.stderr, "residuals": fit.residuals},
        "criteria": {"loglik": fit.loglik, "aic": fit.aic, "bic": fit.bic, "nobs": fit.nobs},
        "news": {"cycle": news.cycle, "surprises": news.surprises},
        "turns": uh.turning_points(gap, draws=10)[["kind", "cycle"]],
        "statsmodels": gap.to_statsmodels(),
        "figure": gap.plot("cycle"),
    }


def seasonal():
    return readings(uh.decompose(MEXICO, model=AIRLINE, log=True))


def outliers_and_exclusion():
    named = [("AO", "2000Q2"), ("LS", "2001Q3"), ("TC", "2003Q3")]
    gap = uh.decompose(US, model=GROWTH, log=True, outliers=named, exclude=("2005Q1", "2005Q3"))
    found = {o.kind: {"date": o.date, "size": o.size, "tvalue": o.tvalue} for o in gap.outliers}
    return readings(gap) | found


def undated():
    values = 100 * np.log(US.to_numpy())
    values[[20, 21]] = np.nan
    return readings(uh.decompose(values.tolist(), model=GROWTH))


def on_timestamps():
    return readings(uh.decompose(US.to_timestamp(), model="implied", log=True))


def plain_filter():
    return {
        "series": uh.hpfilter(US),
        "array": uh.hpfilter(US.to_numpy(), 100, one_sided=True),
        "columns": uh.hpfilter(np.c_[US, US]),
        "table": uh.hpfilter(pd.DataFrame({"a": US, "b": 2 * US})),
        "beside_years": uh.hpfilter(YEARS, 100),
    }


def panels():
    panel = uh.decompose_many(uh.read_panel("countries.csv"), model=GROWTH, log=True)
    yearly = uh.decompose_many(YEARS, uh.Filter.hp(100), GROWTH)
    spans = pd.DataFrame({"start": US.index.start_time, "end": US.index.end_time.normalize()})
    spanned = uh.decompose_many(spans.assign(gdp=US.to_numpy()), model=GROWTH, log=True)
    return {
        "cycles": {name: gap.cycle for name, gap in panel.items()},
        "latest": panel.latest(),
        "stacked": panel.to_frame(),
        "wide": panel.to_frame("cycle"),
        "failures": panel.failures,
        "beside_years": {"one": yearly["gdp"].cycle, "all": yearly.to_frame("cycle")},
        "beside_two_dates": spanned["gdp"].cycle,
    }


def files():
    return {
        "series": uh.read_series("gdp.csv"),
        "one_of_many": uh.read_series("countries.csv", "MX"),
        "panel": uh.read_panel("countries.csv"),
        "vintages": uh.read_vintages("vintages.csv"),
        "listing": uh.list_series("countries.csv"),
    }


def real_time():
    study = uh.realtime(US, model=GROWTH, log=True, min_obs=45, jobs=1)
    return {"table": study.table, "statistics": study.statistics(), "final": study.final.cycle}


def without_data():
    steady, found = uh.reliability(GROWTH), uh.diagnose(GROWTH)
    return {
        "ratio": steady.ratio,
        "weights": steady.revision_weights(4),
        "gain": uh.Filter.butterworth(4, 32).gain([0.1, 0.2]),
        "filter_weights": uh.Filter.hp(1600).weights(8),
        "autocorrelations": found.autocorrelations(4),
        "cross_correlations": found.cross_correlations(),
        "converted": uh.convert_lambda(1600, 4, 1),
        "smoothness": uh.smoothness(1600, 60),
    }


def other_methods():
    fit = uh.fit_arima(US, log=True)
    return {
        "params": fit.params,
        "candidates": dict.fromkeys(fit.candidates.columns),
        "lambda": uh.estimate_lambda(US, log=True).lamb,
        "baseline": uh.baseline(US, "extended", GROWTH, log=True).cycle,
    }


def the_defaults_model():
    fit = uh.decompose(uh.example("us-gdp"), log=True).fit
    early = uh.decompose(uh.example("us-gdp")[:"1961Q4"], log=True).model
    denoised = uh.reliability(early, denoise=True).ratio
    return {"drift": fit.params["drift"], "its_error": fit.stderr["drift"], "denoised": denoised}


PROGRAMS = {
    program.__name__: program
    for program in (
        the_default,
        the_defaults_model,
        given_orders,
        seasonal,
        outliers_and_exclusion,
        undated,
        on_timestamps,
        plain_filter,
        panels,
        files,
        real_time,
        without_data,
        other_methods,
    )
}
COMMANDS = {
    "gap_by_default": "gap gdp.csv --log --out gap.csv --out gap.json --out gap.xlsx",
    "gap_with_additions": "gap gdp.csv --log --order 1,1,0 --forecast 2 --lag 4 --probabilities "
    "--baseline plain --update 13150 --out gap.csv --out gap.json",
    "gap_of_all": "gap countries.csv --log --all --ar 0.3 --mean 0.7 --out all.csv --out all.json",
    "realtime": "realtime vintages.csv --log --order 1,1,0 --jobs 1 --out study.csv",
    "reliability": "reliability --ar 0.326 --lambda 1600",
}
RUNS = {
    "default": lambda: uh.decompose(US, log=True),
    "seasonal": lambda: uh.decompose(MEXICO, model=AIRLINE, log=True),
    "outliers": lambda: uh.decompose(
        US, model=GROWTH, log=True, outliers=[("AO", "2000Q2"), ("LS", "2008Q4"), ("TC", "2003Q3")]
    ),
    "exclude": lambda: uh.decompose(US, model=GROWTH, log=True, exclude=("2008Q4", "2009Q3")),
    "undated": lambda: uh.decompose(np.r_[YEARS["gdp"][:20], np.nan, YEARS["gdp"][21:40]]),
    "band_pass": lambda: uh.decompose(
        US[:40].to_timestamp(), uh.Filter.hp(period=32), log=True, denoise=uh.Filter.hp(period=5)
    ),
    "implied": lambda: uh.decompose(US[:40], model="implied", log=True),
    "command": "gap gdp.csv --log --from 2000 --order 1,1,0 --forecast 2 --probabilities",
}
