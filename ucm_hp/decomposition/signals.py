"""What can be estimated: weighted sums of the series' parts, and of their changes.

A signal's name is that of a component, "series" for the sum of all parts, or one of `CHANGES`.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import cache
from typing import TypeAlias

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.effect import Effect
from ucm_hp.indicators.evidence import Evidence
from ucm_hp.models.components import MEMBERS, Split
from ucm_hp.statespace.system import StateSpace, assemble

PARTS = ("trend", "cycle", "seasonal", "calendar", "transitory", "irregular")
CHANGES = ("cycle_change", "trend_change", "slope")  # the slope is the latter less level shifts
# The weight of each part, such as "cycle", and of each change, such as "cycle_change".
Signal: TypeAlias = dict[str, float]


@cache
def signal_of(name: str) -> Signal:
    if name == "slope":
        return {"trend_change": 1.0, "level_shift": -1.0}
    return dict.fromkeys(PARTS if name == "series" else MEMBERS.get(name, (name,)), 1.0)


def realized(
    split: Split, signals: Sequence[Signal], evidence: Evidence | None = None
) -> tuple[StateSpace, Floats]:
    """The split's state space, and the vectors (signals, states) that read the signals off it."""
    has_changes = any(term.endswith("_change") for signal in signals for term in signal)
    system = assemble(split.parts, changes=has_changes)
    if evidence is not None:
        system = evidence.joined(system).system
    terms = system.signals
    if has_changes:
        terms = terms | {f"{part}_change": system.changes[part] for part in split.parts}
    readers = np.zeros((len(signals), system.size))
    for row, signal in enumerate(signals):
        for term, weight in signal.items():
            if term in terms:
                readers[row] += weight * terms[term]
    return system, readers


def shares(signals: Sequence[Signal], effects: Sequence[Effect], length: int) -> Floats:
    """(signals, effects, dates): what an effect of size one adds to each signal."""
    added = np.zeros((len(signals), len(effects), length))
    for row, signal in enumerate(signals):
        for column, effect in enumerate(effects):
            if weight := signal.get(effect.component):
                added[row, column] += weight * (effect.path - effect.centre)
            if effect.centre:
                added[row, column] += signal.get("trend", 0.0) * effect.centre
            weight = signal.get(f"{effect.component}_change", 0.0)
            if "level_shift" in signal and effect.shifts_the_trend:
                weight += signal["level_shift"]
            if weight:
                added[row, column] += weight * effect.changes
    return added
