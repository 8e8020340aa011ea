"""Seeded properties: what is written reads back, and nothing but a UcmError is ever raised."""

import contextlib
import csv
import gzip
import io
import os
import random

import numpy as np
import pandas as pd
import pytest

from ucm_hp.errors import UcmError
from ucm_hp.io.reading import (
    list_series,
    read_forecast_rounds,
    read_panel,
    read_series,
    read_vintages,
)
from ucm_hp.io.reading.day_lists import read_days
from ucm_hp.io.reading.outlook_tables import read_outlook_panel

SCALE = int(os.environ.get("UCM_HP_PROPERTY_SCALE", "1"))
DAYS = ["%Y-%m-%d", "%d/%m/%Y", "%m/%d/%Y", "%d.%m.%Y", "%d %b %Y", "%Y%m%d", "%B %d, %Y"]
SPELLINGS = {
    "Y": ["%Y", *DAYS],
    "Q": ["%YQ%q", "Q%q %Y", "%Y-T%q", "%Y:%q", "%Y.%q", "%Y-%m", *DAYS],
    "M": ["%Y-%m", "%YM%m", "%b %Y", "%b-%y", "%m/%Y", "%Y%m", "%Y.%m", *DAYS],
    "W-SAT": DAYS,
    "D": DAYS,
}
NUMBERS = [
    "{:.2f}".format,
    "{:,.2f}".format,
    "{:.10e}".format,
    lambda value: f"{value:.2f}".replace(".", ","),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", ".,")),
    lambda value: f"{value:,.2f}".translate(str.maketrans(",.", "\xa0,")),
]


def random_table(rng):
    """Give the rows of a table, and the series in it that is labelled Peru."""
    freq = rng.choice(list(SPELLINGS))
    start = f"{rng.randint(1950, 2000)}-{rng.randint(1, 12):02}-{rng.randint(1, 28):02}"
    index = pd.period_range(start, periods=rng.randint(16, 40), freq=freq)
    level = 10 ** rng.uniform(0, 7)
    values = [round(rng.gauss(level, level * rng.choice([0.01, 1])), 2) for _ in index]
    values[rng.randrange(1, len(index) - 1)] = np.nan
    number, missing = rng.choice(NUMBERS), rng.choice(["", "..", "NA", ":"])
    dates = list(index.strftime(rng.choice(SPELLINGS[freq])))
    cells = [missing if np.isnan(value) else number(value) for value in values]
    others = [number(rng.uniform(1, 3000)) for _ in index]
    rows = list(zip(dates, others, cells, strict=True))[:: rng.choice([1, -1])]

    shape = rng.choice(["down", "across", "long"])
    table = [(rng.choice(["date", ""]), "Chile", "Peru"), *rows]
    if shape == "across":
        table = list(zip(*table, strict=True))
    elif shape == "long":
        records = [("Chile", d, a, "") for d, a, _ in rows] + [
            ("Peru", d, b, "p") for d, _, b in rows
        ]
        if rng.random() < 0.5:
            rng.shuffle(records)
        table = [("area", "time", "value", "flag"), *records]
    titles = rng.choice([[], [("Output, by country",), ()], [("Updated", "2024-05-06"), ()]])
    notes = rng.choice([[], [(), ("Source: made up, 2024",)]])
    return [*titles, *table, *notes], pd.Series(values, index, name="Peru")


def as_bytes(table, rng):
    text = io.StringIO()
    csv.writer(
        text,
        delimiter=rng.choice(",;\t|"),
        quoting=rng.choice([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
        lineterminator=rng.choice(["\n", "\r\n"]),
    ).writerows(table)
    return text.getvalue().encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))


@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_a_written_series_reads_back(seed, workbook):
    rng = random.Random(seed)
    for case in range(30):
        table, expected = random_table(rng)
        content = as_bytes(table, rng) if case else workbook(data=table).read()
        read = read_series(io.BytesIO(gzip.compress(content) if case == 1 else content), "Peru")
        pd.testing.assert_series_equal(read, expected.rename_axis("date"), check_exact=True)


def damaged(content, rng):
    content = bytearray(content)
    pieces = [b",", b";", b"\t", b"\n", b'"', b" ", b"-", b".", b"9", b"Q1", b"2020", b"\xff", b""]
    for _ in range(rng.choice([1, 3, 20])):
        at = rng.randrange(len(content) + 1)
        content[at : at + rng.choice([0, 1, 1, 30])] = rng.choice([*pieces, rng.randbytes(1)])
    return bytes(content)


def jumbled(rng):
    words = "date year quarter value country Q1 Q2 Q3 Q4 Jan 2001 2002 2003 2001Q1 2001Q2 1 2 3 4 "
    words += "1.5 1,5 01/02/2003 2001-01-01 2001-01-02 43831 Total x NA ² 1e5 vintage"
    cells = [*rng.sample(words.split(), rng.randint(2, 12)), ""]
    rows = [rng.choices(cells, k=rng.randint(0, 6)) for _ in range(rng.randint(1, 9))]
    return "\n".join(map(rng.choice(",;\t ").join, rows)).encode()


@pytest.mark.filterwarnings("ignore::ucm_hp.errors.UcmWarning")
@pytest.mark.parametrize("seed", range(10 * SCALE))
def test_any_bytes_give_a_result_or_a_ucm_error(seed, workbook):
    rng = random.Random(seed)
    book = workbook(data=random_table(rng)[0]).read()
    inputs = [damaged(book, rng), damaged(gzip.compress(book), rng)]
    inputs += [start + rng.randbytes(rng.randrange(200)) for start in (b"", b"\xd0\xcf\x11\xe0")]
    inputs += [damaged(as_bytes(random_table(rng)[0], rng), rng) for _ in range(20)]
    inputs += [jumbled(rng) for _ in range(40)]
    for content in inputs:
        reader = rng.choice([read_series, read_panel, read_vintages, list_series])
        with contextlib.suppress(UcmError):
            rng.choice([read_days, read_forecast_rounds, read_outlook_panel])(io.BytesIO(content))
        with contextlib.suppress(UcmError):
            result = reader(io.BytesIO(content), freq=rng.choice([None, None, *"AQMWBD"]))
            assert reader is list_series or not np.isinf(result.to_numpy(dtype=float)).any()
