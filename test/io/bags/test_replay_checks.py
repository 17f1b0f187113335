"""What real drivers put into a bag, against the drive that they describe."""

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from rss_localization.errors import showing_warnings
from rss_localization.io import read_recording
from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages import type_names as names
from rss_localization.io.messages.composing import Composer, compose_scan
from rss_localization.measurements import Imu, KnownPose, Odometry, Rssi

NEW, TIMES, SPEED, TURN = message_factory(), 100 + np.arange(200) / 10, 0.5, 0.25


def rigid(x=0.0, y=0.0, z=0.0, rpy=(0, 0, 0)):
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.from_euler("xyz", rpy).as_matrix(), (x, y, z)
    return pose


OPTICAL, PITCHED = (
    rigid(0.2, 0.1, 0.3, (-np.pi / 2, 0, -np.pi / 2)),
    rigid(0.2, 0, 1, (0, 0.4, 0.3)),
)


def true(t):
    yaw = TURN * (t - TIMES[0])
    return rigid(SPEED / TURN * np.sin(yaw), SPEED / TURN * (1 - np.cos(yaw)), 0, (0, 0, yaw))


def fill(target, values):
    for axis, value in zip("xyzw", values, strict=False):
        setattr(target, axis, float(value))


def place(position, orientation, pose):
    fill(position, pose[:3, 3])
    fill(orientation, Rotation.from_matrix(pose[:3, :3]).as_quat())


def link(t, parent, child, pose, topic="/tf"):
    entry = Composer(NEW).transform(t, parent, child, 0, 0, 0)
    place(entry.transform.translation, entry.transform.rotation, pose)
    return t, topic, NEW(names.TF, transforms=[entry])


def mounted(child, pose):
    return link(TIMES[0], "base_link", child, pose, "/tf_static")


def record(measurement, t=None):
    stamp, topic, message = next(Composer(NEW).measurements([measurement]))
    return t or stamp, topic, message


def odometry(t, pose, child="base_link", twist=np.zeros(6)):
    *_, message = entry = record(Odometry(t, 0, 0, 0))
    message.child_frame_id = child
    place(message.pose.pose.position, message.pose.pose.orientation, pose)
    fill(message.twist.twist.linear, twist[:3])
    fill(message.twist.twist.angular, twist[3:])
    return entry


@pytest.fixture
def replay(tmp_path):
    def read(records, kind=Odometry):
        scans, said = [record(Rssi(t, "a", -50.0)) for t in TIMES[::5]], []
        write_bag(tmp_path / "bag", sorted(scans + records, key=lambda r: r[0]), "mcap")
        with showing_warnings(said.append):
            found = read_recording(tmp_path / "bag")
        return [m for m in found if isinstance(m, kind)], " ".join(said)

    return read


def assert_is_the_drive(poses, tolerance=1e-6):
    assert [pose.t for pose in poses] == pytest.approx(TIMES)
    moves = [rigid(p.x, p.y, 0, (0, 0, p.yaw)) for p in poses]
    driven = np.linalg.solve(moves[0], moves)
    assert np.abs(driven - [true(t) for t in TIMES]).max() < tolerance


@pytest.mark.parametrize("camera", [OPTICAL, PITCHED])
@pytest.mark.parametrize("starts_at_camera", [False, True])
def test_odometry_of_a_camera_is_made_that_of_the_base(replay, camera, starts_at_camera):
    world = np.linalg.inv(camera) if starts_at_camera else np.eye(4)
    records = [odometry(t, world @ true(t) @ camera, "camera") for t in TIMES]
    poses, said = replay([mounted("camera", camera), *records])
    assert_is_the_drive(poses)
    assert not said


def test_the_base_may_be_given_in_a_tilted_frame(replay):
    assert_is_the_drive(replay([odometry(t, OPTICAL @ true(t)) for t in TIMES])[0])


def test_a_frame_that_tf_cannot_place_is_named(replay):
    scan = 101.0, "rssi", compose_scan(NEW, [Rssi(101.0, "b", -60.0)], "mast")
    start = record(KnownPose(102.0, 1.0, 2.0, 0.0))
    start[2].header.frame_id = "odom"
    records = [odometry(t, true(t) @ OPTICAL, "camera") for t in TIMES]
    found, said = replay([scan, start, *records], (Odometry, KnownPose))
    assert not found and "the frame camera is not upright" in said
    assert "to mast" in said and "connects odom to map" in said


@pytest.mark.parametrize("sensor", [np.eye(4), OPTICAL])
def test_odometry_with_only_a_twist_is_integrated(replay, sensor):
    turned, rate = sensor[:3, :3].T, np.array([0, 0, TURN])
    twist = np.r_[turned @ np.add((SPEED, 0, 0), np.cross(rate, sensor[:3, 3])), turned @ rate]
    records = [odometry(t, np.eye(4), "sensor", twist) for t in TIMES]
    poses, said = replay([mounted("sensor", sensor), *records])
    assert_is_the_drive(poses, 1e-3)
    assert "twist" in said


@pytest.mark.parametrize("has_topic", [False, True])
def test_odometry_comes_from_tf_if_no_topic_has_a_pose(replay, has_topic):
    blank = [odometry(t, np.eye(4), twist=np.ones(6)) for t in TIMES] * has_topic
    poses, said = replay(blank + [link(t, "odom", "base_link", true(t)) for t in TIMES])
    assert_is_the_drive(poses)
    assert ("/tf" in said) == has_topic


def test_a_second_publisher_is_left_out(replay):
    records = [odometry(t, origin @ true(t)) for t in TIMES for origin in (np.eye(4), rigid(3, 1))]
    poses, said = replay(records)
    assert_is_the_drive(poses)
    assert "two publishers" in said


@pytest.mark.parametrize("error", [lambda t: 0.8, lambda t: t % 4.295 - t % 1])
def test_stamps_that_run_ahead_count_as_of_their_recording(replay, error):
    times = TIMES[1:].tolist()
    records = [record(Imu(t + error(t), (0, 0, 9.8), (0, 0, t)), t) for t in times]
    samples, said = replay(records, Imu)
    late = [sample for sample in samples if sample.angular_velocity[2] > 105]
    assert len(samples) == len(times) and "on /imu run ahead" in said
    assert max(abs(sample.t - sample.angular_velocity[2]) for sample in late) < 1e-6
