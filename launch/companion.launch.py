"""Seeds and watches AMCL: ros2 launch rss_localization companion.launch.py site:=site.npz"""

from rss_localization.nodes.launching.actions import describe
from rss_localization.nodes.launching.companion import companion_arguments, plan_companion


def generate_launch_description():
    return describe(companion_arguments(), plan_companion)
