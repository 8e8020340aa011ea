"""From what a saved run found, back to what was asked of it: the arguments for a run like it."""

from __future__ import annotations

from collections.abc import Hashable, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ucm_hp.decomposition.outside.outlook import Outlook
from ucm_hp.indicators.saved import saved_indicator
from ucm_hp.models.arima import Arima
from ucm_hp.models.filters import Filter, default_filter

BY_SERIES = ("exclude", "holidays", "outlook", "judgement", "indicators")

Record = Mapping[str, Any]


def requested_arguments(
    matched: Mapping[Hashable, Record], saved: Mapping[Any, Record]
) -> dict[str, Any]:
    """The arguments of `decompose` that are not its defaults, to fit the same model anew.

    Those in BY_SERIES map the name of each `matched` series to its own. The others are taken where
    the `saved` series agree; where their outliers or calendar terms differ, those were chosen.
    """
    found: dict[str, Any] = {}
    for name, record in matched.items():
        for argument, value in _arguments(record).items():
            if argument in BY_SERIES:
                found.setdefault(argument, {})[name] = value
    every = [_arguments(record) for record in (matched or saved).values()]
    for argument in dict.fromkeys(name for own in every for name in own if name not in BY_SERIES):
        values = [own.get(argument) for own in every]
        if all(value == values[0] for value in values):
            found[argument] = values[0]
        elif argument in ("outliers", "calendar"):
            found[argument] = True
        elif argument == "log":
            found[argument] = "auto"
    if "model" not in found:
        found.pop("drift", None)
    return found


def _arguments(record: Record) -> dict[str, Any]:
    settings = record["settings"]
    model, filter = Arima(**settings["model"]), Filter(**settings["filter"])
    found = {
        name: settings[name]
        for name in (
            "log",
            "exclude",
            "calendar",
            "holidays",
            "regressors",
            "judgement",
        )
        if settings.get(name)
    }
    if filter != default_filter(settings.get("freq")):
        found["filter"] = filter
    if settings.get("freq") and not isinstance(record["tables"]["gap"][0]["date"], str):
        found["freq"] = settings["freq"]  # no dates show it
    denoise = settings["denoise"]
    if isinstance(denoise, dict):
        found["denoise"] = Filter(**denoise)
    elif bool(denoise) != model.is_seasonal:
        found["denoise"] = bool(denoise)
    if outliers := [tuple(entry) for entry in settings.get("outliers", ()) if entry[0] != "shock"]:
        found["outliers"] = outliers
    if "indicators" in settings:
        found["indicators"] = [saved_indicator(entry) for entry in settings["indicators"]]
    if "outlook" in settings:
        found["outlook"] = _outlook(record)
    return found | _model_request(settings, model, filter)


def _model_request(settings: Record, model: Arima, filter: Filter) -> dict[str, Any]:
    is_guarded = settings.get("robust", False)
    if "fit" not in settings:
        is_implied = replace(filter.implied_model(), sigma2=model.sigma2) == model
        return {"model": "implied" if is_implied else model, "robust": is_guarded}
    if settings["fit"].get("is_default", is_guarded):
        return {}
    order = (model.order, model.seasonal_order) if model.is_seasonal else model.order
    return {"model": order, "drift": bool(model.drift), "robust": is_guarded}


def _outlook(record: Record) -> Outlook:
    """A list started after the last observation of that time, so it is given its positions."""
    outlook = Outlook(**record["settings"]["outlook"])
    if isinstance(outlook.values, pd.Series):
        return outlook
    dates = [row["date"] for row in record["tables"]["gap"] if row["observed"] is not None]
    if len(dates) < 2 or not all(isinstance(date, int) for date in dates[-2:]):
        return outlook
    step = record["tables"]["gap"][1]["date"] - record["tables"]["gap"][0]["date"]
    places = [dates[-1] + step * ahead for ahead in range(1, len(outlook.values) + 1)]
    return replace(outlook, values=pd.Series(outlook.values, places))
