"""Three robots in Gazebo Harmonic, each with a localizer. See docs/gazebo.md."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.simulation import GAZEBO_ARGUMENTS, plan_gazebo

ROBOTS = ("alpha", "bravo", "charlie")


def generate_launch_description():
    return describe(GAZEBO_ARGUMENTS, lambda given, _: plan_gazebo(given, ROBOTS))
