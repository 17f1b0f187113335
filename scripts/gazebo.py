"""`make gazebo`: gazebo.launch.py's plan without `ros2 launch`. It takes the same NAME:=VALUE."""

import os
import sys
from pathlib import Path

from private_run import private_run

from rss_localization.errors import InputError
from rss_localization.nodes.launching.gazebo import ARGUMENTS, plan
from rss_localization.nodes.launching.plans import flag
from rss_localization.nodes.launching.running import run_plan
from rss_localization.nodes.runtime.parameters import expand_home

DEFAULTS = {"gui": "false", "output": "gazebo-output"}


def main(words: list[str]) -> None:
    """Run it to its end, or to Ctrl-C."""
    given = {name: default for name, (default, _) in ARGUMENTS.items()} | DEFAULTS
    for name, sign, value in (word.partition(":=") for word in words):
        if not (sign and name in given):
            raise InputError(f"{name!r} is not NAME:=VALUE with one of {', '.join(given)}")
        given[name] = value or given[name]
    processes = plan(given)
    if flag(given, "drive"):
        print(f"Three robots drive for {given['duration']} s. Their errors against Gazebo's truth:")
    else:
        print(f"Publish /alpha/cmd_vel with ROS_DOMAIN_ID={os.environ['ROS_DOMAIN_ID']}.")
        print("Ctrl-C ends the run. The errors against Gazebo's truth:")
    sys.stdout.flush()
    (log := Path(expand_home(given["output"]), "log.txt")).unlink(missing_ok=True)
    run_plan(processes, log, speaker="evaluator_node")


if __name__ == "__main__":
    with private_run():
        main(sys.argv[1:])
