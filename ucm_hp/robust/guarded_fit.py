"""Fitting a model to a series from which the shocks have been set aside."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ucm_hp.estimation.calendar_choice import likelihood_of
from ucm_hp.estimation.fit_result import ArimaFit, Choice, choice_of
from ucm_hp.estimation.fitting import Preadjustment, fit_sample, preadjust
from ucm_hp.estimation.likelihood import Integration, Likelihood
from ucm_hp.estimation.request import FEWEST_FOR_A_CHOICE, Request, too_short
from ucm_hp.estimation.treatments import without
from ucm_hp.models.arima import Arima
from ucm_hp.robust.drifting import rank_shapes, shapes
from ucm_hp.robust.recent import RecentCandidate
from ucm_hp.robust.seasonal import rank_seasonal
from ucm_hp.robust.shocks import NO_SHOCKS, SetAside, find_shocks, pace
from ucm_hp.series.sample import Sample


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

    ranked: Sequence[RecentCandidate]
    if season:
        d = min(request.most_differences - 1, 1)
        drift = d == 0 if request.drift is None else bool(request.drift)
        ranked = rank_seasonal(under(Integration(d, 1, season, drift)), whole, per_year)
    else:
        tried = shapes(per_year, request.most_differences, request.drift)
        ranked = rank_shapes(under, tried, whole, shocks)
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
        raise too_short(count, needed)
    if season:
        pilot = Arima(d=1, seasonal_d=1, seasonal_ma=[-0.7], season=season)
    else:
        usual = shapes(per_year, 2, None)[0]
        pilot = Arima([usual.first_lag], 2, [-(usual.memory or 0.0)])
    values = values - effects.prior(timeline)
    return find_shocks(pilot, values, per_year, plan.pulses, effects.by_name(timeline)).shocks
