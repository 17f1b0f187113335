"""Every operation against exact arithmetic, on seeded intervals of all magnitudes."""

import importlib.util
import operator
import os
import subprocess
import sys
from decimal import Decimal, localcontext
from fractions import Fraction
from pathlib import Path

import numpy as np
import pytest

from rss_localization.bounded.intervals import Interval

COUNT, TESTS = 1500, Path(__file__).resolve().parents[1]


def draw(seed, largest=150):
    """Intervals, a third of them points, and for each its ends and a value between."""
    rng = np.random.default_rng(seed)
    ends = rng.normal(size=(2, COUNT)) * 10.0 ** rng.choice([-170, -8, 0, 0, 0, 1, largest], COUNT)
    ends[rng.random(ends.shape) < 0.05] = 0
    ends[1, ::3] = ends[0, ::3]
    lo, hi = np.sort(ends, axis=0)
    return Interval(lo, hi), np.c_[lo, hi, rng.uniform(lo, hi).clip(lo, hi)].tolist()


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
def test_arithmetic_holds_the_exact_result(operation):
    (first, xs), (second, ys) = draw(0), draw(1)
    result = operation(first, second)
    for lo, hi, own_x, own_y in zip(result.lo.tolist(), result.hi.tolist(), xs, ys, strict=True):
        for x, y in ((x, y) for x in own_x for y in own_y if y or operation != operator.truediv):
            assert lo <= operation(Fraction(x), Fraction(y)) <= hi


@pytest.mark.parametrize(
    ("name", "exact"),
    [
        ("square", lambda x: x * x),
        ("__neg__", lambda x: x.copy_negate()),
        ("sqrt", lambda x: x.sqrt() if x > 0 else None),
        ("log10", lambda x: x.log10() if x > 0 else None),
        ("exp10", lambda x: 10**x),
    ],
)
def test_functions_hold_the_exact_result(name, exact):
    intervals, values = draw(2, largest=2.5)
    result = getattr(intervals, name)()
    with localcontext() as context:
        context.prec = 60
        for lo, hi, own in zip(result.lo.tolist(), result.hi.tolist(), values, strict=True):
            for value in filter(None, (exact(Decimal(x)) for x in own)):
                assert Decimal(lo) <= value <= Decimal(hi)


@pytest.mark.skipif(not importlib.util.find_spec("codac"), reason="codac is not installed")
def test_results_are_as_tight_as_codacs():
    # In a process of its own, because importing codac changes the processor's rounding mode.
    done = subprocess.run(
        [sys.executable, "-m", "bounded.test_intervals"],
        env=os.environ | {"PYTHONPATH": f"{TESTS}{os.pathsep}{TESTS.parent}"},
        capture_output=True,
        text=True,
        check=False,
    )
    assert done.returncode == 0, done.stderr


def compare_with_codac():
    import codac

    rng = np.random.default_rng(0)
    for (a, b), (c, d) in np.sort(rng.normal(0, 5, (300, 2, 2))).tolist():
        x, y, p, q = (
            Interval.of(a, b),
            Interval.of(c, d),
            codac.Interval(a, b),
            codac.Interval(c, d),
        )
        pairs = [(x + y, p + q), (x * y, p * q), (x / y, p / q), (x & y, p & q), (x | y, p | q)]
        pairs += [(x.square(), codac.sqr(p)), (x.sqrt(), codac.sqrt(p))]
        for ours, theirs in [*pairs, (x.log10(), codac.log(p) / np.log(10))]:
            assert ours.is_empty == theirs.is_empty()
            if not theirs.is_empty():
                assert (ours.lo, ours.hi) == pytest.approx((theirs.lb(), theirs.ub()), rel=1e-12)


def test_emptiness_spreads_and_infinite_ends_give_no_nan():
    empty, whole, zero = Interval.of(2, 1), Interval.of(-np.inf, np.inf), Interval.of(0)
    for operation in operator.add, operator.sub, operator.mul, operator.truediv, operator.and_:
        assert operation(empty, whole).is_empty and operation(whole, empty).is_empty
        assert operation(whole, zero).contains(0.0) and operation(whole, whole).contains(0.0)
    assert (empty | Interval.of(5, 6)) == Interval.of(5, 6)


def test_a_relaxed_intersection_holds_every_point_with_few_misses():
    rng, points = np.random.default_rng(0), np.linspace(-3, 3, 201)
    for outliers in rng.integers(0, 7, 200):
        parts = Interval(rng.normal(-1, 1, 6), rng.normal(1, 1, 6))
        allowed = (~parts.contains(points[:, None])).sum(axis=1) <= outliers
        assert parts.relaxed(outliers).contains(points[allowed]).all()
    assert Interval.of([0, 1, 9], [2, 3, 10]).relaxed(1) == Interval.of(1, 3)


if __name__ == "__main__":
    compare_with_codac()
