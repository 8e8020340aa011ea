"""Delimited text as a grid."""

import csv
import io
import re

import numpy as np
import pandas as pd

from ucm_hp.arrays import Ints
from ucm_hp.errors import UcmError
from ucm_hp.io.reading import limits
from ucm_hp.io.reading.decoding import to_utf8
from ucm_hp.io.reading.grid import Cells, Grid
from ucm_hp.io.reading.numbers import is_number
from ucm_hp.io.reading.settings import Settings
from ucm_hp.series.date_spellings import parse_date
from ucm_hp.series.dates import quoted

SPACES = " "
_ONE_COLUMN = "\x1f"
_DELIMITERS = ("\t", ";", ",", "|", _ONE_COLUMN, SPACES)
_QUOTED_LINE = re.compile(r'"(?=.*[,;\t])(?:[^"]|"")*"')
_PIECE_BYTES = 1_000_000
_MOST_COUNTED_LINES = 100_000
_DECLARED = re.compile(rb'"?sep=([\t ,;:|^~])"?[,;\t]*\n', re.IGNORECASE)


def text_grid(content: bytes, settings: Settings, name: str = "") -> Grid:
    """Split text into cells, one row of the grid for each record of the file."""
    content = to_utf8(content, settings.encoding)
    if not content or content.isspace():
        raise UcmError("the file is empty. Download or export it again.")
    lines = _sample_lines(content)
    if all(_QUOTED_LINE.fullmatch(line) for line in lines if line) and not any(
        is_number(line[1:-1]) for line in lines
    ):
        # A spreadsheet that opened the file as one column saves each line as one quoted cell.
        content = re.sub(rb'(?m)^"|"$', b"", content).replace(b'""', b'"')
        lines = _sample_lines(content)
    if declared := _DECLARED.match(content):
        delimiter, content = declared[1].decode(), content[declared.end() - 1 :]
    else:
        delimiter = _find_delimiter(lines, settings.decimal)
    width = max(map(len, _split(lines, delimiter)), default=1)
    cells = _parse(content, delimiter, max(width, 1))
    return Grid(cells, name, delimiter, line_lengths=_line_lengths(content, delimiter, len(cells)))


def _line_lengths(content: bytes, delimiter: str, rows: int) -> Ints | None:
    """Count the cells of each line, in files small enough to have been edited by hand."""
    if rows > _MOST_COUNTED_LINES or delimiter == SPACES:
        return None
    mark, lines = delimiter.encode(), content.removesuffix(b"\n").split(b"\n")
    return np.array([line.count(mark) + 1 for line in lines]) if len(lines) == rows else None


def _sample_lines(content: bytes) -> list[str]:
    """Take lines from the top and, since notes may fill the top, from the middle."""
    head = content[:100_000].decode(errors="ignore").split("\n")
    half = len(content) // 2
    middle = content[half : half + 20_000].decode(errors="ignore").split("\n")
    return head[:40] + (middle[1:-1][:20] if len(head) > 40 else [])


def _split(lines: list[str], delimiter: str) -> list[list[str]]:
    if delimiter == SPACES:
        lines = [line.replace("\t", " ").strip() for line in lines]
    return [next(csv.reader([line], delimiter=delimiter, skipinitialspace=True)) for line in lines]


def _find_delimiter(lines: list[str], decimal: str | None) -> str:
    """Choose the delimiter that leaves the most text in cells that are numbers or dates."""
    lines = [line[:1500] for line in lines if line.strip()]
    text = "".join(lines)
    scores = {
        delimiter: sum(
            len(cell.strip()) + 1
            for row in _split(lines, delimiter)
            for cell in row
            if is_number(cell) or parse_date(cell)
        )
        for delimiter in _DELIMITERS
        if delimiter in text or delimiter == _ONE_COLUMN
    }
    # Spaces also occur inside titles and labels, so they must win by a clear margin.
    if SPACES in scores:
        marked = [mark for mark in "\t;,|" if sum(mark in line for line in lines) > len(lines) / 2]
        scores[SPACES] = 0 if any(map(scores.get, marked)) else scores[SPACES] * 2 // 3
    best = max(scores, key=lambda delimiter: scores[delimiter])
    if "," in scores and best in (",", _ONE_COLUMN) and scores[_ONE_COLUMN] > 0.9 * scores[","]:
        return _comma_or_one_column(lines, decimal)
    return best


def _comma_or_one_column(lines: list[str], decimal: str | None) -> str:
    """Settle whether lines like 12,5 hold two cells or one number."""
    numeric = [line for line in lines if is_number(line) and "," in line]
    if not numeric:
        return ","
    first = next(position for position, line in enumerate(lines) if is_number(line))
    if first:
        return "," if "," in lines[first - 1] else _ONE_COLUMN
    if decimal:
        return _ONE_COLUMN if decimal == "," else ","
    starts = [line.partition(",")[0] for line in numeric]
    dated = all(re.fullmatch(r"(1[5-9]|20)\d\d(\d\d){0,2}", start) for start in starts)
    if dated and set(np.diff([int(start) for start in starts[:3]])) in ({1}, {-1}):
        return ","
    raise UcmError(
        f"{quoted(numeric[0])} could be one number or two cells. Add a header row, or give "
        "--decimal , (decimal=',') for one number and --decimal . for two cells."
    )


def _parse(content: bytes, delimiter: str, width: int) -> Cells:
    """Parse piece by piece into one array, which is quicker and leaner than a whole DataFrame."""
    height = int(np.count_nonzero(np.frombuffer(content, np.uint8) == ord("\n"))) + 1
    cells = _widened(np.empty((height, 0), dtype=object), width, 0)
    start = rows = 0
    size = _PIECE_BYTES
    while start < len(content):
        stop = content.find(b"\n", start + size) + 1 or len(content)
        try:
            piece = _parse_piece(content[start:stop], delimiter, cells.shape[1])
        except pd.errors.ParserError as error:
            if wider := re.search(r"Expected (\d+) fields in line \d+, saw (\d+)", str(error)):
                cells = _widened(cells, max(int(wider[2]), int(wider[1]) * 5 // 4), rows)
                continue
            unclosed = re.search(r"inside string starting at row (\d+)", str(error))
            if unclosed and stop < len(content):
                size *= 2  # The piece ended within a quoted cell.
                continue
            cause = str(error).strip()
            if unclosed:
                cause = f"a quotation mark in row {rows + int(unclosed[1])} is never closed"
            raise UcmError(f"{cause}. Correct the file, or export it again.") from None
        cells[rows : rows + len(piece)] = piece
        start, rows = stop, rows + len(piece)
    return cells[:rows]


def _parse_piece(content: bytes, delimiter: str, width: int) -> Cells:
    # pandas cuts an overlong first row in silence, so the first row is one of our own.
    frame = pd.read_csv(
        io.BytesIO(delimiter.join("_" * width).encode() + b"\n" + content),
        sep=r"\s+" if delimiter == SPACES else delimiter,
        header=None,
        names=range(width),
        dtype=object,
        na_filter=False,
        skip_blank_lines=False,
        skipinitialspace=True,
        low_memory=False,
    )
    return frame.to_numpy(dtype=object)[1:]


def _widened(cells: Cells, width: int, filled_rows: int) -> Cells:
    limits.check_cells(len(cells), width)
    if width > limits.MAX_PERIODS:
        raise UcmError(
            f"a row has over {limits.MAX_PERIODS:,} cells, the limit. Put dates in a column."
        )
    wider = np.empty((len(cells), width), dtype=object, order="F")
    wider[:filled_rows] = ""
    wider[:filled_rows, : cells.shape[1]] = cells[:filled_rows]
    return wider
