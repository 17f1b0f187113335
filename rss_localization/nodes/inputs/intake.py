"""Takes what the sensors have queued, and hands on in time order what the node can use."""

import math
import time
from collections import Counter, deque
from collections.abc import Callable
from functools import partial
from typing import Any

from nav_msgs.msg import Odometry
from rclpy.node import Node
from rclpy.serialization import deserialize_message
from sensor_msgs.msg import Imu

from rss_localization.io.messages.stamp_check import SLACK, StampCheck
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.drop_watch import DropWatch
from rss_localization.nodes.inputs.inbox import Inbox
from rss_localization.nodes.inputs.jump_signs import JumpSigns
from rss_localization.nodes.inputs.node_clock import NodeClock
from rss_localization.nodes.inputs.serialized import header_of
from rss_localization.nodes.inputs.stamp_filter import AHEAD, SAME_CLOCK, StampFilter
from rss_localization.nodes.inputs.stamp_watch import OFF, StampWatch, Stream
from rss_localization.nodes.inputs.thinning import Thinning
from rss_localization.nodes.inputs.unpacking import unpack
from rss_localization.nodes.runtime.notices import Notices
from rss_localization.tracking import TrackerSettings

SCAN_QUEUE, MOTION_QUEUE = 500, 2000
SCANS = {"rssi": RssiScan, "ranges": RangeScan, "tdoa": RangeScan}
LONGEST_BACKLOG = 3.0  # s; a longer one is thinned to the work of this much
# s between the messages that are kept: this over the effort, and at most that.
SPACINGS = {"odom": (0.03, 0.2), "imu": (0.01, 0.05)}
LEAST_EFFORT_FOR_GYRO = 0.15  # below this, odometry does without the IMU
LAST_RESORT = 2.0  # s that are kept of such a backlog, once the effort is that low
ODOMETRY_ON_TF = "tf"
TICKS_KEPT = 3

Entry = tuple[float, Stream, Any]  # the message is bytes, unless it is odometry from /tf


class Intake:
    """`deliver` gets a topic, a message and its stamp. `on_scan` is called when one has come."""

    def __init__(
        self,
        node: Node,
        settings: TrackerSettings,
        notices: Notices,
        deliver: Callable[[str, Any, float], None],
        on_scan: Callable[[], object],
        on_restart: Callable[[], None],
    ) -> None:
        self.clock, self.drops = NodeClock(node), DropWatch(notices.warn_once)
        self.stamps = StampFilter(settings.history, on_restart, self._note_drop)
        self.received: Counter[str] = Counter()  # messages per topic
        self.effort, self.now = 1.0, 0.0  # the node's clock, as of the last batch
        self._settings, self._notices, self._deliver = settings, notices, deliver
        self._watch, self._thinning = StampWatch(settings.sensor_timeout), Thinning()
        self._dropped: Counter[str] = Counter()
        self._odometry_came = -math.inf
        self._jump_signs, self._check = JumpSigns(), StampCheck()
        self._ticks: deque[float] = deque(maxlen=TICKS_KEPT)
        self._restamped: set[str] = set()  # the topics, in the last batch
        self._named: set[Stream] = set()
        self.inboxes = {"odom": Inbox(node, Odometry, "odom", MOTION_QUEUE, raw=True)}
        if settings.motion not in ("odom", "none"):
            self.inboxes["imu"] = Inbox(node, Imu, "imu", MOTION_QUEUE, raw=True)
        for topic, kind in SCANS.items():
            self.inboxes[topic] = Inbox(node, kind, topic, SCAN_QUEUE, on_scan, raw=True)

    @property
    def dropped(self) -> Counter[str]:
        """The messages that were not handed on, by cause."""
        lost = Counter({f"lost {topic}": inbox.lost for topic, inbox in self.inboxes.items()})
        return lost + self._dropped + self.stamps.dropped

    @property
    def lost(self) -> int | None:
        """The messages that never came. None where the middleware does not number them."""
        inboxes = self.inboxes.values()
        return None if any(i.has_uncounted for i in inboxes) else sum(i.lost for i in inboxes)

    def clock_is_sound(self) -> bool:
        """False if the clock has jumped back since the last batch, or is about to."""
        is_imminent = self._jump_signs.is_imminent and self.clock.is_simulated and self.now > 0
        return not is_imminent and self.clock.now() >= self.now

    def is_restamped(self, topic: str) -> bool:
        """Whether a message of the last batch got the time of its arrival."""
        return topic in self._restamped

    def spacing(self, topic: str, effort: float) -> float:
        """The least time between two messages of a topic, or two bursts of scans."""
        if effort >= 1:
            return 0.0
        if topic in SCANS:
            return self._settings.update_period / effort
        return min(
            SPACINGS[topic][0] / effort, SPACINGS[topic][1], self._settings.sensor_timeout / 3
        )

    def catch_up(self, from_tf: list[Entry]) -> float:
        """Hand on all that is queued, and return the stamp to estimate the pose at."""
        batch = self._take() + from_tf
        before, now = self.now, self._read_clock()
        batch = self._with_sound_stamps(batch, before)
        self._jump_signs.note([(stream, stamp) for stamp, stream, _ in batch], now)
        batch.sort(key=lambda entry: entry[0])
        newest = {stream: stamp for stamp, stream, _ in batch}
        for stream, stamp in newest.items():
            if self._watch.note(stream, stamp, now):
                self._name_offsets()
        backlog = self._backlog(batch, before)
        effort = min(self.effort, LONGEST_BACKLOG / max(backlog, 1e-9))
        if backlog > LONGEST_BACKLOG and self.effort < LEAST_EFFORT_FOR_GYRO:
            batch = self._newest_part(batch)
        # Sorting has put the wrong stamps in a row, where they would pass for a new clock.
        is_alive = any(not t or self.stamps.is_on_time(t, now, s.topic) for t, s, _ in batch)
        has_odometry = any(stream.topic in ("odom", ODOMETRY_ON_TF) for stream in newest)
        if has_odometry and self._settings.motion == "auto":
            self._odometry_came = now
        for stamp, stream, message in batch:
            if not self._is_dropped(stream, stamp, effort):
                self._admit(stream.topic, message, stamp, votes=stream.is_radio and not is_alive)
        if is_alive:
            self.stamps.release(now)
        self.drops.judge(now)
        return self.stamps.time(now)

    def _take(self) -> list[Entry]:
        batch = []
        for topic, inbox in self.inboxes.items():
            lost = inbox.lost
            for raw in inbox.take():
                stamp, frame, _ = header_of(raw)
                batch.append((stamp, Stream(topic, frame, topic in SCANS), raw))
            if inbox.lost > lost:
                self.drops.note(topic, "lost", self.now, inbox.lost - lost)
        return batch

    def _read_clock(self) -> float:
        """After the messages are taken, so that none of them seems to be from the future."""
        self.now, stamps = self.clock.now(), self.stamps
        step = stamps.steps.watch(self.now, time.monotonic(), simulated=self.clock.is_simulated)
        if step and stamps.on_node_clock:
            stamps.steps.add(step)
        stamps.time(self.now)
        return self.now

    def _with_sound_stamps(self, batch: list[Entry], since: float) -> list[Entry]:
        """One sensor's stamps must not move the time of the others, the poses and TF.

        Those that are far or steadily off are left to the filter and the watch.
        """
        check, now = self._check, self.now
        self._restamped.clear()
        if now < since or not (since and self.stamps.on_node_clock):
            check.clear()
            return batch
        if now > since:
            self._ticks.append(min(now - since, AHEAD) * self.clock.is_simulated)
            check.slack = SLACK + max(self._ticks)
        newest, sound = {}, []
        for stamp, stream, _ in (entry for entry in batch if entry[0]):
            sensor = "odom" if stream.topic == ODOMETRY_ON_TF else stream.topic
            check.note(stream, sensor, stamp, now, ordered=not stream.is_radio)
            newest[stream] = stamp
        doubted = {stream for stream in newest if check.is_doubted(stream)}
        erratic = set(filter(check.is_erratic, doubted))
        has_odometry = abs(now - self._odometry_came) < self._settings.sensor_timeout
        left_out = {stream for stream in newest if stream.topic == "imu" and has_odometry}
        for stream in newest:
            problem = _describe_wrong(stream, is_left_out=stream in left_out)
            is_little_ahead = check.slack < newest[stream] - now <= OFF
            is_named = stream in erratic or (stream in doubted and is_little_ahead)
            self._notices.set(("wrong stamps", stream), problem if is_named else "")
        for stamp, stream, message in batch:
            is_near = check.is_ahead(stream, stamp) and stamp - now <= AHEAD
            is_steady = stream not in erratic and self._watch.offsets.get(stream)
            if not stamp or is_steady or not (stream in erratic or is_near):
                sound.append((stamp, stream, message))
            elif stream in left_out:
                self.received[stream.topic] += 1
                self._dropped["wrong stamp"] += 1
            else:  # they came since the last batch, and keep their spacing within that
                self._restamped.add(stream.topic)
                age = min(max(newest[stream] - stamp, 0.0), now - since)
                sound.append((now - age, stream, message))
        return sound

    def _backlog(self, batch: list[Entry], since: float) -> float:
        """In seconds. A step of the clock brings no work, and nor does a wild stamp."""
        if not batch:
            return 0.0
        continuous = self.stamps.steps.continuous
        return min(continuous(self.now) - continuous(since), batch[-1][0] - batch[0][0])

    def _newest_part(self, batch: list[Entry]) -> list[Entry]:
        """Even thinned, it cannot keep up. The next odometry holds the move that is skipped."""
        since = min(batch[-1][0], self.now) - LAST_RESORT
        skipped = Counter(stream.topic for stamp, stream, _ in batch if 0 < stamp < since)
        self.received.update(skipped)
        self._dropped["short of CPU"] += skipped.total()
        return [entry for entry in batch if not 0 < entry[0] < since]

    def _is_dropped(self, stream: Stream, stamp: float, effort: float) -> bool:
        topic, stamps = stream.topic, self.stamps
        self.received[topic] += 1
        cause = ""
        if stamp and stamps.on_node_clock:
            cause = self._watch.why_unusable(stream, stamp - self.now)
        if not cause and effort < 1 and not self._can_afford(stream, stamp, effort):
            cause = "short of CPU"
        if cause:
            self._dropped[cause] += 1
            self._note_drop(topic, cause)
        return bool(cause)

    def _can_afford(self, stream: Stream, stamp: float, effort: float) -> bool:
        topic, settings = stream.topic, self._settings
        if topic == ODOMETRY_ON_TF:  # thinned before it was parsed
            return True
        has_odometry = abs(self.now - self._odometry_came) < settings.sensor_timeout
        if topic == "imu" and effort < LEAST_EFFORT_FOR_GYRO and has_odometry:
            return False
        burst = settings.update_period * stream.is_radio
        return self._thinning.keeps(stream, stamp, self.spacing(topic, effort), burst)

    def _admit(self, topic: str, message: Any, stamp: float, *, votes: bool) -> None:
        stamps = self.stamps
        if isinstance(message, bytes):
            kind = self.inboxes[topic].subscription.msg_type
            message = unpack(topic, message) or deserialize_message(message, kind)
        if not stamp:
            stamp = t if math.isfinite(t := stamps.time(self.now)) else self.now
        deliver = partial(self._deliver, topic, message, stamp)
        stamps.admit(stamp, self.now, deliver, votes=votes, topic=topic)

    def _note_drop(self, topic: str, cause: str) -> None:
        self.drops.note(topic, cause, self.now)

    def _name_offsets(self) -> None:
        self.stamps.longest_lag = OFF if self._watch.all_lag else SAME_CLOCK
        for stream in self._named | self._watch.offsets.keys():
            self._notices.set(stream, _describe(stream, self._watch.offsets.get(stream, 0.0)))
        self._named = set(self._watch.offsets)


def _name_of(stream: Stream) -> str:
    frame = f" (frame {stream.frame.decode(errors='replace')[:100]})" if stream.frame else ""
    return stream.topic + frame


def _describe_wrong(stream: Stream, *, is_left_out: bool) -> str:
    remedy = "it is left out" if is_left_out else "its messages count as of when they come"
    return f"the stamps on {_name_of(stream)} run ahead or jump, so {remedy}: check its driver"


def _describe(stream: Stream, offset: float) -> str:
    if not offset:
        return ""
    side = "ahead of" if offset > 0 else "behind"
    unless = ", unless its scans take that long" if stream.is_radio and offset < 0 else ""
    return (
        f"the stamps on {_name_of(stream)} are {abs(offset):.1f} s {side} this node's clock: "
        f"synchronise the clocks and check use_sim_time{unless}"
    )
