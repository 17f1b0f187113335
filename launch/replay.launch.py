"""Plays a recording through the tracker on simulated time, and stops at its end."""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.replay import arguments, plan


def generate_launch_description():
    return describe(arguments(), plan)
