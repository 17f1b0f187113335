"""A simulated robot and its tracker. It prints the error, leaves a report and stops."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.demo import ARGUMENTS, plan


def generate_launch_description():
    return describe(ARGUMENTS, plan)
