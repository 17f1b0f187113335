"""Clocks and memory meters."""

import compileall
import multiprocessing
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

from benchmarks.cases import Unavailable
from benchmarks.processes import megabytes

ROOT = Path(__file__).resolve().parents[1]
FIRST_RELEASE, SECOND_RELEASE = "a297c9d", "418f85b"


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


class Cost(NamedTuple):
    """Of a command, with the processes that it starts."""

    seconds: float
    cpu_seconds: float
    megabytes: float  # the peak of the largest


def command_cost(package_root: Path, *words: object) -> Cost:
    """Run the `rss-loc` in that folder."""
    command = [sys.executable, "-m", "rss_localization.cli", *map(str, words)]
    start = time.perf_counter()
    with tempfile.TemporaryFile("w+") as said:
        with subprocess.Popen(command, cwd=package_root, stdout=said, stderr=said) as process:
            _, status, usage = os.wait4(process.pid, 0)
        if status:
            said.seek(0)
            raise RuntimeError(f"{command} failed: {said.read()}")
    cpu_seconds = usage.ru_utime + usage.ru_stime
    return Cost(time.perf_counter() - start, cpu_seconds, usage.ru_maxrss * 1024 / 1e6)


def release(commit: str, work: Path) -> Path:
    """A folder with the Python package of that commit, from git."""
    if not (folder := work / commit).exists():
        words = ["git", "-C", str(ROOT), "archive", commit, "rss_localization"]
        archive = subprocess.run(words, capture_output=True, check=False)
        if archive.returncode:
            raise Unavailable(f"this checkout's history lacks the release {commit}")
        folder.mkdir()
        subprocess.run(["tar", "x"], input=archive.stdout, cwd=folder, check=True)
        for root in folder, ROOT:  # or either might compile its source at each start
            compileall.compile_dir(root / "rss_localization", quiet=1)
    return folder
