from dataclasses import replace

import numpy as np

from rss_localization.mapping.graph.motion_factors import motion_factors
from rss_localization.mapping.graph.place_factors import closure_factor, fix_factor, mark_factors
from rss_localization.mapping.graph.range_factors import RangeFactors
from rss_localization.mapping.graph.unknowns import Unknowns
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.runs.run import HeadingBiases, Mark, NodePoses
from support.jacobians import assert_slopes_match_differences
from support.mapping import RANGES_ONLY, as_run, scenario
from support.worlds import drive


def test_every_jacobian_matches_the_numerical_one():
    rng, run = np.random.default_rng(0), as_run(drive(scenario(26, **RANGES_ONLY)).measurements)
    run = replace(
        run,
        reckoning=replace(run.reckoning, compass=run.reckoning.yaw),
        spacing=1.0,
        fixes=(Mark(9, 1, 2),),
    )
    runs = [replace(run, marks=(Mark(0, x, 0),), biases=HeadingBiases(0.5, 0.2)) for x in (0, 5)]
    unknowns = Unknowns(runs)
    x = unknowns.start([NodePoses.of(runs[0])] * 2) + rng.normal(0, 0.2, unknowns.size)
    closures = Closures(
        np.array([[0, 1], [1, 1]]),
        np.array([[3, 9.0], [4, 18]]),
        np.ones(2),
        np.array([0, 2.0]),
        np.arange(2),
        np.full(2, 6),
        np.zeros(2, dtype=bool),
    )
    ranging, marks = RangeFactors(unknowns, None, 0.0, 0.5), np.array([Mark(7.7, 1, 2, 0.5)])
    ranging.is_placed[:] = True
    factors = [
        *motion_factors(unknowns),
        *mark_factors(unknowns, np.array([1]), marks),
        fix_factor(unknowns),
        closure_factor(unknowns, closures, 1.0),
        *ranging.factors(ranging.node >= 0),
    ]
    for factor in factors:
        assert len(factor.errors(x).values), factor.kind
        assert_slopes_match_differences(factor, x)
