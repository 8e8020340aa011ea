"""Each file holds 1.5 to 5.5 for 2022 to 2026, and says that the last two are projections."""

import copy
import json

import pytest

from ucm_hp.errors import UcmWarning
from ucm_hp.io.reading import read_panel, read_series
from ucm_hp.io.reading.projections import is_projection_note, split_projections

VALUES = [1.5, 2.5, 3.5, 4.5, 5.5]


def down(actual, projected=None, order=1):
    lines = [
        (actual if at < 3 else projected or actual).format(y=2022 + at, v=v)
        for at, v in enumerate(VALUES)
    ]
    return "\n".join(lines[::order]) + "\n"


def across(actual, projected=None):
    return down(actual, projected).replace("\n", "") + "\n"


YEARS, NUMBERS = across(",{y}"), across(",{v}")
MARKED = {
    "the IMF's column": f"ISO{YEARS[:-1]},Estimates Start After\nx{NUMBERS[:-1]},2024",
    "the IMF's newer column": f"ISO,LATEST_ACTUAL_ANNUAL_DATA{YEARS}x,2024{NUMBERS}",
    "that column in a long table": "year,value,Estimates Start After\n" + down("{y},{v},2024"),
    "that column as a row": "year,x\nEstimates Start After,2024\n" + down("{y},{v}"),
    "SDMX status": "TIME_PERIOD,OBS_VALUE,OBS_STATUS\n" + down("{y},{v},A", "{y},{v},F"),
    "SDMX with labels": "TIME_PERIOD,OBS_VALUE,OBS_STATUS\n"
    + down("{y},{v},A: Normal value", "{y},{v},F: Forecast value"),
    "long with several series": "geo,year,value,flag\n"
    + down("x,{y},{v},\nz,{y},7,", "x,{y},{v},f\nz,{y},7,p"),
    "Eurostat's cells": "geo\\time" + across("\t{y} ") + "x" + across("\t{v} ", "\t{v} bf"),
    "Eurostat's workbook": "TIME" + across(",{y},") + "x" + across(",{v},", ",{v},f"),
    "2026f": "item" + across(",{y}", ",{y}f") + "x" + NUMBERS,
    "2026 (Prognose)": "Jahr,x\n" + down("{y},{v}", "{y} (Prognose),{v}"),
    "2026 Proj., newest first": "year,x\n" + down("{y},{v}", "{y} Proj.,{v}", -1),
    "a footnote": "year,x\n" + down("{y},{v}", "{y}*,{v}") + "\n* Staff forecast",
    "a legend": "item"
    + across(",{y}", ",{y}p")
    + f"x{NUMBERS}\nNote: e = estimate; p = projection",
    "a heading above": f",Actual,,,Projections,\nitem{YEARS}x{NUMBERS}",
    "a heading below": f"item{YEARS},Outturn,Outturn,Outturn,Forecast,Forecast\nx{NUMBERS}",
    "a heading among the rows": "year,x\n" + down("{y},{v}").replace("2025", "Forecast,\n2025"),
    "a column of kinds": "year,x,z,kind\n" + down("{y},{v},7,actual", "{y},{v},7,forecast"),
    "true and false": "year,x,is_forecast\n" + down("{y},{v},False", "{y},{v},True"),
    "a sentence": "year,x\n" + down("{y},{v}") + "\nFigures from 2025 onwards are projections.",
}
UNMARKED = {
    "provisional values": "year,x,flag\n" + down("{y},{v},", "{y}p,{v},p"),
    "a star that means something else": "year,x\n" + down("{y},{v}", "{y}*,{v}") + "\n* Revised",
    "a key that is F": "sex,year,x\n" + down("F,{y},{v}"),
    "free for publication": "year,x,CONF_STATUS\n" + down("{y},{v},N", "{y},{v},F"),
    "a forecast long ago": "year,x,flag\n" + down("{y},{v},f", "{y},{v},"),
    "another series' flags": "year,x,x_flag,z,z_flag\n" + down("{y},{v},,7,", "{y},{v},,7,f"),
    "a title": f"Economic projections\n\nitem{YEARS}x{NUMBERS}",
    "all actual": f"ISO{YEARS[:-1]},Estimates Start After\nx{NUMBERS[:-1]},2026",
}


def read(file, text):
    return read_series(file(text), "x" if "x" in text else None)


@pytest.mark.parametrize("way", MARKED)
def test_marked_projections_are_returned_with_the_last_actual_date(file, way):
    with pytest.warns(UcmWarning, match="after 2024 as projections") as said:
        series = read(file, MARKED[way])
    assert [is_projection_note(str(each.message)) for each in said] == [True]
    assert (series.tolist(), series.attrs) == (VALUES, {"last_actual": "2024"})
    actual, projected = split_projections(series)
    assert (actual.tolist(), projected.tolist()) == (VALUES[:3], VALUES[3:])


@pytest.mark.parametrize("way", UNMARKED)
def test_other_marks_are_no_projections(file, way):
    series = read(file, UNMARKED[way])
    assert (series.tolist(), series.attrs) == (VALUES, {})


def test_a_flag_on_the_year_holds_for_its_quarters(file):
    text = "year,quarter,x\n2024,Q3,1\n,Q4,2\n2025 (f),Q1,3\n,Q2,4"
    with pytest.warns(UcmWarning, match="after 2024Q4"):
        assert read_series(file(text)).tolist() == [1, 2, 3, 4]


def test_each_series_of_a_panel_has_its_own_date(file):
    rows = "".join(
        f"{name}{NUMBERS[:-1]},{year}\n"
        for name, year in zip("ABC", (2023, 2026, 2025), strict=True)
    )
    with pytest.warns(UcmWarning, match="2 series"):
        panel = read_panel(file(f"ISO{YEARS[:-1]},Estimates Start After\n{rows}"))
    assert json.loads(json.dumps(copy.deepcopy(panel.attrs))) == {
        "last_actual": {"A": "2023", "C": "2025"}
    }
    assert split_projections(panel["A"])[1].tolist() == VALUES[2:]
    assert split_projections(panel["B"])[1] is None


def test_estimates_of_the_future_are_projections(file):
    with pytest.warns(UcmWarning, match="after 2190"):
        read_series(file("item,2189,2190,2191E,2192E\nx,1,2,3,4"))
