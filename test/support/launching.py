"""Launch plans, where `ros2 launch` is not to be had."""

import re

import yaml

from support.ros import EXECUTABLES


def planned(plan, arguments, **given):
    """What `plan` starts with these arguments, and the defaults for the others."""
    defaults = {name: default for name, (default, _) in arguments.items()}
    values = defaults | {name: str(value) for name, value in given.items()}
    return plan(values, lambda text: re.sub(r"\$\(var (\w+)\)", lambda m: values[m[1]], text))


def start(ros, node, folder):
    """Run one of our planned nodes, with the command line that launch_ros would give it."""
    values = folder / "planned.yaml"
    values.write_text(yaml.dump({"/**": {"ros__parameters": dict(node.parameters)}}))
    rules = {"__ns": f"/{node.namespace}", **node.remappings}
    return ros.run(
        *(EXECUTABLES / node.executable, *node.arguments, "--ros-args"),
        *(word for file in (*node.files, values) for word in ("--params-file", file)),
        *(word for old, new in rules.items() for word in ("-r", f"{old}:={new}")),
    )
