"""Teams that their readings cannot tell from a turned or mirrored copy."""

import cmath
import math

import numpy as np
import pytest

from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import KnownPose, Odometry, Range, Rssi, Status
from support.teams import misfit, parked, play

pytestmark = pytest.mark.filterwarnings("ignore:the anchors are collinear")
METHODS = pytest.mark.parametrize("method", ["nbp", "refined"])
CIRCLES = {"a": (3 + 5j, 2.0), "b": (-4 + 4j, -2.5), "c": (1 + 8j, 1.5)}  # centre and radius
SPEED = 0.6


def place(name, t):
    centre, radius = CIRCLES[name]
    return centre + radius * cmath.rect(1, SPEED * t / radius)


def circling(seconds, known, *, has_odometry=True, is_rssi=False, deaf=()):
    """Each robot hears the others and, unless `deaf`, the places that `known` gives for a time."""
    rng, recordings = np.random.default_rng(0), {name: [] for name in CIRCLES}
    for t in np.arange(0, seconds, 0.5).tolist():
        places = {name: place(name, t) for name in CIRCLES}
        for name, (_, radius) in CIRCLES.items():
            way = (places[name] - place(name, 0)) / 1j
            if has_odometry:
                recordings[name].append(Odometry(t, way.real, way.imag, SPEED * t / radius))
            for source, at in (places | ({} if name in deaf else known(t))).items():
                if source != name:
                    length = abs(at - places[name])
                    rssi = Rssi(t, source, rng.normal(-45 - 22 * math.log10(length), 3))
                    ranged = Range(t, source, rng.normal(length, 0.1))
                    recordings[name].append(rssi if is_rssi else ranged)
    return recordings


def run(recordings, anchors, **settings):
    places = np.array([(at.real, at.imag, 0.3) for at in anchors.values()])
    site = calibrate(Anchors(tuple(anchors), places)).site
    tracks = play(recordings, site, belief_rate=2.0, **settings)
    return {name: tracks[name] for name in CIRCLES}


def assert_open(tracks, *images):
    """Nobody is ever `tracking`, and the last ellipses hold each image of the truth."""
    for name, track in tracks.items():
        assert Status.TRACKING not in {estimate.status for estimate in track}
        for at in (image(place(name, track[-1].t)) for image in images):
            assert misfit(track[-1], (at.real, at.imag)) < 9.2


TURNS = [lambda at, turn=turn: at * turn for turn in (1, 1j, -1, -1j)]


@METHODS
@pytest.mark.parametrize("has_odometry", [True, False])
@pytest.mark.parametrize("anchors", [{"A": 0j}, {"A": 0j, "B": 0.15 + 0j, "C": 0.1j}])
def test_a_team_can_turn_about_one_anchor_or_one_post_of_them(method, has_odometry, anchors):
    recordings = circling(15, lambda t: anchors, has_odometry=has_odometry)
    assert_open(run(recordings, anchors, method=method), *TURNS)


def test_so_it_can_with_rssi():
    anchors = {"A": 0j}
    recordings = circling(20, lambda t: anchors, has_odometry=False, is_rssi=True)
    assert_open(run(recordings, anchors), *TURNS)


@METHODS
@pytest.mark.parametrize("anchors", [{"A": -4 + 0j, "B": 5 + 0j}, {"A": -6, "B": 0.02j, "C": 7}])
def test_without_odometry_it_can_be_mirrored_in_a_line_of_anchors(method, anchors):
    recordings = circling(15, lambda t: anchors, has_odometry=False)
    assert_open(run(recordings, anchors, method=method), complex, complex.conjugate)


@METHODS
def test_the_sense_of_its_turns_tells_it_from_that_image(method):
    anchors = {"A": -4 + 0j, "B": 5 + 0j}
    for name, track in run(circling(15, lambda t: anchors), anchors, method=method).items():
        last = track[-1]
        assert last.status == Status.TRACKING
        assert abs(complex(last.x, last.y) - place(name, last.t)) < 0.4


@METHODS
def test_it_can_turn_about_the_one_teammate_that_knows_its_place(method):
    recordings = circling(15, lambda t: {"m": 0j})
    recordings["m"] = parked(15, start=KnownPose(0.0, 0.0, 0.0, 0.0, 0.05))
    assert_open(run(recordings, {"A": -9 - 9j, "B": 9 + 9j}, method=method), *TURNS)


@METHODS
def test_anchors_that_are_heard_late_still_place_it(method):
    anchors = {"A": 0j, "B": 8 + 1j, "C": -3 + 11j}
    recordings = circling(24, lambda t: anchors if t > 12 else {"A": 0j})
    for name, track in run(recordings, anchors, method=method).items():
        trusted = [estimate for estimate in track if estimate.status == Status.TRACKING]
        assert trusted[0].t > 12 and trusted[-1] is track[-1]
        for estimate in trusted:
            at = place(name, estimate.t)
            assert misfit(estimate, (at.real, at.imag)) < 13.8
        assert abs(complex(estimate.x, estimate.y) - at) < 0.4


@METHODS
def test_anchors_that_are_close_together_leave_a_distant_team_on_an_arc(method):
    anchors = {"A": -20j, "B": 2 - 20j, "C": -18j}
    recordings = circling(10, lambda t: anchors, deaf={"c"})
    for name, track in run(recordings, anchors, method=method).items():
        for estimate in track[len(track) // 2 :]:
            at = place(name, estimate.t)
            assert misfit(estimate, (at.real, at.imag)) < 9.2
