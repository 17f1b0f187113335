"""The manual's recipe for your own robot and world, on ones that share nothing with ours."""

import os
import re
import shlex
from contextlib import closing
from pathlib import Path

import numpy as np
from ament_index_python.packages import get_package_prefix
from nav_msgs.msg import Odometry

from rss_localization.io.messages.fields import seconds
from support.ros import Ros

PAGE = Path(__file__).resolve().parents[2] / "docs" / "gazebo.md"
DOMAIN = 18  # below those of the other tests
# A puck that glides in a circle. Its odometry is exact, and in the world's frame.
WORLD = """<sdf version="1.8"><world name="yard">
  <gravity>0 0 0</gravity>
  <physics type="ode"><max_step_size>0.02</max_step_size></physics>
  <plugin filename="gz-sim-physics-system" name="gz::sim::systems::Physics"/>
  {radio}{anchors}
  <model name="robot">
    <pose>5 1.5 0 0 0 0</pose>
    <link name="base_link"/>
    <plugin filename="gz-sim-velocity-control-system" name="gz::sim::systems::VelocityControl">
      <initial_linear>0.6 0 0</initial_linear><initial_angular>0 0 0.24</initial_angular>
    </plugin>
    <plugin filename="gz-sim-odometry-publisher-system" name="gz::sim::systems::OdometryPublisher">
      <odom_frame>odom</odom_frame><robot_base_frame>base_link</robot_base_frame>
    </plugin>
    {receiver}
  </model>
</world></sdf>"""


def test_the_recipe_localizes_a_robot_of_your_own(tmp_path, monkeypatch):
    recipe = PAGE.read_text().partition("## Your own robot and world")[2].partition("\n## ")[0]
    radio, anchor, table, receiver, bridge, commands = re.findall(r"```\w+\n(.*?)```", recipe, re.S)
    rows = [line.split(",") for line in table.splitlines()[1:]]
    first, *place = rows[0]
    anchors = "".join(
        anchor.replace(first, name).replace(" ".join(place), " ".join(at)) for name, *at in rows
    )
    monkeypatch.chdir(tmp_path)
    Path("world.sdf").write_text(WORLD.format(radio=radio, anchors=anchors, receiver=receiver))
    Path("anchors.csv").write_text(table)
    Path("bridge.yaml").write_text(bridge)
    monkeypatch.setenv("ROS_AUTOMATIC_DISCOVERY_RANGE", "LOCALHOST")
    if os.environ.get("ROS_DISTRO") == "humble":
        monkeypatch.setenv("ROS_LOCALHOST_ONLY", "1")

    with closing(Ros(tmp_path, DOMAIN)) as ros:
        ros.env |= {"GZ_IP": "127.0.0.1", "GZ_PARTITION": f"recipe{os.getpid()}"}
        for words in map(shlex.split, commands.splitlines()):
            if words[:2] == ["ros2", "run"]:
                ros.run(Path(get_package_prefix(words[2]), "lib", *words[2:4]), *words[4:])
            else:
                ros.run(*words, "-s")
        poses, truth = ros.listen(Odometry, "odometry/rss"), ros.listen(Odometry, "odom")

        def stamps(messages):
            return np.array([seconds(message.header.stamp) for message in messages])

        ros.until(lambda: poses and np.ptp(stamps([poses[0], poses[-1]])) > 20, patience=600)
    track, true = (
        np.array([complex(m.pose.pose.position.x, m.pose.pose.position.y) for m in messages])
        for messages in (poses, truth)
    )
    errors = abs(track - np.interp(stamps(poses), stamps(truth), true))
    print(f"mean error {(error := errors[stamps(poses) > stamps(poses)[0] + 10].mean()):.2f} m")
    assert error < 2 and np.ptp(true.real) > 4
