"""companion.launch.py: the companion, beside a localizer that is already running."""

from dataclasses import replace

from rss_localization.nodes.launching.estimators import (
    NAMESPACE_ARGUMENT,
    pose_node,
    pose_node_arguments,
)
from rss_localization.nodes.launching.localization import NAMESPACED_TF
from rss_localization.nodes.launching.plans import Arguments, Given, RosNode
from rss_localization.nodes.settings.estimators import CompanionSettings, SiteMakerSettings

SPECS = CompanionSettings.specs() | SiteMakerSettings.specs()
OWN = ("site", "mode", "pose_topic", "maps", "output", "learned_site")
OTHERS = ("height", "motion", "map_frame", "odom_frame", "base_frame")


def companion_arguments() -> Arguments:
    """Of companion.launch.py."""
    own = {name: ("", SPECS[name].meaning) for name in OWN}
    return own | pose_node_arguments(OTHERS, "companion.yaml") | NAMESPACE_ARGUMENT


def plan_companion(given: Given, *_: object) -> list[RosNode]:
    """One companion. As in nav2, its namespace holds tf and tf_static too."""
    node = pose_node("companion_node", OTHERS, given)
    parameters = {**node.parameters, **{name: given[name] for name in OWN if given[name]}}
    remappings = {**node.remappings, **NAMESPACED_TF}
    return [
        replace(node, parameters=parameters, namespace=given["namespace"], remappings=remappings)
    ]
