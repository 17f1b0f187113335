"""Clocks and memory meters."""

import multiprocessing
import os
import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path

from benchmarks.processes import megabytes

ROOT, FIRST_RELEASE = Path(__file__).resolve().parents[1], "a297c9d"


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


def command_cost(package_root: Path, *words: object) -> tuple[float, float]:
    """The real seconds of the `rss-loc` in that folder, and its largest process's peak in MB."""
    command = [sys.executable, "-m", "rss_localization.cli", *map(str, words)]
    start = time.perf_counter()
    with subprocess.Popen(command, cwd=package_root, stdout=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        raise RuntimeError(f"{command} failed")
    return time.perf_counter() - start, usage.ru_maxrss * 1024 / 1e6


def first_release(work: Path) -> Path:
    """A folder with its Python package, from git."""
    (folder := work / "first-release").mkdir(exist_ok=True)
    archive = ["git", "-C", str(ROOT), "archive", FIRST_RELEASE, "rss_localization"]
    subprocess.run(["tar", "x"], input=subprocess.check_output(archive), cwd=folder, check=True)
    return folder
