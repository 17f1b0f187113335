"""A wrong unit stays in doubt until readings speak against it."""

import math

from rss_localization.io import load_site
from rss_localization.measurements import Range
from rss_localization.nodes.inputs.position_watch import PositionWatch
from support.worlds import CORNERS


def test_a_lone_anchor_does_not_lift_the_doubt_but_sound_scans_do(anchors):
    watch = PositionWatch(load_site(anchors))

    def hear(times, names, factor):
        for t in times:
            for name, corner in zip(names, CORNERS, strict=False):
                watch.add(Range(t, name, factor * math.dist((4, 4), corner)))
            doubt = watch.doubt(is_urgent=True)
        return doubt

    assert "`range (mm)`" in hear(range(5), "abcdef", 1000)
    assert "`range (mm)`" in hear(range(5, 1100), "a", 1000)
    assert hear(range(1100, 1160), "abcdef", 1) == ""
