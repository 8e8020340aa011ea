"""Putting the vintages of a series in the order of their publication."""

import re

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.io.reading.observations import Observations
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.date_spellings import parse_date
from ucm_hp.series.dates import read_dates
from ucm_hp.series.frequency import ordinals

_WORD_START = re.compile(r"(?<![0-9])[0-9]|(?<![^\W\d_])[^\W\d_]")
_VALID_UNTIL = re.compile(r"real.?time.?end", re.IGNORECASE)


def publication_days(vintages: list[Observations], settings: Settings) -> Ints | None:
    """Read the date in each name, such as GDP_20031125 or GDP04Q1; None unless all have one."""
    texts = [_date_within(vintage.entry.name) for vintage in vintages]
    dates = read_dates(texts, dayfirst=settings.dayfirst, announced=True)
    return dates.days if dates.precision.all() and not dates.doubt else None


def _date_within(name: str) -> str:
    endings = (name[word.start() :].rstrip(")]") for word in _WORD_START.finditer(name))
    return next(filter(parse_date, endings), "")


def oldest_first(vintages: list[Observations], days: Ints | None) -> list[Observations]:
    """Sort by the dates in the names or, lacking those, by each vintage's last observation."""
    if days is None:
        days = np.array([vintage.span[1] for vintage in vintages])
        if days[0] > days[-1]:
            vintages, days = vintages[::-1], days[::-1]
    return [vintages[position] for position in np.argsort(days, kind="stable")]


def mostly_foresee(vintages: list[Observations], days: Ints | None) -> bool:
    """Tell whether the values mostly postdate their vintage, as when the axes are swapped."""
    frequency = vintages[0].frequency
    if days is None or frequency is None:
        return False
    published = ordinals(days, frequency, vintages[0].weekday)
    return bool(np.mean(published <= [vintage.span[0] for vintage in vintages]) > 0.5)


def lists_only_changes(vintage: Observations) -> bool:
    """Tell whether rows give spells of validity, so that a value stands until it is revised."""
    body = vintage.entry.table.body
    return any(_VALID_UNTIL.search(body.header(column)) for column in body.columns)


def carry_forward(values: Floats, vintages: list[Observations], first: int) -> None:
    """Fill, in place, the periods that a vintage does not list from the vintage before it."""
    for column, vintage in enumerate(vintages[1:], start=1):
        unlisted = ~np.isin(np.arange(first, first + len(values)), vintage.periods)
        values[unlisted, column] = values[unlisted, column - 1]
