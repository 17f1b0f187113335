"""Launch plans, where `ros2 launch` is not to be had."""

import re

from rss_localization.nodes.launching.running import node_command


def planned(plan, arguments, **given):
    """What `plan` starts with these arguments, and the defaults for the others."""
    defaults = {name: default for name, (default, _) in arguments.items()}
    values = defaults | {name: str(value) for name, value in given.items()}
    return plan(values, lambda text: re.sub(r"\$\(var (\w+)\)", lambda m: values[m[1]], text))


def start(ros, node, folder):
    """Run one of our planned nodes."""
    return ros.run(*node_command(node, folder))
