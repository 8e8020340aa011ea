"""Many series at once."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.decomposition.accuracy import check_accuracy
from ucm_hp.decomposition.choosing import modelled, specify
from ucm_hp.decomposition.estimates import Paths
from ucm_hp.decomposition.options import ModelLike, Options
from ucm_hp.decomposition.result import Decomposition, solution_of
from ucm_hp.decomposition.solution import Solution, solve
from ucm_hp.decomposition.specification import Specification
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.estimation.effects import CalendarRequest
from ucm_hp.estimation.feasts import HolidayRequest
from ucm_hp.estimation.fitting import wants_search, warn_if_seasonal
from ucm_hp.estimation.regressors import RegressorRequest
from ucm_hp.estimation.treatments import Exclusion, OutlierRequest
from ucm_hp.models.arima import Arima
from ucm_hp.models.components import Denoise
from ucm_hp.models.filters import Filter
from ucm_hp.series.sample import Sample
from ucm_hp.series.table import Table
from ucm_hp.series.timeline import Freq, Timeline
from ucm_hp.studies.batches import Runner
from ucm_hp.studies.restriction import check_treatments, restricted

_VALUES_IN_A_SHARED_BATCH = 300_000
_LARGEST_FITTED_BATCH = 32
_TESTED_FOR_SEASONALITY = 8  # under one given model, a test of every series would dominate the time


class _Batch(NamedTuple):
    names: list[Hashable]
    rows: Floats
    timeline: Timeline
    options: Options
    own: dict[Hashable, Options]


class _Group(NamedTuple):
    """Series with the same model and gaps, which share their covariances."""

    raw: Floats
    values: Floats
    filtered: Paths
    smoothed: Paths
    sample: Sample
    specification: Specification

    def result(self, row: int, name: Hashable) -> Decomposition:
        sample = replace(self.sample, raw=self.raw[row], values=self.values[row], name=str(name))
        filtered, smoothed = self.filtered.row(row), self.smoothed.row(row)
        return Decomposition(Solution(sample, self.specification, filtered, smoothed, smoothed))


_Entry = Decomposition | tuple[_Group, int] | UcmError
_Outcome = tuple[dict[Hashable, _Entry], dict[Hashable, list[str]]]


@dataclass(frozen=True, eq=False, repr=False)
class Panel(Mapping[Hashable, Decomposition]):
    """A `Decomposition` for each column that could be decomposed.

    Attributes
    ----------
    failures
        The error of each column that could not.
    warnings
        The warnings' messages, for each column that has any.
    """

    _entries: dict[Hashable, Decomposition | tuple[_Group, int]]
    failures: dict[Hashable, UcmError]
    warnings: dict[Hashable, list[str]]

    def __getitem__(self, name: Hashable) -> Decomposition:
        if name in self.failures:
            raise KeyError(f"{name!r} failed: {self.failures[name]}")
        entry = self._entries[name]
        return (
            entry
            if isinstance(entry, Decomposition)
            else replace(
                entry[0].result(entry[1], name), warnings=tuple(self.warnings.get(name, ()))
            )
        )

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._entries)

    def __len__(self) -> int:
        return len(self._entries)

    def __repr__(self) -> str:
        return f"<Panel of {len(self)} decompositions, {len(self.failures)} failed>"

    def to_frame(self, column: str | None = None) -> pd.DataFrame:
        """All the tables under a (series, date) index, or one `column`, dates by series.

        Each series runs from its first observed date to its last.
        """
        if not self:
            raise UcmError("No series could be decomposed. The reasons are in .failures.")
        tables, spans = [], []
        for result in self.values():
            sample = solution_of(result).sample
            spans.append(np.arange(sample.first, sample.last + 1))
            tables.append(
                {name: values[spans[-1]] for name, values in solution_of(result).columns().items()}
            )
        headings = list(dict.fromkeys(name for table in tables for name in table))
        if column is not None and column not in headings:
            raise UcmError(f"There is no column {column!r}. Choose from {', '.join(headings)}.")
        dates = sample.timeline.extended(sample.timeline.length).index
        names = pd.Index(list(self), tupleize_cols=False)
        levels: Any = [names, pd.RangeIndex(sample.timeline.length) if dates is None else dates]
        codes: Any = [np.repeat(np.arange(len(self)), list(map(len, spans))), np.concatenate(spans)]
        index = pd.MultiIndex(levels, codes, names=["series", "date"])
        stacked = {
            name: np.concatenate(
                [t.get(name, np.full(len(s), np.nan)) for t, s in zip(tables, spans, strict=True)]
            )
            for name in ([column] if column else headings)
        }
        frame = pd.DataFrame(stacked, index)
        return frame[column].unstack("series")[names] if column else frame

    def latest(self) -> pd.DataFrame:
        """A row for each series: its last date, the gap there, its error, and the model."""
        rows = [
            (
                sample.timeline.label(at),
                means["cycle"][at],
                mses["cycle"][at] ** 0.5,
                str(result.model),
            )
            for result in self.values()
            for sample, means, mses in [
                (
                    solution_of(result).sample,
                    solution_of(result).smoothed.means,
                    solution_of(result).smoothed.mses,
                )
            ]
            for at in [sample.last]
        ]
        names = pd.Index(list(self), name="series", tupleize_cols=False)
        return pd.DataFrame(rows, names, ["date", "cycle", "cycle_se", "model"])


def decompose_many(
    frame: Any,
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
    outlook: Any = None,
    judgement: Any = (),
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
    outlook, judgement
        A mapping from column to what `decompose` takes; or that, for every column.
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
    options = Options(
        filter,
        model,
        log,
        seasonal,
        denoise,
        outliers,
        exclude,
        drift,
        robust,
        lamb,
        calendar,
        holidays,
        regressors,
    )
    table, runner = (
        Table.of(frame, freq=freq, by=by, date=date, value=value),
        Runner(executor, jobs, progress),
    )
    own = _own_options(options, table.names, outlook, judgement)
    check_treatments(options, table.timeline)
    is_chosen = wants_search(outliers) or robust or calendar or holidays or isinstance(log, str)
    is_shared = isinstance(model, Arima) and not (is_chosen or own or regressors is not None)
    if is_shared:
        groups = _same_gaps(table.rows, bool(log))
        size = max(_VALUES_IN_A_SHARED_BATCH // table.timeline.length, 1)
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
        batches.append(_Batch(names, table.rows[part], table.timeline, options, special))
    work = _decompose_shared if is_shared else _decompose_each
    entries: dict[Hashable, _Entry] = {}
    notes: dict[Hashable, list[str]] = {}
    for found, said in runner.run(
        work, batches, list(map(len, parts)), "series", in_threads=is_shared
    ):
        entries |= found
        notes |= said
    entries |= table.unreadable

    results = {
        name: entry for name in table.names if not isinstance(entry := entries[name], UcmError)
    }
    failures = {name: entry for name in table.names if isinstance(entry := entries[name], UcmError)}
    for verb, attribute, reports in (
        ("failed", "failures", failures),
        ("gave warnings", "warnings", notes),
    ):
        for name, report in list(reports.items())[:1]:
            first = report[0] if isinstance(report, list) else report
            warn(
                f"{len(reports)} of {len(table.names)} series {verb} (see .{attribute}). The "
                f"first, {name}: {first}"
            )
    return Panel(results, failures, notes)


def _own_options(
    options: Options, names: list[Hashable], outlook: Any, judgement: Any
) -> dict[Hashable, Options]:
    """The options of each series that has an outlook or judgements."""
    given: dict[Hashable, dict[str, Any]] = {}
    for argument, entries in (("outlook", outlook), ("judgement", judgement)):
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
    entries: dict[Hashable, _Entry] = {}
    notes = {}
    for name, raw in zip(batch.names, batch.rows, strict=True):
        with collected_warnings() as said:
            try:
                levels = Sample.on(batch.timeline, raw.copy(), str(name), False)
                options = restricted(batch.own.get(name, batch.options), levels)
                sample = modelled(levels, options)
                solution = solve(sample, specify(sample, options))
                entries[name] = Decomposition(solution, warnings=tuple(said))
            except UcmError as error:
                entries[name] = error.with_traceback(None)
            except (ArithmeticError, np.linalg.LinAlgError) as error:
                entries[name] = UcmError(
                    f"The computation broke down ({error}). Try a simpler model."
                )
        if said:
            notes[name] = said
    return entries, notes


def _decompose_shared(batch: _Batch) -> _Outcome:
    entries: dict[Hashable, _Entry] = {}
    notes: dict[Hashable, list[str]] = {}
    for members in _same_gaps(batch.rows, bool(batch.options.log)):
        names = [batch.names[at] for at in members.tolist()]
        raw = np.ascontiguousarray(
            batch.rows if len(members) == len(batch.rows) else batch.rows[members]
        )
        try:
            with collected_warnings() as said:
                group = _decompose_group(raw, batch)
        except UcmError as error:
            entries |= dict.fromkeys(names, error.with_traceback(None))
            continue
        entries |= {name: (group, row) for row, name in enumerate(names)}
        notes |= {names[0]: said} if said else {}
        tested = (
            names[1:_TESTED_FOR_SEASONALITY]
            if batch.timeline.season and not batch.options.model.is_seasonal
            else []
        )
        for row, name in enumerate(tested, 1):
            with collected_warnings() as said:
                warn_if_seasonal(replace(group.sample, values=group.values[row]))
            notes |= {name: said} if said else {}
    return entries, notes


def _decompose_group(raw: Floats, batch: _Batch) -> _Group:
    sample = Sample.on(batch.timeline, raw[0], None, bool(batch.options.log))
    specification = specify(sample, restricted(batch.options, sample))
    extractor, values = specification.extractor(sample), 100 * np.log(raw) if sample.log else raw
    filtered, smoothed, gains = extractor.estimate(values)
    check_accuracy(extractor, values, gains, smoothed)
    return _Group(raw, values, filtered, smoothed, sample, specification)


def _same_gaps(rows: Floats, log: bool) -> list[Any]:
    """The rows' numbers, grouped by their pattern of gaps. A row with bad values is alone."""
    missing = np.isnan(rows)
    is_bad = np.asarray((np.isinf(rows) | (rows <= 0) if log else np.isinf(rows)).any(axis=1))
    if not (missing.any() or is_bad.any()):
        return [np.arange(len(rows))]
    groups: dict[bytes | int, list[int]] = {}
    for number, pattern in enumerate(np.packbits(missing, axis=1)):
        groups.setdefault(number if is_bad[number] else pattern.tobytes(), []).append(number)
    return [np.array(members) for members in groups.values()]
