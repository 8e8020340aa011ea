"""λ by maximum likelihood in HP's own model: a smooth trend plus white noise."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

import numpy as np

from ucm_hp.decomposition.estimates import normal_quantile
from ucm_hp.errors import warn
from ucm_hp.estimation.hypotheses import LjungBox, ljung_box
from ucm_hp.estimation.likelihood import standardized_innovations
from ucm_hp.hp.bayes.graduation import Graduation, observation_weights
from ucm_hp.hp.doubts import number
from ucm_hp.hp.lambdas.peaks import Curve
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample, SeriesLike

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# λ is sought from 1/_REACH to _REACH × length⁴. Outside that range the likelihood is flat.
_REACH = 1e10
# An interior maximum must beat the boundary by this much log-likelihood per observation; less is
# rounding error.
_TIE = 1e-8
_FAR = 10.0  # the factor from the usual λ beyond which an estimate needs explaining
_SIGNIFICANCE = 0.05


class Profile(NamedTuple):
    """The profile log-likelihood, as a `curve` in ln λ, and the checks of its maximum."""

    sample: Sample
    per_year: float | None
    curve: Curve
    usual: float  # the λ with a cutoff of 9.92 years, or of two observations if that is longer
    is_far: bool  # the estimate is more than _FAR times above or below that
    is_rejected: bool  # the residuals fail the Ljung-Box test


@dataclass(frozen=True, eq=False, repr=False)
class LambdaEstimate:
    """The result of `estimate_lambda`.

    Attributes
    ----------
    lamb
        The estimate, which is 0 or infinite on a boundary.
    cycle_variance, trend_variance
        The variances of the noise and of the trend's second differences, whose ratio is λ.
    loglik
        The log-likelihood given the first two values.
    ljung_box
        The test of the residuals, with `statistic`, `pvalue` and `lags`.
    """

    lamb: float
    cycle_variance: float
    trend_variance: float
    loglik: float
    ljung_box: LjungBox
    _profile: Profile

    @property
    def boundary(self) -> Literal["zero", "infinity"] | None:
        """Where the likelihood is highest, if that is not at a positive, finite λ."""
        return "zero" if self.lamb == 0 else "infinity" if math.isinf(self.lamb) else None

    def interval(self, level: float = 0.95) -> tuple[float, float]:
        """The least and the greatest λ that a likelihood-ratio test does not reject."""
        lower, upper = self._profile.curve.span_above(normal_quantile(level) ** 2 / 2)
        return min(math.exp(lower), self.lamb), max(math.exp(upper), self.lamb)

    def summary(self) -> str:
        """The estimate, its interval, and whether the model behind it fits."""
        from ucm_hp.report.lambda_report import summarize_estimate

        return summarize_estimate(self)

    def plot(self, *, ax: Axes | None = None) -> Figure:
        """The profile likelihood of λ."""
        from ucm_hp.report.lambda_plots import likelihood_chart

        return likelihood_chart(self).figure(None, ax)

    def __repr__(self) -> str:
        return f"<LambdaEstimate: lambda = {number(self.lamb)}>"


def profile_of(estimate: LambdaEstimate) -> Profile:
    """The internal profile likelihood of a public result."""
    return estimate._profile  # noqa: SLF001 (other modules use this accessor)


def doubts(estimate: LambdaEstimate) -> Iterator[str]:
    """The reasons, if any, why this λ may not suit the measurement of a business cycle."""
    profile, lamb = profile_of(estimate), number(estimate.lamb)
    if estimate.boundary:
        meaning = (
            "no white noise, and the trend is the series itself"
            if estimate.boundary == "zero"
            else "no change of slope, and the trend is a straight line"
        )
        yield (
            f"The likelihood is highest on the boundary, at λ = {lamb}: it finds {meaning}. "
            "Choose λ by its cutoff instead."
        )
    far = f"λ = {lamb} is far from the usual {number(profile.usual).replace(',', '')}"
    if profile.is_rejected:
        opening = f"{far}, and " if profile.is_far else ""
        yield (
            f"{opening}HP's own model does not fit: its residuals are autocorrelated (Ljung-Box "
            f"p = {estimate.ljung_box.pvalue:.2g}). It takes the cycle for white noise, which a "
            "business cycle or a seasonal is not. To measure a cycle, choose λ by its cutoff."
        )
    elif profile.is_far and not estimate.boundary:
        yield (
            f"{far}. The residuals do not reject HP's own model, but its cycle is white noise, "
            "so this λ separates noise and leaves any persistent cycle in the trend."
        )


def estimate_lambda(y: SeriesLike, *, log: bool = False) -> LambdaEstimate:
    """The λ under which HP's own model makes the series most likely.

    The model is a trend whose second differences are white noise, plus a white-noise cycle, with
    an exact diffuse start. A warning says when the maximum is on a boundary, or when it is far
    from the usual λ and the model does not fit.

    Parameters
    ----------
    y
        A pandas Series, an array or a list. NaN is a missing value, as is a date left out.
    log
        Work on 100·ln y.

    Examples
    --------
    >>> y = Filter.hp(1600).implied_model().simulate(400, rng=1)
    >>> lower, upper = estimate_lambda(y).interval(0.95)
    >>> lower < 1600 < upper
    True
    """
    sample = Sample.of(y, log)
    result = most_likely(sample, sample.timeline.per_year)
    if result.boundary or (profile_of(result).is_rejected and profile_of(result).is_far):
        warn(" ".join(doubts(result)))
    return result


def most_likely(sample: Sample, per_year: float | None) -> LambdaEstimate:
    """The estimate without its warnings, for data whose frequency may be known from elsewhere."""
    dates = np.flatnonzero(~np.isnan(sample.values))
    graduation = Graduation.of(sample, observation_weights(None, sample))
    count, scale = graduation.freedom, graduation.scale
    # Graduation puts a flat prior on the trend's start. Conditioning on the first two values
    # instead adds the log of the number of periods between them.
    constant = math.log(dates[1] - dates[0]) - count * math.log(
        scale * math.sqrt(2 * math.pi * math.e / count)
    )

    def loglik(log_lamb: float) -> float:
        (squares,), (logdet,) = graduation.evaluate(np.array([[log_lamb]]))
        return constant - (count * math.log(squares) + float(logdet)) / 2

    curve = Curve.of(loglik, -math.log(_REACH), math.log(_REACH * len(sample.values) ** 4))
    edge = 0 if curve.values[0] >= curve.values[-1] else -1
    is_inside = curve.highest > curve.values[edge] + _TIE * len(sample.values)
    best = curve.best if is_inside else float(curve.points[edge])
    lamb = math.exp(best) if is_inside else math.inf if edge else 0.0
    noise = float(graduation.evaluate(np.array([[best]]))[0][0]) * scale**2 / count

    # Past 1e30 the model's roots round to one, and the residuals have long stopped changing.
    model = Filter.hp(min(math.exp(best), 1e30)).implied_model()
    residuals = standardized_innovations(model, (sample.values - graduation.line)[None] / scale)
    test = ljung_box(residuals[0][0], max(8, 2 * sample.timeline.season), 1)
    usual = Filter.hp(period=max(Filter.hp().period * (per_year or 4) / 4, 2.0)).lamb
    is_far = not 1 / _FAR < lamb / usual < _FAR
    return LambdaEstimate(
        lamb=lamb,
        cycle_variance=noise if lamb else 0.0,
        trend_variance=0.0 if math.isinf(lamb) else noise / math.exp(best),
        loglik=loglik(best),
        ljung_box=test,
        _profile=Profile(sample, per_year, curve, usual, is_far, test.pvalue < _SIGNIFICANCE),
    )
