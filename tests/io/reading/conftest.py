import io

import pytest


@pytest.fixture
def file():
    """Make an open binary file of some text."""
    return lambda text, encoding="utf-8": io.BytesIO(text.encode(encoding))


@pytest.fixture
def workbook():
    """Make an open .xlsx file from the rows of each sheet."""

    def make(**sheets):
        import openpyxl

        book = openpyxl.Workbook()
        book.remove(book.active)
        for name, rows in sheets.items():
            page = book.create_sheet(name)
            for row in rows:
                page.append(row)
        stream = io.BytesIO()
        book.save(stream)
        stream.seek(0)
        return stream

    return make
