"""The rigid part of the TF tree. tf2's own listener would also parse all of /tf, in Python."""

import numpy as np
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from scipy.spatial.transform import Rotation
from tf2_msgs.msg import TFMessage

from rss_localization.arrays import Floats
from rss_localization.nodes.conversions import xyz, xyzw

LATCHED = QoSProfile(depth=100, durability=DurabilityPolicy.TRANSIENT_LOCAL)


class StaticFrames:
    """Listens to /tf_static."""

    def __init__(self, node: Node) -> None:
        self._logger = node.get_logger()
        self._parents: dict[str, tuple[str, Floats]] = {}
        self._found: dict[tuple[str, str], Floats | None] = {}
        node.create_subscription(TFMessage, "/tf_static", self._add, LATCHED)

    def pose_of(self, frame: str, base: str) -> Floats | None:
        """The 4 x 4 pose of `frame` in `base`, or None if no static transforms join them."""
        if (frame, base) not in self._found:
            (root, of_frame), (base_root, of_base) = self._in_root(frame), self._in_root(base)
            if root != base_root:
                return None
            self._found[frame, base] = np.linalg.solve(of_base, of_frame)
        return self._found[frame, base]

    def _add(self, message: TFMessage) -> None:
        for entry in message.transforms:
            translation, rotation = xyz(entry.transform.translation), xyzw(entry.transform.rotation)
            if not (np.abs([*translation, *rotation]) < 1e6).all() or np.abs(rotation).max() < 1e-6:
                self._logger.warning(f"ignoring the invalid transform to {entry.child_frame_id}")
                continue
            pose = np.eye(4)
            pose[:3, :3], pose[:3, 3] = Rotation.from_quat(rotation).as_matrix(), translation
            self._parents[entry.child_frame_id.lstrip("/")] = (
                entry.header.frame_id.lstrip("/"),
                pose,
            )
        self._found.clear()

    def _in_root(self, frame: str) -> tuple[str, Floats]:
        frame, pose = frame.lstrip("/"), np.eye(4)
        for _ in self._parents:  # bounded, in case the transforms form a loop
            if frame not in self._parents:
                break
            frame, step = self._parents[frame]
            pose = step @ pose
        return frame, pose
