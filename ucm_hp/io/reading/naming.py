"""Short names that tell a file's series apart."""

from collections import Counter, defaultdict

from ucm_hp.io.reading import vocabulary
from ucm_hp.io.reading.entries import Entry
from ucm_hp.io.reading.numbers import is_number

_LONGEST = 100


def name_entries(tables: list[list[Entry]]) -> None:
    """Give every series a name that no other in the file has."""
    for entries in tables:
        _name_table([entry for entry in entries if entry.numeric])
        for entry in entries:
            grid = entry.table.body.grid
            position = grid.column_name(entry.column)
            entry.name = entry.name or next(filter(None, entry.fields), position)
            if len(tables) > 1:
                entry.extra_labels.append(grid.sheet)

    numeric = [entry for entries in tables for entry in entries if entry.numeric]
    shortened = [_shortened(entry.name) for entry in numeric]
    if len(set(shortened)) == len({entry.name for entry in numeric}):
        for entry, name in zip(numeric, shortened, strict=True):
            entry.name = name
    for namesakes in _namesakes(numeric):
        if len({entry.sheet for entry in namesakes}) > 1:
            for entry in namesakes:
                entry.name += f" ({entry.sheet})"
    for namesakes in _namesakes(numeric):
        by_column = len({entry.table.body.grid.column_name(entry.column) for entry in namesakes})
        for entry in namesakes:
            position = entry.table.body.grid.column_name(entry.column)
            if by_column < len(namesakes):
                position += f", from row {entry.rows[0] + 1}"
            entry.name += f" ({position})"
            entry.extra_labels.append(position)


def _name_table(entries: list[Entry]) -> None:
    columns = list(zip(*(entry.fields for entry in entries), strict=True))
    if len(entries) == 1:
        entries[0].name = _only_name(entries[0])
        return
    varying = [cells for cells in columns if len(set(cells)) > 1]
    worded = [cells for cells in varying if not all(is_number(c) or not c for c in cells[:20])]
    if not varying:
        return
    telling = (cells for cells in worded if len(set(cells) - {""}) >= 0.8 * len(entries))
    main = next(telling, (worded or varying)[0])
    for entry, cell in zip(entries, main, strict=True):
        entry.name = " ".join(cell.split())
    position = {entry: at for at, entry in enumerate(entries)}
    for cells in worded + varying:
        for namesakes in _namesakes(entries):
            if len({cells[position[entry]] for entry in namesakes}) > 1:
                for entry in namesakes:
                    entry.name = ", ".join(filter(None, (entry.name, cells[position[entry]])))


def _only_name(entry: Entry) -> str:
    """Name a table's only series by its header or, if that just says "value", by its keys."""
    worded = [cell for cell in entry.fields if cell and not is_number(cell)]
    if worded and not vocabulary.names_value(worded[0]):
        return " ".join(worded[0].split())
    keys = list(zip(entry.table.field_names, entry.fields, strict=True))
    # A key often comes twice, as a code and then in words.
    subjects = [cell for name, cell in keys if cell and vocabulary.names_subject(name)]
    places = [cell for name, cell in keys if cell and vocabulary.names_place(name)]
    return ", ".join(subjects[-1:] + places[-1:]) or next(iter(worded), "")


def _shortened(name: str) -> str:
    return name if len(name) <= _LONGEST else name[: _LONGEST - 3].rstrip() + "..."


def _namesakes(entries: list[Entry]) -> list[list[Entry]]:
    counts = Counter(entry.name.casefold() for entry in entries)
    shared = defaultdict(list)
    for entry in entries:
        if counts[entry.name.casefold()] > 1:
            shared[entry.name.casefold()].append(entry)
    return list(shared.values())
