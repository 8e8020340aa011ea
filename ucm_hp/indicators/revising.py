"""New and revised values of the indicators of an earlier result."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.indicators.indicator import (
    Indicator,
    IndicatorRequest,
    gather_indicators,
    held_parameters,
)
from ucm_hp.indicators.matching import Matched, match
from ucm_hp.indicators.weighting import stacked
from ucm_hp.series.sample import as_floats
from ucm_hp.series.timeline import Timeline


def revised(
    matched: Sequence[Matched], request: IndicatorRequest, timeline: Timeline
) -> tuple[Matched, ...]:
    """With the values in `request` placed among the old ones. NaN replaces nothing."""
    found = {each.name: each for each in matched}
    news = gather_indicators(request)
    for new in news:
        is_the_only = len(found) == len(news) == 1 and new.name == "indicator"
        name = matched[0].name if is_the_only else str(new.name)
        if name not in found:
            known = f"has only {', '.join(map(repr, found))}" if found else "has no indicators"
            raise UcmError(
                f"There are new values of the indicator {name!r}, but the result {known}. Name "
                "them as they were named then, or call decompose again to add an indicator."
            )
        if not np.isnan(held_parameters(new)).all():
            raise UcmError(
                f"An update keeps the parameters of the indicator {name!r}. Give its values "
                "alone, or call decompose again."
            )
        found[name] = _merged(found[name], new, timeline)
    return tuple(found.values())


def _merged(old: Matched, new: Indicator, timeline: Timeline) -> Matched:
    before, after = old.source.values, new.values
    if not isinstance(after, pd.Series):
        if len(after) < len(old.values):
            raise UcmError(
                f"The new values of the indicator {old.name!r} have no dates, so they must start "
                "at the series' first date, but there are fewer than before. Give them all, or "
                "give a dated Series."
            )
    elif isinstance(before, pd.Series) and _are_alike(before.index, after.index, old):
        # Merged before they are averaged, so that a new month joins the others of its quarter.
        both = pd.Series(as_floats(after), after.index).combine_first(before.astype(float))
        return match(replace(old.source, values=both.sort_index()), timeline)
    fresh = match(replace(new, name=old.name), timeline)
    length = max(len(old.values), len(fresh.values))
    values = stacked([old.values, fresh.values], length).T
    unobserved = stacked([old.unobserved, fresh.unobserved], length, 1.0).T
    is_new = ~np.isnan(values[1])
    merged = np.where(is_new, values[1], values[0])
    source = pd.Series(merged, timeline.dates(np.arange(length))) if timeline.calendar else merged
    return Matched(
        replace(old.source, values=source), merged, np.where(is_new, unobserved[1], unobserved[0])
    )


def _are_alike(before: pd.Index, after: pd.Index, old: Matched) -> bool:
    """Whether two indexes are of one kind and frequency, so that their labels can be merged."""
    if isinstance(before, pd.DatetimeIndex) and isinstance(after, pd.DatetimeIndex):
        if old.averaged_from is None or before.tz != after.tz:
            return False
        try:
            rates = [Timeline.of(index).per_year for index in (before, before.union(after), after)]
        except UcmError:
            return False
        return rates[0] == rates[1] and rates[2] in (None, rates[0])
    if isinstance(before, pd.PeriodIndex):
        return before.dtype == after.dtype
    return old.averaged_from is not None and before.dtype.kind == after.dtype.kind == "O"
