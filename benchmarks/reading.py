"""Time and memory of `read_series` on long-form files, against `pandas.read_csv`.

Run ``python benchmarks/reading.py [MEGABYTES ...]`` on Linux or macOS. Each reading has a fresh
process, the two readers take turns, and the best of three counts. With UCM_HP_DATA
set, it also times `read_vintages` on the Philadelphia Fed's workbook.
"""

import multiprocessing
import os
import resource
import sys
import tempfile
import time
import timeit
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd

from ucm_hp.io.reading import read_series, read_vintages

REPEATS = 3
# A header and a row for each shape: a statistical office's export, and the barest long table.
SHAPES = {
    "10 columns": (
        "DATAFLOW,LAST UPDATE,freq,unit,s_adj,na_item,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG",
        "OFFICE:GDP(1),20/12/24 23:00:00,Q,CLV_MEUR,SCA,ITEM{item},AREA{area},{date},{value:.2f},",
    ),
    "3 columns": ("series,date,value", "ITEM{item}.AREA{area},{date},{value:.2f}"),
}
TERMS = {"10 columns": ["ITEM1", "AREA7"], "3 columns": ["ITEM1.AREA7"]}


def write_file(path: Path, shape: str, megabytes: float) -> None:
    """Write quarterly random walks until the file has the size."""
    header, row = SHAPES[shape]
    dates = pd.period_range("1975Q1", periods=200, freq="Q").strftime("%Y-Q%q").tolist()
    rng = np.random.default_rng(0)
    with path.open("w", encoding="utf-8") as stream:
        size, count = stream.write(header + "\n"), 0
        while size < megabytes * 1e6:
            item, area = divmod(count, 40)
            values = rng.uniform(1e3, 1e6) * np.exp(rng.normal(0, 0.01, len(dates)).cumsum())
            for date, value in zip(dates, values.tolist(), strict=True):
                size += stream.write(
                    row.format(item=item, area=area, date=date, value=value) + "\n"
                )
            count += 1


def peak_megabytes() -> float:
    """Give this process's peak resident memory."""
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return peak / (1e6 if sys.platform == "darwin" else 1e3)


def read_once(path: Path, terms: list[str] | None) -> tuple[float, float]:
    """Give the processor seconds and added megabytes of one reading; pandas' if no terms."""
    memory, start = peak_megabytes(), time.process_time()
    _ = pd.read_csv(path) if terms is None else read_series(path, terms)
    return time.process_time() - start, peak_megabytes() - memory


def main() -> None:
    """Print a row for each shape and size."""
    if folder := os.environ.get("UCM_HP_DATA"):
        book = Path(folder) / "vintages" / "ROUTPUTQvQd.xlsx"
        times = timeit.repeat(lambda: read_vintages(book), timer=time.process_time, number=1)
        print(f"read_vintages, {book.name}: {min(times):.3f} s")
    print("shape       MB  read_series  read_csv  ratio  peak MB  of read_csv")
    context = multiprocessing.get_context("spawn")
    with (
        tempfile.TemporaryDirectory() as folder,
        ProcessPoolExecutor(1, context, max_tasks_per_child=1) as pool,
    ):
        path = Path(folder) / "long.csv"
        for shape in SHAPES:
            for megabytes in [float(size) for size in sys.argv[1:]] or [10, 100]:
                write_file(path, shape, megabytes)
                runs = [
                    [pool.submit(read_once, path, terms).result() for terms in (TERMS[shape], None)]
                    for _ in range(REPEATS)
                ]
                (ours, our_memory), (theirs, their_memory) = np.min(runs, axis=0)
                print(
                    f"{shape:10} {megabytes:3g} {ours:10.2f} s {theirs:7.2f} s {ours / theirs:6.1f}"
                    f" {our_memory:8.0f} {their_memory:12.0f}"
                )


if __name__ == "__main__":
    main()
