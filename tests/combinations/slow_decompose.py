"""What `decompose` must give under a given model, by dense algebra.

Each estimate is a Gaussian vector of `slow_model.py`, given some linear observations.
"""

import math
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from tests.combinations.gaussian import given_zero, known, random, stack, unknown
from tests.combinations.slow_model import SlowModel, added, total


class Known(NamedTuple):
    """Vectors by name, given some information."""

    parts: dict
    indicator_trends: dict

    def given(self, condition):
        return Known(*({name: condition(each) for name, each in group.items()} for group in self))


class SlowDecomposition(SlowModel):
    """The estimates are dicts from a component's name to its means and MSEs over `dates`."""

    # Estimates from the data

    def given_data(self, parts, shocks, until=math.inf, foreseen=False, indicators=None):
        """The parts with their shocks, and the function that conditions on data `until` a date.

        `indicators` replaces the usual `indicator_errors`.
        """
        seen = self.observed & (self.positions <= until)
        parts = added(parts, self.shock_parts(shocks, (seen | foreseen) & ~self.excluded))
        errors = [total(parts)[seen] - known(self.values[seen])]
        for error in self.indicator_errors if indicators is None else indicators:
            errors.append(error[~np.isnan(error.mean) & (self.positions <= until)])
        return parts, given_zero(stack(errors))

    def given_all_data(self, parts, shocks, **how):
        """With each indicator's trend beside the parts."""
        parts, condition = self.given_data(parts, shocks, **how)
        return Known(
            {name: condition(part) for name, part in parts.items()},
            {name: condition(each.trend) for name, each in self.indicators.items()},
        )

    @cached_property
    def from_data(self):
        return self.given_all_data(self.parts, self.shocks)

    @cached_property
    def indicator_errors(self):
        return self.indicators_against(self.values, self.shocks)

    def indicators_against(self, series, shocks):
        """Each indicator less its values. In a shock it has an extra error, and so less weight."""
        errors = [trend + gap - known(values) for _, values, trend, gap in self.indicators.values()]
        if not (errors and shocks):
            return errors
        relative = self.relative_shocks(series, shocks)
        for number, (source, *_) in enumerate(self.indicators.values()):
            usual = math.hypot(
                source.loading[0] * self.model.sigma2**0.5, source.trend_sd, source.noise_sd
            )
            errors[number] += random(np.diag(usual * relative**2))
        return errors

    def relative_shocks(self, series, shocks):
        """What is left of the shocks, over the RMS of the series' one-step errors so far."""
        path = self.shock_paths(shocks).sum(axis=0)[self.positions]
        cleaned, usable = (
            total(self.parts) + known(path - series),
            ~np.isnan(series) & ~self.excluded,
        )
        squares = np.full(len(path), np.nan)
        for date in np.flatnonzero(usable):
            earlier = usable & (self.positions < date)
            error, variance = given_zero(cleaned[earlier])(cleaned[[date]]).moments()
            squares[date] = self.model.sigma2 * error[0] ** 2 / variance[0]
        counts = np.cumsum(~np.isnan(squares))
        return path * np.sqrt(counts / np.maximum(np.nancumsum(squares), 1e-300))

    def components(self, parts):
        sums = {}
        if self.denoise is not False:
            sums["trend_cycle"] = parts["trend"] + parts["cycle"]
        if "seasonal" in parts or "calendar" in parts:
            sums["adjusted"] = adjusted(parts)
        return parts | sums

    def as_of(self, last, dates):
        """The estimates at `dates`, given the data up to the position `last`."""
        parts, condition = self.given_data(self.parts, self.shocks, last)
        signals = self.components({name: part[dates] for name, part in parts.items()})
        moments = np.array(condition(stack(signals.values())).moments())
        return dict(zip(signals, np.split(moments, len(signals), axis=1), strict=True))

    # Estimates from the data, the outlook and the judgements

    def smoothed(self):
        """Over all `dates`, so the forecasts are included, and with the `signals` that follow."""
        outlook, judgements = self.arguments.get("outlook"), self.arguments.get("judgement", [])
        without = self.signals(self.given_views(None, judgements))
        if outlook is None:
            return without
        as_data = self.signals(self.given_views(outlook, judgements))
        weight = outlook.relative_error**2
        return {
            name: (mean, (1 - weight) * mse + weight * without[name][1])
            for name, (mean, mse) in as_data.items()
        }

    def signals(self, found):
        """The moments of the components, the indicators' trends, and three more things."""
        trend, years = found.parts["trend"], self.dates.year.to_numpy()
        in_year = np.unique(years)[:, None] == years
        more = {
            "series": total(found.parts),
            "trend_growth": self.per_year * (trend[1:] - trend[:-1]),
            "yearly_cycle": in_year / self.per_year @ found.parts["cycle"],
        }
        signals = self.components(found.parts) | found.indicator_trends | more
        return {name: signal.moments() for name, signal in signals.items()}

    def given_views(self, outlook, judgements):
        """With the outlook taken as data, so that shocks are sought in the path it implies."""
        shifts = [view for view in judgements if view.component == "trend_shift"]
        judgements = [view for view in judgements if view.component != "trend_shift"]
        parts, shocks, stated, before_views = self.parts, self.shocks, 0.0, self.from_data
        if shifts:
            starts = [self.span(shift.date)[0] for shift in shifts]
            steps = 1.0 * (self.positions[:, None] >= starts)
            stated = steps @ [shift.value for shift in shifts]
            errors = random(steps * [shift.se for shift in shifts])
            parts = added(parts, [("trend", known(stated) + errors)])
            shocks = spliced(shocks, self.shocks_in(self.values - stated), min(starts))
            before_views = self.given_all_data(parts, shocks)
        found = self.conditioned(before_views, outlook, judgements)
        if outlook is None or not self.arguments.get("robust"):
            return found
        foreseen = self.foreseen(outlook)
        extended = np.where(foreseen, total(found.parts).mean, self.values)
        shocks = spliced(shocks, self.shocks_in(extended - stated), self.last + 1)
        indicators = self.indicator_errors
        if any(np.isfinite(error.mean[self.last + 1 :]).any() for error in indicators):
            # Their weights after the data are those that they would have if the outlook were data.
            indicators = self.indicators_against(extended, self.shocks_in(extended))
        before_views = self.given_all_data(parts, shocks, foreseen=foreseen, indicators=indicators)
        return self.conditioned(before_views, outlook, judgements)

    def conditioned(self, before, outlook, judgements):
        """An average of levels is not linear in the logs, so it is linearised until it settles."""
        if outlook is None and not judgements:
            return before
        found = before
        for _ in range(50):
            parts, errors, near = dict(before.parts), [], found.parts
            if outlook is not None:
                weights, targets = self.outlook_equations(outlook, subject_of(outlook, near).mean)
                parts["cycle"] += unknown(self.free_paths(outlook, judgements))
                errors.append(weights @ subject_of(outlook, parts) - known(targets))
            errors += [self.judgement_error(view, parts, near["trend"].mean) for view in judgements]
            found = before._replace(parts=parts).given(given_zero(stack(errors)))
            step = max(np.abs(found.parts[name].mean - near[name].mean).max() for name in near)
            if not self.log or step < 1e-9:
                return found
        raise AssertionError("The linearisation does not settle.")

    def free_paths(self, outlook, judgements):
        """Excluded dates take up what an outlook, or then a judgement of the cycle, says of them.

        Those within one average share it equally.
        """
        flat = np.zeros(len(self.dates))
        spans = [self.span(view.date) for view in judgements if view.component == "cycle"]
        said = [
            *self.outlook_equations(outlook, flat)[0],
            *(np.isin(self.positions, span) for span in spans),
        ]
        return (np.array(said) * (self.excluded & self.foreseen(outlook))).T

    def foreseen(self, outlook):
        spoken_of = np.concatenate([dates for dates, _ in self.figures(outlook)])
        return np.isin(self.positions, spoken_of) & (self.positions > self.last)

    def judgement_error(self, judgement, parts, near):
        """What is judged, less the judgement. `near` is close to the trend."""
        dates, value, se = self.span(judgement.date), judgement.value, judgement.se
        average = np.full((1, len(dates)), 1 / len(dates))
        if judgement.component == "trend_level":
            weights, offset = self.average(dates, near)
            judged = weights[None] @ parts["trend"] + known([offset])
            value, se = self.modelled(value), 100 * se / value if self.log else se
        elif judgement.component == "trend_growth":
            judged = self.per_year * average @ (parts["trend"][dates] - parts["trend"][dates - 1])
            for view in self.arguments.get("judgement", []):
                if view.component == "trend_shift" and self.span(view.date)[0] in dates:
                    value += view.value * self.per_year / len(dates)  # a shift is not growth
        else:
            judged = average @ parts[judgement.component][dates]
        return judged + random(np.array([[se]])) - known([value])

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


def adjusted(parts):
    return total({name: p for name, p in parts.items() if name not in ("seasonal", "calendar")})


def subject_of(outlook, parts):
    return adjusted(parts) if outlook.adjusted else total(parts)


def spliced(earlier, later, start):
    """Shocks by position: the `earlier` ones before `start`, and the `later` ones from then on."""
    before = {at: size for at, size in earlier.items() if at < start}
    return before | {at: size for at, size in later.items() if at >= start}
