import doctest

import numpy as np
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import list_series, read_panel, read_series, read_vintages, readers

WIDE = "year,GDP,GDPPOT,Price index,Spare\n2001,1,4,7,\n2002,2,5,8,\n2003,3,,9,\n"
LONG = "geo,item,year,value\n" + "".join(
    f"{geo},{item},{year},{year - 2000}\n"
    for geo in ("CL", "PE", "CU")
    for item in ("gdp", "cpi")
    for year in (2001, 2002, 2003)
)


def test_examples_in_docstrings():
    outcome = doctest.testmod(readers)
    assert outcome.attempted
    assert not outcome.failed


def test_an_equal_label_beats_a_partial_one(file):
    assert read_series(file(WIDE), "gdp").name == "GDP"
    assert read_series(file(WIDE), "pot").name == "GDPPOT"


@pytest.mark.parametrize(
    ("terms", "message"),
    [
        (None, r"3 series are in the file.*--series \(series=\).*\n  GDP\n  GDPPOT\n  Price index"),
        ("gd", r"2 series match 'gd'.*\n  GDP\n  GDPPOT$"),
        ("jobs", r"no series matches 'jobs'.*\n  GDP"),
        (["GDP", "price"], "no series matches all of"),
        ("Spare", "'Spare' has no values"),
    ],
)
def test_an_unclear_choice_lists_candidates(file, terms, message):
    with pytest.raises(UcmError, match=message):
        read_series(file(WIDE), terms)


def test_a_code_found_only_inside_a_word_is_reported(file):
    with pytest.warns(UcmWarning, match="No label is 'DE'"):
        assert read_series(file(WIDE), "DE").name == "Price index"


def test_panel_aligns_its_columns(file):
    panel = read_panel(file(WIDE))
    assert list(panel) == ["GDP", "GDPPOT", "Price index"]
    np.testing.assert_array_equal(panel, [[1, 4, 7], [2, 5, 8], [3, np.nan, 9]])


def test_panel_terms_narrow_or_add(file):
    assert list(read_panel(file(LONG), ["gdp", "CL", "CU"])) == ["CL, gdp", "CU, gdp"]


def test_repeated_headers_get_their_positions(file):
    text = "item,2001,2002,2003\nGoods,1,2,3\nGoods,4,5,6\n"
    assert list(read_panel(file(text))) == ["Goods (row 2)", "Goods (row 3)"]
    assert read_series(file(text), "row 3").tolist() == [4, 5, 6]


def test_listing(file):
    first = list_series(file(LONG)).iloc[0].tolist()
    assert first == ["CL, gdp", ("value", "CL", "gdp"), "annual", "2001", "2003", 3, ""]


TRIANGLE = [[1, 1.5, 1.5], [2, 2, 2.5], [3, 3, 3], [np.nan, 4, 4], [np.nan, np.nan, 5]]
DATES = ["1999-01-01", "1999-04-01", "1999-07-01", "1999-10-01", "2000-01-01"]
RELEASES = ["1999-11-24", "2000-02-25", "2000-05-25"]


@pytest.mark.parametrize(
    "names",
    [
        ["Y99Q4", "Y00Q1", "Y00Q2"],
        ["GDPC1_19991124", "GDPC1_20000225", "GDPC1_20000525"],
        ["Nov 1999", "Feb 2000", "May 2000"],
        RELEASES,
        ["old", "middle", "new"],
    ],
)
def test_wide_vintages_come_oldest_first(file, names):
    rows = [[date, *map(str, values[::-1])] for date, values in zip(DATES, TRIANGLE, strict=True)]
    vintages = read_vintages(file("\n".join(map(",".join, [["date", *names[::-1]], *rows]))))
    assert list(vintages) == names
    np.testing.assert_array_equal(vintages, TRIANGLE)


def test_vintages_in_rows(file):
    columns = np.transpose(TRIANGLE)
    rows = [[name, *map(str, values)] for name, values in zip(RELEASES, columns, strict=True)]
    vintages = read_vintages(file("\n".join(map(",".join, [["", *DATES], *rows]))))
    assert list(vintages) == RELEASES
    np.testing.assert_array_equal(vintages, TRIANGLE)


def test_long_vintages(file):
    rows = [
        f"{release},{date},{value}"
        for date, values in zip(DATES, TRIANGLE, strict=True)
        for release, value in zip(RELEASES, values, strict=True)
        if not np.isnan(value)
    ]
    vintages = read_vintages(file("\n".join(["vintage,date,gdp", *rows])))
    assert list(vintages) == RELEASES
    np.testing.assert_array_equal(vintages, TRIANGLE)


def test_releases_that_list_only_what_is_new(file):
    rows = [f"{RELEASES[0]},{year}-01-01,{year}" for year in range(1990, 1999)]
    rows += [f"{RELEASES[1]},1998-01-01,1.5", f"{RELEASES[2]},1999-01-01,2.5"]
    vintages = read_vintages(file("\n".join(["realtime_start,date,value", *rows])))
    assert vintages.count().tolist() == [9, 9, 10]
    assert vintages.iloc[-3:, -1].tolist() == [1997, 1.5, 2.5]


def test_spells_of_validity(file):
    text = """period_start_date,GDP,realtime_start_date,realtime_end_date
1999-01-01,1,1999-11-24,2000-02-24
1999-01-01,1.5,2000-02-25,
1999-04-01,2,1999-11-24,2000-05-24
1999-04-01,2.5,2000-05-25,
1999-07-01,3,1999-11-24,
1999-10-01,4,2000-02-25,
2000-01-01,5,2000-05-25,
"""
    vintages = read_vintages(file(text))
    assert list(vintages) == RELEASES
    np.testing.assert_array_equal(vintages, TRIANGLE)
