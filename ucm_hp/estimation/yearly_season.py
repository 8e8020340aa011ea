"""The test for a yearly season in weekly and daily data, and the number of its harmonics.

A fixed season makes sharp peaks in the spectrum, while trends, cycles and crises make broad ones.
So the power of the series' changes at each harmonic is compared with the periodogram at the
neighbouring frequencies. That needs no model.
"""

import math
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.estimation.calendar_terms import days_a_week, most_harmonics, waves
from ucm_hp.estimation.hypotheses import SeasonalityTest, autocorrelations, robust_scale
from ucm_hp.series.timeline import Timeline

_LEVEL = 2e-4  # for the least of several p-values, which makes about 1 false alarm in 1000
_NEIGHBOURS = 24  # ordinates behind each estimate of the noise
_MOST_YEARS = 40  # only the latest are used: more would cost time and add little power
_CLIPPED = 4.0  # robust standard deviations


class YearlySeason(NamedTuple):
    """The verdict, and the number of harmonics that describes the season if there is one."""

    test: SeasonalityTest
    harmonics: int


def find_yearly_season(values: Floats, timeline: Timeline) -> YearlySeason:
    """Fewer than two years of changes give no verdict."""
    from scipy.special import fdtrc

    per_year, most = timeline.per_year or 1.0, most_harmonics(timeline)
    changes = _changes(values, per_year, days_a_week(timeline))
    dates = np.flatnonzero(~np.isnan(changes))
    if len(dates) < max(2 * per_year - 2, 3 * most):
        return YearlySeason(SeasonalityTest(False, math.nan), 1)
    if np.nanmax(np.abs(changes)) <= 1e-13 * np.nanmax(np.abs(values)):
        return YearlySeason(SeasonalityTest(False, 1.0), 1)
    design = np.vstack([np.ones(len(dates)), waves(dates / per_year, most)])
    basis, known = np.linalg.qr(design.T)[0].T, changes[dates]

    # Large changes are clipped, so that a crisis neither hides a season nor makes one.
    ratios, ordinates = _line_ratios(_clipped(known), dates, basis, per_year)
    orders = np.arange(1, most + 1)
    pvalue = float(fdtrc(2 * orders, 2 * ordinates, np.cumsum(ratios) / orders).min())
    if not pvalue < _LEVEL:
        return YearlySeason(SeasonalityTest(False, pvalue), 1)

    # Clipping also flattens the season's own peaks. Huber's robust regression restores them.
    cleaned = _clipped(known)
    for _ in range(8):
        fitted = (basis @ cleaned) @ basis
        cleaned = fitted + _clipped(known - fitted)
    ratios = _line_ratios(cleaned, dates, basis, per_year)[0]
    evidence = 2 * ordinates[0] * np.log1p(ratios / ordinates[0])  # each F ratio as a χ² on 2
    criterion = np.cumsum(evidence - 4 * math.log(math.log(len(dates))))  # Hannan and Quinn's
    return YearlySeason(SeasonalityTest(True, pvalue), int(orders[criterion.argmax()]))


def _changes(values: Floats, per_year: float, week: int) -> Floats:
    """The latest changes less their weekday's median, with gaps of under a week bridged."""
    dates = np.flatnonzero(~np.isnan(values))
    dates = dates[dates >= dates.max(initial=0) - _MOST_YEARS * per_year]
    if len(dates) < 2:
        return np.empty(0)
    steps = np.diff(dates)
    slopes = np.where(steps <= max(per_year / 50, 1), np.diff(values[dates]) / steps, np.nan)
    changes = np.repeat(slopes, steps)
    for day in range(week or 1):
        own = changes[day :: week or 1]
        own -= np.nanmedian(own) if np.isfinite(own).any() else 0.0
    return changes


def _clipped(errors: Floats) -> Floats:
    bound = _CLIPPED * robust_scale(errors)
    return np.asarray(np.clip(errors, -bound, bound))


def _line_ratios(
    changes: Floats, dates: Ints, basis: Floats, per_year: float
) -> tuple[Floats, Floats]:
    """Each harmonic's F ratio, and how many ordinates lie behind it and the lower ones."""
    scores, residuals = basis @ changes, np.zeros(dates[-1] + 1)
    residuals[dates] = changes - scores @ basis
    lines = (scores[1:] ** 2).reshape(-1, 2).mean(axis=1)
    periodogram = np.abs(np.fft.rfft(residuals)[1:]) ** 2 / len(dates)
    # Prewhiten by an AR(1): if the spectrum slopes, the neighbours would understate the noise.
    persistence = max(float(autocorrelations(residuals, 1)[0]), 0.0)

    def untilted(power: Floats, frequencies: Floats) -> Floats:
        gain = 1 + persistence**2 - 2 * persistence * np.cos(2 * np.pi * frequencies)
        return np.asarray(power * gain)

    frequencies = np.arange(1, len(lines) + 1) / per_year
    lines = untilted(lines, frequencies)
    periodogram = untilted(periodogram, np.fft.rfftfreq(len(residuals))[1:])
    width = min(_NEIGHBOURS, len(periodogram))
    starts = np.rint(frequencies * len(residuals) - (width + 1) / 2).astype(int)
    starts = np.clip(starts, 0, len(periodogram) - width)
    spared = 1 - per_year / len(dates)  # fitting the harmonics used a year's degrees of freedom
    noise = periodogram[starts[:, None] + np.arange(width)].mean(axis=1) / spared
    distinct = np.cumsum(np.minimum(np.diff(starts, prepend=-width), width))
    filled = len(dates) / len(residuals)
    return lines / np.maximum(noise, 1e-20 * lines.max() + 1e-300), distinct * spared * filled
