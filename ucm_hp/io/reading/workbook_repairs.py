"""Editing a workbook's bytes so that calamine reads it safely.

calamine gives an error such as #DIV/0! as a blank, and a formula that was never calculated as a
blank or zero. It also fills the rectangle around a sheet's cells, and ends the process if that
does not fit in memory. So such cells become text, and wide blank stretches are closed up.
A sheet that is still too large is emptied, and its fault noted, so that the others can be read.
"""

import io
import re
import struct
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.grid import UNCALCULATED

if TYPE_CHECKING:
    from zipfile import ZipFile

_WIDEST_BLANK = 50
_MOST_COLUMNS = 16_384
_NOT_AVAILABLE = 0x2A  # the code of #N/A, the one error that means a missing value
_PLACE = rb"""(<(?:\w+:)?(?:%s)(?: [^>]*?)? r=["'])([A-Z]*)(\d+)(?=["'][^>]*(?<!/)>)"""
_FORMULA = re.compile(
    rb"(<(\w+:|)c\b[^>]*)><\2f\b(?:[^>]*/>|[^>]*>[^<]*</\2f>)(?:<\2v ?/>|<\2v>([^<]*)</\2v>)?</\2c>"
)
_ODS_ROW = re.compile(rb"(<table:table-row\b[^>]*(?<!/)>)(.*?)(?=</table:table-row>)", re.DOTALL)
_ODS_CELL = re.compile(rb"(<table:(?:covered-)?table-cell\b[^>]*>)")
_ODS_REPEAT = re.compile(rb'-repeated="(\d+)"')
_XLS_CELLS = {0x06, 0xBD, 0xD6, 0xFD, 0x203, 0x204, 0x205, 0x27E}


class Repaired(NamedTuple):
    """A binary format has no room for an error's text, so there it has become TRUE."""

    content: bytes
    is_binary: bool
    counts_from_1904: bool
    faults: dict[int, str]  # by the position of each sheet that was emptied


def repaired_zip(content: bytes, archive: "ZipFile") -> Repaired | None:
    """Repair an .xlsx, .xlsb or .ods workbook; None if the archive is none of these."""
    import zipfile

    names = {name.lower().replace("\\", "/"): name for name in archive.namelist()}
    main = next(
        (n for n in ("xl/workbook.xml", "xl/workbook.bin", "content.xml") if n in names), ""
    )
    if not main:
        return None
    sizes = {path: archive.getinfo(name).file_size for path, name in names.items()}
    sheets = [path for path in names if re.fullmatch(r"xl/worksheets/[^/]+\.(xml|bin)", path)]
    refused = _beyond_the_size_limit(sizes, sheets)
    book = archive.read(names[main])
    is_binary = main.endswith(".bin")
    if is_binary:
        from_1904 = any(kind == 153 and book[at] & 1 for kind, _, at in _xlsb_records(book))
    else:
        from_1904 = bool(re.search(rb"""date1904=["'][1t]|null-date [^>]*["']1904""", book))
    changed: dict[str, bytes] = {}
    faults: dict[int, str] = {}
    if main == "content.xml":
        changed[main] = _ods(book, faults)
    for path in (path for path in sheets if path not in refused):
        old = archive.read(names[path])
        try:
            new = _xlsb(old) if is_binary else _xlsx(old, book)
        except UcmError as error:
            refused[path] = str(error)
        else:
            changed |= {} if new == old else {path: new}
    if refused:
        changed |= dict.fromkeys(refused, b"")
        links = archive.read(names[f"xl/_rels/{main[3:]}.rels"])
        files = _sheet_files(book, links, is_binary)
        faults = {at: refused[path] for at, path in enumerate(files) if path in refused}
    if changed:
        with zipfile.ZipFile(stream := io.BytesIO(), "w") as copy:
            for path, name in names.items():
                copy.writestr(name, changed[path] if path in changed else archive.read(name))
        content = stream.getvalue()
    return Repaired(content, is_binary, from_1904, faults)


def _beyond_the_size_limit(sizes: dict[str, int], sheets: list[str]) -> dict[str, str]:
    """Refuse the largest sheets until the rest of the archive is within the limit.

    zipfile stops at each member's declared size, so the sum is a true bound.
    """
    total, refused = sum(sizes.values()), {}
    for path in sorted(sheets, key=sizes.__getitem__, reverse=True):
        try:
            limits.check_size(total, "once decompressed, the file with this sheet")
            break
        except UcmError as error:
            total, refused[path] = total - sizes[path], str(error)
    limits.check_size(total, "once decompressed, the file")
    return refused


def _sheet_files(book: bytes, links: bytes, is_binary: bool) -> list[str]:
    """The file of each sheet within the archive, in the workbook's order."""
    if is_binary:
        starts = [at + 12 for kind, _, at in _xlsb_records(book) if kind == 156]
        lengths = [2 * struct.unpack_from("<I", book, at - 4)[0] for at in starts]
        texts = (book[at : at + length] for at, length in zip(starts, lengths, strict=True))
        keys = [text.decode("utf-16-le").encode() for text in texts]
    else:
        keys = re.findall(rb"""<(?:\w+:)?sheet [^>]*?:id=["']([^"']*)""", book)
    files = {}
    for link in re.findall(rb"<(?:\w+:)?Relationship [^>]*", links):
        fields = dict(re.findall(rb"""(\w+)=["']([^"']*)""", link))
        files[fields[b"Id"]] = fields[b"Target"].decode().lower().removeprefix("/xl/")
    return [f"xl/{files[key]}" for key in keys]


def _room(filled: int) -> int:
    """The area that a sheet with so many cells may have as it is."""
    return min(max(200_000, 20 * filled), limits.MAX_STORED_CELLS)


def _closed_up(rows: list[int], columns: list[int]) -> list[dict[int, int]] | None:
    """Renumber the rows and the columns of a sheet's cells, if it is mostly blank."""
    height, width = max(rows, default=0) + 1, max(columns, default=0) + 1
    closed = []
    if height * width > _room(len(rows)):
        for line in (np.unique(rows), np.unique(columns)):
            steps = np.minimum(np.diff(line, prepend=0), _WIDEST_BLANK)
            closed.append(dict(zip(line.tolist(), steps.cumsum().tolist(), strict=True)))
        height, width = (max(numbers.values()) + 1 for numbers in closed)
    _check_room(height, width, len(rows))
    return closed or None


def _check_room(height: int, width: int, filled: int) -> None:
    limits.check_cells(height, width, limits.MAX_STORED_CELLS)
    if height * width > max(5_000_000, _room(filled)):
        raise UcmError(
            f"a sheet's cells are scattered over {height:,} rows and {width:,} columns, past the "
            "limit. Delete the stray ones, or save the table as CSV."
        )


def _xlsx(xml: bytes, book: bytes) -> bytes:
    xml = xml.replace(b' t="e"', b' t="str"')
    if b"f>" in xml:
        xml = _mark_uncalculated(xml, book)
    # Most sheets show that they are compact by the count of letters and digits in their places.
    letters = next((n for n in (3, 2) if re.search(rb" r=.[A-Z]{%d}" % n, xml)), 1)
    width = 27**letters
    digits = len(str(_room(xml.count(b"c>")) // width))
    if not re.search(rb" r=.[A-Z]*+\d{%d}" % digits, xml):
        return xml
    # A cell that gives no place of its own lies in the row that holds it.
    has_unplaced = re.search(rb"<(?:\w+:)?c\b(?![^>]* r=)", xml)
    place = re.compile(_PLACE % (b"c|row" if has_unplaced else b"c"))
    rows, columns = [], []
    for found in place.finditer(xml):
        rows.append(int(found[3]))
        columns.append(sum(26**k * (code - 64) for k, code in enumerate(found[2][::-1])))
    if not (closed := _closed_up(rows, columns)):
        return xml
    cells = zip(rows, columns, strict=True)

    def moved(found: re.Match[bytes]) -> bytes:
        row, column = next(cells)
        letters, rest = b"", closed[1][column]
        while rest:
            rest, letter = divmod(rest - 1, 26)
            letters = bytes([65 + letter]) + letters
        return b"%s%s%d" % (found[1], letters, closed[0][row])

    return place.sub(moved, xml)


def _mark_uncalculated(xml: bytes, book: bytes) -> bytes:
    # Programs that cannot calculate write no result, or else 0 for all and ask for a calculation.
    is_due = re.search(rb"""fullCalcOnLoad=["'][1t]""", book) or b"calcPr" not in book
    are_zeros_false = is_due and all(f[3] in (None, b"", b"0") for f in _FORMULA.finditer(xml))

    def marked(found: re.Match[bytes]) -> bytes:
        tag, space, result = found.groups()
        is_calculated = result or b't="str"' in tag  # empty text is a true blank
        if is_calculated and not (are_zeros_false and result == b"0"):
            return found[0]
        tag = re.sub(rb' t="\w+"', b"", tag)
        return b'%s t="str"><%sv>%s</%sv></%sc>' % (tag, space, UNCALCULATED.encode(), space, space)

    return _FORMULA.sub(marked, xml)


def _ods(xml: bytes, faults: dict[int, str]) -> bytes:
    xml = re.sub(rb' office:string-value=""| calcext:value-type="error"', b"", xml)
    mark = b' office:value-type="string" office:string-value="%s"/>' % UNCALCULATED.encode()
    xml = re.sub(
        rb'(<table:table-cell(?![^>]*value-type)[^>]*:formula="[^>]*)/>', rb"\1" + mark, xml
    )
    start, *sheets = re.split(rb"(?=<table:table[ >])", xml)
    total = 0  # all sheets load at once
    for at, sheet in enumerate(sheets):
        try:
            sheets[at], area = _ods_sheet(sheet)
            limits.check_size(32 * (total + area), "once unfolded, the workbook with this sheet")
            total += area
        except UcmError as error:
            faults[at] = str(error)
            sheets[at] = sheet[: sheet.index(b">") + 1] + sheet[sheet.rindex(b"</table:table>") :]
    return b"".join([start, *sheets])


def _ods_sheet(xml: bytes) -> tuple[bytes, int]:
    """Close up a sheet whose rows and cells say how often they repeat. Also give its area."""
    pieces = _ODS_ROW.split(xml)  # what lies between rows, then a row's tag and its cells
    rows = {at: _ODS_CELL.split(pieces[at + 1]) for at in range(1, len(pieces), 3)}
    edges = {at: [0, *accumulate(map(_repeats, row[1::2]))] for at, row in rows.items()}
    in_use = np.zeros(_MOST_COLUMNS, dtype=bool)
    height = last = filled = 0
    for at, row in rows.items():
        valued = sum(b"value-type" in tag for tag in row[1::2])
        # A cell that does not repeat cannot shrink, so its column stays in every row.
        for tag, (start, stop) in zip(row[1::2], pairwise(edges[at]), strict=True):
            in_use[start:stop] |= b"value-type" in tag or b"-repeated" not in tag
        if not valued:
            pieces[at] = _repeated(pieces[at], min(_repeats(pieces[at]), _WIDEST_BLANK))
        height += _repeats(pieces[at])
        last, filled = height if valued else last, filled + valued
    columns = np.arange(_MOST_COLUMNS)
    is_kept = columns - np.maximum.accumulate(columns * in_use) < _WIDEST_BLANK
    kept = [0, *is_kept.cumsum().tolist()]
    width = kept[np.flatnonzero(in_use).max(initial=0) + 1]
    _check_room(last, width, filled)
    for at, row in rows.items():
        counts = np.diff([kept[min(edge, _MOST_COLUMNS)] for edge in edges[at]])
        row[1::2] = map(_repeated, row[1::2], counts)
        pieces[at + 1] = b"".join(row)
    return b"".join(pieces), last * width


def _repeats(tag: bytes) -> int:
    return int(found[1]) if (found := _ODS_REPEAT.search(tag)) else 1


def _repeated(tag: bytes, count: int) -> bytes:
    return _ODS_REPEAT.sub(b'-repeated="%d"' % count, tag)


def _xlsb_records(data: bytes) -> Iterator[tuple[int, int, int]]:
    """Give each record's kind, its start, and the start of its content."""
    at = 0
    while at < len(data):
        start, numbers = at, [0, 0]  # the kind and the size, in groups of seven bits
        for which in (0, 1):
            for shift in range(0, 28, 7):
                numbers[which] |= (data[at] & 0x7F) << shift
                at += 1
                if data[at - 1] < 0x80:
                    break
        yield numbers[0], start, at
        at += numbers[1]


def _xlsb(data: bytes) -> bytes:
    edited, row_at = bytearray(data), 0
    cells = []  # where each cell's row and column are stored
    for kind, start, at in _xlsb_records(data):
        if kind == 0:
            row_at = at
        elif 2 <= kind <= 11:
            cells.append((row_at, at))
        if kind in (3, 11) and data[at + 8] != _NOT_AVAILABLE:
            edited[start], edited[at + 8] = {3: 4, 11: 10}[kind], 1
    rows, columns = ([struct.unpack_from("<I", data, c[k])[0] for c in cells] for k in (0, 1))
    if closed := _closed_up(rows, columns):
        for (row_at, column_at), row, column in zip(cells, rows, columns, strict=True):
            struct.pack_into("<I", edited, row_at, closed[0][row])
            struct.pack_into("<I", edited, column_at, closed[1][column])
    return bytes(edited)


def repaired_xls(content: bytes) -> Repaired:
    """Repair an .xls workbook: a stream of records, in the sectors of a compound file."""
    size = 1 << content[30]
    whole = np.frombuffer(content + bytes(-len(content) % size), np.uint8).reshape(-1, size).copy()
    sectors, header = whole[1:], whole[0].view("<i4")
    # The header lists the first sectors of the allocation table, and a chain of sectors the rest.
    listed, more = header[19:128].tolist(), header[17]
    for _ in range(min(header[18], len(sectors))):
        *further, more = sectors[more].view("<i4").tolist()
        listed += further
    following = sectors[[at for at in listed[: len(sectors)] if at >= 0]].view("<i4").ravel()

    def chain(first: int) -> list[int]:
        found = [first]
        while following[found[-1]] >= 0 and len(found) < len(sectors):
            found.append(int(following[found[-1]]))
        return found

    entries = list(struct.iter_unpack("<64s52xiI4x", sectors[chain(header[12])].tobytes()))
    named = {e[0].decode("utf-16-le", "ignore").partition("\0")[0].lower(): e for e in entries}
    _, first, length = named.get("workbook") or named["book"]
    # A short stream lies within the first entry's, which has sectors of 64 bytes.
    own, start = (chain(first), 0) if length >= 4096 else (chain(entries[0][1]), 64 * first)
    stream = bytearray(sectors[own].tobytes())
    faults: dict[int, str] = {}
    from_1904 = _edit_xls(memoryview(stream)[start : start + length], faults)
    sectors[own] = np.frombuffer(stream, np.uint8).reshape(-1, size)
    return Repaired(whole.tobytes(), True, from_1904, faults)


def _edit_xls(data: memoryview, faults: dict[int, str]) -> bool:
    """Edit the records in place, and tell whether days count from 1904."""
    at, from_1904 = 4, False
    cells: list[tuple[int, int]] = []  # where each cell's row and column are stored
    sheet_starts: list[int] = []
    while at <= len(data):
        kind, size = struct.unpack_from("<HH", data, at - 4)
        if kind == 0x2F:
            raise UcmError("the workbook is locked with a password. Save it without one.")
        if kind in _XLS_CELLS:
            cells.append((at, at + 2))
        if kind == 0xBD:  # a run of cells
            cells += [(at, -n) for n in range(data[at + 2] + 1, data[at + size - 2])]
            cells.append((at, at + size - 2))
        elif kind == 0x205 and data[at + 7] and data[at + 6] != _NOT_AVAILABLE:
            data[at + 6 : at + 8] = b"\1\0"
        elif kind == 0x06 and data[at + 6] == 2 and data[at + 12] == data[at + 13] == 0xFF:
            if data[at + 8] != _NOT_AVAILABLE:
                data[at + 6 : at + 9] = b"\1\0\1"
        elif kind == 0x22:
            from_1904 = bool(data[at])
        elif kind == 0x85:
            sheet_starts += struct.unpack_from("<I", data, at)
        elif kind == 0x200:  # the declared extent, for which calamine reserves room
            data[at : at + size] = bytes(size)
        elif kind == 0x0A:  # the end of a sheet
            rows = [data[row] + 256 * data[row + 1] for row, _ in cells]
            columns = [data[column] if column > 0 else -column for _, column in cells]
            try:
                closed = _closed_up(rows, columns)
            except UcmError as error:
                own_start = max(start for start in sheet_starts if start < at)
                faults[sheet_starts.index(own_start)], closed = str(error), None
                for record, _ in cells:
                    data[record - 4 : record - 2] = b"\xff\x0f"  # a kind that nothing reads
            if closed:
                for (row_at, column_at), row, column in zip(cells, rows, columns, strict=True):
                    struct.pack_into("<H", data, row_at, closed[0][row])
                    if column_at > 0:
                        data[column_at] = closed[1][column]
            cells = []
        at += size + 4
    return from_1904
