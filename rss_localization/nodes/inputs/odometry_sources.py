"""One odometry out of two: the `odom` topic, and /tf while that is silent. It does not import ROS.

The two may differ, as when the topic is the wheels' and /tf a filter's.
"""

from rss_localization.measurements import Odometry
from rss_localization.models.geometry import PlanarPose, compose, invert, separation
from rss_localization.nodes.inputs.pose_track import PoseTrack

GIVE_WAY_AFTER = 0.4  # s of silence
SAME_POSE = 1e-3  # m and rad
UNSEEN_SPEED, UNSEEN_TURN_RATE = 1.0, 2.0  # m/s and rad/s gained within a second of a gap
IDENTITY = 0.0, 0.0, 0.0


class OdometrySources:
    """Its samples go on without a jump when the source changes."""

    def __init__(self, timeout: float) -> None:
        self.has_spoken = False
        self._timeout = timeout
        self.clear()

    def clear(self) -> None:
        """Forget the poses."""
        self.topic, self.tf = PoseTrack(), PoseTrack()
        self.current = self.topic
        self.last: Odometry | None = None  # the newest that was given out
        self._origin: PlanarPose = IDENTITY  # of the current source, in the frame that is given out
        self._topic_in_tf: PlanarPose = IDENTITY

    def topic_is_alive(self, t: float) -> bool:
        """Whether /tf is needed only for pairing."""
        return t - self.topic.latest <= min(GIVE_WAY_AFTER, self._timeout / 2)

    def is_fresh(self, t: float) -> bool:
        """Whether the odometry says where the robot is at `t`."""
        return t - self.current.latest <= self._timeout

    def add(self, track: PoseTrack, sample: Odometry, now: float) -> list[Odometry]:
        """Add a sample to `topic` or `tf`, and return the samples for the estimator."""
        self.has_spoken = True
        track.add(sample)
        if track is self.current:
            samples = [sample]
        elif self._takes_over(track, now):
            samples = self._switch_to(track)
        else:
            return []
        given = [Odometry(s.t, *compose(self._origin, s[1:])) for s in samples]
        if given and (self.last is None or given[-1].t >= self.last.t):
            self.last = given[-1]
        return given

    def as_on_tf(self, t: float) -> PlanarPose:
        """The pose at `t` that a listener to /tf gets for odom to base."""
        pose, topic, tf = self.current.at(t), self.topic, self.tf
        if self.current is tf:
            return pose
        if abs(topic.latest - tf.latest) <= self._timeout:
            common = min(topic.latest, tf.latest)
            self._topic_in_tf = compose(tf.at(common), invert(topic.at(common)))
        return compose(self._topic_in_tf, pose)

    def _takes_over(self, track: PoseTrack, now: float) -> bool:
        if self.last is None:
            return True
        if track is self.tf:
            return track.latest > self.last.t and not self.topic_is_alive(min(track.latest, now))
        return track.covers(self.last.t) or track.latest > self.last.t + GIVE_WAY_AFTER

    def _switch_to(self, track: PoseTrack) -> list[Odometry]:
        old, self.current = self.current, track
        if self.last is None:
            return [track.samples[-1]]
        t = self.last.t
        samples = [sample for sample in track.samples if sample.t > t]
        gap = 0.0 if track.covers(t) else samples[0].t - t
        was, now = old.at(t + min(gap, self._timeout)), track.at(t + gap)
        # Poses that the robot could have joined within the gap are taken to be in one frame.
        distance, angle = separation(was, now)
        reach = gap * min(gap, 1.0)
        if max(distance - UNSEEN_SPEED * reach, angle - UNSEEN_TURN_RATE * reach) > SAME_POSE:
            self._origin = compose(self._origin, compose(was, invert(now)))
        return samples
