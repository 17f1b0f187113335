"""Runs team members: ros2 launch rss_localization team.launch.py site:=site.npz robots:=r1,r2

On real robots, each one launches this with its own name alone.
"""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.estimators import plan_team, team_arguments


def generate_launch_description():
    return describe(team_arguments(), plan_team)
