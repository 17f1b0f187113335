"""Real node processes, and a probe node that talks to them over DDS on loopback."""

import os
import signal
import subprocess
import time
from pathlib import Path

import rclpy
from ament_index_python.packages import get_package_prefix
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions

PATIENCE = 40.0  # s; reached only when a test fails
EXECUTABLES = Path(get_package_prefix("rss_localization"), "lib", "rss_localization")


def node_command(executable, *ros_args, **parameters):
    pairs = [word for name, value in parameters.items() for word in ("-p", f"{name}:={value}")]
    return [str(EXECUTABLES / executable), "--ros-args", *ros_args, *pairs]


class Process:
    def __init__(self, command, log, env):
        self._log = log
        with log.open("w") as file:
            self.popen = subprocess.Popen(command, stdout=file, stderr=subprocess.STDOUT, env=env)

    @property
    def output(self):
        return self._log.read_text()

    def wait(self, timeout=PATIENCE):
        return self.popen.wait(timeout)

    def stop(self):
        self.popen.send_signal(signal.SIGINT)
        try:
            return self.wait(15)
        finally:
            self.popen.kill()


class Ros:
    """One test's own DDS domain."""

    def __init__(self, folder, domain):
        self._folder, self._processes = folder, []
        self.env = os.environ | {"ROS_DOMAIN_ID": str(domain), "ROS_LOG_DIR": str(folder)}
        self._context = rclpy.Context()
        rclpy.init(
            context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO
        )
        self.node = rclpy.create_node("probe", context=self._context)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)

    def run(self, *command):
        log = self._folder / f"process{len(self._processes)}.log"
        self._processes.append(Process([str(word) for word in command], log, self.env))
        return self._processes[-1]

    def start(self, executable, *ros_args, under=(), **parameters):
        return self.run(*under, *node_command(executable, *ros_args, **parameters))

    def listen(self, kind, topic, qos=1000):
        """A list that fills while the probe spins."""
        received = []
        self.node.create_subscription(kind, topic, received.append, qos)
        return received

    def talk(self, kind, topic, qos=1000):
        """A publisher, once someone listens to it."""
        publisher = self.node.create_publisher(kind, topic, qos)
        self.until(publisher.get_subscription_count)
        self.spin(0.3)  # the other end matches a moment later
        return publisher

    def call(self, kind, service, **fields):
        client = self.node.create_client(kind, service)
        self.until(client.service_is_ready)
        self.spin(0.3)
        future = client.call_async(kind.Request(**fields))
        self.until(future.done)
        return future.result()

    def spin(self, duration):
        end = time.monotonic() + duration
        while (left := end - time.monotonic()) > 0:
            self._executor.spin_once(timeout_sec=left)

    def spin_until(self, future, timeout):
        self._executor.spin_until_future_complete(future, timeout)

    def until(self, condition, repeat=lambda: None, patience=PATIENCE):
        """Spin, calling `repeat` now and then, until `condition` holds."""
        end = time.monotonic() + patience
        while not condition():
            assert time.monotonic() < end, "\n".join(p.output for p in self._processes)
            repeat()
            self.spin(0.05)

    def now(self):
        return self.node.get_clock().now().nanoseconds * 1e-9

    def close(self):
        for process in self._processes:
            process.stop()
        self.node.destroy_node()
        self._context.try_shutdown()
