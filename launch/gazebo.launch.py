"""Three robots in Gazebo Harmonic, each with a localizer. See docs/gazebo.md."""

from launch.actions import AppendEnvironmentVariable, ExecuteProcess, Shutdown
from launch_ros.actions import Node

from rss_localization.nodes.launching import after, launch_with, node, shared_file

ROBOTS = ("alpha", "bravo", "charlie")
SIMULATED = {"use_sim_time": True}


def for_robot(name, given, site):
    own = {"options": {"namespace": name}, **SIMULATED}
    frames = {"odom_frame": f"{name}/odom", "base_frame": f"{name}/base_link"}
    executable = "cooperative_node" if given["team"].lower() == "true" else "tracker_node"
    yield node(executable, site=site, height=0.0, **frames, **own)
    mounting = ["--frame-id", f"{name}/base_link", "--child-frame-id", f"{name}/base_link/imu"]
    yield Node(
        package="tf2_ros",
        executable="static_transform_publisher",
        namespace=name,
        arguments=mounting,
    )
    if given["radio"] == "rfcomms":
        yield node("rssi_adapter_node", topic="rx", type="ros_gz_interfaces/msg/Dataframe", **own)


def create(context):
    given, anchors = context.launch_configurations, shared_file("gazebo", "anchors.csv")
    if given["radio"] == "rfcomms":
        radio = node("gazebo_ping_node", site=anchors, robots=",".join(ROBOTS), **SIMULATED)
    elif given["radio"] == "walls":
        radio = node("simulator_node", scenario=shared_file("gazebo", "radios.yaml"), follow=True)
    else:
        raise ValueError(f"radio is {given['radio']!r}, but must be rfcomms or walls")
    headless = ["-s"] if given["gui"].lower() == "false" else []
    gazebo = ExecuteProcess(
        cmd=["gz", "sim", "-r", *headless, shared_file("gazebo", "floor.sdf")], output="screen"
    )
    bridge = {"config_file": shared_file("gazebo", "bridge.yaml")}
    return [
        AppendEnvironmentVariable("GZ_SIM_RESOURCE_PATH", shared_file("gazebo")),
        gazebo,
        after(gazebo, Shutdown(reason="Gazebo has closed")),
        Node(package="ros_gz_bridge", executable="parameter_bridge", parameters=[bridge]),
        radio,
        *(action for name in ROBOTS for action in for_robot(name, given, given["site"] or anchors)),
    ]


def generate_launch_description():
    arguments = {
        "radio": ("rfcomms", "rfcomms: Gazebo's own. walls: ours, with walls and shadowing."),
        "site": ("", "A site file. Default: the world's anchors, with no survey."),
        "team": ("false", "true: the robots also use each other."),
        "gui": ("true", "false: run Gazebo's server alone."),
    }
    return launch_with(arguments, create)
