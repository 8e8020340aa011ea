"""What `decompose` must give under a given model, by dense algebra and from the manual's words.

Each part of the series is a Gaussian vector over all dates, and each estimate is that vector
given some linear observations. There is no state space and no recursion. Two things are taken from
the package, through its public interface: the canonical split of a model's spectrum, which is
tested against SEATS, and the dates and sizes of the shocks.
"""

import math
from dataclasses import replace
from functools import cached_property
from itertools import pairwise

import numpy as np
import pandas as pd
from numpy.polynomial.polynomial import polydiv, polypow
from scipy.linalg import toeplitz

import ucm_hp as uh
from tests import dense
from tests.combinations.gaussian import given_zero, known, random, stack, unknown, with_covariance
from tests.combinations.regression_terms import calendar_effects, outlier_path, usual_value

PER_YEAR = {"Y": 1, "Q": 4, "M": 12}
AHEAD = 30  # dates past the sample, which hold every forecast, outlook and judgement
FILTER_REACH = 1500  # dates, beyond which the weights of the filters in the draws are nil
DIFFERENCE = dense.power([1, -1])


class SlowDecomposition:
    """Takes the arguments of `decompose`, for a Series on a PeriodIndex.

    The estimates are dicts from a component's name to its means and MSEs over `dates`.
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
        self.shocks = self.shocks_in(self.values)

        self.filter = arguments.get("filter") or default_filter(self.per_year)
        denoise = arguments.get("denoise")
        self.denoise = self.model.is_seasonal if denoise is None else denoise
        self.parts = self.arima_parts()
        self.add_effects()

    def modelled(self, levels):
        return 100 * np.log(levels) if self.log else levels

    def span(self, date):
        """The positions of a period, or of all those in a longer one."""
        period = pd.Period(str(date)) if isinstance(date, int | str) else date
        return np.flatnonzero(self.dates.asfreq(period.freq) == period)

    # The model

    def shares(self):
        """At each frequency, the shares of the split spectrum that the filters give each part."""
        low = gain(self.filter)
        if not isinstance(self.denoise, uh.Filter):
            return {"trend": low, "cycle": 1 - low}
        kept = gain(self.denoise)
        return {"trend": kept * low, "cycle": kept * (1 - low), "irregular": 1 - kept}

    def arima_parts(self):
        model, length = self.model, len(self.dates)
        order = model.d + model.seasonal_d
        differencing, parts = polypow([1, -1], order), {}

        def part(spectrum, unit_roots=(1.0,)):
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
        parts["cycle"] = part(high_pass_over_differences(self.filter, order) * split)
        slope = model.drift / math.factorial(order) / max(model.season, 1) ** model.seasonal_d
        parts["trend"] += known(slope * self.positions**order)
        return parts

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
        arguments = self.arguments | {"outlook": None, "judgement": ()}
        shocks = uh.decompose(levels[: levels.last_valid_index()], **arguments).shocks
        return {self.dates.get_loc(shock.date): shock.size for shock in shocks}

    def shock_parts(self, shocks, usable):
        """What the shocks add to each part, if the series is known at the `usable` dates.

        The filter splits their fading path. They may also fail to fade, so after each usable date
        a move builds up whose variance is the sum of the squares of what is left of them. A move
        in a hole ends with the hole, and is in the cycle. The last one lasts, and is split too.
        """
        seen, decay = np.flatnonzero(usable), 0.6 ** (4 / self.per_year)
        shocks = {start: size for start, size in shocks.items() if start <= seen.max(initial=-1)}
        if not shocks:
            return []
        dates = np.arange(len(self.dates) + FILTER_REACH)
        paths = np.zeros((len(shocks), len(dates)))
        for path, (start, size) in zip(paths, shocks.items(), strict=True):
            path[start:] = size * decay ** (dates[start:] - start)

        def move(after, before):
            built_up = (1 - decay ** np.maximum(dates - after, 0)) * (dates < before)
            return random(np.linalg.norm(paths[:, after]) * built_up[:, None])

        whole = known(paths.sum(axis=0)) + move(seen[-1], math.inf)
        holes = [move(after, before) for after, before in pairwise(seen) if before > after + 1]
        split = [(name, matrix @ whole) for name, matrix in self.filter_matrices.items()]
        return split + [("cycle", hole[self.positions]) for hole in holes]

    # Estimates from the data

    def given_data(self, seen, shocks, foreseen=False):
        """The parts, and the function that conditions on the values at the dates `seen`."""
        parts = added(self.parts, self.shock_parts(shocks, (seen | foreseen) & ~self.excluded))
        return parts, given_zero(total(parts)[seen] - known(self.values[seen]))

    def given_all_data(self, shocks, foreseen=False):
        parts, condition = self.given_data(self.observed, shocks, foreseen)
        return {name: condition(part) for name, part in parts.items()}

    @cached_property
    def from_data(self):
        return self.given_all_data(self.shocks)

    def components(self, parts):
        sums = {}
        if self.denoise is not False:
            sums["trend_cycle"] = parts["trend"] + parts["cycle"]
        if "seasonal" in parts or "calendar" in parts:
            sums["adjusted"] = total(
                {n: p for n, p in parts.items() if n not in ("seasonal", "calendar")}
            )
        return parts | sums

    def at_lags(self, most):
        """For each lag up to `most`, the estimates at each date t given the data up to t + lag."""
        found = {}  # by the last date of the data, and then by the date of the estimate
        for last in range(self.length):
            parts, condition = self.given_data(
                self.observed & (self.positions <= last), self.shocks
            )
            recent = list(range(max(last - most, 0), last + 1))
            signals = self.components({name: part[recent] for name, part in parts.items()})
            moments = np.array(condition(stack(signals.values())).moments())
            found[last] = dict(zip(recent, moments.reshape(2, len(signals), -1).T, strict=True))

        def at_lag(lag):
            rows = [found[min(date + lag, self.length - 1)][date] for date in range(self.length)]
            return dict(zip(signals, np.stack(rows, axis=-1), strict=True))

        return [at_lag(lag) for lag in range(most + 1)]

    # Estimates from the data, the outlook and the judgements

    def smoothed(self):
        """Over all `dates`, so the forecasts are included; with the trend's growth as well."""
        outlook, judgements = self.arguments.get("outlook"), self.arguments.get("judgement", [])
        without = self.moments(self.given_views(None, judgements))
        if outlook is None:
            return without
        as_data, weight = (
            self.moments(self.given_views(outlook, judgements)),
            outlook.relative_error**2,
        )
        return {
            name: (mean, (1 - weight) * mse + weight * without[name][1])
            for name, (mean, mse) in as_data.items()
        }

    def moments(self, parts):
        growth = self.per_year * (parts["trend"][1:] - parts["trend"][:-1])
        signals = self.components(parts) | {"trend_growth": growth}
        return {name: signal.moments() for name, signal in signals.items()}

    def given_views(self, outlook, judgements):
        """With the outlook taken as data, so that shocks are sought in the path it implies."""
        parts = self.conditioned(self.from_data, outlook, judgements)
        if outlook is None or not self.arguments.get("robust"):
            return parts
        spoken_of = np.concatenate([dates for dates, _ in self.figures(outlook)])
        foreseen = np.isin(self.positions, spoken_of) & (self.positions > self.last)
        found = self.shocks_in(np.where(foreseen, total(parts).mean, self.values))
        shocks = self.shocks | {start: size for start, size in found.items() if start > self.last}
        return self.conditioned(self.given_all_data(shocks, foreseen), outlook, judgements)

    def conditioned(self, from_data, outlook, judgements):
        """An average of levels is not linear in the logs, so it is linearised until it settles."""
        near = total(from_data).mean
        for _ in range(50):
            parts, errors = dict(from_data), []
            if outlook is not None:
                weights, targets = self.outlook_equations(outlook, near)
                # Excluded dates take up what is said of them, with the least sum of squares.
                parts["cycle"] += unknown(
                    (weights * self.excluded * (self.positions > self.last)).T
                )
                errors.append(weights @ total(parts) - known(targets))
            errors += [self.judgement_error(judgement, parts) for judgement in judgements]
            if errors:
                condition = given_zero(stack(errors))
                parts = {name: condition(part) for name, part in parts.items()}
            previous, near = near, total(parts).mean
            if outlook is None or not self.log or np.abs(near - previous).max() < 1e-10:
                return parts
        raise AssertionError("The linearisation does not settle.")

    def judgement_error(self, judgement, parts):
        dates = self.span(judgement.date)
        if judgement.component == "trend_growth":
            judged = self.per_year * (parts["trend"][dates] - parts["trend"][dates - 1])
        else:
            judged = parts[judgement.component][dates]
        average = np.full((1, len(dates)), 1 / len(dates)) @ judged
        return average + random(np.array([[judgement.se]])) - known([judgement.value])

    def figures(self, outlook):
        """Each figure of an outlook, as the positions that it speaks of and its value."""
        if isinstance(outlook.values, pd.Series):
            figures = [(self.span(date), value) for date, value in outlook.values.items()]
        else:
            figures = [(np.array([at]), v) for at, v in enumerate(outlook.values, self.last + 1)]
        return [(dates, value) for dates, value in figures if not np.isnan(value)]

    def outlook_equations(self, outlook, near):
        """The outlook as weights·series = targets, for a series that is close to `near`."""
        figures = self.figures(outlook)
        links = [(dates, value) for dates, value in figures if self.observed[dates].all()]

        equations = []
        for dates, value in [(dates, value) for dates, value in figures if dates[-1] > self.last]:
            weights, offset = self.average(dates, near)
            if outlook.kind == "level" and not links:
                equations.append((weights, self.modelled(value) - offset))
                continue
            if outlook.kind == "level":
                base, factor = links[-1][0], value / links[-1][1]
            elif outlook.kind == "year-on-year":
                base, factor = dates - self.per_year, 1 + value / 100
            else:
                years = len(dates) / self.per_year if outlook.kind == "annualized" else 1
                base, factor = dates - len(dates), (1 + value / 100) ** years
            base_weights, base_offset = self.average(base, near)
            if self.log:
                target = 100 * math.log(factor) - offset + base_offset
                equations.append((weights - base_weights, target))
            else:
                equations.append((weights - factor * base_weights, 0.0))
        return tuple(map(np.array, zip(*equations, strict=True)))

    def average(self, dates, near):
        """The mean level over `dates`, in the modelled units, as weights·series + offset."""
        levels = np.exp(near[dates] / 100) if self.log else near[dates]
        weights = np.zeros(len(near))
        weights[dates] = levels / levels.sum() if self.log else 1 / len(dates)
        return weights, self.modelled(levels.mean()) - weights @ near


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
