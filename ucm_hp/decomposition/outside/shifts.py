"""Shifts of the trend that the user knows of, as effects on the series.

The rest of the series is split as if they had not happened. Like any judgement they come after the
fit, and leave the estimates from the data alone as they are.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.effect import Effect, less_known
from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.outside.judgement import Shift
from ucm_hp.decomposition.specification import Specification
from ucm_hp.estimation.likelihood import Pulse
from ucm_hp.estimation.outlier_search import LEVEL_SHIFT
from ucm_hp.robust.shocks import SetAside
from ucm_hp.series.timeline import Timeline


def with_shifts(extractor: Extractor, shifts: Sequence[Shift]) -> Extractor:
    """A shift takes the place of a level shift among the outliers, which would undo it."""
    replaced = _as_outliers(shifts)
    effects = [effect for effect in extractor.effects if effect.name not in replaced]
    length, volatility = len(extractor.observed), extractor.volatility
    effects += _stated(shifts, length)
    for shift in shifts:
        if shift.se and shift.position < length:
            # At the model's σ, as every error is until it is scaled by its date's volatility.
            sd = shift.se if volatility is None else shift.se / volatility[shift.position]
            name = f"the trend shift at position {shift.position}"
            effects.append(Effect(name, _step(shift, length), "trend", None, True, sd))
    return replace(extractor, effects=effects)


def shocks_besides(
    shifts: Sequence[Shift], specification: Specification, values: Floats, timeline: Timeline
) -> SetAside:
    """The shocks that the guard finds in `values` less the shifts."""
    if shifts:
        replaced = _as_outliers(shifts)
        outliers = tuple(pulse for pulse in specification.outliers if pulse not in replaced)
        specification = replace(specification, outliers=outliers)
    return specification.shocks_in(less_known(values, _stated(shifts, len(values))), timeline)


def shocks_given(
    shifts: Sequence[Shift], specification: Specification, values: Floats, timeline: Timeline
) -> SetAside:
    """The data's shocks, sought anew from the first shift on, since that may be a part of one."""
    shocks, start = specification.shocks, min(shift.position for shift in shifts)
    if specification.guard is None or np.isnan(values[start:]).all():
        return shocks
    found, is_earlier = (
        shocks_besides(shifts, specification, values, timeline),
        shocks.positions < start,
    )
    earlier = SetAside(shocks.positions[is_earlier], shocks.sizes[is_earlier], found.per_year)
    return earlier.followed_by(found, start)


def _stated(shifts: Sequence[Shift], length: int) -> list[Effect]:
    return [Effect(shift, _step(shift, length), "trend", shift.size, True) for shift in shifts]


def _step(shift: Shift, length: int) -> Floats:
    return 1.0 * (np.arange(length) >= shift.position)


def _as_outliers(shifts: Sequence[Shift]) -> list[Pulse]:
    return [Pulse(shift.position, LEVEL_SHIFT) for shift in shifts]
