"""Keeps the pose in a file, for the node's next start."""

import math
import re
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import yaml

from rss_localization.errors import InputError
from rss_localization.io.atomic import write_text, writing
from rss_localization.io.formats.yaml_file import number_array, yaml_mapping
from rss_localization.measurements import KnownPose
from rss_localization.models.geometry import separation
from rss_localization.nodes.runtime.notices import Notices

FIELDS = KnownPose._fields[1:]
WORTH_WRITING = 0.1  # m and rad of change; less would only wear out the disk
LARGEST_FILE = 10_000  # bytes
_FIELD = re.compile(rf"""^[{{"\ufeff]*({"|".join(FIELDS)}|frame)"?:""", re.MULTILINE)


class PoseFile:
    """It writes in a thread, because a slow disk must not hold up TF."""

    def __init__(self, path: Path, frame: str, notices: Notices) -> None:
        with writing(path):
            if path.exists() and not _may_hold_pose(path):
                raise InputError(f"{path}: exists, and is not a saved pose: set another pose_file")
        self._path, self._frame, self._notices = path, frame, notices
        self._worker = ThreadPoolExecutor(1)
        self._writing: Future[str] | None = None
        self._written: KnownPose | None = None

    def read(self) -> KnownPose | None:
        """None if there is no file yet. One that is of no use gets a warning."""
        if not self._path.exists():
            return None
        try:
            with yaml_mapping(self._path) as content:
                pose = KnownPose(0.0, *(float(number_array(content.get(n), n, ())) for n in FIELDS))
                if content.get("frame") != self._frame:
                    raise InputError(f"its frame is not {self._frame}")
                if min(pose.position_std, pose.yaw_std) <= 0:
                    raise InputError("its standard deviations must be above zero")
        except InputError as error:
            self._notices.warn_once(f"not restoring the pose: {error}")
            return None
        return pose

    def update(self, pose: KnownPose) -> None:
        """Write the pose if it has changed enough, and the disk is free."""
        if self._writing and not self._writing.done():
            return
        problem = self._writing.result() if self._writing else ""
        self._notices.set("pose_file", problem)
        last = self._written
        change = math.inf
        if last and not problem:
            change = max(*separation(last[1:4], pose[1:4]), abs(last.yaw_std - pose.yaw_std))
        if change > WORTH_WRITING:
            self._written, self._writing = pose, self._worker.submit(self._write, pose)

    def flush(self, pose: KnownPose) -> None:
        """Write the pose, and wait for that."""
        self._notices.set("pose_file", self._worker.submit(self._write, pose).result())

    def _write(self, pose: KnownPose) -> str:
        values = {name: round(float(getattr(pose, name)), 4) for name in FIELDS}
        try:
            write_text(self._path, yaml.safe_dump({"frame": self._frame} | values, sort_keys=False))
        except InputError as error:
            return f"the pose is not kept: {error}"
        return ""


def _may_hold_pose(path: Path) -> bool:
    """Whether a line names a field, or there is a word at most, as damage may leave it."""
    if path.stat().st_size > LARGEST_FILE:
        return False
    text = path.read_text("utf-8", "replace")
    return bool(_FIELD.search(text)) or len(re.findall(r"\w+", text)) < 2
