"""Writes the descriptions from a release's own code. In that release's checkout:

PYTHONPATH=$PYTHONPATH:NEWER_CHECKOUT/test python -m released.record FOLDER
"""

import json
import subprocess
import sys
import tempfile
from contextlib import closing
from pathlib import Path

import yaml

from released import commands, library

SETTLE = 40.0  # s; unlike a test, this does not know what to wait for


def launch_arguments(root):
    script = Path(__file__).with_name("launch_files.py")
    return json.loads(subprocess.check_output([sys.executable, script, root / "launch"]))


def _nodes(folder):
    from released.nodes import RunningNodes, starts
    from support.fake_bluez import FakeBluez
    from support.ros import Ros

    names = list(starts(folder))
    with closing(FakeBluez(folder)) as bluez, closing(Ros(folder, 19)) as ros:
        nodes = RunningNodes(ros, folder, names, bluez)
        ros.spin(SETTLE)
        return {name: nodes.graph(name) | {"parameters": nodes.parameters(name)} for name in names}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sides = {
            "library": library.describe(),
            "commands": commands.describe(),
            "messages": library.messages(Path("msg")),
            "launch": launch_arguments(Path.cwd()),
            "nodes": _nodes(Path(scratch)),
        }
    for side, described in sides.items():
        text = yaml.safe_dump(described, sort_keys=False, default_flow_style=None, width=100)
        Path(sys.argv[1], f"{side}.yaml").write_text(text)
