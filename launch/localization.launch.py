"""In place of nav2_bringup's localization_launch.py. See docs/integration.md."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.localization import ARGUMENTS, plan


def generate_launch_description():
    return describe(ARGUMENTS, plan)
