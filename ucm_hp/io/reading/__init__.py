"""Readers for the files that publishers and spreadsheets produce.

One path serves every file. `unpacking` turns bytes into grids of text. `layout` finds each grid's
time `axis`, its `body` and its `entries`. `label_matching` picks among them, and only then does
`observations` read the numbers, so a fault in one series leaves the others readable.
"""

from ucm_hp.io.reading.readers import (
    list_series,
    read_forecast_rounds,
    read_panel,
    read_series,
    read_vintages,
)

__all__ = ["list_series", "read_forecast_rounds", "read_panel", "read_series", "read_vintages"]
