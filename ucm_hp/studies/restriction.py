"""A table's outliers and excluded dates, as they apply to one of its series."""

from dataclasses import replace
from typing import Any

import numpy as np

from ucm_hp.decomposition.options import Options
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.errors import collected_warnings
from ucm_hp.estimation.treatments import Outlier, date_pairs, excluded_dates, named_pulses
from ucm_hp.robust.shocks import Shock, named_shocks
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Date, Timeline


def check_treatments(options: Options, timeline: Timeline, has_outlook: bool = False) -> None:
    """Refuse an outlier or an exclusion outside the whole table, which `restricted` would drop."""
    excluded_dates(options.exclude, timeline, np.inf if has_outlook else 0)
    outliers = named_shocks(options.outliers, timeline)[0]
    named_pulses(outliers, Sample.on(timeline, np.zeros(timeline.length), None, False), (), 0.5)


def restricted(options: Options, sample: Sample) -> Options:
    """The options without the outliers and excluded dates at which this series has no value.

    The dates of its outlook count as values for an exclusion.
    """
    if options.outliers is False and options.exclude is None:
        return options
    observed = ~np.isnan(sample.values)

    def is_observed(first: Date, last: Date) -> bool:
        start, stop = sample.timeline.span(first).start, sample.timeline.span(last).stop
        return start >= stop or bool(observed[max(start, 0) : max(stop, 0)].any())

    def is_kept(entry: Any) -> bool:
        if isinstance(entry, Outlier | Shock):
            return is_observed(entry.date, entry.date)
        # A malformed entry is kept, to be refused with the reason where it is read.
        return not (isinstance(entry, tuple | list) and len(entry) > 1) or is_observed(
            entry[1], entry[1]
        )

    foreseen = range(0)
    if options.outlook and options.exclude is not None:
        with collected_warnings():  # they are given when the series is decomposed
            foreseen = range(sample.last + 1, PlacedOutlook.of(options.outlook, sample).reach)

    def is_foreseen(first: Date, last: Date) -> bool:
        start, stop = sample.timeline.span(first).start, sample.timeline.span(last).stop
        return max(start, foreseen.start) < min(stop, foreseen.stop)

    outliers = options.outliers
    if isinstance(outliers, tuple):
        outliers = tuple(filter(is_kept, outliers))
    return replace(
        options,
        outliers=outliers,
        exclude=[p for p in date_pairs(options.exclude) if is_observed(*p) or is_foreseen(*p)],
    )
