"""Cells to numbers: decimal marks, thousands separators, flags and missing marks."""

import contextlib
import math
import re
import unicodedata
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from ucm_hp.arrays import Floats
from ucm_hp.errors import UcmError, warn
from ucm_hp.io.reading.grid import UNCALCULATED, Cells, StoredNumber
from ucm_hp.series.dates import quoted

_MISSING = re.compile(
    r"|\.{1,5}|-{1,5}|_+|\*+|[/·xf?]|:(?: ?[a-z@]{1,3})?|@[a-z]|#?n[/.]? ?[acde]\.?|nan|null|none"
    r"|missing|no data|not available|<na>|#n/a n/a|#nv|s/?d|\((?:n\.?a\.?|nm|[a-z])\)|\[[a-z]\]"
)
# Letters count as flags only where publishers put them: k, m and bn would change the scale.
_FLAG = r" [bcdefinprsuz]{1,3}| [A-FPRU]|[fprFPRE]| ?\([a-zA-Z]{1,2}\)| ?\[\w{1,6}\]| ?[*†‡]+"
_NUMBER = re.compile(
    r"(?P<open>\()?(?P<sign>[-+])? ?(?:[$€£¥] ?)?(?P<late_sign>-)?"
    r"(?P<digits>[.,]?[0-9](?:[0-9.,' ]{0,40}[0-9])?\.?)(?P<exponent>[eE][-+]?[0-9]{1,3})?"
    rf"(?: ?[%$€£¥])?(?(open)\)|(?P<trailing_sign>-)?)(?P<flag>{_FLAG})?"
)
# Groups of two before the last are India's lakh and crore.
_GROUPED = r"[1-9]\d{{0,2}}(?:([{0}' ])\d{{3}})(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+,\d{{3}}"
_DIGITS = {
    ".": re.compile(rf"(?:\d*|{_GROUPED.format(',')})(?:\.\d*)?"),
    ",": re.compile(rf"(?:\d*|{_GROUPED.format('.').partition('|')[0]})(?:,\d+)?"),
}
_PLAIN = re.compile(r"[-+]?[0-9]{1,30}(?:\.[0-9]+)? ?")
_NOT_PLAIN = re.compile(r"[^-+0-9.eE \n]")
# A point that cannot be a thousands separator.
_SURE_POINT = re.compile(r"\.(?=\d)(?!\d{3} *$)|\d{4}\.|(?<!\d)0\.", re.MULTILINE)
_USUAL_MISSING = frozenset(("", ".", "..", ":", "#N/A", "NA"))
_TYPOGRAPHY = str.maketrans("−–—‐‒’", "-----'", "\u200b\u200e\u200f\ufeff")
_CURE = "Give --decimal . or --decimal , (decimal=) to name the decimal mark."


class Readings(NamedTuple):
    """A cell's value under each decimal mark; None where it is no number with that mark."""

    point: float | None
    comma: float | None


def _tidy(text: str) -> str:
    if not text.isascii():
        # Normalising would turn a raised footnote number into one more digit.
        text = unicodedata.normalize("NFKC", re.sub("[¹²³⁰⁴-⁹]+[)⁾]?", "*", text))
        text = text.translate(_TYPOGRAPHY)
    text = text.strip()
    # Spreadsheet users force text with ="..." or a leading apostrophe.
    return text[2:-1] if text.startswith('="') and text.endswith('"') else text.removeprefix("'")


def is_missing(text: str) -> bool:
    """Tell whether a cell is blank or holds a mark for no value."""
    return text in _USUAL_MISSING or _MISSING.fullmatch(_tidy(text).lower()) is not None


def is_number(text: str) -> bool:
    """Tell whether a cell is a number under either decimal mark."""
    return _PLAIN.fullmatch(text) is not None or readings(text) != (None, None)


def flag_of(text: str) -> str:
    """Give the flag after a number, such as the f of "2.5 f"."""
    found = None if _PLAIN.fullmatch(text) else _NUMBER.fullmatch(_tidy(text))
    return (found["flag"] or "") if found else ""


@lru_cache(maxsize=4096, typed=True)
def readings(text: str) -> Readings:
    """Read a cell with a decimal point and with a decimal comma."""
    if isinstance(text, StoredNumber) and math.isfinite(stored := float(text)):
        return Readings(stored, stored)
    found = _NUMBER.fullmatch(_tidy(text))
    if not found:
        return Readings(None, None)
    signs = [s for s in found.group("open", "sign", "late_sign", "trailing_sign") if s]
    if len(signs) > 1:
        return Readings(None, None)
    sign = "" if signs in ([], ["+"]) else "-"

    def value(mark: str) -> float | None:
        if not _DIGITS[mark].fullmatch(found["digits"]):
            return None
        whole, _, fraction = found["digits"].partition(mark)
        if found["exponent"] and whole and not whole.isdigit():
            return None
        whole = re.sub(r"\D", "", whole)
        number = float(f"{sign}{whole}.{fraction}{found['exponent'] or ''}")
        return number if math.isfinite(number) else None

    return Readings(value("."), value(","))


def _mark_shown(cells: Iterable[Readings]) -> str | None:
    """Give the decimal mark that most of the unambiguous cells use."""
    votes = [point is None for point, comma in cells if (point is None) != (comma is None)]
    if not votes:
        return None
    return "," if 2 * sum(votes) > len(votes) else "."


@dataclass
class NumberReader:
    """Reads the series of one table, whose other cells can settle a series' decimal mark."""

    decimal: str | None
    delimiter: str | None
    table_cells: Callable[[], Iterable[str]]

    @cached_property
    def _table_mark(self) -> str | None:
        return _mark_shown(map(readings, self.table_cells()))

    def read(self, cells: Cells, place: Callable[[int], str]) -> Floats:
        """Give each cell's value, NaN for a missing mark, and refuse anything else."""
        plain = self._read_plain(cells)
        if plain is not None:
            return plain
        both = [readings(cell) for cell in cells]
        mark = self.decimal or _mark_shown(both) or self._settle(cells, both, place)
        values = np.full(len(cells), np.nan)
        for position, (point, comma) in enumerate(both):
            value = point if mark == "." else comma
            if value is not None:
                values[position] = value
            elif point is not None or comma is not None:
                raise UcmError(
                    f"{quoted(cells[position])} in {place(position)} does not fit the decimal "
                    f"mark {mark!r} of this series. Correct the cell. Or else: {_CURE}"
                )
            elif cells[position] == UNCALCULATED:
                raise UcmError(
                    f"the formula in {place(position)} was saved without its result. Open the "
                    "workbook in a spreadsheet, recalculate it and save it."
                )
            elif not is_missing(cells[position]):
                raise UcmError(
                    f"{quoted(cells[position])} in {place(position)} is not a number or a mark "
                    "for a missing value. Correct the cell, or empty it to leave a gap."
                )
        if not self.decimal:
            _refuse_stray_separator(cells, both, values, place)
        return values

    def _read_plain(self, cells: Cells) -> Floats | None:
        """Take the quick way with cells that are all blank or beyond doubt."""
        present = ~np.fromiter(map(_USUAL_MISSING.__contains__, cells.tolist()), bool, len(cells))
        filled = cells[present].tolist()
        text = "\n".join(filled)
        if _NOT_PLAIN.search(text):
            return None
        if "." in text and not (
            self.decimal == "." or (self.decimal is None and _SURE_POINT.search(text))
        ):
            return None
        with contextlib.suppress(ValueError):
            values = np.full(len(cells), np.nan)
            values[present] = list(map(float, filled))
            if not np.isinf(values).any():
                return values
        return None

    def _settle(self, cells: Cells, both: list[Readings], place: Callable[[int], str]) -> str:
        """Choose the mark of a series whose own cells, such as 1.234, do not show it."""
        doubtful = [position for position, cell in enumerate(both) if cell.point != cell.comma]
        if not doubtful:
            return "."
        if self._table_mark:
            return self._table_mark
        cell, (point, comma) = cells[doubtful[0]], both[doubtful[0]]
        doubt = f"{quoted(cell)} in {place(doubtful[0])} could be {point:g} or {comma:g}"
        # 998 next to 1.003 suggests thousands, and so do the semicolons of decimal-comma locales.
        hundreds = any(one == other and abs(one or 0) >= 100 for one, other in both)
        if any("," in cells[position] for position in doubtful) or hundreds:
            raise UcmError(f"{doubt}. {_CURE}")
        if self.delimiter == ";":
            raise UcmError(f"{doubt} in a file with semicolons. {_CURE}")
        if self.delimiter != ",":
            warn(f"{doubt}; points were read as decimal points. {_CURE}")
        return "."


def _refuse_stray_separator(
    cells: Cells, both: list[Readings], values: Floats, place: Callable[[int], str]
) -> None:
    """Catch 101,456 typed among 100.9 and 102.3, which would come out 1000 times too large."""
    grouped = np.array(
        [
            point != comma and bool(point and comma) and abs(value) >= 1000
            for (point, comma), value in zip(both, values, strict=True)
        ],
        dtype=bool,
    )
    others = np.abs(values[~grouped & ~np.isnan(values)])
    if grouped.any() and len(others) > grouped.sum() and (others % 1).any():
        position = int(np.flatnonzero(grouped)[np.abs(values[grouped]).argmin()])
        if abs(values[position]) > 50 * others.max():
            raise UcmError(
                f"{quoted(cells[position])} in {place(position)} reads as {values[position]:g}, "
                f"far above the other values. Correct the cell if it has the wrong mark. {_CURE}"
            )


def resembles_number(text: str) -> bool:
    """Tell whether a cell is a number, or is so full of digits that it was meant as one."""
    if text == UNCALCULATED or is_number(text):
        return True
    return 2 * sum(map(str.isdigit, text)) > len(text.strip())
