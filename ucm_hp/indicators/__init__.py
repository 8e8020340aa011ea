"""Indicators: further series that load on the cycle, and so help to measure it."""
