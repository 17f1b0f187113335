"""Runs a plan without `ros2 launch`, which the ROS wheels lack."""

import os
import re
import signal
import subprocess
import sys
import tempfile
import threading
import time
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import TextIO

import yaml
from ament_index_python.packages import get_package_prefix

from rss_localization.errors import InputError
from rss_localization.nodes.launching.plans import Command, Process, RosNode

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM, signal.SIGHUP)
STOP_TIME = 30.0  # s, for a process that has nothing to save
END = "\x1e"  # of a log entry, which may have several lines
LOG_FORMAT = "[{severity}] [{time}] [{name}]: {message}" + END
ENTRY = re.compile(r"\[(?P<level>[A-Z]+)\] \[[\d.]+\] \[(?P<node>[^]]*)\]: (?P<text>.*)", re.DOTALL)


def run_plan(plan: Sequence[Process], log: Path, speaker: str) -> bool:
    """Run it to its ending, or else to a signal, which gives False. A failure is an InputError.

    All output goes to `log`. Shown are results, warnings, and what the node `speaker` says.
    """
    signals: list[int] = []
    before = [signal.signal(n, lambda number, _: signals.append(number)) for n in STOP_SIGNALS]
    running: list[_Child] = []
    with log.open("a", buffering=1) as file, tempfile.TemporaryDirectory() as scratch:
        try:
            due, has_ended = list(plan), False
            while (due or running) and not (has_ended or signals):
                while due:
                    running.append(_Child(due.pop(0), Path(scratch), file, speaker))
                time.sleep(0.1)
                for child in [c for c in running if c.popen.poll() is not None and not signals]:
                    running.remove(child)
                    process = child.process
                    if process.ending or process.then:
                        child.check()
                    elif process.required:
                        child.check()
                        raise InputError(f"{child.name} has stopped: see {log}")
                    has_ended |= bool(process.ending)
                    due += process.then
        finally:
            for child in running:
                child.popen.send_signal(signal.SIGINT)
            for child in running:
                child.wait()
            for number, handler in zip(STOP_SIGNALS, before, strict=True):
                signal.signal(number, handler)
    for child in running:
        if child.process.stop_time and not signals:
            child.check()
    return not signals


def node_command(node: RosNode, scratch: Path) -> list[str]:
    """The command line that launch_ros would give it."""
    program = Path(get_package_prefix(node.package), "lib", node.package, node.executable)
    with tempfile.NamedTemporaryFile("w", suffix=".yaml", dir=scratch, delete=False) as values:
        yaml.dump({"/**": {"ros__parameters": dict(node.parameters)}}, values)
    files = [*node.files, *[values.name] * bool(node.parameters)]
    rules = {"__ns": f"/{node.namespace}", **({"__node": node.name} if node.name else {})}
    return [
        *(str(program), *node.arguments, "--ros-args"),
        *(word for file in files for word in ("--params-file", file)),
        *(w for old, new in (rules | {**node.remappings}).items() for w in ("-r", f"{old}:={new}")),
    ]


class _Child:
    def __init__(self, process: Process, scratch: Path, log: TextIO, speaker: str) -> None:
        self.process, self._log, self._speaker = process, log, speaker
        self._has_traceback = False
        environment = {**os.environ, "RCUTILS_COLORIZED_OUTPUT": "0", "ROS_LOG_DIR": str(scratch)}
        environment["RCUTILS_CONSOLE_OUTPUT_FORMAT"] = LOG_FORMAT
        if isinstance(process, Command):
            words, environment = list(process.words), environment | {**process.environment}
        else:
            assert isinstance(process, RosNode)
            words = node_command(process, scratch)
        self.name = Path(words[0]).name
        try:
            self.popen = subprocess.Popen(
                words,
                env=environment,
                stdin=subprocess.DEVNULL,
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                errors="replace",
            )
        except OSError as error:
            raise InputError(f"cannot start {self.name}: {error.strerror}") from error
        self._reader = threading.Thread(target=self._read, daemon=True)
        self._reader.start()

    def wait(self) -> None:
        try:
            self.popen.wait(self.process.stop_time or STOP_TIME)
        except subprocess.TimeoutExpired:
            self.popen.kill()
            self.popen.wait()
        self._reader.join(STOP_TIME)

    def check(self) -> None:
        self.wait()
        if status := self.popen.returncode:
            raise InputError(f"{self.name} failed with status {status}: see {self._log.name}")

    def _read(self) -> None:
        text = ""
        for line in self.popen.stdout or ():
            if ENTRY.match(text := text + line) and END not in line:
                continue
            whole, text = text.replace(END, "").rstrip(), ""
            with suppress(OSError, ValueError):  # it must go on reading, or the child would block
                self._log.write(f"[{self.name}] {whole}\n")
                if shown := self._shown(whole):
                    sys.stdout.write(f"  {shown}\n")
                    sys.stdout.flush()

    def _shown(self, line: str) -> str:
        if not (entry := ENTRY.match(line)):
            # Such as that of a Ctrl-C among the imports. The log has it, and a failure says so.
            self._has_traceback |= line.startswith("Traceback")
            return "" if self._has_traceback else line
        # Nodes start before their inputs, as the plan means them to.
        if entry["text"].startswith("waiting for"):
            return ""
        if entry["level"] == "INFO":
            return entry["text"] if entry["node"] == self._speaker else ""
        return f"{entry['level']} {entry['node']}: {entry['text']}"
