"""The ARIMA likelihood, the choice of a model, and outliers, on arrays."""
