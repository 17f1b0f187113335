import csv

import numpy as np
import pytest
from scipy.stats import multivariate_normal

from rss_localization.errors import InputError
from rss_localization.evaluation.metrics import summarise
from rss_localization.io import load_site
from rss_localization.io.formats.scenario_file import read_scenario
from rss_localization.locating import FixStatus, locate
from rss_localization.locating.anchor_model import AnchorModelParameters, AnchorView
from rss_localization.simulation.radio_world import RadioWorld
from support.commands import refusal, rss_loc

ELEVATIONS = {"1": 0.0, "2": 3.5, "3": 7.0}


def scans_in(name, elevations, count, gain=0.0):
    """Each scan with its floor and its place."""
    scenario, rng = read_scenario(name), np.random.default_rng(5)
    world, anchors = RadioWorld(scenario, 0), scenario.anchors
    for floor, z in elevations.items():
        at = np.column_stack([rng.uniform([1, 1], [15, 9], (count, 2)), np.full(count, z + 0.3)])
        pairs = zip(anchors.ids, anchors.positions, strict=True)
        heard = np.array([world.rssi(source, place[None], at, rng) for source, place in pairs])
        for place, values in zip(at, heard.T + gain, strict=True):
            yield {s: v for s, v in zip(anchors.ids, values, strict=True) if v < 0}, floor, place


def summary(fixes, places):
    rows = [(f.x, f.y, *f.covariance[[0, 0, 1], [0, 1, 1]]) for f in fixes]
    return summarise(np.array(rows), np.array(places)[:, :2])


@pytest.mark.parametrize("file", ["site.npz", "anchors.csv"])
@pytest.mark.parametrize("gain", [0, -8])
def test_a_scan_gives_its_floor_and_an_honest_ellipse_at_any_gain(lift, file, gain):
    site = load_site(lift / file)
    scans, floors, places = zip(*scans_in("lift", ELEVATIONS, 30, gain), strict=True)
    fixes = [locate(site, scan, height=0.3) for scan in scans]
    assert np.mean([fix.floor == floor for fix, floor in zip(fixes, floors, strict=True)]) > 0.97
    found, blind = summary(fixes, places), np.linalg.norm(np.array(places)[:, :2] - (8, 5), axis=1)
    assert found.mean < 0.65 * blind.mean() and found.coverage > 0.85
    assert np.mean([fix.status == FixStatus.LOCATED for fix in fixes]) > 0.7


def test_it_beats_nearest_neighbours_on_the_same_survey(warehouse):
    with (warehouse / "survey.csv").open() as file:
        table = {}
        for row in csv.DictReader(file):
            own = table.setdefault((float(row["x"]), float(row["y"])), {})
            own.setdefault(row["source"], []).append(float(row["rssi"]))
    site = load_site(warehouse / "site.npz")
    prints = np.array([[np.mean(own[name]) for name in site.ids] for own in table.values()])
    scans, _, places = zip(*scans_in("warehouse", {"": 0.0}, 150), strict=True)
    peer = []
    for scan, place in zip(scans, places, strict=True):
        nearest = np.argsort(np.linalg.norm(prints - [scan[name] for name in site.ids], axis=1))
        peer.append(np.linalg.norm(np.array(list(table))[nearest[:3]].mean(axis=0) - place[:2]))
    fixes = [locate(site, scan) for scan in scans]
    assert summary(fixes, places).mean < np.mean(peer) and fixes[0].floor is None


def test_the_anchor_model_integrates_its_unknowns_as_a_gaussian_would():
    rng, slabs = np.random.default_rng(0), np.array([0.0, 0, 0, 1, 1, 2])
    xy, points = rng.uniform(0, 20, (6, 2)), rng.uniform(0, 20, (5, 2))
    rssi = -60 - 13 * slabs + rng.normal(0, 4, 6)
    view = AnchorView(xy, 2 + 3 * slabs, slabs, AnchorModelParameters(degrees_of_freedom=1e9))
    found, expected = view.by_rssi((points, 1.0), np.arange(6), rssi).log_likelihood, []
    for point in points:
        decibels = 5 * np.log10(((xy - point) ** 2).sum(axis=1) + (2 + 3 * slabs) ** 2 + 0.09)
        terms = np.array([12 * np.ones(6), 0.5 * (decibels - 7), 5 * slabs])
        mean, covariance = -48 - 2 * decibels - 15 * slabs, terms.T @ terms + 36 * np.eye(6)
        expected.append(multivariate_normal(mean, covariance).logpdf(rssi))
    assert found - found[0] == pytest.approx(np.array(expected) - expected[0], abs=1e-4)


def test_a_scan_that_says_little_is_not_located(lift):
    site = load_site(lift / "site.npz")
    assert locate(site, {"stranger": -50, "1-north-west": 0}).status == FixStatus.LOST
    assert locate(site, {"1-north-west": -50}).status == FixStatus.UNRELIABLE
    between = {name: -82 if name[0] == "3" else -70 for name in site.ids}
    assert locate(site, between).status != FixStatus.LOCATED
    with pytest.raises(InputError, match="not finite"):
        locate(site, {"1-north-west": np.nan})


def test_long_and_wide_tables_give_the_same_rows_and_keep_a_silent_scan(lift, tmp_path):
    scans = [scan for scan, *_ in scans_in("lift", ELEVATIONS, 1)]
    ids, outputs = sorted({name for scan in scans for name in scan}), []
    scans.append(dict.fromkeys(ids, 100))
    long = [f"{n},{name},{v}" for n, scan in enumerate(scans) for name, v in scan.items()]
    wide = [",".join(str(scan.get(name, "")) for name in ids) for scan in scans]
    for lines in (["Scans of Monday", "", "scan,source,rssi", *long], [",".join(ids), *wide]):
        (table := tmp_path / "scans.csv").write_text("\n".join(lines))
        rss_loc("locate", table, "--site", lift / "site.npz", "-o", tmp_path / "out.csv")
        outputs.append((tmp_path / "out.csv").read_text())
    header, *rows = (line.split(",") for line in outputs[0].splitlines())
    assert (
        outputs[0] == outputs[1] and ",".join(header) == "scan,x,y,var_x,cov_xy,var_y,status,floor"
    )
    assert [row[-1] for row in rows[:3]] == ["1", "2", "3"] and rows[3][6] == "lost"
    table.write_text("scan,source,rssi\n0,stranger,-50\n")
    assert "stranger" in refusal("locate", table, "--site", lift / "site.npz", "-o", tmp_path / "o")


def shares(fixes, places):
    """Of the fixes that are `located`, and of those that also miss the 99.9% ellipse."""
    located = np.array([fix.status == FixStatus.LOCATED for fix in fixes])
    errors = (place[:2] - (fix.x, fix.y) for fix, place in zip(fixes, places, strict=True))
    misfits = [e @ np.linalg.solve(f.covariance, e) for e, f in zip(errors, fixes, strict=True)]
    return located.mean(), np.mean(located & (np.array(misfits) > 13.8))


@pytest.mark.parametrize("file", ["site.npz", "anchors.csv"])
def test_a_scan_from_outside_the_site_is_not_confidently_inside(warehouse, file):
    site, scenario = load_site(warehouse / file), read_scenario("warehouse")
    world, rng = RadioWorld(scenario, 0), np.random.default_rng(1)
    places = rng.uniform([35, 0, 0.3], [45, 12, 0.3], (60, 3))
    pairs = zip(scenario.anchors.ids, scenario.anchors.positions, strict=True)
    heard = {name: world.rssi(name, at[None], places, rng) for name, at in pairs}
    scans = [{name: own[n] for name, own in heard.items() if own[n] < 0} for n in range(60)]
    located, fooled = shares([locate(site, scan, height=0.3) for scan in scans], places)
    # With no survey the power is unknown, so the outside mostly shows as a wider ellipse.
    assert located <= 0.1 if site.has_survey else fooled <= 0.3


def test_a_scan_from_a_floor_that_the_site_lacks_is_not_located(lift):
    site = load_site(lift / "site.npz").site_of(0)
    for z, expected in (ELEVATIONS["1"], 1), (ELEVATIONS["2"], 0):
        scans, _, places = zip(*scans_in("lift", {"": z}, 40), strict=True)
        located, _ = shares([locate(site, scan) for scan in scans], places)
        assert located == pytest.approx(expected, abs=0.1)
