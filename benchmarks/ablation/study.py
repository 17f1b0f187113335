"""An estimator's mechanisms, and the parameters that switch each of them off."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any, Generic, TypeVar
from unittest import mock

from benchmarks.accuracy import Score

Parameters = TypeVar("Parameters")
Changes = Mapping[str, object]  # new values by field, as in {"descent.blur": 0.0}


@dataclass(frozen=True)
class Study(Generic[Parameters]):
    """`measure` takes a case, the parameters, a seed and a folder that is kept between runs."""

    defaults: Parameters
    mechanisms: Mapping[str, Changes]
    cases: Sequence[str]
    measure: Callable[[str, Parameters, int, Path], Score]


def changed(parameters: Parameters, changes: Changes) -> Parameters:
    """A copy of nested dataclasses with new values. A field that does not exist is an error."""
    copy: Any = parameters
    for path, value in changes.items():
        name, _, rest = path.partition(".")
        old = getattr(copy, name)
        copy = replace(copy, **{name: changed(old, {rest: value}) if rest else value})
    result: Parameters = copy
    return result


@contextmanager
def given(module: object, estimator: str, parameters: object) -> Iterator[None]:
    """Let a command's module pass `parameters` to its estimator, for which it has no flag."""
    with_parameters = partial(getattr(module, estimator), parameters=parameters)
    with mock.patch.object(module, estimator, with_parameters):
        yield
