import shutil
from functools import partial

import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")


from rss_localization.errors import InputError
from rss_localization.nodes.launching import replay
from rss_localization.nodes.launching.bag_topics import recorded_topics
from support.launching import planned

rosbag2 = pytest.importorskip("rosbags.rosbag2")
typesys = pytest.importorskip("rosbags.typesys")
launch = partial(planned, replay.plan, replay.arguments())
FOOTER = 28  # bytes, from the summary's place to the end


def write(folder, counts, storage="MCAP", compressed=False):
    """A bag with that many messages on each topic. It returns the one storage file."""
    types = typesys.get_typestore(typesys.Stores.ROS2_HUMBLE)
    writer = rosbag2.Writer(folder, version=9, storage_plugin=rosbag2.StoragePlugin[storage])
    if compressed:
        writer.set_compression(rosbag2.CompressionMode.STORAGE, rosbag2.CompressionFormat.ZSTD)
    with writer:
        for topic, count in counts.items():
            connection = writer.add_connection(topic, "std_msgs/msg/String", typestore=types)
            for t in range(count):
                writer.write(connection, t, b"\0\1\0\0\7\0\0\0/clock\0")
    (file,) = (path for path in folder.iterdir() if path.name != "metadata.yaml")
    return file


@pytest.mark.parametrize("storage", ["MCAP", "SQLITE3"])
@pytest.mark.parametrize(
    ("counts", "is_added"),
    [
        ({"/rssi": 3, "/clock": 2}, False),
        ({"/rssi": 3}, True),
        ({"/rssi": 3, "/clock": 0}, True),
        ({"/r1/clock": 3, "/clock_status": 1}, True),
    ],
)
def test_there_is_exactly_one_clock(tmp_path, storage, counts, is_added):
    file = write(tmp_path / "run", counts, storage)
    alone = shutil.copy(file, tmp_path / f"what? #1{file.suffix}")
    for bag in file.parent, file, alone:
        assert ("--clock" in launch(bag=bag)[-1].words) == is_added


@pytest.mark.parametrize("compressed", [False, True])
def test_an_mcap_file_with_no_summary(tmp_path, compressed):
    file = write(tmp_path / "run", {"/rssi": 3, "/clock": 2, "/imu": 0}, compressed=compressed)
    assert recorded_topics(file) == {"/rssi", "/clock"}
    whole = file.read_bytes()
    file.write_bytes(whole[: int.from_bytes(whole[-FOOTER:][:8], "little") + 3])
    if compressed:
        with pytest.raises(InputError, match="no summary: mend it with rss-loc convert"):
            recorded_topics(file)
    else:
        assert recorded_topics(file) == {"/rssi", "/clock"}


@pytest.mark.parametrize("content", [b"", b"\x89MCAP0\r\n", b"words " * 50])
@pytest.mark.parametrize("name", ["run.mcap", "run.db3", "run.bag"])
def test_a_file_that_cannot_be_played_is_named(tmp_path, name, content):
    (tmp_path / name).write_bytes(content)
    with pytest.raises(InputError, match=f"bag: .*{name}"):
        launch(bag=tmp_path / name)


def test_the_bags_own_poses_and_map_frame_are_kept_out(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    write(tmp_path / "run", {"/rssi": 1})
    (tmp_path / "r1.yaml").write_text("/r1/tracker_node: {ros__parameters: {map_frame: plan}}")
    given = {"bag": "~/run", "params_file": "~/r1.yaml", "namespace": "r1", "loop": "true"}
    tracker, tf_filter, player = launch(**given)
    assert tracker.parameters == {"use_sim_time": True}
    assert tf_filter.parameters == {"map_frame": "plan"}
    expected = {str(tmp_path / "run"), "--loop", "/tf:=/bag/tf", "/r1/pose:=/bag/r1/pose"}
    assert expected <= set(player.words)
    assert launch(**given, map_frame="site")[1].parameters == {"map_frame": "site"}


def test_tables_go_to_our_own_player(tmp_path):
    (tmp_path / "rssi.csv").write_text("t,source,rssi\n")
    _, player = launch(bag=tmp_path, rate=4)
    assert (player.executable, player.parameters["speed"]) == ("player_node", 4.0)
    with pytest.raises(InputError, match="loop needs a bag"):
        launch(bag=tmp_path, loop="true")
    with pytest.raises(InputError, match="rate is '0', but must be a number above 0"):
        launch(bag=tmp_path, rate=0)
