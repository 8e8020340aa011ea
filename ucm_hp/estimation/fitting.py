"""Fitting and choosing an ARIMA model for a dated series."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import positive_number, proportion, whole_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.fit_result import ArimaFit, Choice
from ucm_hp.estimation.hypotheses import (
    SeasonalityTest,
    choose_differences,
    detect_seasonality,
)
from ucm_hp.estimation.likelihood import Integration, Likelihood, Orders, pulse_path
from ucm_hp.estimation.order_choice import fit_orders, rank_candidates
from ucm_hp.estimation.outlier_search import default_critical_value, default_decay, search_outliers
from ucm_hp.estimation.residuals import warn_of_huge_residual
from ucm_hp.estimation.treatments import (
    Excluded,
    Exclusion,
    OutlierRequest,
    excluded_dates,
    named_pulses,
    without,
)
from ucm_hp.models.arima import MAX_INTEGRATION, MAX_SEASON
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.statespace.system import Pulse

_FEWEST_FOR_A_CHOICE = 8
_WEEK = {"daily": 7, "business-daily": 5}


@dataclass(frozen=True)
class Request:
    """What the user fixed about the model. None leaves a thing to be chosen."""

    order: Sequence[int] | None = None
    seasonal_order: Sequence[int] | None = None
    seasonal: bool | int | None = None
    drift: bool | None = None
    pulses: tuple[Pulse, ...] = ()
    excluded: Excluded = ()
    detect: bool = False
    critical_value: float | None = None
    decay: float | None = None
    most_differences: int = 2
    checks_seasonality: bool = True


def fit_arima(
    y: SeriesLike,
    order: Sequence[int] | None = None,
    seasonal_order: Sequence[int] | None = None,
    *,
    drift: bool | None = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion = None,
    seasonal: bool | int | None = None,
    log: bool = False,
    critical_value: float | None = None,
    decay: float | None = None,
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
        The (first, last) dates of a stretch to be ignored, or a list of such pairs.
    seasonal
        True or False overrules the test. For undated data, give the season's length.
    log
        Fit 100·ln y.
    critical_value, decay
        The t-ratio that makes an outlier, and the share of a temporary change that survives a
        period. The defaults are X-13's.

    Examples
    --------
    >>> from ucm_hp import example
    >>> fit = fit_arima(example("us-gdp"), log=True)
    >>> print(fit.model, round(fit.model.ar[0], 3))
    ARIMA(1,1,0) with drift 0.306
    """
    sample = Sample.of(y, log)
    decay = default_decay(sample.timeline.per_year) if decay is None else proportion("decay", decay)
    if critical_value is not None:
        critical_value = positive_number("critical_value", critical_value)
    excluded = excluded_dates(exclude, sample.timeline)
    pulses = named_pulses(outliers, sample, excluded, decay)
    request = Request(
        order,
        seasonal_order,
        seasonal,
        drift,
        pulses,
        excluded,
        wants_search(outliers),
        critical_value,
        decay,
    )
    return fit_sample(sample, request)


def wants_search(outliers: OutlierRequest) -> bool:
    return isinstance(outliers, bool | np.bool_) and bool(outliers)


def fit_sample(sample: Sample, request: Request) -> ArimaFit:
    """Choose what the request leaves open, fit, and warn of what is doubtful."""
    values = without(request.excluded, sample.values)
    size = np.abs(values[~np.isnan(values)]).max(initial=0.0)
    if size and not 1e-120 < size < 1e120:
        raise UcmError(f"Values near {size:.0e} overflow when they are squared. Rescale them.")
    if sample.has_gaps and sample.timeline.calendar:
        _warn_if_coarser(sample)
    season, test = decide_season(sample, values, request)
    ranked = _fit(values, values, season, request, request.pulses)
    best = ranked[0]
    if request.detect:
        best = _with_outliers(best, sample, request)
        if request.order is None and len(best.likelihood.pulses) > len(request.pulses):
            # The outliers may have misled the choice, so choose again with them allowed for.
            found = best.likelihood.pulses
            cleaned = values - best.pulse_sizes @ [
                pulse_path(pulse, len(values)) for pulse in found
            ]
            if request.seasonal is None:
                season, test = decide_season(sample, cleaned, request)
            ranked = _fit(values, cleaned, season, request, found)
            if (ranked[0].orders, ranked[0].likelihood.integration) != (
                best.orders,
                best.likelihood.integration,
            ):
                likelihood = Likelihood(values, ranked[0].likelihood.integration, request.pulses)
                best = _with_outliers(fit_orders(likelihood, ranked[0].orders), sample, request)
        ranked = [best] if request.order is not None and len(ranked) == 1 else ranked
    else:
        warn_of_huge_residual(best.regression.residuals, sample)
    if not best.optimum.converged:
        warn(
            f"The fit of {best.model} did not converge, so the estimates and their bands are not "
            "to be trusted. Try lower orders or one more difference, or let the model be chosen."
        )
    return ArimaFit(Choice(best, tuple(ranked), sample.timeline, request.excluded, test))


def warn_if_seasonal(sample: Sample) -> None:
    """For a model without seasonal terms that the user imposed."""
    season = sample.timeline.season
    if season and (test := detect_seasonality(sample.values, season)).is_seasonal:
        warn(
            f"The series looks seasonal (p = {test.pvalue:.1g}) but the model is not, so the "
            "seasonal pattern will end up in the cycle. Let the model be chosen, or ask for "
            "seasonal=True (--seasonal)."
        )


def _warn_if_coarser(sample: Sample) -> None:
    steps = np.diff(np.flatnonzero(~np.isnan(sample.values)))
    if len(steps) >= _FEWEST_FOR_A_CHOICE and (step := np.gcd.reduce(steps)) > 1:
        warn(
            f"Only one date in {step} has a value, so the series seems to be of a lower frequency "
            "than its index. Drop the missing values, and it is modelled at its own."
        )


def decide_season(
    sample: Sample, values: Floats, request: Request
) -> tuple[int, SeasonalityTest | None]:
    """The length of the season that the model is to have, or 0."""
    seasonal, timeline = request.seasonal, sample.timeline
    if request.seasonal_order is not None:
        *counts, season = _orders(
            "seasonal_order", request.seasonal_order, "(P, D, Q, s)", (2, 2, 2, MAX_SEASON)
        )
        if any(counts):
            if seasonal is False:
                raise UcmError(
                    "A seasonal order was given with seasonal=False. Drop one of the two."
                )
            return whole_number("The season s", season, 2, MAX_SEASON), None
    elif seasonal is None and request.order is None:
        test = detect_seasonality(values, timeline.season) if timeline.season else None
        return timeline.season if test and test.is_seasonal else 0, test
    elif seasonal is not None and not isinstance(seasonal, bool | np.bool_):
        return whole_number("seasonal, as the length of a season,", seasonal, 2, MAX_SEASON), None
    elif seasonal:
        season = timeline.season or _WEEK.get(
            timeline.calendar.name if timeline.calendar else "", 0
        )
        if not season:
            raise UcmError(
                "seasonal=True needs dates with 2 to 12 observations a year, or daily ones for a "
                "weekly pattern. For other data give the season's length, such as seasonal=4 "
                "(--seasonal-order 0,1,1,4)."
            )
        return season, None
    if request.checks_seasonality:
        warn_if_seasonal(sample)
    return 0, None


def _fit(
    values: Floats, cleaned: Floats, season: int, request: Request, pulses: Sequence[Pulse]
) -> list[Candidate]:
    """The fits of all models that the request allows, the best first. Tests look at `cleaned`."""
    count = int(np.isfinite(values).sum())
    seasonal_d, seasonal = (1, None) if season else (0, (0, 0))
    if season and request.seasonal_order is not None:
        seasonal_d, seasonal = (
            request.seasonal_order[1],
            (request.seasonal_order[0], request.seasonal_order[2]),
        )
    if request.order is not None:
        p, d, q = _orders("order", request.order, "(p, d, q)", (24, MAX_INTEGRATION, 24))
        regular: tuple[int, int] | None = p, q
        needed = p + q + sum(seasonal or (1,)) + 2
    else:
        regular, needed = None, _FEWEST_FOR_A_CHOICE
        most = max(request.most_differences - seasonal_d, 0)
        # Beside a seasonal difference there is always a regular one, as in the airline model:
        # if it is not needed, the MA part undoes it.
        d = min(most, 1) if seasonal_d or count < needed else choose_differences(cleaned, most)
    drift = d + seasonal_d <= 1 if request.drift is None else bool(request.drift)
    integration = Integration(d, seasonal_d, season, drift)
    needed += integration.lost + season + drift + len(pulses)
    if count < needed:
        raise UcmError(
            f"The series is too short: it has {count} usable values, and this model needs at least "
            f"{needed}. Add data, or give a smaller model or one with known parameters."
        )
    likelihood = Likelihood(values, integration, pulses)
    if regular is not None and seasonal is not None:
        return [fit_orders(likelihood, Orders(*regular, *seasonal))]
    return rank_candidates(likelihood, regular, seasonal)


def _orders(name: str, given: object, form: str, limits: tuple[int, ...]) -> list[int]:
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != len(limits):
        raise UcmError(f"{name} must be {form}, not {given!r}.")
    letters = form.strip("()").split(", ")
    return [
        whole_number(f"In {name}, {letter}", value, 0, limit)
        for letter, value, limit in zip(letters, given, limits, strict=True)
    ]


def _with_outliers(estimate: Candidate, sample: Sample, request: Request) -> Candidate:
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
