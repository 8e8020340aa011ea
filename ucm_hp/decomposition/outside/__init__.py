"""Forecasts and judgements: a few more linear observations of the smoothed paths."""
