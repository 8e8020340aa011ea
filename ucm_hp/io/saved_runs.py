"""Reading the JSON of a saved run, and saying what is wrong with a damaged one.

`RUN` gives the shape of the record. Keys that it does not name pass unchecked, so a new key needs
a line there only if damage to it should be named by its place.
"""

from __future__ import annotations

import json
import os
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError
from ucm_hp.io.reading.unpacking import read_bytes
from ucm_hp.io.writing import FORMAT_VERSION

_WHICH_FILE = "Give a .json file that ucm-hp gap --out, or save, wrote of one decomposition."
_MAX_DEPTH = 20  # a run has about 5 levels
_ADDITIVE_COLUMNS = ("trend", "cycle", "seasonal", "irregular", "calendar")


@dataclass(frozen=True)
class Shape:
    """What a JSON value may be, with the shapes of its items or of its keys' values."""

    name: str
    types: tuple[type, ...]
    items: Shape | None = None
    required: Mapping[str, Shape] = field(default_factory=dict)
    optional: Mapping[str, Shape] = field(default_factory=dict)


def list_of(items: Shape) -> Shape:
    return Shape("a list", (list,), items)


def object_with(required: Mapping[str, Shape], **optional: Shape) -> Shape:
    return Shape("an object", (dict,), required=required, optional=optional)


NUMBER = Shape("a number", (int, float))
NUMBER_OR_NULL = Shape("a number or null", (int, float, type(None)))
WHOLE_NUMBER = Shape("a whole number", (int,))
TEXT = Shape("text", (str,))
FLAG = Shape("true or false", (bool,))
DATE = Shape("a date or a position", (str, int, float))
ANYTHING = Shape("anything", (str, int, float, bool, list, dict, type(None)))

_START = Shape("a date or null", (*DATE.types, type(None)))
_FILTER = object_with({"m": WHOLE_NUMBER, "n": WHOLE_NUMBER, "lamb": NUMBER})
_MODEL = object_with(
    {"ar": list_of(NUMBER), "d": WHOLE_NUMBER, "ma": list_of(NUMBER), "sigma2": NUMBER},
    drift=NUMBER,
    seasonal_ar=list_of(NUMBER),
    seasonal_d=WHOLE_NUMBER,
    seasonal_ma=list_of(NUMBER),
    season=WHOLE_NUMBER,
)
_INDICATOR = object_with(
    {
        "name": TEXT,
        "loading": list_of(NUMBER),
        "given": list_of(TEXT),
        "source": object_with({"values": list_of(NUMBER_OR_NULL)}, dates=list_of(DATE)),
        **dict.fromkeys(("persistence", "trend_sd", "noise_sd"), NUMBER),
        **dict.fromkeys(("values", "unobserved", "error_variance"), list_of(NUMBER_OR_NULL)),
        **dict.fromkeys(("extreme", "breaks"), list_of(WHOLE_NUMBER)),
    }
)
_SETTINGS = object_with(
    {
        "series": ANYTHING,
        "log": FLAG,
        "filter": _FILTER,
        "model": _MODEL,
        "denoise": Shape(
            "true, false or a filter", (bool, dict, type(None)), required=_FILTER.required
        ),
    },
    outliers=list_of(list_of(DATE)),
    exclude=list_of(list_of(DATE)),
    robust=FLAG,
    freq=NUMBER_OR_NULL,
    period=TEXT,
    regressors=list_of(
        object_with(
            {"name": TEXT, "component": TEXT, "start": _START, "values": list_of(NUMBER_OR_NULL)}
        )
    ),
    outlook=object_with(
        {"values": Shape("a list or an object", (list, dict), NUMBER_OR_NULL), "kind": TEXT},
        relative_error=NUMBER,
    ),
    indicators=list_of(_INDICATOR),
    judgement=list_of(object_with({"component": TEXT, "date": DATE, "value": NUMBER}, se=NUMBER)),
)
_ROW = object_with(
    {"date": DATE, "cycle": NUMBER_OR_NULL, "cycle_se": NUMBER_OR_NULL, "observed": NUMBER_OR_NULL},
    **dict.fromkeys(_ADDITIVE_COLUMNS, NUMBER_OR_NULL),
)
RUN = object_with(
    {
        "settings": _SETTINGS,
        "tables": object_with({"gap": list_of(_ROW)}, forecast=list_of(ANYTHING)),
    },
    warnings=list_of(TEXT),
)
_ROWS_BY_SERIES = list_of(object_with({"series": TEXT}))
_PANEL = object_with({"tables": object_with({"gap": _ROWS_BY_SERIES}, forecast=_ROWS_BY_SERIES)})


class SavedRuns(NamedTuple):
    """A file's whole `record`, and by the name of each series a record of the shape of `RUN`."""

    record: dict[str, Any]
    by_series: dict[Any, dict[str, Any]]
    is_panel: bool


def read_run(path: str | os.PathLike[str]) -> dict[str, Any]:
    """The record of one decomposition, once it is known to have the shape of `RUN`."""
    record = _versioned(path)
    if _is_panel(record):
        raise UcmError(
            f"{path} holds a panel, and load opens one series. Save that series alone, as in "
            "save(panel[name], path), or pass this file to ucm-hp gap --like or --since."
        )
    return _checked_run(record, path)


def _is_panel(record: dict[str, Any]) -> bool:
    settings = record.get("settings")
    return isinstance(settings, dict) and isinstance(settings.get("series"), dict)


def read_runs(path: str | os.PathLike[str]) -> SavedRuns:
    """The record of one decomposition, or of each in a panel."""
    record = _versioned(path)
    if not _is_panel(record):
        run = _checked_run(record, path)
        return SavedRuns(record, {run["settings"]["series"]: run}, is_panel=False)
    settings = record["settings"]
    with blamed_on(path):
        _check_shape(record, _PANEL, "")
        tables: dict[str, dict[str, list[Any]]] = {name: {} for name in settings["series"]}
        for title in ("gap", "forecast"):
            for row in record["tables"].get(title, ()):
                tables[row["series"]].setdefault(title, []).append(row)
        if "dates" in settings:
            tables = {name: _on_all_dates(own, settings["dates"]) for name, own in tables.items()}
    runs = {
        name: _checked_run({"settings": own, "tables": tables[name]}, path)
        for name, own in settings["series"].items()
    }
    return SavedRuns(record, runs, is_panel=True)


def _on_all_dates(tables: dict[str, list[Any]], dates: list[Any]) -> dict[str, list[Any]]:
    """A series' rows on the panel's dates, from which its settings count; and no forecast."""
    rows = tables["gap"][: len(tables["gap"]) - len(tables.get("forecast", ()))]
    own, empty = (
        {row["date"]: row for row in rows},
        dict.fromkeys(("observed", "cycle", "cycle_se")),
    )
    return {"gap": [own.get(date, {"date": date} | empty) for date in dates]}


def _versioned(path: str | os.PathLike[str]) -> dict[str, Any]:
    record = _parsed(path)
    if not isinstance(record, dict) or "format" not in record:
        raise UcmError(f"{path} is not a saved run. {_WHICH_FILE}")
    with blamed_on(path):
        _check_shape(record["format"], WHOLE_NUMBER, "format")
    if record["format"] > FORMAT_VERSION:
        raise UcmError(
            f"{path} is in format {record['format']}, from ucm-hp {record.get('ucm_hp')}. Upgrade "
            "to that version or a later one."
        )
    return record


def _checked_run(record: dict[str, Any], path: str | os.PathLike[str]) -> dict[str, Any]:
    settings, tables = record.get("settings"), record.get("tables")
    has_model = isinstance(settings, dict) and {"model", "filter"} <= set(settings)
    has_gap = isinstance(tables, dict) and "gap" in tables
    if isinstance(settings, dict) and not has_model and not has_gap:
        raise UcmError(f"{path} holds a panel, a study or another command's result. {_WHICH_FILE}")
    with blamed_on(path):
        _check_shape(record, RUN, "")
        if len(record["tables"]["gap"]) <= len(record["tables"].get("forecast", ())):
            raise UcmError("tables.gap has no rows of data.")
    return record


@contextmanager
def blamed_on(path: str | os.PathLike[str]) -> Iterator[None]:
    """Report a failure to use a saved run as damage to its file."""
    cure = "Write it again with --out or save."
    try:
        yield
    except UcmError as cause:
        raise UcmError(f"{path} is damaged or was edited: {cause} {cure}") from cause
    except MemoryError:
        raise
    except Exception as cause:  # pandas and NumPy have many kinds for values that do not fit
        raise UcmError(
            f"{path} is damaged or was edited: its settings are not those of a run on its table. "
            f"{cure}"
        ) from cause


def check_adds_up(table: pd.DataFrame) -> None:
    """Refuse a stored table whose components do not add up to its data, naming the first date."""
    observed = table["observed"].to_numpy(float)
    parts = table[[name for name in _ADDITIVE_COLUMNS if name in table]].to_numpy(float)
    differs = np.abs(observed - parts.sum(axis=1)) > 1e-6 * np.abs(parts).sum(axis=1).max()
    if differs.any():
        row = int(differs.argmax())
        raise UcmError(
            f"at {table['date'].iloc[row]} the observed value is {observed[row]:g}, but the stored "
            f"components add up to {parts[row].sum():g}."
        )


def _parsed(path: str | os.PathLike[str]) -> Any:
    try:
        content = read_bytes(Path(path))
    except UcmError as error:
        unopened = re.match(r"cannot be read \((.*)\)\. ", str(error))
        if unopened:
            raise UcmError(f"Cannot read {path}: {unopened[1]}. {_WHICH_FILE}") from None
        raise UcmError(f"{path}: {error}") from None
    too_deep = f"{path} is nested far more deeply than a saved run. {_WHICH_FILE}"
    try:
        record = json.loads(content)
    except RecursionError:
        raise UcmError(too_deep) from None
    except MemoryError:
        raise UcmError(f"{path} does not fit in memory. {_WHICH_FILE}") from None
    except ValueError as error:
        raise UcmError(f"{path} {_why_not_json(content, error)}. {_WHICH_FILE}") from None
    if _is_too_deep(record):
        raise UcmError(too_deep)
    return record


def _why_not_json(content: bytes, error: ValueError) -> str:
    if not content.strip():
        return "is empty"
    if not content.removeprefix(b"\xef\xbb\xbf").lstrip().startswith((b"{", b"[")):
        return "is not JSON"
    if isinstance(error, UnicodeDecodeError):
        return f"is damaged: byte {error.start + 1:,} is not UTF-8 text"
    if not isinstance(error, json.JSONDecodeError):
        return "is damaged: a number in it has thousands of digits"
    is_unclosed = content.count(b"{") > content.count(b"}")
    if is_unclosed and "\n" not in error.doc[error.pos :].strip():
        return f"is cut short: it ends in the middle of line {error.lineno:,}"
    return f"is damaged: it is not JSON from line {error.lineno:,}, column {error.colno:,}"


def _is_too_deep(record: Any) -> bool:
    level = [record]
    for _ in range(_MAX_DEPTH):
        contents = (each.values() if isinstance(each, dict) else each for each in level)
        level = [
            item
            for items in contents
            if not isinstance(items, str | int | float | None)
            for item in items
            if isinstance(item, list | dict)
        ]
    return bool(level)


def _check_shape(value: Any, shape: Shape, place: str) -> None:
    if type(value) not in shape.types:
        raise UcmError(f"{place} should be {shape.name}, not {json.dumps(value)[:40]}.")
    if type(value) is int and abs(value) > 1e300:
        raise UcmError(f"{place} is too large a number.")
    if shape.items and isinstance(value, list | dict):
        for key, item in value.items() if isinstance(value, dict) else enumerate(value):
            _check_shape(item, shape.items, f"{place}[{key}]")
    if isinstance(value, dict):
        for key, inner in {**shape.optional, **shape.required}.items():
            inner_place = f"{place}.{key}" if place else key
            if key in value:
                _check_shape(value[key], inner, inner_place)
            elif key in shape.required:
                raise UcmError(f"{inner_place} is missing.")
