"""Each layout holds the same made-up series: 11.5, 12.25, 13, 14.5, 15.75 from 2019Q4."""

import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import list_series, read_panel, read_series

QUARTERS = ["2019Q4", "2020Q1", "2020Q2", "2020Q3", "2020Q4"]
DAYS = ["2019-10-01", "2020-01-01", "2020-04-01", "2020-07-01", "2020-10-01"]
VALUES = [11.5, 12.25, 13, 14.5, 15.75]


def down(template, order=1):
    """One line for each quarter, from a template of its date's parts and its value."""
    lines = [
        template.format(
            n=n + 1, q=q, y=q[:4], k=q[-1], d=d, m=int(d[5:7]), v=v, c=str(v).replace(".", ",")
        )
        for n, (q, d, v) in enumerate(zip(QUARTERS, DAYS, VALUES, strict=True))
    ]
    return "\n".join(lines[::order]) + "\n"


def across(template):
    return down(template).replace("\n", "")


LAYOUTS = {
    "two columns": ("date,GDP\n" + down("{d},{v}"), None),
    "no header": (down("{q},{v}"), None),
    "newest first": ("date,GDP\n" + down("{d},{v}", -1), None),
    "dates last": ("GDP,date\n" + down("{v},{d}"), None),
    "titles, totals and footnotes": (
        "Output\nExported,2024-05-06\n\ndate,GDP\n,bn\n" + down("{d},{v}") + "Total,67\n\n1) New",
        "GDP",
    ),
    "a lone date above and below": ("2024-05-06\n\nq,GDP\n" + down("{d},{v}") + "\n2024-05-06", ""),
    "rows of codes": ("sasdate,A,B\nfactors,0,1\ntransform,5,2\n" + down("{m}/1/{y},7,{v}"), "b"),
    "metadata and flags": (
        '"",X.Q,X.Q_FLAGS\n"",Output,\nDecimals,2,\nlast update,2022-11-25 08:04:58,\n'
        + down("{y}-Q{k},{v},").replace("15.75,", "15.75,Provisional value"),
        None,
    ),
    "three header rows": (
        '"Libellé";"PIB";"Codes"\n"idBank";"0017";""\n"Période";"";""\n'
        + down('"{y}-T{k}";"{v}";"A"'),
        "0017",
    ),
    "decimal commas": ("Titel, real\nDatum;A, roh;B\n" + down("01/{m:02}/{y};{c};."), "roh"),
    "two date columns": ("DATE,TIME PERIOD,GDP\n" + down("{d},{q},{v}"), None),
    "row numbers": ('"","date","gdp"\n' + down('"{n}",{d},{v}'), None),
    "row names without a header": ('"date" "gdp" "x"\n' + down('"{n}" {d} {v} 7'), "gdp"),
    "aligned with spaces": ("Real output\n\nDATE      VALUE\n" + down("{d}   {v:>6}"), None),
    "pipes": ("| date | gdp |\n|---|---|\n" + down("| {q} | {v} |"), "gdp"),
    "each line in quotes": ('"date,""GDP, real"""\n' + down('"{q},{v}"'), "GDP, real"),
    "declared separator": ("sep=;\nq;gdp\n" + down("{q};{v}"), None),
    "year and quarter": ("year,quarter,gdp\n" + down("{y},{k},{v}"), None),
    "year and month": ("Year,Month,gdp\n" + down("{y},{m},{v}"), None),
    "year, month and day": ("day,month,year,gdp\n" + down("1,{m},{y},{v}"), None),
    "year and period code": ("Series ID,Year,Period,Value\n" + down("X1,{y},Q0{k},{v}"), None),
    "year written once": (
        ";;BIP\n"
        + down("{y};{k}. Quartal;{c}").replace("2020;", ";").replace(";1. Q", "2020;1. Q"),
        None,
    ),
    "year once in the same column": (
        "q,gdp\n2019 Q4,11.5\n2020 Q1,12.25\nQ2,13\nQ3,14.5\nQ4,15.75",
        None,
    ),
    "ranges of months": (
        ",gdp\n2019/10-12.,11.5\n2020/ 1- 3.,12.25\n4- 6.,13\n7- 9.,14.5\n10-12.,15.75",
        None,
    ),
    "a column for each quarter": ("Year,Q1,Q2,Q3,Q4\n2019,,,,11.5\n2020,12.25,13,14.5,15.75", None),
    "a column for each year": (
        "Quarter,2018,2019,2020\nQ1,,,12.25\nQ2,,,13\nQ3,,,14.5\nQ4,,11.5,15.75",
        None,
    ),
    "across": (
        f"Title\n\nItem{across(',Q{k} {y}')}\n,Dollars\nA,1,2,3,4,5\nB{across(',{v}')}",
        "B",
    ),
    "across with keys": (
        f"F,Area,Series{across(',{q}')},Estimates after\n"
        f"Q,Chile,Q:CL,1,2,3,4,5,2019\nQ,Peru,Q:PE{across(',{v}')},2020\n",
        "q:pe",
    ),
    "across under two rows": (
        f"Line,,2019,2020,,,\nLine,{across(',Q{k}')}\n1,Output{across(',{v}')}\n2,Jobs,1,2,3,4,5",
        "Output",
    ),
    "packed keys and flags": (
        "unit,geo\\time" + across("\t{q} ") + "\nEUR,BE" + across("\t{v} p") + "\nEUR,BEL\t: \t2 e",
        ["eur", "be"],
    ),
    "long": (
        "geo,unit,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + down("DE,EUR,{q},7,\nFR,EUR,{q},{v},p"),
        "FR",
    ),
    "long with numeric attributes": (
        "REF_DATE,GEO,UOM_ID,COORDINATE,VALUE,DECIMALS\n"
        + down("{y}-{m:02},Yukon,81,1.1,{v},1\n{y}-{m:02},Quebec,81,2.1,{n},1"),
        "Yukon",
    ),
    "long with numeric keys": ("t,firm,sales\n" + down("{q},101,{v}\n{q},102,{n}"), "101"),
    "long with several variables": (
        "c,t,gdp,jobs\n" + down("A,{q},1,2\nB,{q},{v},3"),
        ["B", "gdp"],
    ),
    "long with a changing remark": (
        "kind,who,t,v\n"
        + down("old,A,{q},{v}\nold,B,{q},3").replace("old,A,2020Q4", "new,A,2020Q4"),
        "A",
    ),
    "long with the key written once": (
        "country,t,v\nChile" + down(",{q},3") + "Peru" + down(",{q},{v}"),
        "Peru",
    ),
    "long with the quarter as a code": (
        "time,attribute_code,attribute_label,value\n" + down("{y},QUART{k},{k}. Quartal,{v}"),
        None,
    ),
    "group headings": (
        ",Chile,,Peru,\ndate,gdp,cpi,gdp,cpi\n" + down("{q},1,2,3,{v}"),
        ["Peru", "cpi"],
    ),
    "tables side by side": ("date,a,date,b\n" + down("199{n},3,{q},{v}"), "b"),
    "tables one above the other": (
        f"x,2001Q1,2001Q2,2001Q3,2001Q4,2002Q1\nA,1,2,3,4,5\n\nx{across(',{q}')}\nB{across(',{v}')}",
        "B",
    ),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(file, layout):
    text, terms = LAYOUTS[layout]
    read = read_series(file(text), terms)
    assert list(map(str, read.index)) == QUARTERS
    assert read.tolist() == VALUES


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_listed_name_selects_its_series(file, layout):
    text, _ = LAYOUTS[layout]
    listed = list_series(file(text))
    assert len(listed)
    for name, count in zip(listed["name"], listed["count"], strict=True):
        read = read_series(file(text), name)
        assert (read.name, read.count()) == (name, count)


@pytest.mark.parametrize(
    "text",
    [
        "Title,GDP\n2018,40\n2019,44\n2020,55.5\n" + down("{y} Q{k},{v}"),
        "freq,geo,time,value\nA,FR,2018,40\nA,FR,2019,44\nA,FR,2020,55.5\n" + down("Q,FR,{q},{v}"),
        f"key,2018,2019,2020{across(',{q}')}\nA.FR,40,44,55.5\nQ.FR,,,{across(',{v}')}",
    ],
)
def test_highest_frequency_is_taken_and_another_can_be_chosen(file, text):
    with pytest.warns(UcmWarning, match="quarterly data were taken.*--freq"):
        assert read_series(file(text)).tolist() == VALUES
    assert read_series(file(text), freq="annual").tolist() == [40, 44, 55.5]
    assert read_series(file(text), freq=4).tolist() == VALUES


def test_months_across_with_an_annual_average(file):
    months = "Jan,Feb,Mar,Apr,May,Jun,Jul,Aug,Sep,Oct,Nov,Dec"
    rows = [f"{2000 + y},{','.join(str(12 * y + m) for m in range(12))},99" for y in range(3)]
    read = read_series(file("\n".join([f"Year,{months},Annual", *rows])), freq="M")
    assert (str(read.index[0]), read.tolist()) == ("2000-01", list(range(36)))


def test_measures_of_money_are_not_months(file):
    text = "year,M1,M2,M3\n2001,1,2,3\n2002,4,5,6\n2003,7,8,9\n"
    assert read_series(file(text), "M2").tolist() == [2, 5, 8]
    long = "year,item,value\n" + "".join(f"200{y},M{m},{y * m}\n" for y in (1, 2) for m in (1, 2))
    assert read_series(file(long), "M2").tolist() == [2, 4]


def test_countries_that_do_not_overlap_are_not_spliced(file):
    text = "country,year,v\nA,2001,1\nA,2002,2\nA,2003,3\nB,2004,7\nB,2005,8\nB,2006,9\n"
    assert list(read_panel(file(text))) == ["A", "B"]


def test_values_among_the_years_are_not_dates(file):
    text = "gdp,year\n1987,2001\n1995,2002\n2011,2003\n2030,2004\n"
    read = read_series(file(text))
    assert (str(read.index[0]), read.tolist()) == ("2001", [1987, 1995, 2011, 2030])


@pytest.mark.parametrize(
    "text",
    [
        down("{v}"),
        "gdp\n" + down("{v}"),
        "gdp\n" + down("{c}"),
        ",0\n" + down("{n},{v}"),
        "t,y\n" + down("{n},{v}"),
        across("{v},"),
        down("{v}\n"),
    ],
)
def test_undated_numbers(file, text):
    read = read_series(file(text))
    assert (read.index.tolist(), read.tolist()) == ([0, 1, 2, 3, 4], VALUES)


def test_a_blank_among_undated_numbers_is_reported(file):
    with pytest.warns(UcmWarning, match="row 4"):
        assert read_series(file("y\n1\n2\n\n4\n5\n")).isna().sum() == 1


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q,gdp\nfirst,10.5\n" + down("{q},{v}"), "no date in row 2"),
        ("q,gdp,b\n" + down("{q},{v},1").replace("13,1", "13"), "Row 4 has fewer cells"),
        ("gdp\n" + down("{v}") + "abc", "'abc' in row 7"),
    ],
)
def test_doubtful_rows_are_reported(file, text, message):
    with pytest.warns(UcmWarning, match=message):
        assert read_series(file(text), "gdp").tolist() == VALUES


def test_numbers_after_the_last_date_are_reported(file):
    with pytest.warns(UcmWarning, match="no date in row 7"):
        assert read_series(file("q,gdp\n" + down("{q},{v}") + ",16\n")).tolist() == VALUES


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("q,gdp\n" + down("{q},{c}"), "'5' in row 2, column 3 has no header"),
        ("q a b\n" + down("{q} {v} 1").replace("13 1", "1"), "row 4 has fewer cells"),
        ("when,gdp\n" + down("spring{k} {y},{v}"), "'spring4 2019' in row 2.*seems to be a date"),
        ("y,q,v\n,Q2,1\n2021,Q1,2\n,Q4,3\n,Q3,4\n,Q2,5\n2020,Q1,6\n,Q4,7\n,Q3,8\n", "unclear"),
        ("q,gdp\n" + down("{q},{v}").replace("Q2,", "Q2;"), "'2020Q2;13' in row 4.*one cell"),
        ("q,gdp\n" + down("{q},{v}k"), "no numbers beside them.*'13k' in row 4"),
        ("year,gdp\n" + down("8{n},{v}"), "'81' in row 2.*seems to be a date"),
        ("date,gdp\n", "no series was found"),
        ('q,gdp\n2020Q1,"1\n2020Q2,2\n', "quotation mark in row 2"),
        (down("{c}"), "one number or two cells.*--decimal"),
        ("1x.5\n12.5\n13.5\n".replace("1x", "11x"), "'11x.5' in row 1"),
    ],
)
def test_unclear_layouts_are_refused(file, text, message):
    with pytest.raises(UcmError, match=message):
        read_series(file(text))


def test_calendar_and_fiscal_years_do_not_block_each_other_or_the_quarters(file):
    text = "period,x\n" + down("{q},{v}") + "2019,1\n2020,2\n2021,3\n2019/20,4\n2020/21,5\n"
    assert read_series(file(text), freq="Q").tolist() == VALUES
    with pytest.warns(UcmWarning, match="fiscal years such as '2019/20'"):
        assert read_series(file(text), freq="A").tolist() == [1, 2, 3]


def test_quarters_beside_months_under_headers_in_two_languages(file):
    german = "Jan,Feb,März,Apr,Mai,Juni,Juli,Aug,Sep,Okt,Nov,Dez"
    english = "Jan,Feb,Mar,Apr,May,June,July,Aug,Sep,Oct,Nov,Dec"
    rows = [f"{year},1,2,3,4" + ",9" * 12 for year in (2011, 2012, 2013)]
    text = "\n".join([f"Jahr,Quartale,,,,{german}", f"Year,I,II,III,IV,{english}", *rows])
    assert read_series(file(text), freq="Q").tolist() == [1, 2, 3, 4] * 3
