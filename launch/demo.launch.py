"""A simulated robot and its tracker. It prints the error, leaves a plot and stops."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.simulation import DEMO_ARGUMENTS, plan_demo


def generate_launch_description():
    return describe(DEMO_ARGUMENTS, plan_demo)
