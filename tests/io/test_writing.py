import json
import os
from html.parser import HTMLParser
from pathlib import Path

import numpy as np
import openpyxl
import pandas as pd
import pytest

import ucm_hp as uh

HOSTILE = ["=SUM(1,2)", "+cmd", "-2+3", "@x", "<script>alert(1)</script> $a$\x07"]


@pytest.fixture(scope="module")
def gap():
    return uh.decompose(
        uh.example("mexico-gdp"),
        model=((0, 1, 1), (0, 1, 1, 4)),
        log=True,
        outliers=[("LS", "2009Q1"), ("TC", "2001Q3", 0.9)],
        exclude=("1995", "1995"),
    )


@pytest.fixture(scope="module")
def panel():
    return uh.decompose_many(dict.fromkeys(HOSTILE, uh.example()), model=(1, 1, 0), log=True)


@pytest.mark.parametrize("name", ["gap.csv", "gap.XLSX"])
def test_tables_read_back(gap, name):
    uh.save(gap, name)
    np.testing.assert_allclose(
        uh.read_series(name, "cycle"), gap.cycle, rtol=1e-15 * name.endswith("X"), atol=0
    )
    assert list(uh.read_series(name, "cycle").index) == list(gap.cycle.index)


def repeat(record, y):
    settings = record["settings"]
    same = {name: settings[name] for name in ("log", "denoise", "outliers", "exclude")}
    return uh.decompose(y, uh.Filter(**settings["filter"]), uh.Arima(**settings["model"]), **same)


def test_the_settings_repeat_the_run(gap):
    uh.save(gap, "gap.json")
    record = json.loads(Path("gap.json").read_text(), parse_constant=pytest.fail)
    assert record["format"] == 1
    assert [row["cycle"] for row in record["tables"]["gap"]] == repeat(
        record, uh.example("mexico-gdp")
    ).cycle.tolist()
    uh.save(gap, "gap.xlsx")
    settings = dict(openpyxl.load_workbook("gap.xlsx")["settings"].values)
    assert json.loads(settings["settings.model.seasonal_ma"]) == list(gap.model.seasonal_ma)


def test_a_record_of_format_1_still_repeats():
    record = json.loads((Path(__file__).parent / "format_1.json").read_text())
    cycle = repeat(record, uh.example("mexico-gdp")[:24]).cycle
    np.testing.assert_allclose(cycle, [row["cycle"] for row in record["tables"]["gap"]], atol=1e-9)


def test_names_stay_text_in_spreadsheets(panel):
    uh.save(panel, "panel.xlsx")
    cells = [
        cell for sheet in openpyxl.load_workbook("panel.xlsx") for row in sheet for cell in row
    ]
    assert not [cell for cell in cells if cell.data_type == "f"]
    assert set(HOSTILE[:4]) <= {cell.value for cell in cells}
    uh.save(panel, "panel.csv")
    table = pd.read_csv("panel.csv")
    assert table["series"].unique().tolist() == [f"'{name}" for name in HOSTILE[:4]] + HOSTILE[4:]
    assert table["cycle"].dtype == float


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.tags, self.links, self.text = set(), [], ""
        self.feed(Path(path).read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        self.tags.add(tag)
        self.links += [value for name, value in attributes if name in ("src", "srcset", "href")]

    def handle_data(self, data):
        self.text += data


def test_pages_stand_alone_and_keep_names_as_text(panel):
    for result, phrase in (
        (panel, "5 series were decomposed"),
        (panel[HOSTILE[4]], "was 2.66% below its trend"),
    ):
        uh.save(result, "page.html")
        page = Page("page.html")
        assert "script" not in page.tags
        assert HOSTILE[4] in page.text
        assert phrase in page.text
        assert page.links
        assert all(link.startswith("data:image/png") for link in page.links)


@pytest.mark.parametrize(
    ("name", "start"), [("a.png", b"\x89PNG"), ("a.svg", b"<?xml"), ("a.pdf", b"%PDF")]
)
def test_plots(gap, name, start):
    uh.save(gap, name)
    assert Path(name).read_bytes().startswith(start)


def test_a_failed_write_leaves_the_old_file_and_nothing_else(gap, monkeypatch):
    Path("gap.csv").write_text("old")

    def disk_full(path, content):
        path.write_text("half")
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(Path, "write_bytes", disk_full)
    with pytest.raises(uh.UcmError, match="No space left"):
        uh.save(gap, "gap.csv")
    assert (os.listdir(), Path("gap.csv").read_text()) == (["gap.csv"], "old")


@pytest.mark.parametrize(
    ("name", "cause"), [("gap.txt", r"\.csv, \.xlsx"), ("missing/gap.csv", "does not exist")]
)
def test_bad_targets(gap, name, cause):
    with pytest.raises(uh.UcmError, match=cause):
        uh.save(gap, name)


@pytest.fixture
def three_files(command, monkeypatch):
    """Write over a.csv, to a new b.json and over c.csv, while some moves raise `error`."""
    Path("a.csv").write_text("old a")
    Path("c.csv").write_text("old c")

    def run(fails, error=None):
        replace = Path.replace

        def move(source, target):
            if fails(source, target):
                raise error or PermissionError(13, "Permission denied")
            return replace(source, target)

        monkeypatch.setattr(Path, "replace", move)
        status, _, err = command("lambda --freq 12 --out a.csv --out b.json --out c.csv")
        return status, err, {path.name: path.read_text("utf-8") for path in Path().iterdir()}

    return run


@pytest.mark.parametrize("has_links", [True, False])
@pytest.mark.parametrize(("error", "expected"), [(None, 2), (KeyboardInterrupt, 130)])
def test_a_failed_move_undoes_the_earlier(three_files, monkeypatch, has_links, error, expected):
    def no_link(*_):
        raise OSError(1, "Operation not permitted")

    if not has_links:
        monkeypatch.setattr(os, "link", no_link)
    status, _, files = three_files(lambda _, target: target.name == "c.csv", error)
    assert (status, files) == (expected, {"a.csv": "old a", "c.csv": "old c"})


def test_a_move_that_cannot_be_undone_loses_nothing(three_files):
    _, err, files = three_files(lambda old, new: new.name == "c.csv" or old.suffix == ".old")
    (backup,) = (name for name, text in files.items() if text == "old a")
    assert backup in err


def test_a_run_that_succeeds_leaves_only_its_files(three_files):
    status, _, files = three_files(lambda *_: False)
    assert (status, sorted(files)) == (0, ["a.csv", "b.json", "c.csv"])
    assert files["a.csv"] == files["c.csv"] != "old a"
