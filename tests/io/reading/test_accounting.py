"""Damage to date cells never loses or moves a number in silence."""

import io
import os
import random
import re
import warnings

import pandas as pd
import pytest

from tests.io.reading.test_layouts import LAYOUTS, QUARTERS, VALUES
from tests.io.reading.test_properties import as_bytes, random_table
from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import read_panel, read_series

SCALE = int(os.environ.get("UCM_HP_PROPERTY_SCALE", "1"))
# A year, with whatever of a date is joined to it, or a quarter alone.
DATE = re.compile(r"(?<![\w.])(?:Q\d |\d\d?/\d\d?/)?20[012]\d[-/\w]*|(?<![\w:])Q0?[1-4]\b")
DAMAGES = [
    lambda text: text + " (1)",
    lambda text: text + "(*)",
    lambda text: text + " §",
    lambda text: text + " break in series",
    lambda text: "~" + text,
    lambda text: text.replace("0", "O"),
    lambda text: "?",
    lambda text: "latest",
    lambda text: "",
]


def silently_read(content, terms):
    """The series, or None if the reader refused it or warned."""
    with warnings.catch_warnings():
        warnings.simplefilter("error", UcmWarning)
        try:
            return read_series(io.BytesIO(content), terms)
        except (UcmError, UcmWarning):
            return None


def is_right_or_undated(read, expected):
    """Where no date at all is left, the values may come back in order without dates."""
    if isinstance(read.index, pd.RangeIndex):
        return read.count() >= expected.count()
    return read.dropna().to_dict() == expected.dropna().to_dict()


def some_of(places, rng):
    """One place, a run at either end, or a scattering."""
    count = rng.randint(1, max(len(places) // 3, 1))
    return rng.choice(
        [[rng.choice(places)], places[:count], places[-count:], rng.sample(places, count)]
    )


@pytest.mark.parametrize("layout", LAYOUTS)
def test_damaged_dates_in_each_layout(layout):
    text, terms = LAYOUTS[layout]
    rng, expected = random.Random(layout), pd.Series(VALUES, pd.PeriodIndex(QUARTERS, freq="Q"))
    places = [found.span() for found in DATE.finditer(text)]
    for _ in range(5 * SCALE):
        damaged, damage = text, rng.choice(DAMAGES)
        for start, stop in sorted(some_of(places, rng), reverse=True):
            damaged = damaged[:start] + damage(damaged[start:stop]) + damaged[stop:]
        read = silently_read(damaged.encode(), terms)
        assert read is None or is_right_or_undated(read, expected), damaged


@pytest.mark.parametrize("seed", range(5 * SCALE))
def test_damaged_dates_in_random_tables(seed):
    rng = random.Random(seed)
    for _ in range(20):
        table, expected = random_table(rng)
        rows, damage = [list(row) for row in table], rng.choice(DAMAGES)
        header = next(at for at, row in enumerate(rows) if len(row) > 2)
        if len(rows[header]) > 4:
            places = [(header, at) for at in range(1, len(rows[header]))]
        else:
            column = int(rows[header][0] == "area")
            places = [(at, column) for at in range(header + 1, len(rows)) if len(rows[at]) > 2]
        for row, column in some_of(places, rng):
            rows[row][column] = damage(rows[row][column])
        read = silently_read(as_bytes(rows, rng), "Peru")
        assert read is None or is_right_or_undated(read, expected), rows


def office_table(flag, totals):
    lines = ["year,period,widgets"]
    for year in range(2011, 2017):
        label = f"{year}{flag}" if year > 2014 else year
        lines += [
            f"{label if q == 1 else ''},Q{q},{4 * (year - 1986) + q - 0.5}" for q in (1, 2, 3, 4)
        ]
        if totals:
            lines += [",Total,408.0", ",,"]
    return "\n".join(lines)


@pytest.mark.parametrize("totals", [False, True])
@pytest.mark.parametrize("flag", [" (1)", "(*)", "*", " (p)", "p", " 1)", " a)", "²", " (1)(2)"])
def test_a_flagged_year_keeps_its_quarters(file, flag, totals):
    read = read_series(file(office_table(flag, totals)))
    assert (len(read), str(read.index[-1]), read.iloc[-1]) == (24, "2016Q4", 123.5)


def test_years_that_cannot_be_read_are_reported_beyond_totals_and_blanks(file):
    with pytest.warns(UcmWarning, match="no date in row 26, column 1 .'2015 new basis Q1'"):
        assert len(read_series(file(office_table(" new basis", True)))) == 16


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("year  x\n2001  1.5\n2002  2.5\n2003  3.5\n      4.5", "no date in row 5"),
        (
            "x,2001,2002,2003,2004\nA,1,2,3,4\n\nx,2019Q4,2020Q1,next,last\nx,5,6,7,8",
            "Row 4 has dates",
        ),
    ],
)
def test_numbers_that_slid_or_took_other_dates_are_reported(file, text, message):
    with pytest.warns(UcmWarning, match=message):
        read_panel(file(text))


@pytest.mark.parametrize("footer", ["2010-2019,1.3", "Std dev,1.2", "1,A note", "Weight 2015,1.5"])
def test_averages_and_footnotes_are_not_reported(file, footer):
    rows = [f"{year},1.{year % 7}" for year in range(2010, 2020)]
    assert len(read_series(file("\n".join(["year,x", *rows, "", "", footer])))) == 10


def test_a_calendar_table_reports_a_lost_year(file):
    rows = [f"{year},1.5,2.5,3.5,4.5" for year in (2011, 2012, 2013)]
    with pytest.warns(UcmWarning, match="no date in row 8"):
        read_series(file("\n".join(["Year,Q1,Q2,Q3,Q4", *rows, "", "", "", "this year,1.5,2.5,,"])))
