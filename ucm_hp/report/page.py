"""A document as one HTML page that needs no other file and no network."""

from __future__ import annotations

import base64
import json
import math
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.report.charts import WIDTH, Chart
from ucm_hp.report.document import Document

_NARROW = 4.2  # inches; phones get a narrower chart, since a scaled-down one is unreadable
_MOST_ROWS = 2000


def render_page(document: Document, record: dict[str, Any]) -> bytes:
    """`record` is the settings with the version, to be shown at the foot."""
    from jinja2 import Environment

    environment = Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
    environment.filters |= {"pictures": _pictures, "cells": _cells}
    template = environment.from_string(
        Path(__file__).with_name("page.html").read_text(encoding="utf-8")
    )
    page = template.render(
        title=document.title,
        warnings=document.warnings,
        sections=document.sections(),
        most_rows=_MOST_ROWS,
        record=json.dumps(record, indent=1, ensure_ascii=False),
    )
    return page.encode("utf-8", "replace")


def _pictures(chart: Chart) -> list[str]:
    return [base64.b64encode(chart.render("png", width)).decode() for width in (WIDTH, _NARROW)]


def _cells(table: pd.DataFrame) -> list[list[tuple[str, bool]]]:
    """The heading and the rows, each cell as (text, is it a number)."""
    columns = []
    for name, column in table.head(_MOST_ROWS).items():
        is_number = column.dtype.kind in "fiu"
        if column.dtype.kind == "f":
            values = column.to_numpy()
            largest = np.abs(values[np.isfinite(values)]).max(initial=0.0) or 1.0
            digits = max(2 - math.floor(math.log10(largest)), 2 if largest < 1e4 else 0)
            digits = table.attrs.get("decimals", digits)  # for columns that add up
            texts = [f"{value:z,.{digits}f}" if math.isfinite(value) else "–" for value in values]
        else:
            texts = ["" if isinstance(value, float) else str(value) for value in column]  # NaN
        columns.append([(text, is_number) for text in [str(name).replace("_", " "), *texts]])
    return [list(row) for row in zip(*columns, strict=True)]
