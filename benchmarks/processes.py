"""Node processes on loopback, and what they cost."""

import os
import signal
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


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


def megabytes(pid: int, field: str = "VmHWM") -> float:
    """Resident memory: the peak, or with "VmRSS" the present."""
    lines = Path(f"/proc/{pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith(field)) * 1024 / 1e6


def cpu_seconds(pid: int) -> float:
    """User and system time of all threads."""
    after_name = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(after_name[11]) + int(after_name[12])) / os.sysconf("SC_CLK_TCK")
