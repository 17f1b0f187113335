from pathlib import Path

import pytest

from released import commands, library
from released.promises import RELEASES, broken, released
from released.record import launch_arguments

ROOT = Path(__file__).resolve().parents[2]
every_release = pytest.mark.parametrize("release", RELEASES)


@every_release
def test_the_library_keeps_its_names_arguments_and_settings(release):
    assert broken(released("library", release), library.describe()) == []


@every_release
def test_the_commands_keep_their_flags(release):
    assert broken(released("commands", release), commands.describe()) == []


@every_release
def test_no_message_has_changed(release):
    assert broken(released("messages", release), library.messages(ROOT / "msg")) == []


@every_release
def test_the_launch_files_keep_their_arguments(release):
    for needed in "rclpy", "ament_index_python":
        pytest.importorskip(needed, reason="launch files need ROS")
    assert broken(released("launch", release), launch_arguments(ROOT)) == []


@pytest.mark.parametrize(
    ("now", "is_kept"),
    [
        (lambda site, seed=0, floor=None, *, smooth=False, fast=True: None, True),
        (lambda site=None, seed=0, smooth=False: None, True),
        (lambda site, seed=0: None, False),
        (lambda place, seed=0, *, smooth=False: None, False),
        (lambda site, floor=None, seed=0, *, smooth=False: None, False),
        (lambda site, *, seed=0, smooth=False: None, False),
        (lambda site, seed=1, *, smooth=False: None, False),
        (lambda site, seed=0, *, floor, smooth=False: None, False),
    ],
)
def test_only_additions_keep_a_signature(now, is_kept):
    then = library.signature(lambda site, seed=0, *, smooth=False: None)
    assert (broken(then, library.signature(now)) == []) == is_kept


def test_a_setting_may_allow_more_but_not_less():
    then = {"limits": [0, 5], "choices": ["a", "b"]}
    assert broken(then, {"limits": [-1, 9], "choices": ["c", "b", "a"]}) == []
    assert len(broken(then, {"limits": [0, 4], "choices": ["a"]})) == 2
