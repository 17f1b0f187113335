from dataclasses import replace

import numpy as np
import pytest

from rss_localization.mapping.alignment import Shape
from rss_localization.mapping.closures import Ties
from rss_localization.mapping.least_squares import Linearised, jacobian, minimise
from rss_localization.mapping.motion_terms import linear, motion_terms
from rss_localization.mapping.place_terms import fix_term, mark_terms, tie_term
from rss_localization.mapping.range_terms import Ranging
from rss_localization.mapping.run import Mark
from rss_localization.mapping.unknowns import Unknowns
from support.mapping import RANGES_ONLY, as_run, scenario
from support.worlds import drive


def test_every_jacobian_matches_the_numerical_one():
    rng, run = np.random.default_rng(0), as_run(drive(scenario(26, **RANGES_ONLY)).measurements)
    run = replace(run, trail=replace(run.trail, compass=run.trail.yaw), fixes=(Mark(9, 1, 2),))
    runs = [replace(run, marks=(Mark(0, x, 0),)) for x in (0, 5)]
    unknowns = Unknowns(runs)
    x = unknowns.start([Shape.of(run)] * 2) + rng.normal(0, 0.2, unknowns.size)
    ties = Ties(
        np.array([[0, 1], [1, 1]]),
        np.array([[3, 9.0], [4, 18]]),
        np.ones(2),
        np.array([0, 2.0]),
        np.arange(2),
    )
    ranging, marks = Ranging(unknowns, None, 0.0, 0.5), np.array([Mark(7.7, 1, 2, 0.5)])
    ranging.is_placed[:] = True
    terms = [
        *motion_terms(unknowns),
        *mark_terms(unknowns, np.array([1]), marks),
        fix_term(unknowns),
        tie_term(unknowns, ties, 1.0),
        *ranging.terms(ranging.node >= 0),
    ]
    for term, step in ((term, rng.normal(0, 1e-6, len(x))) for term in terms):
        block = term.linearise(x)
        change = (term.linearise(x + step).residual - term.linearise(x - step).residual) / 2
        change = np.r_[change.real, change.imag] if np.iscomplexobj(change) else change
        predicted = jacobian(block, len(x), np.ones(len(block.residual))) @ step
        assert change.any() and predicted == pytest.approx(change, rel=1e-4, abs=1e-10), term.kind


def test_the_optimum_its_covariance_and_the_leverages_are_those_of_dense_algebra():
    rng = np.random.default_rng(0)
    design, target = rng.normal(size=(12, 4)), rng.normal(size=12)
    term = linear("any", [(np.full(12, n), design[:, n]) for n in range(4)], target)
    x, _ = minimise([term], np.zeros(4))
    errors, leverage = Linearised([term], x).draw(20_000, rng)
    covariance = np.linalg.inv(design.T @ design)
    assert x == pytest.approx(np.linalg.lstsq(design, target, rcond=None)[0], abs=1e-6)
    assert np.cov(errors) == pytest.approx(covariance, abs=0.03 * covariance.max())
    assert leverage == pytest.approx(np.diag(design @ covariance @ design.T), abs=0.02)
