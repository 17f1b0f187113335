"""The nodes' own parameters. It does not import ROS, so the reference page can be made from it."""

from dataclasses import dataclass

from rss_localization.bounded import BoundSettings
from rss_localization.errors import InputError
from rss_localization.ranging.ranger import RangingSettings
from rss_localization.settings import Settings, setting

ANY_COORDINATE = (-1e9, 1e9)


@dataclass(frozen=True, kw_only=True)
class PoseNodeSettings(Settings):
    """Of every node that publishes a robot's pose."""

    site: str = setting(
        "", "A site file or an anchors table. Required. It can be set while running."
    )
    map_frame: str = setting("map", "The frame of the site.")
    odom_frame: str = setting("odom", "The frame of the odometry.")
    base_frame: str = setting("base_link", "The robot's frame.")
    publish_tf: bool = setting(True, "Whether to publish on /tf.")
    tf_floor_height: bool = setting(True, "Whether TF has the floor's z, as the pose topics do.")
    transform_tolerance: float = setting(
        0.5, "How far map to odom is dated into the future.", "s", (0.0, 10.0)
    )
    frequency: float = setting(30.0, "Rate of the pose between readings.", "Hz", (0.1, 200.0))
    autostart: bool = setting(True, "If false, it waits for a lifecycle manager.")
    amcl_pose: bool = setting(False, "Whether to publish `amcl_pose` too, latched as AMCL does.")
    correction_time: float = setting(
        0.0, "Over how long a small correction of map to odom is spread; 0: none.", "s", (0.0, 10.0)
    )
    use_map_topic: bool = setting(False, "Whether to take the walls from the topic `map`.")
    pose_file: str = setting("", "A file that keeps the pose across restarts. Empty: none.")
    set_initial_pose: bool = setting(False, "Whether to start at `initial_pose`, as AMCL does.")
    initial_x: float = setting(
        0.0, "In `map_frame`.", "m", ANY_COORDINATE, parameter="initial_pose.x"
    )
    initial_y: float = setting(
        0.0, "In `map_frame`.", "m", ANY_COORDINATE, parameter="initial_pose.y"
    )
    initial_z: float = setting(
        0.0, "Not used: the pose is planar.", "m", ANY_COORDINATE, parameter="initial_pose.z"
    )
    initial_yaw: float = setting(
        0.0, "In `map_frame`.", "rad", (-1000.0, 1000.0), parameter="initial_pose.yaw"
    )


@dataclass(frozen=True, kw_only=True)
class LearningSettings(Settings):
    """Of `tracker_node`."""

    learned_site: str = setting(
        "", "If set, the node learns as it tracks, and ~/save_site writes the better site here."
    )


@dataclass(frozen=True, kw_only=True)
class CompanionSettings(PoseNodeSettings):
    """Of `companion_node`."""

    site: str = setting("", "A site file or an anchors table. Empty: it makes one.")
    publish_tf: bool = setting(False, "It must stay false, as must `amcl_pose`.")
    frequency: float = setting(1.0, "Rate of the pose, besides its checks.", "Hz", (0.1, 200.0))
    mode: str = setting("seed", "With `warn`, it seeds only on request.", choices=("seed", "warn"))
    pose_topic: str = setting("amcl_pose", "The other localizer's PoseWithCovarianceStamped.")
    maps: str = setting("", "Each floor's map, as in /maps/{floor}.yaml. Empty: it loads none.")

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.publish_tf or self.amcl_pose:
            raise InputError("publish_tf and amcl_pose must be false beside another localizer")
        if self.maps and "{floor}" not in self.maps:
            raise InputError(f"maps is {self.maps!r}, but must have {{floor}} for the label")


@dataclass(frozen=True, kw_only=True)
class SiteMakerSettings(Settings):
    """Of `companion_node` with no site, which takes those of `survey_node` too."""

    output: str = setting("learned_survey.csv", "With no site: the survey to append to.")
    learned_site: str = setting("learned_site.npz", "With no site: the one that it makes.")


@dataclass(frozen=True, kw_only=True)
class MapperSettings(Settings):
    """Of `mapper_node`, which takes the tracker's settings too."""

    output: str = setting("site.npz", "The site file to write.")
    overwrite: bool = setting(False, "Whether `output` may replace another site, which is kept.")
    site: str = setting("", "A site or an anchors table to extend. Empty: start with nothing.")
    start: str = setting(
        "", "The first pose, as x,y,yaw. Empty: unknown, or the origin of a new map."
    )
    report: str = setting("", "Where to write a page with the paths, at each save. Empty: none.")
    recording: str = setting("", "The folder of all runs. Empty: NAME_runs, beside NAME.npz.")
    map_frame: str = setting("map", "The frame of the site.")
    odom_frame: str = setting("odom", "The frame of the odometry.")
    base_frame: str = setting("base_link", "The robot's frame.")
    publish_tf: bool = setting(True, "Whether to publish on /tf.")
    transform_tolerance: float = setting(
        0.5, "How far map to odom is dated into the future.", "s", (0.0, 10.0)
    )
    frequency: float = setting(20.0, "Rate of that transform.", "Hz", (0.1, 200.0))
    solve_period: float = setting(5.0, "Least real time between two solutions.", "s", (1.0, 3600.0))
    cell: float = setting(1.0, "Of the coverage.", "m", (0.01, 100.0))


@dataclass(frozen=True, kw_only=True)
class RangingNodeSettings(RangingSettings):
    """Of `ranging_node`."""

    site: str = setting("", "A site file with each source's model. Empty: none.")


@dataclass(frozen=True, kw_only=True)
class BoundedNodeSettings(BoundSettings):
    """Of `bounded_node`."""

    site: str = setting("", "A site file or an anchors table. Required.")
    map_frame: str = setting("map", "The frame of the site.")
    sensor: str = setting("", "The anchor that this node is. Empty: it runs alone on a robot.")
    neighbours: str = setting("", "Sensors to listen to, with commas between. Empty: all.")
    target: str = setting("", "The source that a sensor locates. Empty: whatever it hears.")
    rounds: int = setting(10, "Exchanges between sensors per period.", limits=(1, 1000))


@dataclass(frozen=True, kw_only=True)
class MemberSettings(PoseNodeSettings):
    """Of `cooperative_node`."""

    member: str = setting("", "The id by which teammates hear this robot. Empty: its namespace.")
    odom_frame: str = setting("", "The frame of the odometry. Empty: NAMESPACE/odom.")
    base_frame: str = setting("", "The robot's frame. Empty: NAMESPACE/base_link.")


@dataclass(frozen=True, kw_only=True)
class PlaybackSettings(Settings):
    """Of the nodes that play measurements on simulated time."""

    speed: float = setting(1.0, "Simulated seconds per real second.", limits=(0.01, 1000.0))
    wait_for_subscribers: bool = setting(True, "Start once each robot's readings have a listener.")
    wait_for: str = setting(
        "", "Nodes, with commas between. It starts when they run, and goes no faster than they do."
    )


@dataclass(frozen=True, kw_only=True)
class SimulatorSettings(PlaybackSettings):
    """Of `simulator_node`."""

    scenario: str = setting("warehouse", "A scenario file, or the name of a built-in one.")
    follow: bool = setting(False, "Simulate only the radios, at the poses that come on `truth`.")
    seed: int = setting(0, "The world of `rss-loc simulate --seed`.", limits=(0, 2**32 - 1))


@dataclass(frozen=True, kw_only=True)
class PlayerSettings(PlaybackSettings):
    """Of `player_node`."""

    recording: str = setting("", "A folder of CSV files. Required.")


@dataclass(frozen=True, kw_only=True)
class RouteSettings(Settings):
    """Of `route_node`."""

    scenario: str = setting("", "A scenario file, of which it takes the routes. Required.")
    duration: float = setting(0.0, "How long to drive; 0: as the scenario says.", "s", (0.0, 1e9))


@dataclass(frozen=True, kw_only=True)
class GateSettings(Settings):
    """Of `gate_node`."""

    wait_for: str = setting("", "Nodes, with commas between. It exits when they all run.")


@dataclass(frozen=True, kw_only=True)
class EvaluatorSettings(Settings):
    """Of `evaluator_node`."""

    robots: str = setting("", "Namespaces to evaluate, with commas between. Empty: its own.")
    site: str = setting("", "A site to draw.")
    plot: str = setting("", "Where to save a plot. Empty: none.")
    report: str = setting("", "Where to write a page with the tracks and errors. Empty: none.")
    tracks: str = setting("", "A folder for NAME_track.csv and NAME_truth.csv. Empty: none.")
    skip: float = setting(5.0, "Time to leave out at the start.", "s", (0.0, 1e6))
    idle_timeout: float = setting(
        0.0,
        "Report and exit once the truth has stopped for this long; 0: on SIGINT.",
        "s",
        (0.0, 1e6),
    )
