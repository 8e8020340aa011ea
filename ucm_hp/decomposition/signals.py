"""What can be estimated, by name, as vectors that read it off the state.

A name is that of a component, "series" for their sum, or one of `CHANGES`.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.estimation.outlier_search import LEVEL_SHIFT
from ucm_hp.models.components import MEMBERS, Split
from ucm_hp.statespace.system import Channel, Pulse, assemble

CHANGES = {"cycle_change": "cycle", "trend_change": "trend"}


class Signals:
    """The `system` of a split with its pulses, and the `readers` (names, states) of some signals.

    Without `with_effects`, the pulses are allowed for but belong to no component.
    """

    def __init__(
        self, split: Split, pulses: Sequence[Pulse], names: Sequence[str], with_effects: bool = True
    ) -> None:
        changes = not CHANGES.keys().isdisjoint(names)
        self.system = assemble(split.parts, [pulse.channel for pulse in pulses], changes=changes)
        self.readers: Floats = np.zeros((len(names), self.system.size))
        for row, name in enumerate(names):
            reader = self.readers[row]
            for part in split.parts:
                if holds(name, part):
                    reader += (self.system.changes if name in CHANGES else self.system.signals)[
                        part
                    ]
            for channel, state in self.system.effects.items():
                if with_effects and holds(name, _host(channel, split)):
                    if name in CHANGES:
                        reader += self.system.changes[channel]
                    else:
                        reader[state] = 1.0


def holds(name: str, part: str) -> bool:
    """Whether a part is in a signal."""
    return name == "series" or part in MEMBERS.get(name, (CHANGES.get(name, name),))


def _host(channel: Channel, split: Split) -> str:
    """The part that a pulse belongs to."""
    decay, is_exclusion = channel
    if decay == LEVEL_SHIFT:
        return "trend"
    return "irregular" if "irregular" in split.parts and not is_exclusion else "cycle"
