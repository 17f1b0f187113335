"""The newest transform to each frame."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from transforms3d.quaternions import quat2mat

from rss_localization.arrays import Floats
from rss_localization.io.messages.fields import xyz, xyzw

MOST_FRAMES = 10_000


class Frames:
    """A TF tree with no history."""

    def __init__(self) -> None:
        self._parents: dict[str, tuple[str, Floats]] = {}
        self._found: dict[tuple[str, str], Floats] = {}

    @property
    def names(self) -> list[str]:
        """Of all frames."""
        return sorted({*self._parents, *(parent for parent, _ in self._parents.values())})

    def add(self, entry: Any) -> bool:
        """Take a TransformStamped. False if it is invalid."""
        translation, rotation = xyz(entry.transform.translation), xyzw(entry.transform.rotation)
        if not (np.abs([*translation, *rotation]) < 1e9).all() or np.abs(rotation).max() < 1e-6:
            return False
        pose, child = np.eye(4), entry.child_frame_id.lstrip("/")
        x, y, z, w = rotation
        pose[:3, :3], pose[:3, 3] = quat2mat((w, x, y, z)), translation
        if child in self._parents or len(self._parents) < MOST_FRAMES:
            self._parents[child] = entry.header.frame_id.lstrip("/"), pose
        self._found.clear()
        return True

    def pose_of(self, frame: str, base: str) -> Floats | None:
        """The 4 x 4 pose of `frame` in `base`, or None if no transforms join them."""
        if (frame, base) not in self._found:
            *_, (root, of_frame) = self.ancestors(frame)
            *_, (base_root, of_base) = self.ancestors(base)
            if root != base_root:
                return None
            self._found[frame, base] = np.linalg.solve(of_base, of_frame)
        return self._found[frame, base]

    def parent_of(self, frame: str) -> str | None:
        """None for a root, or a frame that is not known."""
        return self._parents[frame][0] if frame in self._parents else None

    def lineage(self, frame: str) -> list[str]:
        """The names from the frame itself to its root."""
        names = [frame]
        while (parent := self.parent_of(names[-1])) is not None and parent not in names:
            names.append(parent)
        return names

    def ancestors(self, frame: str) -> Iterator[tuple[str, Floats]]:
        """From the frame itself to its root, each with the frame's pose in it."""
        frame, pose = frame.lstrip("/"), np.eye(4)
        yield frame, pose
        for _ in self._parents:  # bounded, in case the transforms form a loop
            if frame not in self._parents:
                break
            frame, step = self._parents[frame]
            yield frame, (pose := step @ pose)
