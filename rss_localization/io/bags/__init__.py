"""ROS 1 and ROS 2 bags. Start at `reading` or `writing`.

Import the submodules late: they need `rosbags`, and the nodes lack it.
"""

from pathlib import Path

STORAGE_ENDINGS = (".mcap", ".db3", ".bag")


def storage_files(path: Path) -> list[Path]:
    """A bag's files, in order of recording."""
    files = [f for f in (path.iterdir() if path.is_dir() else [path]) if f.is_file()]
    own = (
        f
        for f in files
        if f.name.removesuffix(".zstd").removesuffix(".active").endswith(STORAGE_ENDINGS)
    )
    return sorted(own, key=lambda file: (len(file.name), file.name))


def is_bag(path: Path) -> bool:
    """A folder that has tables of readings is not one, whatever else it holds."""
    if path.is_dir() and any(
        next(path.glob(f"{name}.[ct]sv*"), None) for name in ("rssi", "range")
    ):
        return False
    return bool(storage_files(path))
