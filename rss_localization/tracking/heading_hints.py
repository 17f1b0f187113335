"""What is known of the heading when the radios start a belief."""

from dataclasses import dataclass, replace

from rss_localization.tracking.filters.belief import Hypotheses
from rss_localization.tracking.predictor import Predictor


@dataclass(frozen=True)
class HintParameters:
    """Each trust is the chance that the hint is right.

    REP 105 asks for a map that is aligned east and north, but many are not, and compasses err.
    """

    yaw_std: float = 0.3  # rad
    compass_trust: float = 0.7
    walkers_compass_trust: float = 0.95  # a phone has a true compass, and many robots' IMUs none
    old_heading_trust: float = 0.4  # after a relocation


def with_hint(
    start: Hypotheses,
    predictor: Predictor,
    motion: str,
    parameters: HintParameters = HintParameters(),
) -> Hypotheses:
    """From the compass, or else from the heading that was known before."""
    reckoning, heading = predictor.reckoning, predictor.heading
    if (yaw := reckoning.imu_yaw) is not None:
        trust = (
            parameters.walkers_compass_trust if motion == "walking" else parameters.compass_trust
        )
    elif heading.was_known and reckoning.knows_heading:
        yaw, trust = heading.offset + reckoning.turned, parameters.old_heading_trust
    else:
        return start
    return replace(start, yaw=yaw, yaw_std=parameters.yaw_std, yaw_trust=trust)
