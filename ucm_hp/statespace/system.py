"""A sum of orthogonal ARIMA processes as one state space, at σ² = 1.

    y_t = z′α_t,    α_t = T·α_(t−1) + R·e_t

The state holds an orthonormal basis for each process, then the lags that integrate them (the only
diffuse states). The search for outliers adds a state for each kind that it tries.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.models.basis import realize
from ucm_hp.models.transfer import Process, Transfer, difference, expand_differencing


@dataclass(frozen=True)
class StateSpace:
    """T, R and z, and the vectors that read each signal off the state.

    States [0, `stationary`) start with unit variance, and those in `diffuse` with infinite
    variance. `levels` are the diffuse states that integrate the first process. `indicators` has
    a row like z for each further observed series.
    """

    transition: Floats
    impact: Floats
    design: Floats
    signals: dict[str, Floats]
    changes: dict[str, Floats]
    stationary: int
    diffuse: range
    levels: range
    indicators: Floats | None = None

    @property
    def designs(self) -> Floats:
        """z of each of a date's observations, in the order taken: the series' own is the last."""
        if self.indicators is None:
            return self.design[None]
        return np.vstack([self.indicators, self.design])

    @property
    def size(self) -> int:
        return len(self.design)

    @property
    def initial_covariance(self) -> Floats:
        """The finite part of var α at the first date."""
        return np.diag((np.arange(self.size) < self.stationary).astype(float))


def assemble(
    parts: Mapping[str, Process], decays: Sequence[float] = (), *, changes: bool = False
) -> StateSpace:
    """The state space of the sum of `parts`.

    The stationary parts are integrated together with the first, which is then read as what they
    leave. That keeps a cycle's large variance out of the innovation variance. With `changes`, the
    first difference of each part can be read too. For each of `decays`, a last state adds to the
    series and shrinks by that factor; it stays 0, but the smoother's score for it tests an outlier.
    """
    host = next(iter(parts))
    common = parts[host].differencing
    bases, stationary, lags = {}, 0, 0
    for name, part in parts.items():
        outputs = [part.stationary]
        if not part.differencing.zeros:
            outputs += [part.stationary * difference(1)] if changes else []
            outputs.append(part.stationary * common)
        bases[name] = realize(*outputs)
        stationary += len(bases[name].impact)
        lags += len(part.differencing.zeros)
    diffuse = range(stationary, stationary + lags)
    size = diffuse.stop + len(decays)

    transition, impact = np.zeros((size, size)), np.zeros((size, len(parts)))
    readers, first = {}, 0
    for column, (name, basis) in enumerate(bases.items()):
        block = slice(first, first + len(basis.impact))
        first = block.stop
        transition[block, block], impact[block, column] = basis.transition, basis.impact
        readers[name] = np.zeros((len(basis.loadings), size))
        readers[name][:, block] = basis.loadings

    guests = [name for name, part in parts.items() if name != host and not part.differencing.zeros]
    differenced = readers[host][-1]
    for name in guests:
        differenced = differenced + readers[name][-1]
    design = _integrate(transition, differenced, common, first)
    signals = {name: reader[0] for name, reader in readers.items()} | {host: design.copy()}
    for name in guests:
        signals[host] -= signals[name]
    levels = range(first, first + len(common.zeros))
    first, steps = levels.stop, {name: readers[name][1] for name in guests if changes}
    for name, part in parts.items():
        if name != host and name not in guests:
            signals[name] = _integrate(transition, readers[name][0], part.differencing, first)
            design = design + signals[name]
            if changes:  # its first lag is its value a period ago
                steps[name] = signals[name] - np.eye(size)[first]
            first += len(part.differencing.zeros)

    if changes:
        whole = readers[host][1] if not levels else signals[host] - np.eye(size)[levels.start]
        steps[host] = whole + sum(signals[name] - steps[name] for name in guests if levels)
    for state, decay in enumerate(decays, first):
        transition[state, state], design[state] = decay, 1.0
    return StateSpace(transition, impact, design, signals, steps, stationary, diffuse, levels)


def _integrate(transition: Floats, differenced: Floats, unit_roots: Transfer, first: int) -> Floats:
    """Fill the rows of T, from `first` on, that undo a differencing; return the level's reader."""
    order = len(unit_roots.zeros)
    level = differenced.copy()
    if unit_roots.zeros.count(1) == order:
        # The states are y, Δy, … a period ago: better conditioned than d lags of y.
        for state in range(first + order - 1, first - 1, -1):
            level[state] = 1.0
            transition[state] = level
    else:
        level[first : first + order] = -expand_differencing(unit_roots)[1:]
        transition[first] = level
        lags = np.arange(first + 1, first + order)
        transition[lags, lags - 1] = 1.0
    return level
