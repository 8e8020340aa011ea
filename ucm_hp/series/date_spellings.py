"""Reading one cell as a date. Ambiguities that need the whole column are left to `dates`."""

import re
from enum import Enum, auto
from functools import lru_cache
from typing import NamedTuple

from ucm_hp.series import date_words
from ucm_hp.series.date_words import fold


class Form(Enum):
    """The kinds of spelling."""

    YEAR = auto()
    HALF = auto()
    QUARTER = auto()
    MONTH = auto()
    WEEK = auto()
    DAY = auto()
    EITHER_ORDER = auto()  # 01/02/2020
    YEAR_AND_PART = auto()  # 2020-03: a month, a quarter or a fiscal year
    NUMBER = auto()  # 2020, 2020.25, 202003, 43831


class Spelling(NamedTuple):
    """A date as written. A year below 100 still lacks its century."""

    form: Form
    year: int = 0
    part: int = 1
    day: int = 1
    number: float = 0.0
    is_fiscal: bool = False  # the year was written like 2011-12, and `year` is the first of the two


_ISO_DAY = re.compile(r"([0-9]{4})-([0-9]{2})-([0-9]{2})")
# pandas writes a week as its first and last day.
_ISO_WEEK = re.compile(f"{_ISO_DAY.pattern}/{_ISO_DAY.pattern}")
_NUMBER = re.compile(r"[0-9]{3,8}(?:[.,][0-9]{1,20})?")
_OTHER_NUMBER = re.compile(r"[-+]?[0-9]*[.,]?[0-9]*(?:e[-+]?[0-9]+)?")
_CLOCK = re.compile(
    r"(?<=\d)(?:t|,? )\d\d?:\d\d(?::\d\d(?:\.\d+)?)? ?(?:[ap]m)? ?(?:z|utc|gmt|[-+]\d\d:?\d\d)?$"
)
_REMARK = re.compile(
    r"(?: ?\[[^\]]*\]| ?<\w{1,12}>| ?\((?:[a-z.,*†‡ ]+|\d\d?(?:, ?\d\d?)*)\)| [a-z\d][)/]"
    r"| ?[*†‡^#]++\)?|(?<=\d) ?[pref]\.?| [pf]$"
    rf"|[ ,]+(?:(?:prov|prel|est|rev|proj|actual|outturn)[a-z]*|{date_words.PROJECTION})\.?)+$"
)
_FOOTNOTE = re.compile("⁽?[¹²³⁰⁴-⁹]+[)⁾/]?")
_FISCAL_YEAR = re.compile(r"(?<![\d/.-])([12]\d{3}) ?[-–/] ?(\d\d|\d{4})(?!\d)")
# 2012 1/4 is the first of four quarters.
_FRACTION = re.compile(r"(?<![\d/])(\d\d?) ?/ ?(2|4|12)(?![\d/])(?: ?(?:분기|q))?")
_CHINESE_NUMERALS = ["一", "二", "三", "四", "五", "六", "七", "八", "九", "十", "十一", "十二"]
_CHINESE_PART = re.compile(r"(十[一二]?|[一二三四五六七八九])(?=季|月|四半期)")
_RUNNING_TOTAL = re.compile(
    r"(?<!\d)(?:[369]|12) ?(?:months|meses|mois|monate|mesi)\b|\bytd\b|year.to.date|\ba?c?[ck]umul"
    r"|\bq1 ?[-–] ?q[23]\b|1 ?[-–] ?[23]季"
)
# A lone o is the ending of an ordinal, as in 1o trimestre, but O5/O6/1959 is mistyped.
_O_FOR_ZERO = re.compile(r"(?<![^\W\d])O\d|\dO(?![^\W\d]|\.? ?(?i:tri|sem))")
_TOKEN = re.compile(r"[0-9]+|[^\W\d_]+")
_PUNCTUATION = re.compile(r"[\w \-–/.,:'’°|]+")
# Statistics Netherlands writes a year as 2020JJ00, and labour statistics call it month 13.
_WHOLE_YEAR = re.compile(r"(\d{4})[/ ]*(?:jj00|m13|q05|s03|a01|-?a1)")
_SHORT_FISCAL_YEAR = re.compile(r"fy ?'?(\d\d)(?:[-/]\d\d)?")
_MONTH_RANGE = re.compile(r"(\d{4})/ ?(\d\d?) ?- ?(\d\d?)\.?")

# In a shape, Y is a year of four digits, n a number of one or two, R an ordinal, N a month's name,
# and q, m, h and w are the words for quarter, month, half and week. A shape's entry gives the
# form, then the positions of the year, the part of the year and the day.
_SHAPES: dict[str, tuple[Form, tuple[int, ...]]] = {
    "Y": (Form.YEAR, (0,)),
    "Yn": (Form.YEAR_AND_PART, (0, 1)),
    "nY": (Form.YEAR_AND_PART, (1, 0)),
    "YR": (Form.QUARTER, (0, 1)),
    "RY": (Form.QUARTER, (1, 0)),
    "YN": (Form.MONTH, (0, 1)),
    "NY": (Form.MONTH, (1, 0)),
    "Nn": (Form.MONTH, (1, 0)),
    "nN": (Form.MONTH, (0, 1)),
    "Ynn": (Form.DAY, (0, 1, 2)),
    "YNn": (Form.DAY, (0, 1, 2)),
    "Ynmn": (Form.DAY, (0, 1, 3)),
    "nNY": (Form.DAY, (2, 1, 0)),
    "nNn": (Form.DAY, (2, 1, 0)),
    "NnY": (Form.DAY, (2, 0, 1)),
    "Nnn": (Form.DAY, (2, 0, 1)),
    "nnY": (Form.EITHER_ORDER, (2, 0, 1)),
    "nnn": (Form.EITHER_ORDER, (2, 0, 1)),
}
_MARKERS = {
    "q": (Form.QUARTER, date_words.QUARTER_WORDS),
    "m": (Form.MONTH, date_words.MONTH_WORDS),
    "h": (Form.HALF, date_words.HALF_WORDS),
    "w": (Form.WEEK, date_words.WEEK_WORDS),
}
_SHAPES |= {
    order.replace("_", marker).replace("p", part): (form, (order.index("Y"), order.index("p")))
    for marker, (form, _) in _MARKERS.items()
    for order in ("Y_p", "Yp_", "_pY", "p_Y")
    for part in "nR"
}
_MARKER_OF = {word: marker for marker, (_, words) in _MARKERS.items() for word in words}
_MARKER_FOR = {"2": "h", "4": "q", "12": "m"}
_PARTS = (Form.HALF, Form.QUARTER, Form.MONTH)
_PARTS_IN_YEAR = {Form.HALF: 2, Form.QUARTER: 4, Form.MONTH: 12, Form.WEEK: 53, Form.DAY: 12}


@lru_cache(maxsize=4096)
def parse_date(text: str, fractions: bool = True) -> Spelling | None:
    """Read a cell as a date, or give None. Without `fractions`, 2012 1/4 is a day."""
    if found := _ISO_DAY.fullmatch(text):
        year, month, day = map(int, found.groups())
        return Spelling(Form.DAY, year, month, day) if year > 99 else None
    if _NUMBER.fullmatch(text):
        return Spelling(Form.NUMBER, number=float(text.replace(",", ".")))
    if _ISO_WEEK.fullmatch(text):
        return parse_date(text[11:])
    if len(text) > 60 or _O_FOR_ZERO.search(text):
        return None
    text = fold(_FOOTNOTE.sub("", text.strip())).removeprefix("=").strip("'\"\ufeff\u200b")
    if not _OTHER_NUMBER.fullmatch(text):
        text = _REMARK.sub("", _CLOCK.sub("", text))
        text = re.sub(r"\((q[1-4]|[1-4]/4)\)$", r" \1", text)
    if _NUMBER.fullmatch(text):
        return Spelling(Form.NUMBER, number=float(text.replace(",", ".")))
    if re.fullmatch(r"(0[1-9]|1[0-2])\.(19|20)\d\d", text):
        return Spelling(Form.MONTH, int(text[3:]), int(text[:2]))
    if _OTHER_NUMBER.fullmatch(text) or not _PUNCTUATION.fullmatch(text) or text[0] in "-–":
        return None
    if re.fullmatch(r"\d{4} \d+\.\d+", text):
        return None  # a year and its value, in a file with spaces between the columns
    if found := _WHOLE_YEAR.fullmatch(text):
        return Spelling(Form.YEAR, int(found[1]))
    if found := _SHORT_FISCAL_YEAR.fullmatch(text):
        return Spelling(Form.YEAR, int(found[1]))
    if found := _MONTH_RANGE.fullmatch(text):
        return _months_as_period(*map(int, found.groups()))
    if fractions and (part := _FRACTION.search(text)) and int(part[1]) <= int(part[2]):
        text = text.replace(part[0], f" {_MARKER_FOR[part[2]]}{part[1]} ")
    if not text.isascii():
        text = _CHINESE_PART.sub(lambda f: str(_CHINESE_NUMERALS.index(f[1]) + 1), text)
        text = text.replace("上半年", " h1").replace("下半年", " h2")
    return _within_fiscal_year(text) or _from_tokens(text)


@lru_cache(maxsize=4096)
def split_remark(text: str) -> tuple[str, str]:
    """Part a date from the flag or footnote mark after it, as in 2018 (1) and 2026f."""
    raised = fold("".join(_FOOTNOTE.findall(text[:60])))
    folded = fold(_FOOTNOTE.sub("", text))
    remark = None if len(folded) > 60 else _REMARK.search(folded)
    if remark is None or not remark.start():
        return (folded, raised) if raised else (text.strip(), "")
    return folded[: remark.start()], remark[0].strip()


def with_year(year: str, *parts: str) -> str:
    """Spell a part of a year, such as Q1, with its year. Remarks on either go to the end."""
    pieces = [split_remark(cell.strip().removesuffix(".0")) for cell in (year, *parts)]
    remarks = [f"[{remark.strip('()[]')}]" for _, remark in pieces if remark]
    return " ".join([f"{pieces[0][0]}/", *(bare for bare, _ in pieces[1:]), *remarks])


def fiscal_year_in(text: str) -> re.Match[str] | None:
    """Find a year written like 2011-12 or 2011/2012."""
    found = _FISCAL_YEAR.search(text)
    return found if found and found[2] == str(int(found[1]) + 1)[-len(found[2]) :] else None


def _within_fiscal_year(text: str) -> Spelling | None:
    """Read Q4 2019-20 or 2019-20 Jan. Which calendar year has that January is left open."""
    if not (year := fiscal_year_in(text)):
        return None
    shape, values = _tokenise(text := text.replace(year[0], year[1], 1))
    if shape in ("YNN", "NNY"):
        return Spelling(Form.MONTH, int(year[1]), values[shape.index("N")], is_fiscal=True)
    found = _from_tokens(text)
    # A bare number is a part only if it came from a cell of its own: 2011-12-01 is a day.
    if found and (found.form in _PARTS or (found.form is Form.YEAR_AND_PART and "/ " in text)):
        return found._replace(is_fiscal=True)
    return None


def is_running_total(text: str) -> bool:
    """Tell whether a label is for the year so far, as "2010, 9 months" and "Jan-Sep 2010" are."""
    shape, values = _tokenise(text := fold(text))
    from_january = shape in ("YNN", "NNY") and values[shape.index("N")] == 1
    return from_january or _RUNNING_TOTAL.search(text) is not None


def _from_tokens(text: str) -> Spelling | None:
    shape, values = _tokenise(text)
    if short := re.fullmatch(r"n[qm]n|qnn", shape):
        shape = _place_short_year(text, short[0], values)
    if shape == "YY" and values[1] == values[0] + 1:
        return Spelling(Form.YEAR, values[0])
    if shape in ("YNN", "NNY"):
        year = values.pop(shape.index("Y"))
        return _months_as_period(year, *values)
    if shape not in _SHAPES:
        return None
    form, positions = _SHAPES[shape]
    year, part, day, *_ = *(values[position] for position in positions), 1, 1
    spelling = Spelling(form, year, part, day)
    if form in (Form.YEAR_AND_PART, Form.EITHER_ORDER):
        # "1 234,56" and "1.234,56" have the tokens of a date, but no date has a comma there.
        return None if "," in text else spelling
    return spelling if 1 <= spelling.part <= _PARTS_IN_YEAR.get(form, 1) else None


def _tokenise(text: str) -> tuple[str, list[int]]:
    shape, values = "", []
    for token in _TOKEN.findall(text):
        if token.isascii() and token.isdigit():
            letter = "n" if len(token) <= 2 else "Y" if len(token) == 4 and token > "1" else "?"
            value = int(token)
        elif token in date_words.MONTHS:
            letter, value = "N", date_words.MONTHS[token]
        elif token in date_words.ORDINALS:
            letter, value = "R", date_words.ORDINALS[token]
        elif token in date_words.DATE_FILLERS or token in ("年第", "年度第"):
            continue
        elif token[0] in "qt" and token[1:] in date_words.ORDINALS:
            shape, letter, value = shape + "q", "R", date_words.ORDINALS[token[1:]]
            values.append(0)
        else:
            letter, value = _MARKER_OF.get(token, "?"), 0
        shape += letter
        values.append(value)
    return shape, values


def _place_short_year(text: str, shape: str, values: list[int]) -> str:
    """Find the year in 65Q4, 4Q65 and Q4 65: it is the number written with two digits."""
    if shape == "qnn":
        return "qnY"
    return f"Y{shape[1]}n" if re.match(r"\D*\d\d", text) else f"n{shape[1]}Y"


def _months_as_period(year: int, first: int, last: int) -> Spelling | None:
    """Read "Jan-Mar" as a quarter, and "Jan-Jun" and "Jan-Dec" likewise."""
    length = last - first + 1
    form = {3: Form.QUARTER, 6: Form.HALF, 12: Form.YEAR}.get(length)
    if form is None or last % length or last > 12:
        return None
    return Spelling(form, year, last // length)


def part_of_year(text: str) -> Spelling | None:
    """Read a quarter, month or half that lacks its year, such as Q1 or March."""
    if not text or len(text) > 30 or text.strip().replace(".", "").isdigit():
        return None
    spelling = parse_date(f"2000/ {text}")
    return spelling if spelling and spelling.form in _PARTS else None
