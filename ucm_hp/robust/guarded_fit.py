"""Fitting a model to a series from which the shocks have been set aside.

The shocks depend on the model, and the model on the shocks. So they are first sought under a
typical model, and then fitting and searching alternate until the fit's own shocks are those that it
left out.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import collected_warnings
from ucm_hp.estimation.calendar_choice import likelihood_of
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.fit_result import Choice, Guard, choice_of
from ucm_hp.estimation.fitting import Preadjustment, fit_sample, preadjust
from ucm_hp.estimation.likelihood import Integration, Likelihood, pulse_path
from ucm_hp.estimation.order_choice import fit_orders, refit
from ucm_hp.estimation.request import FEWEST_FOR_A_CHOICE, Request, too_short
from ucm_hp.estimation.treatments import without
from ucm_hp.models.arima import Arima
from ucm_hp.robust.drifting import (
    ShrunkCandidate,
    growth_memories,
    horizon_stretch,
    rank_shapes,
    shapes,
)
from ucm_hp.robust.seasonal import SeasonalCandidate, rank_seasonal, with_slow_drift
from ucm_hp.robust.shock_search import Cleaning, find_shocks
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside, periods_per_year
from ucm_hp.robust.variance import dated_volatility, recent_variance
from ucm_hp.series.sample import Sample

_PILOT_SEASONAL_MA = -0.7  # typical of airline models
# In standard deviations. A shock that moves by less than _CLOSE moves the ARMA coefficients by 1e-4
# or so, in a sample of _USUAL_LENGTH; a longer one bears more. Below _SAME it has not moved.
_CLOSE, _SAME, _USUAL_LENGTH = 0.02, 1e-12, 400
_MOST_REFITS, _MOST_ROUNDS = 4, 12  # an error right at the threshold may go in and out for ever
# σ² is at least this share of the sample's: a series that has stood still may yet move again.
_LEAST_VARIANCE = 0.01
# For a long cutoff the forecasts rest on a longer memory, yet growth drifts as fast as ever. Each
# further ten years add about this share to their variance, an eighth of the cutoff ahead.
_UNMODELLED_DRIFT = 0.1


class Fitted(NamedTuple):
    """A model, the shocks that its fit left out, and what new data are to be guarded by."""

    choice: Choice
    shocks: SetAside = NO_SHOCKS
    guard: Guard | None = None


def alternatives(choice: Choice) -> Iterator[Choice]:
    """The choice itself, and then its other candidates, in case it cannot be decomposed."""
    yield choice
    if len(choice.ranked) <= 1:
        return
    pulses = choice.chosen.likelihood.pulses
    for candidate in choice.ranked:
        if candidate.likelihood.pulses != pulses:
            candidate = fit_orders(candidate.likelihood.with_pulses(pulses), candidate.orders)
        if candidate.optimum.converged and candidate is not choice.chosen:
            yield replace(choice, chosen=candidate)


def guarded_fits(sample: Sample, request: Request, cutoff: float) -> Iterator[Fitted]:
    """The fit of the request's orders, or else the default; then any that may stand in for it.

    `cutoff` is the filter's, in periods.
    """
    series = _Guarded(sample, request, preadjust(sample, request), cutoff)
    shocks = series.pilot_shocks()
    cleaned = replace(sample, values=sample.values - shocks.path(len(sample.values)))
    quiet = replace(request, pulses=series.plan.pulses, detect=False, checks_seasonality=False)
    if shocks and request.effects.is_open:  # April 2020 would pass for Easter
        effects = preadjust(cleaned, quiet).effects
        series = replace(series, plan=series.plan._replace(effects=effects))
    quiet = replace(quiet, effects=series.plan.effects)

    if request.order is None and request.seasonal_order is None:
        default = series.default_choice(shocks)
        # The other shapes without a season are no near misses, but other kinds of series.
        for choice in alternatives(default) if series.plan.season else [default]:
            yield _with_recent_variance(*series.settled(choice, shocks), cutoff)
        with collected_warnings():  # the default passes over a model without a word
            by_likelihood = choice_of(fit_sample(cleaned, quiet))
    else:
        by_likelihood = choice_of(fit_sample(cleaned, quiet))
    for choice in alternatives(by_likelihood):
        choice, cleaning = series.settled(choice, shocks)
        yield Fitted(choice, cleaning.shocks, Guard(cleaning.first_scale))


def _with_recent_variance(choice: Choice, cleaning: Cleaning, cutoff: float) -> Fitted:
    errors, per_year = cleaning.shocks.discounted(cleaning.errors), cleaning.shocks.per_year
    sigma2 = max(
        recent_variance(errors, per_year), _LEAST_VARIANCE * choice.chosen.regression.sigma2
    )
    guard = Guard(cleaning.first_scale, dated_volatility(errors, per_year, sigma2))
    integration = choice.chosen.likelihood.integration
    if integration.d + integration.seasonal_d == 2:
        sigma2 *= 1 + _UNMODELLED_DRIFT * (horizon_stretch(per_year, cutoff) - 1)
    return Fitted(replace(choice, guard=guard, sigma2=sigma2), cleaning.shocks, guard)


@dataclass(frozen=True, eq=False)
class _Guarded:
    """A series whose season, calendar effects and outliers are settled."""

    sample: Sample
    request: Request
    plan: Preadjustment
    cutoff: float

    @cached_property
    def values(self) -> Floats:
        return without(self.request.excluded, self.sample.values)

    @cached_property
    def per_year(self) -> float:
        return periods_per_year(self.sample.timeline, self.plan.season)

    def pilot_shocks(self) -> SetAside:
        """Under a typical model, before there is a fit for them to distort."""
        plan, count = self.plan, int(np.isfinite(self.values).sum())
        needed = FEWEST_FOR_A_CHOICE + 2 * (plan.season + 1)
        needed += len(plan.pulses) + len(plan.effects.names)
        if count < needed:
            if self.request.order is not None:
                return NO_SHOCKS
            raise too_short(count, needed)
        if plan.season:
            pilot = Arima(d=1, seasonal_d=1, seasonal_ma=[_PILOT_SEASONAL_MA], season=plan.season)
        else:
            usual = shapes(self.per_year, self.cutoff)[0]
            pilot = Arima([usual.first_lag], 2, [-(usual.memory or 0.0)])
        return self._search(pilot).shocks

    def default_choice(self, shocks: SetAside) -> Choice:
        request, plan = self.request, self.plan
        ranked: Sequence[Candidate]
        if plan.season:
            d = min(request.most_differences - 1, 1)
            drift = d == 0 if request.drift is None else bool(request.drift)
            likelihood = self._likelihood(Integration(d, 1, plan.season, drift), shocks)
            ranked = rank_seasonal(likelihood, growth_memories(self.per_year, self.cutoff))
        else:
            tried = shapes(self.per_year, self.cutoff, request.most_differences, request.drift)
            ranked = rank_shapes(lambda each: self._likelihood(each, shocks), tried, shocks)
        return Choice(
            chosen=ranked[0],
            ranked=tuple(ranked),
            timeline=self.sample.timeline,
            excluded=request.excluded,
            seasonality=plan.test,
            effects=plan.effects,
            log=self.sample.log,
        )

    def settled(self, choice: Choice, left_out: SetAside) -> tuple[Choice, Cleaning]:
        """The chosen model, fitted again until it finds the shocks that were `left_out`."""
        chosen, length = choice.chosen, len(self.values)
        cleaning, close = self._search(chosen.model), _CLOSE * max(length / _USUAL_LENGTH, 1)
        for number in range(_MOST_ROUNDS):
            if not (cleaning.shocks or left_out):
                break
            distance = np.abs(cleaning.shocks.path(length) - left_out.path(length)).max()
            distance /= chosen.regression.sigma2**0.5
            if distance < _SAME:
                break
            left_out = cleaning.shocks
            likelihood = self._likelihood(chosen.likelihood.integration, left_out)
            if distance > close and number < _MOST_REFITS:
                chosen = self._refitted(chosen, likelihood, left_out)
            else:
                chosen = chosen.on(likelihood)
                if not likelihood.integration.drift:  # the search would be the same again
                    break
            if number < _MOST_ROUNDS - 1:
                cleaning = self._search(chosen.model)
        # The table of candidates keeps its figures, but need not keep its own copy of the series.
        old, new = choice.chosen.likelihood, chosen.likelihood
        ranked = (replace(c, likelihood=new) if c.likelihood is old else c for c in choice.ranked)
        return replace(choice, chosen=chosen, ranked=tuple(ranked)), cleaning

    def _refitted(self, chosen: Candidate, likelihood: Likelihood, shocks: SetAside) -> Candidate:
        if isinstance(chosen, ShrunkCandidate):
            return rank_shapes(lambda _: likelihood, [chosen.shape], shocks)[0]
        if isinstance(chosen, SeasonalCandidate):
            return with_slow_drift(
                refit(chosen.origin, likelihood), growth_memories(self.per_year, self.cutoff)
            )
        return refit(chosen, likelihood)

    def _likelihood(self, integration: Integration, shocks: SetAside) -> Likelihood:
        values = self.values - shocks.path(len(self.values)) if shocks else self.values
        plan = self.plan
        return likelihood_of(values, self.sample.timeline, integration, plan.pulses, plan.effects)

    def _search(self, model: Arima) -> Cleaning:
        values, effects, timeline = self.values, self.plan.effects, self.sample.timeline
        paths = [pulse_path(pulse, len(values)) for pulse in self.plan.pulses]
        if effects.has_prior:
            values = values - effects.prior(timeline)
        paths += list(effects.columns(timeline))
        return find_shocks(model, values, self.per_year, paths, may_look_ahead=True)
