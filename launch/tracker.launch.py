"""Tracks one robot: ros2 launch rss_localization tracker.launch.py site:=site.npz"""

from rss_localization.nodes.launching import configurable_node


def generate_launch_description():
    return configurable_node(
        "tracker_node",
        "tracker.yaml",
        [
            "site",
            "height",
            "filter",
            "motion",
            "map_frame",
            "odom_frame",
            "base_frame",
            "publish_tf",
            "autostart",
        ],
    )
