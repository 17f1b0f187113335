"""ROS 1 and ROS 2 bags. Start at `reading` or `writing`.

Import the submodules late: they need `rosbags`, and the nodes lack it.
"""

from contextlib import suppress
from pathlib import Path

from rss_localization.io.tables.folder import has_readings

STORAGE_ENDINGS = (".mcap", ".db3", ".bag")
ROS1_MAGIC = b"#ROSBAG V"


def storage_files(path: Path) -> list[Path]:
    """A bag's files, in order of recording."""
    files = [f for f in (path.iterdir() if path.is_dir() else [path]) if f.is_file()]
    if files == [path] and is_ros1(path):  # `--to ros1` takes any name
        return files
    own = (
        f
        for f in files
        if f.name.removesuffix(".zstd").removesuffix(".active").endswith(STORAGE_ENDINGS)
    )
    return sorted(own, key=lambda file: (len(file.name), file.name))


def is_ros1(path: Path) -> bool:
    """Whether it is a file that begins as a ROS 1 bag does."""
    with suppress(OSError), path.open("rb") as file:
        return file.read(len(ROS1_MAGIC)) == ROS1_MAGIC
    return False


def is_bag(path: Path) -> bool:
    """A folder that has tables of readings is not one, whatever else it holds."""
    return bool(storage_files(path)) and not (path.is_dir() and has_readings(path))
