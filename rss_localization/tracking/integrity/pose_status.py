"""Extends the status from the position to the heading."""

from rss_localization.motion.dead_reckoning import DeadReckoning
from rss_localization.tracking.estimate import Status
from rss_localization.tracking.predictor import Predictor

NO_HEADING = (
    "the position is known, but the heading is not: driving or an initial pose will settle it"
)


def assess_pose(
    of_position: tuple[Status, str], predictor: Predictor, now: DeadReckoning
) -> tuple[Status, str]:
    """The status and its cause. `now` has the samples since the predictor's last update.

    With no sensor of motion or of the heading, the yaw is only the direction of travel.
    """
    then, heading, is_sensed = predictor.reckoning, predictor.heading, predictor.senses_heading
    if of_position[0] != Status.TRACKING or not (now.knows_heading or is_sensed):
        return of_position
    is_coasting = now.source == "none" or (then.source == "none" and then.knows_heading)
    if is_coasting and not is_sensed:
        return Status.UNRELIABLE, "no odometry or IMU is coming, so the heading is not followed"
    if not heading.is_known:
        return Status.UNRELIABLE if heading.was_known else Status.LOCATING, NO_HEADING
    return of_position
