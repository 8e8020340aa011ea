"""Frequencies: their names, their inference from dates, and their pandas indexes.

Days are counted from 1970-01-01, a Thursday.
"""

import contextlib
from collections.abc import Sequence
from enum import IntEnum

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Ints
from ucm_hp.errors import UcmError

DAYS_A_YEAR = 365.25
DAY_NAMES = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")


class Frequency(IntEnum):
    """How often a series is observed, as its nominal count of observations a year."""

    ANNUAL = 1
    SEMIANNUAL = 2
    QUARTERLY = 4
    MONTHLY = 12
    WEEKLY = 52
    BUSINESS = 260
    DAILY = 365

    @property
    def word(self) -> str:
        """The name that messages use and ``freq=`` accepts."""
        return self.name.lower()

    @property
    def per_year(self) -> float:
        """The average count of observations a year."""
        return {52: DAYS_A_YEAR / 7, 260: DAYS_A_YEAR * 5 / 7, 365: DAYS_A_YEAR}.get(
            self, float(self)
        )


_OTHER_NAMES = {
    Frequency.ANNUAL: "a y year yearly annually ye ys y-dec a-dec",
    Frequency.SEMIANNUAL: "s h half halfyearly half-yearly semi-annual semester 2q 6m",
    Frequency.QUARTERLY: "q quarter qe qs q-dec",
    Frequency.MONTHLY: "m month me ms",
    Frequency.WEEKLY: "w week",
    Frequency.BUSINESS: "b business-day business-daily weekday weekdays 252 261",
    Frequency.DAILY: "d day 365.25",
}
_BY_NAME = {
    name: frequency
    for frequency, names in _OTHER_NAMES.items()
    for name in (*names.split(), frequency.word, str(frequency.value))
}
_WEEKDAYS = ("THU", "FRI", "SAT", "SUN", "MON", "TUE", "WED")


def frequency_named(name: str) -> Frequency | None:
    """Look up a word, a letter or a count of observations a year."""
    return _BY_NAME.get(name.strip().lower().removesuffix(".0").replace(" ", "-"))


def checked_frequency(freq: str | float) -> Frequency:
    """Look up the value of ``freq=``, or refuse it."""
    if frequency := frequency_named(str(freq)):
        return frequency
    raise UcmError(
        f"{freq!r} is not a frequency. Give --freq (freq=) as annual, semiannual, quarterly, "
        "monthly, weekly, business or daily, a first letter, or the observations a year, such as 4."
    )


def observations_a_year(freq: str | float) -> float:
    """Give the rate that a word such as "monthly" stands for. A positive number is its own."""
    with contextlib.suppress(TypeError, ValueError):
        if 0 < float(freq) < np.inf:
            return float(freq)
    return checked_frequency(freq).per_year


def months_of(days: Ints) -> Ints:
    """Count months from January 1970."""
    return days.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64)


def day_of_month(days: Ints) -> Ints:
    """Give 1 for the first of a month."""
    starts = days.astype("datetime64[D]").astype("datetime64[M]").astype("datetime64[D]")
    return days - starts.view(np.int64) + 1


def on_weekend(days: Ints) -> Bools:
    """Mark Saturdays and Sundays."""
    return (days - 2) % 7 < 2


def weekday_of(days: Ints) -> Ints:
    """Give 0 for Monday and 6 for Sunday."""
    return (days + 3) % 7


def working_week(days: Ints) -> tuple[int, ...] | None:
    """Give the five or six weekdays to which four weeks or more of daily dates keep, if they do."""
    counts = np.bincount(weekday_of(days), minlength=7)
    present = np.flatnonzero(counts)
    is_kept = len(present) in (5, 6) and np.median(counts[present]) >= 4
    return tuple(present.tolist()) if is_kept else None


def week_text(weekdays: Sequence[int]) -> str:
    """Name a working week, such as "Sunday to Thursday"."""
    starts = [day for day in weekdays if (day - 1) % 7 not in weekdays]
    if len(starts) == 1 and len(weekdays) > 1:
        return f"{DAY_NAMES[starts[0]]} to {DAY_NAMES[(starts[0] + len(weekdays) - 1) % 7]}"
    return "every day" if len(weekdays) == 7 else ", ".join(DAY_NAMES[day] for day in weekdays)


def infer_frequency(days: Ints) -> Frequency | None:
    """Give the frequency that the spacing of the days shows, if it shows one."""
    days = np.unique(days)
    gaps = np.diff(days)
    if not len(gaps):
        return None
    usual = np.sort(gaps)[(len(gaps) - 1) // 2]
    if usual >= 25:
        steps = np.diff(months_of(days))
        for months in (1, 3, 6):
            # One mistyped date makes a short step or two; a true frequency makes many.
            if np.count_nonzero(steps == months) >= min(6, len(steps) / 4):
                return Frequency(12 // months)
        return Frequency.ANNUAL if np.mean(steps % 12 == 0) > 0.5 else None
    if usual == 7:
        return Frequency.WEEKLY
    if np.mean(gaps == 1) < 0.25:
        return None
    spans_weekend = on_weekend(np.arange(days[0], min(days[-1], days[0] + 7))).any()
    return Frequency.BUSINESS if spans_weekend and not on_weekend(days).any() else Frequency.DAILY


def periods_of_weeks(days: Ints) -> tuple[Frequency, Ints] | None:
    """If rising days mark months, quarters or years made of whole weeks, number those from 0.

    Examples are 13-week quarters and the 4-4-5 months of a 52/53-week year. Their dates drift
    across the ends of calendar months, so a date's month does not identify its period.
    """
    gaps = np.diff(days)
    if len(gaps) < 3 or gaps.min() < 25 or (gaps % 7).any():
        return None
    if np.ptp(day_of_month(days)) <= 6 and (np.ptp(gaps) or len(gaps) < 4):
        return None
    for frequency in map(Frequency, (1, 2, 4, 12)):
        length = DAYS_A_YEAR / frequency
        steps = np.rint(gaps / length).astype(np.int64)
        if steps.min() == 1 and abs(gaps.sum() / steps.sum() / length - 1) < 0.04:
            return frequency, np.r_[0, steps.cumsum()]
    return None


def lacks_most_months(months: Ints) -> bool:
    """Tell whether the same eight months are always missing, as if quarters were read as months."""
    counts = np.bincount(np.unique(months) % 12)
    return bool(2 <= np.count_nonzero(counts) <= 4 and counts[counts > 0].min() >= 2)


def in_step(days: Ints, frequency: Frequency) -> Bools:
    """Mark the days that fall in the usual month of their quarter or year."""
    if frequency >= Frequency.MONTHLY:
        return np.ones(len(days), dtype=bool)
    offsets = months_of(days) % (12 // frequency)
    return np.asarray(offsets == np.bincount(offsets).argmax())


def week_end(days: Ints) -> int:
    """Give the usual weekday of the days, counted from Thursday, on which their weeks end."""
    return int(np.bincount(days % 7).argmax())


def ordinals(days: Ints, frequency: Frequency, weekday: int) -> Ints:
    """Number the periods that hold the days, so that neighbours differ by one."""
    if frequency <= Frequency.MONTHLY:
        return months_of(days) // (12 // frequency)
    if frequency is Frequency.WEEKLY:
        # The nearest week end, since holidays move a weekly date by a day or two.
        return (days - weekday + 3) // 7
    if frequency is Frequency.BUSINESS:
        weeks, day = np.divmod(days + 3, 7)
        return np.asarray(5 * weeks + day)
    return days


def coverage(days: Ints) -> float:
    """Give the share of periods between the first and the last day that have a date."""
    frequency = infer_frequency(days)
    if frequency is None:
        return 0.0
    periods = np.unique(ordinals(days, frequency, week_end(days)))
    return len(periods) / int(periods[-1] - periods[0] + 1)


def build_index(
    periods: Ints, frequency: Frequency, weekday: int
) -> pd.PeriodIndex | pd.DatetimeIndex:
    """Turn period numbers into a pandas index."""
    if frequency is Frequency.BUSINESS:
        weeks, day = np.divmod(periods, 5)
        days = (7 * weeks + day - 3).astype("datetime64[D]").astype("datetime64[us]")
        return pd.DatetimeIndex(days, freq="B", name="date")
    if frequency is Frequency.WEEKLY:
        code = f"W-{_WEEKDAYS[weekday]}"
        periods = periods + pd.Period(f"1970-01-0{weekday + 1}", code).ordinal
    elif frequency is Frequency.SEMIANNUAL:
        code, periods = "2Q", 2 * periods
    else:
        code = "Y" if frequency is Frequency.ANNUAL else frequency.name[0]
    return pd.PeriodIndex(pd.arrays.PeriodArray(periods, dtype=pd.PeriodDtype(code)), name="date")
