"""Filters, ARIMA models and their split into components: polynomials, no data."""
