"""The table that ministries publish: growth, trend growth and the gap, year by year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.outside.informed import Informed
from ucm_hp.decomposition.outside.stated_dates import checked_year_end, own_year_end, year_ending
from ucm_hp.decomposition.outside.statements import SIGNALS
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_BATCH = 30_000  # years times their dates in one run of the smoother, whose memory grows with it


class Year(NamedTuple):
    period: pd.Period
    dates: range


def by_year(
    sample: Sample, specification: Specification, year_end: int | str | None = None, steps: int = 0
) -> pd.DataFrame:
    """From the first whole year to the last that the data, the outlook or `steps` more reach."""
    ahead = specification.outlook.ahead(sample) if specification.outlook else []
    last = max([sample.last + steps, *(entry.dates.stop - 1 for entry in ahead)])
    years = whole_years(sample.timeline, sample.first, last, checked_year_end(year_end))
    if years and not _has_regressors_until(years[-1].dates.stop, sample, specification):
        years.pop()  # the rest of that year cannot be forecast
    if not years:
        raise UcmError("The series covers no year from its start, so it has no table by year.")
    steps = max(years[-1].dates.stop - len(sample.values), 0)
    informed = Informed.of(sample, specification, SIGNALS, steps)
    means, values = informed.smoothed.means, informed.values[0]
    weights = np.zeros((len(years), len(values)))
    for row, year in zip(weights, years, strict=True):
        row[year.dates.start : year.dates.stop] = 1 / len(year.dates)

    def growth(path: Floats) -> Floats:
        if not sample.log:
            return np.diff(weights @ path, prepend=np.nan)
        averages = weights @ np.exp((path - path.max()) / 100)
        return np.concatenate([[np.nan], 100 * (averages[1:] / averages[:-1] - 1)])

    if all(len(year.dates) == 1 for year in years):
        variances = weights @ informed.extractor.scaled(informed.smoothed).mses["cycle"]
    else:
        batch = max(round((_BATCH / len(years[0].dates)) ** 0.5), 1)
        batches = np.split(weights, range(batch, len(years), batch))
        variances = np.concatenate([informed.variances("cycle", each) for each in batches])
    table = {
        "growth": growth(np.where(np.isnan(values), means["series"], values)),
        "trend_growth": growth(means["trend"]),
        "cycle": weights @ means["cycle"],
        "cycle_se": np.sqrt(variances),
        "is_forecast": weights @ np.isnan(values) > 0,
    }
    return pd.DataFrame(table, pd.PeriodIndex([year.period for year in years], name="year"))


def whole_years(timeline: Timeline, first: int, last: int, year_end: int | None) -> list[Year]:
    """The years that start between the positions `first` and `last`."""
    if timeline.calendar is None or timeline.calendar.per_year < 1:
        raise UcmError(
            "A table by year needs a series with dates, and at least one value a year. Give it a "
            "PeriodIndex, or read it with read_series."
        )
    own, rate = own_year_end(timeline), timeline.calendar.per_year
    if rate == 1 and year_end in (None, own):
        positions = range(first, last + 1)
        labels = timeline.labels(np.array(positions))
        return [
            Year(year_ending(int(label.partition("-")[0]), own), range(at, at + 1))
            for label, at in zip(labels, positions, strict=True)
        ]
    start, stop = (date.year for date in timeline.dates(np.array([first, last])))
    periods = [year_ending(number, year_end or own) for number in range(start - 1, stop + 3)]
    years = [Year(period, timeline.span(period)) for period in periods]
    if rate <= 12 and len(years[0].dates) != rate:
        raise UcmError(
            f"The series' periods do not fit into years that end in month {year_end or own}. Give "
            "a year_end at which one of them ends."
        )
    return [year for year in years if first <= year.dates.start <= last]


def _has_regressors_until(stop: int, sample: Sample, specification: Specification) -> bool:
    if not specification.effects.regressors or stop <= len(sample.values):
        return True
    try:
        specification.effects_on(sample.timeline, stop - len(sample.values))
    except UcmError:
        return False
    return True
