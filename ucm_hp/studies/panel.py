"""Many series at once."""

from __future__ import annotations

import math
from collections.abc import Hashable, Mapping
from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.choosing import modelled, specify
from ucm_hp.decomposition.options import ModelLike, Options
from ucm_hp.decomposition.solution import Solution, solve
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.estimation.effects import CalendarRequest
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.fitting import wants_search
from ucm_hp.estimation.regressors import RegressorRequest
from ucm_hp.estimation.request import warn_if_seasonal
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.estimation.unseen_seasons import warn_of_unseen
from ucm_hp.indicators.indicator import IndicatorRequest
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter
from ucm_hp.series.containers import dated
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Freq, Timeline
from ucm_hp.studies.batches import Runner
from ucm_hp.studies.panel_result import Group, Panel
from ucm_hp.studies.restriction import check_treatments, restricted

_VALUES_IN_A_SHARED_BATCH = 1_500_000
_LARGEST_FITTED_BATCH = 32
_TESTED_FOR_SEASONALITY = 8  # under one given model, a test of every series would dominate the time


class _Batch(NamedTuple):
    names: list[Hashable]
    rows: Floats
    timeline: Timeline
    options: Options
    own: dict[Hashable, Options]
    has_same_gaps: bool  # if that is known already


class _Outcome(NamedTuple):
    groups: list[Group]
    failures: dict[Hashable, UcmError]
    warnings: dict[Hashable, list[str]]


def decompose_many(
    frame: Any,
    filter: Filter | None = None,
    model: ModelLike = None,
    *,
    log: bool | Literal["auto"] = False,
    seasonal: bool | int | None = None,
    denoise: Denoise = None,
    outliers: OutlierRequest = False,
    exclude: Exclusion | Mapping[Hashable, Exclusion] = None,
    drift: bool | None = None,
    robust: bool | None = None,
    lamb: float | None = None,
    freq: Freq = None,
    calendar: CalendarRequest = False,
    holidays: HolidayRequest = None,
    regressors: RegressorRequest = None,
    outlook: Any = None,
    judgement: Any = (),
    indicators: IndicatorRequest = None,
    by: Hashable | list[Hashable] | None = None,
    date: Hashable | None = None,
    value: Hashable | None = None,
    executor: Executor | None = None,
    jobs: int | None = None,
    progress: bool | None = None,
) -> Panel:
    """Decompose each column of a table. One that fails is reported and does not stop the rest.

    The arguments up to `regressors` are those of `decompose`, and each result is the one it would
    give. Under one given `Arima`, series with the same gaps share the covariance recursions.

    Parameters
    ----------
    frame
        A DataFrame, a 2-D array or a mapping of series of one frequency. Ends may be ragged; each
        result spans the whole table, with backcasts and forecasts where its series does not.
    exclude, holidays, outlook, judgement
        As for `decompose`, to apply to every column; or a mapping from column to such a value.
    indicators
        Likewise. A table whose columns are named like the series gives each its own.
    by, date, value
        For a long table, the columns that name the series, and hold the dates and the values.
    executor
        Any `concurrent.futures.Executor`, such as Dask's `client.get_executor()`.
    jobs
        Without an executor, the number of cores to use; all by default.
    progress
        Whether to show a progress bar. By default long work shows one on a terminal.

    Examples
    --------
    >>> from ucm_hp import example
    >>> panel = decompose_many({"US": example("us-gdp"), "MX": example("mexico-gdp")}, log=True)
    >>> panel.latest()["date"].to_dict()
    {'US': '2009Q3', 'MX': '2011Q4'}
    """
    table, runner = (
        Table.of(frame, freq=freq, by=by, date=date, value=value),
        Runner(executor, jobs, progress),
    )
    by_series = {"outlook": outlook, "judgement": judgement}
    by_series["indicators"] = _indicators_by_series(indicators, table.names)
    if isinstance(exclude, Mapping):
        by_series["exclude"], exclude = exclude, None
    if _are_by_series(holidays, table.names):
        by_series["holidays"], holidays = holidays, None
    options = Options.among(locals(), outlook=None, judgement=(), indicators=None)
    own = _own_options(options, table.names, by_series)
    for each in [options, *own.values()] if "exclude" in by_series else [options]:
        check_treatments(each, table.timeline, has_outlook=outlook is not None)
    is_chosen = wants_search(outliers) or robust or isinstance(log, str)
    has_effects = calendar is not False or holidays is not None or regressors is not None
    is_shared = isinstance(model, Arima) and not (is_chosen or has_effects or own)
    groups = _same_gaps(table.rows, bool(log)) if is_shared else []
    if is_shared:
        count = math.ceil(table.rows.size / _VALUES_IN_A_SHARED_BATCH)
        size = math.ceil(len(table.names) / count)
        order = np.concatenate(groups)
    else:
        size, order = (
            min(len(table.names) // 64 + 1, _LARGEST_FITTED_BATCH),
            np.arange(len(table.names)),
        )
    parts = [order[start : start + size] for start in range(0, len(order), size)]
    batches = []
    for part in parts:
        names = [table.names[at] for at in part.tolist()]
        special = {name: own[name] for name in names if name in own} if own else {}
        is_run = part[-1] - part[0] == len(part) - 1 and (np.diff(part) == 1).all()
        rows = table.rows[part[0] : part[-1] + 1] if is_run else table.rows[part]  # workers copy
        batches.append(_Batch(names, rows, table.timeline, options, special, len(groups) == 1))
    work = _decompose_shared if is_shared else _decompose_each
    outcomes = runner.run(work, batches, list(map(len, parts)), "series", in_threads=is_shared)
    failed = {
        name: error for o in outcomes for name, error in o.failures.items()
    } | table.unreadable
    failures = {name: failed[name] for name in table.names if name in failed} if failed else {}
    notes = {name: said for outcome in outcomes for name, said in outcome.warnings.items()}
    for verb, attribute, reports in (
        ("failed", "failures", failures),
        ("gave warnings", "warnings", notes),
    ):
        # A table's own column of years is kept among the series, but is none to warn of.
        named = [name for name in reports if name not in table.date_names]
        if named:
            name, report = named[0], reports[named[0]]
            first = report[0] if isinstance(report, list) else report
            warn(
                f"{len(named)} of {len(table.names)} series {verb} (see .{attribute}). The "
                f"first, {name}: {first}"
            )
    names = [name for name in table.names if name not in failed] if failed else table.names
    return Panel(
        [group for outcome in outcomes for group in outcome.groups], names, failures, notes
    )


def _are_by_series(holidays: Any, names: list[Hashable]) -> bool:
    """One calendar may be a mapping too, from its days to their names."""
    if not isinstance(holidays, Mapping) or hasattr(holidays, "is_working_day"):
        return False
    if not set(holidays).isdisjoint(names):
        return True
    is_saved = set(holidays) == {"code", "years"}
    return not is_saved and any(isinstance(key, str) and key[:1].isalpha() for key in holidays)


def _indicators_by_series(indicators: IndicatorRequest, names: list[Hashable]) -> Any:
    if isinstance(indicators, pd.DataFrame) and not set(indicators).isdisjoint(names):
        table = dated(indicators)
        return {name: table[name].rename(None) for name in names if name in table}
    return indicators


def _own_options(
    options: Options, names: list[Hashable], by_series: dict[str, Any]
) -> dict[Hashable, Options]:
    """The options of each series that has some of its own."""
    given: dict[Hashable, dict[str, Any]] = {}
    for argument, entries in by_series.items():
        if not isinstance(entries, Mapping):
            entries = getattr(replace(options, **{argument: entries}), argument)
            entries = dict.fromkeys(names, entries) if entries else {}
        if unknown := set(entries) - set(names if entries else ()):
            raise UcmError(
                f"There is {argument} for {next(iter(unknown))!r}, but no such series. Use the "
                f"table's own names, such as {names[0]!r}."
            )
        for name, entry in entries.items():
            given.setdefault(name, {})[argument] = entry
    return {name: replace(options, **arguments) for name, arguments in given.items()}


def _decompose_each(batch: _Batch) -> _Outcome:
    outcome = _Outcome([], {}, {})
    for name, raw in zip(batch.names, batch.rows, strict=True):
        with collected_warnings() as said:
            try:
                levels = Sample.on(batch.timeline, raw.copy(), str(name), False)
                options = restricted(batch.own.get(name, batch.options), levels)
                sample = modelled(levels, options)
                outcome.groups.append(Group.of_one(name, solve(sample, specify(sample, options))))
            except UcmError as error:
                outcome.failures[name] = error.with_traceback(None)
            except (ArithmeticError, np.linalg.LinAlgError) as error:
                cause = f"The computation broke down ({error}). Try a simpler model."
                outcome.failures[name] = UcmError(cause)
        if said:
            outcome.warnings[name] = list(dict.fromkeys(said))
    return outcome


def _decompose_shared(batch: _Batch) -> _Outcome:
    outcome, rows = _Outcome([], {}, {}), np.array(batch.rows, order="C")
    is_tested = batch.timeline.season and not batch.options.model.is_seasonal
    log = bool(batch.options.log)
    for members in [np.arange(len(rows))] if batch.has_same_gaps else _same_gaps(rows, log):
        is_all = len(members) == len(rows)
        names = batch.names if is_all else [batch.names[at] for at in members.tolist()]
        try:
            with collected_warnings() as said:
                group = _decompose_group(names, rows if is_all else rows[members], batch)
        except UcmError as error:
            outcome.failures.update(dict.fromkeys(names, error.with_traceback(None)))
            continue
        outcome.groups.append(group)
        outcome.warnings.update({names[0]: said} if said else {})
        for row, name in enumerate(names[1:_TESTED_FOR_SEASONALITY] if is_tested else (), 1):
            with collected_warnings() as said:
                warn_if_seasonal(group.member(row).sample)
            outcome.warnings.update({name: said} if said else {})
    return outcome


def _decompose_group(names: list[Hashable], raw: Floats, batch: _Batch) -> Group:
    sample = Sample.on(batch.timeline, raw[0], None, bool(batch.options.log))
    specification = specify(sample, restricted(batch.options, sample))
    extractor, values = specification.extractor(sample), 100 * np.log(raw) if sample.log else raw
    filtered, smoothed, gains = extractor.estimate(values)
    check_accuracy(extractor, values, gains)
    if unseen := extractor.stand_ins:
        warn_of_unseen(unseen, specification.split.model.season, sample.timeline)
    first = Solution(sample, specification, filtered.row(), smoothed.row(), smoothed.row())
    return Group(names, first, raw, values, filtered, smoothed)


def _same_gaps(rows: Floats, log: bool) -> list[Any]:
    """The rows' numbers, grouped by their pattern of gaps. A row with bad values is alone."""
    if np.isfinite(rows).all() and not (log and rows.min() <= 0):
        return [np.arange(len(rows))]
    missing = np.isnan(rows)
    is_bad = np.asarray((np.isinf(rows) | (rows <= 0) if log else np.isinf(rows)).any(axis=1))
    groups: dict[bytes | int, list[int]] = {}
    for number, pattern in enumerate(np.packbits(missing, axis=1)):
        groups.setdefault(number if is_bad[number] else pattern.tobytes(), []).append(number)
    return [np.array(members) for members in groups.values()]
