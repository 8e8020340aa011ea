"""Finding the two dates of each value among the columns of a long table."""

import re
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Bools, Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.body import Body
from ucm_hp.io.reading.crossings import Crossing, Side
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.grid import Cells, factorize, fill_forward, sample
from ucm_hp.io.reading.label_matching import choices, several_match
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series import date_words
from ucm_hp.series.date_spellings import parse_date, part_of_year, with_year
from ucm_hp.series.dates import quoted, read_dates
from ucm_hp.series.frequency import Frequency, coverage, ordinals
from ucm_hp.series.vintage_names import date_within

_PART_WORDS = {"Q": date_words.QUARTER_WORDS - {"t", "k"}, "M": date_words.MONTH_WORDS}
_NUMERIC_DATE = re.compile(r"(?:1[89]|2[01])\d\d(?:\d{1,4}|\.[0-7]5?)? ?")
_STEPS = re.compile(r"(?i)(?:[thy] ?)?([-+]?\d{1,3})(?:\.0)?")


class _DateColumn(NamedTuple):
    """Dates in one column, or in two: a year and its quarter or month."""

    columns: tuple[int, ...]
    side: Side


def long_crossing(
    entries: list[Entry], terms: list[str], settings: Settings, first_horizon: int = 0
) -> Crossing | None:
    """Cross two columns of dates, or one of targets with one of horizons, if there are such."""
    body = entries[0].table.body
    if (
        body.axis is None
        or body.grid.turned
        or any(e.table is not entries[0].table for e in entries)
    ):
        return None
    rows = np.unique(np.concatenate([entry.rows for entry in entries]))
    width = min(body.grid.cells.shape[1], 100)
    found = [own for at in range(width) if (own := _dates_in(body, rows, at, settings))]
    found = _with_parts(found, body, rows, settings)
    horizons = [at for at in range(width) if vocabulary.names_horizon(body.header(at))]
    if len(found) > 1:
        one, other = max(combinations(found, 2), key=lambda pair: _count_pairs(*pair))
        if _restates(one.side, other.side):
            found = [one]
    if len(found) > 1:
        targets, rounds = (other, one) if other.columns[0] in body.axis.columns else (one, other)
        made = rounds.side
    elif found and horizons:
        targets = found[0]
        made_or_none = _rounds_before(targets.side, body, rows, horizons[0], first_horizon)
        if made_or_none is None:
            return None
        made = made_or_none
    else:
        return None

    taken = {at for each in found for at in each.columns} | set(horizons)
    valued = [entry for entry in entries if entry.column not in taken]
    valued = [e for e in valued if not _are_counts(body.grid.cells[rows, e.column])] or valued
    by_column = {entry.column: entry for entry in valued}
    if len(by_column) != 1:
        if body.axis.wide or not by_column or len(by_column) == len(valued):
            return None  # the columns are horizons or rounds
        raise several_match(
            [replace(e, name=body.header(at)) for at, e in by_column.items()], terms
        )
    values = replace(valued[0], rows=rows).values()
    for side in (made, targets.side):
        _refuse_undated(side, rows, ~np.isnan(values))
    for note in body.notes:
        warn(note)
    crossing = Crossing(made, targets.side, values).where(~np.isnan(values))
    _refuse_several_series(crossing, body, rows[~np.isnan(values)], {*taken, *by_column})
    return crossing if len(crossing.values) else None


def _dates_in(body: Body, rows: Ints, column: int, settings: Settings) -> _DateColumn | None:
    cells, header = body.grid.cells[rows, column], body.header(column)
    is_named = vocabulary.names_round(header) or bool(_words(header) & date_words.YEAR_WORDS)
    seen = sample(cells, 20)
    in_axis = body.axis is not None and column in body.axis.columns
    are_numbers = all(map(is_number, seen)) and not in_axis
    if vocabulary.names_value(header) or (
        are_numbers and not all(map(_NUMERIC_DATE.fullmatch, seen))
    ):
        return None
    dated = [cell for cell in seen if (date_within if is_named else parse_date)(cell)]
    if 4 * len(dated) <= 3 * len(seen):
        return None
    side = _side(header, fill_forward(cells) if is_named else cells, settings)
    if np.mean(side.precision > 0) < 0.5:
        return None
    # Levels such as 2011 read as dates too, but seldom repeat or have such a header.
    if are_numbers and not is_named:
        distinct = np.unique(side.days)
        if 2 * len(distinct) > len(rows) or not side.precision.all() or coverage(distinct) < 0.5:
            return None
    return _DateColumn((column,), side)


def _side(title: str, cells: Cells, settings: Settings) -> Side:
    codes, texts = factorize(cells)
    dates = read_dates([date_within(text) for text in texts], None, settings.dayfirst, True)
    if dates.doubt:
        raise UcmError(f"{dates.doubt}. {dates.cure}")
    return Side(title, cells, dates.days[codes], dates.precision[codes])


def _words(header: str) -> set[str]:
    return set(re.findall(r"[^\W\d_]+", date_words.fold(header)))


def _with_parts(
    found: list[_DateColumn], body: Body, rows: Ints, settings: Settings
) -> list[_DateColumn]:
    """Join each column of quarters or months to its years: those named alike, or else nearest."""
    for column in range(min(body.grid.cells.shape[1], 100)):
        cells, words = body.grid.cells[rows, column], _words(body.header(column))
        marker = next((mark for mark, own in _PART_WORDS.items() if words & own), None)
        seen = sample(cells, 20)
        are_parts = all(part_of_year(c) or (marker and c.isdigit() and len(c) < 3) for c in seen)
        years = [each for each in found if each.side.precision.max() == Frequency.ANNUAL]
        if not (seen and are_parts and years) or vocabulary.names_horizon(body.header(column)):
            continue
        if marker is None and len(set(seen)) == 1:
            continue  # a code such as M1
        stem = words - _PART_WORDS.get(marker or "", frozenset())
        year = min(years, key=lambda each: _distance(each, column, stem))
        texts = [
            with_year(own, f"{marker}{part}" if part.isdigit() else part) if part else own
            for own, part in zip(year.side.texts, cells, strict=True)
        ]
        side = _side(year.side.title, np.array(texts, dtype=object), settings)
        side = replace(side, texts=np.array([t.replace("/ ", " ") for t in texts], dtype=object))
        found = [_DateColumn((*year.columns, column), side) if e is year else e for e in found]
    return found


def _distance(years: _DateColumn, column: int, stem: set[str]) -> tuple[bool, int, bool]:
    is_namesake = _words(years.side.title) - date_words.YEAR_WORDS == stem
    return not is_namesake, abs(column - years.columns[0]), years.columns[0] > column


def _pair_codes(one: Side, other: Side) -> Ints:
    pairs = (one.days * 1_000_000 + other.days) * 400 + one.precision + other.precision
    return factorize(pairs)[0]


def _count_pairs(one: _DateColumn, other: _DateColumn) -> tuple[int, bool]:
    return int(_pair_codes(one.side, other.side).max()), not _restates(one.side, other.side)


def _restates(one: Side, other: Side) -> bool:
    """Tell whether one side only gives the other again, or one date for the whole table."""
    coarser = Frequency(min(one.precision.max(), other.precision.max(), Frequency.MONTHLY))
    if not (np.ptp(one.days) or one.heading) or not (np.ptp(other.days) or other.heading):
        return True
    if min(one.heading, other.heading) < 0:
        return False
    return np.array_equal(ordinals(one.days, coarser, 0), ordinals(other.days, coarser, 0))


def _rounds_before(
    dates: Side, body: Body, rows: Ints, column: int, first_horizon: int
) -> Side | None:
    """The rounds, if the dates beside these horizons are targets; None if they are the rounds.

    Targets make a staircase: the first has only the nearest horizon, and the last the farthest.
    """
    steps = [_STEPS.fullmatch(cell.strip()) for cell in body.grid.cells[rows, column]]
    frequency = dates.frequency
    if not all(steps) or frequency is None or frequency > Frequency.MONTHLY:
        return None
    horizons = np.array([int(step[1]) for step in steps if step])
    if first_horizon:
        horizons += first_horizon - horizons.min()
    periods = ordinals(dates.days, frequency, 0)
    if len(np.unique(periods - horizons)) >= len(np.unique(periods)):
        if dates.heading == 0 and frequency is Frequency.ANNUAL:
            warn(
                f"The years under {quoted(dates.title)} were taken as those in which the forecasts "
                "were made. If they are the years that were forecast, head them 'target'."
            )
        if dates.heading >= 0:
            return None
        warn(f"The dates under {quoted(dates.title)} were taken as what each forecast is for.")
    unit = re.search(r"(?i)month|quarter", body.header(column))
    if unit and not frequency.word.startswith(unit[0].lower()):
        raise UcmError(
            f"the horizons count {unit[0].lower()}s, but the dates are {frequency.word}. Add a "
            "column with the date on which each forecast was made."
        )
    months = ((periods - horizons) * (12 // frequency)).astype("datetime64[M]")
    days = months.astype("datetime64[D]").view(np.int64)
    return Side("round", months.astype(str).astype(object), days, np.full(len(days), frequency))


def _are_counts(cells: Cells) -> bool:
    """Tell whether a column holds only switches or horizons, whatever its header."""
    return all(re.fullmatch(r"-?\d{0,2}", cell) for cell in set(cells))


def _refuse_undated(side: Side, rows: Ints, present: Bools) -> None:
    undated = np.flatnonzero((side.precision == 0) & present)
    if len(undated):
        raise UcmError(
            f"{quoted(side.texts[undated[0]])} in row {rows[undated[0]] + 1}, under "
            f"{quoted(side.title)}, is not a date, but has a value beside it. Correct or remove it."
        )


def _refuse_several_series(crossing: Crossing, body: Body, rows: Ints, taken: set[int]) -> None:
    """Where many values share both dates, list the keys that tell them apart."""
    codes = _pair_codes(crossing.rounds, crossing.targets)
    rivals = rows[codes == np.bincount(codes).argmax()] if len(codes) else rows
    keys = [
        cells
        for column, cells in enumerate(body.grid.cells[rivals].T)
        if column not in taken and len(set(cells)) > 1
    ]
    if keys:
        terms = list(dict.fromkeys(", ".join(own) for own in zip(*keys, strict=True)))
        raise UcmError(f"there are values of {len(terms):,} series. {choices(terms)}")
