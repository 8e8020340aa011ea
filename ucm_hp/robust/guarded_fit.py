"""Fitting a model to a series from which the shocks have been set aside."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools, Floats
from ucm_hp.errors import UcmError
from ucm_hp.estimation.calendar_choice import likelihood_of
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.fit_result import ArimaFit, Choice, choice_of
from ucm_hp.estimation.fitting import Preadjustment, fit_sample, preadjust
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders
from ucm_hp.estimation.maxima import Search
from ucm_hp.estimation.order_choice import objection
from ucm_hp.estimation.request import FEWEST_FOR_A_CHOICE, Request
from ucm_hp.estimation.treatments import without
from ucm_hp.models.arima import Arima
from ucm_hp.robust.drifting import rank_shapes, shapes
from ucm_hp.robust.shocks import NO_SHOCKS, Cleaning, SetAside, find_shocks, pace
from ucm_hp.robust.variance import recent_variance
from ucm_hp.series.sample import Sample

# (p, q) beside a seasonal MA(1). Higher orders seldom have a canonical decomposition.
_BESIDE_A_SEASON = ((0, 1), (1, 0), (0, 0), (1, 1), (2, 0))


@dataclass(frozen=True, eq=False)
class RecentCandidate(Candidate):
    """A model of the cleaned series whose σ² is that of recent errors in the `whole` one.

    With a `lag_covariance`, the AR part is a posterior mode and the MA part is held.
    """

    whole: Floats
    per_year: float
    note: str
    lag_covariance: Floats | None = None

    @cached_property
    def cleaning(self) -> Cleaning:
        model, likelihood = self.model_at(self.parameters, 1.0), self.likelihood
        return find_shocks(
            model, self.whole, self.per_year, likelihood.pulses, likelihood.regressors
        )

    @cached_property
    def model(self) -> Arima:
        variance = recent_variance(self.cleaning)
        # A series that has stood still for long may yet move as it once did.
        return self.model_at(self.parameters, max(variance, 0.01 * self.regression.sigma2))

    @cached_property
    def covariance(self) -> Floats:
        if self.lag_covariance is None:
            return Candidate(self.likelihood, self.orders, self.optimum).covariance
        lags, count = self.orders.p, sum(self.orders)
        covariance = np.zeros((len(self.parameters),) * 2)
        covariance[:lags, :lags] = self.lag_covariance
        covariance[count:, count:] = self.regression.covariance
        return covariance

    @property
    def at_bound(self) -> Bools:
        return super().at_bound & (self.lag_covariance is None)


@dataclass(frozen=True, eq=False, repr=False)
class RobustFit(ArimaFit):
    """The default's fit. Its likelihood and residuals are those of the series less its shocks."""

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, the best first. `note` names it, or gives an objection."""
        notes = [getattr(candidate, "note", "") for candidate in self._choice.ranked]
        return super().candidates.assign(note=notes)


def fit_guarded(sample: Sample, request: Request, *, by_bic: bool = False) -> ArimaFit:
    """The model that the request gives the orders of; or else the default, or the best by BIC."""
    timeline, plan = sample.timeline, preadjust(sample, request)
    season, per_year = plan.season, pace(timeline, plan.season)
    shocks = _pilot_shocks(sample, request, plan)
    cleaned = replace(sample, values=sample.values - shocks.path(timeline.length))
    quiet = replace(request, pulses=plan.pulses, detect=False, checks_seasonality=False)
    if shocks and request.effects.is_open:  # April 2020 would pass for Easter
        plan = plan._replace(effects=preadjust(cleaned, quiet).effects)
    if by_bic or request.order is not None or request.seasonal_order is not None:
        return fit_sample(cleaned, replace(quiet, effects=plan.effects))

    values = without(request.excluded, cleaned.values)
    whole = without(request.excluded, sample.values) - plan.effects.prior(timeline)

    def under(integration: Integration) -> Likelihood:
        return likelihood_of(values, timeline, integration, plan.pulses, plan.effects)

    if season:
        d = min(request.most_differences - 1, 1)
        drift = d == 0 if request.drift is None else bool(request.drift)
        fits = _rank_seasonal(under(Integration(d, 1, season, drift)))
        ranked = [
            RecentCandidate(
                fit.likelihood, fit.orders, fit.optimum, whole, per_year, objection(fit)
            )
            for fit in fits
        ]
    else:
        tried = shapes(per_year, request.most_differences, request.drift)
        ranked = [
            RecentCandidate(
                fit.likelihood,
                fit.orders,
                fit.optimum,
                whole,
                per_year,
                fit.name,
                fit.lag_covariance,
            )
            for fit in rank_shapes(under, tried, shocks)
        ]
    known = timeline, request.excluded, plan.test, plan.effects, sample.log
    return RobustFit(Choice(ranked[0], tuple(ranked), *known))


def shocks_of(fit: ArimaFit | None) -> SetAside | None:
    """The shocks under the default's model; None for any other fit."""
    chosen = fit and choice_of(fit).chosen
    return chosen.cleaning.shocks if isinstance(chosen, RecentCandidate) else None


def _pilot_shocks(sample: Sample, request: Request, plan: Preadjustment) -> SetAside:
    """Under a typical model, before there is a fit for them to distort."""
    timeline, season, effects = sample.timeline, plan.season, plan.effects
    values, per_year = without(request.excluded, sample.values), pace(timeline, season)
    count = int(np.isfinite(values).sum())
    needed = FEWEST_FOR_A_CHOICE + 2 * (season + 1) + len(plan.pulses) + len(effects.names)
    if count < needed:
        if request.order is not None:
            return NO_SHOCKS
        raise UcmError(
            f"The series is too short: it has {count} usable values, and this model needs at least "
            f"{needed}. Add data, or give a smaller model or one with known parameters."
        )
    if season:
        pilot = Arima(d=1, seasonal_d=1, seasonal_ma=[-0.7], season=season)
    else:
        usual = shapes(per_year, 2, None)[0]
        pilot = Arima([usual.first_lag], 2, [-(usual.memory or 0.0)])
    values = values - effects.prior(timeline)
    return find_shocks(pilot, values, per_year, plan.pulses, effects.by_name(timeline)).shocks


def _rank_seasonal(likelihood: Likelihood) -> list[Candidate]:
    search, tried = Search(likelihood), (Orders(p, q, 0, 1) for p, q in _BESIDE_A_SEASON)
    fits = [Candidate(likelihood, orders, search.maximize(orders)) for orders in tried]
    return sorted(fits, key=lambda fit: (bool(objection(fit)), fit.bic))
