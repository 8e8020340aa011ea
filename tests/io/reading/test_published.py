import csv

import pytest

from ucm_hp.io.reading import list_series, read_series, read_vintages


@pytest.mark.filterwarnings("ignore:The file has quarterly and annual data")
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
