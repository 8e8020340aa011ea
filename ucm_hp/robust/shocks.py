"""Shocks: extreme movements that are set aside from the model, and are expected to fade."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.checks import finite_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.models.arima import Arima, mean_path, process_of
from ucm_hp.robust.cleaning_kernel import accumulate, clean
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Date, Timeline
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.regression import first_dependent, least_squares, standardize
from ucm_hp.statespace.system import Pulse, assemble

_SHOCK = 0.6  # survives a quarter: the falls of 2020 were nine tenths undone within a year
_SCALE = 0.95  # the same for the scale: a usual error is one of about the last five years
_OPENING = 20  # errors, which give the first scale
_FEWEST = 6
_SLIP = 100.0  # standard deviations: twice the largest fall of 2020
_MULTIPLE = 8.0  # a misplaced decimal point, less any real change


@dataclass(frozen=True)
class Shock:
    """An extreme movement at `date`, of which `size` was set aside from the model.

    It stays in the estimates: the filter splits it like the rest of the series.
    """

    date: Date
    size: float


@dataclass(frozen=True, eq=False)
class SetAside:
    """Shocks of these `sizes` at these `positions`, in a series of `per_year` dates a year."""

    positions: Ints
    sizes: Floats
    per_year: float

    def __len__(self) -> int:
        return len(self.positions)

    @property
    def decay(self) -> float:
        return per_period(_SHOCK, self.per_year)

    def path(self, length: int) -> Floats:
        """Their effect on the series."""
        return self._faded(self.sizes, self.decay, length)

    def doubt(self, length: int) -> Floats:
        """At each date, the variance of a lasting move that may follow them."""
        return self._faded(self.sizes**2, self.decay**2, length)

    def discounted(self, errors: Floats) -> Floats:
        """One-step errors less the share that, in the wake of a shock, is the shock's own."""
        if not self:
            return errors
        usual, wake = robust_scale(errors) ** 2, (1 - self.decay) ** 2 * self.doubt(len(errors))
        return np.asarray(errors * np.sqrt(usual / (usual + np.append(0.0, wake[:-1]))))

    def describe(self, timeline: Timeline) -> tuple[Shock, ...]:
        dates = map(timeline.date, self.positions.tolist())
        return tuple(map(Shock, dates, self.sizes.tolist()))

    def _faded(self, impulses: Floats, decay: float, length: int) -> Floats:
        path = np.bincount(self.positions, impulses, length)[:length].astype(float, copy=False)
        accumulate(path, decay)
        return path


NO_SHOCKS = SetAside(np.empty(0, dtype=np.int64), np.empty(0), 4.0)


class Cleaning(NamedTuple):
    """The shocks, and by date the one-step errors, with a shock's capped; NaN if none."""

    shocks: SetAside
    errors: Floats


def per_period(quarterly: float, per_year: float) -> float:
    """The share that survives a period, from the share that survives a quarter."""
    return float(quarterly ** (4 / per_year))


def pace(timeline: Timeline, season: int = 0) -> float:
    """Dates in a year. Undated data are taken as quarterly, or as their season says."""
    return timeline.per_year or season or 4.0


def find_shocks(
    model: Arima,
    values: Floats,
    per_year: float,
    pulses: Sequence[Pulse] = (),
    regressors: Mapping[str, Floats] | None = None,
) -> Cleaning:
    """Judge each one-step error by those before it; the first twenty are judged by one another.

    The model's σ² plays no part, so the units do not matter.
    """
    system = assemble({"series": process_of(model)}, [pulse.channel for pulse in pulses])
    gains = compute_gains(system, np.empty((0, system.size)), ~np.isnan(values), pulses)
    centred, dates = values - mean_path(model, len(values)), slice(gains.first, None)
    columns = np.array([*(regressors or {}).values()]).reshape(-1, len(values))
    rate = 1 - per_period(_SCALE, min(per_year, 12))  # a scale needs errors more than it needs time

    def run(aside: Floats | float) -> Cleaning:
        white = standardize(gains, gains.filter(np.vstack([columns, centred - aside]))[0]).columns
        rest, errors = centred, white[-1]
        if regressors:
            dependent = first_dependent(white[:-1], np.abs(columns).max(axis=1))
            if dependent is not None:  # the fit will name it, unless only this model cannot tell
                others = dict(regressors)
                del others[list(others)[dependent]]
                return find_shocks(model, values, per_year, pulses, others)
            fit = least_squares(regressors, white[:-1], errors)
            rest, errors = centred - fit.coefficients @ columns, fit.residuals
        opening, sizes = errors[:_OPENING], np.zeros(len(values))
        capped = np.full(len(values), np.nan)
        clean(
            *gains.transition, system.design, gains.gain, gains.precision, gains.slot[dates],
            rest[dates], robust_scale(opening) ** 2 if len(opening) >= _FEWEST else np.inf,
            len(opening) / 2, rate, per_period(_SHOCK, per_year), float(per_year),
            sizes[dates], capped[dates],
        )  # fmt: skip
        positions = np.flatnonzero(sizes)
        return Cleaning(SetAside(positions, sizes[positions], per_year), capped)

    found = run(0.0)
    # The shocks will have distorted the regressors' coefficients.
    return run(found.shocks.path(len(values))) if regressors and found.shocks else found


def warn_of_slip(shocks: SetAside, sigma2: float, sample: Sample, since: int | None = None) -> None:
    """A value was probably typed in other units if it is far beyond any crisis, and is either new
    (from `since` on) or a multiple of the one before it.
    """
    sizes = np.abs(shocks.sizes) / sigma2**0.5
    for at, size in zip(shocks.positions.tolist(), sizes.tolist(), strict=True):
        if size < _SLIP / 2:
            continue
        known = sample.raw[: at + 1]
        pair = np.abs(known[~np.isnan(known)][-2:])
        is_new = since is not None and at >= since
        if (is_new and size > _SLIP) or 0 < _MULTIPLE * pair.min() < pair.max():
            warn(
                f"The residual at {sample.timeline.label(at)} is {size:.0f} standard deviations, "
                "and was taken for a shock. Check that the value is in the series' own units."
            )
            return


def named_shocks(outliers: Any, timeline: Timeline, per_year: float) -> tuple[Any, SetAside]:
    """`outliers` without the ("shock", date, size) entries of a saved run, and those."""
    if not isinstance(outliers, tuple):
        return outliers, NO_SHOCKS
    others, positions, sizes = [], [], []
    for entry in outliers:
        entry = ("shock", entry.date, entry.size) if isinstance(entry, Shock) else entry
        if not (isinstance(entry, tuple | list) and len(entry) == 3 and entry[0] == "shock"):
            others.append(entry)
            continue
        span = timeline.span(entry[1])
        if len(span) != 1 or not 0 <= span.start < timeline.length:
            raise UcmError(f"The shock's date {entry[1]} is not one date of the series.")
        positions.append(span.start)
        sizes.append(finite_number("A shock's size", entry[2]))
    return tuple(others), SetAside(np.array(positions, dtype=np.int64), np.array(sizes), per_year)
