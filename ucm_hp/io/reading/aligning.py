"""Reading the chosen series at one frequency, and laying them on the same dates."""

import numpy as np
import pandas as pd

from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.label_matching import choices
from ucm_hp.io.reading.observations import Observations, read_entry
from ucm_hp.series.frequency import Frequency, infer_frequency


def shared_frequency(entries: list[Entry]) -> Frequency | None:
    """Infer the frequency from a long table as a whole: one vintage may list few of its dates."""
    axis = entries[0].table.body.axis
    return None if axis is None or axis.wide else infer_frequency(axis.days)


def at_one_frequency(
    entries: list[Entry], wanted: Frequency | None, are_sparse: bool = False
) -> list[Observations]:
    """Read the entries at the wanted frequency or else the highest, and say what was left out.

    Entries that `are_sparse` list too few of their dates to show a frequency of their own.
    """
    found = _read_all(entries, wanted, are_sparse)
    if not found:
        raise UcmError(
            f"{entries[0].name!r} has no values. Choose another with --series (series=)."
        )
    present = sorted({each.frequency for each in found if each.frequency}, reverse=True)
    if not present:
        return found
    words = " and ".join(frequency.word for frequency in present)
    if wanted and wanted not in present:
        raise UcmError(
            f"--freq (freq=) asks for {wanted.word} data, but the dates are {words}. "
            "Leave out the option, or download the data at that frequency."
        )
    taken = wanted or present[0]
    if not wanted and len(present) > 1:
        warn(
            f"The file has {words} data; the {taken.word} data were taken. "
            "Choose another frequency with --freq (freq=)."
        )
    return [each for each in found if each.frequency is taken]


def _read_all(
    entries: list[Entry], wanted: Frequency | None, are_sparse: bool
) -> list[Observations]:
    if wanted and len(entries) > 1 and not are_sparse:
        # Among series of several frequencies the option chooses; it overrides only if none fits.
        try:
            own = [each for entry in entries for each in read_entry(entry, None)]
        except UcmError:
            own = []
        fitting = [each for each in own if each.frequency is wanted]
        if fitting:
            return fitting
    found = []
    for entry in entries:
        try:
            found += read_entry(entry, wanted)
        except UcmError as error:
            if "--" in str(error) or not any(_is_readable(other, wanted) for other in entries[:20]):
                raise
            raise UcmError(
                f"{error} Or choose series other than {entry.name!r} with --series (series=)."
            ) from None
    return found


def _is_readable(entry: Entry, wanted: Frequency | None) -> bool:
    try:
        return bool(read_entry(entry, wanted))
    except UcmError:
        return False


def aligned(found: list[Observations]) -> pd.DataFrame:
    """Align series of one frequency, and issue the notes that reading them left."""
    if len({each.weekday for each in found if each.frequency is Frequency.WEEKLY}) > 1:
        raise UcmError(
            f"the weeks of these series end on different days. {choices([f.entry for f in found])}"
        )
    first, last = min(each.span[0] for each in found), max(each.span[1] for each in found)
    limits.check_cells(last - first + 1, len(found), cure="Choose fewer with --series (series=).")
    notes = [note for each in found for note in each.notes][:3]
    notes += table_notes([each.entry for each in found])
    for note in dict.fromkeys(notes):
        warn(note)
    table = pd.DataFrame(
        np.column_stack([each.spread(first, last) for each in found]),
        index=found[0].index(first, last),
        columns=[each.entry.name for each in found],
    )
    late = {each.months_late for each in found}
    if len(late) > 1:
        warn(
            "The periods of these series end in different months, and are aligned by the calendar "
            "period in which they end. For calendar effects, read each series alone."
        )
    elif late != {0}:
        table.attrs["months_late"] = late.pop()
    return table


def table_notes(entries: list[Entry]) -> list[str]:
    """The warnings about the tables in which these series lie."""
    notes: list[str] = []
    for body in {id(entry.table): entry.table.body for entry in entries}.values():
        notes += body.notes
        if body.axis and body.axis.dates.note:
            notes.append(body.axis.dates.note)
    return notes
