"""The specification of a model whose parameters are given, or implied by the filter."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ucm_hp.decomposition.fitted import split_for
from ucm_hp.decomposition.options import Options, known_model
from ucm_hp.decomposition.specification import Specification
from ucm_hp.decomposition.uncertainty import measure_effects
from ucm_hp.errors import UcmError
from ucm_hp.estimation.fit_result import ArimaFit, Choice, Guard, choice_of
from ucm_hp.estimation.fitting import effects_under, fit_sample
from ucm_hp.estimation.likelihood import Pulse
from ucm_hp.estimation.request import Request, warn_if_seasonal
from ucm_hp.estimation.residuals import mean_square, warn_of_huge_residual, warn_of_misfit
from ucm_hp.estimation.treatments import without
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter
from ucm_hp.robust.shocks import SetAside, periods_per_year
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline


def given_model(
    sample: Sample, options: Options, request: Request, filter: Filter, shocks: SetAside
) -> Specification:
    """An `Arima`, or a fit of ours or of statsmodels. Ours brings all that it allowed for."""
    model = known_model(options.model, with_regressors=True)
    if not isinstance(options.model, ArimaFit):
        specification = _under(model, sample, options, request, filter)
    else:
        request = _with_effects_of(choice_of(options.model), request)
        specification = _under(model, sample, options, request, filter)
        specification = _inherit(specification, options.model, sample)
    specification = _with_shocks(specification, sample, shocks)
    # An Arima's user may mean any units, so only the summary judges them.
    if not isinstance(options.model, Arima):
        _warn_if_unsuited(specification, sample)
    return specification


def implied_model(
    sample: Sample, options: Options, request: Request, filter: Filter, shocks: SetAside
) -> Specification:
    """The model for which the plain filter is optimal, with σ² estimated."""
    specification = _under(filter.implied_model(), sample, options, request, filter)
    specification = _with_shocks(replace(specification, is_implied=True), sample, shocks)
    sigma2 = mean_square(specification.extractor(sample).residuals(sample.values))
    if not np.sqrt(sigma2) > 1e-14 * np.nanmax(np.abs(sample.values)):
        raise UcmError(
            "The series is too short, constant or a straight line, so σ² cannot be estimated. "
            "hpfilter gives the plain trend without it."
        )
    return specification.with_model(replace(specification.split.model, sigma2=sigma2))


def _under(
    model: Arima, sample: Sample, options: Options, request: Request, filter: Filter
) -> Specification:
    """The model's split, with the outliers and calendar effects that are named or found."""
    if options.drift is not None or (
        options.seasonal is not None and bool(options.seasonal) != model.is_seasonal
    ):
        raise UcmError(
            f"The model {model} is given in full, so seasonal and drift cannot change it. Leave "
            "them out."
        )
    pulses, effects = request.pulses, request.effects
    if request.detect:
        request = replace(request, seasonal=model.is_seasonal)
        if not options.is_implied:
            request = replace(request, order=model.order, seasonal_order=model.seasonal_order)
        searched = choice_of(fit_sample(sample, request))
        pulses, effects = searched.chosen.likelihood.pulses, searched.effects
    else:
        if effects:
            effects = effects_under(model, sample, request)
        if options.checks_seasonality and sample.timeline.per_year and not model.is_seasonal:
            warn_if_seasonal(sample, effects)
    return Specification(
        split_for(sample, model, filter, options.denoise),
        outliers=pulses,
        excluded=request.excluded,
        guard=Guard() if options.is_guarded else None,
        effects=effects,
    )


def _with_shocks(specification: Specification, sample: Sample, named: SetAside) -> Specification:
    """The guard finds its own shocks, so `named` ones count only without it."""
    if specification.outliers:
        measure_effects(sample, specification)  # it refuses those that the data cannot tell apart
    if specification.guard:
        return specification.with_shocks_of(sample)
    if not named:
        return specification
    per_year = periods_per_year(sample.timeline, specification.split.model.season)
    return replace(specification, shocks=replace(named, per_year=per_year))


def _warn_if_unsuited(specification: Specification, sample: Sample) -> None:
    fit, residuals = specification.fit, specification.extractor(sample).residuals(sample.values)
    # The mean is not judged, since the model may have no drift on purpose.
    warn_of_misfit(residuals, specification.split.model.sigma2, judge_mean=False)
    is_own = fit is not None and choice_of(fit).timeline.length == sample.timeline.length
    if not (is_own or specification.guard):
        warn_of_huge_residual(residuals, sample)


def _with_effects_of(choice: Choice, request: Request) -> Request:
    if not choice.effects:
        return request
    if request.effects:
        raise UcmError(
            "The fit has calendar effects or regressors of its own. Leave those arguments out, or "
            "pass fit.model."
        )
    return replace(request, effects=choice.effects)


def _inherit(specification: Specification, fit: ArimaFit, sample: Sample) -> Specification:
    """Add the fit's outliers, excluded dates and volatility, where this series has their dates."""
    choice, timeline = choice_of(fit), sample.timeline
    pulses, shift = choice.chosen.likelihood.pulses, _shift(choice.timeline, timeline)
    if shift is None and (pulses or choice.excluded):
        raise UcmError(
            "The fit has outliers or excluded dates, and its dates cannot be matched with this "
            "series'. Pass fit.model, with outliers and exclude of your own."
        )
    if shift is None:
        return replace(specification, fit=fit)
    moved = (range(max(s.start + shift, 0), s.stop + shift) for s in choice.excluded)
    excluded = specification.excluded
    excluded += tuple(stretch for stretch in moved if stretch and stretch not in excluded)
    usable, outliers = ~np.isnan(without(excluded, sample.values)), specification.outliers
    for pulse in pulses:
        if 0 <= pulse.position + shift < timeline.length and usable[pulse.position + shift]:
            outliers += (Pulse(pulse.position + shift, pulse.decay),)
    guard = specification.guard
    if guard and choice.guard:
        guard = choice.guard
    if guard and guard.volatility is not None and shift:
        dates = np.clip(np.arange(timeline.length) - shift, 0, len(guard.volatility) - 1)
        guard = Guard(None, guard.volatility[dates])
    outliers = tuple(dict.fromkeys(outliers))
    return replace(specification, fit=fit, outliers=outliers, excluded=excluded, guard=guard)


def _shift(own: Timeline, other: Timeline) -> int | None:
    """The position in `other` at which `own` starts; None if their dates cannot be matched."""
    if own.calendar and other.calendar and own.per_year == other.per_year:
        return other.span(own.date(0)).start
    return 0 if own.per_year == other.per_year or own.length == other.length else None
