"""The ablation's frame, and that each of its switches still reaches a parameter."""

from dataclasses import dataclass

import pytest

from benchmarks.ablation.__main__ import change_cell, studies
from benchmarks.ablation.store import kept_score
from benchmarks.ablation.study import changed
from benchmarks.accuracy import Score


@dataclass(frozen=True)
class Inner:
    first: float = 1.0
    second: float = 2.0


@dataclass(frozen=True)
class Outer:
    inner: Inner = Inner()


def score(mean):
    return Score(10, mean, mean, mean, mean, 0.9, None, 1.0, 0.0)


def test_changes_reach_nested_fields_and_refuse_unknown_ones():
    assert changed(Outer(), {"inner.first": 3, "inner.second": 4}) == Outer(Inner(3, 4))
    with pytest.raises(AttributeError, match="third"):
        changed(Outer(), {"inner.third": 3})


def test_every_mechanism_changes_its_estimators_parameters():
    assert studies()
    for study in studies().values():
        for name, changes in study.mechanisms.items():
            assert changed(study.defaults, changes) != study.defaults, name


def test_only_a_change_beyond_the_seeds_scatter_is_bold():
    baseline = [score(1.0), score(1.1), score(1.2)]
    assert change_cell([score(1.15)], baseline) == "+0.150, 90%, 0%"
    assert change_cell([score(1.25)], baseline) == "**+0.250**, 90%, 0%"


def test_a_score_is_measured_once_for_the_same_inputs(tmp_path):
    assert kept_score(lambda: score(1.0), tmp_path, "case", 0) == score(1.0)
    assert kept_score(lambda: score(2.0), tmp_path, "case", 0) == score(1.0)
    assert kept_score(lambda: score(2.0), tmp_path, "case", 1) == score(2.0)
