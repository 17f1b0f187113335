"""Speed and memory: make bench ARGS='[PART ...]'"""

import argparse
import tempfile
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    command_speed,
    floor_speed,
    node_speed,
    processes,
    scaling,
    set_speed,
    step_speed,
    team_speed,
)
from benchmarks.cases import Unavailable

PARTS: dict[str, Callable[[Path], Iterator[str]]] = {
    "replay": command_speed.replay,
    "track": command_speed.track,
    "calibrate": command_speed.calibrate,
    "cooperate": command_speed.cooperate,
    "steps": step_speed.steps,
    "node": node_speed.traffic,
    "pi": node_speed.traffic_on_a_pi,
    "hour": node_speed.hour,
    "tenfold": scaling.tenfold,
    "mall": scaling.mall,
    "floors": floor_speed.tower,
    "campus": floor_speed.campus,
    "sets": set_speed.update,
    "member": team_speed.member_round,
    "office": team_speed.office,
    "all-pairs": team_speed.all_pairs,
}


def main() -> None:
    """Print each measurement, or why it cannot be made here."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parts = parser.parse_args().parts or PARTS
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no part {', '.join(sorted(unknown))}: choose from {', '.join(PARTS)}")
    processes.isolate()
    with tempfile.TemporaryDirectory() as work:
        for name in parts:
            try:
                for line in PARTS[name](Path(work)):
                    print(line, flush=True)
            except Unavailable as reason:
                print(f"skipped {name}: {reason}", flush=True)


if __name__ == "__main__":
    main()
