"""What `fit_arima` returns."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.checks import whole_number
from ucm_hp.estimation.candidate import Candidate
from ucm_hp.estimation.effects import Effects
from ucm_hp.estimation.hypotheses import LjungBox, SeasonalityTest, ljung_box, usual_lags
from ucm_hp.estimation.likelihood import DRIFT, Pulse
from ucm_hp.estimation.order_choice import objection
from ucm_hp.estimation.treatments import Excluded, Outlier, describe_pulses, kind_of
from ucm_hp.models.arima import Arima
from ucm_hp.series.timeline import Timeline, Values


class Guard(NamedTuple):
    """What the guard against shocks has learnt of a series, and keeps when more data come.

    `first_scale` is the standard deviation by which the earliest errors are judged; None judges
    each by those before it. `volatility` is each date's standard deviation over the model's σ; it
    is 1 at any later date.
    """

    first_scale: float | None = None
    volatility: Floats | None = None


@dataclass(frozen=True, eq=False)
class Choice:
    """The `chosen` model among all that were tried, and the dates to which they were fitted.

    The default adds its `guard`, and a `sigma2` of recent errors in place of the whole sample's.
    """

    chosen: Candidate
    ranked: tuple[Candidate, ...]
    timeline: Timeline
    excluded: Excluded
    seasonality: SeasonalityTest | None = None
    effects: Effects = field(default_factory=Effects)
    log: bool = False
    guard: Guard | None = None
    sigma2: float | None = None

    @cached_property
    def model(self) -> Arima:
        chosen = self.chosen
        if self.sigma2 is None:
            return chosen.model
        return chosen.model_at(chosen.parameters, self.sigma2)

    @property
    def method(self) -> str:
        """How the model came about, in words."""
        if self.guard is None:
            return "chosen by BIC" if len(self.ranked) > 1 else "fitted"
        note = self.chosen.note
        return f"the robust default ({note})" if note else "the robust default"


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit:
    """A fitted ARIMA model. Under the guard, it is that of the series less its shocks."""

    _choice: Choice

    @property
    def seasonality(self) -> SeasonalityTest | None:
        """The test that decided for or against seasonal terms, if one did."""
        return self._choice.seasonality

    @property
    def log(self) -> bool:
        """Whether the model is of 100·ln y."""
        return self._choice.log

    @property
    def model(self) -> Arima:
        return self._choice.model

    @property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood of the differenced series."""
        return self._choice.chosen.loglik

    @property
    def aic(self) -> float:
        return self._choice.chosen.aic

    @property
    def bic(self) -> float:
        return self._choice.chosen.bic

    @property
    def nobs(self) -> int:
        """The observed values, less those that the differencing takes."""
        return self._choice.chosen.likelihood.nobs

    @property
    def converged(self) -> bool:
        return bool(self._choice.chosen.optimum.converged)

    @property
    def params(self) -> pd.Series[float]:
        """The coefficients, named ar1, ma1, sar1, sma1, drift, then each effect and outlier.

        Under the default, whose growth drifts, "drift" is mean growth at the end of the sample.
        """
        chosen = self._choice.chosen
        growth = chosen.mean_growth
        return self._named(chosen.parameters, growth and growth[0], "estimate")

    @property
    def stderr(self) -> pd.Series[float]:
        """Standard errors from the observed information; NaN for an MA part at a unit root."""
        errors = np.sqrt(np.diag(self._choice.chosen.covariance))
        errors[np.flatnonzero(self._choice.chosen.at_bound)] = np.nan
        growth = self._choice.chosen.mean_growth
        return self._named(errors, growth and growth[1] * self.model.sigma2**0.5, "stderr")

    @property
    def residuals(self) -> Values:
        """One-step errors, scaled to the variance σ²; NaN at gaps and in the diffuse start."""
        return self._choice.timeline.wrap(self._choice.chosen.regression.residuals, "residual")

    @cached_property
    def outliers(self) -> tuple[Outlier, ...]:
        estimate = self._choice.chosen
        return describe_pulses(
            estimate.likelihood.pulses,
            estimate.pulse_sizes,
            estimate.pulse_tvalues,
            self._choice.timeline,
        )

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, the best first. `note` names it, or gives an objection."""
        rows = [
            {
                "order": (p, fit.likelihood.integration.d, q),
                "seasonal_order": (
                    sp,
                    fit.likelihood.integration.seasonal_d,
                    sq,
                    self.model.season,
                ),
                "loglik": fit.loglik,
                "aic": fit.aic,
                "bic": fit.bic,
                "converged": bool(fit.optimum.converged),
                "note": self._note(fit),
            }
            for fit in self._choice.ranked
            for p, q, sp, sq in [fit.orders]
        ]
        return pd.DataFrame(rows)

    def ljung_box(self, lags: int | None = None) -> LjungBox:
        """Test the residuals for autocorrelation, by default over two years or 8 lags."""
        fitted = self._choice.chosen.freedom
        if lags is None:
            lags = usual_lags(self.model.season or self._choice.timeline.season, fitted)
        return ljung_box(
            self._choice.chosen.regression.residuals, whole_number("lags", lags, 1), fitted
        )

    def summary(self) -> str:
        """The coefficients with their standard errors, and the fit's statistics."""
        from ucm_hp.report.fit_summary import summarize_fit

        return summarize_fit(self)

    def __repr__(self) -> str:
        return f"<ArimaFit {self.model}, log-likelihood {self.loglik:.3f}>"

    def _note(self, candidate: Candidate) -> str:
        if candidate.note is not None:
            return candidate.note
        return objection(candidate) if len(self._choice.ranked) > 1 else ""

    def _named(self, figures: Floats, drift: float | None, title: str) -> pd.Series[float]:
        names, values = self._names, figures.tolist()
        if drift is not None:
            after_arma = sum(self._choice.chosen.orders)
            names.insert(after_arma, DRIFT)
            values.insert(after_arma, drift)
        return pd.Series(values, names, float, title)

    @property
    def _names(self) -> list[str]:
        likelihood = self._choice.chosen.likelihood
        blocks = zip(("ar", "ma", "sar", "sma"), self._choice.chosen.orders, strict=True)
        names = [f"{prefix}{lag + 1}" for prefix, order in blocks for lag in range(order)]
        label = self._choice.timeline.label
        return names + [
            f"{kind_of(name)} {label(name.position)}" if isinstance(name, Pulse) else str(name)
            for name in likelihood.names
        ]


def choice_of(fit: ArimaFit) -> Choice:
    """The internal record of a public fit."""
    return fit._choice  # noqa: SLF001 (other modules use this accessor)
