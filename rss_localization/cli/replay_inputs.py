"""Reads what the track report's time slider shows."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from rss_localization.errors import InputError, showing_warnings
from rss_localization.evaluation.replay_view import Replay
from rss_localization.io.formats.track_file import read_statuses, read_track
from rss_localization.io.recording import (
    read_recording,
    read_true_floors,
    read_true_poses,
    read_truth,
)
from rss_localization.measurements import Range, Rssi


def read_replay(path: Path, truth_path: Path | None, recording: Path | None) -> Replay:
    """The heard sources come from the recording, or else from the one that the truth is in."""
    track, readings = read_track(path), _readings(recording) if recording else []
    yaw = np.full(len(track), np.nan)
    # These are extras, which a track of another program or a bare truth may lack.
    with showing_warnings(lambda _: None):
        with suppress(InputError):
            if len(poses := read_true_poses(path)) == len(track):
                yaw = poses[:, 3]
        with suppress(InputError):
            if truth_path and not recording:
                is_in_folder = truth_path.is_file() and truth_path.name.startswith("truth.")
                readings = _readings(truth_path.parent if is_in_folder else truth_path)
    truth = read_truth(truth_path) if truth_path else np.empty((0, 3))
    floors = read_true_floors(truth_path) if truth_path else []
    return Replay(track, yaw, read_statuses(path), read_true_floors(path), truth, floors, readings)


def _readings(recording: Path) -> list[Rssi | Range]:
    return [m for m in read_recording(recording, ("rssi", "range")) if isinstance(m, Rssi | Range)]
