"""From the arguments of `decompose` to a specification."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

from ucm_hp.decomposition.fitted import fitted_model, guarded_model
from ucm_hp.decomposition.given import given_model, implied_model
from ucm_hp.decomposition.options import Options
from ucm_hp.decomposition.outside.outlook import PlacedOutlook
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.fitting import takes_logs, wants_search
from ucm_hp.estimation.outlier_search import default_decay
from ucm_hp.estimation.request import Request
from ucm_hp.estimation.statsmodels_fits import is_statsmodels_fit, statsmodels_regressors
from ucm_hp.estimation.treatments import excluded_dates, named_pulses, without
from ucm_hp.indicators.matching import match
from ucm_hp.indicators.screening import screen, warn_of_wild_values
from ucm_hp.models.filters import default_filter
from ucm_hp.robust.shocks import named_shocks, warn_of_slip
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import warn_if_misread


def modelled(levels: Sample, options: Options) -> Sample:
    """The series in logs or as it is, whichever the options say or the test finds."""
    model, log = options.model, options.log
    if not isinstance(log, str):
        in_logs = bool(log)
    elif isinstance(model, ArimaFit) and log == "auto":
        in_logs = model.log
    elif options.is_fitted or options.is_implied:
        reach = math.inf if options.outlook else 0  # `specify` holds exclusions to its true end
        in_logs = takes_logs(levels, log, _request(levels, options, reach))
    else:
        raise UcmError(
            f"A model with given parameters is in logs or it is not. Say which: log=True or "
            f"log=False, not {log!r}."
        )
    return Sample.on(levels.timeline, levels.raw, levels.name, True) if in_logs else levels


def specify(sample: Sample, options: Options) -> Specification:
    """Fit, choose or take over the model, split it, and add what the user knows."""
    timeline = sample.timeline
    outlook = options.outlook and PlacedOutlook.of(options.outlook, sample)
    request = _request(sample, options, outlook.reach if outlook else 0)
    shocks = named_shocks(options.outliers, timeline)[1]
    warn_if_misread(timeline, frequency_matters=options.filter is None)
    filter = options.filter or default_filter(timeline.per_year)
    matched = [match(indicator, timeline) for indicator in options.indicators]
    if matched:
        screen(matched, sample, without(request.excluded, sample.values))

    if options.is_implied:
        specification = implied_model(sample, options, request, filter, shocks)
    elif not options.is_fitted:
        specification = given_model(sample, options, request, filter, shocks)
    elif options.is_guarded:
        specification = guarded_model(sample, request, filter, options.denoise)
    else:
        specification = fitted_model(sample, request, filter, options.denoise, shocks)

    if specification.guard and not options.is_implied:
        warn_of_slip(specification.shocks, specification.split.model.sigma2, sample)
    if matched:
        specification = specification.linked_to(matched, sample)
        warn_of_wild_values(specification.indicators, timeline)
    if outlook or options.judgement:
        return replace(specification, outlook=outlook, judgements=options.judgement)
    return specification


def _request(sample: Sample, options: Options, reach: float) -> Request:
    timeline = sample.timeline
    model: Any = options.model if options.is_fitted else None
    is_nested = model is not None and len(model) == 2 and isinstance(model[1], tuple | list)
    order, seasonal_order = model if is_nested else (model, None)
    excluded = excluded_dates(options.exclude, timeline, reach)
    outliers = named_shocks(options.outliers, timeline)[0]
    regressors = options.regressors
    if is_statsmodels_fit(options.model):
        regressors = [statsmodels_regressors(options.model), regressors]
    return Request(
        order=order,
        seasonal_order=seasonal_order,
        seasonal=options.seasonal,
        drift=options.drift,
        pulses=named_pulses(outliers, sample, excluded, default_decay(timeline.per_year)),
        excluded=excluded,
        detect=wants_search(outliers),
        most_differences=min(getattr(options.filter, "m", 2), getattr(options.denoise, "m", 2), 2),
        checks_seasonality=options.checks_seasonality,
        effects=Effects.of(sample, options.calendar, options.holidays, regressors),
    )
