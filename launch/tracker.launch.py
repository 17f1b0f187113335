"""Tracks one robot: ros2 launch rss_localization tracker.launch.py site:=site.npz"""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.estimators import plan_tracker, tracker_arguments


def generate_launch_description():
    return describe(tracker_arguments(), plan_tracker)
