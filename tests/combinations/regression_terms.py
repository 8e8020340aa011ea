"""The paths of outliers and calendar effects, from their definitions in the manual."""

from collections import Counter
from datetime import timedelta
from functools import cache

import numpy as np
import pandas as pd
from dateutil.easter import easter


def outlier_path(kind, position, length, per_year):
    decay = {"AO": 0.0, "LS": 1.0, "TC": 0.7 ** (12 / per_year)}[kind]
    return np.concatenate([np.zeros(position), decay ** np.arange(length - position)])


def calendar_effects(dates, terms, holidays, log):
    """The regressors (dates, k), and the effect that is known: in logs, the leap year's."""
    days = pd.date_range(dates[0].start_time, dates[-1].end_time)
    within = 1.0 * (dates.asi8[:, None] == days.to_period(dates.freq).asi8)
    weekday = np.where(days.isin(pd.DatetimeIndex(holidays or [])), 6, days.day_of_week)
    counts = within @ (weekday[:, None] == np.arange(7))
    if holidays:
        counts -= within @ ((days.day == 1)[:, None] * _usual_shifts(holidays)[days.month - 1])
    leap = within @ ((days.month == 2) & (days.day == 1)) * (dates.is_leap_year - 0.25)

    columns, fixed = [], np.zeros(len(dates))
    if "td" in terms:
        columns += list(counts[:, :6].T - counts[:, 6])
    if "td1coef" in terms:
        columns.append(counts[:, :5].sum(axis=1) - 2.5 * counts[:, 5:].sum(axis=1))
    if columns and log:
        fixed = 100 * np.log(counts.sum(axis=1) / (counts.sum(axis=1) - leap))
    elif columns:
        columns.append(leap)
    if "easter[8]" in terms:
        before = [day for year in set(days.year) for day in _days_before_easter(year)]
        usual = [_usual_easter_shares()[day.month, day.day] for day in days]
        columns.append(within @ (days.isin(pd.DatetimeIndex(before)) / 8 - np.array(usual)))
    return np.column_stack(columns), fixed


def usual_value(regressor, per_year):
    """Of a calendar regressor whose mean is clearly not 0: that of its first ten whole years."""
    year = max(per_year, 4)
    if (regressor.iloc[: year + 1] == 0).all():
        return 0.0
    return regressor.iloc[: year * min(len(regressor) // year, 10)].mean()


def _usual_shifts(holidays):
    """(12, 7): what holidays add to each weekday's count in a month, on average in the long run."""
    days = pd.DatetimeIndex(holidays)
    days = days[days.year < max(2026, days.year.min() + 28)]
    shifts = np.zeros((12, 7))
    np.add.at(shifts, (days.month - 1, days.day_of_week), -1)
    np.add.at(shifts, (days.month - 1, 6), 1)
    return shifts / days.year.nunique()


def _days_before_easter(year):
    return [easter(year) - timedelta(back) for back in range(1, 9)]


@cache
def _usual_easter_shares():
    """By month and day, the mean share of the eight days, over X-13's 500 years."""
    shares = Counter()
    for year in range(1600, 2100):
        for day in _days_before_easter(year):
            shares[day.month, day.day] += 1 / (8 * 500)
    return shares
