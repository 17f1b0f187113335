"""Extends the status from the position to the heading."""

from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.tracking.estimate import Status
from rss_localization.tracking.heading import Heading

NO_HEADING = (
    "the position is known, but the heading is not: driving or an initial pose will settle it"
)


def assess_pose(
    of_position: tuple[Status, str],
    heading: Heading,
    reckonings: tuple[DeadReckoning, DeadReckoning],
    *,
    is_sensed: bool,
) -> tuple[Status, str]:
    """The status and its cause. `reckonings` are those at the last update and now.

    With no sensor of motion or of the heading, the yaw is only the direction of travel.
    """
    then, now = reckonings
    if of_position[0] != Status.TRACKING or not (now.knows_heading or is_sensed):
        return of_position
    if now.wheels_slip:
        return (
            Status.UNRELIABLE,
            "the wheels and the gyro disagree: is the robot slipping or stuck?",
        )
    is_coasting = now.source == "none" or (then.source == "none" and then.knows_heading)
    if is_coasting and not is_sensed:
        return Status.UNRELIABLE, "no odometry or IMU is coming, so the heading is not followed"
    if not heading.is_known:
        return Status.UNRELIABLE if heading.was_known else Status.LOCATING, NO_HEADING
    return of_position
