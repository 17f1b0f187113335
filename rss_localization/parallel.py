"""Spreads independent work over the cores, where the command line has asked for that."""

import multiprocessing
import os
import signal
import sys
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextvars import ContextVar
from typing import Any, TypeVar

from rss_localization.progress import SHOW_PROGRESS, progress

Item = TypeVar("Item")
Result = TypeVar("Result")
# Off in the library and the nodes, whose threads a fork would break.
USE_ALL_CORES = ContextVar("use_all_cores", default=False)
MOST_WORKERS, BATCHES_PER_WORKER = 8, 8
PR_SET_PDEATHSIG = 1
_job: list[Any] = []  # a worker's, which it has by being forked


def in_parallel(
    work: Callable[[Item], Result], items: Sequence[Item], what: str, fewest: int = 2
) -> list[Result]:
    """Each item's result, the same however many cores there are. Few items get only one."""
    may_fork = USE_ALL_CORES.get() and sys.platform == "linux" and len(items) >= fewest
    workers = min(len(os.sched_getaffinity(0)), MOST_WORKERS, len(items)) if may_fork else 1
    if workers < 2:
        return [work(item) for item in progress(items, what)]
    fork, results = multiprocessing.get_context("fork"), []
    pool = ProcessPoolExecutor(workers, fork, _start_worker, (work, items))
    try:
        batch = max(len(items) // (workers * BATCHES_PER_WORKER), 1)
        done = pool.map(_run, range(len(items)), chunksize=batch)
        for result, raised in progress(done, what, len(items)):
            results.append(result)
            for warning in raised:
                warnings.warn(warning, stacklevel=2)
    except BrokenProcessPool as error:  # the kernel has killed a worker
        raise MemoryError from error
    except BaseException:
        for worker in multiprocessing.active_children():
            worker.terminate()
        raise
    finally:
        pool.shutdown(cancel_futures=True)
    return results


def _start_worker(work: Callable[[Any], Any], items: Sequence[Any]) -> None:
    import ctypes

    _job[:] = work, items
    USE_ALL_CORES.set(False)
    SHOW_PROGRESS.set(False)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    signal.signal(signal.SIGTERM, signal.SIG_DFL)
    ctypes.CDLL(None).prctl(PR_SET_PDEATHSIG, signal.SIGKILL)  # so that none outlives a kill


def _run(index: int) -> tuple[Any, list[Warning | str]]:
    work, items = _job
    with warnings.catch_warnings(record=True) as raised:
        return work(items[index]), [entry.message for entry in raised]
