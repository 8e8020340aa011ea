"""The date of publication in a vintage's name."""

import re
from functools import lru_cache
from itertools import chain

from ucm_hp.series.date_spellings import parse_date

_YEAR = re.compile(r"(?<!\d)[12]\d{3}(?!\d)")
_WORD_START = re.compile(r"(?<![0-9])[0-9]|(?<![^\W\d_])[^\W\d_]")
# Winter is left out: it is February for some publishers and December for others.
_QUARTER_OF = {"spring": 2, "summer": 3, "autumn": 4, "fall": 4}
_SEASON = re.compile(rf"(?<![a-z])({'|'.join(_QUARTER_OF)})(?![a-z])", re.IGNORECASE)
_IMF_ROUND = re.compile(r"([SF])(\d{4})[a-z]")  # spring or fall, as in S1990ngdp_rpch


@lru_cache(maxsize=4096)
def date_within(label: str) -> str:
    """Give the date that a label ends or begins with, or nothing."""
    if (season := _SEASON.search(label)) and (year := _YEAR.search(label)):
        return f"{year[0]}Q{_QUARTER_OF[season[0].lower()]}"
    if imf := _IMF_ROUND.match(label):
        return f"{imf[2]}Q{2 if imf[1] == 'S' else 4}"
    endings = (label[word.start() :].rstrip(")]") for word in _WORD_START.finditer(label))
    beginnings = (label[: gap.start()] for gap in reversed(list(re.finditer("[ _]", label))))
    return next(filter(parse_date, chain([label], endings, beginnings)), "")
