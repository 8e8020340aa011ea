"""The methods that Kaiser and Maravall compare theirs with, and their revisions.

Each is a fixed symmetric filter, applied to the series extended by some model's forecasts. "plain"
is HP, whose forecasts are implicitly those of its own IMA(2,2). "extended" is HP with the forecasts
of the series' model. "x11" also applies the linear X-11 seasonal adjustment first.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import reduce
from typing import Any, Literal

import numpy as np

from ucm_hp.arrays import Complexes, Floats
from ucm_hp.checks import proportion, whole_number
from ucm_hp.decomposition.options import known_model
from ucm_hp.errors import UcmError
from ucm_hp.estimation.fitting import fit_sample
from ucm_hp.estimation.request import Request
from ucm_hp.hp.plain import hpfilter
from ucm_hp.models.arima import Arima, mean_path, process_of
from ucm_hp.models.filters import Filter, default_filter, factor_of, high_pass
from ucm_hp.models.transfer import Transfer
from ucm_hp.series.sample import Sample, SeriesLike
from ucm_hp.series.timeline import Values
from ucm_hp.statespace.gains import compute_gains
from ucm_hp.statespace.smoother import smooth
from ucm_hp.statespace.system import assemble

Method = Literal["plain", "extended", "x11"]
_HENDERSON_TERMS = {4: 5, 12: 13}
_MOST_FREQUENCIES = 2**22


@dataclass(frozen=True, eq=False)
class BaselineRevisions:
    """The final cycle's spectrum and the revisions that lead to it, in the units of σ²."""

    _weights: Floats  # the revision's weights on the forecasting model's future one-step errors
    _innovations: Complexes  # the frequency response of those errors to the true innovations
    _spectrum: Floats

    @property
    def revision_variance(self) -> float:
        """The variance of the revision: the final estimate minus the real-time one."""
        return self.remaining(0)

    def remaining(self, later: int) -> float:
        """The variance of the revision that is left after `later` more observations."""
        size, tail = len(self._innovations), self._weights[whole_number("later", later, 0) :]
        leads = np.fft.ifft(tail * np.exp(1j * np.pi * np.arange(len(tail)) / size), size) * size
        return float(np.mean(np.abs(leads * self._innovations) ** 2))

    def periods_to_converge(self, share: float = 0.95) -> int:
        """Periods, the current one included, until `share` of the revision variance is gone."""
        allowed = (1 - proportion("share", share)) * self.revision_variance
        return 1 + next(k for k in range(len(self._weights) + 1) if self.remaining(k) <= allowed)

    def correlation_se(self, nobs: int) -> float:
        """Bartlett's standard error of the correlation between two unrelated such cycles."""
        return float(
            np.sqrt(np.mean(self._spectrum**2) / whole_number("nobs", nobs, 2))
            / self._spectrum.mean()
        )


@dataclass(frozen=True, eq=False)
class Baseline:
    """The `cycle` and `trend` of the `adjusted` series, and the `model` that extended it."""

    cycle: Values
    trend: Values
    adjusted: Values
    model: Arima
    _method: Method
    _lamb: float
    _season: int

    @property
    def revisions(self) -> BaselineRevisions:
        return baseline_revisions(
            self.model, self._method, lamb=self._lamb, season=self._season or None
        )


def baseline(
    y: SeriesLike,
    method: Method = "extended",
    model: Any = None,
    *,
    lamb: float | None = None,
    log: bool = False,
    horizon: int | None = None,
) -> Baseline:
    """HP on the series extended with ARIMA forecasts and backcasts, or on its X-11 adjustment.

    Parameters
    ----------
    method
        "plain", "extended" or "x11". X-11 is its default linear filter, for quarters or months.
    model
        An `Arima`, a fit, an order (p, d, q), or None to have it chosen.
    lamb
        By default the value for the series' frequency.
    horizon
        The number of forecasts and of backcasts. By default as many as make a difference, which
        gives the estimate of `decompose` for a model without seasonal terms.

    Examples
    --------
    >>> from ucm_hp import example
    >>> round(float(baseline(example("us-gdp"), "extended", (1, 1, 0), log=True).cycle.iloc[-1]), 2)
    -2.66
    """
    sample = Sample.of(y, log)
    filter = default_filter(sample.timeline.per_year) if lamb is None else Filter.hp(lamb)
    if model is None or isinstance(model, tuple | list):
        model = fit_sample(sample, Request(order=model))
    model = known_model(model)
    season = sample.timeline.season or model.season
    weights = _adjustment(method, season)
    if horizon is None:
        horizon = min(int(np.log(1e-13) / np.log(abs(factor_of(filter).zeros[0]))) + 2, 100_000)
    horizon = 0 if method == "plain" else whole_number("horizon", horizon, 0)
    reach = horizon + len(weights) // 2
    extended = sample.values if method == "plain" else _extend(sample.values, model, reach)
    adjusted = np.convolve(extended, weights, "valid")
    cycle, trend = hpfilter(adjusted, filter.lamb)
    inside, wrap = slice(horizon, len(adjusted) - horizon), sample.timeline.wrap
    parts = (
        wrap(cycle[inside], "cycle"),
        wrap(trend[inside], "trend"),
        wrap(adjusted[inside], "adjusted"),
    )
    return Baseline(*parts, model, method, filter.lamb, season)


def baseline_revisions(
    model: Any, method: Method = "extended", *, lamb: float | None = None, season: int | None = None
) -> BaselineRevisions:
    """The revisions of a baseline method when the series follows `model`, without data.

    `season` is 4 or 12; by default the model's, or 4.

    Examples
    --------
    >>> plain, extended = (baseline_revisions(Arima(d=1), m) for m in ("plain", "extended"))
    >>> round(plain.revision_variance / extended.revision_variance, 2)
    1.75
    """
    model = known_model(model)
    season = season or model.season or 4
    filter = default_filter(season) if lamb is None else Filter.hp(lamb)
    weights, truth = _adjustment(method, season), process_of(model).transfer
    if model.seasonal_d > (method == "x11") or model.d + model.seasonal_d > (
        2 if method == "plain" else 4
    ):
        raise UcmError(
            f'The "{method}" cycle does not remove the unit roots of {model}, so its revisions '
            "have "
            'no finite variance. A seasonal difference needs "x11", and plain HP allows d ≤ 2.'
        )
    extending = process_of(filter.implied_model()).transfer if method == "plain" else truth

    # Weights by an FFT, on frequencies that fall between the unit roots.
    slowest = max(map(abs, factor_of(filter).zeros + process_of(model).stationary.poles))
    size = int(min(2 ** np.ceil(np.log2(max(80 / (1 - slowest), 2048))), _MOST_FREQUENCIES))
    omega = 2 * np.pi * (np.arange(size) + 0.5) / size
    lags = np.arange(len(weights)) - len(weights) // 2
    gain = high_pass(filter).spectrum(omega) * sum(
        w * np.cos(lag * omega) for w, lag in zip(weights, lags, strict=True)
    )
    leads = np.arange(1, size // 2)
    response = (
        np.fft.fft(gain * _response(extending, omega))[leads]
        * np.exp(-1j * np.pi * leads / size)
        / size
    )
    innovations = model.sigma2**0.5 * _response(truth / extending, omega)
    return BaselineRevisions(response.real, innovations, gain**2 * model.spectrum(omega))


def x11_weights(season: int) -> Floats:
    """The symmetric weights of X-11's default additive seasonal adjustment."""

    def every_season(*terms: int) -> Floats:
        average = reduce(np.convolve, [np.full(count, 1 / count) for count in terms])
        return np.asarray(np.kron(average, np.eye(season)[0])[: 1 - season])

    def complement(*filters: Floats) -> Floats:
        weights = -reduce(np.convolve, filters)
        weights[len(weights) // 2] += 1
        return np.asarray(weights)

    detrend = complement(np.full(season, 1 / season), np.full(2, 0.5))
    half = _HENDERSON_TERMS[season] // 2
    n, j = half + 2, np.arange(-half, half + 1)
    henderson = (
        ((n - 1) ** 2 - j**2) * (n**2 - j**2) * ((n + 1) ** 2 - j**2) * (3 * n**2 - 16 - 11 * j**2)
    )
    first_pass = complement(detrend, every_season(3, 3), detrend)
    return complement(
        detrend, every_season(3, 5), complement(henderson / henderson.sum(), first_pass)
    )


def _adjustment(method: str, season: int) -> Floats:
    if method not in ("plain", "extended", "x11"):
        raise UcmError(f'method must be "plain", "extended" or "x11", not {method!r}.')
    if method == "x11" and season not in _HENDERSON_TERMS:
        raise UcmError("X-11 needs quarterly or monthly dates, or a model whose season is 4 or 12.")
    return x11_weights(season) if method == "x11" else np.ones(1)


def _extend(values: Floats, model: Arima, reach: int) -> Floats:
    """The series with `reach` backcasts and forecasts, and its gaps interpolated."""
    padded = np.pad(values, reach, constant_values=np.nan)
    system, path = assemble({"series": process_of(model)}), mean_path(model, len(padded))
    gains = compute_gains(system, system.design[None], ~np.isnan(padded))
    return np.where(
        np.isnan(padded), smooth(gains, (padded - path)[None])[1].mean[0, 0] + path, padded
    )


def _response(transfer: Transfer, omega: Floats) -> Complexes:
    lag, response = np.exp(-1j * omega), np.full(len(omega), complex(transfer.scale))
    for root in transfer.zeros:
        response *= 1 - root * lag
    for root in transfer.poles:
        response /= 1 - root * lag
    return response
