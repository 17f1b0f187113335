"""What must not change a track: the order of arrival, and where the map's origin is."""

from functools import cache

import numpy as np
import pytest
from hypothesis import Phase, given, settings
from hypothesis import strategies as st

from rss_localization.simulation.scenario import ImuSettings, OdometrySettings, RangeSettings
from rss_localization.site.calibration.calibrate import calibrate
from rss_localization.site.survey import Anchors
from rss_localization.tracking import Tracker, TrackerSettings
from support.worlds import ANCHORS, drive, world

# Each example is a whole run, so there are few, and one that fails is not shrunk.
few = settings(max_examples=max(settings().max_examples // 20, 1), phases=[Phase.generate])
FILTERS = "particle", "unscented"
motions, seeds = st.sampled_from(["auto", "odom", "none"]), st.integers(0, 2)


@cache
def measurements(seed):
    slow = {"imu": ImuSettings(rate=20), "odometry": OdometrySettings(rate=10)}
    return drive(world(8.0, ranges=RangeSettings(rate=1), **slow), seed).measurements


def outcome(arrivals, shift=(0.0, 0.0), **chosen):
    """The last pose, its covariance and the smoothed track, with the shift taken off."""
    site = calibrate(Anchors(ANCHORS.ids, ANCHORS.positions + np.append(shift, 0)), None).site
    tracker = Tracker(site, TrackerSettings(height=0.3, particles=300, **chosen), smoothing=True)
    for measurement in arrivals:
        tracker.add(measurement)
    track = [*tracker.smoothed(), tracker.estimate()]
    rows = [(e.t, e.x - shift[0], e.y - shift[1], *e.covariance[:2, :2].flat) for e in track]
    return np.array(rows), track[-1].status


@pytest.mark.parametrize("kind", FILTERS)
@few
@given(
    motion=motions, seed=seeds, history=st.floats(0.3, 5), random=st.randoms(use_true_random=True)
)
def test_the_order_of_arrival_within_history_does_not_matter(kind, motion, seed, history, random):
    in_order, chosen = measurements(seed), {"filter": kind, "motion": motion, "history": history}
    late = sorted(in_order, key=lambda m: m.t + random.uniform(0, 0.95 * history))
    (expected, status), (found, found_status) = (outcome(run, **chosen) for run in (in_order, late))
    np.testing.assert_array_equal(found, expected)
    assert found_status == status


@pytest.mark.parametrize("kind", FILTERS)
@few
@given(motion=motions, seed=seeds, shift=st.tuples(st.floats(-7e5, 7e5), st.floats(-1e7, 1e7)))
def test_a_shifted_world_gives_the_shifted_track(kind, motion, seed, shift):
    """Up to the size of UTM coordinates."""
    run, chosen = measurements(seed), {"filter": kind, "motion": motion}
    (expected, status), (found, found_status) = (
        outcome(run, **chosen),
        outcome(run, shift, **chosen),
    )
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-3)
    assert found_status == status
