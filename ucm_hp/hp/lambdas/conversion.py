"""The λ that does at one frequency what a given λ does at another (Maravall and del Río)."""

import math
from fractions import Fraction
from typing import Any, Literal, TypeAlias

import numpy as np

from ucm_hp.checks import positive_number
from ucm_hp.decomposition.options import known_model
from ucm_hp.decomposition.steady_state import split_known
from ucm_hp.errors import UcmError
from ucm_hp.hp.lambdas.blocks import Blocks
from ucm_hp.hp.lambdas.peaks import Curve
from ucm_hp.hp.lambdas.spectral_peak import dominant_period, lambda_for_dominant_period
from ucm_hp.hp.lambdas.stram_wei import (
    Aggregation,
    aggregation_matrix,
    convert_model,
    periods_in_one,
    summations,
)
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample, SeriesLike

Method: TypeAlias = Literal["period", "ravn-uhlig", "covariance", "peak", "distance"]

METHODS: tuple[Method, ...] = ("period", "ravn-uhlig", "covariance", "peak", "distance")
# The autocovariances of Δ²y at lags 0 to 2, per unit of the trend's and of the cycle's variance.
_HP_COVARIANCES = np.array([[1, 6], [0, -4], [0, 1]], dtype=object)


def convert_lambda(
    lamb: float,
    from_freq: float,
    to_freq: float,
    *,
    method: Method = "period",
    aggregation: Aggregation = "sum",
    model: Any = None,
    y: SeriesLike = None,
) -> float:
    """The HP λ at `to_freq` that comes closest to `lamb` at `from_freq`.

    No λ is exactly equivalent, since the aggregate of an HP cycle is not an HP cycle.

    Parameters
    ----------
    lamb
        The smoothing parameter at `from_freq`.
    from_freq, to_freq
        Observations a year. Their ratio need not be a whole number.
    method
        "period" keeps the cutoff in years. "ravn-uhlig" scales λ by the fourth power of the ratio
        of the frequencies. "covariance" matches the autocovariances of HP's own model by least
        squares. "peak" keeps the period at which the cycle's spectrum peaks under `model`.
        "distance" makes the direct and the aggregated cycle of `y` as close as they can be.
    aggregation
        "sum" for flows and averages, "sample" for stocks. The first two methods do not use it.
    model
        For "peak" only: the series' model at `from_freq`, as `convert_model` takes it.
    y
        For "distance" only: the series at the finer of the two frequencies.

    Examples
    --------
    >>> round(convert_lambda(1600, 4, 12)), round(convert_lambda(1600, 4, 1), 2)
    (129120, 6.66)
    >>> round(convert_lambda(1600, 4, 1, method="covariance"), 2)
    7.19
    """
    lamb = positive_number("The smoothing parameter λ (lamb)", lamb)
    step = periods_in_one(from_freq, to_freq)
    summations(2, aggregation)
    if method not in METHODS:
        raise UcmError(f"There is no method {method!r}. Choose from {', '.join(METHODS)}.")
    if method == "peak" and model is None:
        raise UcmError(
            'The method "peak" needs the model at from_freq, such as model=Arima(d=1) or '
            "model=fit_arima(y, (0, 1, 1))."
        )
    if method == "distance" and y is None:
        raise UcmError('The method "distance" needs y, the series at the finer frequency.')
    if step == 1:
        return lamb
    if not 1e-200 < lamb < 1e200:
        raise UcmError(f"λ = {lamb:g} is too extreme to convert. Give one from 1e-200 to 1e200.")
    if method == "period":
        return _by_period(lamb, float(step))
    if method == "covariance":
        return _by_covariances(lamb, step, aggregation)
    if method == "peak":
        return _by_peak(lamb, from_freq, to_freq, aggregation, model)
    if method == "distance":
        return _by_distance(lamb, from_freq, to_freq, aggregation, y)
    return float(Fraction(lamb) / step**4)


def _by_period(lamb: float, step: float) -> float:
    period = Filter.hp(lamb).period
    if math.isnan(period):
        raise UcmError(
            f"λ = {lamb:g} is below 1/16, so the gain never falls to one half and there is no "
            'cutoff to keep. Use the method "ravn-uhlig".'
        )
    if period / step < 2 - 1e-12:
        raise UcmError(
            f"The cutoff of λ = {lamb:g} is {period / step:.3g} observations at the new frequency, "
            "and no cycle shorter than 2 can be seen there. Start from a larger λ."
        )
    return Filter.hp(period=max(period / step, 2.0)).lamb


def _by_covariances(lamb: float, step: Fraction, aggregation: str) -> float:
    """Maravall and del Río's equation (3.5): match three autocovariances at the lower frequency."""
    aggregated = aggregation_matrix(max(step, 1 / step), 2, aggregation) @ _HP_COVARIANCES
    given, wanted = (aggregated, _HP_COVARIANCES) if step > 1 else (_HP_COVARIANCES, aggregated)
    (a, b), (_, c) = wanted.T @ wanted
    first, second = wanted.T @ given @ np.array([1, Fraction(lamb)])
    trend, cycle = c * first - b * second, a * second - b * first  # Cramer's rule
    if trend <= 0 or cycle <= 0:
        raise UcmError(
            f"Least squares on the covariances gives a negative variance for λ = {lamb:g} at these "
            'frequencies, so it gives no λ. Start from a larger λ, or use the method "ravn-uhlig".'
        )
    return float(cycle / trend)


def _by_peak(
    lamb: float, from_freq: float, to_freq: float, aggregation: Aggregation, model: Any
) -> float:
    converted = convert_model(model, from_freq, to_freq, aggregation=aggregation)
    period = dominant_period(split_known(model, Filter.hp(lamb), None)) * to_freq / from_freq
    if not period > 2:
        cause = "has no peak" if math.isnan(period) else "peaks at too short a period"
        raise UcmError(
            f"Under {known_model(model)} and λ = {lamb:g} the cycle's spectrum {cause} to keep at "
            f'{to_freq:g} observations a year. Use a larger λ, or the method "period".'
        )
    return lambda_for_dominant_period(period, converted)


def _by_distance(
    lamb: float, from_freq: float, to_freq: float, aggregation: Aggregation, y: SeriesLike
) -> float:
    """Maravall and del Río's equation (7.1), minimised over the λ that is not given."""
    fine, coarse = max(from_freq, to_freq), min(from_freq, to_freq)
    blocks = Blocks.of(Sample.of(y), fine, coarse, aggregation)
    given, wanted = blocks.indirect, blocks.direct
    if from_freq < to_freq:
        given, wanted = wanted, given
    target = given(lamb)
    size = float(np.nanmax(np.abs(target)))
    if size <= 1e-13 * np.nanmax(np.abs(blocks.values)):
        raise UcmError(
            f"At λ = {lamb:g} the series has no cycle to match: it is a straight line, or λ is too "
            'small. Check the series, or use the method "period".'
        )

    def closeness(log_lamb: float) -> float:
        return -float(np.nansum(np.square((wanted(math.exp(log_lamb)) - target) / size)))

    # Sampling noisy data moves λ from Ravn and Uhlig's value by up to the ratio of the frequencies.
    centre, reach = math.log(lamb * (to_freq / from_freq) ** 4), 12 + math.log(fine / coarse)
    curve = Curve.of(closeness, centre - reach, centre + reach)
    if max(curve.values[[0, -1]]) >= curve.highest * (1 + 1e-6) - 1e-20:
        raise UcmError(
            "The distance between the direct and the aggregated cycle has no minimum: it stays "
            "level or keeps falling as λ goes to 0 or to infinity. The series is too short or too "
            'noisy for this λ; use the method "period".'
        )
    return math.exp(curve.best)
