"""The specification of a model that is fitted to the series."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import replace
from itertools import chain, repeat, tee

import numpy as np

from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import warn
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.estimation.fitting import fit_sample
from ucm_hp.estimation.request import Request
from ucm_hp.models.arima import Arima, process_of
from ucm_hp.models.canonical import InadmissibleError
from ucm_hp.models.components import Denoise, Split, split_model
from ucm_hp.models.filters import Filter
from ucm_hp.robust.guarded_fit import Fitted, alternatives, guarded_fits
from ucm_hp.robust.shocks import SetAside, periods_per_year
from ucm_hp.series.sample import Sample

_ERASED = 0.3  # the share of a mid-length cycle below which too little of it is left


def guarded_model(
    sample: Sample, request: Request, filter: Filter, denoise: Denoise
) -> Specification:
    """The default, or given orders, fitted to the series less the shocks that the model finds."""
    is_default = request.order is None and request.seasonal_order is None
    fits = guarded_fits(sample, request, filter.period)
    return _first_admissible(fits, sample, request, filter, denoise, is_silent=is_default)


def fitted_model(
    sample: Sample, request: Request, filter: Filter, denoise: Denoise, shocks: SetAside
) -> Specification:
    """By maximum likelihood, on the series less any shocks that the user named."""
    cleaned = replace(sample, values=sample.values - shocks.path(len(sample.values)))
    choice = choice_of(fit_sample(cleaned, request))
    if shocks:
        shocks = replace(shocks, per_year=periods_per_year(sample.timeline, choice.model.season))
    fits = (Fitted(each, shocks) for each in alternatives(choice))
    return _first_admissible(fits, sample, request, filter, denoise, is_silent=False)


def split_for(
    sample: Sample, model: Arima, filter: Filter, denoise: Denoise, *, reallocate: bool = True
) -> Split:
    """Which AR roots belong to the trend-cycle depends on how many observations make a year.

    They leave SEATS' allocation only under `reallocate`, and only if it admits no split.
    """
    per_year = sample.timeline.per_year
    if denoise is True and not model.season and per_year not in (None, 4):
        model = replace(model, season=int(np.clip(per_year or 1, 1, 12)))
    try:
        return split_model(model, filter, denoise)
    except InadmissibleError:
        if not reallocate:
            raise
    return split_model(model, filter, denoise, reallocate=True)


def _first_admissible(
    fits: Iterable[Fitted],
    sample: Sample,
    request: Request,
    filter: Filter,
    denoise: Denoise,
    *,
    is_silent: bool,
) -> Specification:
    """The best of the `fits` that has SEATS' decomposition, or else the best that has any."""
    failures = []
    first_round, second_round = tee(fits)
    attempts = chain(zip(first_round, repeat(False)), zip(second_round, repeat(True)))
    for (choice, shocks, guard), reallocate in attempts:
        try:
            split = split_for(sample, choice.model, filter, denoise, reallocate=reallocate)
        except InadmissibleError as error:
            failures.append((choice, error))
            continue
        if failures and choice is not failures[0][0] and not is_silent:
            best = failures[0][0]
            warn(
                f"The best model, {best.model}, has no admissible decomposition. The nearest that "
                f"has one, {choice.model}, was used; its BIC differs by "
                f"{choice.chosen.bic - best.chosen.bic:+.1f}."
            )
        if request.order is None or split.model.d + split.model.seasonal_d > 1:
            _warn_if_erased(split)
        return Specification(
            split,
            fit=ArimaFit(choice),
            outliers=choice.chosen.likelihood.pulses,
            excluded=request.excluded,
            shocks=shocks,
            guard=guard,
            effects=choice.effects,
        )
    raise failures[0][1]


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
