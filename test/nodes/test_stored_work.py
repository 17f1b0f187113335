"""No node destroys a user's file, and none counts a reading twice."""

import resource
from pathlib import Path

import numpy as np
import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped

from rss_localization.errors import InputError
from rss_localization.io import load_site, read_recording, save_site
from rss_localization.io.tables.recording_log import RecordingLog, repair
from rss_localization.io.tables.survey_log import SurveyLog
from rss_localization.msg import RssiScan
from rss_localization.nodes.outputs.map_saver import MapSaver
from rss_localization.nodes.runtime.conversions import to_stamp
from rss_localization.nodes.settings.estimators import MapperSettings
from rss_localization.tracking import KnownPose, Odometry, Rssi, TrackerSettings
from support import messages
from support.commands import rss_loc
from support.worlds import CORNERS


@pytest.fixture(autouse=True)
def work(anchors, monkeypatch):
    monkeypatch.chdir(anchors.parent)
    save_site("site.npz", load_site(anchors))


def saver(**settings):
    return MapSaver(MapperSettings(**settings), TrackerSettings(particles=200))


def record(folder, tenths):
    """A part of a drive along y = 4. Returns the number of readings."""
    log = RecordingLog(folder)
    for t in (tenth / 10 for tenth in tenths):
        log.add(Odometry(t, t, 0.0, 0.0))
        if t == 0:
            log.add(KnownPose(t, 2.0, 4.0, 0.0))
        for reading in messages.scan(t, (2 + t, 4)).readings:
            log.add(Rssi(t, reading.source, reading.rssi))
    log.flush()
    return 6 * len(tenths)


@pytest.mark.parametrize(
    ("executable", "parameters", "cause"),
    [
        ("mapper_node", {}, "site.npz exists, and holds more than the runs"),
        ("tracker_node", {"site": "anchors.csv", "learned_site": "./anchors.csv"}, "an input"),
        (
            "cooperative_node",
            {"site": "site.npz", "member": "a", "pose_file": "p.yaml"},
            "an input",
        ),
        ("tracker_node", {"site": "site.npz", "pose_file": "anchors.csv"}, "not a saved pose"),
        ("tracker_node", {"site": "site.npz", "learned_site": "anchors.csv"}, "not a site file"),
        ("survey_node", {"output": "site.npz"}, "would replace a site"),
        ("evaluator_node", {"plot": "/proc/plot.png"}, "cannot write"),
    ],
)
def test_a_node_does_not_start_on_a_users_file(ros, executable, parameters, cause):
    Path("p.yaml").write_text("/**:\n  ros__parameters:\n    use_sim_time: false\n")
    before = {path: path.read_bytes() for path in Path().iterdir()}
    node = ros.start(executable, "--params-file", "p.yaml", **parameters)
    assert node.wait() == 2 and cause in node.output and "Traceback" not in node.output
    assert {p: p.read_bytes() for p in Path().iterdir() if p.suffix != ".log"} == before


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"site": "anchors.csv", "output": "anchors.csv"}, "an input"),
        ({"output": "anchors.csv", "overwrite": True}, "set another output"),
        ({"output": "new.npz", "report": "new.npz"}, "replace another"),
        ({"output": "new.npz", "report": "site.npz"}, "replace a site"),
        ({"output": "new.npz", "report": "new_runs/run001/rssi.csv"}, "part of the input"),
        ({"output": "new.npz", "recording": "/proc/runs"}, "cannot write"),
    ],
)
def test_the_mappers_outputs_stay_apart(settings, cause):
    record(Path("new_runs/run001"), range(2))
    with pytest.raises(InputError, match=cause):
        saver(**settings)


@pytest.mark.slow
def test_after_a_crash_a_run_counts_once_and_the_old_site_is_kept():
    old, first = Path("site.npz").read_bytes(), saver(site="site.npz")
    heard = record(run := first.new_run(), range(80))
    assert "is kept as site.old1.npz" in first.save()
    heard += record(run, range(80, 120))
    rss_loc("learn", "--site", "site.npz", run, "-o", "changed.npz")
    with pytest.raises(InputError, match="would count twice, and has been changed"):
        saver(site="changed.npz", output="other.npz", recording=str(first.folder))
    saver(site="site.npz").save()
    assert 0.9 * heard < load_site("site.npz").survey.count.sum() <= heard
    assert [path.read_bytes() for path in Path().glob("site.old*")] == [old]
    with pytest.raises(InputError, match="set site to it"):  # or the anchors would be lost
        saver()


@pytest.mark.slow
def test_a_map_of_its_runs_is_the_mappers_own_until_they_are_gone():
    first = saver(overwrite=True)
    record(run := first.new_run(), range(80))
    assert "is kept as site.old1.npz" in first.save()
    assert saver().new_run().name == "run002"
    rss_loc("map", run, "--height", "1", "-o", "by_hand.npz")
    saver(output="by_hand.npz", recording="site_runs")
    run.rename("elsewhere")
    for output in "site.npz", "by_hand.npz":
        with pytest.raises(InputError, match="holds more than the runs"):
            saver(output=output, recording="site_runs")


def test_the_mapper_names_anchors_in_millimetres(ros):
    rows = (f"{name},{1000 * x},{1000 * y}" for name, (x, y) in zip("abcdef", CORNERS, strict=True))
    Path("mm.csv").write_text("\n".join(["id,x,y", *rows]))
    node, radio = (
        ros.start("mapper_node", site="mm.csv", output="new.npz"),
        ros.talk(RssiScan, "rssi"),
    )
    ros.until(lambda: "positions:" in node.output, lambda: radio.publish(messages.scan(ros.now())))
    assert "(mm)" in node.output


def test_a_last_row_that_an_editor_saved_is_not_taken_for_torn():
    record(run := Path("run"), range(2))
    (run / "marks.csv").write_text(marks := "t,x,y,yaw\n0,1,2,3")
    (run / "range.csv").write_text("t,source,range\n0,a,5")
    repair(run)
    assert (run / "marks.csv").read_text() == marks and len(read_recording(run, ["range"])) == 1

    survey, rows = Path("survey.csv"), b"\xef\xbb\xbfx,y,source,rssi\r\n1,2,a,-61"
    survey.write_bytes(rows)
    SurveyLog(survey, has_height=False)
    assert survey.read_bytes() == rows + b"\n"
    survey.write_bytes(rows + b"\n1,2,b,-6")
    with pytest.warns(UserWarning, match="torn last row"):
        SurveyLog(survey, has_height=False)
    assert survey.read_bytes() == rows + b"\n"


def test_a_survey_outlasts_a_full_disk(ros):
    survey, header = Path("survey.csv"), "x,y,source,rssi\n"
    survey.write_text(old := header + "0,0,old,-50\n" * 9000)  # longer than the node's log
    poses, sent = ros.node.create_publisher(PoseWithCovarianceStamped, "amcl_pose", 100), []
    node, radio = ros.start("survey_node"), ros.talk(RssiScan, "rssi")
    ros.until(poses.get_subscription_count)

    def room_for(size):
        resource.prlimit(node.popen.pid, resource.RLIMIT_FSIZE, (size, resource.RLIM_INFINITY))

    def drive():
        pose, t = messages.initial_pose(0.01 * len(sent), 4.0, 0.0), ros.now()
        pose.header.stamp = to_stamp(t)
        poses.publish(pose)
        radio.publish(messages.scan(t))
        sent.append(t)

    room_for(len(old) + 30)
    ros.until(lambda: "cannot write" in node.output, drive)
    room_for(resource.RLIM_INFINITY)
    ros.until(lambda: survey.stat().st_size > len(old) + 4000, drive)
    room_for(survey.stat().st_size + 30)
    count = len(sent)
    ros.until(lambda: len(sent) > count + 20, drive)
    assert node.stop() == 2 and "readings are lost" in node.output
    assert "Traceback" not in node.output and survey.read_text().endswith("\n")
    rows = survey.read_text().removeprefix(old).splitlines()
    places = np.unique([float(row.split(",")[0]) for row in rows])
    assert len(set(rows)) == len(rows) and np.diff(places).max() < 0.03 and places[0] < 0.1
