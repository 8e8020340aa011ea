import csv

import pandas as pd
import pytest

from ucm_hp.io.reading import list_series, read_forecast_rounds, read_series, read_vintages


@pytest.mark.filterwarnings("ignore:The file has quarterly and annual data")
@pytest.mark.filterwarnings("ignore:The file marks the values after 2021 as projections")
def test_every_expected_row_is_read(published):
    with (published / "expected.csv").open(encoding="utf-8") as stream:
        rows = list(csv.DictReader(stream))
    assert rows
    for row in rows:
        read = read_series(published / row["file"], row["series"].split("|"))
        assert (row["file"], read.count(), str(read.index[0]), str(read.index[-1])) == (
            row["file"],
            int(row["count"]),
            row["first_date"],
            row["last_date"],
        )
        assert read.iloc[[0, -1]].tolist() == [float(row["first_value"]), float(row["last_value"])]


def test_no_published_series_has_a_problem(published):
    paths = sorted((published / "publishers").iterdir())
    assert paths
    for path in paths:
        assert set(list_series(path)["problem"]) == {""}, path


@pytest.mark.parametrize(("name", "count"), [("ROUTPUTQvQd.xlsx", 242), ("alfred_GDPC1.txt", 352)])
def test_vintages_end_later_and_later(published, name, count):
    vintages = read_vintages(published / "vintages" / name)
    assert vintages.shape[1] == count
    ends = [vintages[column].last_valid_index() for column in vintages.columns[::8]]
    assert ends == sorted(ends)


def test_tables_side_by_side_keep_their_own_dates(published):
    listed = list_series(published / "publishers" / "bea_gdplev.xlsx")
    assert listed["first"].tolist() == ["1929", "1929", "1947Q1", "1947Q1"]
    assert listed["count"].tolist() == [91, 91, 292, 292]


def test_long_vintages_in_parquet(published):
    assert read_vintages(published / "vintages/boe_outturns.parquet", "gdpkp").shape[1] == 90


@pytest.mark.parametrize(
    ("name", "series", "first_horizon", "count", "dates"),
    [
        ("spf_median_growth.xlsx", "RGDP", 0, 230, ("2020Q1", "2021Q1")),
        ("spf_median_rgdp_level.xlsx", None, -1, 209, ("2019Q4", "2021Q1")),
        ("boe_forecasts.parquet", ["gdpkp", "mpr"], 0, 90, ("2019Q4", "2023Q1")),
    ],
)
def test_forecast_rounds(published, name, series, first_horizon, count, dates):
    path = published / "forecasts" / name
    rounds = read_forecast_rounds(path, series, first_horizon=first_horizon)
    index = rounds[pd.Period("2020Q1")].index
    assert (len(rounds), (str(index[0]), str(index[-1]))) == (count, dates)
