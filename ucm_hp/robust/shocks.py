"""Shocks: extreme movements that are set aside from the model, and are expected to fade."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ucm_hp.arrays import Floats, Ints
from ucm_hp.checks import finite_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.hypotheses import robust_scale
from ucm_hp.robust.cleaning_kernel import accumulate
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Date, Timeline

# The share of a shock that survives a quarter: the falls of 2020 were nine tenths undone in a year.
_SURVIVES = 0.6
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
        return shock_decay(self.per_year)

    def path(self, length: int) -> Floats:
        """Their effect on the series."""
        return self._faded(self.sizes, self.decay, length)

    def persistence_variance(self, length: int) -> Floats:
        """At each date, the variance of a lasting move: they may not fade, or may overshoot."""
        return self._faded(self.sizes**2, self.decay**2, length)

    def discounted(self, errors: Floats) -> Floats:
        """Give less weight to the forecast errors after a shock, since its decay is uncertain."""
        if not self:
            return errors
        usual = robust_scale(errors) ** 2
        added = (1 - self.decay) ** 2 * self.persistence_variance(len(errors))
        return np.asarray(errors * np.sqrt(usual / (usual + np.append(0.0, added[:-1]))))

    def followed_by(self, others: SetAside, start: int) -> SetAside:
        """These shocks, and those of `others` from the position `start` on."""
        later = others.positions >= start
        return SetAside(
            np.append(self.positions, others.positions[later]),
            np.append(self.sizes, others.sizes[later]),
            self.per_year,
        )

    def describe(self, timeline: Timeline) -> tuple[Shock, ...]:
        dates = map(timeline.date, self.positions.tolist())
        return tuple(map(Shock, dates, self.sizes.tolist()))

    def _faded(self, impulses: Floats, decay: float, length: int) -> Floats:
        if not self:
            return np.zeros(length)
        path = np.bincount(self.positions, impulses, length)[:length].astype(float, copy=False)
        accumulate(path, decay)
        return path


NO_SHOCKS = SetAside(np.empty(0, dtype=np.int64), np.empty(0), 4.0)


def per_period(quarterly: float, per_year: float) -> float:
    """The share that survives a period, from the share that survives a quarter."""
    return float(quarterly ** (4 / per_year))


def shock_decay(per_year: float) -> float:
    return per_period(_SURVIVES, per_year)


def periods_per_year(timeline: Timeline, season: int = 0) -> float:
    """Undated data are taken as quarterly, or as their season says."""
    return timeline.per_year or season or 4.0


def warn_of_slip(shocks: SetAside, sigma2: float, sample: Sample, since: int | None = None) -> None:
    """Warn of a value that was probably typed in other units.

    It is far beyond any crisis, and either new (from `since` on) or a multiple of the one before.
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


def named_shocks(outliers: Any, timeline: Timeline) -> tuple[Any, SetAside]:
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
    shocks = SetAside(np.array(positions, np.int64), np.array(sizes), periods_per_year(timeline))
    return tuple(others), shocks
