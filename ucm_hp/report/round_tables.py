"""The tables of a forecasting round: the outlook as it was read, and the years."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.outside.informed import Informed
from ucm_hp.decomposition.outside.outlook import Entry, PlacedOutlook, growth_base
from ucm_hp.decomposition.outside.scales import grows
from ucm_hp.decomposition.outside.stated_dates import last_month, period_name
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import estimate_signals
from ucm_hp.decomposition.yearly import by_year
from ucm_hp.errors import UcmError
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_LONGEST_BY_YEAR = 10_000  # dates, beyond which a table by year takes too long to make unasked


class OutlookTables(NamedTuple):
    """The `figures` as they were read and the `path` that they imply, beside the model's own."""

    figures: pd.DataFrame
    path: pd.DataFrame


def outlook_tables(result: Decomposition) -> OutlookTables | None:
    """None without an outlook that has something left to say."""
    sample, specification = solution_of(result).sample, solution_of(result).specification
    outlook = specification.outlook
    if outlook is None or not (ahead := outlook.ahead(sample)):
        return None
    name, timeline = "adjusted" if outlook.adjusted else "series", sample.timeline
    informed = Informed.of(sample, specification, [name])
    implied, own = (
        sample.in_levels(paths.means[name]) for paths in (informed.smoothed, informed.from_data)
    )
    figures = {
        "date": [entry_name(entry, timeline) for entry in ahead],
        "from": _labels([entry.dates[0] for entry in ahead], timeline),
        "to": _labels([entry.dates[-1] for entry in ahead], timeline),
        "given": [entry.value for entry in ahead],
        "model": [_figure(own, entry, outlook, sample) for entry in ahead],
    }
    dates = np.arange(sample.last + 1, ahead[-1].dates.stop)
    heading, changes = _changes(np.array([implied, own]), dates, outlook.kind, sample)
    path = {
        "date": _labels(dates.tolist(), timeline),
        "level": implied[dates],
        heading: changes[0],
        "model_level": own[dates],
        f"model_{heading}": changes[1],
    }
    return OutlookTables(pd.DataFrame(figures), pd.DataFrame(path))


def entry_name(entry: Entry, timeline: Timeline) -> str:
    if entry.period is not None:
        return period_name(entry.period)
    return timeline.labels(np.array([entry.dates.start]))[0]


def year_table(result: Decomposition, steps: int = 0) -> pd.DataFrame | None:
    """`by_year`, in the outlook's years and for `steps` more dates; None if there is none."""
    sample, specification = solution_of(result).sample, solution_of(result).specification
    if sample.timeline.length + steps > _LONGEST_BY_YEAR:
        return None
    entries = specification.outlook.entries if specification.outlook else ()
    periods = [entry.period for entry in entries if entry.period is not None]
    ends = [last_month(period) for period in periods if period.freqstr[0] == "Y"]
    try:
        table = by_year(sample, specification, ends[-1] if ends else None, steps)
    except UcmError:
        return None
    return table.set_axis(table.index.map(period_name).rename("year")).reset_index()


def recent_years(table: pd.DataFrame, observed: int = 3) -> pd.DataFrame:
    """The last few years that are wholly observed, and all after them."""
    whole = np.flatnonzero(~table["is_forecast"].to_numpy())
    return table.iloc[max(whole[-1] + 1 - observed, 0) if len(whole) else 0 :]


def trend_growth(result: Decomposition, steps: int = 0) -> Floats:
    """For the sample and `steps` more dates: at an annual rate, and without shifts of the level."""
    sample, specification = solution_of(result).sample, solution_of(result).specification
    if steps:
        changes = estimate_signals(sample, specification, ["slope"], steps)
    else:
        changes = solution_of(result).changes
    return np.asarray(annual_rate(changes[1].means["slope"], sample))


def annual_rate(change: Any, sample: Sample) -> Any:
    """A change over one period, in the modelled units, as a year's: under `log`, true percent."""
    yearly = change * (sample.timeline.per_year or 1.0)
    with np.errstate(over="ignore"):
        return 100 * np.expm1(yearly / 100) if sample.log else yearly


def _figure(levels: Floats, entry: Entry, outlook: PlacedOutlook, sample: Sample) -> float:
    """What an outlook of this kind would say of the entry's dates, if the series were `levels`."""

    def mean(dates: range) -> float:
        return float(levels[dates.start : dates.stop].mean())

    if outlook.kind != "level":
        base, per_year = growth_base(entry, outlook.kind, sample.timeline)
        power = per_year if outlook.kind == "annualized" else 1
        with np.errstate(all="ignore"):
            return float(100 * (np.divide(mean(entry.dates), mean(base)) ** power - 1))
    link = outlook.linked(sample)
    if link is None:
        return mean(entry.dates)
    if link.by_ratio:
        return mean(entry.dates) * link.entry.value / mean(link.entry.dates)
    return mean(entry.dates) + link.entry.value - mean(link.entry.dates)


def _changes(levels: Floats, dates: Any, kind: str, sample: Sample) -> tuple[str, Floats]:
    """A heading, and the growth of `levels` (paths, dates) in the outlook's own manner."""
    if kind == "level" and not (sample.log or grows(sample)):
        return "change", levels[:, dates] - levels[:, dates - 1]
    rate = sample.timeline.per_year or 1.0
    lag = min(max(round(rate), 1), dates[0]) if kind == "year-on-year" else 1
    with np.errstate(all="ignore"):
        factors = (levels[:, dates] / levels[:, dates - lag]) ** (
            rate if kind == "annualized" else 1
        )
    heading = "growth" if kind == "level" else kind.replace("-", "_")
    return heading, 100 * (factors - 1)


def _labels(positions: list[int], timeline: Timeline) -> list[str]:
    return timeline.labels(np.array(positions))
