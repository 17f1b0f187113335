"""Reads what the track report's time slider shows."""

from contextlib import suppress
from pathlib import Path

import numpy as np

from rss_localization.errors import InputError, showing_warnings
from rss_localization.evaluation.replay_view import Replay
from rss_localization.io.bags import is_bag
from rss_localization.io.formats.track_file import read_track
from rss_localization.io.recording import (
    read_recording,
    read_true_floors,
    read_true_poses,
    read_truth,
)
from rss_localization.io.tables.table_file import read_table
from rss_localization.measurements import Range, Rssi


def read_replay(path: Path, truth_path: Path) -> Replay:
    """The heard sources come from the recording that the truth is in, if there is one."""
    track, statuses, readings = read_track(path), [], []
    yaw = np.full(len(track), np.nan)
    is_in_folder = truth_path.is_file() and truth_path.name.startswith("truth.")
    # All of these are extras, which a track of another program or a bare truth may lack.
    with showing_warnings(lambda _: None):
        with suppress(InputError):
            if len(poses := read_true_poses(path)) == len(track):
                yaw = poses[:, 3]
        with suppress(InputError):
            if not is_bag(path) and (table := read_table(path, ("t",))).has("status"):
                cells, order = (
                    table.cells("status"),
                    table.numbers("t")[:, 0].argsort(kind="stable"),
                )
                statuses = [cells[row] for row in order]
        with suppress(InputError):
            found = read_recording(
                truth_path.parent if is_in_folder else truth_path, ("rssi", "range")
            )
            readings = [m for m in found if isinstance(m, Rssi | Range)]
    truth = read_truth(truth_path), read_true_floors(truth_path)
    return Replay(track, yaw, statuses, read_true_floors(path), *truth, readings)
