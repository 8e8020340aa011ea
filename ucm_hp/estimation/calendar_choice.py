"""X-13's choices by AICC: logs or levels, then trading days, then Easter and other feasts."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.estimation.calendar_terms import TRADING_DAYS, Almanac, has_months
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.feasts import feasts_kept
from ucm_hp.estimation.hypotheses import variance_ratio_tail
from ucm_hp.estimation.likelihood import Integration, Likelihood, Pulse, standardized_innovations
from ucm_hp.estimation.order_choice import fit_orders, refit
from ucm_hp.estimation.request import Frame, Request, decide_season, frame_of
from ucm_hp.estimation.treatments import without
from ucm_hp.models.arima import Arima
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline
from ucm_hp.statespace.regression import first_dependent, least_squares

_IN_FAVOUR_OF_LOGS = 2.0  # of AICC
_PLAIN = 0.003  # the level of each of three tests


def likelihood_of(
    values: Floats,
    timeline: Timeline,
    integration: Integration,
    pulses: Sequence[Pulse],
    effects: Effects,
) -> Likelihood:
    """Of the series less its prior adjustment, with the effects as regressors."""
    adjusted = values - effects.prior(timeline) if effects.has_prior else values
    return Likelihood(adjusted, integration, pulses, effects.by_name(timeline))


def choose_calendar(
    values: Floats, timeline: Timeline, frame: Frame, pulses: Sequence[Pulse], effects: Effects
) -> Effects:
    """Add the best term of each kind, if it lowers the AICC. Open orders are the airline's."""
    if not has_months(timeline):
        return effects.closed()
    likelihood = likelihood_of(values, timeline, frame.integration, pulses, effects)
    best = fit_orders(likelihood, frame.pilot)
    for rivals in _kinds(effects):
        for tried in [effects.with_terms([term], timeline) for term in rivals]:
            try:
                likelihood = likelihood_of(values, timeline, frame.integration, pulses, tried)
            except UcmError:  # these dates cannot tell the term from the season or a regressor
                continue
            fit = refit(best, likelihood)
            # In a short series two windows may be one regressor. X-13 then takes the longer.
            if fit.aicc < best.aicc + 1e-6:
                best, effects = fit, tried
    return effects.closed()


def _kinds(effects: Effects) -> Iterator[Sequence[str]]:
    yield TRADING_DAYS
    yield [f"easter[{days}]" for days in (1, 8, 15)]
    for feast in feasts_kept(effects.holidays):
        # People buy before such a feast, or fast for a month, and stop work after it.
        yield [f"{feast}[{days}]" for days in (8, 15, 30)]
        yield [f"{feast}[+{days}]" for days in (3, 8, 15)]


def logs_fit_better(levels: Sample, request: Request) -> bool:
    """Whether the AICC in levels is no more than 2 below that in logs, on the same scale."""
    if not np.nanmin(levels.raw) > 0:
        return False
    timeline, raw = levels.timeline, without(request.excluded, levels.raw)
    request = replace(request, checks_seasonality=False)
    count = len(request.pulses) + len(request.effects.names)

    def aicc(frame: Frame, log: bool) -> float:
        values, effects = 100 * np.log(raw) if log else raw, replace(request.effects, log=log)
        likelihood = likelihood_of(values, timeline, frame.integration, request.pulses, effects)
        fit = fit_orders(likelihood, frame.pilot)
        counted = raw[~np.isnan(fit.regression.residuals)]
        return fit.aicc + 2 * float(np.log(counted / 100).sum()) if log else fit.aicc

    def verdict(pilot: Request) -> bool:
        frame = frame_of(raw, decide_season(levels, raw, pilot)[0], pilot, count)
        return not aicc(frame, False) < aicc(frame, True) - _IN_FAVOUR_OF_LOGS

    if request.order is not None:
        return verdict(request)
    request = replace(request, order=(0, 1, 1))
    if timeline.season and request.seasonal is None and request.seasonal_order is None:
        # X-13 takes the airline model whether or not there is a season. It may be too large.
        with suppress(UcmError):
            return verdict(replace(request, seasonal=True))
    return verdict(request)


def plain_effects(model: Arima, residuals: Floats, timeline: Timeline) -> list[str]:
    """Which of "trading days" and "Easter" show clearly in a model's one-step errors."""
    if not has_months(timeline) or np.isfinite(residuals).sum() < 3 * timeline.season:
        return []
    almanac, found = Almanac(timeline), list[str]()
    subjects = {"td": "trading days", "td1coef": "trading days"}
    subjects |= {"easter[8]": "Easter"} if almanac.knows("easter") else {}
    groups = {term: almanac.columns(term, log=True) for term in subjects}
    columns = {name: column for group in groups.values() for name, column in group.items()}
    # The columns are whitened without the series' gaps, which is near enough for a hint.
    white = standardized_innovations(model, np.array([*columns.values()]))
    known = ~np.isnan(residuals[white.dates])
    errors = residuals[white.dates][known]
    whitened = dict(zip(columns, white.columns[:, known], strict=True))
    for term, names in groups.items():
        regressors = np.array([whitened[name] for name in names])
        if len(errors) < 4 * len(names) or not errors.any():
            continue
        if first_dependent(regressors, np.ones(len(names))) is None:
            share = 1 - least_squares(names, regressors, errors).sigma2 / np.mean(errors**2)
            if variance_ratio_tail(float(share), len(names), len(errors) - len(names)) < _PLAIN:
                found.append(subjects[term])
    return list(dict.fromkeys(found))
