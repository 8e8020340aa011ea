"""Tables of past forecasts, as the dated values of each round."""

import re
from collections import defaultdict
from typing import TypeAlias

import numpy as np
import pandas as pd

from ucm_hp.arrays import Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.crossings import Crossing
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.label_matching import choices
from ucm_hp.series.dates import FIRST_YEAR
from ucm_hp.series.frequency import Frequency, build_index, ordinals, week_end

Rounds: TypeAlias = "dict[pd.Period, pd.Series[float]]"

# A stem, a number and what follows. A dash is a minus only where it cannot be a hyphen.
_NUMBERED = re.compile(r"(.*?)((?:\+|(?:(?<![a-z]{2})|(?<=horizon))-)? ?\d+)(\D*)", re.IGNORECASE)
_PRESENT = re.compile(r"(?i)now(cast)?|current.*|[thq]")
_IN_YEARS = re.compile(r"(?i)years?.ahead|(current|this|next).year|horizon.*years|^year ?\+?\d")
_NO_BUSINESS_DAYS = "forecasts by business day are not read. Give --freq (freq=) as daily."


def horizons_of(
    chosen: list[Entry], entries: list[Entry], terms: list[str], first: int
) -> dict[Entry, int]:
    """Find the columns of one series' horizons, and how far ahead each lies."""
    names = chosen[0].table.field_names
    key = next((at for at, name in enumerate(names) if at and vocabulary.names_horizon(name)), None)
    families = _families(chosen, key)
    wanted = {term.casefold() for term in terms}
    asked = [family for family in families if family[0].casefold() in wanted] or list(families)
    if len(asked) > 1:
        shared = set.intersection(*map(set, asked))
        listed = [", ".join(term for term in family if term not in shared) for family in asked]
        raise UcmError(f"there are forecasts of {len(asked)} series. {choices(listed)}")
    if not asked:
        if len({(entry.sheet, entry.column) for entry in chosen}) < len(chosen):
            raise UcmError(
                "no column tells each forecast's round or horizon. Head one 'vintage' or 'horizon'."
            )
        if len({id(entry.table) for entry in chosen}) > 1:
            raise UcmError(f"there are forecasts in several tables. {choices(chosen)}")
        if len(chosen) > 1:
            listed = [f"{entry.name!r} as {first + at}" for at, entry in enumerate(chosen)]
            warn(f"The columns were taken as horizons in their order: {', '.join(listed)}.")
        return {entry: first + at for at, entry in enumerate(chosen)}

    numbers, stem = families[asked[0]], asked[0][0]
    if max(numbers.values()) >= FIRST_YEAR:
        raise UcmError(
            f"the number in {max(numbers, key=numbers.__getitem__).name!r} is no horizon. If it "
            "dates a round, write it like 2020Q1 or 2020-03."
        )
    is_stated = key is not None and first == 0
    # An empty column keeps its place.
    empty = _families([entry for entry in entries if not entry.numeric], key).get(asked[0], {})
    lowest = min((numbers | empty).values())
    if first == 0 and _is_survey_of_levels(numbers | empty, entries, stem):
        first = -1
        warn(
            f"As in the Survey of Professional Forecasters, {stem}1 was taken as the quarter "
            f"before each survey, and {stem}2 as its own. Give first_horizon=-1 to confirm it."
        )
    numbered = {entry for family in families.values() for entry in family}
    for entry in chosen:
        header = entry.fields[0] if entry.fields else entry.name
        if entry in numbered or entry.table is not next(iter(numbers)).table:
            continue
        if _PRESENT.fullmatch(header) and 0 not in numbers.values():
            numbers[entry], lowest = 0, min(lowest, 0)
        # Letters after the stem mark the calendar years of the Survey of Professional Forecasters.
        elif not re.fullmatch(re.escape(stem) + "[A-Da-d]", header):
            warn(f"The column {entry.name!r} has no horizon's number, and was left out.")
    horizons = {entry: n + (0 if is_stated else first - lowest) for entry, n in numbers.items()}
    ordered = sorted(numbers.values())
    counts_from_survey = lowest <= 0 or "+" in next(iter(numbers)).fields[0]
    if not is_stated and (
        (counts_from_survey and lowest != first) or max(np.diff(ordered), default=1) > 1
    ):
        listed = [f"{entry.name!r} as {horizon}" for entry, horizon in horizons.items()]
        warn(f"Check these horizons, and first_horizon, which sets the first: {', '.join(listed)}.")
    return horizons


def _is_survey_of_levels(numbers: dict[Entry, int], entries: list[Entry], stem: str) -> bool:
    """Recognise the Philadelphia Fed's layout: YEAR, QUARTER, and then X1 to X6 and XA on."""
    table = next(iter(numbers)).table
    headers = {entry.fields[0] for entry in entries if entry.table is table and entry.fields}
    dates = [table.body.header(at) for at in table.body.axis.columns] if table.body.axis else []
    has_survey_marks = dates == ["YEAR", "QUARTER"] or f"{stem}A" in headers
    return has_survey_marks and sorted(numbers.values()) == [1, 2, 3, 4, 5, 6]


def _families(entries: list[Entry], key: int | None) -> dict[tuple[str, ...], dict[Entry, int]]:
    """Group the series whose labels differ only in a number: in a header, or the field `key`."""
    families: dict[tuple[str, ...], dict[Entry, int]] = defaultdict(dict)
    for entry in entries:
        for at in range(len(entry.table.body.headers)) if key is None else [key]:
            if found := _NUMBERED.fullmatch(entry.fields[at]):
                stem = found[1].rstrip("_- ") + found[3]
                others = (*entry.fields[:at], *entry.fields[at + 1 :], entry.sheet)
                families[stem, *others][entry] = int(found[2].replace(" ", ""))
                break
    for family in families.values():
        if len(set(family.values())) < len(family):
            raise UcmError(f"two columns have the same horizon. {choices(list(family))}")
    return families


def by_horizon(table: pd.DataFrame, horizons: dict[Entry, int]) -> Rounds:
    """Date the values of a table of surveys by horizons, which are in the columns' order."""
    surveys = origins = _periods(table.index)
    labels = [label for entry in horizons for label in (*entry.fields, *entry.table.field_names)]
    in_years = next(filter(_IN_YEARS.search, labels), None)
    if in_years and not surveys.freqstr.startswith("Y"):
        origins = surveys.asfreq("Y")
        warn(f"Horizons such as {in_years!r} were counted in calendar years from the survey's.")
    steps = list(horizons.values())
    order = np.argsort(steps)
    return _filled(
        {
            made: pd.Series(values[order], pd.PeriodIndex([origin + steps[at] for at in order]))
            for made, origin, values in zip(surveys, origins, table.to_numpy(), strict=True)
        }
    )


def by_round(crossing: Crossing, frequency: Frequency) -> Rounds:
    """Split forecasts by their rounds. `frequency` is that of the targets."""
    days, codes = np.unique(crossing.rounds.days, return_inverse=True)
    rounds = _round_periods(days, frequency, Frequency(crossing.rounds.precision.min()))
    weekday = week_end(crossing.targets.days)
    periods = ordinals(crossing.targets.days, frequency, weekday)
    if frequency is Frequency.BUSINESS:
        raise UcmError(_NO_BUSINESS_DAYS)
    values = pd.Series(crossing.values, build_index(periods, frequency, weekday))
    return _filled({made: values[codes == at].sort_index() for at, made in enumerate(rounds)})


def _round_periods(days: Ints, targets: Frequency, spelled: Frequency) -> pd.PeriodIndex:
    """Name the rounds by the targets' periods, or by quarters if those are years.

    Where two rounds would share a name, all take their month, or else their day.
    """
    for frequency in (max(targets, Frequency.QUARTERLY), Frequency.MONTHLY, Frequency.DAILY):
        frequency = min(frequency, spelled)
        numbers = ordinals(days, frequency, 3)
        if len(set(numbers)) == len(numbers):
            return _periods(build_index(numbers, frequency, 3))
    raise UcmError("two rounds have the same date. Correct one, or choose with --series (series=).")


def _periods(dates: pd.Index) -> pd.PeriodIndex:
    if not isinstance(dates, pd.PeriodIndex):
        raise UcmError(_NO_BUSINESS_DAYS)
    return dates


def _filled(rounds: Rounds) -> Rounds:
    known = {made: rounds[made].dropna().rename_axis("date") for made in sorted(rounds)}
    return {made: values for made, values in known.items() if len(values)}
