"""What a series' own scale tells about the units of somebody's figures for it."""

from collections.abc import Sequence

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.series.sample import Sample

_TRENDING = 3.0  # the t-value of mean growth from which a series counts as growing
_WITHIN = 4.0  # typical changes, times the root of the horizon, that a forecast of levels stays in
_NO_GROWTH_RATE = 50.0  # percent in one period
_RECENT = 80  # changes


def grows(sample: Sample) -> bool:
    """Whether the series is positive and has a clear mean growth, unlike a rate or a balance."""
    levels = _levels(sample)
    if len(levels) < 3 or levels.min() <= 0:
        return False
    step = max(min(sample.timeline.season, len(levels) // 4), 1)  # whole years show no season
    changes = np.diff(np.log(levels[::step]))
    # The median's deviation, so that one crisis does not hide decades of growth.
    spread = 1.48 * np.median(np.abs(changes - np.median(changes)))
    return bool(abs(changes.sum()) > _TRENDING * spread * np.sqrt(len(changes)))


def is_on_scale(value: float, sample: Sample) -> bool:
    """Whether the series has had values like this one, so that it is probably in the same units."""
    levels, margin = _levels(sample), _WITHIN * _typical_change(sample)
    return bool(levels.min() - margin <= value <= levels.max() + margin)


def _typical_change(sample: Sample) -> float:
    """The root mean square of the recent changes, in the series' own units."""
    changes = np.diff(_levels(sample))[-_RECENT:]
    return float(np.sqrt(np.mean(changes**2))) if len(changes) else 0.0


def look_like_levels(values: Sequence[float], horizons: Sequence[int], sample: Sample) -> bool:
    """Whether figures for these horizons continue the series, rather than give its growth."""
    latest, step = _levels(sample)[-1], _typical_change(sample)
    distances = np.abs(np.array(values) - latest)
    if (distances > _WITHIN * step * np.sqrt(horizons)).any():
        return False
    # A series that ends near zero is near any small growth rate too.
    changes_sign = _levels(sample).min() <= 0
    if not changes_sign and distances[0] > abs(latest) / 2:
        return False
    # Output in trillions may happen to equal its own growth in percent.
    return bool(min(values) > _NO_GROWTH_RATE or not (grows(sample) and step < abs(latest) / 40))


def could_be_levels(values: Sequence[float], sample: Sample) -> bool:
    """Whether a rate, which is seldom forecast by its growth, might come to these values."""
    levels = _levels(sample)
    is_in_reach = levels.min() / 2 <= min(values) and max(values) <= 3 * levels.max()
    return bool(is_in_reach and levels.min() > 0 and not (sample.log or grows(sample)))


def look_like_fractions(rates: Sequence[float], sample: Sample) -> bool:
    """Whether growth rates are all below a tenth of the series' usual ones in percent."""
    levels, largest = _levels(sample)[-_RECENT:], max(map(abs, rates))
    if len(rates) < 2 or len(levels) < 2 or levels.min() <= 0:
        return False
    usual = 100 * np.abs(np.diff(np.log(levels))).mean()
    return bool(0 < largest < min(usual, 1.0) / 10)


def _levels(sample: Sample) -> Floats:
    return sample.in_levels(sample.values[~np.isnan(sample.values)])
