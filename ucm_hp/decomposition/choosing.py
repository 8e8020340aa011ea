"""From the arguments of `decompose` to a specification."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from ucm_hp.decomposition.options import Options, known_model
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.estimation.fitting import effects_under, fit_sample, takes_logs, wants_search
from ucm_hp.estimation.order_choice import fit_orders
from ucm_hp.estimation.outlier_search import default_decay
from ucm_hp.estimation.request import Request, warn_if_seasonal
from ucm_hp.estimation.residuals import mean_square, warn_of_huge_residual, warn_of_misfit
from ucm_hp.estimation.statsmodels_fits import is_statsmodels_fit, statsmodels_regressors
from ucm_hp.estimation.treatments import excluded_dates, named_pulses, without
from ucm_hp.models.arima import Arima, process_of
from ucm_hp.models.canonical import InadmissibleError
from ucm_hp.models.components import Denoise, Split, split_model
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.robust.guarded_fit import RobustFit, fit_guarded, shocks_of
from ucm_hp.robust.shocks import NO_SHOCKS, named_shocks, pace, warn_of_slip
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import warn_if_misread
from ucm_hp.statespace.system import Pulse

_ERASED = 0.3  # the share of a mid-length cycle below which too little of it is left


def modelled(levels: Sample, options: Options) -> Sample:
    """The series in logs or as it is, whichever the options say or the test finds."""
    model, log = options.model, options.log
    if not isinstance(log, str):
        in_logs = bool(log)
    elif isinstance(model, ArimaFit) and log == "auto":
        in_logs = model.log
    elif options.is_fitted or options.is_implied:
        in_logs = takes_logs(levels, log, _request(levels, options))
    else:
        raise UcmError(
            f"A model with given parameters is in logs or it is not. Say which: log=True or "
            f"log=False, not {log!r}."
        )
    return Sample.on(levels.timeline, levels.raw, levels.name, True) if in_logs else levels


def specify(sample: Sample, options: Options) -> Specification:
    """Fit, choose or take over the model, split it, and add the shocks and what the user knows."""
    timeline, request = sample.timeline, _request(sample, options)
    warn_if_misread(timeline, frequency_matters=options.filter is None)
    filter = options.filter or default_filter(timeline.per_year)
    shocks = named_shocks(options.outliers, timeline, pace(timeline))[1]
    outlook = options.outlook and PlacedOutlook.of(options.outlook, sample)
    if options.is_fitted:
        # The guard finds its own shocks, so named ones count only without it.
        aside = 0.0 if options.is_guarded or not shocks else shocks.path(timeline.length)
        cleaned = replace(sample, values=sample.values - aside) if shocks else sample
        specification = _fitted(cleaned, options, request, filter)
    else:
        specification = _given(sample, options, request, filter)
    if options.is_guarded:
        specification = replace(specification, is_guarded=True)
        if not (options.is_fitted and shocks_of(specification.fit) is not None):
            specification = specification.with_shocks_of(sample)
        if not options.is_implied:
            warn_of_slip(specification.shocks, specification.split.model.sigma2, sample)
    elif shocks:
        per_year = pace(timeline, specification.split.model.season)
        specification = replace(specification, shocks=replace(shocks, per_year=per_year))
    if outlook or options.judgement:
        specification = replace(specification, outlook=outlook, judgements=options.judgement)
    if options.is_implied:
        return _with_variance(specification, sample)
    # An Arima's user may mean any units, so only the summary judges them.
    if not (options.is_fitted or isinstance(options.model, Arima)):
        _warn_if_unsuited(specification, sample)
    return specification


def _request(sample: Sample, options: Options) -> Request:
    timeline = sample.timeline
    model: Any = options.model if options.is_fitted else None
    is_nested = model is not None and len(model) == 2 and isinstance(model[1], tuple | list)
    order, seasonal_order = model if is_nested else (model, None)
    excluded = excluded_dates(options.exclude, timeline)
    outliers = named_shocks(options.outliers, timeline, pace(timeline))[0]
    regressors = options.regressors
    if is_statsmodels_fit(options.model):
        regressors = [statsmodels_regressors(options.model), regressors]
    return Request(
        order,
        seasonal_order,
        options.seasonal,
        options.drift,
        named_pulses(outliers, sample, excluded, default_decay(timeline.per_year)),
        excluded,
        wants_search(outliers),
        most_differences=min(getattr(options.filter, "m", 2), getattr(options.denoise, "m", 2), 2),
        checks_seasonality=options.checks_seasonality,
        effects=Effects.of(sample, options.calendar, options.holidays, regressors),
    )


def _fitted(sample: Sample, options: Options, request: Request, filter: Filter) -> Specification:
    fit = (fit_guarded if options.is_guarded else fit_sample)(sample, request)
    try:
        fit, split = _split_fit(fit, sample, filter, options.denoise)
    except InadmissibleError:
        if not isinstance(fit, RobustFit):
            raise
        with collected_warnings():  # the default passes over a model without a word
            fit = fit_guarded(sample, request, by_bic=True)
            fit, split = _split_fit(fit, sample, filter, options.denoise)
    if request.order is None or split.model.d + split.model.seasonal_d > 1:
        _warn_if_erased(split)
    choice, shocks = choice_of(fit), shocks_of(fit) or NO_SHOCKS
    pulses = choice.chosen.likelihood.pulses
    return Specification(
        split, fit, pulses, request.excluded, shocks=shocks, effects=choice.effects
    )


def _given(sample: Sample, options: Options, request: Request, filter: Filter) -> Specification:
    known = (
        filter.implied_model()
        if options.is_implied
        else known_model(options.model, with_regressors=True)
    )
    if options.drift is not None or (
        options.seasonal is not None and bool(options.seasonal) != known.is_seasonal
    ):
        raise UcmError(
            f"The model {known} is given in full, so seasonal and drift cannot change it. Leave "
            "them out."
        )
    given_fit = options.model if isinstance(options.model, ArimaFit) else None
    if given_fit and (inherited := choice_of(given_fit).effects):
        if request.effects:
            raise UcmError(
                "The fit has calendar effects or regressors of its own. Leave those arguments out, "
                "or pass fit.model."
            )
        request = replace(request, effects=inherited)
    pulses, effects = request.pulses, request.effects
    if request.detect:
        orders = (None, None) if options.is_implied else (known.order, known.seasonal_order)
        request = replace(
            request, order=orders[0], seasonal_order=orders[1], seasonal=known.is_seasonal
        )
        searched = choice_of(fit_sample(sample, request))
        pulses, effects = searched.chosen.likelihood.pulses, searched.effects
    else:
        effects = effects_under(known, sample, request) if effects else effects
        if options.checks_seasonality and sample.timeline.per_year and not known.is_seasonal:
            warn_if_seasonal(sample, effects)
    split = split_model(_at_frequency(known, sample, options.denoise), filter, options.denoise)
    specification = Specification(
        split, None, pulses, request.excluded, options.is_implied, effects=effects
    )
    return _inherit(specification, given_fit, sample) if given_fit else specification


def _with_variance(specification: Specification, sample: Sample) -> Specification:
    sigma2 = mean_square(specification.extractor(sample).residuals(sample.values))
    if not np.sqrt(sigma2) > 1e-14 * np.nanmax(np.abs(sample.values)):
        raise UcmError(
            "The series is too short, constant or a straight line, so σ² cannot be estimated. "
            "hpfilter gives the plain trend without it."
        )
    return specification.with_model(replace(specification.split.model, sigma2=sigma2))


def _warn_if_unsuited(specification: Specification, sample: Sample) -> None:
    fit, residuals = specification.fit, specification.extractor(sample).residuals(sample.values)
    # It may have no drift on purpose.
    warn_of_misfit(residuals, specification.split.model.sigma2, judge_mean=False)
    is_own = fit is not None and choice_of(fit).timeline.length == sample.timeline.length
    if not (is_own or specification.is_guarded):
        warn_of_huge_residual(residuals, sample)


def _warn_if_erased(split: Split) -> None:
    """An MA root that cancels a difference leaves the canonical trend-cycle next to nothing."""
    if split.denoise is not True or not split.filter.period > 4:
        return
    omega = 2 * split.filter.cutoff
    kept = (split.sums["trend_cycle"].transfer / process_of(split.model).transfer).spectrum(omega)
    if kept < _ERASED:
        warn(
            f"{split.model} takes the series for noise around a smooth path, so only {kept:.0%} of "
            f"a cycle of {2 * math.pi / omega:.0f} observations is left in the gap. It is probably "
            "differenced too often. Keep the noise in the gap with denoise=False (--no-denoise), "
            "or give an order with d = 0."
        )


def _at_frequency(model: Arima, sample: Sample, denoise: Denoise) -> Arima:
    """Which AR roots belong to the trend-cycle depends on how many observations make a year."""
    if denoise is True and not model.season and sample.timeline.per_year not in (None, 4):
        return replace(model, season=int(np.clip(sample.timeline.per_year or 1, 1, 12)))
    return model


def _split_fit(
    fit: ArimaFit, sample: Sample, filter: Filter, denoise: Denoise
) -> tuple[ArimaFit, Split]:
    """The split of the fitted model, or else of the best other candidate that has one."""
    choice = choice_of(fit)
    chosen = choice.chosen
    try:
        return fit, split_model(_at_frequency(chosen.model, sample, denoise), filter, denoise)
    except InadmissibleError as error:
        failure = error
    # The default's other models without a season are no near misses, but other kinds of series.
    is_default = isinstance(fit, RobustFit)
    has_others = len(choice.ranked) > 1 and (chosen.model.is_seasonal or not is_default)
    for candidate in choice.ranked if has_others else ():
        likelihood = candidate.likelihood
        if likelihood.pulses != chosen.likelihood.pulses:
            likelihood = likelihood.with_pulses(chosen.likelihood.pulses)
            candidate = fit_orders(likelihood, candidate.orders)
        try:
            split = split_model(_at_frequency(candidate.model, sample, denoise), filter, denoise)
        except InadmissibleError:
            continue
        if not candidate.optimum.converged:
            continue
        if not is_default:
            warn(
                f"The best model, {chosen.model}, has no admissible decomposition. The nearest "
                f"that has one, {candidate.model}, was used; its BIC differs by "
                f"{candidate.bic - chosen.bic:+.1f}."
            )
        return type(fit)(replace(choice, chosen=candidate)), split
    raise failure


def _inherit(specification: Specification, fit: ArimaFit, sample: Sample) -> Specification:
    """Add the fit's own outliers and excluded dates, as far as this series has those dates."""
    choice = choice_of(fit)
    own, timeline, inherited = choice.timeline, sample.timeline, choice.chosen.likelihood.pulses
    if not (inherited or choice.excluded):
        return replace(specification, fit=fit)
    shift = 0
    if own.calendar and timeline.calendar and own.per_year == timeline.per_year:
        shift = timeline.span(own.date(0)).start
    elif own.per_year != timeline.per_year and own.length != timeline.length:
        raise UcmError(
            "The fit has outliers or excluded dates, and its dates cannot be matched with this "
            "series'. Pass fit.model, with outliers and exclude of your own."
        )
    moved = (range(max(s.start + shift, 0), s.stop + shift) for s in choice.excluded)
    excluded = specification.excluded
    excluded += tuple(s for s in moved if s and s not in excluded)
    usable, pulses = ~np.isnan(without(excluded, sample.values)), specification.outliers
    for position, decay, _ in inherited:
        if 0 <= position + shift < timeline.length and usable[position + shift]:
            pulses += (Pulse(position + shift, decay),)
    return replace(specification, fit=fit, outliers=tuple(dict.fromkeys(pulses)), excluded=excluded)
