"""Speed and memory: make bench ARGS='[PART ...]'"""

import argparse
import tempfile
import time
from collections.abc import Callable, Iterator
from pathlib import Path

from benchmarks import (
    floor_speed,
    node_speed,
    processes,
    scaling,
    set_speed,
    step_speed,
    team_speed,
)
from benchmarks.cases import TRACKING, calibrated, data_folder, rss_loc
from rss_localization.io import read_recording


def replay(work: Path) -> Iterator[str]:
    """`rss-loc track` on `flat`, from reading the files to writing the track."""
    case = TRACKING["flat"]
    site, run = calibrated(case, work), next(data_folder().glob("flat/runs/*"))
    measurements = read_recording(run)
    for name in ("particle", "unscented"):
        start = time.perf_counter()
        rss_loc("track", run, "--site", site, *case.options, "--filter", name, "-o", work / "t.csv")
        ratio = (measurements[-1].t - measurements[0].t) / (time.perf_counter() - start)
        yield f"replay of flat, {name}: {ratio:.0f} times real time"


PARTS: dict[str, Callable[[Path], Iterator[str]]] = {
    "replay": replay,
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
    """Print each measurement."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    processes.isolate()
    with tempfile.TemporaryDirectory() as work:
        for name in parser.parse_args().parts or PARTS:
            for line in PARTS[name](Path(work)):
                print(line, flush=True)


if __name__ == "__main__":
    main()
