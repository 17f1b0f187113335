"""What scripts/with-ros and scripts/with-gazebo choose. They install nothing here."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
pytestmark = pytest.mark.skipif(
    os.environ.get("RSS_LOC_WITH_ROS") != str(ROOT), reason="run it with `make test`"
)


def run(script, *command, **environment):
    words, environment = [ROOT / "scripts" / script, *command], os.environ | environment
    return subprocess.run(words, env=environment, capture_output=True, text=True, check=False)


def program(path, text):
    path.parent.mkdir(exist_ok=True)
    path.write_text(f"#!/bin/sh\n{text}\n")
    path.chmod(0o755)


def prefix_with(folder, package):
    (index := folder / "share/ament_index/resource_index/packages").mkdir(parents=True)
    (index / package).touch()
    return f"{folder}:{os.environ['AMENT_PREFIX_PATH']}"


def test_your_gazebo_and_bridge_are_used(tmp_path):
    program(tmp_path / "bin/gz", "echo 8.10.0")
    yours = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "RSS_LOC_GAZEBO": ""}
    yours["AMENT_PREFIX_PATH"] = prefix_with(tmp_path, "ros_gz_bridge")
    where = "import ament_index_python as a; print(a.get_package_prefix('ros_gz_bridge'))"
    done = run("with-gazebo", "sh", "-c", f'gz; python -c "{where}"', **yours)
    assert done.stdout.split() == ["8.10.0", str(tmp_path)]


def test_an_install_is_announced_and_a_broken_one_is_repeated(tmp_path):
    folder, script = tmp_path / "gazebo", 'mkdir -p "$5/bin"; cp /bin/echo "$5/bin/gz"; exit $FAIL'
    program(tmp_path / "bin/micromamba", script)
    usual = {"PATH": f"{tmp_path}/bin:{os.environ['PATH']}", "RSS_LOC_GAZEBO": str(folder)}
    runs = [run("with-gazebo", "gz", "sim", FAIL=status, **usual) for status in "101"]
    outcomes = [("4 GB" in done.stderr, done.stdout) for done in runs]
    assert outcomes == [(True, ""), (True, "sim\n"), (False, "sim\n")]
    done = run("with-gazebo", "true", **usual | {"RSS_LOC_GAZEBO": str(tmp_path / "bin")})
    assert "holds no Gazebo" in done.stderr and (tmp_path / "bin/micromamba").exists()


def test_with_no_gazebo_and_no_micromamba_one_line_says_what_to_install(tmp_path):
    for name in "bash", "dirname", "python", "realpath":
        program(tmp_path / name, f'exec {shutil.which(name)} "$@"')
    done = run("with-gazebo", "true", PATH=str(tmp_path), RSS_LOC_GAZEBO=str(tmp_path / "new"))
    (line,) = done.stderr.splitlines()
    assert done.returncode == 2 and "ros-gz" in line and "micromamba" in line


@pytest.mark.skipif("/.ros/wheels/" not in os.environ["PATH"], reason="needs the ROS wheels")
def test_a_stand_in_gives_way_to_a_package_that_is_installed_later(tmp_path):
    """In a copy of the scripts, over links to this checkout's finished set-up."""
    work = tmp_path / ".ros/wheels"
    (work / "venv").mkdir(parents=True)
    (work / "install").symlink_to(ROOT / ".ros/wheels/install")
    for name in "requirements", "rss_localization":
        (tmp_path / name).symlink_to(ROOT / name)
    script = (ROOT / "scripts/with-ros").read_text()
    program(tmp_path / "scripts/with-ros", "")
    (tmp_path / "scripts/with-ros").write_text(script.replace("\nstep ", "\n: "))

    def paths():
        command = tmp_path / "scripts/with-ros", "env"
        return subprocess.check_output(command, env={"PATH": os.defpath}, text=True)

    assert "install/ros_gz_interfaces" in paths()
    prefix_with(work / "venv", "ros_gz_interfaces")
    assert "install/ros_gz_interfaces" not in paths() and "install/tf2_msgs" in paths()
