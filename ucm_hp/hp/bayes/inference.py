"""The Bayesian HP filter of de Alba and Gómez, with the trend integrated out."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ucm_hp.arrays import Floats, Seed
from ucm_hp.checks import generator, positive_number, whole_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.hp.bayes.bayes_result import BayesianHP
from ucm_hp.hp.bayes.graduation import Graduation, observation_weights
from ucm_hp.hp.bayes.posterior import Posterior
from ucm_hp.hp.bayes.priors import Prior, choose_prior
from ucm_hp.hp.bayes.sampler import CHAINS, sample
from ucm_hp.hp.doubts import looks_seasonal
from ucm_hp.models.arima import MAX_SEASON
from ucm_hp.progress import Advance, progress_bar
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import warn_if_misread

DEFAULT_DRAWS = 4000
# Paths are drawn for as many draws as 200 MB hold, but for no fewer than this.
_MOST_PATH_VALUES, _FEWEST_PATHS = 25_000_000, 400
_TABLE_POINTS = 100, 1500  # about how many the sampler tabulates, without and with a seasonal


def bayesian_hp(
    y: SeriesLike,
    *,
    season: int = 0,
    prior: Literal["de-alba-gomez"] | None = None,
    prior_lamb: float | None = None,
    prior_spread: float | None = None,
    kappa: float | None = None,
    weights: SeriesLike = None,
    log: bool = False,
    draws: int = DEFAULT_DRAWS,
    rng: Seed = None,
) -> BayesianHP:
    """The joint posterior of the HP trend and of λ.

    The cycle is white noise of precision κ, the trend's second differences are white noise of
    precision δ, and λ = δ/κ. The draws are nearly independent, and each costs O(len(y)).

    Parameters
    ----------
    y
        A pandas Series, an array or a list. NaN is a missing value, as is a date left out.
    season
        The number of observations in a year, to add Akaike's seasonal with precision τ.
    prior
        None is flat in ln κ and normal in log₁₀ λ, so that the units of `y` do not matter.
        "de-alba-gomez" is the paper's gamma priors and square difference matrix, where they do.
    prior_lamb
        The prior median of λ; by default the λ that `decompose` would use. Under the paper's prior
        with `kappa` fixed, it is the prior mean.
    prior_spread
        The default prior's standard deviation of log₁₀ λ, 2 unless given. In a long series the data
        outweigh the prior unless it is narrow, such as 0.1.
    kappa
        Fixes κ, in the units of the series (of 100·ln y with `log`).
    weights
        One for each value, which then has the precision κ times its weight, as in
        Whittaker-Henderson graduation. A weight of 0 leaves the value out.
    log
        Work on 100·ln y, so that the cycle is in percent.
    draws
        How many to return, from four chains together.
    rng
        A seed or a NumPy generator. The same seed gives the same draws.

    Examples
    --------
    >>> from ucm_hp import example
    >>> posterior = bayesian_hp(example("us-gdp"), log=True, rng=0)
    >>> bool(0.5 < np.median(posterior.draws["lamb"]) < 0.6)
    True
    >>> lower, upper = posterior.interval(0.95)
    >>> bool(((lower < posterior.trend) & (posterior.trend < upper)).all())
    True
    """
    data, draws = Sample.of(y, log), whole_number("draws", draws, CHAINS)
    warn_if_misread(data.timeline, frequency_matters=False)
    if (season := whole_number("season", season, 0, MAX_SEASON)) == 1:
        raise UcmError("season must be 0 for none, or 2 to 12: 4 for quarters, 12 for months.")
    if season and data.timeline.season and data.timeline.season % season:
        warn(
            f"The series has {data.timeline.season} observations a year, but season is {season}. "
            "Check that this is meant."
        )
    kappa = None if kappa is None else positive_number("kappa", kappa)
    checked = observation_weights(weights, data)
    chosen = choose_prior(prior, prior_lamb, prior_spread, kappa, data.timeline.per_year, checked)
    graduation = Graduation.of(data, checked, season, chosen.anchored)
    kept = min(max(_MOST_PATH_VALUES // graduation.size, _FEWEST_PATHS), draws)
    with progress_bar(_TABLE_POINTS[bool(season)] + draws + kept, "passes") as advance:
        posterior = _Marginal(graduation, chosen, kappa, advance).draw(draws, kept, generator(rng))
    if not season and looks_seasonal(data):
        warn(
            "The series looks seasonal, and its seasonal pattern will count as noise and raise λ. "
            f"Give season={data.timeline.season} (--season), or the adjusted series."
        )
    for message in posterior.doubts():
        warn(message)
    return BayesianHP(posterior)


@dataclass(frozen=True)
class _Marginal:
    """The posterior of (ln λ, ln ρ), with the trend, the seasonal and a free κ integrated out."""

    graduation: Graduation
    prior: Prior
    kappa: float | None
    advance: Advance

    def density(self, log_ratios: Floats) -> tuple[Floats, Floats]:
        """The log density, and the rate of κ's gamma distribution given the ratios."""
        squares, logdets = self.graduation.evaluate(log_ratios, self.advance)
        terms = self.prior.terms(log_ratios)
        rate = terms.rate + squares * self.graduation.scale**2 / 2
        of_kappa = self._shape * np.log(rate) if self.kappa is None else self.kappa * rate
        return terms.rest - logdets / 2 - of_kappa, rate

    def draw(self, count: int, kept: int, rng: np.random.Generator) -> Posterior:
        graduation = self.graduation
        log_ratios, rate, acceptance = sample(self.density, self._centre, count, rng)
        if self.kappa is None:
            kappa = rng.standard_gamma(self._shape, count) / rate
        else:
            kappa = np.full(count, self.kappa)
        lamb = np.exp(log_ratios[:, 0])
        draws = {"lamb": lamb, "kappa": kappa, "delta": lamb * kappa}
        if graduation.season:
            draws["tau"] = np.exp(log_ratios[:, 1]) * kappa
        draws["smoothness"] = graduation.smoothness(log_ratios[:, 0])
        for values in draws.values():
            values.flags.writeable = False

        precision = kappa[:kept] * graduation.scale**2
        paths, means = graduation.draw(log_ratios[:kept], precision, rng, self.advance)
        trend = slice(None, None, 1 + bool(graduation.season))
        for values in (paths, means):
            values *= graduation.scale
            values[..., trend] += graduation.line
        parts = {"trend": trend} | ({"seasonal": slice(1, None, 2)} if graduation.season else {})
        return Posterior(
            graduation,
            self.prior,
            self.kappa,
            draws,
            acceptance,
            {name: means[columns] for name, columns in parts.items()},
            {name: paths[:, columns] for name, columns in parts.items()},
        )

    @property
    def _centre(self) -> Floats:
        return self.prior.centre[: len(self.graduation.ranks)]

    @property
    def _shape(self) -> float:
        return self.prior.terms(self._centre[None]).shape + self.graduation.freedom / 2
