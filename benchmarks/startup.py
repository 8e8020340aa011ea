"""The whole command, with the kernels cached and not, against importing statsmodels."""

import os
import subprocess
import sys
import tempfile
from functools import partial

from timing import best_times, data_file


def run(*arguments, **environment):
    environment["PYTHONDONTWRITEBYTECODE"] = ""  # an installed package has its bytecode
    subprocess.run(
        [sys.executable, *arguments], env=os.environ | environment, capture_output=True, check=True
    )


def main():
    if not (path := data_file("fred/GDPC1.csv")):
        return
    gap = partial(run, "-m", "ucm_hp", "gap", path, "--log")

    def first_run():
        with tempfile.TemporaryDirectory() as empty:
            gap(NUMBA_CACHE_DIR=empty)

    cached, first, peer = best_times(
        gap, first_run, partial(run, "-c", "import statsmodels.api"), least=2
    )
    for name, seconds, limit in (("cached", cached, 1.3), ("first run", first, 6)):
        print(
            f"ucm-hp gap, {name}: {seconds:.2f} s, {seconds / peer:.2f}× importing "
            f"statsmodels.api (limit {limit}×)"
        )


if __name__ == "__main__":
    main()
