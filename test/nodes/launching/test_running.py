import sys

import pytest

pytest.importorskip("rss_localization.msg", reason="needs ROS")

from rss_localization.errors import InputError
from rss_localization.nodes.launching.plans import Command
from rss_localization.nodes.launching.running import run_plan

SAVER = """
import pathlib, signal, sys, time
signal.signal(signal.SIGINT, lambda *_: (print("saved"), sys.exit(int(sys.argv[2]))))
pathlib.Path(sys.argv[1]).touch()
time.sleep(600)
"""
SPEAKERS = """
from rclpy.logging import get_logger
get_logger("speaker").info("progress")
get_logger("other").info("chatter\\nand more chatter")
get_logger("other").warning("waiting for readings")
get_logger("other").warning("trouble")
print("result")
"""


def beside_a_saver(folder, script, status=0, **more):
    flag = folder / "ready"
    saver = Command([sys.executable, "-c", SAVER, str(flag), str(status)], stop_time=600)
    last = Command(["sh", "-c", script], **more)
    wait = Command(["sh", "-c", 'until [ -e "$0" ]; do sleep 0.05; done', str(flag)], then=[last])
    return run_plan([saver, wait], folder / "log", "")


def test_it_shows_results_warnings_and_one_nodes_progress_and_logs_all(tmp_path, capsys):
    assert run_plan([Command([sys.executable, "-c", SPEAKERS])], tmp_path / "log", "speaker")
    assert capsys.readouterr().out == "  progress\n  WARN other: trouble\n  result\n"
    assert all(text in (tmp_path / "log").read_text() for text in ("more chatter", "waiting for"))


def test_an_ending_stops_the_others_and_lets_them_save(tmp_path, capsys):
    assert beside_a_saver(tmp_path, "true", ending="done")
    assert "saved" in capsys.readouterr().out


def test_a_signal_does_too(tmp_path, capsys):
    assert not beside_a_saver(tmp_path, "kill -TERM $PPID")
    assert "saved" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("script", "more", "cause"),
    [
        ("exit 3", {"required": True}, "sh failed with status 3: see .*log"),
        ("exit 3", {"ending": "done"}, "sh failed with status 3"),
        ("true", {"required": True}, "sh has stopped"),
        ("true", {"ending": "done", "status": 2}, "python.* failed with status 2"),
    ],
)
def test_a_failure_is_named_and_leaves_nothing_running(tmp_path, capsys, script, more, cause):
    with pytest.raises(InputError, match=cause):
        beside_a_saver(tmp_path, script, **more)
    assert "saved" in capsys.readouterr().out
