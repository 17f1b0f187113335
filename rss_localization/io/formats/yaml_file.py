"""Reads YAML safely."""

import re
import reprlib
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import yaml

from rss_localization.arrays import Floats
from rss_localization.errors import InputError, prefixed, warn
from rss_localization.io.text_file import read_text
from rss_localization.measurements import LARGEST_VALUE

# As pasted from a web page: in the indentation, or after a colon or a comma.
_NO_BREAK_SPACES = re.compile(r"(?:^|(?<=[:,]))[ \xa0]+", re.MULTILINE)


class _Loader(yaml.SafeLoader):
    """Also reads 1e-3 and -.5 as numbers, as ROS does."""


_Loader.add_implicit_resolver(
    "tag:yaml.org,2002:float",
    re.compile(r"^[-+]?(\d+(\.\d*)?[eE][-+]?\d+|\.\d+([eE][-+]?\d+)?)$"),
    list("-+.0123456789"),
)


@contextmanager
def yaml_mapping(path: Path) -> Iterator[dict[Any, Any]]:
    """The file's top-level mapping. An InputError in the block gets the file's name."""
    text = read_text(path).encode(errors="replace").decode()  # a comment may be in any code page
    try:
        loader = _Loader(_NO_BREAK_SPACES.sub(lambda found: " " * len(found[0]), text))
        root = loader.get_single_node()
        _warn_of_repeats(path, root, set())
        content = root and loader.construct_document(root)
    except yaml.MarkedYAMLError as error:
        row = f", row {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{row}: {error.problem}") from error
    except (yaml.YAMLError, ValueError, LookupError, AttributeError, RecursionError) as error:
        cause = str(error).partition("\n")[0]  # PyYAML lets its own slips through
        raise InputError(f"{path}: not YAML: {cause}") from error
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected `name: value` pairs")
    with prefixed(path):
        yield content or {}


def _warn_of_repeats(path: Path, node: yaml.Node | None, visited: set[yaml.Node]) -> None:
    if not isinstance(node, yaml.MappingNode) or node in visited:
        return
    visited.add(node)
    names = set()
    for key, value in node.value:
        if isinstance(key, yaml.ScalarNode):
            if key.value in names:
                row = key.start_mark.line + 1
                warn(f"{path}, row {row}: {key.value} is given twice; using the last")
            names.add(key.value)
        _warn_of_repeats(path, value, visited)


def number_array(value: Any, name: str, shape: tuple[int, ...]) -> Floats:
    """A YAML value as finite numbers. A length of -1 in `shape` stands for one or more."""
    if value is None:
        raise InputError(f"no {name}")
    try:
        numbers = np.array(value, dtype=float)
    except (TypeError, ValueError, OverflowError):
        numbers = np.array(np.nan)
    fits = numbers.ndim == len(shape) and numbers.shape[-1:] == shape[-1:]
    if not (fits and (np.abs(numbers) <= LARGEST_VALUE).all()):
        form = (
            f"{'a list of lists' if shape[1:] else 'a list'} of {shape[-1]} numbers"
            if shape
            else "a number"
        )
        raise InputError(f"{name} is {reprlib.repr(value)}, but must be {form}")
    return numbers
