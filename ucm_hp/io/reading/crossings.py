"""Tables in which each value has two dates: when it was published, and what it is for.

Forecasts and vintages come wide either way round, or long. All become one `Crossing`, and the
dates themselves then show which of its two sides is that of the publications.
"""

import re
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from ucm_hp.arrays import Bools, Floats, Ints
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import publication, vocabulary
from ucm_hp.io.reading.aligning import table_notes
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.grid import Cells
from ucm_hp.io.reading.observations import refuse_doubt
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.date_spellings import fiscal_year_in
from ucm_hp.series.dates import quoted
from ucm_hp.series.frequency import (
    Frequency,
    in_step,
    infer_frequency,
    lacks_most_months,
    months_of,
    ordinals,
    week_end,
)

_TARGET = re.compile(r"(?i)target|for\b|reference|projected")


@dataclass(frozen=True)
class Side:
    """One of the two dates of every value: as written, as a day, and how finely it is spelled."""

    title: str
    texts: Cells
    days: Ints
    precision: Ints

    def where(self, chosen: Bools) -> "Side":
        return Side(self.title, self.texts[chosen], self.days[chosen], self.precision[chosen])

    @cached_property
    def frequency(self) -> Frequency | None:
        """That of the finest dates, or None if they are not spaced as those of a series are."""
        spelled = Frequency(self.precision.max())
        days = np.unique(self.days[self.precision == spelled])
        if spelled < Frequency.MONTHLY:
            return spelled
        spaced = infer_frequency(days) if len(days) > 1 else spelled
        if spaced is None or not in_step(days, spaced).all():
            return None
        if spaced >= Frequency.MONTHLY and lacks_most_months(months_of(days)):
            return None
        return min(spaced, spelled)

    @property
    def heading(self) -> int:
        """1 if its title says that these are publications, -1 if it says the opposite, else 0."""
        return int(vocabulary.names_round(self.title)) - bool(_TARGET.search(self.title))


@dataclass(frozen=True)
class Crossing:
    """Values with their two dates. Until a function below has turned it, either may be either."""

    rounds: Side
    targets: Side
    values: Floats

    def swapped(self) -> "Crossing":
        return Crossing(self.targets, self.rounds, self.values)

    def where(self, chosen: Bools) -> "Crossing":
        return Crossing(self.rounds.where(chosen), self.targets.where(chosen), self.values[chosen])

    @cached_property
    def reach(self) -> tuple[Ints, Ints, Ints]:
        """Each round's own period, and its first and last target, in periods that both fit."""
        sides = (self.rounds, self.targets)
        coarser = min(side.frequency or Frequency(side.precision.max()) for side in sides)
        own, targets = (ordinals(side.days, min(coarser, Frequency.MONTHLY), 0) for side in sides)
        order = np.lexsort((targets, self.rounds.days))
        starts = np.unique(self.rounds.days[order], return_index=True)[1]
        ends = np.append(starts[1:], len(order)) - 1
        return own[order[starts]], targets[order[starts]], targets[order[ends]]


def wide_crossing(entries: list[Entry], settings: Settings) -> Crossing | None:
    """Cross the dates in the entries' labels with those of their rows; None if they have none."""
    labels = publication.dated_labels(entries, share=0.7)
    if labels is None or any(entry.table.body.axis is None for entry in entries):
        return None
    is_dated = publication.distinct_publications(labels)
    left_out = [entry.name for entry, kept in zip(entries, is_dated, strict=True) if not kept]
    entries = [entry for entry, kept in zip(entries, is_dated, strict=True) if kept]
    labels = [label for label, kept in zip(labels, is_dated, strict=True) if kept]
    dates = publication.publication_dates(labels, settings)
    if dates is None:
        return None
    publication.refuse_several_series(entries, labels)
    texts, days, precision, values = [], [], [], []
    for entry in entries:
        axis = entry.table.body.axis
        assert axis is not None
        refuse_doubt(axis)
        numbers = entry.values()
        codes = axis.codes[entry.rows[~np.isnan(numbers)]]
        texts.append(np.array(axis.texts, dtype=object)[codes])
        days.append(axis.dates.days[codes])
        precision.append(axis.dates.precision[codes])
        values.append(numbers[~np.isnan(numbers)])
    counts = [len(own) for own in values]
    names = np.repeat(np.array(labels, dtype=object), counts)
    title = " ".join(entries[0].table.field_names[1:])
    crossing = Crossing(
        Side(title, names, np.repeat(dates.days, counts), np.repeat(dates.precision, counts)),
        Side(axis.title if axis else "", *map(np.concatenate, (texts, days, precision))),
        np.concatenate(values),
    )
    left_out += crossing.targets.texts[crossing.targets.precision == 0].tolist()
    for note in table_notes(entries):
        warn(note)
    if left_out:
        listed = ", ".join(map(quoted, list(dict.fromkeys(left_out))[:5]))
        warn(f"The values of {listed} have no date of their own, and were left out.")
    crossing = crossing.where(crossing.targets.precision > 0)
    return crossing if len(crossing.values) else None


def as_forecasts(crossing: Crossing) -> Crossing:
    """Turn the crossing so that its rounds hold dates after their own."""
    crossing = max(crossing, crossing.swapped(), key=_merit_as_forecasts)
    own, _, last = crossing.reach
    # Read the wrong way round, vintages of data look like forecasts that all end together.
    end_together = len(own) > 3 and not np.ptp(last) and last[0] - own.max() <= 4
    is_plain = crossing.rounds.heading > 0 or _is_finer(crossing.rounds, crossing.targets)
    if (last < own).all() or (end_together and not is_plain):
        raise UcmError(
            "these look like vintages of past data, not forecasts: a round holds dates after its "
            "own. If they are forecasts, head the dates on which they were made 'round'."
        )
    return crossing


def _merit_as_forecasts(crossing: Crossing) -> tuple[float, ...]:
    own, _, last = crossing.reach
    looks_ahead = np.mean(last > own) > 0.5
    # With history in the table both ways look ahead, but only one does so from its last round.
    return (
        int(np.sign(last.max() - own.max())),
        bool(looks_ahead),
        _is_finer(crossing.rounds, crossing.targets),
        crossing.rounds.heading - crossing.targets.heading,
    )


def as_vintages(crossing: Crossing) -> Crossing:
    """Turn the crossing so that its rounds are the publications, of data or of forecasts."""
    ways = (crossing, crossing.swapped())
    tests = (
        _holds_histories,
        lambda way: _is_finer(way.rounds, way.targets),
        lambda way: way.rounds.heading > way.targets.heading,
    )
    for test in tests:
        passed = [way for way in ways if test(way)]
        if len(passed) == 1:
            return passed[0]
    # What is left is a band of dates, before each publication if of data and after it if forecast.
    own, _, last = crossing.reach
    chosen = crossing if (last < own).all() else max(ways, key=_merit_as_forecasts)
    warn(
        f"Dates such as {quoted(chosen.rounds.texts[-1])} were taken as those of publication, and "
        f"{quoted(chosen.targets.texts[-1])} as what that value is for. If it is the other way "
        "round, head the dates of publication 'vintage'."
    )
    return chosen


def _holds_histories(crossing: Crossing) -> bool:
    """Tell whether most rounds go back to before the first of them."""
    own, first, _ = crossing.reach
    return bool(np.mean(first < own.min()) > 0.5)


def _is_finer(one: Side, other: Side) -> bool:
    """Tell whether one side is spaced like publications, and the other like a series."""
    if other.frequency is Frequency.ANNUAL:
        return one.frequency is not Frequency.ANNUAL
    return one.frequency is None and other.frequency is not None


def at_target_frequency(crossing: Crossing, wanted: Frequency | None) -> tuple[Crossing, Frequency]:
    """Keep the targets of one frequency, by default the highest, and check that none repeats."""
    kinds = [Frequency(kind) for kind in np.unique(crossing.targets.precision)]
    kind = wanted if wanted in kinds else kinds[-1]
    if len(kinds) > 1 and wanted is None:
        warn(
            f"The file has {' and '.join(each.word for each in kinds[::-1])} data; the {kind.word} "
            "data were taken. Choose another frequency with --freq (freq=)."
        )
    crossing = crossing.where(crossing.targets.precision == kind)
    targets = crossing.targets
    frequency = wanted or targets.frequency
    if frequency is None or frequency > kind:
        raise UcmError(
            f"the dates that the values are for, such as {quoted(targets.texts[-1])}, are not "
            + (f"{wanted.word}. Leave out" if wanted else "evenly spaced. Correct them, or give")
            + " --freq (freq=)."
        )
    periods = ordinals(targets.days, frequency, week_end(targets.days))
    order = np.lexsort((periods, crossing.rounds.days))
    again = (np.diff(periods[order]) == 0) & (np.diff(crossing.rounds.days[order]) == 0)
    if again.any():
        at = order[again.argmax()]
        raise UcmError(
            f"{quoted(crossing.rounds.texts[at])} has two values for {quoted(targets.texts[at])}. "
            "Correct or remove one of them."
        )
    if frequency is Frequency.ANNUAL and fiscal_year_in(targets.texts[-1]):
        warn(f"Fiscal years such as {quoted(targets.texts[-1])} are dated by their first year.")
    return crossing, frequency
