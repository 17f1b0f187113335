#!/usr/bin/env python3
"""Stands in for tf2_ros's node, for two frames that coincide."""

import argparse

from geometry_msgs.msg import TransformStamped
from rclpy.node import Node
from rclpy.utilities import remove_ros_args
from tf2_msgs.msg import TFMessage

from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.runner import run_node


def create() -> Node:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--frame-id", required=True)
    parser.add_argument("--child-frame-id", required=True)
    args, node = parser.parse_args(remove_ros_args()[1:]), Node("static_transform_publisher")
    link = TransformStamped(child_frame_id=args.child_frame_id)
    link.header.frame_id = args.frame_id
    node.create_publisher(TFMessage, "/tf_static", LATEST).publish(TFMessage(transforms=[link]))
    return node


if __name__ == "__main__":
    run_node(create)
