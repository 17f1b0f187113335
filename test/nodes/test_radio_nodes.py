import math
from contextlib import closing
from functools import partial
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest
from geometry_msgs.msg import TransformStamped
from nav_msgs.msg import OccupancyGrid, Odometry
from sensor_msgs.msg import Imu as ImuMessage
from sensor_msgs.msg import Range as RangeMessage
from std_msgs.msg import String
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from rss_localization.io import read_anchors
from rss_localization.io.messages.fields import seconds
from rss_localization.io.messages.frames import Frames
from rss_localization.io.messages.robot import RobotMessages
from rss_localization.io.tables.recordings import write_recording
from rss_localization.measurements import Imu, Rssi
from rss_localization.msg import RangeScan, RssiScan
from rss_localization.nodes.inputs.static_frames import LATCHED
from rss_localization.nodes.runtime.conversions import fill_transform, to_stamp
from support import fake_iw, messages
from support.fake_bluez import FakeBluez

GAZEBO = Path(__file__).resolve().parents[2] / "gazebo"


def test_the_wifi_node_publishes_a_sighting_once_and_says_why_it_has_none(ros, tmp_path):
    ros.env["PATH"] = fake_iw.install(tmp_path)
    (tmp_path / "listing").write_text("")
    node, scans = ros.start("wifi_scanner_node", frequencies=2437), ros.listen(RssiScan, "rssi")
    ros.until(lambda: ros.node.count_publishers("rssi"))
    ros.spin(1)
    (tmp_path / "listing").write_text(fake_iw.listing(("00:11:22:33:44:55", "-48.00 dBm", 5000, 9)))
    before = ros.now()
    ros.until(lambda: scans)
    after = ros.now()
    ros.spin(1)
    ((reading,),) = (scan.readings for scan in scans)
    assert reading.rssi == -48 and before - 5.1 < seconds(reading.stamp) < after - 4.9
    assert seconds(scans[0].header.stamp) >= before
    assert "heard no access point on these frequencies" in node.output
    (tmp_path / "listing").write_text(fake_iw.listing(("00:11:22:33:44:55", "60/100", 0, 10)))
    ros.until(lambda: "in percent" in node.output)
    (tmp_path / "cache").write_text(fake_iw.listing(("00:11:22:33:44:55", "-52.00 dBm", 0, 11)))
    (tmp_path / "error").write_text("command failed: Device or resource busy (-16)")
    ros.until(lambda: len(scans) == 2 and "busy" in node.output and "resumed" in node.output)
    (tmp_path / "hang").touch()
    ros.spin(0.5)
    assert node.stop() == 0 and node.output.count("heard no access point") < 4
    (tmp_path / "hang").unlink()
    (tmp_path / "error").write_text("command failed: Operation not permitted (-1)")
    denied = ros.start("wifi_scanner_node")
    assert denied.wait() == 2 and "setcap" in denied.output


def test_the_ble_node_names_the_fix_when_there_is_no_bluez(ros, tmp_path):
    pytest.importorskip("bleak")
    ros.env["DBUS_SYSTEM_BUS_ADDRESS"] = f"unix:path={tmp_path}/no_bus"
    node = ros.start("ble_scanner_node")
    assert node.wait() == 2 and "systemctl start bluetooth" in node.output


def test_the_ble_node_warns_while_the_adapter_is_off_and_then_goes_on(ros, tmp_path):
    pytest.importorskip("bleak")
    with closing(FakeBluez(tmp_path)) as bluez:
        ros.env["DBUS_SYSTEM_BUS_ADDRESS"] = bluez.address
        node, scans = ros.start("ble_scanner_node"), ros.listen(RssiScan, "rssi")
        ros.until(lambda: scans, lambda: bluez.advertise("02:00:00:00:00:01", -60))
        bluez.power(False)
        ros.until(lambda: "switched off" in node.output)
        bluez.power(True)
        ros.until(
            lambda: scans[-1].readings[0].rssi == -70,
            lambda: bluez.advertise("02:00:00:00:00:01", -70),
        )
        assert node.stop() == 0 and "Traceback" not in node.output


def test_the_adapter_finds_the_type_and_survives_bad_json(ros):
    node, scans = ros.start("rssi_adapter_node", topic="beacons"), ros.listen(RssiScan, "rssi")
    topic = ros.talk(String, "beacons")
    for bad in "{", '{"data": [{"id": "a"}]}', '{"data": [{"id": "a", "rssi": NaN}]}', "[" * 9999:
        topic.publish(String(data=bad))
    ros.until(
        lambda: scans, lambda: topic.publish(String(data='{"data": [{"id": 7, "rssi": -61}]}'))
    )
    assert [(r.source, r.rssi) for r in scans[0].readings] == [("7", -61)]
    assert node.stop() == 0 and "dropped 1" in node.output


def test_the_adapter_makes_ranges_of_a_uwb_drivers_topics(ros):
    ros.start("rssi_adapter_node", topic="uwb/a,uwb/b")
    scans = ros.listen(RangeScan, "ranges")
    for name, distance in ("a", 2.5), ("b", 7.0):
        message = RangeMessage(range=distance, max_range=60.0, variance=0.25)
        message.header.frame_id, topic = name, ros.talk(RangeMessage, f"uwb/{name}")
        ros.until(
            lambda name=name: scans and scans[-1].readings[0].source == name,
            partial(topic.publish, message),
        )
        (reading,), frame = scans[-1].readings, scans[-1].header.frame_id
        assert (reading.range, reading.variance, frame) == (distance, 0.25, "")


def test_pings_through_a_broker_like_rfcomms_give_a_pose(ros):
    """It delivers a frame to its address alone, with its own stamp and the world's RSSI."""
    dataframe = pytest.importorskip("ros_gz_interfaces.msg").Dataframe
    law = ElementTree.parse(GAZEBO / "floor.sdf").find(".//plugin[range_config]")
    power, loss, exponent, sigma = (
        float(law.findtext(f".//{n}")) for n in ("tx_power", "l0", "fading_exponent", "sigma")
    )
    anchors, rng = read_anchors(GAZEBO / "anchors.csv"), np.random.default_rng(0)
    places = dict(zip(anchors.ids, anchors.positions, strict=True)) | {
        "alpha": (6, 4, 0),
        "bravo": (9, 9, 0),
    }
    delivery = ros.node.create_publisher(dataframe, "/alpha/rx", 200)

    def broker(frame):
        assert len(frame.data) and frame.src_address != frame.dst_address
        if frame.dst_address == "alpha":
            distance = math.dist(places[frame.src_address], places["alpha"])
            frame.rssi = rng.normal(power - loss - 10 * exponent * math.log10(distance), sigma)
            frame.header.stamp = to_stamp(ros.now())
            delivery.publish(frame)

    ros.node.create_subscription(dataframe, "/broker/msgs", broker, 200)
    site, space = GAZEBO / "anchors.csv", ("-r", "__ns:=/alpha")
    ros.start("gazebo_ping_node", site=site, robots="alpha,bravo", rate=10)
    ros.start("rssi_adapter_node", *space, topic="rx", type="ros_gz_interfaces/msg/Dataframe")
    ros.start("tracker_node", *space, site=site, height=0)
    poses = ros.listen(Odometry, "/alpha/odometry/rss")
    ros.until(
        lambda: poses and seconds(poses[-1].header.stamp) > seconds(poses[0].header.stamp) + 8
    )
    at = poses[-1].pose.pose.position
    assert math.dist((at.x, at.y), (6, 4)) < 2


def test_the_simulator_makes_rssi_from_another_simulators_poses(ros):
    ros.start("simulator_node", scenario=GAZEBO / "radios.yaml", follow=True)
    scans, truth = ros.listen(RssiScan, "/alpha/rssi"), ros.talk(Odometry, "/alpha/truth")
    ros.until(
        lambda: len(scans) >= 10, lambda: truth.publish(messages.odometry(ros.now(), 1.0, 1.0, 0.0))
    )
    means = np.mean([[r.rssi for r in scan.readings] for scan in scans], axis=0)
    assert means.argmax() == 0 and means[3] < means[0] - 15


def test_a_bags_map_transform_is_left_out(ros):
    ros.start("tf_filter_node")
    found, topic = ros.listen(TFMessage, "/tf"), ros.talk(TFMessage, "/bag/tf")
    links = [
        fill_transform(TransformStamped(), 1, *pair, (0.0, 0.0, 0.0))
        for pair in (("map", "odom"), ("odom", "base_link"))
    ]
    ros.until(lambda: found, lambda: topic.publish(TFMessage(transforms=links)))
    assert [link.child_frame_id for link in found[0].transforms] == ["base_link"]


def test_rviz_gets_the_anchors_and_the_radio_map(ros, anchors):
    ros.start("tracker_node", site=anchors)
    markers, grids = (
        ros.listen(MarkerArray, "anchor_markers", LATCHED),
        ros.listen(OccupancyGrid, "radio_map", LATCHED),
    )
    ros.until(lambda: markers and grids)
    assert {marker.text for marker in markers[0].markers} == {"", *"abcdef"}
    grid = np.reshape(grids[0].data, (grids[0].info.height, -1))
    assert grid.shape[1] > grid.shape[0] and grid[3, 3] > grid[len(grid) // 2, 3]


def test_the_player_keeps_an_antennas_offset_and_a_level_orientation(ros, tmp_path):
    level = Imu(1.2, (0.0, 0.0, 9.8), (0.0, 0.0, 0.1), (0.0, 0.0, 0.0, 1.0))
    scan = Rssi(1.1, "a", -50.0, (0.5, 0.25))
    write_recording(tmp_path / "run", [scan, level], np.empty((0, 4)))
    imu, scans = ros.listen(ImuMessage, "imu"), ros.listen(RssiScan, "rssi")
    static, frames = ros.listen(TFMessage, "/tf_static", LATCHED), Frames()
    ros.start("player_node", recording=tmp_path / "run")
    ros.until(lambda: imu and scans and static)
    frames.add(static[0].transforms[0])
    robot = RobotMessages(frames, "base_link", "odom", "map", pytest.fail)
    assert robot.imu(imu[0], seconds(imu[0].header.stamp)) == level
    (reading,), antenna = scans[0].readings, robot.antenna(scans[0].header.frame_id)
    assert Rssi(seconds(reading.stamp), reading.source, reading.rssi, antenna) == scan
