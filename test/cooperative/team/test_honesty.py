"""Against closed forms: what a team knows, it knows once."""

import math
from dataclasses import replace

import numpy as np
import pytest

from rss_localization.cooperative.team.window import neighbourhood
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.tracking import KnownPose, Odometry, Range, Rssi, Status
from support import worlds
from support.teams import member, misfit, parked, play, ranging
from support.worlds import CORNERS

ANCHORS = dict(zip("ABCDEF", CORNERS, strict=True))


def test_a_loop_makes_no_certainty():
    """Ranges between robots cannot say where all three are, so 1/3 of the variance must stay."""
    places = {"a": (2, 2), "b": (10, 2), "c": (6, 9)}
    recordings = {
        name: parked(35, ranging(at, places), start=KnownPose(0.0, *at, 0.0, 1.0))
        for name, at in places.items()
    }
    for track in play(recordings).values():
        assert np.linalg.eigvalsh(track[-1].covariance[:2, :2]).min() > 1 / 3
        assert track[-1].status == Status.UNANCHORED


def test_ten_teammates_that_are_a_metre_unsure_leave_a_tenth_of_the_variance():
    """Ranges all round make the team rigid, and its middle is then the mean of ten starts."""
    places = {
        f"m{n}": (8 + 5 * math.cos(n * 0.628), 6 + 5 * math.sin(n * 0.628)) for n in range(10)
    }
    recordings = {
        name: parked(3, ranging(at, places), start=KnownPose(0.0, *at, 0.0, 1.0))
        for name, at in places.items()
    }
    last = play(recordings | {"x": parked(3, ranging((8, 6), places))})["x"][-1]
    assert last.covariance.diagonal()[:2] == pytest.approx(1 / 10, rel=0.2)
    assert (last.x, last.y) == pytest.approx((8, 6), abs=0.1)


@pytest.mark.slow
def test_a_parked_team_learns_its_shadowed_links_once():
    places = {"a": (3, 3), "b": (12, 4), "c": (7, 9), "d": (8, 5)}
    rng, everyone = np.random.default_rng(0), places | ANCHORS
    shadows = {frozenset((a, b)): rng.normal(0, 3) for a in places for b in everyone}

    def hearing(name):
        means = {
            other: -45
            - 22 * math.log10(math.dist(places[name], at))
            + shadows[frozenset((name, other))]
            for other, at in everyone.items()
            if other != name
        }
        return lambda t: [Rssi(t, other, rng.normal(mean, 1)) for other, mean in means.items()]

    for name, track in play({n: parked(60, hearing(n), rate=1) for n in places}).items():
        early, late = (np.trace(track[k].covariance[:2, :2]) for k in (len(track) // 2, -1))
        assert late > 0.85 * early and misfit(track[-1], places[name]) < 5.991


def test_two_teammates_leave_a_robot_ambiguous():
    places = {"a": (2, 6), "b": (12, 6)}
    recordings = {n: parked(12, start=KnownPose(0.0, *at, 0.0, 0.1)) for n, at in places.items()}
    last = play(recordings | {"x": parked(12, ranging((7, 9), places))})["x"][-1]
    assert last.status == Status.AMBIGUOUS
    assert misfit(last, (7, 3)) < 5.991 and misfit(last, (7, 9)) < 5.991


def test_teammates_that_it_does_not_hear_rule_out_a_mirror_image():
    places = {"a": (4, 6), "b": (8, 6.01), "c": (12, 6), "d": (6, 3), "e": (10, 3), "f": (8, 2)}

    def within_reach(at):
        return ranging(at, {n: there for n, there in places.items() if math.dist(at, there) < 5.2})

    recordings = {
        name: parked(6, within_reach(at), start=KnownPose(0.0, *at, 0.0, 0.05))
        for name, at in places.items()
    }
    last = play(recordings | {"x": parked(6, within_reach((8, 9)))})["x"][-1]
    assert (last.x, last.y) == pytest.approx((8, 9), abs=0.2) and last.covariance[1, 1] < 1


def test_a_relayed_reading_keeps_its_antenna_on_the_robot_that_heard_it():
    places, deaf = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}, {"x": (6, 5)}
    recordings = {
        name: parked(
            5,
            ranging((x, y + 1), deaf, antenna=(1.0, 0.0)),
            start=KnownPose(0.0, x, y, math.pi / 2, 0.02, 0.01),
        )
        for name, (x, y) in places.items()
    }
    last = play(recordings | {"x": parked(5)})["x"][-1]
    assert (last.x, last.y) == pytest.approx(deaf["x"], abs=0.1)


def test_a_member_that_is_carried_away_is_found_again():
    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {n: parked(20, start=KnownPose(0.0, *at, 0.0, 0.05)) for n, at in places.items()}
    start = KnownPose(0.0, 5, 4, 0.0, 0.05)
    recordings["x"] = parked(
        20, lambda t: ranging((5, 4) if t < 5 else (9, 6), places)(t), start=start
    )
    track = play(recordings)["x"]
    assert (track[-1].x, track[-1].y) == pytest.approx((9, 6), abs=0.3)
    fooled = [
        e.t for e in track if e.t > 5 and e.status == Status.TRACKING and misfit(e, (9, 6)) > 14
    ]
    assert max(fooled, default=0) < 9


def test_a_member_that_joins_late_starts_from_its_teammates_beliefs():
    """Their starts are long past, and nobody hears an anchor."""
    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {n: parked(16, start=KnownPose(0.0, *at, 0.0, 0.1)) for n, at in places.items()}
    recordings["x"] = [m for m in parked(16, ranging((6, 5), places)) if m.t > 10]
    last = play(recordings)["x"][-1]
    assert (last.x, last.y) == pytest.approx((6, 5), abs=0.1)
    assert 0.1**2 * 2 / 3 < last.covariance[0, 0] < 0.4**2


@pytest.mark.slow
@pytest.mark.parametrize("seed", [0, 2])
def test_a_place_spreads_beyond_the_neighbourhood_and_no_fold_settles(monkeypatch, seed):
    """A ladder, in which each hears the last three, and follows only its direct links."""
    monkeypatch.setattr(neighbourhood, "MOST_UNLINKED", 1)
    monkeypatch.setattr(neighbourhood, "MOST_INDIRECT", 1)
    places = {f"m{n:02}": (n, 3.0 * (n % 2) + (n % 3)) for n in range(12)}
    recordings, names = {}, list(places)
    for n, (name, at) in enumerate(places.items()):
        heard = {other: places[other] for other in names[max(n - 3, 0) : n]}
        start = KnownPose(0.0, *at, 0.0, 0.02) if n < 3 else None
        recordings[name] = parked(12, ranging(at, heard), start=start, rate=1)
    tracks = play(recordings, belief_rate=2.0, range_noise=0.05, update_period=2.0, seed=seed)
    for name, track in tracks.items():
        settled = [e for e in track if e.status in (Status.LOCATING, Status.TRACKING)]
        assert all(misfit(estimate, places[name]) < 13.8 for estimate in settled)
    last = tracks["m11"][-1]
    assert math.dist((last.x, last.y), places["m11"]) < 1 and misfit(last, places["m11"]) < 5.991


def test_a_lone_spike_among_ranges_is_dropped():
    def spiky(t):
        return [Range(t, r.source, r.value + 8 * (t % 3 == 2)) for r in ranging((6, 5), places)(t)]

    places = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}
    recordings = {n: parked(9, start=KnownPose(0.0, *at, 0.0, 0.05)) for n, at in places.items()}
    last = play(recordings | {"x": parked(9, spiky)})["x"][-1]
    assert (last.x, last.y) == pytest.approx((6, 5), abs=0.05)


def test_a_map_in_utm_coordinates_loses_nothing():
    east, north = 500_000, 5_400_000
    site = calibrate(
        replace(worlds.ANCHORS, positions=worlds.ANCHORS.positions + np.array([east, north, -1.7]))
    ).site
    anchors = dict(zip(site.ids, CORNERS, strict=True))
    places = {"p": (2, 3), "q": (12, 2), "r": (7, 10)}
    recordings = {name: parked(4, ranging(at, anchors)) for name, at in places.items()}
    last = play(recordings | {"x": parked(4, ranging((6, 5), places))}, site)["x"][-1]
    assert (last.x - east, last.y - north) == pytest.approx((6, 5), abs=0.1)


def test_late_scans_among_hundreds_of_foreign_radios_still_place_the_team():
    places, at = {"a": (2, 2), "b": (12, 2), "c": (7, 11)}, (6, 5)
    members = {name: member(name) for name in (*places, "x")}
    for t in np.arange(0, 12, 0.5).tolist():
        for name, robot in members.items():
            robot.add(Odometry(t, 0.0, 0.0, 0.0))
            if t == 0 and name in places:
                robot.add(KnownPose(0.0, *places[name], 0.0, 0.05))
            if t in (6, 8, 10) and name in places:
                foreign = [Rssi(t - 5, f"ap{n}", -70 - t) for n in range(300)]
                for reading in *foreign, *ranging(places[name], {"x": at})(t - 5):
                    robot.add(reading)
            if t == 0 and name == "x":
                robot.suggest(KnownPose(0.0, 7.0, 6.0, 0.0, 2.0))
            sent = robot.broadcast(t)
            for other in members.values():
                other.receive(sent, t)
    last = members["x"].estimate()
    assert (last.x, last.y) == pytest.approx(at, abs=0.2)
