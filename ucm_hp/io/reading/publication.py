"""Putting the vintages of a series in the order of their publication."""

import re
from collections import Counter

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.label_matching import choices
from ucm_hp.io.reading.observations import Observations
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.dates import Dates, read_dates
from ucm_hp.series.frequency import DAYS_A_YEAR, Frequency
from ucm_hp.series.vintage_names import date_within

_YEARS_OF_HISTORY = 3
_VALID_UNTIL = re.compile(r"real.?time.?end", re.IGNORECASE)


def dated_labels(entries: list[Entry], share: float = 1.0) -> list[str] | None:
    """Give each series' label that dates its publication, such as GDP_20031125 or GDP04Q1.

    At least that `share` of the labels must have a date.
    """
    fields = zip(*(entry.fields for entry in entries), strict=False)
    kinds = (*fields, [entry.sheet for entry in entries], [entry.name for entry in entries])
    dated = [
        list(labels)
        for labels in kinds
        if sum(bool(date_within(label)) for label in labels) >= share * len(labels)
    ]
    labels = max(dated, key=lambda labels: len(set(map(date_within, labels))), default=None)
    # A date that several columns share, such as a base year, dates none of them.
    is_shared = len({entry.column for entry in entries}) > 1 and len(set(labels or ())) == 1
    return None if is_shared else labels


def distinct_publications(labels: list[str]) -> list[bool]:
    """Mark the labels with a date, but for a memo or the like that repeats a plain one."""
    plain = {label for label in labels if date_within(label) == label}
    if 2 * len(plain) < len(labels):
        plain = set()
    taken = {"", *plain}
    return [label in plain or date_within(label) not in taken for label in labels]


def publication_dates(labels: list[str] | None, settings: Settings) -> Dates | None:
    """Read the date in each label; None unless all have one."""
    texts = list(map(date_within, labels or [""]))
    dates = read_dates(texts, dayfirst=settings.dayfirst, announced=True)
    if not dates.precision.all() and all(re.fullmatch(r"\d{6}", text) for text in texts):
        # The Greenbook's 960321 is a day. Spelled out, it gets its century like any other.
        spelled = [f"{text[4:]}/{text[2:4]}/{text[:2]}" for text in texts]
        dates = read_dates(spelled, Frequency.DAILY, dayfirst=True)
    return dates if dates.precision.all() and not dates.doubt else None


def refuse_several_series(entries: list[Entry], labels: list[str]) -> None:
    """Refuse publications that are of more than one series, and say what tells those apart."""
    ((date, count),) = Counter(map(date_within, labels)).most_common(1)
    rivals = [
        {*entry.fields, entry.sheet, label.replace(date, "").strip(" _")} - {label}
        for entry, label in zip(entries, labels, strict=True)
        if date_within(label) == date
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


def first_holds_history(entries: list[Entry], published: Dates) -> bool:
    """Tell whether the entries are plainly vintages: the oldest starts years before its date."""
    oldest = entries[int(published.days.argmin())]
    axis = oldest.table.body.axis
    if axis is None or 2 * len(set(published.days)) < len(entries):
        return False
    codes = axis.codes[oldest.rows[oldest.table.body.grid.cells[oldest.rows, oldest.column] != ""]]
    days = axis.dates.days[codes[axis.dates.precision[codes] > 0]]
    return bool(len(days) and days.min() < published.days.min() - _YEARS_OF_HISTORY * DAYS_A_YEAR)


def lists_only_changes(entries: list[Entry], published: Dates | None) -> bool:
    """Tell whether a long table's value stands until it is revised.

    So it does if rows give spells of validity, or if only the first release has the history.
    """
    body = entries[0].table.body
    if any(_VALID_UNTIL.search(body.header(column)) for column in body.columns):
        return True
    if body.axis is None or body.axis.wide or published is None:
        return False
    return only_first_is_whole([len(entries[at].rows) for at in np.argsort(published.days)])


def only_first_is_whole(counts: list[int]) -> bool:
    """Tell, from the count of values in each release, whether the later ones list only news."""
    return len(counts) > 1 and bool(2 * np.median(counts[1:]) < counts[0])


def carry_forward(values: Floats, vintages: list[Observations], first: int) -> None:
    """Fill, in place, the periods that a vintage does not list from the vintage before it."""
    for column, vintage in enumerate(vintages[1:], start=1):
        unlisted = ~np.isin(np.arange(first, first + len(values)), vintage.periods)
        values[unlisted, column] = values[unlisted, column - 1]
