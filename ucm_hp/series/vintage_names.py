"""The date of publication in a vintage's name."""

import re
from functools import lru_cache
from itertools import chain

from ucm_hp.series.date_spellings import parse_date

_WORD_START = re.compile(r"(?<![0-9])[0-9]|(?<![^\W\d_])[^\W\d_]")


@lru_cache(maxsize=4096)
def date_within(label: str) -> str:
    """The date with which a label such as GDP_20031125 or GDP04Q1 ends or begins; else ""."""
    endings = (label[word.start() :].rstrip(")]") for word in _WORD_START.finditer(label))
    beginnings = (label[: gap.start()] for gap in reversed(list(re.finditer("[ _]", label))))
    return next(filter(parse_date, chain(endings, beginnings)), "")
