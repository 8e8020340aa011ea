"""Checks that a series can serve as an indicator."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.hypotheses import autocorrelations, detect_seasonality
from ucm_hp.indicators.linking import Linked
from ucm_hp.indicators.matching import Matched
from ucm_hp.indicators.weighting import stacked
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

FEWEST_VALUES = 8  # beside the series' own, for a fit of five parameters with priors
_SAME, _NEARLY_SAME = 0.9999, 0.99  # correlations of two series' changes
_ONE_WAY = 0.85  # the net change over the sum of absolute changes, beyond which a series trends
_DRIFTS = 3.3  # the t-ratio of the mean change, beyond which it does so too
_STRAIGHT, _DRIFTS_IF_STRAIGHT = 0.95, 2.5  # or less, beyond this correlation with time
_WILD_VARIANCE = 1e5  # what an error of some 100 standard deviations gets


def screen(matched: Sequence[Matched], sample: Sample, usable: Floats) -> None:
    """Refuse or warn of an unsuitable indicator. `usable` is the series, less excluded values.

    One whose parameters are all given is not judged against the model, which is the user's own.
    """
    table = stacked([each.values for each in matched], len(usable))
    for each, values in zip(matched, table.T, strict=True):
        _check_length(each, np.where(np.isnan(usable), np.nan, values), sample)
        _check_undated_length(each, sample)
        _check_against_series(each, values, sample)
        if each.is_fitted:
            _check_shape(each, values, sample)
    for (one, values), (other, others) in combinations(zip(matched, table.T, strict=True), 2):
        _object_if_alike(
            _likeness(values, others),
            f"The indicator {other.name!r} {{}} {one.name!r}, so the same evidence would count "
            "twice. Keep one of them.",
            may_refuse=one.is_fitted or other.is_fitted,
        )


def is_long_enough(matched: Matched, usable: Floats) -> bool:
    """Whether it shares enough dates with the series for `screen` to let it pass."""
    shared = np.isfinite(stacked([matched.values], len(usable))[:, 0] + usable).sum()
    return bool(shared >= (FEWEST_VALUES if matched.is_fitted else 1))


def warn_of_wild_values(linked: Linked | None, timeline: Timeline, since: int = 0) -> None:
    """Warn of a value, from position `since` on, that is too far out for any crisis."""
    if linked is None:
        return
    for number, name in enumerate(linked.names):
        variance = np.where(linked.extreme[:, number], linked.error_variance[:, number], 0.0)
        if variance[since:].max(initial=0.0) > _WILD_VARIANCE:
            date = timeline.label(since + int(variance[since:].argmax()))
            warn(
                f"The indicator {name!r} is far beyond its usual errors at {date}, and that value "
                "was ignored. Check that it is in the same units as the others."
            )


def _check_undated_length(matched: Matched, sample: Sample) -> None:
    """Without dates, only its length shows that an indicator is finer than the series."""
    source, dates = matched.source.values, len(sample.values)
    is_undated = isinstance(getattr(source, "index", None), pd.RangeIndex) or not isinstance(
        source, pd.Series
    )
    if is_undated and len(matched.values) >= 2 * dates:
        warn(
            f"The indicator {matched.name!r} has no dates, so its {len(matched.values):,} values "
            f"were taken to start with the series' {dates:,}, one for each date. If it is finer or "
            "starts earlier, give it dates."
        )


def _check_length(matched: Matched, values: Floats, sample: Sample) -> None:
    shared, timeline = values[~np.isnan(values)], sample.timeline
    if not len(shared):
        raise UcmError(
            f"The indicator {matched.name!r} has no value at any date on which the series has one, "
            f"from {timeline.label(sample.first)} to {timeline.label(sample.last)}. Check its "
            "dates."
        )
    if not matched.is_fitted:
        return
    if len(shared) < FEWEST_VALUES:
        raise UcmError(
            f"The indicator {matched.name!r} is too short: it shares {len(shared)} dates with the "
            f"series, and a fit needs {FEWEST_VALUES}. Give a longer one, leave it out, or give "
            "all of its parameters with Indicator(...)."
        )
    if np.ptp(shared) <= 1e-12 * np.abs(shared).max():
        raise UcmError(
            f"The indicator {matched.name!r} is constant, so it says nothing of the cycle. Check "
            "that it is the right column, or leave it out."
        )


def _check_against_series(matched: Matched, values: Floats, sample: Sample) -> None:
    for description, form in _forms_of(sample):
        if _object_if_alike(
            _likeness(values, form),
            f"The indicator {matched.name!r} {{}} {description}, so it is no separate evidence on "
            "the cycle. Leave it out, and give another series, such as the unemployment rate.",
            may_refuse=matched.is_fitted,
        ):
            return


def _forms_of(sample: Sample) -> Iterator[tuple[str, Floats]]:
    """The series as it may have been passed again: in levels, in logs, or as its growth."""
    raw = sample.raw
    levels = [raw] if (raw <= 0).any() else [np.log(raw), raw]
    if not sample.log and np.ptp(raw[~np.isnan(raw)]) < 1000:  # it may be 100·ln of the levels
        levels.append(np.exp((raw - np.nanmax(raw)) / 100))
    for level in levels:
        yield "the series itself", level
    for lag in {1, sample.timeline.season or 1}:
        for level in levels[:2]:
            growth = np.full(len(raw), np.nan)
            growth[lag:] = level[lag:] - level[: max(len(raw) - lag, 0)]
            yield "the growth of the series itself", growth


def _check_shape(matched: Matched, values: Floats, sample: Sample) -> None:
    if _trends(values[~np.isnan(values)]):
        warn(
            f"The indicator {matched.name!r} trends, as a price level or employment does, but its "
            "own trend is taken to have no direction. The gap may be distorted. Give a rate or a "
            "ratio in its place, such as inflation rather than prices."
        )
    season = sample.timeline.season
    if season and detect_seasonality(values, season).is_seasonal:
        warn(
            f"The indicator {matched.name!r} is seasonal, which hides what it says of the cycle. "
            "Give a seasonally adjusted series, such as decompose(x).smoothed.adjusted."
        )


def _trends(values: Floats) -> bool:
    changes = np.diff(values)
    if abs(changes.sum()) > _ONE_WAY * np.abs(changes).sum():
        return True
    # The variance of the mean, if the changes are an AR(1).
    persistence = max(float(autocorrelations(changes, 1)[0]), 0.0)
    variance = changes.var() * (1 + persistence) / (1 - persistence) / len(changes)
    is_straight = abs(np.corrcoef(values, np.arange(len(values)))[0, 1]) > _STRAIGHT
    limit = _DRIFTS_IF_STRAIGHT if is_straight else _DRIFTS
    return bool(abs(changes.mean()) > limit * math.sqrt(variance))


def _likeness(one: Floats, other: Floats) -> float:
    """The size of the correlation of two series' changes; 0 if they share too few dates."""
    shared = ~np.isnan(one + other)
    if shared.sum() < FEWEST_VALUES:
        return 0.0
    changes = np.diff([one[shared], other[shared]])
    changes -= changes.mean(axis=1, keepdims=True)
    sizes = np.abs(changes).max(axis=1, keepdims=True)
    if not sizes.all():
        return 0.0
    # The largest tenth are left out: in 2020 everything moved as one.
    changes /= sizes
    order = np.abs(changes).sum(axis=0).argsort()
    calm = changes[:, order[: len(order) - len(order) // 10]]
    calm = calm - calm.mean(axis=1, keepdims=True)
    products = calm @ calm.T
    return float(abs(products[0, 1]) / max(math.sqrt(products[0, 0] * products[1, 1]), 1e-300))


def _object_if_alike(likeness: float, message: str, *, may_refuse: bool) -> bool:
    if likeness > _SAME and may_refuse:
        raise UcmError(message.replace(" {} ", " repeats ", 1))
    if likeness > _NEARLY_SAME:
        warn(message.replace(" {} ", " all but repeats ", 1))
    return likeness > _NEARLY_SAME
