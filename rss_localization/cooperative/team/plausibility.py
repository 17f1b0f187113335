"""Whether a teammate's report, though well formed, says something that no robot could do."""

import math

from rss_localization.cooperative.team import report as table
from rss_localization.cooperative.team.report import Report
from rss_localization.cooperative.team.senders import FRESH_RUN, Sender
from rss_localization.measurements import is_heard, is_range

FARTHEST = 30_000.0  # m from the site, and of a range: beyond any radio on the ground
LONGEST_ARM = 50.0  # m, from a robot's origin to an antenna
HIGHEST = 1000.0  # m between two members' antennas
OLDEST = 600.0  # s, of a reading
TOP_SPEED = 40.0  # m/s
SPEEDING_UP = 5.0  # m/s beyond twice its last speed
SLACK = 1.0  # m, for stamps that come in bursts
TOP_TURN_RATE = 20.0  # rad/s
LONGEST_CATCH_UP = 30.0  # s of coasting that one report may add, once the odometry has timed out


def impossibility(report: Report, site_centre: complex, own_height: float) -> str:
    """What is wrong with a report taken alone, if anything."""
    poses = report.belief, report.start, report.fix
    if any(abs(pose.place - site_centre) > FARTHEST for pose in poses if pose):
        return f"it is over {FARTHEST / 1000:.0f} km from the site"
    if abs(report.antenna) > LONGEST_ARM or abs(report.height - own_height) > HIGHEST:
        return "its antenna is far from any robot"
    sums, age = report.odometry, report.t - report.began
    reach = SLACK + TOP_SPEED * age + 4 * sums.shift_variance**0.5
    if age < FRESH_RUN and report.start and abs(sums.place) > reach:
        return "its odometer has gone further than it could since its start"
    for row in report.readings.tolist():
        value = row[table.VALUE]
        if not (is_range(value) and value < FARTHEST if row[table.IS_RANGE] else is_heard(value)):
            return f"it has a reading of {value:g}"
        if math.hypot(row[table.AHEAD], row[table.LEFT]) > LONGEST_ARM:
            return "its antenna is far from any robot"
        if row[table.TIME] < report.t - OLDEST:
            return "its readings are far older than its stamp"
    return ""


def discontinuity(report: Report, sender: Sender) -> str:
    """What is wrong with the way from the sender's last report of the same run, if anything."""
    first, last = sender.report.odometry, report.odometry
    duration, shift = max(last.t - first.t, 0.0), abs(last.place - first.place)
    if abs(last.yaw - first.yaw) > math.pi + TOP_TURN_RATE * duration:
        return "its odometer turns faster than a robot can"
    coasted, added = last.coasted - first.coasted, last.shift_variance - first.shift_variance
    reach = TOP_SPEED * (duration + LONGEST_CATCH_UP)
    if abs(coasted) > duration + LONGEST_CATCH_UP or abs(added) > reach**2:
        return "its odometer's errors jump"
    if shift <= SLACK:
        return ""
    speed = sender.speed
    fastest = TOP_SPEED if speed is None or coasted > 0 else SPEEDING_UP + 2 * speed
    # A gap in its odometry is made up for at once, and then the variance says so.
    if shift > SLACK + fastest * max(duration, coasted) + 4 * math.sqrt(abs(added)):
        return f"its odometer jumps by {shift:.3g} m"
    return ""
