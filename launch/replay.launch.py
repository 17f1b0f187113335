"""Plays a recording through the tracker on simulated time, and stops at its end."""

from pathlib import Path

from launch.actions import ExecuteProcess, Shutdown

from rss_localization.io.bags import is_bag
from rss_localization.nodes.launching import after, configurable_node, node

# What the bag may hold of an earlier run goes under /bag, where it fights nothing.
RECORDED = ("tf", "tf_static", "odometry/rss", "pose", "status", "particle_cloud")


def play(given):
    path, space = Path(given["bag"]), given["namespace"].strip("/")
    if not (given["bag"] and path.exists()):
        raise FileNotFoundError(f"bag: no bag or folder of tables at {given['bag']!r}")
    if not is_bag(path):
        options = {"namespace": space or None}
        player = node(
            "player_node", options=options, recording=str(path), speed=float(given["rate"])
        )
        return [player, after(player, Shutdown(reason="the recording has ended"))]
    names = [*RECORDED[:2], *(f"{space}/{name}".lstrip("/") for name in RECORDED[2:])]
    words = ["ros2", "bag", "play", str(path), "--rate", given["rate"]]
    metadata = path / "metadata.yaml"
    if not (metadata.is_file() and "name: /clock\n" in metadata.read_text()):
        words += ["--clock", "100"]  # a bag from a simulator brings its own
    words += ["--delay", "3", "--disable-keyboard-controls", "--remap"]
    player = ExecuteProcess(cmd=words + [f"/{n}:=/bag/{n}" for n in names], output="screen")
    tf_filter = node("tf_filter_node", map_frame=given["map_frame"] or "map")
    return [tf_filter, player, after(player, Shutdown(reason="the bag has ended"))]


def generate_launch_description():
    return configurable_node(
        "tracker_node",
        "tracker.yaml",
        ["site", "height", "filter", "motion", "map_frame", "odom_frame", "base_frame"],
        arguments={
            "bag": ("", "A ROS 2 bag, or a folder of tables."),
            "rate": ("1.0", "Recorded seconds per real second."),
            "use_sim_time": ("true", "Leave this true."),
        },
        beside=play,
    )
