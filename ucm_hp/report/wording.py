"""The one layout of a summary, and the phrases that all summaries share."""

import math
import textwrap
from collections.abc import Iterable

import numpy as np
import pandas as pd

from ucm_hp.models.filters import Filter
from ucm_hp.report.plain_text import for_stdout
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_WIDTH, _INDENT = 88, 13
_MOST_ROWS = 60
_PERIODS = {
    "annual": "year",
    "quarterly": "quarter",
    "monthly": "month",
    "weekly": "week",
    "daily": "day",
}

Row = tuple[str, str]  # a label and its paragraph; two empty texts are an empty line


def lay_out(title: str, rows: Iterable[Row] = (), *blocks: str) -> str:
    """A title, labelled paragraphs, and any blocks such as tables, with blank lines between."""
    # An equation stays on one line.
    glued = [(label, text.replace(" = ", "\0=\0")) for label, text in rows]
    lines = [
        textwrap.fill(
            text, _WIDTH, initial_indent=label.ljust(_INDENT), subsequent_indent=" " * _INDENT
        )
        for label, text in glued
    ]
    parts = [title, "\n".join(lines).replace("\0", " "), *blocks]
    return for_stdout("\n\n".join(part for part in parts if part))


def table_text(
    table: pd.DataFrame,
    title: str = "",
    style: str = ".3f",
    index: bool = True,
    most_rows: int = _MOST_ROWS,
) -> str:
    """A table as a block of a summary."""
    text = table.to_string(
        index=index,
        float_format=lambda value: format(value, style),
        na_rep="-",
        max_rows=most_rows,
        max_colwidth=44,
    )
    return f"{title}\n{text}" if title else text


def heading(sample: Sample) -> str:
    timeline = sample.timeline
    missing = int(np.isnan(sample.values).sum())
    parts = [f"{timeline.length - missing} values"]
    if missing:
        parts[0] += f" and {missing} missing"
    if timeline.calendar:
        parts[:0] = [
            f"{timeline.label(0)} to {timeline.label(timeline.length - 1)}",
            timeline.calendar.name,
        ]
    if sample.log:
        parts.append("in logs")
    return f"{sample.name or 'Series'}: {', '.join(parts)}"


def cutoff(filter: Filter, per_year: float | None) -> str:
    if math.isnan(filter.period):
        return "none, as the gain never falls to one half"
    observations = f"{filter.period:.4g} observations"
    return f"{filter.period / per_year:.3g} years ({observations})" if per_year else observations


def figure(value: float, digits: int = 3, sign: str = "") -> str:
    """To so many significant digits, but whole numbers in full rather than with an exponent."""
    if 10**digits - 0.5 <= abs(value) < 1e15:
        return f"{value:{sign},.0f}"
    return f"{value:{sign}z.{digits}g}"


def period_word(timeline: Timeline) -> str:
    return _PERIODS.get(timeline.calendar.name if timeline.calendar else "", "period")


def percent(chance: float) -> str:
    return "over 99%" if chance > 0.99 else "under 1%" if chance < 0.01 else f"{chance:.0%}"


def p_value(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.2g}"


def cutoff_of(lamb: float, per_year: float | None) -> str:
    return cutoff(Filter.hp(lamb), per_year)


def cycle_unit(log: bool) -> str:
    return "% of trend" if log else "units of the series"
