"""Prints the arguments that the launch files in a folder declare: launch_files.py FOLDER

`launch` and `launch_ros` come only with a ROS installation. Without one, every class of theirs is
an empty one that notes how it was made. So this knows their API, and nothing of our files' insides.
"""

import importlib.util
import json
import runpy
import sys
from importlib.machinery import ModuleSpec
from pathlib import Path
from unittest import mock


class _StandIns:
    """An import hook."""

    def __init__(self):
        self.declared = {}

    def find_spec(self, name, *_):
        is_ours = name.partition(".")[0] in ("launch", "launch_ros")
        return ModuleSpec(name, self, is_package=True) if is_ours else None

    def create_module(self, spec):
        return None

    def exec_module(self, module):
        module.__getattr__ = self._attribute

    def _attribute(self, name):
        if name.startswith("__"):
            raise AttributeError(name)
        if name == "DeclareLaunchArgument":
            return type(name, (), {"__init__": self._declare})
        if name[0].isupper():
            return type(name, (), {"__init__": lambda *_, **__: None})
        return mock.MagicMock()

    def _declare(self, name, *, default_value=None, **_):
        self.declared[name] = default_value


def _defaults(path, stand_ins):
    """By argument. A required one has None."""
    if stand_ins:
        stand_ins.declared = {}
    description = runpy.run_path(str(path))["generate_launch_description"]()
    if stand_ins:
        return stand_ins.declared
    return {
        argument.name: argument.default_value
        and "".join(getattr(part, "text", "/") for part in argument.default_value)
        for argument in description.get_launch_arguments()
    }


def _describe(defaults):
    """A default that is a path depends on the installation."""
    return {"required": [name for name, value in defaults.items() if value is None]} | {
        name: {"default": value} if isinstance(value, str) and value[:1] != "/" else {}
        for name, value in defaults.items()
    }


if __name__ == "__main__":
    stand_ins = None if importlib.util.find_spec("launch_ros") else _StandIns()
    sys.meta_path[:0] = filter(None, [stand_ins])
    paths = sorted(Path(sys.argv[1]).glob("*.launch.py"))
    print(json.dumps({path.name: _describe(_defaults(path, stand_ins)) for path in paths}))
