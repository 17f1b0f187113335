"""Makes a site by driving around: ros2 launch rss_localization mapping.launch.py"""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.mapping import mapping_arguments, plan_mapping


def generate_launch_description():
    return describe(mapping_arguments(), plan_mapping)
