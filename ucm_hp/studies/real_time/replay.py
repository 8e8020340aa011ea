"""The real-time study of Orphanides and van Norden."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from itertools import pairwise
from typing import Any, Literal

import numpy as np
import pandas as pd

from ucm_hp.arrays import Bools
from ucm_hp.checks import whole_number
from ucm_hp.decomposition.choosing import modelled
from ucm_hp.decomposition.options import ModelLike, Options, known_model
from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.estimation.effects import CalendarRequest
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.fit_result import ArimaFit
from ucm_hp.estimation.regressors import Regressor, RegressorRequest, columns_of
from ucm_hp.estimation.statsmodels_fits import is_statsmodels_fit
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.indicators.indicator import IndicatorRequest
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter
from ucm_hp.series.containers import as_pandas, only_series
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table, numbered_frequency
from ucm_hp.series.timeline import Freq, Timeline
from ucm_hp.studies.batches import Runner
from ucm_hp.studies.real_time.history import History
from ucm_hp.studies.real_time.known_indicators import KnownIndicators
from ucm_hp.studies.real_time.readings import (
    Reading,
    Vintage,
    first_releases,
    on_grid,
    read_batch,
    read_last_values,
    usable_vintages,
)
from ucm_hp.studies.real_time.rounds import Rounds
from ucm_hp.studies.real_time.study import RealTime
from ucm_hp.studies.restriction import check_treatments

_BATCH = 6
_REBASED = 0.1  # a change of level between vintages that is no ordinary revision


def realtime(
    data: Any,
    filter: Filter | None = None,
    model: ModelLike = None,
    *,
    log: bool | Literal["auto"] = False,
    seasonal: bool | int | None = None,
    denoise: Denoise = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion = None,
    drift: bool | None = None,
    robust: bool | None = None,
    lamb: float | None = None,
    freq: Freq = None,
    calendar: CalendarRequest = False,
    holidays: HolidayRequest = None,
    regressors: RegressorRequest = None,
    outlooks: Mapping[Any, Outlook] | None = None,
    indicators: IndicatorRequest = None,
    min_obs: int | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> RealTime:
    """Estimate the gap as it could have been estimated at each date, and see how it was revised.

    The model is fitted, and if need be chosen, on each vintage alone. The arguments from `filter`
    to `regressors` are those of `decompose`, and the last three those of `decompose_many`. An
    `Arima` keeps its parameters throughout; of a fit only the orders are used, since its
    parameters rest on later data.

    Parameters
    ----------
    data
        A table of dates by vintages, oldest first, or one series, which is then cut at each date
        (quasi-real time). Use `log=True` if the vintages' base years differ.
    outlooks
        From the period in which each forecast was made to its `Outlook`, as `read_outlooks` gives.
        The estimate for t takes that of t + 1, when t's first figure is out, or else the latest
        before it.
    indicators
        As for `decompose`; each is cut at the vintage's last date. Under a name, a table holds an
        indicator's own vintages, and the latest that was out at the time is used whole. An
        indicator counts from the vintage that has eight of its values.
    min_obs
        The fewest values that a vintage may have. By default five years', and at least 20.

    Examples
    --------
    >>> from ucm_hp import example
    >>> study = realtime(example("us-gdp"), model=(1, 1, 0), log=True)
    >>> round(study.statistics("1970Q1", "2005Q4").cor, 1)
    0.8
    """
    options = _without_hindsight(Options.among(locals(), indicators=None))
    runner = Runner(executor, jobs, progress)
    data = as_pandas(data)
    if isinstance(data, pd.DataFrame):
        freq = numbered_frequency(data) if freq is None else freq
        data = only_series(data)
    is_quasi = not isinstance(data, pd.DataFrame | dict) and np.ndim(data) < 2
    if is_quasi:
        sample = Sample.of(data, log is True, freq)
        table = Table([sample.name or "the series"], sample.raw[None], sample.timeline, {})
    else:
        table = Table.of(data, freq=freq, keep_index=False)
    timeline = table.timeline.extended(table.timeline.length)
    timeline = (
        timeline
        if timeline.index is not None
        else replace(timeline, index=pd.RangeIndex(timeline.length))
    )
    fewest = (
        max(20, round(5 * (timeline.per_year or 0)))
        if min_obs is None
        else whole_number("min_obs", min_obs, 2)
    )
    check_treatments(options, timeline)
    vintages, skipped = usable_vintages(table, timeline, fewest)
    if not vintages:
        raise UcmError(
            f"No vintage can be used: of the last, {[*skipped.values()][-1]}. Add data, or lower "
            "min_obs (--min-obs)."
        )
    if isinstance(log, str):  # all vintages must be in the same units
        first = Sample.on(vintages[0].timeline, vintages[0].raw, None, False)
        options = replace(
            options,
            log=modelled(
                first, replace(options, outliers=False, exclude=None, regressors=None)
            ).log,
        )
    if not options.log:
        _warn_if_rebased(vintages, timeline.length)
    options = replace(options, regressors=_dated_regressors(regressors, timeline))
    rounds = Rounds.of(outlooks, timeline)
    known = KnownIndicators.of(indicators, timeline)
    vintages = known.attach(rounds.attach(vintages), are_published=not is_quasi)
    if unused := known.unused(vintages[-1]):
        raise UcmError(
            f"The indicator {unused[0]!r} is too short, or came out too late, even for the last "
            f"vintage, {vintages[-1].name}. Check its dates, or leave it out."
        )

    def run(
        work: Callable[[tuple[list[Vintage], Options]], list[Any]], items: list[Vintage]
    ) -> list[Any]:
        quiet = replace(options, checks_seasonality=False)
        batches = [(items[start : start + _BATCH], quiet) for start in range(0, len(items), _BATCH)]
        sizes = [len(batch[0]) for batch in batches]
        return [
            outcome for part in runner.run(work, batches, sizes, "vintages") for outcome in part
        ]

    def read(items: list[Vintage]) -> list[Reading]:
        outcomes = run(read_batch, items)
        skipped.update(
            {
                v.name: str(o)
                for v, o in zip(items, outcomes, strict=True)
                if isinstance(o, UcmError)
            }
        )
        readings = [outcome for outcome in outcomes if isinstance(outcome, Reading)]
        if not readings:
            raise UcmError(
                f"No vintage could be decomposed. For the last, {items[-1].name}: {outcomes[-1]}"
            )
        return readings

    if is_quasi:
        last = vintages[-1]
        final = last.decompose(options)
        cuts = rounds.attach(_cuts(last, np.ones(timeline.length, dtype=bool), fewest, timeline))
        readings = read(known.attach(cuts, are_published=False))
        latest = {reading.span[-1]: reading.cycle[-1] for reading in readings}
    else:
        readings = read(vintages)
        last = next(vintage for vintage in vintages if vintage.name == readings[-1].name)
        with collected_warnings() as said:
            final = last.decompose(options)
        readings[-1] = replace(readings[-1], warnings=said)
        wanted = first_releases([reading.span for reading in readings], timeline.length) >= 0
        cuts = rounds.attach(_cuts(last, wanted, fewest, timeline))
        cuts = KnownIndicators(last.indicators, timeline).attach(cuts, are_published=False)
        latest = dict(zip((cut.span[-1] for cut in cuts), run(read_last_values, cuts), strict=True))

    quasi_real = np.full(timeline.length, np.nan)
    quasi_real[list(latest)] = list(latest.values())
    study = RealTime(
        History(final, readings, quasi_real, timeline, is_quasi, bool(outlooks)), skipped
    )
    for name, reason in list(skipped.items())[:1]:
        warn(
            f"{len(skipped)} of the vintages could not be used (see .skipped). The first, {name}: "
            f"{reason.rstrip('.')}."
        )
    if study.warnings and not is_quasi:
        name, messages = list(study.warnings.items())[-1]
        warn(
            f"{len(study.warnings)} of the vintages gave warnings (see .warnings). The last, "
            f"{name}: {messages[0]}"
        )
    return study


def _without_hindsight(options: Options) -> Options:
    model = options.model
    if options.is_default:
        return replace(options, model=None)
    if not (isinstance(model, ArimaFit) or is_statsmodels_fit(model)):
        return options
    known = known_model(model)
    drift = bool(known.drift) if options.drift is None else options.drift
    return replace(options, model=(known.order, known.seasonal_order), drift=drift)


def _dated_regressors(regressors: RegressorRequest, timeline: Timeline) -> list[Regressor]:
    """Each on its own index, so that it lines up with a vintage that starts later."""
    return [
        Regressor(
            pd.Series(c.values, timeline.dates(np.arange(len(c.values)))), c.component, name=c.name
        )
        for c in columns_of(regressors, timeline)
    ]


def _cuts(vintage: Vintage, wanted: Bools, fewest: int, timeline: Timeline) -> list[Vintage]:
    """The vintage as it would have stood at each wanted date, named by that date."""
    row = on_grid(vintage.raw, vintage.span, timeline.length)
    ends = np.flatnonzero(wanted & ~np.isnan(row) & (np.cumsum(~np.isnan(row)) >= fewest))
    return [
        Vintage.of(name, row[: end + 1], timeline)
        for name, end in zip(timeline.labels(ends), ends, strict=True)
    ]


def _warn_if_rebased(vintages: list[Vintage], length: int) -> None:
    for old, new in pairwise(vintages):
        before, after = (on_grid(vintage.raw, vintage.span, length) for vintage in (old, new))
        shared = (before > 0) & (after > 0)
        if (
            shared.sum() >= len(old.raw) / 2
            and abs(shift := np.median(np.log(after[shared] / before[shared]))) > _REBASED
        ):
            warn(
                f"Vintage {new.name} is {np.exp(shift):.3g} times the one before it, so the base "
                "has "
                "changed and the gaps are in different units. Use log=True (--log), which does "
                "not depend on the base."
            )
            return
