"""One record for whatever moves the series besides its model and its shocks."""

from __future__ import annotations

import math
from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.likelihood import Pulse, pulse_path
from ucm_hp.estimation.outlier_search import LEVEL_SHIFT
from ucm_hp.series.timeline import Timeline


class Effect(NamedTuple):
    """`size` times `path` is added to the series, and belongs to `component`.

    A size of None is estimated. Its prior has the mean 0 and the standard deviation `prior_sd`,
    and by default is diffuse. An effect that `happens_once`, such as an outlier, is 0 before the
    sample, and no amount of later data measures it exactly. The effect of the path's usual value,
    `centre`, belongs to the trend.
    """

    name: Hashable
    path: Floats
    component: str
    size: float | None = None
    happens_once: bool = False
    prior_sd: float = math.inf
    centre: float = 0.0

    @property
    def shifts_the_trend(self) -> bool:
        """Whether it moves the trend's level in steps, as an outlier or a dummy does."""
        return self.component == "trend" and len(np.unique(self.path)) <= 2

    @property
    def changes(self) -> Floats:
        return np.diff(self.path, prepend=0.0 if self.happens_once else self.path[0])


def outlier_effects(pulses: Sequence[Pulse], length: int, has_irregular: bool) -> list[Effect]:
    """A level shift goes to the trend; any other outlier to the irregular, or else the cycle."""
    passing = "irregular" if has_irregular else "cycle"
    return [
        Effect(
            pulse,
            pulse_path(pulse, length),
            "trend" if pulse.decay == LEVEL_SHIFT else passing,
            happens_once=True,
        )
        for pulse in sorted(pulses)
    ]


def regression_effects(effects: Effects, timeline: Timeline) -> list[Effect]:
    """The calendar's terms and the user's regressors. The leap year's size is known in logs."""
    if not effects:
        return []
    columns = effects.columns(timeline)
    found = [
        Effect(name, path, component, centre=centre)
        for name, path, component, centre in zip(
            effects.names, columns, effects.components, effects.centres, strict=True
        )
    ]
    if effects.has_prior:
        found.append(Effect("leap year", effects.prior(timeline), "calendar", size=1.0))
    return found


def unknown(effects: Sequence[Effect]) -> list[Effect]:
    """Those whose size is to be estimated."""
    return [effect for effect in effects if effect.size is None]


def less_known(values: Floats, effects: Sequence[Effect]) -> Floats:
    for effect in effects:
        if effect.size is not None:
            values = values - effect.size * effect.path
    return values
