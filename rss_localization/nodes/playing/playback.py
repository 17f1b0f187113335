"""Plays runs over topics, and drives /clock."""

import math
import time
from bisect import bisect_right
from collections.abc import Mapping

from rclpy.clock import Clock, ClockType
from rclpy.node import Node
from rosgraph_msgs.msg import Clock as ClockMessage

from rss_localization.nodes.playing.followers import Followers
from rss_localization.nodes.playing.robot_topics import RobotTopics
from rss_localization.nodes.runtime.conversions import to_stamp
from rss_localization.nodes.runtime.parameters import comma_list
from rss_localization.nodes.runtime.runner import Finished
from rss_localization.nodes.settings.estimators import PlaybackSettings
from rss_localization.simulation.simulator import Run

TICK = 0.01  # s of real time
LONGEST_TICK = 0.05  # s; on a busy machine it slows down, and does not send bursts
LONGEST_STEP = 0.2  # simulated s per answer; less than the lag at which a follower sheds work
PROGRESS_STEPS = 4
SETTLE, LINGER = 1.0, 0.5  # s of real time with no newcomer, and for the last messages


class Playback:
    """Several runs get a namespace each. The node exits at the end."""

    def __init__(self, node: Node, runs: Mapping[str, Run], settings: PlaybackSettings) -> None:
        self._node, self._logger, self._speed = node, node.get_logger(), settings.speed
        self._robots = [
            (
                RobotTopics(
                    node, f"{name}/" if len(runs) > 1 else "", set(map(type, run.measurements))
                ),
                run,
            )
            for name, run in runs.items()
        ]
        stamps = [
            run.measurements[i].t for run in runs.values() if run.measurements for i in (0, -1)
        ]
        self._t, self._end = min(stamps, default=0.0) - 1e-6, max(stamps, default=0.0)
        self._start, self._lines_logged = self._t, 0
        self._followers = Followers(node, comma_list(settings.wait_for))
        self._longest_step = LONGEST_STEP if settings.wait_for else math.inf
        self._clock_topic = node.create_publisher(ClockMessage, "/clock", 10)
        self._waiting = settings.wait_for_subscribers
        self._largest_audience = 0
        self._last_tick = time.monotonic()
        if self._waiting:
            self._logger.info("waiting for a subscriber to the readings")
        node.create_timer(TICK, self._tick, clock=Clock(clock_type=ClockType.STEADY_TIME))

    def _tick(self) -> None:
        now = time.monotonic()
        if not self._followers.have_answered():
            return
        if self._waiting:
            self._wait_for_audience(now)
        elif self._t >= self._end:
            if now - self._last_tick > LINGER:
                self._logger.info("finished")
                raise Finished
        elif now > self._last_tick:
            step = self._speed * min(now - self._last_tick, LONGEST_TICK)
            self._play_until(self._t + min(step, self._longest_step))
            self._followers.ask()
            self._log_progress()
            self._last_tick = now
            return
        self._clock_topic.publish(ClockMessage(clock=to_stamp(max(self._t, 0.0))))

    def _wait_for_audience(self, now: float) -> None:
        """Until no one has joined for a while. A recorder subscribes to one topic at a time."""
        subscriptions = sum(topic.get_subscription_count() for topic in self._node.publishers)
        audience = subscriptions + len(self._node.get_node_names())
        is_heard = all(topics.has_listener for topics, _ in self._robots)
        if audience > self._largest_audience or not is_heard:
            self._largest_audience, self._last_tick = audience, now
        elif now - self._last_tick > SETTLE:
            self._waiting, self._last_tick = False, now

    def _log_progress(self) -> None:
        played, whole = self._t - self._start, self._end - self._start
        if self._lines_logged < (lines := int(PROGRESS_STEPS * played / whole)) < PROGRESS_STEPS:
            self._lines_logged = lines
            self._logger.info(f"played {played:.0f} of {whole:.0f} s")

    def _play_until(self, t: float) -> None:
        for topics, run in self._robots:
            first, last = (
                bisect_right(run.measurements, at, key=lambda m: m.t) for at in (self._t, t)
            )
            topics.publish(run.measurements[first:last])
            for row in run.truth[(run.truth[:, 0] > self._t) & (run.truth[:, 0] <= t)].tolist():
                topics.publish_truth(*row)
        self._t = t
        self._clock_topic.publish(ClockMessage(clock=to_stamp(max(t, 0.0))))
