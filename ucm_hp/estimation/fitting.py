"""Fitting and choosing an ARIMA model for a dated series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number, proportion
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.calendar_choice import choose_calendar, likelihood_of, logs_fit_better
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.effects import CalendarRequest, Effects
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.fit_result import ArimaFit, Choice, choice_of
from ucm_hp.estimation.hypotheses import SeasonalityTest
from ucm_hp.estimation.likelihood import Pulse, measure, pulse_path
from ucm_hp.estimation.optimizer import counted_steps
from ucm_hp.estimation.order_choice import fit_orders, rank_candidates
from ucm_hp.estimation.outlier_search import default_critical_value, default_decay, search_outliers
from ucm_hp.estimation.regressors import RegressorRequest
from ucm_hp.estimation.request import (
    FEWEST_FOR_A_CHOICE,
    Request,
    decide_fixed_seasons,
    decide_season,
    frame_of,
    less_effects,
)
from ucm_hp.estimation.residuals import warn_of_huge_residual
from ucm_hp.estimation.treatments import (
    Exclusion,
    OutlierRequest,
    excluded_dates,
    named_pulses,
    without,
)
from ucm_hp.models.arima import Arima
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Freq, warn_if_misread


class Preadjustment(NamedTuple):
    """What is settled before the ARMA orders: the season's length or 0, effects and outliers.

    `fit` is there only if the search for outliers needed one.
    """

    season: int
    test: SeasonalityTest | None
    effects: Effects
    pulses: tuple[Pulse, ...]
    fit: ArimaFit | None = None


def fit_arima(
    y: SeriesLike,
    order: Sequence[int] | None = None,
    seasonal_order: Sequence[int] | None = None,
    *,
    drift: bool | None = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion = None,
    seasonal: bool | int | None = None,
    log: bool | Literal["auto"] = False,
    critical_value: float | None = None,
    decay: float | None = None,
    calendar: CalendarRequest = False,
    holidays: HolidayRequest = None,
    regressors: RegressorRequest = None,
    freq: Freq = None,
) -> ArimaFit:
    """Fit an ARIMA model by exact Gaussian maximum likelihood. Gaps are allowed.

    Parameters
    ----------
    y
        The series.
    order, seasonal_order
        (p, d, q) and (P, D, Q, s). Without `order`, d is chosen by unit-root tests, then
        p, q ≤ 3 by BIC, and seasonal terms are added if a test finds seasonality.
    drift
        Whether the differenced series has a mean. By default it has one when d + D ≤ 1.
    outliers
        True searches for additive outliers, level shifts and temporary changes, as X-13 does.
        Or name them: [("AO", "2020Q2"), ("LS", "2008Q4")].
    exclude
        A date or a year to be ignored, a (first, last) pair, or a list of these.
    seasonal
        True or False overrules the test. For undated data, give the season's length.
    log
        Fit 100·ln y. "auto" decides by X-13's test, and `.log` says what was taken.
    calendar
        True chooses trading days and Easter as X-13 does. Or name them: "td", "td1coef",
        "easter[8]", and for weekly or daily data "harmonics[3]" and "day_of_week".
    holidays
        Which days are worked: a code such as "DE", "DE-BY" or "NYSE", a calendar of the holidays
        package, or a list of holidays. With calendar=True, a country's moving feasts are tried too.
    regressors
        A Series, a table or a list of `Regressor`, with a value at every date of the series.
    freq
        Such as "monthly", where the data have no dates or their index is of numbers.
    critical_value, decay
        The t-ratio that makes an outlier, and the share of a temporary change that survives a
        period. The defaults are X-13's: 0.7 survives a month.

    Examples
    --------
    >>> from ucm_hp import example
    >>> fit = fit_arima(example("us-gdp"), log=True)
    >>> print(fit.model, round(fit.model.ar[0], 3))
    ARIMA(1,1,0) with drift 0.306
    """
    sample = Sample.of(y, False, freq)
    warn_if_misread(sample.timeline, frequency_matters=False)
    decay = default_decay(sample.timeline.per_year) if decay is None else proportion("decay", decay)
    if critical_value is not None:
        critical_value = positive_number("critical_value", critical_value)
    excluded = excluded_dates(exclude, sample.timeline)
    request = Request(
        order,
        seasonal_order,
        seasonal,
        drift,
        named_pulses(outliers, sample, excluded, decay),
        excluded,
        wants_search(outliers),
        critical_value,
        decay,
        effects=Effects.of(sample, calendar, holidays, regressors),
    )
    if takes_logs(sample, log, request):
        sample = Sample.on(sample.timeline, sample.raw, sample.name, True)
        request = replace(request, effects=replace(request.effects, log=True))
    return fit_sample(sample, request)


def wants_search(outliers: OutlierRequest) -> bool:
    return isinstance(outliers, bool | np.bool_) and bool(outliers)


def takes_logs(sample: Sample, log: object, request: Request) -> bool:
    """Whether to take logs. "auto" is X-13's test, under the request's orders and regressors."""
    if not isinstance(log, str):
        return bool(log)
    if log != "auto":
        raise UcmError(f'log must be True, False or "auto", not {log!r}.')
    _check_size(sample.raw)
    with counted_steps():
        return logs_fit_better(sample, request)


def fit_sample(sample: Sample, request: Request) -> ArimaFit:
    """Choose what the request leaves open, fit, and warn of what is doubtful."""
    values = _usable_values(sample, request)
    with counted_steps():
        plan = _plan(sample, values, request)
        if request.detect:
            best, ranked, plan = _with_outliers(sample, values, request, plan)
        else:
            ranked = _fit(sample, values, values, plan, request)
            best = ranked[0]
    if not request.detect:
        warn_of_huge_residual(best.regression.residuals, sample)
    if not best.optimum.converged:
        warn(
            f"The fit of {best.model} did not converge, so the estimates and their bands are not "
            "to be trusted. Try lower orders or one more difference, or let the model be chosen."
        )
    return ArimaFit(
        Choice(
            best,
            tuple(ranked),
            sample.timeline,
            request.excluded,
            plan.test,
            plan.effects,
            sample.log,
        )
    )


def preadjust(sample: Sample, request: Request) -> Preadjustment:
    """The season, effects and outliers of `fit_sample`, with no more fitting than they need."""
    if not request.detect:
        return _plan(sample, _usable_values(sample, request), request)
    fit = fit_sample(sample, request)
    choice = choice_of(fit)
    likelihood = choice.chosen.likelihood
    return Preadjustment(
        likelihood.integration.season, choice.seasonality, choice.effects, likelihood.pulses, fit
    )


def effects_under(model: Arima, sample: Sample, request: Request) -> Effects:
    """The request's effects for a model with given parameters, chosen at its orders if open."""
    effects, timeline = request.effects, sample.timeline
    values = without(request.excluded, sample.values)
    if effects.is_open:
        orders = replace(
            request,
            order=model.order,
            seasonal_order=model.seasonal_order,
            seasonal=None,
            drift=bool(model.drift),
            checks_seasonality=False,
        )
        effects = _plan(sample, values, orders).effects
    if effects:
        paths = {pulse: pulse_path(pulse, len(values)) for pulse in request.pulses}
        measure(model, values, {**effects.by_name(timeline), **paths})
    return effects


def _usable_values(sample: Sample, request: Request) -> Floats:
    values = without(request.excluded, sample.values)
    _check_size(values)
    if sample.has_gaps and sample.timeline.calendar:
        _warn_if_coarser(sample)
    return values


def _check_size(values: Floats) -> None:
    size = np.abs(values[~np.isnan(values)]).max(initial=0.0)
    if size and not 1e-120 < size < 1e120:
        raise UcmError(f"Values near {size:.0e} overflow when they are squared. Rescale them.")


def _warn_if_coarser(sample: Sample) -> None:
    steps = np.diff(np.flatnonzero(~np.isnan(sample.values)))
    if len(steps) >= FEWEST_FOR_A_CHOICE and (step := np.gcd.reduce(steps)) > 1:
        warn(
            f"Only one date in {step} has a value, so the series seems to be of a lower frequency "
            "than its index. Drop the missing values, and it is modelled at its own."
        )


def _plan(sample: Sample, values: Floats, request: Request) -> Preadjustment:
    """Test for seasonality and choose the calendar effects, allowing for the known outliers."""
    timeline, effects = sample.timeline, request.effects
    cleaned = less_effects(values, effects, timeline)
    terms, fixed_test = decide_fixed_seasons(sample, cleaned, request)
    if terms:
        effects = replace(effects, log=sample.log).with_terms(terms, timeline)
    season, test = decide_season(sample, cleaned, replace(request, effects=effects))
    if effects.is_open:
        frame = frame_of(cleaned, season, request, len(request.pulses) + len(effects.names))
        effects = choose_calendar(values, timeline, frame, request.pulses, effects)
    return Preadjustment(season, test or fixed_test, effects, request.pulses)


def _fit(
    sample: Sample,
    values: Floats,
    cleaned: Floats,
    plan: Preadjustment,
    request: Request,
    is_pilot: bool = False,
) -> list[Candidate]:
    """The fits of all models that the request allows, the best first. Tests look at `cleaned`."""
    timeline, effects = sample.timeline, plan.effects
    count = len(plan.pulses) + len(effects.names)
    frame = frame_of(less_effects(cleaned, effects, timeline), plan.season, request, count)
    likelihood = likelihood_of(values, timeline, frame.integration, plan.pulses, effects)
    if is_pilot or (frame.regular is not None and frame.seasonal is not None):
        return [fit_orders(likelihood, frame.pilot)]
    return rank_candidates(likelihood, frame.regular, frame.seasonal)


def _with_outliers(
    sample: Sample, values: Floats, request: Request, plan: Preadjustment
) -> tuple[Candidate, list[Candidate], Preadjustment]:
    """The best model with its outliers, and the ranking and the plan behind it."""
    # As in X-13, a seasonal series with effects is first cleaned under the airline model.
    is_pilot = request.order is None and bool(plan.season and plan.effects)
    ranked = _fit(sample, values, values, plan, request, is_pilot)
    best = _search(ranked[0], sample, request)
    found = best.likelihood.pulses
    if request.order is not None or (found == request.pulses and not is_pilot):
        return best, [best] if request.order is not None and len(ranked) == 1 else ranked, plan
    # The outliers may have misled the choice, so choose again with them allowed for.
    cleaned = values - best.pulse_sizes @ [pulse_path(pulse, len(values)) for pulse in found]
    try:
        revised = _plan(sample, cleaned, replace(request, pulses=found, checks_seasonality=False))
        reranked = _fit(sample, values, cleaned, revised, request)
    except UcmError:  # with other differencing, these outliers may leave too few values
        return best, ranked, plan
    leader = reranked[0]
    is_same = leader.orders == best.orders and revised.effects == plan.effects
    if not is_same or leader.likelihood.integration != best.likelihood.integration:
        afresh = fit_orders(leader.likelihood.with_pulses(request.pulses), leader.orders)
        best = _search(afresh, sample, request)
    return best, reranked, revised


def _search(estimate: Candidate, sample: Sample, request: Request) -> Candidate:
    likelihood = estimate.likelihood
    critical = request.critical_value or default_critical_value(
        likelihood.span.stop - likelihood.span.start
    )
    decay = request.decay or default_decay(
        sample.timeline.per_year or likelihood.integration.season
    )
    estimate, finished = search_outliers(estimate, decay, critical)
    if not finished:
        warn(
            f"The search stopped at {len(estimate.likelihood.pulses)} outliers with more to come. "
            "The series' volatility probably changes: try logs, or a shorter sample."
        )
    return estimate
