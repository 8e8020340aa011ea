"""Linked indicators as plain lists and numbers, for a saved run.

An entry holds the indicator twice: as it was given, to be matched to other dates or extended, and
as it was matched and weighted, so that the run reopens with its numbers under any later rules.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError
from ucm_hp.indicators.equation import Equation
from ucm_hp.indicators.indicator import PARAMETERS, Indicator, IndicatorRequest, held_parameters
from ucm_hp.indicators.linking import Linked
from ucm_hp.indicators.matching import Matched
from ucm_hp.indicators.weighting import stacked
from ucm_hp.series.indexes import along_time
from ucm_hp.series.sample import as_floats

Entry = Mapping[str, Any]


def indicator_settings(linked: Linked) -> list[dict[str, Any]]:
    entries = []
    for number, (each, equation) in enumerate(zip(linked.matched, linked.equations, strict=True)):
        variance = linked.error_variance[: len(each.values), number]
        entries.append(
            {
                "name": each.name,
                "loading": [equation.loading, equation.lagged_loading],
                "persistence": equation.persistence,
                "trend_sd": equation.trend_sd,
                "noise_sd": equation.noise_sd,
                "given": [name for name in PARAMETERS if getattr(each.source, name) is not None],
                "source": _source_settings(each.source),
                "averaged_from": each.averaged_from,
                "values": _listed(each.values),
                "unobserved": _listed(each.unobserved),
                "error_variance": _listed(variance),
                "extreme": np.flatnonzero(linked.extreme[:, number]).tolist(),
                "breaks": np.flatnonzero(linked.breaks[:, number]).tolist(),
            }
        )
    return entries


def saved_indicator(entry: Entry) -> Indicator:
    """The indicator as it was given, with what was fitted left to be fitted again."""
    source = entry["source"]
    values: Any = np.array(source["values"], dtype=float)
    if "dates" in source:
        index = pd.Index(source["dates"])
        if "period" in source:
            index = pd.PeriodIndex.from_ordinals(index, freq=source["period"])
        elif "zone" in source:
            index = pd.DatetimeIndex(index).tz_localize("UTC").tz_convert(source["zone"])
        values = pd.Series(values, index)
    return Indicator(values, name=entry["name"], **{name: entry[name] for name in entry["given"]})


def held_if_saved(request: IndicatorRequest) -> IndicatorRequest:
    """A saved run's entries stand for its indicators with all their parameters given."""
    if not isinstance(request, list):
        return request
    return [
        saved_indicator({**entry, "given": PARAMETERS})
        if isinstance(entry, dict) and entry.keys() >= {"source", "given"}
        else entry
        for entry in request
    ]


def saved_link(entries: Sequence[Entry]) -> Linked:
    matched, equations = [], []
    for entry in entries:
        values, unobserved = (np.array(entry[key], dtype=float) for key in ("values", "unobserved"))
        matched.append(Matched(saved_indicator(entry), values, unobserved, entry["averaged_from"]))
        checked = Indicator(values, **{name: entry[name] for name in PARAMETERS})
        equations.append(Equation(*held_parameters(checked)))
    length = max(len(each.values) for each in matched)
    variance = stacked([np.array(e["error_variance"], dtype=float) for e in entries], length)
    if (variance < 0).any() or np.isnan(variance).all(axis=0).any():
        raise UcmError("an indicator's error variances are negative, or all missing.")
    variance[np.isnan(variance + stacked([each.values for each in matched], length))] = np.inf
    breaks, extreme = np.zeros((2, *variance.shape), dtype=bool)
    for number, entry in enumerate(entries):
        breaks[entry["breaks"], number] = extreme[entry["extreme"], number] = True
    return Linked(tuple(matched), tuple(equations), variance, breaks, extreme)


def _source_settings(indicator: Indicator) -> dict[str, Any]:
    source: dict[str, Any] = {"values": _listed(as_floats(indicator.values).ravel())}
    if not isinstance(indicator.values, pd.Series):
        return source
    index = along_time(indicator.values.index)
    if isinstance(index, pd.PeriodIndex):
        return source | {"dates": index.asi8.tolist(), "period": index.freqstr}
    if isinstance(index, pd.DatetimeIndex) and index.tz:
        dates = index.tz_convert(None).astype(str).tolist()
        return source | {"dates": dates, "zone": str(index.tz)}
    if isinstance(index, pd.DatetimeIndex):
        return source | {"dates": index.astype(str).tolist(), "zone": None}
    return source | {"dates": (index if index.dtype.kind in "iuf" else index.astype(str)).tolist()}


def _listed(values: Floats) -> list[float | None]:
    return [value if math.isfinite(value) else None for value in values.tolist()]
