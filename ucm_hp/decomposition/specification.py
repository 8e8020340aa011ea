"""From the arguments of `decompose` to a split model with its outliers."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from ucm_hp.decomposition.extraction import Extractor
from ucm_hp.decomposition.options import Options, known_model
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.fit_result import ArimaFit, choice_of
from ucm_hp.estimation.fitting import Request, fit_sample, wants_search, warn_if_seasonal
from ucm_hp.estimation.likelihood import Likelihood
from ucm_hp.estimation.order_choice import fit_orders
from ucm_hp.estimation.outlier_search import ADDITIVE, default_decay
from ucm_hp.estimation.residuals import (
    mean_square,
    warn_of_huge_residual,
    warn_of_misfit,
)
from ucm_hp.estimation.treatments import (
    Excluded,
    excluded_dates,
    named_pulses,
    without,
)
from ucm_hp.models.arima import Arima
from ucm_hp.models.canonical import InadmissibleError
from ucm_hp.models.components import Denoise, Split, split_model
from ucm_hp.models.filters import Filter, default_filter
from ucm_hp.series.sample import Sample
from ucm_hp.statespace.system import Pulse


@dataclass(frozen=True, eq=False)
class Specification:
    """A split model, how it came about, and the outliers and excluded dates beside it."""

    split: Split
    fit: ArimaFit | None = None
    outliers: tuple[Pulse, ...] = ()
    excluded: Excluded = ()
    is_implied: bool = False

    def extractor(self, sample: Sample) -> Extractor:
        """An excluded value is a pulse of its own: it informs nothing, but stays in the cycle."""
        if not self.excluded:
            return Extractor(self.split, self.outliers)
        ignored = np.isnan(without(self.excluded, sample.values)) & ~np.isnan(sample.values)
        exclusions = (Pulse(at, ADDITIVE, True) for at in np.flatnonzero(ignored).tolist())
        return Extractor(self.split, (*self.outliers, *exclusions))

    def with_model(self, model: Arima) -> Specification:
        return replace(self, split=split_model(model, self.split.filter, self.split.denoise))


def specify(sample: Sample, options: Options) -> Specification:
    """Fit, choose or take over the model, and split it."""
    timeline, model = sample.timeline, options.model
    filter = options.filter or _default_filter(sample)
    excluded = excluded_dates(options.exclude, timeline)
    pulses = named_pulses(options.outliers, sample, excluded, default_decay(timeline.per_year))
    request = Request(
        seasonal=options.seasonal,
        drift=options.drift,
        checks_seasonality=options.checks_seasonality,
        pulses=pulses,
        excluded=excluded,
        detect=wants_search(options.outliers),
        most_differences=min(filter.m, getattr(options.denoise, "m", 2), 2),
    )
    if options.is_fitted:
        is_nested = model is not None and len(model) == 2 and isinstance(model[1], tuple | list)
        order, seasonal_order = model if is_nested else (model, None)
        fit = fit_sample(sample, replace(request, order=order, seasonal_order=seasonal_order))
        fit, split = _split_fit(fit, sample, filter, options.denoise)
        return Specification(split, fit, choice_of(fit).chosen.likelihood.pulses, excluded)

    is_implied = options.is_implied
    known = filter.implied_model() if is_implied else known_model(model)
    if options.drift is not None or (
        options.seasonal is not None and bool(options.seasonal) != known.is_seasonal
    ):
        raise UcmError(
            f"The model {known} is given in full, so seasonal and drift cannot change it. Leave "
            "them out."
        )
    if request.detect:
        orders = (None, None) if is_implied else (known.order, known.seasonal_order)
        request = replace(
            request, order=orders[0], seasonal_order=orders[1], seasonal=known.is_seasonal
        )
        pulses = choice_of(fit_sample(sample, request)).chosen.likelihood.pulses
    elif options.checks_seasonality and not known.is_seasonal:
        warn_if_seasonal(sample)
    given_fit = model if isinstance(model, ArimaFit) else None
    if given_fit is not None:
        pulses, excluded = _inherit(given_fit, sample, pulses, excluded)

    split = split_model(_at_frequency(known, sample, options.denoise), filter, options.denoise)
    specification = Specification(split, given_fit, pulses, excluded, is_implied)
    if isinstance(model, Arima):  # its user may mean any units, so only the summary judges them
        return specification
    residuals = specification.extractor(sample).residuals(sample.values)
    if not is_implied:
        warn_of_misfit(residuals, known.sigma2, judge_mean=False)  # it may have no drift on purpose
        if given_fit is None or choice_of(given_fit).timeline.length != timeline.length:
            warn_of_huge_residual(residuals, sample)
        return specification
    if not np.sqrt(sigma2 := mean_square(residuals)) > 1e-14 * np.nanmax(np.abs(sample.values)):
        raise UcmError(
            "The series is too short, constant or a straight line, so σ² cannot be estimated. "
            "hpfilter gives the plain trend without it."
        )
    return specification.with_model(replace(split.model, sigma2=sigma2))


def _default_filter(sample: Sample) -> Filter:
    index = sample.timeline.index
    is_numbered = (
        sample.timeline.calendar is None and index is not None and index.dtype.kind in "iuf"
    )
    if is_numbered and 1500 < index[0] < index[-1] < 2200:  # type: ignore[index]
        warn(
            "The index looks like years, but numbers are not taken for dates, so λ = 1600 was "
            "used. Give the series a PeriodIndex, or give a filter."
        )
    return default_filter(sample.timeline.per_year)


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
    for candidate in choice.ranked if len(choice.ranked) > 1 else ():
        likelihood = candidate.likelihood
        if likelihood.pulses != chosen.likelihood.pulses:
            likelihood = Likelihood(
                likelihood.values, likelihood.integration, chosen.likelihood.pulses
            )
            candidate = fit_orders(likelihood, candidate.orders)
        try:
            split = split_model(_at_frequency(candidate.model, sample, denoise), filter, denoise)
        except InadmissibleError:
            continue
        if candidate.optimum.converged:
            warn(
                f"The best model, {chosen.model}, has no admissible decomposition. The nearest "
                f"that has one, {candidate.model}, was used; its BIC differs by "
                f"{candidate.bic - chosen.bic:+.1f}."
            )
            return ArimaFit(replace(choice, chosen=candidate)), split
    raise failure


def _inherit(
    fit: ArimaFit, sample: Sample, pulses: tuple[Pulse, ...], excluded: Excluded
) -> tuple[tuple[Pulse, ...], Excluded]:
    """Add the fit's own outliers and excluded dates, as far as this series has those dates."""
    choice = choice_of(fit)
    own, timeline = choice.timeline, sample.timeline
    inherited = choice.chosen.likelihood.pulses
    if not (inherited or choice.excluded):
        return pulses, excluded
    shift = 0
    if own.per_year and own.per_year == timeline.per_year:
        shift = timeline.span(own.date(0)).start
    elif own.per_year != timeline.per_year and own.length != timeline.length:
        raise UcmError(
            "The fit has outliers or excluded dates, and its dates cannot be matched with this "
            "series'. Pass fit.model, with outliers and exclude of your own."
        )
    moved = (range(max(s.start + shift, 0), s.stop + shift) for s in choice.excluded)
    excluded += tuple(s for s in moved if s and s not in excluded)
    usable = ~np.isnan(without(excluded, sample.values))
    for position, decay, _ in inherited:
        if 0 <= position + shift < timeline.length and usable[position + shift]:
            pulses += (Pulse(position + shift, decay),)
    return tuple(dict.fromkeys(pulses)), excluded
