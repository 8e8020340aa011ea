import io
import os
from pathlib import Path

import pytest


@pytest.fixture
def published():
    """The folder of publishers' files, which cannot be kept in the repository."""
    folder = os.environ.get("UCM_HP_DATA")
    if not folder:
        pytest.skip("set UCM_HP_DATA to a folder of published files with an expected.csv")
    return Path(folder)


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
