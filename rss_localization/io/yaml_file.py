"""Reads YAML safely."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import yaml

from rss_localization.errors import InputError
from rss_localization.io.table import read_text


class _Loader(yaml.SafeLoader):
    """Also reads 1e-3 as a number, as ROS does."""


_Loader.add_implicit_resolver(  # type: ignore[no-untyped-call]
    "tag:yaml.org,2002:float", re.compile(r"^[-+]?\d+(\.\d*)?[eE][-+]?\d+$"), list("-+0123456789")
)


@contextmanager
def yaml_mapping(path: Path) -> Iterator[dict[Any, Any]]:
    """The file's top-level mapping. An InputError in the block gets the file's name."""
    text = read_text(path)
    try:
        content = yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        row = f", row {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise InputError(f"{path}{row}: {error.problem}") from error
    except (yaml.YAMLError, ValueError) as error:
        raise InputError(f"{path}: not YAML: {str(error).splitlines()[0]}") from error
    if not isinstance(content, dict | None):
        raise InputError(f"{path}: expected `name: value` pairs")
    try:
        yield content or {}
    except InputError as error:
        raise InputError(f"{path}: {error}") from error
