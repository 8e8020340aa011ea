"""What the user fixed about a model, and the season and differences that follow from it."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.checks import whole_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.estimation.calendar_terms import (
    DAY_OF_WEEK,
    days_a_week,
    in_whole_weeks,
    most_harmonics,
    weekdays_in,
)
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.hypotheses import (
    SeasonalityTest,
    autocorrelations,
    choose_differences,
    detect_seasonality,
    detect_weekly_pattern,
)
from ucm_hp.estimation.likelihood import Integration, Orders, Pulse
from ucm_hp.estimation.treatments import Excluded
from ucm_hp.estimation.yearly_season import find_yearly_season
from ucm_hp.models.arima import MAX_INTEGRATION, MAX_SEASON
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

FEWEST_FOR_A_CHOICE = 8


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
    effects: Effects = field(default_factory=Effects)


class Frame(NamedTuple):
    """The differencing, and (p, q) and (P, Q) unless they are to be chosen."""

    integration: Integration
    regular: tuple[int, int] | None
    seasonal: tuple[int, int] | None

    @property
    def pilot(self) -> Orders:
        """The orders, with the airline model's where they are open."""
        return Orders(*(self.regular or (0, 1)), *(self.seasonal or (0, 1)))


def decide_season(
    sample: Sample, values: Floats, request: Request
) -> tuple[int, SeasonalityTest | None]:
    """The length of the season that the model is to have, or 0."""
    seasonal, timeline = request.seasonal, sample.timeline
    if request.seasonal_order is not None:
        *counts, season = _seasonal_orders(request)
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
        season = timeline.season or days_a_week(timeline)
        if not season and not most_harmonics(timeline):
            raise UcmError(
                "seasonal=True needs dates, from half-yearly to daily. For other data give the "
                "season's length, such as seasonal=4 (--seasonal-order 0,1,1,4)."
            )
        return season, None
    if request.checks_seasonality:
        warn_if_seasonal(sample, request.effects)
    return 0, None


def decide_fixed_seasons(
    sample: Sample, values: Floats, request: Request
) -> tuple[list[str], SeasonalityTest | None]:
    """The terms for the seasons of weekly and daily data that an ARIMA model does not take."""
    timeline, seasonal = sample.timeline, request.seasonal
    is_forced = isinstance(seasonal, bool | np.bool_) and bool(seasonal)
    is_chosen = seasonal is None and request.order is None
    if not (is_forced or is_chosen or request.effects.is_open) or not most_harmonics(timeline):
        return [], None
    if seasonal is not None and not seasonal:
        return [], None
    # Where the index skips holidays, a week is no fixed number of dates, so no ARIMA takes it.
    is_week_forced = bool(seasonal) and (not is_forced or bool(days_a_week(timeline)))
    has_week = is_week_forced or any(_seasonal_orders(request)[:3])
    found = _fixed_seasons(sample, values, request.effects, has_week)
    # In daily data, seasonal=True means the week.
    terms = [
        term
        for term, test in found.items()
        if test.is_seasonal or (is_forced and not days_a_week(timeline))
    ]
    return terms, min(
        found.values(), key=lambda test: np.nan_to_num(test.pvalue, nan=2), default=None
    )


def _fixed_seasons(
    sample: Sample, values: Floats, named: Effects, has_week: bool
) -> dict[str, SeasonalityTest]:
    """The test of each season that is not allowed for yet, under the term that would remove it."""
    timeline, tests = sample.timeline, {}
    week = len(weekdays_in(timeline))
    if week > 1 and not has_week and DAY_OF_WEEK not in named.terms:
        tests[DAY_OF_WEEK] = detect_weekly_pattern(in_whole_weeks(values, timeline), week)
    if most_harmonics(timeline) and not any(term.startswith("harmonics") for term in named.terms):
        yearly = find_yearly_season(values, timeline)
        tests[f"harmonics[{yearly.harmonics}]"] = yearly.test
    return tests


def warn_if_seasonal(sample: Sample, effects: Effects | None = None) -> None:
    """For a model without seasonal terms that the user imposed, beside these effects."""
    season, effects = sample.timeline.season, effects or Effects()
    values = less_effects(sample.values, effects, sample.timeline)
    if season:
        tests, cure = [detect_seasonality(values, season)], "seasonal=True (--seasonal)"
    else:
        tests = list(_fixed_seasons(sample, values, effects, False).values())
        cure = "calendar=True (--calendar)"
    if pvalues := [test.pvalue for test in tests if test.is_seasonal]:
        warn(
            f"The series looks seasonal (p = {min(pvalues):.1g}) but the model is not, so the "
            f"seasonal pattern will end up in the cycle. Let the model be chosen, or ask for "
            f"{cure}."
        )


def less_effects(values: Floats, effects: Effects, timeline: Timeline) -> Floats:
    """The series less a rough estimate of the effects, for the tests that come before a fit."""
    if not effects.names:
        return values
    values, columns = values - effects.prior(timeline), effects.columns(timeline)
    dates = np.flatnonzero(~np.isnan(values))
    if len(dates) < FEWEST_FOR_A_CHOICE:
        return values
    design = np.vstack([np.ones(len(dates)), dates, columns[:, dates]])

    def cleaned(persistence: float) -> Floats:
        changes = design[:, 1:] - persistence * design[:, :-1]
        target = values[dates[1:]] - persistence * values[dates[:-1]]
        norms = np.maximum(np.linalg.norm(changes, axis=1), 1e-300)
        sizes = np.linalg.lstsq(changes.T / norms, target, rcond=1e-9)[0] / norms
        return np.asarray(values - sizes[2:] @ columns)

    # Cochrane and Orcutt's step: differences alone measure a shift in a stationary series badly.
    return cleaned(float(autocorrelations(cleaned(1.0), 1)[0]))


def frame_of(cleaned: Floats, season: int, request: Request, regressors: int) -> Frame:
    """Check the orders, choose d if it is open, and see that the series is long enough."""
    count = int(np.isfinite(cleaned).sum())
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
        regular, needed = None, FEWEST_FOR_A_CHOICE
        most = max(request.most_differences - seasonal_d, 0)
        # Beside a seasonal difference there is always a regular one, as in the airline model:
        # if it is not needed, the MA part undoes it.
        d = min(most, 1) if seasonal_d or count < needed else choose_differences(cleaned, most)
    drift = d + seasonal_d <= 1 if request.drift is None else bool(request.drift)
    integration = Integration(d, seasonal_d, season, drift)
    needed += integration.lost + season + drift + regressors
    if count < needed:
        raise too_short(count, needed)
    return Frame(integration, regular, seasonal)


def too_short(count: int, needed: int) -> UcmError:
    return UcmError(
        f"The series is too short: it has {count} usable values, and this model needs at least "
        f"{needed}. Add data, or give a smaller model or one with known parameters."
    )


def _seasonal_orders(request: Request) -> list[int]:
    given = (0, 0, 0, 0) if request.seasonal_order is None else request.seasonal_order
    return _orders("seasonal_order", given, "(P, D, Q, s)", (2, 2, 2, MAX_SEASON))


def _orders(name: str, given: object, form: str, limits: tuple[int, ...]) -> list[int]:
    if not isinstance(given, tuple | list | np.ndarray) or len(given) != len(limits):
        raise UcmError(f"{name} must be {form}, not {given!r}.")
    letters = form.strip("()").split(", ")
    return [
        whole_number(f"In {name}, {letter}", value, 0, limit)
        for letter, value, limit in zip(letters, given, limits, strict=True)
    ]
