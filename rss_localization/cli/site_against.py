"""Compares a site with later recordings or with another site, for `rss-loc site --against`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import groupby
from pathlib import Path

import numpy as np

from rss_localization.cli.checkup import Checkup
from rss_localization.cli.track import checked
from rss_localization.errors import InputError, warn
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.site_file import load_site
from rss_localization.io.outputs import is_site
from rss_localization.io.recording import STREAMS
from rss_localization.io.tables.table_file import read_table
from rss_localization.measurements import Rssi
from rss_localization.site.building import Building, Floor, is_same_floor
from rss_localization.site.changes import Comparison, Verdict
from rss_localization.site.comparison import against_site, against_survey
from rss_localization.site.description import floors_of
from rss_localization.site.site import Site
from rss_localization.site.survey import Survey
from rss_localization.site.surveying import survey_along
from rss_localization.tracking import Status, Tracker, TrackerSettings


def compare_with(
    site: Site | Building, paths: Sequence[Path], settings: TrackerSettings
) -> dict[Floor, Comparison]:
    """For each floor that both have."""
    floors = floors_of(site)
    if any(map(_is_site, paths)):
        if len(paths) > 1:
            raise InputError("--against takes recordings, or one site alone")
        found = _with_site(floors, paths[0])
    else:
        surveys = defaultdict(list)
        for path in paths:
            for floor, survey in _tracked_surveys(site, path, settings):
                surveys[floor].append(survey)
        found = {
            floor: against_survey(floors[floor], Survey.chain(own))
            for floor, own in surveys.items()
        }
    for floor, own in found.items():
        if own.doubt and set(own.verdicts.values()) == {Verdict.UNSURE}:
            warn(f"floor {floor.label}: " * bool(floor.label) + own.doubt)
    return found


def _is_site(path: Path) -> bool:
    """Whether it is a site file or an anchors table, and no recording."""
    if is_site(path) or not path.is_file() or is_bag(path):
        return is_site(path)
    try:
        return not read_table(path, ("id", "x", "y")).has("rssi")
    except InputError:
        return False


def _with_site(floors: Mapping[Floor, Site], path: Path) -> dict[Floor, Comparison]:
    others, found = floors_of(load_site(path)), {}
    for floor, own in floors.items():
        if len(same := [other for other in others if is_same_floor(floor, other)]) == 1:
            found[floor], frame = against_site(own, others[same[0]])
            if frame:
                warn(f"{path}: is in another frame, which --move {frame.pose_text} would undo")
    if not found or len(others) == 1 < len(found):
        raise InputError(f"{path}: its floors cannot be paired with the site's by their names")
    return found


def _tracked_surveys(
    site: Site | Building, path: Path, settings: TrackerSettings
) -> list[tuple[Floor, Survey]]:
    """The readings along each stretch of the smoothed track that can be trusted."""
    tracker, readings = Tracker(site, settings, smoothing=True), []
    for measurement in checked(path, Checkup(path, site, settings).stream(STREAMS), tracker):
        tracker.add(measurement)
        if isinstance(measurement, Rssi):
            readings.append(measurement)
    if not readings:
        raise InputError(f"{path}: has no RSSI to compare with the site's")
    track, found = tracker.smoothed(), []
    trusted = [estimate for estimate in track if estimate.status == Status.TRACKING]
    for floor, own in groupby(trusted, lambda e: Floor(e.floor or "", e.building or "")):
        poses = np.array([(e.t, e.x, e.y, e.yaw) for e in own])
        if (survey := survey_along(poses, readings, tracker.height)).sources:
            found.append((floor, survey))
    if len(trusted) <= len(track) / 2:
        share = len(trusted) / max(len(track), 1)
        warn(f"{path}: the robot is tracked {share:.0%} of the time, and only that is compared")
    return found
