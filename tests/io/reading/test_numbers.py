import re

import numpy as np
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import list_series, read_panel, read_series


@pytest.fixture
def read(file):
    def read(cells, delimiter=",", **options):
        rows = [f'{2001 + n}{delimiter}"{cell}"' for n, cell in enumerate(cells)]
        return read_series(file("\n".join([f"year{delimiter}gdp", *rows])), **options).tolist()

    return read


@pytest.mark.parametrize(
    ("cell", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\u202f234,5", 1234.5),
        ("1'234.5", 1234.5),
        ("12,34,567", 1234567),
        ("1.234.567", 1234567),
        ("0,125", 0.125),
        ("1234,567", 1234.567),
        ("−2.5", -2.5),
        ("(2.5)", -2.5),
        ("2.5-", -2.5),
        ("-.5", -0.5),
        ("1.5E+03", 1500),
        ("1,5e-1", 0.15),
        ("2.5%", 2.5),
        ("$2.5", 2.5),
        ("２.５", 2.5),
        ("2.5 bp", 2.5),
        ("2.5 (p)", 2.5),
        ("2.5²", 2.5),
    ],
)
def test_number(read, cell, value):
    assert read(["7", cell, "9"]) == [7, value, 9]


@pytest.mark.parametrize("mark", ["", ".", "..", "…", ":", ": c", "–", "n/a", "#N/A", "NaN", "x"])
def test_missing_mark(read, mark):
    np.testing.assert_array_equal(read([mark, "1.5", mark, "2.5", mark]), [1.5, np.nan, 2.5])


@pytest.mark.parametrize("position", [0, 2, 4])
@pytest.mark.parametrize(
    "typo",
    ["1O.5", "12x", "1.2.3", "1..5", "1_000", "inf", "1e999", "2k", "3 m", "1 2", "#REF!", "12,5"],
)
def test_typo_is_quoted_with_its_row(read, typo, position):
    cells = ["10.5"] * 5
    cells[position] = typo
    with pytest.raises(UcmError, match=f"'{re.escape(typo)}' in row {position + 2}, column 2"):
        read(cells)


def test_one_comma_among_points_is_not_taken_for_thousands(read):
    with pytest.raises(UcmError, match="'101,456' in row 3"):
        read(["100.25", "101,456", "102.5"])
    assert read(["990.25", "1,001", "999.5"]) == [990.25, 1001, 999.5]


@pytest.mark.parametrize(
    ("cells", "delimiter", "with_point", "with_comma"),
    [
        (["1,234", "1,250"], ",", [1234, 1250], [1.234, 1.25]),
        (["1.234", "1.250"], ";", [1.234, 1.25], [1234, 1250]),
        (["998", "1.003"], ",", [998, 1.003], [998, 1003]),
    ],
)
def test_two_readings_need_the_option(read, cells, delimiter, with_point, with_comma):
    with pytest.raises(UcmError, match=r"could be .* --decimal"):
        read(cells, delimiter)
    assert read(cells, delimiter, decimal=".") == with_point
    assert read(cells, delimiter, decimal=",") == with_comma


def test_a_point_for_a_missing_value_settles_nothing(read):
    with pytest.raises(UcmError, match="could be"):
        read(["1.234", ".", "1.250 "], ";")


def test_three_decimals(read):
    assert read(["1.234", "1.250"]) == [1.234, 1.25]
    with pytest.warns(UcmWarning, match="read as decimal points"):
        assert read(["1.234", "1.250"], "\t") == [1.234, 1.25]


def test_another_series_settles_the_decimal_mark(file):
    assert read_series(file("year;a;b\n2001;1.234;0,5\n2002;1.250;1,5"), "a").iloc[0] == 1234


def test_stored_numbers_ignore_the_decimal_mark_of_text(workbook):
    rows = [["year", "a"], [2001, 1.234], [2002, "2,5"], [2003, 998]]
    assert read_series(workbook(data=rows)).tolist() == [1.234, 2.5, 998]
    assert read_series(workbook(data=[*rows[:2], [2002, 998]])).tolist() == [1.234, 998]


def test_a_typo_blocks_only_its_own_series(file):
    text = "year,a,b\n2001,1,4\n2002,2x,5\n2003,3,6\n"
    assert read_series(file(text), "b").tolist() == [4, 5, 6]
    assert ["'2x'" in problem for problem in list_series(file(text))["problem"]] == [True, False]
    with pytest.raises(UcmError, match="'2x' in row 3"):
        read_panel(file(text))


def test_a_typo_across_is_placed_as_in_the_file(file):
    with pytest.raises(UcmError, match="'5x' in row 3, column 4"):
        read_series(file("item,2001,2002,2003\na,1,2,3\nb,4,5,5x\n"), "b")
