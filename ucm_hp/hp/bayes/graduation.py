"""The HP filter as penalised least squares, with gaps, weights and Akaike's seasonal.

The criterion is Σ w(y − T − S)² + λ·Σ(Δ²T)² + ρ·[Σ(S_t − S_(t−p))² + Σ(each year's sum of S)²].
Times κ it is minus twice a log density, with δ = κλ and τ = κρ, so its minimum and its
determinant give the likelihood with T and S integrated out.
"""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats, Ints
from ucm_hp.errors import UcmError
from ucm_hp.hp.bayes.banded_kernel import Rows, draw, evaluate
from ucm_hp.progress import Advance, unseen
from ucm_hp.series.sample import Sample, SeriesLike, as_floats

_DATA, _TREND, _SEASONAL = 0, 1, 2
_BATCH = 2_000_000  # entries of factors between two reports of progress
_SPARE_VALUES = 3  # beyond those that fix the line and the seasonal pattern


class _Term(NamedTuple):
    """One pattern of coefficients, repeated from each of the columns `starts`."""

    penalty: int
    pattern: list[float]
    starts: Ints
    weights: Floats | float = 1.0
    targets: Floats | float = 0.0


@dataclass(frozen=True, eq=False)
class Graduation:
    """The criterion for (y − `line`) / `scale`. The unknowns are ordered T_0, S_0, T_1, S_1, …

    An `anchored` trend has de Alba and Gómez's square matrix D, which also penalises the first
    value and the first change. Otherwise the trend's level and slope are free.
    """

    sample: Sample
    weights: Floats  # 0 at the gaps
    season: int
    anchored: bool
    line: Floats
    scale: float
    _rows: Rows
    _penalties: Ints

    @classmethod
    def of(
        cls, sample: Sample, weights: Floats, season: int = 0, anchored: bool = False
    ) -> Graduation:
        dates = np.flatnonzero(weights)
        _check_coverage(sample, dates, season)
        line = _least_squares_line(sample.values, weights)
        residuals = sample.values[dates] - line[dates]
        scale, size = float(np.abs(residuals).max()), float(np.abs(sample.values[dates]).max())
        data = _Term(_DATA, [], dates, weights[dates], residuals / (scale or 1.0))
        terms = _terms(data, len(weights), season, anchored)
        penalties = np.array([term.penalty for term in terms])
        made = cls(sample, weights, season, anchored, line, scale, _stack(terms), penalties)
        typical = math.log(weights[dates].mean())
        squares = made.evaluate(np.full((1, 1 + bool(season)), typical))[0][0]
        if math.sqrt(squares / weights.sum()) * scale <= 1e-15 * size:
            raise UcmError(
                "The series is constant, or follows a line or a fixed pattern exactly, so it says "
                "nothing about λ. Check that it is the right column."
            )
        if not 1e-100 < scale < 1e100:
            raise UcmError(f"Values of about {size:.1g} are too extreme to square. Rescale them.")
        return made

    @property
    def nobs(self) -> int:
        return int(np.count_nonzero(self.weights))

    @property
    def size(self) -> int:
        """The number of unknowns."""
        return len(self.weights) * (1 + bool(self.season))

    @property
    def ranks(self) -> Floats:
        """The ranks of the trend's penalty and, if there is one, the seasonal's."""
        length = len(self.weights)
        trend = length if self.anchored else length - 2
        return np.array([trend, length - self.season + 1] if self.season else [trend], dtype=float)

    @property
    def freedom(self) -> int:
        """Degrees of freedom: the number of values, less the unknowns that have a flat prior."""
        return self.nobs - self.size + int(self.ranks.sum())

    def evaluate(self, log_ratios: Floats, advance: Advance = unseen) -> tuple[Floats, Floats]:
        """Q and C at each row of (ln λ, ln ρ): the likelihood is κ^(freedom/2)·exp(−(κQ + C)/2)."""
        squares, logdets = np.empty((2, len(log_ratios)))
        for part, scales, factor in self._batches(log_ratios, advance):
            evaluate(self._rows, scales, factor, squares[part], logdets[part])
        return squares, logdets - log_ratios @ self.ranks

    def draw(
        self, log_ratios: Floats, kappa: Floats, rng: np.random.Generator, advance: Advance
    ) -> tuple[Floats, Floats]:
        """One draw of the unknowns for each row, and the average of their conditional means."""
        paths, total = np.empty((len(kappa), self.size)), np.zeros(self.size)
        for part, scales, factor in self._batches(log_ratios, advance):
            rng.standard_normal(out=paths[part])
            paths[part] /= np.sqrt(kappa[part])[:, None]
            draw(self._rows, scales, factor, paths[part], total)
        return paths, total / len(kappa)

    def smoothness(self, log_lamb: Floats) -> Floats:
        """One minus the trend's mean leverage. With equal weights it is Guerrero's index.

        The sum of the leverages is length − ∂ ln det/∂ ln λ. That function is analytic within π of
        the real line, so a Chebyshev series of this degree has it to about ten digits.
        """
        trend = Graduation.of(self.sample, self.weights, 0, self.anchored) if self.season else self
        low, high = log_lamb.min() - 1, log_lamb.max() + 1
        series = np.polynomial.Chebyshev.interpolate(
            lambda points: trend.evaluate(points[:, None])[1],
            12 + math.ceil(4 * (high - low)),
            [low, high],
        )
        index = np.maximum(trend.freedom + series.deriv()(log_lamb), 0) / self.nobs
        return np.asarray(index.round(10))

    def _batches(
        self, log_ratios: Floats, advance: Advance
    ) -> Iterator[tuple[slice, Floats, Floats]]:
        """Some rows at a time, each with its terms' weights and room for the factor."""
        ratios = np.column_stack([np.ones(len(log_ratios)), np.exp(log_ratios)])
        scales = np.ascontiguousarray(ratios[:, self._penalties])
        factor = np.empty((self.size, self._rows.patterns.shape[1] + 1))
        step = max(_BATCH // factor.size, 1)
        for start in range(0, len(scales), step):
            part = slice(start, start + step)
            yield part, scales[part], factor
            advance(len(scales[part]))


def observation_weights(weights: SeriesLike, sample: Sample) -> Floats:
    """The user's weights on the sample's grid, with 0 at the gaps."""
    timeline, observed = sample.timeline, ~np.isnan(sample.values)
    if weights is None:
        return observed.astype(float)
    if isinstance(weights, pd.Series) and timeline.index is not None:
        if not weights.index.is_unique:
            raise UcmError("The weights repeat a date. Keep one weight for each date.")
        weights = weights.reindex(timeline.index)
    values, count = as_floats(weights), len(timeline.pick(sample.values))
    if values.shape != (count,):
        raise UcmError(
            f"Give one weight for each of the {count} values, not the shape {values.shape}."
        )
    values = np.where(observed, timeline.spread(values), 0.0)
    if (wrong := ~((values == 0) | ((values > 1e-30) & (values < 1e30)))).any():
        at = int(wrong.argmax())
        found = "missing" if math.isnan(values[at]) else f"{values[at]:g}"
        raise UcmError(
            f"The weight at {timeline.label(at)} is {found}. Give each value a weight from 1e-30 "
            "to 1e30, or 0 to leave it out."
        )
    return values


def _check_coverage(sample: Sample, dates: Ints, season: int) -> None:
    needed = max(season + 1, 2) + _SPARE_VALUES
    if len(dates) < needed:
        raise UcmError(
            f"The series is too short: estimating λ needs at least {needed} values, and it has "
            f"{len(dates)}. Give a longer series, or choose λ by its cutoff."
        )
    if season and len(missed := np.setdiff1d(np.arange(season), dates % season)):
        raise UcmError(
            f"The season of {sample.timeline.label(int(missed[0]))} is never observed, so the "
            "seasonal cannot be told from the trend. Supply a value for it, or leave out season."
        )


def _least_squares_line(values: Floats, weights: Floats) -> Floats:
    shares, known = weights / weights.sum(), np.where(weights > 0, values, 0.0)
    time = np.arange(len(values), dtype=float)
    time -= shares @ time
    line = np.zeros(len(values))
    for _ in range(2):  # the second pass takes out the first's rounding error
        level = shares @ (known - line)
        line += level + time * ((shares * time) @ (known - line - level) / (shares @ time**2))
    return line


def _terms(data: _Term, length: int, season: int, anchored: bool) -> list[_Term]:
    stride = 1 + bool(season)

    def term(penalty: int, pattern: list[float], dates: range) -> _Term:
        spaced = np.zeros(stride * (len(pattern) - 1) + 1)
        spaced[::stride] = pattern
        return _Term(penalty, spaced.tolist(), stride * np.array(dates) + (penalty == _SEASONAL))

    terms = [
        data._replace(pattern=[1.0] * stride, starts=stride * data.starts),
        term(_TREND, [1, -2, 1], range(length - 2)),
    ]
    if anchored:
        terms += [term(_TREND, [1], range(1)), term(_TREND, [-1, 1], range(1))]
    if season:
        terms += [
            term(_SEASONAL, [-1, *[0] * (season - 1), 1], range(length - season)),
            term(_SEASONAL, [1] * season, range(0, length - season + 1, season)),
        ]
    return terms


def _stack(terms: list[_Term]) -> Rows:
    widths = np.array([len(term.pattern) for term in terms], dtype=np.int64)
    patterns = np.array([np.pad(t.pattern, (0, widths.max() - len(t.pattern))) for t in terms])
    kinds = np.repeat(np.arange(len(terms), dtype=np.int64), [len(term.starts) for term in terms])
    starts = np.concatenate([term.starts for term in terms]).astype(np.int64)
    weights = np.concatenate([np.broadcast_to(t.weights, len(t.starts)) for t in terms])
    targets = np.concatenate([np.broadcast_to(t.targets, len(t.starts)) for t in terms])
    order = np.lexsort((starts, starts + widths[kinds]))
    return Rows(patterns, widths, kinds[order], starts[order], weights[order], targets[order])
