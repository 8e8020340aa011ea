"""Reopening a saved run."""

from __future__ import annotations

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.decomposition.choosing import specify
from ucm_hp.decomposition.options import Options
from ucm_hp.decomposition.result import Decomposition
from ucm_hp.decomposition.solution import Solution, solve
from ucm_hp.errors import UcmError, collected_warnings, warn
from ucm_hp.estimation.effects import Effects, with_saved_months
from ucm_hp.estimation.fit_result import Guard
from ucm_hp.indicators.saved import saved_link
from ucm_hp.io.saved_runs import blamed_on, check_adds_up, read_run
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter
from ucm_hp.series.calendars import as_business_days
from ucm_hp.series.frequency import DAYS_A_YEAR
from ucm_hp.series.indexes import as_dates
from ucm_hp.series.sample import Sample
from ucm_hp.series.timeline import Timeline

_AS_SAVED = ("outliers", "exclude", "outlook", "judgement")


def load(path: str | os.PathLike[str]) -> Decomposition:
    """The decomposition in a .json file that `save` or `ucm-hp gap` wrote, in any release.

    Its model is taken as saved, with no new fit, so `.fit` is None. Dates come back as periods
    where they can.

    Examples
    --------
    >>> from ucm_hp import decompose, example, save
    >>> gap = decompose(example("us-gdp"), log=True)
    >>> save(gap, "gap.json")
    >>> load("gap.json").cycle.equals(gap.cycle)
    True
    """
    return reopen(read_run(path), path)


def reopen(record: dict[str, Any], path: str | os.PathLike[str]) -> Decomposition:
    """The decomposition in a checked record, which came from `path`."""
    settings, tables, warnings = record["settings"], record["tables"], record.get("warnings", ())
    table = pd.DataFrame(tables["gap"][: len(tables["gap"]) - len(tables.get("forecast", ()))])
    stored = table["cycle"].to_numpy(float)
    tolerance = 1e-6 * (np.nanmax(np.abs(stored)) + table["cycle_se"].max())
    is_stored = ~np.isnan(stored)  # a panel has no rows beyond a series' own ends
    replays, refusals = [], []
    with blamed_on(path):
        for timeline in _timelines(pd.Index(table["date"]), settings):
            try:
                replay = _solve(table, timeline, settings)
            except UcmError as refusal:
                refusals.append(refusal)
                continue
            errors = np.abs(timeline.pick(replay.smoothed.found["cycle"]) - stored)
            if errors[is_stored].max() <= tolerance:
                _warn_of_old_rules(replay, path)
                return Decomposition(replay, warnings=tuple(warnings))
            replays.append(replay)
        if not settings.get("exclude"):  # in 0.2.0, excluded dates did not always add up
            check_adds_up(table[is_stored])
        if not replays:
            raise refusals[0]  # the later timelines are only fallbacks
    warn(f"The gaps stored in {path} do not follow from its data and settings. Was it edited?")
    return Decomposition(replays[0], warnings=tuple(warnings))


def _warn_of_old_rules(replay: Solution, path: str | os.PathLike[str]) -> None:
    specification, end = replay.specification, replay.sample.last + 1
    is_excluded_ahead = any(stretch.stop > end for stretch in specification.excluded)
    if specification.keeps_old_rules and specification.outlook and is_excluded_ahead:
        warn(
            f"{path} opens as it was saved, by a version in which an outlook for excluded dates "
            "entered the trend. Run it again to correct that."
        )


def _timelines(labels: pd.Index, settings: dict[str, Any]) -> Iterator[Timeline]:
    """The dates as they read; and as consecutive, for a calendar that labels cannot show."""
    rate = settings.get("freq")
    consecutive = Timeline(len(labels), labels, rate=rate)
    if labels.dtype.kind in "iuf":
        dated = Timeline.of(labels, rate)  # years are dates if a frequency was given with them
        yield from [dated, consecutive] if dated.calendar else [consecutive]
        return
    period = settings.get("period")
    dates = pd.PeriodIndex(labels, freq=period) if period else as_dates(labels)
    if dates is None:
        yield consecutive
        return
    # Version 0.2.0 took a week such as Sunday to Thursday for seven days with gaps.
    dated = Timeline.of(dates.rename("date"), rate if rate == DAYS_A_YEAR else None)
    yield with_saved_months(dated, settings)
    yield consecutive
    if dated.calendar and dated.calendar.unit in ("workday", "day"):
        yield Timeline.of(as_business_days(dates.rename("date")))


def _solve(table: pd.DataFrame, timeline: Timeline, settings: dict[str, Any]) -> Solution:
    values, denoise = timeline.spread(table["observed"].to_numpy(float)), settings["denoise"]
    raw = np.exp(values / 100) if settings["log"] else values
    sample = replace(Sample.on(timeline, raw, settings["series"], settings["log"]), values=values)
    with collected_warnings():  # the saved run has its own
        effects = Effects.from_settings(sample, settings)
    if "outlook" in settings:  # version 0.2.0 always linked by ratio
        settings = settings | {"outlook": {"link": "ratio"} | settings["outlook"]}
    if not settings.get("outlook_as_data") and "judgement" in settings:
        settings = settings | {"judgement": list(map(_as_read_then, settings["judgement"]))}
    options = Options(
        filter=Filter(**settings["filter"]),
        model=Arima(**settings["model"]),
        denoise=Filter(**denoise) if isinstance(denoise, dict) else denoise,
        checks_seasonality=False,
        calendar=effects,
        **{name: settings[name] for name in _AS_SAVED if name in settings},
    )
    with collected_warnings():  # the saved run has its own
        specification = replace(
            specify(sample, options),
            guard=_guard(settings),
            indicators=saved_link(settings["indicators"]) if "indicators" in settings else None,
            keeps_old_rules=not settings.get("outlook_as_data"),
        )
        return solve(sample, specification)


def _as_read_then(judgement: dict[str, Any]) -> dict[str, Any]:
    """Version 0.2.0 took 2004/05 for a month, and not for a fiscal year."""
    month = re.fullmatch(r"(\d{4})/(\d\d)", str(judgement["date"]))
    return judgement | {"date": f"{month[1]}-{month[2]}-15"} if month else judgement


def _guard(settings: dict[str, Any]) -> Guard | None:
    """It is added after the saved shocks are placed, so that they are not sought again."""
    if not settings.get("robust"):
        return None
    volatility = settings.get("relative_volatility")
    return Guard(settings.get("first_scale"), volatility and np.array(volatility, dtype=float))
