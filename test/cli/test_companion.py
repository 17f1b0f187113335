"""`rss-loc companion` on a simulated drive."""

import csv
import math

import numpy as np

from rss_localization.io import read_recording
from rss_localization.io.bags.types import message_factory
from rss_localization.io.bags.writing import write_bag
from rss_localization.io.messages.composing import Composer
from rss_localization.io.recording import read_truth
from rss_localization.tracking import KnownPose, PoseFix
from support.commands import refusal, rss_loc


def seeds(recording, warehouse, folder, *flags):
    flags += "--use", "rssi,odom", "--site", warehouse / "site.npz"
    rss_loc("companion", recording, *flags, "-o", folder / "seeds.csv")
    with (folder / "seeds.csv").open() as file:
        return [[float(row[key]) for key in "txy"] for row in csv.DictReader(file)]


def test_a_good_localizer_gets_no_seed(warehouse, tmp_path):
    assert not seeds(warehouse, warehouse, tmp_path, "--poses", warehouse / "truth.csv")
    assert (tmp_path / "seeds.csv").read_text().startswith("t,x,y,yaw,var_x")


def test_a_bags_lost_amcl_is_seeded_until_an_operator_steps_in(warehouse, tmp_path):
    truth, composer = read_truth(warehouse), Composer(message_factory())
    sensed = [m for m in read_recording(warehouse, ("rssi", "odom")) if m.t < 50]
    lost = [PoseFix(t, x, y + 6 * (t > 20)) for t, x, y in truth[::5].tolist()]
    records = [*composer.measurements([*sensed, KnownPose(37.0, 1.0, 1.0, 0.0)])]
    records += [(t, "amcl_pose", message) for t, _, message in composer.measurements(lost)]
    write_bag(bag := tmp_path / "run.mcap", sorted(records, key=lambda r: r[0]), "mcap")
    ((t, x, y),) = seeds(bag, warehouse, tmp_path, "--hold-off", 0)
    assert 30 <= t < 37
    assert math.dist((x, y), [np.interp(t, truth[:, 0], axis) for axis in truth.T[1:]]) < 1.5


def test_tables_need_the_poses(warehouse, tmp_path):
    site = "--site", warehouse / "site.npz"
    assert "give --poses" in refusal("companion", warehouse, *site, "-o", tmp_path / "seeds.csv")
