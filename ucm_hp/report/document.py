"""A result as tables, settings, a chart and page sections, from which any file is written."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.models.arima import Arima
from ucm_hp.report.charts import Chart
from ucm_hp.series.timeline import Timeline


@dataclass(frozen=True)
class Section:
    """A part of the page. A `folded` table opens on a click."""

    heading: str
    text: str = ""
    facts: Sequence[tuple[str, str]] = ()
    chart: Chart | None = None
    table: pd.DataFrame | None = None
    folded: bool = False


@dataclass(frozen=True)
class Document:
    """`tables` have no index, and the first is the CSV. All else is made on demand."""

    title: str
    tables: dict[str, pd.DataFrame]
    settings: dict[str, Any]
    chart: Callable[[], Chart]
    sections: Callable[[], list[Section]]
    warnings: Sequence[str] = ()
    further_tables: Callable[[], dict[str, pd.DataFrame]] = dict
    workbook_tables: Callable[[], dict[str, pd.DataFrame]] = dict  # left out of the JSON


def dated(table: pd.DataFrame, timeline: Timeline) -> pd.DataFrame:
    """The table with its index as a first column `date`, in text such as 2020Q2."""
    dates = timeline.dates_of_rows(table.index)
    if timeline.calendar and isinstance(dates, pd.PeriodIndex | pd.DatetimeIndex):
        dates = pd.Index(timeline.calendar.labels(dates))
    flat = table.reset_index(drop=True)
    flat.insert(0, "date", np.asarray(dates))
    return flat


def model_settings(model: Arima) -> dict[str, Any]:
    """Keyword arguments that make the same `Arima`."""
    return {
        name: list(value) if isinstance(value, tuple) else value
        for name, value in asdict(model).items()
    }
