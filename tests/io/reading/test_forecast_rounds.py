"""Each layout holds four rounds, from 2020Q1, of three values: 10.5 r + h at horizon h."""

import pandas as pd
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import read_forecast_rounds, read_vintages

MADE = pd.period_range("2020Q1", periods=4, freq="Q")
TARGETS = pd.period_range("2020Q1", periods=6, freq="Q")
WANTED = {
    str(made): {str(made + h): 10.5 * r + h for h in range(3)} for r, made in enumerate(MADE, 1)
}


def value(made, target):
    return WANTED[str(made)].get(str(target), "")


def surveys(header, template):
    rows = (
        template.format(m=m, y=m.year, q=m.quarter, v=list(WANTED[str(m)].values())) for m in MADE
    )
    return "\n".join([header, *rows])


def columns(label, corner="date"):
    rows = (f"{t}," + ",".join(str(value(m, t)) for m in MADE) for t in TARGETS)
    return "\n".join([",".join([corner, *map(label, MADE)]), *rows])


def rows(corner):
    lines = (f"{m}," + ",".join(str(value(m, t)) for t in TARGETS) for m in MADE)
    return "\n".join([",".join([corner, *map(str, TARGETS)]), *lines])


def long(header, template):
    lines = (
        template.format(m=m, day=m.end_time.date(), t=m + h, h=h, v=value(m, m + h))
        for m in MADE
        for h in range(3)
    )
    return "\n".join([header, *lines])


THREE = "{v[0]},{v[1]},{v[2]}"
TWO_SOURCES = long("date,vintage,source,value", "{t},{day},bank,{v}\n{t},{day},model,1")
TWO_STEMS = surveys("date,GDP1,GDP2,GDP3,NGDP1,NGDP2", "{m}," + THREE + ",1,2")
VINTAGES = "date,GDP20Q3,GDP20Q4\n2019Q3,1,1\n2019Q4,2,2\n2020Q1,3,3\n2020Q2,4,4\n2020Q3,,5"
LAYOUTS = {
    "year and quarter": (surveys("YEAR,QUARTER,dy2,dy3,dy4", "{y},{q}," + THREE), None),
    "years beside horizons": (surveys("date,Y1,Y2,Y3,YA,YB", "{m}," + THREE + ",7,8"), None),
    "horizons out of order": (surveys("survey,h2,h0,h1", "{m},{v[2]},{v[0]},{v[1]}"), None),
    "bare numbers": (surveys("date,0,1,2", "{m}," + THREE), None),
    "t and t+1": (surveys("date,t,t+1,t+2", "{m}," + THREE), None),
    "a nowcast": (surveys("date,nowcast,1 ahead,2 ahead", "{m}," + THREE), None),
    "two series": (TWO_STEMS, "GDP"),
    "a column for each round": (columns(str), None),
    "named rounds": (columns(lambda m: m.strftime("GDP%yQ%q")), None),
    "rounds by their month": (columns(lambda m: m.strftime("%b %Y report")), None),
    "a row for each round": (rows("round"), None),
    "a row for each round, under a false heading": (rows("date"), None),
    "a column for each round, under a false heading": (columns(str, "vintage"), None),
    "long without telling headings": (long("a,b,value", "{m},{t},{v}"), None),
    "long with the target first": (long("a,b,gdp", "{t},{day},{v}"), None),
    "long with a target and a horizon": (long("date,horizon,value", "{t},{h},{v}"), None),
    "long with years and quarters": (
        long(
            "year,quarter,target_year,target_quarter,x",
            "{m.year},{m.quarter},{t.year},{t.quarter},{v}",
        ),
        None,
    ),
    "long": (long("vintage_date,date,value", "{day},{t},{v}"), None),
    "long with a target": (long("date,target,value", "{m},{t},{v}"), None),
    "long with both dates": (long("forecast_date,target_date,h,gdp", "{day},{t},{h},{v}"), None),
    "long with a horizon": (long("survey,horizon,value", "{m},{h},{v}"), None),
    "long with a worded horizon": (long("date,horizon,value", "{m},t+{h},{v}"), None),
    "long with sources": (TWO_SOURCES, "bank"),
}


def plain(rounds):
    return {str(m): {str(t): v for t, v in values.items()} for m, values in rounds.items()}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layout(file, layout):
    text, series = LAYOUTS[layout]
    rounds = read_forecast_rounds(file(text), series)
    assert list(rounds) == list(MADE)
    assert plain(rounds) == WANTED


def test_the_first_horizon_is_that_of_the_first_column_even_if_empty(file):
    text = surveys("date,y1,y2,y3,y4", "{m},#N/A," + THREE) + "\n2021Q1,#N/A,,,"
    assert plain(read_forecast_rounds(file(text), first_horizon=-1)) == WANTED


def test_rounds_of_yearly_forecasts_keep_their_quarter(file):
    text = "year,Apr 2020,Oct 2020,Apr 2021\n2020,1,2,\n2021,3,4,5\n2022,,,6\n2023,,,7"
    rounds = plain(read_forecast_rounds(file(text)))
    assert list(rounds) == ["2020Q2", "2020Q4", "2021Q2"]
    assert rounds["2020Q4"] == {"2020": 2, "2021": 4}


def test_two_rounds_in_a_quarter_take_their_months(file):
    text = "date,2020-01-20,2020-03-10\n2020Q1,1,2\n2020Q2,3,4\n2020Q3,5,6"
    assert list(plain(read_forecast_rounds(file(text)))) == ["2020-01", "2020-03"]


@pytest.mark.parametrize(
    ("header", "message"),
    [
        ("date,h-1,h0,h1", "'h-1' as 0"),
        ("date,y1,y2,y10", "'y10' as 9"),
        ("date,soon,later,last", "'last' as 2"),
        ("date,y1,y2,replies", "'replies' has no horizon"),
    ],
)
def test_doubtful_horizons_are_reported(file, header, message):
    with pytest.warns(UcmWarning, match=message):
        read_forecast_rounds(file(surveys(header, "{m}," + THREE)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TWO_SOURCES, r"--series.*\n  bank\n  model"),
        (TWO_STEMS, r"--series.*\n  GDP\n  NGDP"),
        (VINTAGES, "vintages of past data"),
        ("h0,h1\n1,2\n3,4\n5,6", "no dates"),
        (long("date,kind,value", "{m},a{h}b{h},{v}"), "round or horizon"),
    ],
)
def test_unclear_tables_are_refused(file, text, message):
    with pytest.raises(UcmError, match=message):
        read_forecast_rounds(file(text))


# Twice a year from March 2011, forecasts for that year and the next two.
MONTHS = [pd.Period(f"{year}-{month}") for year in range(2011, 2015) for month in (3, 11)]
YEARLY = {m: {m.year + h: m.year - 2010 + m.month / 100 + h / 4 for h in range(3)} for m in MONTHS}
YEARS = range(2011, 2017)


def yearly_rows(corner, label, end=""):
    lines = (",".join([label(m), *(str(YEARLY[m].get(y, "")) for y in YEARS)]) for m in MONTHS)
    return "\n".join([",".join([corner, *map(str, YEARS)]), *lines]) + end


def yearly_long(header, template):
    lines = (
        template.format(m=m, day=m.start_time.date(), t=t, h=t - m.year, v=v)
        for m in MONTHS
        for t, v in YEARLY[m].items()
    )
    return "\n".join([header, *lines])


def turned(text):
    return "\n".join(map(",".join, zip(*(row.split(",") for row in text.split("\n")), strict=True)))


BY_MONTH = yearly_rows("GDP growth", lambda m: m.strftime("%B %Y"))
YEARLY_LAYOUTS = {
    "a row for each month": BY_MONTH,
    "a column for each month": turned(BY_MONTH),
    "named rows": yearly_rows("", lambda m: m.strftime("Budget %b %Y")),
    "rows by year and quarter": yearly_rows("year,quarter", lambda m: f"{m.year},{m.quarter}"),
    "long by day": yearly_long("baseline_date,projected_year,value", "{day},{t},{v}"),
    "long with more columns": yearly_long(
        "item,baseline_date,spring_flag,projected_fiscal_year,projected_year_number,value",
        "gdp,{day},1,{t},{h},{v}",
    ),
    "long by year and quarter": yearly_long(
        "year,quarter,target,gdp", "{m.year},{m.quarter},{t},{v}"
    ),
    "long with the target before them": yearly_long(
        "year,round_year,round_quarter,gdp", "{t},{m.year},Q{m.quarter},{v}"
    ),
    "long with a horizon too": yearly_long("year,horizon,made,gdp", "{t},{h},{m},{v}"),
}


@pytest.mark.parametrize("layout", YEARLY_LAYOUTS)
def test_rounds_are_told_from_target_years_by_the_data(file, layout):
    wanted = {str(m.asfreq("Q")): {str(t): v for t, v in YEARLY[m].items()} for m in MONTHS}
    assert plain(read_forecast_rounds(file(YEARLY_LAYOUTS[layout]))) == wanted
    vintages = read_vintages(file(YEARLY_LAYOUTS[layout]))
    assert [{t.year: v for t, v in own.dropna().items()} for _, own in vintages.items()] == list(
        YEARLY.values()
    )


def test_rounds_named_by_season(file):
    text = yearly_rows("", lambda m: f"{'Spring' if m.month == 3 else 'Autumn'} {m.year}")
    assert list(plain(read_forecast_rounds(file(text))))[:3] == ["2011Q2", "2011Q4", "2012Q2"]


@pytest.mark.parametrize("arranged", [str, turned])
def test_outturns_among_the_rounds_are_left_out_with_a_warning(file, arranged):
    with pytest.warns(UcmWarning, match="Outturn"):
        rounds = read_forecast_rounds(file(arranged(BY_MONTH + "\nOutturn,1.5,2.5,3.5,,,")))
    assert len(rounds) == len(MONTHS)


def test_the_surveys_file_of_levels_starts_in_the_quarter_before(file):
    text = surveys("YEAR,QUARTER,Y1,Y2,Y3,Y4,Y5,Y6,YA,YB", "{y},{q},1,2,3,4,5,6,7,8")
    with pytest.warns(UcmWarning, match="quarter before"):
        rounds = plain(read_forecast_rounds(file(text)))
    assert (rounds["2020Q1"]["2019Q4"], rounds["2020Q1"]["2021Q1"]) == (1, 6)


def test_horizons_in_years_beside_quarterly_rounds(file):
    with pytest.warns(UcmWarning, match="calendar years"):
        rounds = read_forecast_rounds(file(long("date,years_ahead,value", "{m},{h},{v}")))
    assert plain(rounds)["2020Q2"] == {"2020": 21, "2021": 22, "2022": 23}


@pytest.mark.parametrize(("title", "first"), [("year", "2011"), ("target_year", "2010")])
def test_years_that_could_be_rounds_or_targets_go_by_their_heading(file, title, first):
    lines = [f"{year},{h},1.{h}" for year in YEARS for h in (0, 1)]
    with pytest.warns(UcmWarning, match="were taken as"):
        rounds = read_forecast_rounds(file("\n".join([f"{title},horizon,forecast", *lines])))
    assert next(iter(plain(rounds))) == first


@pytest.mark.parametrize("name", ["{season}{m.year}ngdp_rpch", "gap_{short}"])
def test_rounds_named_as_the_imf_and_the_greenbook_do(file, name):
    def label(m):
        return name.format(m=m, season="SF"[m.month > 6], short=m.strftime("%y%m15"))

    rounds = plain(read_forecast_rounds(file(turned(yearly_rows("year", label)))))
    assert (len(rounds), rounds["2011Q4"]["2012"]) == (8, YEARLY[MONTHS[1]][2012])
