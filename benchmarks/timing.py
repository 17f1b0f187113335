"""Clocks and memory meters."""

import multiprocessing
import os
import time
from collections.abc import Callable

from benchmarks.processes import megabytes


def best_time(work: Callable[[], object], repeats: int = 3) -> float:
    """The shortest of several runs, in seconds of this process's CPU."""
    times = []
    for _ in range(repeats):
        start = time.process_time()
        work()
        times.append(time.process_time() - start)
    return min(times)


def _measured(work: Callable[[], object]) -> tuple[float, float]:
    return best_time(work, 1), megabytes(os.getpid())


def in_fresh_process(work: Callable[[], object]) -> tuple[float, float]:
    """The seconds that it takes there, and that process's peak memory in MB."""
    with multiprocessing.get_context("spawn").Pool(1) as pool:
        return pool.apply(_measured, (work,))
