"""The days of the feasts that move through the Western calendar."""

from __future__ import annotations

import re
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from ucm_hp.estimation.holiday_package import listed_in

# Fits pickled by version 0.2.0 look for `Holidays` in this module.
from ucm_hp.estimation.working_days import Days, Holidays
from ucm_hp.estimation.working_days import HolidayRequest as HolidayRequest

# Each feast is read from one country that the holidays package covers for many years.
_LISTED = {
    "lunar_new_year": ("SG", "Chinese New Year"),
    "mid_autumn": ("KR", "(^|; )Chuseok"),
    "eid_al_fitr": ("SG", "Fitr|Puasa"),
    "eid_al_adha": ("SG", "Adha|Haji"),
    "diwali": ("SG", "Diwali|Deepavali"),
}
FEASTS = ("easter", "orthodox_easter", *_LISTED)
_RECENT = range(2010, 2025)


def feasts_kept(holidays: Holidays | None) -> list[str]:
    """The moving feasts, besides Easter, that a calendar keeps nearly every year."""
    if holidays is None or holidays.listed or not len(own := holidays.days(_RECENT)):
        return []
    kept = []
    for feast in FEASTS[1:]:
        days = feast_days(feast)
        days = days[np.isin(years_of(days), _RECENT)]
        distance = np.abs((days[:, None] - own).astype(int)).min(axis=1)
        if (distance <= 2).mean() > 0.85:
            kept.append(feast)
    return kept


def years_of(days: Days) -> NDArray[np.int64]:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


@lru_cache(maxsize=len(FEASTS))
def feast_days(feast: str) -> Days:
    """The feast's first day, in every year for which it is known."""
    if feast not in _LISTED:
        return _easter(np.arange(1600, 2600), feast == "orthodox_easter")
    country, pattern = _LISTED[feast]
    named = listed_in(country, range(1901, 2100), observed=False)
    found = sorted(day for day, name in named.items() if re.search(pattern, name))
    days = np.array(found, dtype="datetime64[D]")
    return days[np.diff(days.astype(np.int64), prepend=-(10**9)) > 30]


def _easter(years: NDArray[np.int64], is_orthodox: bool) -> Days:
    """The Sunday after the paschal full moon, by Gauss's rule in Lichtenberg's form."""
    century, golden = years // 100, years % 19
    skipped = (3 * century + 3) // 4 - 2  # days by which the Julian calendar lags
    moon = 15 if is_orthodox else 17 + skipped - (8 * century + 13) // 25
    seed = (19 * golden + moon) % 30
    full_moon = 21 + seed - (seed + golden // 11) // 29 + (skipped if is_orthodox else 0)
    march = (12 * (years - 1970) + 2).astype("datetime64[M]").astype("datetime64[D]")
    day_after = march + full_moon.astype("timedelta64[D]")
    return np.asarray(np.busday_offset(day_after, 0, "forward", weekmask="Sun"))
