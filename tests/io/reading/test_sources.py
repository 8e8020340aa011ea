import datetime
import gzip
import io
import subprocess
import sys
import zipfile

import pytest

from ucm_hp.errors import UcmError, UcmWarning
from ucm_hp.io.reading import delimited, limits, read_series

TEXT = "année,Chômage\n2001,1.5\n2002,2.5\n2003,3.5\n"
ROWS = [["date", "gdp"], *([datetime.date(2001 + n, 1, 1), 1.5 + n] for n in range(3))]
VALUES = [1.5, 2.5, 3.5]


def zipped(**members):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in members.items():
            archive.writestr(f"{name}.csv", text)
    return stream.getvalue()


@pytest.mark.parametrize("end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_encodings_and_line_ends(file, encoding, end):
    series = read_series(file(TEXT.replace("\n", end), encoding))
    assert (series.name, series.tolist()) == ("Chômage", VALUES)


def test_a_guessed_code_page_is_reported_and_can_be_named(file):
    text = TEXT.replace("année,Chômage", "год,Валовой внутренний продукт")
    with pytest.warns(UcmWarning, match="--encoding"):
        assert read_series(file(text, "cp1251")).tolist() == VALUES
    assert read_series(file(text, "cp1251"), encoding="cp1251").name.startswith("Валовой")


@pytest.mark.parametrize(
    "content", [TEXT.encode(), gzip.compress(TEXT.encode()), zipped(notes="a,b\nc,d", data=TEXT)]
)
def test_content_counts_and_not_the_extension(tmp_path, content):
    path = tmp_path / "data.xls"
    path.write_bytes(content)
    assert read_series(path).tolist() == read_series(str(path)).tolist() == VALUES


@pytest.mark.parametrize("size", [1, 7, 30])
def test_pieces_may_end_anywhere(monkeypatch, file, size):
    monkeypatch.setattr(delimited, "_PIECE_BYTES", size)
    rows = [f'{1900 + n},{n},"a remark\non two lines"' for n in range(100)]
    assert read_series(file("\n".join(["year,gdp,note", *rows]))).tolist() == list(range(100))
    rows[90] += ",5"
    with pytest.raises(UcmError, match="'5' in row 92, column 4 has no header"):
        read_series(file("\n".join(["year,gdp,note", *rows])))


def test_standard_input(monkeypatch, file):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(file(TEXT)))
    assert read_series("-").tolist() == VALUES


def test_data_on_a_later_sheet(workbook):
    notes = [["Notes"], ["Version", 3], ["Updated", datetime.date(2024, 5, 6)]]
    assert read_series(workbook(notes=notes, data=ROWS)).tolist() == VALUES


def test_choosing_among_sheets(workbook):
    sheets = {"old": [ROWS[0], *([day, 0] for day, _ in ROWS[1:])], "new": ROWS}
    with pytest.raises(UcmError, match=r"gdp \(old\)\s+gdp \(new\)"):
        read_series(workbook(**sheets))
    for options in ({"sheet": "NEW"}, {"sheet": 2}, {"sheet": "2"}, {"series": "new"}):
        assert read_series(workbook(**sheets), **options).tolist() == VALUES
    with pytest.raises(UcmError, match=r"no sheet 'x'.*'old', 'new'"):
        read_series(workbook(**sheets), sheet="x")


@pytest.mark.parametrize("cell", ["#DIV/0!", "=B2+1", True])
def test_a_cell_without_a_number_is_no_gap(workbook, cell):
    with pytest.raises(UcmError, match="row 3, column 2 of sheet 'data'"):
        read_series(workbook(data=[*ROWS[:2], [ROWS[2][0], cell], ROWS[3]]))


def test_xls():
    import xlwt

    book, stream = xlwt.Workbook(), io.BytesIO()
    page = book.add_sheet("data")
    for row, (day, value) in enumerate(ROWS):
        page.write(row, 0, day, xlwt.easyxf(num_format_str="yyyy-mm-dd"))
        page.write(row, 1, value)
    book.save(stream)
    series = read_series(io.BytesIO(stream.getvalue()))
    assert (str(series.index[0]), series.tolist()) == ("2001", VALUES)


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (b"", {}, "empty"),
        (b"\x09\x02\x06\0\x02\0\x10\0", {}, "Excel 2 to 4"),
        (b'TITLE[en]="Toys; sold";\r\nVALUES("year")="2011",\n"2012";\nDATA=', {}, "PC-Axis"),
        (b"<!DOCTYPE html><p>Not found", {}, "web page"),
        (b"\x89PNG\r\n\x1a\n\x00\x00\x00\r", {}, "not delimited text"),
        (gzip.compress(TEXT.encode())[:-9], {}, "damaged"),
        (zipped(data=TEXT)[:-30], {}, "damaged"),
        (TEXT.encode("cp1252"), {"encoding": "utf-8"}, "not valid utf-8"),
        (TEXT.encode(), {"encoding": "rot13"}, "--encoding"),
        (TEXT.encode(), {"decimal": ";"}, "--decimal"),
        (TEXT.encode(), {"sheet": 1}, "no sheets"),
    ],
)
def test_unreadable_input(content, options, message):
    with pytest.raises(UcmError, match=message):
        read_series(io.BytesIO(content), **options)


def test_a_wrong_path_is_named(tmp_path):
    for path in (tmp_path / "absent.csv", tmp_path):
        with pytest.raises(UcmError, match=f"{path.name}: cannot be read"):
            read_series(path)


@pytest.mark.parametrize(
    ("limit", "content", "message"),
    [
        ("MAX_BYTES", b"1\n" * 600, "the file is larger"),
        ("MAX_BYTES", gzip.compress(b"1\n" * 600), "once decompressed"),
        ("MAX_BYTES", zipped(data="1\n" * 600), "once decompressed"),
        ("MAX_CELLS", b"a,b\n" + b"1,2\n" * 600, "limit of 1,000 cells"),
        ("MAX_SERIES", b"id,2001,2002,2003\n" + b"a,1,2,3\n" * 1001, "more than 1,000 series"),
    ],
    ids=["plain", "gzip", "zip", "cells", "series"],
)
def test_limits(monkeypatch, limit, content, message):
    monkeypatch.setattr(limits, limit, 1000)
    with pytest.raises(UcmError, match=message):
        read_series(io.BytesIO(content))


def test_reading_text_loads_no_workbook_or_encoding_library():
    script = (
        "import sys; from ucm_hp.io.reading import read_series; read_series('-'); "
        "print(*sorted({'openpyxl', 'python_calamine', 'charset_normalizer'} & {*sys.modules}))"
    )
    run = subprocess.run(
        [sys.executable, "-c", script], input=TEXT.encode(), capture_output=True, check=True
    )
    assert run.stdout.strip() == b""
