"""Timing two pieces of work in turn, and printing their ratio."""

import os
import sys
import time
import tracemalloc
from pathlib import Path


def best_times(*jobs, seconds=2.0, least=3):
    """The least time of each job, over rounds that alternate between them so that drift cancels."""
    repeats = []
    for job in jobs:
        job()  # loads the kernels and warms the caches of the processor, not of results
        repeats.append(max(1, int(0.02 / _time(job, 1))))
    best, started, rounds = [float("inf")] * len(jobs), time.perf_counter(), 0
    while rounds < least or time.perf_counter() - started < seconds:
        best = [min(b, _time(job, n)) for b, job, n in zip(best, jobs, repeats, strict=True)]
        rounds += 1
    return best


def report(work, ours, theirs, peer, target):
    """One row: how many times as fast as the peer we are, beside the target."""
    verdict = "" if theirs / ours >= target else "  SHORT"
    times = f"{_pretty(ours):>9} against {_pretty(theirs):>9}"
    print(
        f"{work:44} {theirs / ours:7.2f}× (target {target:g}×){verdict:8}{times}, {peer}",
        flush=True,
    )


def peak_bytes(job):
    """The kernels allocate nothing that grows with the series, so NumPy's count is the whole."""
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak


def data_file(name):
    """A published file under UCM_HP_DATA, or None, with a note, if that is not set."""
    if folder := os.environ.get("UCM_HP_DATA"):
        return Path(folder).resolve() / name
    print(f"Skipped what needs {name}: set UCM_HP_DATA to its folder.", file=sys.stderr)
    return None


def _time(job, repeats):
    started = time.perf_counter()
    for _ in range(repeats):
        job()
    return (time.perf_counter() - started) / repeats


def _pretty(seconds):
    unit, size = next(
        (u, s) for u, s in (("s", 1), ("ms", 1e-3), ("µs", 1e-6), ("ns", 1e-9)) if seconds >= s
    )
    return f"{seconds / size:.3g} {unit}"
