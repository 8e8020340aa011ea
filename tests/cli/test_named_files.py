"""The files that flags name go through the one reader."""

import pandas as pd
import pytest

from ucm_hp.cli.inputs import Source
from ucm_hp.cli.named_files import path_named, read_named
from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import limits, read_series
from ucm_hp.io.reading.day_lists import read_days

DAYS = ["2012-01-06", "2012-05-01", "2012-12-25"]


@pytest.fixture
def read(tmp_path):
    def written_and_read(reader, text, selector="", encoded="utf-8", **flags):
        (tmp_path / "f.csv").write_bytes(text.encode(encoded))
        return read_named(reader, f"{tmp_path / 'f.csv'}{selector}", "--flag", Source(**flags))

    return written_and_read


@pytest.mark.parametrize("encoded", ["utf-8", "utf-16"])
@pytest.mark.parametrize(
    "text",
    [
        "2012-01-06\n2012-05-01\n2012-12-25",
        "06.01.2012\n01.05.2012\n25.12.2012",
        "January 6, 2012\nMay 1, 2012\nDecember 25, 2012",
        "Friday, 6 January 2012\nTuesday, 1 May 2012\nTuesday, 25 December 2012",
        "year,month,day\n2012,1,6\n2012,5,1\n2012,12,25",
        "day;month;year\n6;1;2012\n1;5;2012\n25;12;2012",
        "name,date\nEpiphany,20120106\nLabour Day,20120501\nChristmas,20121225",
        "# Days off in 2012\n2012-01-06 Epiphany\n2012-05-01 Labour Day\n2012-12-25 Christmas Day",
        "Holidays 2012\n\n2012-12-25\tday off\n2012-01-06\tday off\n2012-05-01\tday off",
        "2012-01-06,2012-05-01,2012-12-25",
        "date,holiday\n"
        + "\n".join(f"{d},{int(str(d) in DAYS)}" for d in pd.period_range("2012-01-01", DAYS[-1])),
    ],
    ids=range(11),
)
def test_lists_of_days(read, text, encoded):
    assert read(read_days, text, encoded=encoded) == DAYS


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("06.01.2012\n06.01.2013\n06.01.2014", "--dayfirst"),
        ("2012-01-06\n2012-02-30\n2012-12-25", "'2012-02-30' in row 2"),
        ("2012-01-06\n2012-05\n2012-12-25", "'2012-05' in row 2"),
        ("date\n", "no days"),
        ("", "empty"),
    ],
)
def test_unclear_days_are_refused(read, text, message):
    with pytest.raises(UcmError, match=f"^--flag .*f.csv: .*{message}"):
        read(read_days, text)


def test_days_of_one_country_among_several(read):
    assert read(read_days, "DE,2012-01-06\nFR,2012-07-14\nDE,2012-05-01", ":DE") == DAYS[:2]


def test_reading_flags_settle_what_the_file_leaves_open(read):
    assert read(read_days, "06.01.2012\n01.05.2012", dayfirst=True) == DAYS[:2]
    assert read(read_days, "01/06/2012\n12/25/2012", dayfirst=True) == DAYS[::2]
    assert read(read_series, "year;x\n2020;1,250\n2021;1,500", decimal=",").tolist() == [1.25, 1.5]
    assert read(read_series, "year,x\n2020,1.250\n2021,1.500", decimal=",").tolist() == [1.25, 1.5]
    for encoded in ("cp1250", "utf-8"):
        assert (
            read(read_series, "rok,Čad\n2020,1\n2021,2", "", encoded, encoding="cp1250").name
            == "Čad"
        )


def test_a_series_and_a_frequency_follow_the_name(read, tmp_path):
    text = "date,Q:US:A,Q:US:B\n2020,1,2\n2021,3,4\n2020Q1,5,6\n2020Q2,7,8\n2020Q3,9,10"
    with pytest.raises(UcmError, match="--flag FILE:SERIES"):
        read(read_series, text)
    with pytest.warns(UcmWarning, match="--flag FILE:FREQUENCY"):
        assert read(read_series, text, ":Q:US:B").tolist() == [6, 8, 10]
    assert read(read_series, text, ":Q:US:A:annual").tolist() == [1, 3]
    assert path_named(f"{tmp_path / 'f.csv'}:Q:US:A") == tmp_path / "f.csv"


def test_the_size_limit_applies(read, monkeypatch):
    monkeypatch.setattr(limits, "MAX_BYTES", 10)
    with pytest.raises(UcmError, match="larger than the limit"):
        read(read_days, "\n".join(DAYS))


def test_projections_in_such_a_file_are_reported_without_the_main_files_cure(read):
    with pytest.warns(UcmWarning, match=r"^--flag .*after 2024 as projections. They were used"):
        assert len(read(read_series, "year,x\n2023,1\n2024,2\n2025f,3")) == 3
