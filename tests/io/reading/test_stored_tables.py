"""Workbooks, Parquet and Stata: formats that store numbers and dates as such."""

import datetime
import io
import re
import struct
import subprocess
import sys
import zipfile

import numpy as np
import pandas as pd
import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import limits, read_series

VALUES = [1.5, 2.5, 3.5, 4.5]
TABLE = {(0, 0): "year", (0, 1): "gdp"}
TABLE |= {(n + 1, 0): 2001 + n for n in range(4)} | {(n + 1, 1): v for n, v in enumerate(VALUES)}
ERROR_CODES = {"#DIV/0!": 0x07, "#N/A": 0x2A}
OFFICE = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"


def zipped(members):
    with zipfile.ZipFile(stream := io.BytesIO(), "w") as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return stream.getvalue()


def edited(content, pattern, replacement):
    archive = zipfile.ZipFile(io.BytesIO(content))
    return zipped({n: re.sub(pattern, replacement, archive.read(n)) for n in archive.namelist()})


def xlsx(cells, from_1904=False):
    import openpyxl

    book, stream = openpyxl.Workbook(), io.BytesIO()
    if from_1904:
        book.epoch = datetime.datetime(1904, 1, 1)
    for (row, column), value in cells.items():
        book.active.cell(row + 1, column + 1, value)
    book.save(stream)
    return stream.getvalue()


def xls(cells, from_1904=False):
    import xlwt

    book, stream = xlwt.Workbook(), io.BytesIO()
    book.dates_1904, page = from_1904, book.add_sheet("data")
    for (row, column), value in cells.items():
        if value in ERROR_CODES:
            page.row(row).set_cell_error(column, ERROR_CODES[value])
        else:
            page.write(row, column, value)
    book.save(stream)
    return stream.getvalue()


def xlsb(cells, from_1904=False):
    def record(kind, body=b""):
        return (
            bytes([kind] if kind < 128 else [kind & 127 | 128, kind >> 7])
            + bytes([len(body)])
            + body
        )

    def text(value):
        return struct.pack("<I", len(value)) + value.encode("utf-16-le")

    sheet = record(129) + record(148, bytes(16)) + record(145)
    for (row, column), value in sorted(cells.items()):
        place = struct.pack("<II", column, 0)
        sheet += record(0, struct.pack("<I", row) + bytes(13))
        if value in ERROR_CODES:
            sheet += record(3, place + bytes([ERROR_CODES[value]]))
        elif isinstance(value, str):
            sheet += record(6, place + text(value))
        else:
            sheet += record(5, place + struct.pack("<d", value))
    book = record(153, bytes([from_1904]) + bytes(11))
    book += record(156, bytes(8) + text("rId1") + text("data")) + record(144) + record(132)
    link = '<Relationships><Relationship Id="rId1" Type="{}/{}" Target="{}"/></Relationships>'
    return zipped(
        {
            "_rels/.rels": link.format(OFFICE, "officeDocument", "xl/workbook.bin"),
            "xl/workbook.bin": book,
            "xl/_rels/workbook.bin.rels": link.format(OFFICE, "worksheet", "worksheets/sheet1.bin"),
            "xl/worksheets/sheet1.bin": sheet + record(146),
        }
    )


def ods(cells, from_1904=False):
    def cell(value):
        if value in ERROR_CODES:
            kind = 'office:value-type="string" office:string-value="" calcext:value-type="error"'
        elif isinstance(value, str):
            kind = 'office:value-type="string"'
        else:
            kind = f'office:value-type="float" office:value="{value}"'
        return f"<table:table-cell {kind}><text:p>{value}</text:p></table:table-cell>"

    xml, previous = "", -1
    for row in sorted({row for row, _ in cells}):
        if blank := row - previous - 1:
            xml += f'<table:table-row table:number-rows-repeated="{blank}"><table:table-cell/>'
            xml += "</table:table-row>"
        xml, previous, left = xml + "<table:table-row>", row, -1
        for column in sorted(column for at, column in cells if at == row):
            if blank := column - left - 1:
                xml += f'<table:table-cell table:number-columns-repeated="{blank}"/>'
            xml, left = xml + cell(cells[row, column]), column
        xml += "</table:table-row>"
    epoch = '<table:null-date table:date-value="1904-01-01"/>' * from_1904
    return zipped(
        {
            "mimetype": "application/vnd.oasis.opendocument.spreadsheet",
            "META-INF/manifest.xml": "<manifest:manifest/>",
            "content.xml": f'<office:spreadsheet>{epoch}<table:table table:name="data">{xml}'
            "</table:table></office:spreadsheet>",
        }
    )


def read(content, *terms):
    return read_series(io.BytesIO(content), terms)


every_format = pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods])


@every_format
def test_a_workbook_is_read(write):
    got = read(write(TABLE))
    assert (got.name, str(got.index[0]), got.tolist()) == ("gdp", "2001", VALUES)


@every_format
def test_an_error_is_no_gap_unless_it_says_not_available(write):
    assert read(write(TABLE | {(2, 1): "#N/A"})).count() == 3
    with pytest.raises(UcmError, match=r"'#.*row 3, column 2"):
        read(write(TABLE | {(2, 1): "#DIV/0!"}))


@every_format
@pytest.mark.parametrize("from_1904", [False, True])
def test_day_numbers_follow_the_epoch(write, from_1904):
    days = {(n + 1, 0): 36892 + 365 * n - 1462 * from_1904 for n in range(4)}
    with pytest.warns(UcmWarning, match="is 2001-01-01"):
        read(write(TABLE | days | {(0, 0): "date"}, from_1904))


def test_a_faulty_style_or_time_stamp_does_not_matter():
    content = edited(xlsx(TABLE), rb"<fill>.*?</fill>", b"<fill/>")
    assert (
        read(edited(content, rb"\d{4}-\d\d-\d\dT[\d:]+Z", b"2020- 1- 1T 9: 0")).tolist() == VALUES
    )


def test_merged_headings_cover_their_columns(workbook):
    rows = [[None, "A", None, "B"], ["year", *"xyxy"], *([2001 + n, 1, 2, 3, n] for n in range(4))]
    merged = b'</sheetData><mergeCells><mergeCell ref="D1:E1"/></mergeCells>'
    content = edited(workbook(data=rows).read(), b"</sheetData>", merged)
    assert read(content, "B", "y").tolist() == [0, 1, 2, 3]


def with_results(*results):
    formulas = {(4 - n, 1): f"={n}+0" for n in range(len(results))}
    content = xlsx(TABLE | formulas)
    for n, result in enumerate(results):
        content = edited(content, rb"(%d\+0</f>)<v ?(/>|></v>)" % n, rb"\1<v>%s</v>" % result)
    return content


@pytest.mark.parametrize("results", [[b""], [b"0"], [b"0", b"0"], [b"0"] * 4, [b"7", b""]])
def test_a_formula_without_its_result_is_refused(results):
    with pytest.raises(UcmError, match="formula"):
        read(with_results(*results))


def test_a_calculated_zero_stands():
    assert read(with_results(b"0", b"7")).tolist() == [1.5, 2.5, 7, 0]
    calculated = edited(with_results(b"0"), b' fullCalcOnLoad="1"', b"")
    assert read(calculated).tolist() == [1.5, 2.5, 3.5, 0]


def parquet(frame):
    pytest.importorskip("pyarrow")
    return frame.to_parquet()


def stata(frame, **options):
    frame.to_stata(stream := io.BytesIO(), write_index=False, **options)
    return stream.getvalue()


DAYS = pd.date_range("2001", periods=4, freq="QS", name="date")
FRAME = pd.DataFrame({"gdp": np.float32([0.1, np.nan, 1234.567, 4])}, DAYS)


@pytest.mark.parametrize(
    "write",
    [
        parquet,
        lambda frame: parquet(frame.to_period()),
        lambda frame: parquet(frame.tz_localize("Asia/Tokyo").rename_axis(None)),
        lambda frame: parquet(frame.reset_index().assign(geo=pd.Categorical(["A"] * 4))[::-1]),
        lambda frame: zipped({"data.parquet": parquet(frame)}),
        lambda frame: stata(frame.reset_index(), convert_dates={"date": "tq"}),
        lambda frame: stata(frame.reset_index(), version=118, variable_labels={"gdp": "Output"}),
    ],
)
def test_parquet_and_stata(write):
    got = read(write(FRAME))
    assert (got.name, str(got.index[0])) == ("gdp", "2001Q1")
    np.testing.assert_array_equal(got, [0.1, np.nan, 1234.567, 4])


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyarrow", None)
    with pytest.raises(UcmError, match=r"pip install 'ucm-hp\[parquet\]'"):
        read(b"PAR1")


@pytest.mark.parametrize("write", [xlsx, xls, xlsb, ods, parquet, stata])
def test_limits_and_damage(monkeypatch, write):
    content = write(FRAME.reset_index() if write in (parquet, stata) else TABLE)
    with pytest.raises(UcmError, match="damaged"):
        read(content[: len(content) // 2])
    monkeypatch.setattr(limits, "MAX_STORED_CELLS", 5)
    with pytest.raises(UcmError, match="limit of 5 cells"):
        read(content)


CAPPED = """
import resource, sys
import python_calamine, ucm_hp
in_use = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
resource.setrlimit(resource.RLIMIT_AS, (in_use + 200_000_000,) * 2)
for path in sys.argv[1:]:
    try:
        print(ucm_hp.read_series(path).tolist())
    except ucm_hp.UcmError as error:
        print("limit" in str(error))
"""


@pytest.mark.skipif(sys.platform != "linux", reason="caps memory as Linux does")
def test_stray_cells_are_read_and_scattered_ones_refused_in_little_memory(tmp_path):
    far, diagonal = {(1_048_575, 16_383): "x"}, {(99 * n, 40 * n): 1 for n in range(1, 400)}
    repeated = b'<table:table-row table:number-rows-repeated="900000000">'
    contents = [xls(TABLE | {(65_535, 255): "x"}), *(w(TABLE | far) for w in (xlsx, xlsb, ods))]
    contents += [w(TABLE | diagonal) for w in (xlsx, xlsb, ods)]
    contents.append(edited(ods(TABLE), b"<table:table-row>", repeated))
    paths = [tmp_path / str(n) for n in range(len(contents))]
    for path, content in zip(paths, contents, strict=True):
        path.write_bytes(content)
    run = subprocess.run([sys.executable, "-c", CAPPED, *paths], capture_output=True, text=True)
    assert run.stdout.splitlines() == [str(VALUES)] * 4 + ["True"] * 4, run.stderr


def test_an_oversized_sheet_leaves_the_others_readable(monkeypatch, workbook):
    import xlwt

    small = [["year", "gdp"], *([2001 + n, value] for n, value in enumerate(VALUES))]
    sheets = {"large": [list(range(30))] * 30, "small": small}
    book, old_format = xlwt.Workbook(), io.BytesIO()
    for name, rows in sheets.items():
        page = book.add_sheet(name)
        for (row, column), value in np.ndenumerate(np.array(rows, dtype=object)):
            page.write(row, column, value)
    book.save(old_format)
    with zipfile.ZipFile(texts := io.BytesIO(), "w") as archive:
        for name, rows in sheets.items():
            archive.writestr(f"{name}.csv", "\n".join(",".join(map(str, row)) for row in rows))
    monkeypatch.setattr(limits, "MAX_STORED_CELLS", 500)
    monkeypatch.setattr(limits, "MAX_CELLS", 500)
    for content in (workbook(**sheets).read(), old_format.getvalue(), texts.getvalue()):
        assert read_series(io.BytesIO(content), sheet=2).tolist() == VALUES
        with pytest.warns(UcmWarning, match="'large.*left out.*limit"):
            assert read(content).tolist() == VALUES
        with pytest.raises(UcmError, match="limit"):
            read_series(io.BytesIO(content), sheet=1)


def test_data_on_a_hidden_sheet_are_offered(workbook):
    import openpyxl

    book = openpyxl.load_workbook(workbook(cover=[["Notes"]], data=[[1.5], [2.5], [3.5]]))
    book["data"].sheet_state = "hidden"
    book.save(stream := io.BytesIO())
    with pytest.raises(UcmError, match=r"--sheet.*'data'"):
        read(stream.getvalue())
