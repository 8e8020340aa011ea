"""Each layout holds four rounds, from 2020Q1, of three values: 10.5 r + h at horizon h."""

import pandas as pd
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import read_forecast_rounds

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
        (rows("date"), "head their dates 'vintage'"),
        ("h0,h1\n1,2\n3,4\n5,6", "no dates"),
        (long("date,kind,value", "{m},a{h}b{h},{v}"), "round or horizon"),
    ],
)
def test_unclear_tables_are_refused(file, text, message):
    with pytest.raises(UcmError, match=message):
        read_forecast_rounds(file(text))
