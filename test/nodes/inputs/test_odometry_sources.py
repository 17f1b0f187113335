import pytest

from rss_localization.measurements import Odometry
from rss_localization.nodes.inputs.odometry_sources import OdometrySources


def given(topic, tf, tf_origin=0.0, place=lambda t: t):
    """What the estimator gets of a drive along x. Each source speaks at the tenths in its range."""
    sources, samples = OdometrySources(1.0), []
    for tenth in range(60):
        t = tenth / 10
        for track, spoken, origin in (sources.topic, topic, 0.0), (sources.tf, tf, tf_origin):
            if tenth in spoken:
                samples += sources.add(track, Odometry(t, origin + place(t), 0.0, 0.0), t)
    return samples


@pytest.mark.parametrize("tf_origin", [0.0, 0.4, -30.0])
@pytest.mark.parametrize(
    ("topic", "tf"),
    [
        (range(20), range(60)),
        (range(20), range(20, 60)),
        ([*range(20), *range(40, 60)], range(60)),
        ([*range(20), *range(40, 60)], range(20, 40)),
    ],
)
def test_a_change_of_source_is_no_move_and_leaves_no_gap(topic, tf, tf_origin):
    samples = given(topic, tf, tf_origin)
    assert [s.t for s in samples] == [tenth / 10 for tenth in range(60)]
    assert [s.x for s in samples] == pytest.approx([s.t for s in samples])


def test_the_move_in_a_gap_between_two_sources_of_one_frame_is_kept():
    samples = given(range(20), range(40, 60), place=lambda t: min(max(t - 2, 0), 1.5))
    assert samples[-1].x == pytest.approx(1.5)


def test_a_reset_is_not_carried_on_as_a_velocity():
    sources = OdometrySources(1.0)
    for t, x in (0.0, 0.3), (0.1, 0.35), (0.2, 0.0):
        sources.add(sources.topic, Odometry(t, x, 0.0, 0.0), t)
    assert sources.as_on_tf(0.7) == (0, 0, 0)
