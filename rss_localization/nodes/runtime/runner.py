"""Runs a node as a process."""

import gc
import re
import signal
import sys
from collections.abc import Callable
from contextlib import nullcontext, suppress
from typing import NoReturn

import rclpy
from rclpy.exceptions import NameValidationException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.logging import get_logger
from rclpy.node import Node
from rclpy.signals import SignalHandlerOptions

from rss_localization.errors import InputError, showing_warnings
from rss_localization.nodes.runtime.executor import LightExecutor
from rss_localization.nodes.runtime.parameters import check_files

STOP_SIGNALS = (signal.SIGINT, signal.SIGTERM)
STOP_LATENCY = 0.2  # s
RCL_NOISE = re.compile(r"^failed to initialize rcl: | ?, at \S+:\d+")  # places in its source


class Finished(Exception):
    """Raised from a callback by a node whose work is done."""


def run_node(create: Callable[[], Node]) -> NoReturn:
    """Spin until SIGINT or SIGTERM, then exit with 0. Bad input gives one line and status 2."""
    # A flag, so that no callback is cut short and a second signal cannot spoil the clean-up.
    signals: list[int] = []
    for number in STOP_SIGNALS:
        signal.signal(number, lambda received, _: signals.append(received))
    node = None
    try:
        _start_ros()
        try:
            with showing_warnings(get_logger("rss_localization").warning):
                node = _created(create)
            executor = LightExecutor(node)
            gc.freeze()  # or a full collection would walk all modules, and hold up a pose
            while not signals:
                executor.spin_once(timeout_sec=STOP_LATENCY)
        except Finished:
            pass
        finally:
            if node is not None:
                node.destroy_node()
    except InputError as error:
        print(f"{sys.argv[0].rpartition('/')[2]}: error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        with suppress(AttributeError, InputError) if node is None else nullcontext():
            rclpy.try_shutdown()  # which also destroys a node that did not start
        for number in STOP_SIGNALS:  # Python drops its handlers as it exits, and launch repeats
            signal.signal(number, signal.SIG_IGN)
    sys.exit(0)


def cause_of(error: Exception) -> str:
    """As one line."""
    text = RCL_NOISE.sub("", " ".join(str(error).split()))
    return text if isinstance(error, InputError) else f"{type(error).__name__}: {text}"


def _created(create: Callable[[], Node]) -> Node:
    try:
        node = create()
    except (NameValidationException, rclpy_implementation.RCLError) as error:
        raise InputError(f"ROS refuses a name or a topic: {cause_of(error)}") from error
    if not getattr(node, "checks_own_files", False):
        check_files(node)
    return node


def _start_ros() -> None:
    try:
        rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    except RuntimeError as error:  # such as a parameter file that is missing or malformed
        cause = RCL_NOISE.sub("", " ".join(str(error).split()))
        raise InputError(f"ROS cannot use the arguments or the environment: {cause}") from error
