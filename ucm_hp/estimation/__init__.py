"""The ARIMA likelihood, and the choice of a model and its outliers."""
