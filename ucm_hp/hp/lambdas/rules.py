"""What every rule for λ gives, side by side."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial

import pandas as pd

from ucm_hp.errors import UcmError, collected_warnings
from ucm_hp.estimation.fitting import fit_arima
from ucm_hp.hp.lambdas.blocks import Blocks
from ucm_hp.hp.lambdas.comparison import CycleComparison, compare_cycles
from ucm_hp.hp.lambdas.conversion import METHODS, Method, convert_lambda
from ucm_hp.hp.lambdas.guerrero import lambda_for_smoothness, smoothness
from ucm_hp.hp.lambdas.maximum_likelihood import LambdaEstimate, most_likely
from ucm_hp.hp.lambdas.stram_wei import Aggregation, convert_model
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline


@dataclass(frozen=True, eq=False)
class Rules:
    """The λs at `to_freq`. The `model` is at `from_freq`, and `nobs` counts at `to_freq`."""

    lamb: float
    from_freq: float
    to_freq: float
    aggregation: Aggregation
    share: float
    model: Arima | None = None
    nobs: int | None = None
    sample: Sample | None = None

    @cached_property
    def table(self) -> pd.DataFrame:
        """A row for each rule. A rule that fails has NaN, with the reason in `note`."""
        rows = []
        for name, attempt in self._attempts().items():
            with collected_warnings() as notes:
                try:
                    lamb = attempt()
                except UcmError as error:
                    lamb, notes[:0] = math.nan, [str(error)]
            period = Filter.hp(lamb).period if 0 < lamb < math.inf else math.nan
            row = {"rule": name, "lambda": lamb}
            row |= {"cutoff_years": period / self.to_freq, "cutoff_observations": period}
            if self.length is not None:
                bounded = min(max(lamb, 1e-300), 1e300)
                row["smoothness"] = smoothness(bounded, self.length) if lamb >= 0 else lamb
            rows.append(row | {"note": " ".join(notes)})
        return pd.DataFrame(rows)

    @cached_property
    def estimate(self) -> LambdaEstimate | None:
        """None if there are no data at `to_freq`, or they are too few."""
        try:
            return self._estimate if self._data_freq >= self.to_freq else None
        except UcmError:
            return None

    @cached_property
    def comparison(self) -> CycleComparison | None:
        """The two cycles under the default rule, if the data are at the finer frequency."""
        if self.sample is None or not self._has_finer_data:
            return None
        (coarse, coarse_lamb), (fine, lamb) = sorted(
            [(self.from_freq, self.lamb), (self.to_freq, self.table["lambda"][0])]
        )
        try:
            return compare_cycles(
                self.sample.timeline.wrap(self.sample.raw),
                fine,
                coarse,
                lamb=lamb,
                coarse_lamb=coarse_lamb,
                aggregation=self.aggregation,
                log=self.sample.log,
            )
        except UcmError:
            return None

    @cached_property
    def fitted(self) -> Arima:
        """The IMA(1,1) of the series, which the peak rule takes if it is given no model."""
        with collected_warnings():  # their advice is meant for a model that the user chose
            fit = fit_arima(self._series, (0, 1, 1))
        if not fit.converged:
            raise UcmError("The fit of an IMA(1,1) did not converge. Give the model with --ma.")
        return fit.model

    @property
    def length(self) -> int | None:
        if self.nobs is not None or self.sample is None:
            return self.nobs
        length = int(self.sample.timeline.length * self.to_freq / self._data_freq + 1e-9)
        return length if length >= 3 else None

    @property
    def _data_freq(self) -> float:
        return (self.sample and self.sample.timeline.per_year) or math.nan

    @property
    def _has_finer_data(self) -> bool:
        return self.from_freq != self.to_freq and self._data_freq == max(
            self.from_freq, self.to_freq
        )

    @property
    def _series(self) -> pd.Series[float]:
        assert self.sample is not None
        return pd.Series(self.sample.timeline.wrap(self.sample.values), name=self.sample.name)

    def _attempts(self) -> dict[str, Callable[[], float]]:
        methods = [method for method in METHODS if method != "distance" or self._has_finer_data]
        attempts: dict[str, Callable[[], float]] = {m: partial(self._converted, m) for m in methods}
        if self.from_freq != self.to_freq:
            attempts["square"] = lambda: self.lamb * (self.to_freq / self.from_freq) ** 2
        if self.length is not None:
            attempts["smoothness"] = partial(lambda_for_smoothness, self.share, self.length)
        if self._data_freq >= self.to_freq:
            attempts["likelihood"] = lambda: self._estimate.lamb
        return attempts

    def _converted(self, method: Method) -> float:
        return convert_lambda(
            self.lamb,
            self.from_freq,
            self.to_freq,
            method=method,
            aggregation=self.aggregation,
            model=self._peak_model() if method == "peak" else None,
            y=self._series if method == "distance" else None,
        )

    def _peak_model(self) -> Arima:
        if self.model is not None or self.sample is None or self.from_freq == self.to_freq:
            return self.model or Arima(d=1)
        frequencies = self._data_freq, self.from_freq
        return convert_model(self.fitted, *frequencies, aggregation=self.aggregation)

    @cached_property
    def _estimate(self) -> LambdaEstimate:
        assert self.sample is not None
        if self._data_freq == self.to_freq:
            return most_likely(self.sample, self.to_freq)
        values = Blocks.of(self.sample, self._data_freq, self.to_freq, self.aggregation).values
        coarse = Sample.on(Timeline(len(values)), values, self.sample.name, False)
        return most_likely(coarse, self.to_freq)
