import pandas as pd
import pytest

from ucm_hp.errors import UcmError
from ucm_hp.io.reading.outlook_tables import read_outlook, read_outlook_panel


@pytest.mark.parametrize("across", [False, True])
@pytest.mark.parametrize(
    ("written", "labels"),
    [
        ("2025Q3,2025Q4,2026,2027", None),
        ("2025Q4,2026,2027,2028", None),
        ("Q3 2025,Q4 2025,2026f,2027f", "2025Q3,2025Q4,2026,2027"),
        ("Nov 2025,Dec 2025,2026Q1,2027", "2025-11,2025-12,2026Q1,2027"),
        ("2025/26,2026/27,2027/28", None),
        ("2025-26,2026-27,2027-28", "2025/26,2026/27,2027/28"),
        ("2025Q2,2025Q3,2025/26", None),
        ("2025-11,2025-12,2026/27,2027/28", None),
        ("FY26,FY27,FY28", "FY2026,FY2027,FY2028"),
        ("Q3 2025-26,Q4 2025-26,2026-27", "2025/26 Q3,2025/26 Q4,2026/27"),
        ("2026-03-31,2027-03-31,2028-03-31", None),
        ("Jun 2026,Jun 2027,Jun 2028", "2026-06-30,2027-06-30,2028-06-30"),
    ],
)
def test_each_value_keeps_the_label_of_its_own_period(file, written, labels, across):
    rows = [("date", "g"), *((date, f"{at}.5") for at, date in enumerate(written.split(",")))]
    text = "\n".join(map(",".join, zip(*rows, strict=True) if across else rows))
    wanted = {label: at + 0.5 for at, label in enumerate((labels or written).split(","))}
    assert read_outlook(file(text)).to_dict() == wanted


@pytest.mark.parametrize("dates", ["2026,2027", "2026-12-31,2027-12-31", "2026-01-01,2027-01-01"])
def test_calendar_years_are_periods(file, dates):
    read = read_outlook(file("date,g\n{},1.5\n{},2.5".format(*dates.split(","))))
    assert read.to_dict() == {pd.Period("2026"): 1.5, pd.Period("2027"): 2.5}


def test_a_key_for_the_frequency_does_not_part_the_forecast(file):
    text = "freq,date,value\nQ,2025Q3,0.5\nQ,2025Q4,0.25\nA,2026,1.5\nA,2027,2.5"
    assert list(read_outlook(file(text)).index) == ["2025Q3", "2025Q4", "2026", "2027"]


def test_a_lone_year_is_not_taken_for_a_value(file):
    with pytest.raises(UcmError, match="2026 seems to be a year"):
        read_outlook(file("item,2026\nGDP,1.5"))


def test_each_series_has_its_own_periods(file):
    read = read_outlook_panel(file("date,DE,IT,FR\n2025Q4,0.5,,\n2026,1.5,1.0,\n2027,2.5,2.0,"))
    assert {name: list(map(str, values.index)) for name, values in read.items()} == {
        "DE": ["2025Q4", "2026", "2027"],
        "IT": ["2026", "2027"],
    }


@pytest.mark.parametrize(("odd", "message"), [("2026", "repeated"), ("2O27", "not a date")])
def test_faulty_dates_are_refused(file, odd, message):
    with pytest.raises(UcmError, match=message):
        read_outlook(file(f"date,g\n2025Q4,0.5\n2026,1.5\n{odd},2.5\n2028,1.0"))
