"""The test for a yearly season in weekly and daily data, and the number of its harmonics.

A fixed season is a line in the spectrum, while trends, cycles and crises are smooth there. So each
harmonic of the series' changes is set against the periodogram beside it, and needs no model.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.calendar_terms import Almanac, days_a_week, most_harmonics
from ucm_hp.estimation.hypotheses import SeasonalityTest, robust_scale
from ucm_hp.series.timeline import Timeline

_LEVEL = 2e-4  # for the least of several p-values, which makes about 1 false alarm in 1000
_NEIGHBOURS = 24  # ordinates behind each estimate of the noise
_MOST_YEARS = 40  # the latest: older ones add time and no certainty
_CLIPPED = 4.0  # robust standard deviations


class YearlySeason(NamedTuple):
    """The verdict, and the number of harmonics that describes the season if there is one."""

    test: SeasonalityTest
    harmonics: int


def find_yearly_season(values: Floats, timeline: Timeline) -> YearlySeason:
    """Fewer than two years of changes give no verdict."""
    from scipy.special import chdtrc

    per_year, most = timeline.per_year or 1.0, most_harmonics(timeline)
    dates = np.flatnonzero(~np.isnan(values))
    dates = dates[dates >= dates.max(initial=0) - _MOST_YEARS * per_year]
    # A change across a short gap, such as a weekend or a holiday, is as good as any.
    steps = np.diff(dates)
    kept = steps <= max(per_year / 50, 1)
    count = int(kept.sum())
    if count < 4 * most or steps[kept].sum() < 2 * per_year - 2:
        return YearlySeason(SeasonalityTest(False, math.nan), 1)
    waves = Almanac(timeline).waves(dates, most)
    week = days_a_week(timeline)
    weekdays = 1.0 * (dates % max(week, 1) == np.arange(1, week)[:, None])
    design = np.vstack([steps, np.diff(weekdays), np.diff(waves)])[:, kept]
    changes = np.diff(values[dates])[kept]
    if np.ptp(changes / steps[kept]) <= 1e-13 * np.abs(values[dates]).max():
        return YearlySeason(SeasonalityTest(False, 1.0), 1)

    # Orthonormal, in the order of the harmonics.
    basis = np.linalg.qr(design.T)[0].T
    changes = changes - np.median(changes)
    fitted = np.zeros(count)
    for _ in range(8):  # Huber's fit, so that a crisis neither hides a season nor makes one
        bound = _CLIPPED * robust_scale(changes - fitted)
        cleaned = fitted + np.clip(changes - fitted, -bound, bound)
        fitted = (basis @ cleaned) @ basis
    lines = ((basis[-2 * most :] @ cleaned) ** 2).reshape(most, 2).sum(axis=1)

    residuals = np.zeros(dates[-1] - dates[0])
    residuals[dates[1:][kept] - dates[0] - 1] = cleaned - fitted
    periodogram = np.abs(np.fft.rfft(residuals)[1:]) ** 2 / count
    years, width = len(residuals) / per_year, min(_NEIGHBOURS, len(periodogram))
    starts = np.rint(np.arange(1, most + 1) * years - (width + 1) / 2).astype(int)
    beside = np.clip(starts, 0, len(periodogram) - width)[:, None] + np.arange(width)
    # The harmonics took one ordinate in `years` out of the residuals.
    freedom = 2 * width * (1 - per_year / steps[kept].sum())
    noise = np.maximum(2 * periodogram[beside].sum(axis=1), 1e-20 * lines.max())
    evidence = np.cumsum(freedom * np.log1p(lines / noise))  # each F ratio, as a χ² on 2

    orders = np.arange(1, most + 1)
    pvalue = float(chdtrc(2 * orders, evidence).min())
    harmonics = int(orders[(evidence - 4 * math.log(math.log(count)) * orders).argmax()])  # HQ
    return YearlySeason(SeasonalityTest(pvalue < _LEVEL, pvalue), harmonics)
