"""Three robots drive in Gazebo, each with a localizer. See docs/gazebo.md."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.gazebo import ARGUMENTS, plan


def generate_launch_description():
    return describe(ARGUMENTS, plan)
