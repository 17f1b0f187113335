"""The topics that only a site with several floors needs: the barometer, and the user's word."""

from rclpy.node import Node
from sensor_msgs.msg import FluidPressure
from std_msgs.msg import String

from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds
from rss_localization.measurements import KnownFloor, Pressure
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.inputs.sensor_inputs import SensorInputs
from rss_localization.nodes.inputs.stamp_filter import AHEAD

QUEUE = 200
SPACING = 0.1  # s between the samples that are used; each may cost a replay


class FloorInputs:
    """Neither has a say in the robot's time. Call `catch_up` before each estimate."""

    def __init__(self, node: Node, inputs: SensorInputs) -> None:
        self._inputs, self._used_at = inputs, 0.0
        self._pressure = Inbox(node, FluidPressure, "pressure", QUEUE)
        self._floor = Inbox(node, String, "initial_floor", QUEUE)
        inputs.subscriptions["pressure"] = self._pressure.subscription
        inputs.subscriptions["initial_floor"] = self._floor.subscription

    def catch_up(self, now: float) -> None:
        """`now` is on the sensors' clock. The messages wait until the others have shown it."""
        if not self._inputs.has_measured:
            return
        for message in self._pressure.take():
            stamp = seconds(message.header.stamp)
            stamp = min(stamp, now) if abs(stamp - now) < AHEAD else now
            self._inputs.intake.received["pressure"] += 1
            if abs(stamp - self._used_at) >= SPACING:
                self._used_at = stamp
                self._add("pressure", Pressure(self._inputs.time_of(stamp), message.fluid_pressure))
        for message in self._floor.take():
            self._inputs.intake.received["initial_floor"] += 1
            self._add("initial_floor", KnownFloor(self._inputs.time_of(now), message.data))

    def _add(self, topic: str, measurement: Pressure | KnownFloor) -> None:
        try:
            self._inputs.note_outcome(topic, used=self._inputs.estimator.add(measurement))
        except InputError as error:
            self._inputs.note_bad(topic, error)
