"""Node processes on loopback, and what they cost."""

import multiprocessing
import os
import signal
import subprocess
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

THROTTLE_PERIOD = 0.004  # s


def isolate() -> None:
    """Keep this process's and its children's ROS traffic to themselves."""
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    if os.environ.get("ROS_DISTRO") == "humble":
        os.environ["ROS_LOCALHOST_ONLY"] = "1"
    os.environ["ROS_DOMAIN_ID"] = str(80 + os.getpid() % 20)


@contextmanager
def running(*command: str, **parameters: object) -> Iterator["subprocess.Popen[bytes]"]:
    """A node that is stopped at the end of the block."""
    pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    process = subprocess.Popen([*command, "--ros-args", "--log-level", "error", *pairs])
    try:
        yield process
    finally:
        process.send_signal(signal.SIGINT)
        process.wait()


@contextmanager
def throttled(pid: int, share: float) -> Iterator[Callable[[], float]]:
    """Stop and start a process, as cpulimit does. Gives a clock of the time in which it may run.

    Below a share of 1, all its threads are held to one core.
    """
    if share == 1:
        yield time.monotonic
        return
    for thread in Path(f"/proc/{pid}/task").iterdir():
        os.sched_setaffinity(int(thread.name), {max(os.sched_getaffinity(0))})
    context = multiprocessing.get_context("spawn")
    allowed = context.RawValue("d", 0.0)
    switch = context.Process(target=_switch, args=(pid, share, allowed))
    switch.start()
    try:
        yield lambda: float(allowed.value)
    finally:
        switch.kill()
        switch.join()
        os.kill(pid, signal.SIGCONT)


def _switch(pid: int, share: float, allowed: Any) -> None:
    start = time.monotonic()
    while True:
        began = time.monotonic()
        os.kill(pid, signal.SIGCONT)
        time.sleep(share * THROTTLE_PERIOD)
        os.kill(pid, signal.SIGSTOP)
        allowed.value += (now := time.monotonic()) - began
        time.sleep(max(start + allowed.value / share - now, 0))


def megabytes(pid: int, field: str = "VmHWM") -> float:
    """Resident memory: the peak, or with "VmRSS" the present."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    """User and system time of all threads."""
    after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(after_name[11]) + int(after_name[12])) / os.sysconf("SC_CLK_TCK")
