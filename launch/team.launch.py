"""Runs team members: ros2 launch rss_localization team.launch.py site:=site.npz robots:=r1,r2

On real robots, each one launches this with its own name alone.
"""

from rss_localization.nodes.launching import configurable_node


def generate_launch_description():
    names = [
        "site",
        "member",
        "height",
        "filter",
        "motion",
        "range_noise",
        "map_frame",
        "publish_tf",
    ]
    return configurable_node("cooperative_node", "cooperative.yaml", names, per_robot=True)
