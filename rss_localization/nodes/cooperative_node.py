"""One robot of a team. See docs/teams.md."""

import math
from collections import deque
from dataclasses import replace

from rclpy.serialization import deserialize_message
from visualization_msgs.msg import MarkerArray

from rss_localization.cooperative import TeamMember, TeamSettings
from rss_localization.cooperative.team.broadcast import check_name
from rss_localization.errors import InputError
from rss_localization.io.messages.fields import seconds
from rss_localization.msg import TeamBelief, TeamReport
from rss_localization.nodes.exchange.team_messages import (
    from_message,
    from_report_message,
    peek,
    to_markers,
    to_message,
    to_report_message,
)
from rss_localization.nodes.inputs.inbox import Inbox, sensor_qos
from rss_localization.nodes.runtime.conversions import to_stamp
from rss_localization.nodes.runtime.parameters import read_parameters
from rss_localization.nodes.runtime.pose_node_base import PoseNode
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import MemberSettings
from rss_localization.site.building import Building, one_floor
from rss_localization.site.site import Site

TOPIC, QUEUE = "/team/beliefs", 2000


class CooperativeNode(PoseNode):
    """A `TeamMember` on topics. It runs on its own timer, and waits for no teammate."""

    def __init__(self) -> None:
        super().__init__("cooperative_node", MemberSettings)
        self._team_settings = read_parameters(self, TeamSettings)
        namespace = self.get_namespace().strip("/")
        self._name = read_parameters(self, MemberSettings).member or namespace
        if not self._name:
            raise InputError("set the parameter member, or run the node in the robot's namespace")
        check_name(self._name)
        prefix, settings = namespace and f"{namespace}/", self.settings
        self.settings = replace(
            settings,
            odom_frame=settings.odom_frame or f"{prefix}odom",
            base_frame=settings.base_frame or f"{prefix}base_link",
        )

    def create_estimator(self, site: Site | Building) -> TeamMember:
        """A member with the node's parameters."""
        self._member = TeamMember(self._name, one_floor(site, "a team"), self._team_settings)
        return self._member

    def connect(self) -> None:
        """Best effort: a belief that needs resending is stale."""
        self._beliefs = Inbox(self, TeamBelief, TOPIC, QUEUE, raw=True)
        self._belief_topic = self.create_publisher(TeamBelief, TOPIC, sensor_qos(1))
        # Beside the beliefs wherever those are remapped to, so that two teams stay apart.
        beside = f"{self._belief_topic.topic_name}/reports"
        self._reports = Inbox(self, TeamReport, beside, QUEUE, raw=True)
        self._report_topic = self.create_publisher(TeamReport, beside, sensor_qos(1))
        self._marker_topic = self.create_publisher(MarkerArray, "/team/markers", 10)
        self._sent: deque[float] = deque(maxlen=100)  # stamps, to know our own echo
        self._last_sent = -math.inf
        self.create_timer(1 / self._team_settings.belief_rate, self._exchange)

    def diagnose(self) -> dict[str, object]:
        """Who is there."""
        assert self.loop is not None
        intake = self.loop.inputs.intake
        now = self.loop.inputs.time_of(intake.stamps.time(intake.now))
        return {"member": self._name, "teammates": ", ".join(self._member.teammates(now))}

    def _exchange(self) -> None:
        assert self.loop is not None
        stamp = self.loop.publish()
        now = self.loop.inputs.time_of(stamp)
        self._take(self._reports, TeamReport, now)
        self._take(self._beliefs, TeamBelief, now)
        if (broadcast := self._member.broadcast(now)) is None or broadcast.t == self._last_sent:
            return
        assert broadcast.report
        self._last_sent, report = broadcast.t, to_report_message(broadcast.report)
        belief = to_message(broadcast)
        belief.stamp = report.stamp = to_stamp(broadcast.t + (stamp - now))
        self._sent.append(seconds(belief.stamp))
        self._report_topic.publish(report)
        self._belief_topic.publish(belief)
        if self._marker_topic.get_subscription_count():
            heard = self._member.positions_of(reading.source for reading in broadcast.readings)
            self._marker_topic.publish(to_markers(broadcast, heard, self.settings.map_frame))

    def _take(self, inbox: Inbox, kind: type[TeamBelief] | type[TeamReport], now: float) -> None:
        assert self.loop is not None
        inputs, is_report = self.loop.inputs, kind is TeamReport
        for data in inbox.take():
            stamp, name = peek(data)
            t = max(inputs.time_of(stamp), 0.0)
            if name == self._name:
                if stamp not in self._sent:
                    self.notices.warn_once(f"another member also calls itself {self._name}")
            elif not self._member.roster.passes_over(name, t, now, is_report):
                message = deserialize_message(data, kind)
                message.stamp = to_stamp(t)
                got = from_report_message(message) if is_report else from_message(message)
                inputs.note_outcome(TOPIC, used=self._member.receive(got, now))


def main() -> None:
    """Run the node."""
    run_node(lambda: CooperativeNode().start())
