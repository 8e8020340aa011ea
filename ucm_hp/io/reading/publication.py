"""Putting the vintages of a series in the order of their publication."""

import re
from collections import Counter
from functools import lru_cache
from itertools import chain

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.label_matching import choices
from ucm_hp.io.reading.observations import Observations
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.date_spellings import parse_date
from ucm_hp.series.dates import Dates, read_dates
from ucm_hp.series.frequency import ordinals

_WORD_START = re.compile(r"(?<![0-9])[0-9]|(?<![^\W\d_])[^\W\d_]")
_VALID_UNTIL = re.compile(r"real.?time.?end", re.IGNORECASE)


def dated_labels(entries: list[Entry]) -> list[str] | None:
    """Give each series' label that dates its publication, such as GDP_20031125 or GDP04Q1."""
    fields = zip(*(entry.fields for entry in entries), strict=False)
    kinds = (*fields, [entry.sheet for entry in entries], [entry.name for entry in entries])
    dated = [list(labels) for labels in kinds if all(map(_date_within, labels))]
    labels = max(dated, key=lambda labels: len(set(map(_date_within, labels))), default=None)
    # A date that several columns share, such as a base year, dates none of them.
    is_shared = len({entry.column for entry in entries}) > 1 and len(set(labels or ())) == 1
    return None if is_shared else labels


def publication_dates(labels: list[str] | None, settings: Settings) -> Dates | None:
    """Read the date in each label; None unless all have one."""
    texts = list(map(_date_within, labels or [""]))
    dates = read_dates(texts, dayfirst=settings.dayfirst, announced=True)
    return dates if dates.precision.all() and not dates.doubt else None


@lru_cache(maxsize=4096)
def _date_within(label: str) -> str:
    endings = (label[word.start() :].rstrip(")]") for word in _WORD_START.finditer(label))
    beginnings = (label[: gap.start()] for gap in reversed(list(re.finditer("[ _]", label))))
    return next(filter(parse_date, chain(endings, beginnings)), "")


def refuse_several_series(entries: list[Entry], labels: list[str]) -> None:
    """Refuse publications that are of more than one series, and say what tells those apart."""
    ((date, count),) = Counter(map(_date_within, labels)).most_common(1)
    rivals = [
        {*entry.fields, entry.sheet, label.replace(date, "").strip(" _")} - {label}
        for entry, label in zip(entries, labels, strict=True)
        if _date_within(label) == date
    ]
    if count > 1:
        shared = set.intersection(*rivals)
        terms = [", ".join(sorted(rest - shared)) or date for rest in rivals]
        raise UcmError(f"{count} series were published at {date}. {choices(terms)}")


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
