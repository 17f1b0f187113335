"""mapping.launch.py: the mapper, set up by a file and by arguments."""

from dataclasses import replace

from rss_localization.nodes.launching.estimators import (
    NAMESPACE_ARGUMENT,
    pose_node,
    pose_node_arguments,
)
from rss_localization.nodes.launching.plans import SAVING_TIME, Arguments, Given, RosNode
from rss_localization.nodes.settings.estimators import MapperSettings

OWN = ("output", "site", "start", "report", "recording", "overwrite")
OTHERS = ("height", "motion", "map_frame", "odom_frame", "base_frame", "publish_tf")


def mapping_arguments() -> Arguments:
    """Of mapping.launch.py."""
    own = {name: ("", MapperSettings.specs()[name].meaning) for name in OWN}
    return own | pose_node_arguments(OTHERS, "mapper.yaml") | NAMESPACE_ARGUMENT


def plan_mapping(given: Given, *_: object) -> list[RosNode]:
    """One mapper."""
    node = pose_node("mapper_node", OTHERS, given)
    parameters = {**node.parameters, **{name: given[name] for name in OWN if given[name]}}
    return [
        replace(node, parameters=parameters, namespace=given["namespace"], stop_time=SAVING_TIME)
    ]
