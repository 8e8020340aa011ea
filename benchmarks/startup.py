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

    script = f"import ucm_hp as uh; uh.decompose(uh.read_series({str(path)!r}), log=True)"

    def without_cache(job):
        with tempfile.TemporaryDirectory() as empty:
            job(NUMBA_CACHE_DIR=empty)

    jobs = {
        "ucm-hp gap, cached": gap,
        "ucm-hp gap, first run": partial(without_cache, gap),
        "decompose in Python, first run": partial(without_cache, partial(run, "-c", script)),
    }
    *times, peer = best_times(*jobs.values(), partial(run, "-c", "import statsmodels.api"), least=2)
    for name, seconds, limit in zip(jobs, times, (1.3, 6, 6), strict=True):
        print(
            f"{name}: {seconds:.2f} s, {seconds / peer:.2f}× importing statsmodels.api "
            f"(limit {limit}×)"
        )


if __name__ == "__main__":
    main()
