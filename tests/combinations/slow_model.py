"""The series and its indicators as Gaussian vectors over all dates, from the manual's words.

There is no state space and no recursion. Two things are taken from the package, through its public
interface: the canonical split of a model's spectrum, which is tested against SEATS, and the dates
and sizes of the shocks.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polydiv, polypow
from scipy.linalg import toeplitz

import ucm_hp as uh
from tests import dense
from tests.combinations.gaussian import (
    Vector,
    known,
    random,
    unknown,
    with_covariance,
)
from tests.combinations.regression_terms import calendar_effects, outlier_path, usual_value

PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
AHEAD = 30  # dates past the sample, which hold every forecast, outlook and judgement
PAST = 50  # dates before the sample, over which an indicator's gap forgets its start
FILTER_REACH = 1500  # dates, beyond which the weights of the filters in the draws are nil
DIFFERENCE = dense.power([1, -1])


class SlowIndicator(NamedTuple):
    source: uh.Indicator
    values: np.ndarray  # NaN if missing or excluded
    trend: Vector
    gap: Vector


class SlowModel:
    """Takes the arguments of `decompose`, for a Series on a PeriodIndex.

    `parts` are the vectors that add up to the series, but for those of its shocks.
    """

    def __init__(self, y, **arguments):
        self.arguments, self.model, self.log = arguments, arguments["model"], arguments.get("log")
        self.length = y.index[-1].ordinal - y.index[0].ordinal + 1
        self.dates = pd.period_range(y.index[0], periods=self.length + AHEAD)
        self.per_year = PER_YEAR[self.dates.freqstr[0]]
        self.positions = np.arange(len(self.dates))
        self.values = self.modelled(y.reindex(self.dates).to_numpy())
        self.observed = ~np.isnan(self.values)
        self.last = np.flatnonzero(self.observed)[-1]
        self.excluded = np.zeros(len(self.dates), dtype=bool)
        for first, last in arguments.get("exclude", []):
            self.excluded |= (self.dates >= first) & (self.dates <= last)
        self.decay = 0.6 ** (4 / self.per_year)  # of a shock
        self.shocks = self.shocks_in(self.values)

        self.filter = arguments.get("filter") or default_filter(self.per_year)
        denoise = arguments.get("denoise")
        self.denoise = self.model.is_seasonal if denoise is None else denoise
        self.parts = self.arima_parts()
        self.indicators = {
            each.name: self.indicator(each) for each in arguments.get("indicators", [])
        }
        self.parts["cycle"] = self.parts["cycle"][-len(self.dates) :]
        self.add_effects()

    def modelled(self, levels):
        return 100 * np.log(levels) if self.log else levels

    def span(self, date):
        """The positions of a period, or of all those in a longer one."""
        period = pd.Period(str(date)) if isinstance(date, int | str) else date
        return np.flatnonzero(self.dates.asfreq(period.freq) == period)

    def shares(self):
        """At each frequency, the shares of the split spectrum that the filters give each part."""
        low = gain(self.filter)
        if not isinstance(self.denoise, uh.Filter):
            return {"trend": low, "cycle": 1 - low}
        kept = gain(self.denoise)
        return {"trend": kept * low, "cycle": kept * (1 - low), "irregular": 1 - kept}

    def arima_parts(self):
        """The cycle starts PAST dates early if there are indicators."""
        model, length = self.model, len(self.dates)
        order = model.d + model.seasonal_d
        differencing, parts = polypow([1, -1], order), {}

        def part(spectrum, unit_roots=(1.0,), length=length):
            """Stationary differences with this spectrum, summed from unknown starting values."""
            differences = with_covariance(toeplitz(np.fft.ifft(spectrum).real[:length]))
            summing = np.linalg.inv(np.tril(toeplitz(np.pad(unit_roots, (0, length))[:length])))
            return summing @ differences + unknown(summing[:, : len(unit_roots) - 1])

        # `split` is the spectrum, after differencing, of what the filter is to split.
        if model.is_seasonal or self.denoise is True:
            canonical = uh.component_models(replace(model, season=self.per_year), denoise=True)
            split = differenced_spectrum(canonical["trend_cycle"], differencing)
            if "seasonal" in canonical:
                summing = polypow(np.ones(model.season), model.seasonal_d)
                parts["seasonal"] = part(
                    differenced_spectrum(canonical["seasonal"], summing), summing
                )
            for name in [name for name in ("transitory", "irregular") if name in canonical]:
                spectrum = differenced_spectrum(canonical[name], [1.0])
                if self.denoise is True:
                    parts[name] = part(spectrum)
                else:
                    split = split + spectrum * DIFFERENCE**order
        else:
            ar = [1, *(-np.array(model.ar))]
            split = model.sigma2 * dense.power([1, *model.ma]) / dense.power(ar)

        # The stationary parts have the spectrum share·split/|1 − L|^2d, in which zeros cancel.
        parts["trend"] = part(self.shares()["trend"] * split, differencing)
        if isinstance(self.denoise, uh.Filter):
            parts["irregular"] = part(high_pass_over_differences(self.denoise, order) * split)
            split = gain(self.denoise) * split
        spectrum = high_pass_over_differences(self.filter, order) * split
        early = PAST if "indicators" in self.arguments else 0
        parts["cycle"] = part(spectrum, length=early + length)
        slope = model.drift / math.factorial(order) / max(model.season, 1) ** model.seasonal_d
        parts["trend"] += known(slope * self.positions**order)
        return parts

    def indicator(self, source):
        """It loads on the model's own cycle, and not on the outliers or shocks that join that."""
        length, cycle = len(self.dates), self.parts["cycle"]
        powers = source.persistence ** np.arange(PAST + length)
        weights = np.convolve(powers, source.loading)[: PAST + length]
        noise = source.noise_sd**2 / (1 - source.persistence**2) * toeplitz(powers[:length])
        gap = np.tril(toeplitz(weights))[PAST:] @ cycle + with_covariance(noise)
        trend = unknown(np.ones((length, 1))) + random(source.trend_sd * np.tri(length))
        values = np.where(self.excluded, np.nan, source.values.reindex(self.dates))
        return SlowIndicator(source, values, trend, gap)

    def add_effects(self):
        """Outliers, excluded values, regressors and the calendar all have sizes that are free."""
        arguments, length = self.arguments, len(self.dates)
        passing = "irregular" if "irregular" in self.parts else "cycle"
        effects = [("cycle", unknown(np.eye(length)[:, self.excluded & self.observed]))]
        for kind, date in arguments.get("outliers", []):
            path = outlier_path(kind, self.span(date)[0], length, self.per_year)
            effects.append(("trend" if kind == "LS" else passing, unknown(path[:, None])))
        for regressor in arguments.get("regressors", []):
            column = regressor.values[self.dates].to_numpy()[:, None]
            is_centred = regressor.component == "calendar"
            usual = usual_value(regressor.values, self.per_year) if is_centred else 0.0
            size = unknown(np.ones((1, 1)))
            effects.append((regressor.component, (column - usual) @ size))
            effects.append(("trend", np.full_like(column, usual) @ size))
        if terms := arguments.get("calendar"):
            columns, fixed = calendar_effects(
                self.dates, terms, arguments.get("holidays"), self.log
            )
            effects.append(("calendar", unknown(columns) + known(fixed)))
        self.parts = added(self.parts, effects)

    @cached_property
    def filter_matrices(self):
        """For each part, the two-sided filter that takes a long path to its share at `dates`."""
        weights = {name: np.fft.ifft(share).real for name, share in self.shares().items()}
        length = len(self.dates)
        return {
            name: toeplitz(w[:length], w[: length + FILTER_REACH]) for name, w in weights.items()
        }

    def shocks_in(self, values):
        """By position, the sizes of the shocks that `decompose` reports for these values."""
        if not self.arguments.get("robust"):
            return {}
        levels = pd.Series(np.exp(values / 100) if self.log else values, self.dates)
        arguments = self.arguments | {"outlook": None, "judgement": (), "indicators": None}
        shocks = uh.decompose(levels[: levels.last_valid_index()], **arguments).shocks
        return {self.dates.get_loc(shock.date): shock.size for shock in shocks}

    def shock_paths(self, shocks):
        """A row for each shock, reaching as far past `dates` as a filter does."""
        paths = np.zeros((len(shocks), len(self.dates) + FILTER_REACH))
        for path, (start, size) in zip(paths, shocks.items(), strict=True):
            path[start:] = size * self.decay ** np.arange(len(path) - start)
        return paths

    def shock_parts(self, shocks, usable):
        """What the shocks add to each part, if the series is known at the `usable` dates.

        The filter splits their fading path. They may also fail to fade, so after each usable date
        a move builds up whose variance is the sum of the squares of what is left of them. A move
        in a hole ends with the hole, and is in the cycle. The last one lasts, and is split too.
        """
        seen = np.flatnonzero(usable)
        shocks = {start: size for start, size in shocks.items() if start <= seen.max(initial=-1)}
        if not shocks:
            return []
        dates, paths = np.arange(len(self.dates) + FILTER_REACH), self.shock_paths(shocks)

        def move(after, before):
            built_up = (1 - self.decay ** np.maximum(dates - after, 0)) * (dates < before)
            return random(np.linalg.norm(paths[:, after]) * built_up[:, None])

        whole = known(paths.sum(axis=0)) + move(seen[-1], math.inf)
        holes = [move(after, before) for after, before in pairwise(seen) if before > after + 1]
        split = [(name, matrix @ whole) for name, matrix in self.filter_matrices.items()]
        return split + [("cycle", hole[self.positions]) for hole in holes]


def total(parts):
    first, *others = parts.values()
    return sum(others, first)


def added(parts, effects):
    """The parts with each (name, vector) added, to a new part if there is none of that name."""
    parts = dict(parts)
    for name, effect in effects:
        parts[name] = parts[name] + effect if name in parts else effect
    return parts


def default_filter(per_year):
    """HP, with the cutoff in years that λ = 1600 has in quarterly data."""
    cutoff = 2 * math.asin(1600**-0.25 / 2) * 4 / per_year
    return uh.Filter.hp((2 * math.sin(cutoff / 2)) ** -4)


def gain(filter):
    passed = dense.power([1, 1]) ** filter.n
    return passed / (passed + filter.lamb * DIFFERENCE**filter.m)


def high_pass_over_differences(filter, order):
    """(1 − gain)/|1 − L|^(2·order)."""
    whole = dense.power([1, 1]) ** filter.n + filter.lamb * DIFFERENCE**filter.m
    return filter.lamb * DIFFERENCE ** (filter.m - order) / whole


def differenced_spectrum(component, unit_roots):
    stationary = polydiv(component.ar, unit_roots)[0]
    return component.variance * dense.power(component.ma) / dense.power(stationary)
