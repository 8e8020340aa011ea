"""What `fit_arima` returns."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ucm_hp.checks import whole_number
from ucm_hp.decomposition.shocks import Excluded, Outlier, describe_shocks, kind_of
from ucm_hp.decomposition.timeline import Timeline, Values
from ucm_hp.estimation.estimate import Estimate
from ucm_hp.estimation.hypotheses import LjungBox, SeasonalityTest, ljung_box, usual_lags
from ucm_hp.estimation.selection import objection
from ucm_hp.models.arima import Arima

AT_BOUND = "An MA root is on the unit circle, a sign of needless differences or terms."


@dataclass(frozen=True, eq=False, repr=False)
class ArimaFit:
    """An ARIMA model fitted by exact maximum likelihood.

    `seasonality` is the test that decided for or against seasonal terms, if one did.
    """

    _estimate: Estimate
    _ranked: tuple[Estimate, ...]
    _timeline: Timeline
    _excluded: Excluded
    seasonality: SeasonalityTest | None = None

    @property
    def model(self) -> Arima:
        return self._estimate.model

    @property
    def loglik(self) -> float:
        """The exact Gaussian log-likelihood of the differenced series."""
        return self._estimate.loglik

    @property
    def aic(self) -> float:
        return self._estimate.aic

    @property
    def bic(self) -> float:
        return self._estimate.bic

    @property
    def nobs(self) -> int:
        """The observed values, less those that the differencing takes."""
        return self._estimate.likelihood.nobs

    @property
    def converged(self) -> bool:
        return bool(self._estimate.optimum.converged)

    @property
    def params(self) -> pd.Series[float]:
        """The coefficients, named ar1, ma1, sar1, sma1, drift, and the outliers' sizes."""
        return pd.Series(self._estimate.parameters, self._names, name="estimate", copy=True)

    @property
    def stderr(self) -> pd.Series[float]:
        """Standard errors from the observed information; NaN for an MA part at a unit root."""
        errors = np.sqrt(np.diag(self._estimate.covariance))
        errors[np.flatnonzero(self._estimate.at_bound)] = np.nan
        return pd.Series(errors, self._names, name="stderr")

    @property
    def residuals(self) -> Values:
        """One-step errors, scaled to the variance σ²; NaN at gaps and in the diffuse start."""
        return self._timeline.wrap(self._estimate.regression.residuals, "residual")

    @cached_property
    def outliers(self) -> tuple[Outlier, ...]:
        estimate = self._estimate
        return describe_shocks(
            estimate.likelihood.shocks, estimate.shock_sizes, estimate.shock_tvalues, self._timeline
        )

    @property
    def candidates(self) -> pd.DataFrame:
        """Every model that was tried, the best first. `note` says why one was passed over."""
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
                "note": objection(fit) if len(self._ranked) > 1 else "",
            }
            for fit in self._ranked
            for p, q, sp, sq in [fit.orders]
        ]
        return pd.DataFrame(rows)

    def ljung_box(self, lags: int | None = None) -> LjungBox:
        """Test the residuals for autocorrelation, by default over two years or 8 lags."""
        fitted = sum(self._estimate.orders)
        if lags is None:
            lags = usual_lags(self.model.season or self._timeline.season, fitted)
        return ljung_box(self._estimate.regression.residuals, whole_number("lags", lags, 1), fitted)

    def summary(self) -> str:
        """The coefficients with their standard errors, and the fit's statistics."""
        table, test = pd.concat([self.params, self.stderr], axis=1), self.ljung_box()
        lines = [
            f"{self.model}, {self.nobs} observations"
            + ("" if self.converged else ", NOT CONVERGED")
        ]
        lines += [table.to_string(float_format="{:.4g}".format)] * bool(len(table))
        lines.append(
            f"σ² {self.model.sigma2:.5g}, log-likelihood {self.loglik:.3f}, AIC {self.aic:.2f}, "
            f"BIC {self.bic:.2f}"
        )
        lines.append(f"Ljung-Box Q({test.lags}) = {test.statistic:.1f}, p = {test.pvalue:.3f}")
        return "\n".join(lines + [AT_BOUND] * bool(self._estimate.at_bound.any()))

    def __repr__(self) -> str:
        return f"<ArimaFit {self.model}, log-likelihood {self.loglik:.3f}>"

    @property
    def _names(self) -> list[str]:
        likelihood = self._estimate.likelihood
        blocks = zip(("ar", "ma", "sar", "sma"), self._estimate.orders, strict=True)
        names = [f"{prefix}{lag + 1}" for prefix, order in blocks for lag in range(order)]
        names += ["drift"] * likelihood.integration.drift
        return names + [
            f"{kind_of(s)} {self._timeline.label(s.position)}" for s in likelihood.shocks
        ]
