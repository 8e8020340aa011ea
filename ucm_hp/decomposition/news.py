"""What new data do to the estimates of the cycle."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.decomposition.solution import estimate_signals
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError
from ucm_hp.indicators.indicator import IndicatorRequest
from ucm_hp.indicators.revising import revised
from ucm_hp.indicators.screening import warn_of_wild_values
from ucm_hp.series.sample import Sample, SeriesLike, as_floats
from ucm_hp.series.timeline import Timeline


@dataclass(frozen=True, eq=False)
class News:
    """Why the cycle moved in an update.

    Attributes
    ----------
    cycle
        By date: the `previous` estimate (for a new date, its forecast), the `updated` one, the
        `change`, and its two parts, `from_surprise` in the new values and `from_revisions` of old.
        With indicators, a third is `from_indicators`: the effect of their new and revised values.
    surprises
        For each new value: what was `expected` before the update, what was `observed`, and the
        `surprise`, in the modelled units.
    """

    cycle: pd.DataFrame
    surprises: pd.DataFrame

    def summary(self, recent: int = 6) -> str:
        """The surprises, and the moves of the latest `recent` estimates."""
        from ucm_hp.report.gap_summary import summarize_news

        return summarize_news(self, recent)


def merge(old: Sample, new_values: SeriesLike) -> Sample:
    """The old series with the new values placed in it or after it. NaN replaces nothing."""
    values, timeline = np.atleast_1d(as_floats(new_values)), old.timeline
    if values.ndim != 1 or not len(values):
        raise UcmError("update needs one or more new values of the one series.")
    positions = _positions(old, new_values, len(values))
    raw = np.pad(
        old.raw, (0, max(positions.max() + 1 - timeline.length, 0)), constant_values=np.nan
    )
    raw[positions] = np.where(np.isnan(values), raw[positions], values)
    return Sample.on(timeline.extended(len(raw)), raw, old.name, old.log)


def with_new_indicators(
    specification: Specification, sample: Sample, request: IndicatorRequest
) -> Specification:
    """With new or revised values of its indicators, at their old parameters."""
    linked = specification.indicators
    matched = revised(linked.matched if linked else (), request, sample.timeline)
    if linked is None:
        return specification
    found = specification.with_indicators(replace(linked, matched=matched), sample)
    since = min(len(each.values) for each in linked.matched) - 1
    warn_of_wild_values(found.indicators or linked, sample.timeline, since)
    return found


def trace_news(old: Sample, new: Sample, specification: Specification, updated: Floats) -> News:
    """Split the change by way of the cycle that the revised old values alone would give.

    The `specification` has the indicators as they were before the update.
    """
    before = np.pad(old.values, (0, len(new.values) - len(old.values)), constant_values=np.nan)
    corrected = np.where(np.isnan(before), np.nan, new.values)
    earlier = []
    for values in (before, corrected):
        sample = replace(new, values=values, has_gaps=True)
        earlier.append(
            estimate_signals(sample, specification.with_shocks_of(sample), ["cycle", "series"])[
                1
            ].means
        )
    previous, between, expected = earlier[0]["cycle"], earlier[1]["cycle"], earlier[0]["series"]
    table = {
        "previous": previous,
        "updated": updated,
        "change": updated - previous,
        "from_surprise": updated - between,
        "from_revisions": between - previous,
    }
    if specification.indicators:
        without = estimate_signals(new, specification, ["cycle"])[1].means["cycle"]
        table |= {"from_surprise": without - between, "from_indicators": updated - without}
    fresh = np.isnan(before) & ~np.isnan(new.values)
    surprises = {"expected": expected, "observed": new.values, "surprise": new.values - expected}
    return News(new.timeline.frame(table), new.timeline.frame(surprises)[fresh])


def _positions(old: Sample, new_values: SeriesLike, count: int) -> Ints:
    timeline = old.timeline
    dated = Timeline.of(new_values.index) if isinstance(new_values, pd.Series) else Timeline(count)
    if timeline.calendar and dated.index is not None and dated.index.dtype.kind in "iuf":
        dated = Timeline.of(dated.index, timeline.per_year)  # numbers may be dates at its frequency
    if dated.index is None or (
        dated.calendar is None and not isinstance(dated.index, pd.DatetimeIndex)
    ):
        # A short Series numbered from 0 has pandas' default index, which places nothing.
        if (
            dated.index is None
            or dated.index.dtype.kind != "i"
            or timeline.numbering is None
            or (dated.index[0] == 0 and count < timeline.length)
        ):
            return np.arange(old.last + 1, old.last + 1 + count)
        positions, remainders = np.divmod(
            dated.index.to_numpy() - timeline.numbering.start, timeline.numbering.step
        )
        if remainders.any() or positions.min() < 0 or not dated.index.is_unique:
            raise UcmError(
                "The new values' numbers do not continue the series'. Give the values alone."
            )
        return np.asarray(positions)
    if timeline.calendar is None:
        raise UcmError("The new values have dates but the series has none. Give the numbers alone.")
    spans = [timeline.span(date) for date in dated.index]
    positions = np.array([span.start for span in spans])
    is_finer = (
        isinstance(dated.index, pd.PeriodIndex)
        and (dated.per_year or 0) > timeline.calendar.per_year
    )
    if is_finer or set(map(len, spans)) != {1} or len(set(spans)) < count or positions.min() < 0:
        raise UcmError(
            f"The new values must be {timeline.calendar.name}, like the series, and none "
            f"earlier than {timeline.label(0)}. For other data, call decompose again."
        )
    return positions
