"""Tables that invite a silent misreading are read right, or refused."""

import io
import zipfile

import pandas as pd
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import list_series, read_series, read_vintages

QUARTERS = pd.period_range("2012Q1", periods=12, freq="Q")
VALUES = [100.5 + n for n in range(12)]
MONTHS = ["Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec", "Jan", "Feb", "Mar"]


def quarters(template):
    return [
        template.format(y=q.year, q=q.quarter, z=q.year % 100 + 1, c="一二三四"[q.quarter - 1])
        for q in QUARTERS
    ]


def down(labels, header="when"):
    return "\n".join([f"{header},gdp", *(f"{label},{n + 100.5}" for n, label in enumerate(labels))])


def across(labels):
    values = ",".join(str(n + 100.5) for n in range(len(labels)))
    return "\n".join([f"item,{','.join(labels)}", *(f"{c},{values}" for c in "ABCDEFGHIJKLMNOP")])


def read(file, labels, layout, **options):
    return read_series(file(layout(labels)), "B" if layout is across else None, **options)


both_ways = pytest.mark.parametrize("layout", [down, across])


@both_ways
@pytest.mark.parametrize(
    "template",
    [
        "{y} {q}/4",
        "{q}/4 {y}",
        "{y}. {q}/4",
        "{y}년 {q}/4분기",
        "{y}年第{c}季度",
        "{y}|T{q}",
        "{y} (Q{q})",
    ],
)
def test_spellings_of_quarters(file, layout, template):
    got = read(file, quarters(template), layout)
    assert (list(got.index), got.tolist()) == (list(QUARTERS), VALUES)


def test_a_fraction_among_days_is_a_day(file):
    got = read_series(file(down([f"2012 1/{day}" for day in range(1, 13)])))
    assert (str(got.index[3]), got.tolist()) == ("2012-01-04", VALUES)


@both_ways
@pytest.mark.parametrize("template", ["{y} ketv. {q}", "P{z}_{q}", "R{z} term {q}"])
def test_periods_in_an_unknown_spelling_are_refused(file, layout, template):
    with pytest.raises(UcmError, match="seems to be a date"):
        read(file, quarters(template)[::-1], layout)


def test_numbered_columns_are_series_unless_the_rows_have_names(file):
    assert len(list_series(file("V1,V2,V3,V4\n1,2,3,4\n5,6,7,8\n3,4,5,6"))) == 4
    with pytest.raises(UcmError, match="'P1' in row 1"):
        list_series(file(across(["P1", "P2", "P3", "P4"])))


@pytest.mark.parametrize("template", ["{y}-0{q}-01", "{y}M{q}", "{y}/{q}/15"])
def test_months_that_never_pass_april_are_not_taken_on_trust(file, template):
    with pytest.raises(UcmError, match=r"same eight months.*--freq"):
        read(file, quarters(template), down)
    assert len(read(file, quarters(template), down, freq="M")) == 28


@pytest.mark.parametrize("years", [range(1990, 1998), range(1997, 1989, -1), range(1950, 1990, 5)])
@pytest.mark.parametrize("template", ["{y},{a},,{q},{b}", "{q},{b},{y},{a}"])
def test_a_column_that_counts_like_years_dates_its_own_table(file, years, template):
    yearly = [*((year, year / 8) for year in years), *[("", "")] * 4]
    lines = [
        template.format(y=y, a=a, q=q, b=b)
        for (y, a), q, b in zip(yearly, QUARTERS, VALUES, strict=True)
    ]
    text = "\n".join([template.format(y="", a="yearly", q="", b="other"), *lines])
    got = read_series(file(text), "yearly").dropna()
    assert (got * 8).tolist() == list(got.index.year) == sorted(years)
    assert read_series(file(text), "other").tolist() == VALUES


@both_ways
@pytest.mark.parametrize("template", ["Q{q} {y}-{z}", "FY{y}/{z} Q{q}", "{y}-20{z}:Q{q}"])
def test_fiscal_quarters_keep_their_number(file, layout, template):
    with pytest.warns(UcmWarning, match="fiscal year"):
        got = read(file, quarters(template), layout)
    assert (list(got.index), got.tolist()) == (list(QUARTERS), VALUES)


@pytest.mark.parametrize("part", ["Q{q}", "{q}"])
def test_fiscal_years_beside_their_quarters(file, part):
    with pytest.warns(UcmWarning, match="fiscal year"):
        got = read_series(file(down(quarters("{y}-{z}," + part), "Year,Quarter")))
    assert (list(got.index), got.tolist()) == (list(QUARTERS), VALUES)


def by_month(years):
    lines = (f"{y}," + ",".join(str(12 * k + n) for n in range(12)) for k, y in enumerate(years))
    return "\n".join([f"Year,{','.join(MONTHS)}", *lines])


FISCAL = [(year, month) for year in ("2011-12", "2012-13") for month in MONTHS]
NUMBERED = [f"{year},{month},{n}" for n, (year, month) in enumerate(FISCAL)]


@pytest.mark.parametrize(
    "text",
    [
        by_month(["2011-12", "2012-13"]),
        "\n".join(["Year,Month,x", *NUMBERED]),
        "\n".join(["Year,Month,x", *NUMBERED[::-1]]),
        "\n".join(["when,x", *(f"{month} {year},{n}" for n, (year, month) in enumerate(FISCAL))]),
    ],
)
def test_fiscal_months_fall_in_their_calendar_years(file, text):
    got = read_series(file(text))
    assert (str(got.index[0]), got.tolist()) == ("2011-04", list(range(24)))


@pytest.mark.parametrize(
    "text", [by_month([2011, 2012]), down([f"{month} 2011-12" for month in MONTHS[2:7]])]
)
def test_months_whose_calendar_year_is_open_are_refused(file, text):
    with pytest.raises(UcmError, match=r"fiscal year.*calendar year"):
        read_series(file(text))


def test_thirteen_week_quarters(file):
    days = pd.date_range("2000-03-25", periods=100, freq="13W-SAT").strftime("%Y-%m-%d")
    assert read(file, days, down).index.equals(pd.period_range("2000Q1", periods=100, freq="Q"))


@both_ways
@pytest.mark.parametrize("flag", ["<P>", "¹", " 1/", " (a)(b)", " prel.", " estimate", "^", " p/"])
def test_flags_on_dates(file, layout, flag):
    got = read(file, [*map(str, range(2001, 2011)), f"2011{flag}", f"2012{flag}"], layout)
    assert (str(got.index[-1]), got.tolist()) == ("2012", VALUES)


def test_a_last_year_that_is_not_understood_is_reported(file):
    with pytest.warns(UcmWarning, match="no date in row 1, column 14"):
        read(file, [*map(str, range(2001, 2013)), "2013 budget as adopted"], across)


@pytest.mark.parametrize("total", ["9 Meses", "6 months", "Jan-Sep", "YTD", "Total"])
def test_running_totals_are_passed_over(file, total):
    labels = [f"{y} {part}" for y in (2012, 2013) for part in ("Q1", "Q2", "Q3", "Q4", total)]
    assert read(file, labels, across).tolist() == VALUES[:4] + VALUES[5:9]


@pytest.mark.parametrize("order", [1, -1])
def test_an_ancient_year_blocks_only_its_own_row(file, order):
    lines = [f"{land},{y},{y + 0.5}" for land in "AB" for y in (1, 730, *range(1950, 1960))]
    for land in "AB":
        with pytest.warns(UcmWarning, match="left out, as is any year before 1000"):
            got = read_series(file("\n".join(["land,year,income", *lines[::order]])), land)
        assert got.tolist() == [year + 0.5 for year in range(1950, 1960)]


def test_a_lone_far_year_blocks_only_its_own_row(file):
    with pytest.warns(UcmWarning, match="'9999' in row 14.*left out"):
        assert read(file, [*range(2001, 2013), 9999], down).tolist() == VALUES


def test_two_years_or_years_written_as_amounts_do_not_take_the_dates_beside_them(file):
    def beside(years):
        rows = zip([*years, *[""] * 12], QUARTERS, strict=False)
        return file("\n".join([";a;;b", *(f"{y};{y and 7};{q};1" for y, q in rows)]))

    assert list_series(beside([1990, 1991]))["name"].tolist() == ["b"]
    with pytest.raises(UcmError, match="counts like years"):
        read_series(beside([f"1 99{n}" for n in range(8)]), "a")


def test_group_headings_above_a_blank_row_select(file):
    lines = [f"{q},1,2,{v},3" for q, v in zip(QUARTERS, VALUES, strict=True)]
    text = "\n".join([",Chile,,Peru,", ",,,,", "date,gdp,cpi,gdp,cpi", *lines])
    assert read_series(file(text), ["Peru", "gdp"]).tolist() == VALUES


def test_years_past_the_limit_name_it(file):
    with pytest.raises(UcmError, match="2999"):
        read(file, list(range(2995, 3030)), down)


def test_titles_above_blank_header_rows_select(file):
    lines = [f"{q},{v},1" for q, v in zip(QUARTERS, VALUES, strict=True)]
    text = "\n".join(["Table 9", "Title,Output,Prices", ",,", "Series ID,Z1,Z2", *lines])
    assert read_series(file(text), "Output").tolist() == VALUES


def test_a_listed_name_selects_its_series_though_others_have_it_as_a_label(workbook):
    sheets = {
        "Main": [["Year", "Port", "Hill"], *([2000 + n, n, 9] for n in range(5))],
        "Old": [
            ["", "A", "", "B"],
            ["Year", *["Port", "Hill"] * 2],
            *([2000 + n, 1, 2, 3, 4] for n in range(5)),
        ],
    }
    for name in list_series(workbook(**sheets))["name"]:
        assert read_series(workbook(**sheets), name).name == name


def test_the_listing_keeps_what_tells_series_apart(command, tmp_path):
    title = "Gross domestic product at market prices in chained volumes of the reference year"
    path = tmp_path / "long.csv"
    path.write_text(f"code,title,2001,2002,2003\nA,{title} raw,1,2,3\nB,{title} adjusted,4,5,6")
    lines = command(f"series '{path}'")[1].splitlines()
    assert [line.split()[-1] for line in lines[1:]] == ["raw", "adjusted"]


def zipped(**members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return io.BytesIO(stream.getvalue())


def test_a_zip_that_holds_its_data_twice():
    text = down(QUARTERS)
    assert read_series(zipped(data=text, copy=text + "\n\nNotes")).tolist() == VALUES
    assert len(list_series(zipped(data=text, revised=text.replace("105.5", "105.6")))) == 2


def test_notes_in_a_zip_give_no_warning_but_a_faulty_table_does():
    notes = "".join(
        f'"C{n}","Moved from 1995 to 200{n} after {"the " * n}2010 census",\n' for n in range(6)
    )
    assert len(list_series(zipped(data=down(QUARTERS), notes='"Code","Notes",\n' + notes))) == 1
    with pytest.warns(UcmWarning, match=r"'other\.csv' was left out"):
        list_series(zipped(data=down(QUARTERS), other=down(QUARTERS).replace("105.5", "105,5")))


@pytest.mark.parametrize(
    ("name", "encoding"), [("ВВП", "cp1251"), ("ΑΕΠ", "cp1253"), ("Przemysłowa", "cp1250")]
)
def test_a_short_name_in_another_code_page_is_announced(file, name, encoding):
    with pytest.warns(UcmWarning, match="--encoding"):
        read_series(file(down(QUARTERS).replace("gdp", name), encoding))


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (b'CHARSET="ANSI";\nMATRIX="M";\nDATA=\n1 2 3\n4 5 6;', "PC-Axis"),
        ('AXIS-VERSION="2010";\nDATA=\n1 2 3;'.encode("utf-16"), "PC-Axis"),
        (b'{"version": "2.0", "class": "dataset", "value": [1, 2]}', "JSON-stat"),
        (b"New MicroTSP Workfile\0\0\0", "EViews"),
        (b"$FL2@(#) SPSS DATA FILE\0\0", "SPSS"),
        (b"RDX3\nX\n\0\0\0\3", "R data"),
        (b'<?xml version="1.0"?><m:Data xmlns:m="urn:sdmx">', "SDMX-ML"),
    ],
)
def test_other_formats_are_named(content, name):
    with pytest.raises(UcmError, match=rf"{name}.*(CSV|csv|xlsx)"):
        read_series(io.BytesIO(content))


def test_vintages_of_two_series_are_not_mixed(file):
    lines = [
        f"{QUARTERS[n]},{QUARTERS[made]},{variable},{n - made},{n + 0.5}"
        for variable in ("gdp", "cpi")
        for made in (4, 5, 6)
        for n in range(made)
    ]
    text = "\n".join(["date,vintage,variable,horizon,value", *lines])
    assert list(read_vintages(file(text), "gdp")) == ["2013Q1", "2013Q2", "2013Q3"]
    with pytest.raises(UcmError, match=r"--series.*\n  gdp\n  cpi"):
        read_vintages(file(text))
