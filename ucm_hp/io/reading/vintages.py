"""The successive publications of one series, as a table of dates by vintages."""

import numpy as np
import pandas as pd

from ucm_hp.errors import collected_warnings, warn
from ucm_hp.io.reading import limits, publication
from ucm_hp.io.reading.aligning import aligned, at_one_frequency, shared_frequency
from ucm_hp.io.reading.crossings import Crossing, as_vintages, at_target_frequency, wide_crossing
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.long_crossings import long_crossing
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.dates import Dates
from ucm_hp.series.frequency import Frequency, build_index, ordinals, week_end


def vintage_table(entries: list[Entry], terms: list[str], settings: Settings) -> pd.DataFrame:
    """Each entry is a vintage, unless the dates show that the table runs the other way."""
    labels = publication.dated_labels(entries)
    dates = publication.publication_dates(labels, settings)
    has_histories = dates is not None and publication.first_holds_history(entries, dates)
    if not has_histories and not publication.lists_only_changes(entries, dates):
        if long := long_crossing(entries, terms, settings):
            table = _crossed(as_vintages(long), settings.freq)
            only_changes = publication.only_first_is_whole(table.count().tolist())
            return table.ffill(axis=1) if only_changes else table
        with collected_warnings() as notes:  # they apply only if the crossing is used
            wide = wide_crossing(entries, settings)
        if wide and (turned := as_vintages(wide)) is not wide:
            for note in notes:
                warn(note)
            return _crossed(turned, settings.freq)
    return _by_entry(entries, labels, dates, settings)


def _by_entry(
    entries: list[Entry], labels: list[str] | None, dates: Dates | None, settings: Settings
) -> pd.DataFrame:
    only_changes = publication.lists_only_changes(entries, dates)
    found = at_one_frequency(entries, settings.freq or shared_frequency(entries), only_changes)
    days = None
    if len(found) < len(entries):
        entries = [vintage.entry for vintage in found]
        labels = publication.dated_labels(entries)
        dates = publication.publication_dates(labels, settings)
    if labels and dates:
        days = dates.days
        if 1 < len(set(days)) < 0.75 * len(days):
            publication.refuse_several_series(entries, labels)
        if len(set(labels)) == len(labels):
            for entry, label in zip(entries, labels, strict=True):
                entry.name = label  # without the keys that the terms have settled
    found = publication.oldest_first(found, days)
    table = aligned(found)
    if not only_changes:
        return table
    values = table.to_numpy(copy=True)
    publication.carry_forward(values, found, min(vintage.span[0] for vintage in found))
    return pd.DataFrame(values, table.index, table.columns)


def _crossed(crossing: Crossing, wanted: Frequency | None) -> pd.DataFrame:
    crossing, frequency = at_target_frequency(crossing, wanted)
    weekday = week_end(crossing.targets.days)
    periods = ordinals(crossing.targets.days, frequency, weekday)
    _, firsts, columns = np.unique(crossing.rounds.days, return_index=True, return_inverse=True)
    span = np.arange(periods.min(), periods.max() + 1)
    limits.check_cells(len(span), len(firsts))
    values = np.full((len(span), len(firsts)), np.nan)
    values[periods - span[0], columns] = crossing.values
    names = [str(text).strip() for text in crossing.rounds.texts[firsts]]
    return pd.DataFrame(values, build_index(span, frequency, weekday), names)
