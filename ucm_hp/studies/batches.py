"""Running many independent batches of work: here, on all cores, or on the user's executor."""

from __future__ import annotations

import multiprocessing
import signal
import threading
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Executor, Future, ThreadPoolExecutor, wait
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import islice
from typing import Any, TypeVar

from ucm_hp.checks import whole_number
from ucm_hp.errors import UcmError, warn
from ucm_hp.progress import hide_progress, progress_bar

Batch = TypeVar("Batch")
Outcome = TypeVar("Outcome")

# Starting worker processes takes about a second, so work of fewer seconds stays in this process.
_WORTH_PROCESSES = 3.0
_MOST_IN_FLIGHT = 256


@dataclass(frozen=True)
class Runner:
    """Where batches run, and whether a bar shows it (None: on a terminal or in a notebook)."""

    executor: Executor | None = None
    jobs: int | None = None
    progress: bool | None = None

    def __post_init__(self) -> None:
        if self.jobs is not None:
            whole_number("jobs", self.jobs, 1)
        if self.executor is not None and not isinstance(self.executor, Executor):
            raise UcmError(
                "executor must be a concurrent.futures.Executor. For Dask, pass "
                "client.get_executor()."
            )

    def run(
        self,
        work: Callable[[Batch], Outcome],
        batches: Sequence[Batch],
        sizes: Sequence[int],
        unit: str,
        *,
        in_threads: bool = False,
    ) -> list[Outcome]:
        """`work` on each batch, in order. `in_threads` suits work that is mostly compiled."""
        from loky import cpu_count

        jobs, done = self.jobs or cpu_count(), dict[int, Outcome]()
        with progress_bar(sum(sizes), unit, self.progress) as advance:

            def record(number: int, outcome: Outcome) -> None:
                done[number] = outcome
                advance(sizes[number])

            if self.executor is not None:
                _distribute(self.executor, work, dict(enumerate(batches)), record)
            elif in_threads and jobs > 1 and len(batches) > 1:
                with ThreadPoolExecutor(jobs) as threads:
                    _distribute(threads, work, dict(enumerate(batches)), record)
            else:
                # The worker of a pool or of Dask is a daemon, which may not start processes.
                is_worker = multiprocessing.current_process().daemon
                _run_locally(work, batches, 1 if is_worker else jobs, record)
        return [done[number] for number in range(len(batches))]


def _run_locally(
    work: Callable[[Batch], Outcome],
    batches: Sequence[Batch],
    jobs: int,
    record: Callable[[int, Outcome], None],
) -> None:
    """Start here, and hand the rest to worker processes once it is clear that it will take long."""
    for number, batch in enumerate(batches):
        started = time.perf_counter()
        record(number, work(batch))
        # The first batch also pays for loading the kernels, so its time says little.
        is_sampled = number and (number < 3 or not number % 16)
        ahead = (time.perf_counter() - started) * (len(batches) - number - 1)
        if jobs > 1 and is_sampled and ahead > _WORTH_PROCESSES:
            break
    else:
        return
    # Unlike multiprocessing's, these workers need no `if __name__ == "__main__"` guard.
    from loky import get_reusable_executor

    one_thread = dict.fromkeys(("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"), "1")
    workers = get_reusable_executor(jobs, timeout=60, initializer=_prepare_worker, env=one_thread)
    try:
        rest = dict(islice(enumerate(batches), number + 1, None))
        _distribute(workers, work, rest, record, cancel_rest=False)  # the shutdown does that
    except BaseException:
        workers.shutdown(kill_workers=True)
        raise
    if multiprocessing.parent_process():  # such a process cannot end while it has idle workers
        workers.shutdown()


def _distribute(
    executor: Executor,
    work: Callable[[Batch], Outcome],
    batches: dict[int, Batch],
    record: Callable[[int, Outcome], None],
    *,
    cancel_rest: bool = True,
) -> None:
    """Batches that the executor loses are done here, so the results do not depend on it."""
    waiting, running = list(reversed(batches)), dict[Future[Any], int]()
    lost: dict[int, BaseException | None] = {}
    try:
        while waiting or running:
            while waiting and len(running) < _MOST_IN_FLIGHT:
                number = waiting.pop()
                try:
                    running[executor.submit(work, batches[number])] = number
                except RuntimeError as error:  # the executor is broken or shut down
                    lost[number] = error
            with _interrupts_deferred():
                finished = wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done
                for future in finished | {future for future in running if future.cancelled()}:
                    number = running.pop(future)
                    if future.cancelled() or future.exception():
                        lost[number] = None if future.cancelled() else future.exception()
                    else:
                        record(number, future.result())
    finally:
        if cancel_rest:
            for future in running:
                future.cancel()
    for number in lost:
        record(number, work(batches[number]))
    if lost:
        cause = next(iter(lost.values())) or "cancelled"
        warn(
            f"The executor lost {len(lost)} of {len(batches)} batches ({cause!r}). They were done "
            "here instead."
        )


@contextmanager
def _interrupts_deferred() -> Iterator[None]:
    """Ctrl-C inside `wait` would leave futures locked, and the shutdown would then never end."""
    handler, caught = signal.getsignal(signal.SIGINT), list[int]()
    if threading.current_thread() is not threading.main_thread() or not callable(handler):
        yield
        return
    signal.signal(signal.SIGINT, lambda number, _: caught.append(number))
    try:
        yield
    finally:
        signal.signal(signal.SIGINT, handler)
        if caught:
            handler(signal.SIGINT, None)


def _prepare_worker() -> None:
    hide_progress()
    # Ctrl-C reaches the whole process group; only the parent is to act on it.
    signal.signal(signal.SIGINT, signal.SIG_IGN)
