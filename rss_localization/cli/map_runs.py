"""Maps recordings on one floor. `map` and `learn` share it."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from rss_localization.cli.map_summary import summary
from rss_localization.cli.track import checked
from rss_localization.errors import InputError, warn
from rss_localization.io.mapping_run import Recording
from rss_localization.mapping.learning import LearningTracker
from rss_localization.mapping.mapper import Mapper
from rss_localization.mapping.results import advice
from rss_localization.mapping.results.site_building import Surveyed
from rss_localization.mapping.results.solution import Solution
from rss_localization.mapping.runs.tracked import smoothed_track, with_fixes
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.tracking import Estimate, Tracker

NEEDS = {"auto": "odometry or an IMU", "odom": "odometry", "none": "another --motion"}


class Part(NamedTuple):
    """A recording or a stretch of one, the whole one's digest, and its track if that is known."""

    recording: Recording
    digest: int
    track: Sequence[Estimate] | None = None


def map_floor(parts: Sequence[Part], mapper: Mapper) -> tuple[Site, Solution]:
    """Print what was found, too."""
    runs, tracked = [], []
    for recording, digest, track in parts:
        if (run := recording.contents.run(digest)) is None:
            if (survey := _survey_without_motion(recording, mapper)).sources:
                tracked.append(Surveyed(str(recording.path), survey, digest))
        elif not (len(run.rssi.t) or len(run.ranges.t)):
            warn(f"{run.name}: left out, as no reading came while its motion was recorded")
        elif mapper.known and track is None and not run.poses:
            tracker = Tracker(mapper.known, mapper.settings, smoothing=True)
            runs.append(with_fixes(run, smoothed_track(tracker, recording.measurements())))
        else:
            runs.append(with_fixes(run, track or ()))
    solution = mapper.solve(runs) if runs else Solution()
    site, changes = mapper.site(solution, *tracked)
    for problem in advice.problems(site, solution):
        warn(problem)
    if solution.left_out:
        warn(f"left out, as nothing ties them to the map: {', '.join(solution.left_out)}")
    print(*summary(site, solution, changes, mapper.settings.step_length), sep="\n")
    return site, solution


def _survey_without_motion(recording: Recording, mapper: Mapper) -> Survey:
    """With no dead reckoning there is no path to solve for, so a localizer's has to do."""
    path = recording.path
    if (
        survey := recording.contents.survey_along_poses(
            math.nan if mapper.height is None else mapper.height
        )
    ).sources:
        print(f"{path}: {survey.count.sum():.0f} readings, placed by another localizer's poses")
        return survey
    if not mapper.known:
        warn(f"{path}: left out, as mapping needs {NEEDS.get(mapper.settings.motion, 'an IMU')}")
        return Survey.empty()
    tracker = LearningTracker(mapper.known, mapper.settings)
    for measurement in checked(path, recording.measurements(), tracker):
        tracker.add(measurement)
    if (survey := tracker.survey()).sources:
        spread = (survey.count @ survey.position_variance / survey.count.sum()) ** 0.5
        print(f"{path}: {survey.count.sum():.0f} readings, placed to about {spread:.1f} m")
    else:
        warn(f"{path}: no RSSI came while the robot was being tracked")
    return survey


def check_motion(parts: Sequence[Part], motion: str) -> None:
    """With nothing known of the site, some recording must have dead reckoning or poses."""
    contents = [part.recording.contents for part in parts]
    if not any(len(own.reckoner.increments) > 1 or len(own.poses) > 1 for own in contents):
        raise InputError(
            f"{parts[0].recording.path}: mapping needs {NEEDS.get(motion, 'an IMU')}, "
            "unless anchors, a survey or a site are given"
        )
