"""Dated series in, results out: `decompose`, `fit_arima`, `hpfilter` and `reliability`."""
