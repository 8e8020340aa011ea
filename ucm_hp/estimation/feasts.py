"""The days of national holidays and of the feasts that move through the Western calendar."""

from __future__ import annotations

import re
import warnings
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ucm_hp.errors import UcmError, warn

Days: TypeAlias = NDArray[np.datetime64]
HolidayRequest: TypeAlias = Any  # None, a code such as "DE" or "DE-BY", or a list of dates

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


@dataclass(frozen=True)
class Holidays:
    """Days that count as Sundays: those of a `country`, or else the `listed` ones."""

    country: str = ""
    listed: tuple[str, ...] = ()

    @classmethod
    def of(cls, given: HolidayRequest) -> Holidays | None:
        if given is None:
            return None
        if isinstance(given, str):
            _national(given.strip(), range(0))
            return cls(given.strip())
        if (country := getattr(given, "country", None)) and isinstance(country, str):
            # An object of the holidays package holds only the years that were asked of it so far.
            return cls.of(country + (f"-{given.subdiv}" if given.subdiv else ""))
        try:
            entries = list(given)
            if any(isinstance(entry, int | float | np.number) for entry in entries):
                raise TypeError("it holds numbers")
            days = {pd.Timestamp(str(entry)).strftime("%Y-%m-%d") for entry in entries}
        except (TypeError, ValueError) as error:
            raise UcmError(
                'holidays must be a country code such as "DE" or "DE-BY", or a list of dates such '
                f'as ["2024-12-25"] ({error}).'
            ) from error
        return cls(listed=tuple(sorted(days))) if days else None

    def days(self, years: range) -> Days:
        """All the holidays of these years, and perhaps others."""
        found = sorted(_national(self.country, years)) if self.country else self.listed
        return np.array(found, dtype="datetime64[D]")

    def feasts(self) -> list[str]:
        """The moving feasts, besides Easter, that the country keeps nearly every year."""
        if not self.country:
            return []
        own, kept = self.days(_RECENT), []
        for feast in FEASTS[1:] if len(own) else ():
            days = feast_days(feast)
            days = days[np.isin(years_of(days), _RECENT)]
            distance = np.abs((days[:, None] - own).astype(int)).min(axis=1)
            kept += [feast] * bool((distance <= 2).mean() > 0.85)
        return kept

    def warn_of_unknown(self, years: range) -> None:
        """A year without its holidays would pass for one with more working days."""
        known = set(years_of(self.days(years)).tolist())
        missing = [year for year in years if year not in known]
        # A list that has not three years running is of single events, and leaves nothing out.
        if missing and (self.country or any({year + 1, year + 2} <= known for year in known)):
            warn(
                f"No holidays{' of ' * bool(self.country)}{self.country} are known for "
                f"{len(missing)} of the years, from {missing[0]} to {missing[-1]}, so every "
                "weekday then counts as a working day. Give a list of dates that covers them, or "
                "leave those years out."
            )


def years_of(days: Days) -> NDArray[np.int64]:
    return days.astype("datetime64[Y]").astype(np.int64) + 1970


@lru_cache(maxsize=len(FEASTS))
def feast_days(feast: str) -> Days:
    """The feast's first day, in every year for which it is known."""
    if feast not in _LISTED:
        return _easter(np.arange(1600, 2600), feast == "orthodox_easter")
    country, pattern = _LISTED[feast]
    named = _national(country, range(1901, 2100), observed=False, language="en_US")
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


def _national(code: str, years: range, **options: Any) -> dict[Any, str]:
    import holidays

    country, _, region = code.partition("-")
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # it warns of years that it knows only in part
        try:
            whole = holidays.country_holidays(country.upper(), years=())
        except (NotImplementedError, TypeError) as error:
            raise UcmError(
                f"No holidays are known for the country {country!r}. Give its ISO code, such as "
                '"DE" or "DE-BY", or a list of dates.'
            ) from error
        regions = {name.upper(): name for name in whole.subdivisions}
        if region and region.upper() not in regions:
            raise UcmError(
                f"The country {country} has no region {region!r}. Leave it out"
                + f", or take one of {', '.join(regions.values())}" * bool(regions)
                + "."
            )
        region_name = regions.get(region.upper())
        return dict(holidays.country_holidays(country.upper(), region_name, years, **options))
