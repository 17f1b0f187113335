"""Plays a CSV recording over topics. See docs/nodes.md."""

from pathlib import Path

import numpy as np
from rclpy.node import Node

from rss_localization.errors import InputError
from rss_localization.io.recording import read_recording, read_true_poses
from rss_localization.nodes.playing.playback import Playback
from rss_localization.nodes.runtime.parameters import read_parameters, warn_of_unknown_parameters
from rss_localization.nodes.runtime.runner import run_node
from rss_localization.nodes.settings.estimators import PlayerSettings
from rss_localization.simulation.simulator import Run


class PlayerNode(Node):
    """Is to a folder of CSV files what `ros2 bag play --clock` is to a bag."""

    def __init__(self) -> None:
        super().__init__("player_node")
        settings = read_parameters(self, PlayerSettings)
        warn_of_unknown_parameters(self)
        if not settings.recording:
            raise InputError("parameter recording is not set")
        folder = Path(settings.recording)
        if not (measurements := read_recording(folder)):
            raise InputError(f"{folder}: no measurements")
        truth = np.nan_to_num(read_true_poses(folder, required=False))
        self._playback = Playback(self, {"": Run(measurements, truth)}, settings)


def main() -> None:
    """Run the node."""
    run_node(PlayerNode)
