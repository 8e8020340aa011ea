"""What every rule for λ gives, side by side."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property, partial
from typing import NamedTuple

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
from ucm_hp.report.wording import heading, lay_out, looks_seasonal, number
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_BASES = {
    "period": "the same cutoff in years (the default)",
    "ravn-uhlig": "the ratio of frequencies to the power 4",
    "covariance": "least squares on HP's covariances",
    "peak": "the same peak of the cycle's spectrum",
    "distance": "direct and aggregated cycle closest",
}


class Rule(NamedTuple):
    """`lamb` is NaN if the rule gives none, and `note` then says why."""

    name: str
    lamb: float
    basis: str
    note: str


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
    def rows(self) -> list[Rule]:
        return [_tried(*attempt) for attempt in self._attempts()]

    @cached_property
    def estimate(self) -> LambdaEstimate | None:
        """None if there are no data at `to_freq`, or they are too few."""
        try:
            return self._estimate()
        except UcmError:
            return None

    @cached_property
    def comparison(self) -> CycleComparison | None:
        """The two cycles under the default rule, if the data are at the finer frequency."""
        if self.sample is None or not self._has_finer_data:
            return None
        (coarse, coarse_lamb), (fine, lamb) = sorted(
            [(self.from_freq, self.lamb), (self.to_freq, self.rows[0].lamb)]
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

    @property
    def title(self) -> str:
        return (
            f"λ for {self.to_freq:.4g} observation{'s' * (self.to_freq != 1)} a year, from "
            f"λ = {self.lamb:.6g} at {self.from_freq:.4g} a year"
        )

    @property
    def notes(self) -> list[tuple[str, str]]:
        notes = [(rule.name, rule.note) for rule in self.rows if rule.note]
        if self.sample and looks_seasonal(self.sample):
            notes.append(
                ("Data", "The series looks seasonal, and the rules are for adjusted data.")
            )
        return notes

    def to_frame(self) -> pd.DataFrame:
        names, lambs, bases, notes = zip(*self.rows, strict=True)
        periods = [Filter.hp(x).period if 0 < x < math.inf else math.nan for x in lambs]
        columns = {
            "rule": names,
            "lambda": lambs,
            "cutoff_years": [period / self.to_freq for period in periods],
            "cutoff_observations": periods,
        }
        if (nobs := self._length) is not None:
            columns["smoothness"] = [
                smoothness(min(max(x, 1e-300), 1e300), nobs) if x >= 0 else x for x in lambs
            ]
        return pd.DataFrame(columns | {"basis": bases, "note": notes})

    def summary(self) -> str:
        table = self.to_frame()
        has_index = "smoothness" in table
        lines = [
            f"{'rule':11}{'λ':>11}{'cutoff, years':>15}{'smoothness' * has_index:>{12 * has_index}}"
        ]
        for row in table.to_dict("records"):
            cells = [
                (number(row["lambda"]), 11),
                (f"{row['cutoff_years']:.2f}", 15),
                *[(f"{row.get('smoothness', 0):.3f}", 12)] * has_index,
            ]
            figures = "".join(f"{text.replace('nan', '–'):>{width}}" for text, width in cells)
            lines.append(f"{row['rule']:11}{figures}  {row['basis']}")
        title = self.title + (f"\n{heading(self.sample)}" if self.sample else "")
        return lay_out("\n".join([title, "", *lines]), self.notes).rstrip()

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

    @property
    def _length(self) -> int | None:
        if self.nobs is not None or self.sample is None:
            return self.nobs
        length = int(self.sample.timeline.length * self.to_freq / self._data_freq + 1e-9)
        return length if length >= 3 else None

    def _attempts(self) -> Iterator[tuple[str, str, Callable[[], tuple[float, str]]]]:
        for method in METHODS:
            if method != "distance" or self._has_finer_data:
                yield method, _BASES[method], partial(self._converted, method)
        if self.from_freq != self.to_freq:
            squared = self.lamb * (self.to_freq / self.from_freq) ** 2
            yield "square", "the power 2: common, but another cutoff", lambda: (squared, "")
        if (nobs := self._length) is not None:
            basis = f"Guerrero's index {self.share:g} at {nobs} points"
            yield "smoothness", basis, lambda: (lambda_for_smoothness(self.share, nobs), "")
        if self._data_freq >= self.to_freq:
            yield "likelihood", "the maximum under HP's own model", self._most_likely

    def _converted(self, method: Method) -> tuple[float, str]:
        model, note = None, ""
        if method == "peak":
            model, note = self._peak_model()
        lamb = convert_lambda(
            self.lamb,
            self.from_freq,
            self.to_freq,
            method=method,
            aggregation=self.aggregation,
            model=model,
            y=self._series if method == "distance" else None,
        )
        return lamb, note

    def _peak_model(self) -> tuple[Arima, str]:
        if self.model is not None or self.from_freq == self.to_freq:
            return self.model or Arima(d=1), ""
        if self.sample is None:
            return Arima(d=1), f"For a random walk at {self.from_freq:.4g} observations a year."
        with collected_warnings():  # their cures are for a model that the user chose
            fit = fit_arima(self._series, (0, 1, 1))
        if not fit.converged:
            raise UcmError("The fit of an IMA(1,1) did not converge. Give the model with --ma.")
        fitted = fit.model
        model = convert_model(fitted, self._data_freq, self.from_freq, aggregation=self.aggregation)
        return model, f"For the IMA(1,1) fitted to the series, with θ = {fitted.ma[0]:.3f}."

    def _estimate(self) -> LambdaEstimate | None:
        if self.sample is None or self._data_freq < self.to_freq:
            return None
        if self._data_freq == self.to_freq:
            return most_likely(self.sample, self.to_freq)
        blocks = Blocks.of(self.sample, self._data_freq, self.to_freq, self.aggregation)
        timeline = Timeline(len(blocks.values))
        return most_likely(
            Sample.on(timeline, blocks.values, self.sample.name, False), self.to_freq
        )

    def _most_likely(self) -> tuple[float, str]:
        estimate = self.estimate or self._estimate()  # the second raises the reason for None
        assert estimate is not None
        lower, upper = estimate.interval()
        interval = f"The 95% interval is {number(lower)} to {number(upper)}."
        return estimate.lamb, " ".join([interval, *estimate._notes()])


def _tried(name: str, basis: str, attempt: Callable[[], tuple[float, str]]) -> Rule:
    """A rule that fails leaves its reason in the table, and the others stand."""
    with collected_warnings() as doubts:
        try:
            lamb, note = attempt()
        except UcmError as error:
            lamb, note = math.nan, str(error)
    return Rule(name, lamb, basis, " ".join([note, *doubts]).strip())
