import json
import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest
from rosbags import rosbag2
from rosbags.highlevel import AnyReader

from rss_localization.io import read_anchors, read_recording
from rss_localization.io.bags import storage_files, types
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages.composing import Composer
from rss_localization.io.messages.type_names import TF
from rss_localization.io.read_options import ReadOptions, reading_with
from rss_localization.io.recording import read_team, read_true_poses, read_truth
from rss_localization.io.tables.recordings import write_recording
from rss_localization.tracking import AnchorPosition, Imu, KnownPose, Range, Rssi, Tdoa
from support.commands import call, refusal, rss_loc, score

NAMES = ["bag", "one.mcap", "one.db3", "one.bag"]


@pytest.fixture(scope="module")
def run(warehouse, tmp_path_factory):
    """The first 15 s, as tables and in each kind of bag."""
    folder = tmp_path_factory.mktemp("bags")
    truth = read_true_poses(warehouse)
    write_recording(folder / "csv", [m for m in read_recording(warehouse) if m.t < 15], truth[:150])
    for name in NAMES:
        rss_loc("convert", folder / "csv", "-o", folder / name)
    return folder


def tracked(recording, warehouse, out):
    rss_loc("track", recording, "--site", warehouse / "site.npz", "-o", out)
    return out


def records(path):
    with AnyReader([path]) as reader:
        return [
            (t / 1e9, c.topic, reader.deserialize(raw, c.msgtype))
            for c, t, raw in reader.messages()
        ]


def test_the_built_in_definitions_are_those_of_the_package():
    for name, lines in types.OURS.items():
        text = (Path(__file__).parents[3] / "msg" / f"{name}.msg").read_text()
        assert [
            " ".join(x.split()) for x in re.sub("#.*", "", text).split("\n") if x.strip()
        ] == lines


@pytest.mark.parametrize("name", NAMES)
def test_a_bag_and_its_tables_give_the_same_track(run, warehouse, tmp_path, name):
    rss_loc("convert", run / name, "-o", tmp_path / "back")
    forms = run / "csv", run / name, tmp_path / "back"
    assert len({tracked(form, warehouse, tmp_path / "t.csv").read_text() for form in forms}) == 1
    assert read_true_poses(tmp_path / "back") == pytest.approx(read_true_poses(run / "csv"))


def test_every_kind_of_measurement_survives_a_bag(tmp_path):
    measurements = [
        KnownPose(1.0, 1.0, 2.0, 0.0),
        AnchorPosition(1.0, "a", 3.0, 4.0),
        Rssi(1.0, "a", -50.0, (0.5, 0.0)),
        Range(2.0, "a", 3.0, None, 0.25),
        Tdoa(3.0, "b", -2.0),
        Imu(4.0, (0.0, 0.0, 9.8), (0.0, 0.0, 0.1), (0.0, 0.0, 0.0, 1.0)),
    ]
    write_recording(tmp_path / "csv", measurements, np.empty((0, 4)))
    rss_loc("convert", tmp_path / "csv", "--to", "mcap", "-o", tmp_path / "bag")
    assert read_recording(tmp_path / "bag") == measurements


@pytest.mark.parametrize("mode", ["FILE", "MESSAGE", "STORAGE"])
def test_compressed_bags_are_read(run, tmp_path, mode):
    writer = rosbag2.Writer(tmp_path / "bag", version=9, storage_plugin=rosbag2.StoragePlugin.MCAP)
    writer.set_compression(rosbag2.CompressionMode[mode], rosbag2.CompressionFormat.ZSTD)
    with AnyReader([run / "bag"]) as reader, writer:
        out = {
            c.id: writer.add_connection(c.topic, c.msgtype, typestore=reader.typestore)
            for c in reader.connections
        }
        for connection, t, raw in reader.messages():
            writer.write(out[connection.id], t, raw)
    assert read_recording(tmp_path / "bag") == read_recording(run / "bag")


def test_a_split_bag_with_no_metadata_is_read(run, tmp_path):
    whole = records(run / "bag")
    for number, part in (9, whole[:700]), (10, whole[700:]):
        write_bag(tmp_path / f"split_{number}.mcap", part, "mcap")
    assert read_recording(tmp_path) == read_recording(run / "bag")


@pytest.mark.parametrize("name", NAMES)
def test_a_truncated_bag_gives_what_is_whole_with_a_warning(run, tmp_path, name):
    (shutil.copytree if name == "bag" else shutil.copy)(run / name, tmp_path / name)
    (file,) = storage_files(tmp_path / name)
    os.truncate(file, file.stat().st_size * 6 // 10 + 1)
    status, _, warning = call("convert", tmp_path / name, "-o", tmp_path / "out")
    assert status == 0 and "cut short" in warning
    found, whole = read_recording(tmp_path / "out"), read_recording(run / name)
    assert len(found) > 0.3 * len(whole) and {m[:2] for m in found} <= {m[:2] for m in whole}
    file.write_bytes(b"nothing of a bag")
    assert name in refusal("convert", tmp_path / name, "-o", tmp_path / "other")


def test_an_ambiguous_topic_lists_the_candidates(run, warehouse, tmp_path):
    whole = records(run / "bag")
    write_bag(
        tmp_path / "bag",
        whole + [(t, "/imu2", m) for t, topic, m in whole if topic == "/imu"],
        "sqlite",
    )
    words = "track", tmp_path / "bag", "--site", warehouse / "site.npz", "-o", tmp_path / "t.csv"
    assert "/imu, /imu2 could each be imu" in refusal(*words)
    assert "is nav_msgs/msg/Odometry" in refusal(*words, "--topic", "imu=/odom")
    rss_loc(*words, "--topic", "imu=imu2")


def test_foreign_types_use_the_adapters_mappings(tmp_path):
    make = types.known_types().types
    wifi = make["wireless_msgs/msg/Connection"](54.0, 20, "", 0.5, -61, -90, "net", "aa:bb", 2.4)
    text = make["std_msgs/msg/String"](json.dumps({"data": [{"id": "b1", "rssi": -70}]}))
    level = make["std_msgs/msg/Int32"](-55)
    write_bag(
        tmp_path / "bag", [(1, "/wifi", wifi), (2, "/beacons", text), (3, "/level", level)], "mcap"
    )
    assert read_recording(tmp_path / "bag") == [Rssi(1, "aa:bb", -61)]
    for topic, fields, expected in (
        ("/beacons", "", Rssi(2, "b1", -70)),
        ("/level", "source==tag,rssi=data", Rssi(3, "tag", -55)),
    ):
        with reading_with(ReadOptions(topics={"rssi": topic}, rssi_fields=fields)):
            assert read_recording(tmp_path / "bag") == [expected]


def test_truth_comes_from_tf_too(run, tmp_path):
    new = types.message_factory()
    fixed = new(TF, transforms=[Composer(new).transform(0, "map", "odom", 10, 20, np.pi / 2)])
    write_bag(
        tmp_path / "bag",
        [(0, "/tf_static", fixed), *(r for r in records(run / "bag") if r[1] != "/truth")],
        "mcap",
    )
    t, x, y, _ = np.array(read_recording(run / "csv", ["odom"])).T
    assert read_truth(tmp_path / "bag") == pytest.approx(np.c_[t, 10 - y, 20 + x])


def test_a_team_keeps_its_namespaces(tmp_path):
    runs = {name: [Rssi(1.0, name, -50.0)] for name in ("r1", "r2")}
    for name, measurements in runs.items():
        write_recording(tmp_path / name, measurements, np.empty((0, 4)))
    rss_loc("convert", tmp_path, "-o", bag := tmp_path.parent / "team_bag")
    rss_loc("convert", bag, "-o", back := tmp_path.parent / "team_back")
    assert read_team(bag) == read_team(back) == runs


@pytest.mark.slow
def test_calibrate_takes_a_bag_and_places_anchors_that_nobody_measured(warehouse, tmp_path):
    rss_loc("convert", warehouse, "--use", "rssi", "-o", tmp_path / "drive.mcap")
    rss_loc(
        "calibrate",
        "--survey",
        tmp_path / "drive.mcap",
        "--fitted-anchors",
        tmp_path / "a.csv",
        "-o",
        tmp_path / "site.npz",
    )
    found, true = read_anchors(tmp_path / "a.csv"), read_anchors(warehouse / "anchors.csv")
    apart = (
        found.positions[[found.ids.index(name) for name in true.ids], :2] - true.positions[:, :2]
    )
    assert np.median(np.hypot(*apart.T)) < 4  # one loop, far inside the anchors
    assert score(tracked(warehouse, tmp_path, tmp_path / "t.csv"), warehouse)["mean"] < 0.6


@pytest.mark.skipif(not shutil.which("evo_ape"), reason="evo is not installed")
@pytest.mark.parametrize("name", ["t.tum", "t.mcap"])
def test_evo_reads_our_track_and_agrees(run, warehouse, tmp_path, name):
    out, truth = tracked(run / "csv", warehouse, tmp_path / name), read_truth(run / "csv")
    if name == "t.tum":
        np.savetxt(tmp_path / "true.tum", np.c_[truth, np.tile([0, 0, 0, 0, 1], (len(truth), 1))])
        words = ["tum", tmp_path / "true.tum", out]
    else:
        both = records(out) + [r for r in records(run / "bag") if r[1] == "/truth"]
        write_bag(tmp_path / "both", sorted(both, key=lambda r: r[0]), "sqlite")
        words = ["bag2", tmp_path / "both", "/truth", "/odometry/rss"]
    env = os.environ | {"HOME": str(tmp_path)}
    text = subprocess.run(
        ["evo_ape", *words], env=env, capture_output=True, text=True, check=True
    ).stdout
    ours = json.loads(rss_loc("evaluate", out, "--truth", run / "bag", "--json"))[str(out)]
    for key in "mean", "median", "rmse":
        assert float(re.search(rf"{key}\s+(\S+)", text)[1]) == pytest.approx(ours[key], abs=1e-3)
