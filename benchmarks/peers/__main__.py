"""The peers' mean errors, each tuned on the scored runs: python -m benchmarks.peers [CASE ...]"""

import argparse
import time
from collections.abc import Iterator

from benchmarks.accuracy import CASES
from benchmarks.cases import TRACKING, Case, data_folder
from benchmarks.peers import assemblies
from benchmarks.peers.inputs import Inputs
from benchmarks.peers.starts import STARTS, WINDOWS
from benchmarks.peers.sweep import Peer


def peers_of(name: str) -> Iterator[Peer]:
    """All that are tried on a case."""
    if name not in STARTS:
        yield assemblies.network(data_folder() / name)
        return
    case = TRACKING.get(name, Case(name, ("anchors",)))
    inputs = Inputs(case, WINDOWS.get(case.site, 1.0))
    for assemble, start in STARTS[name].items():
        knobs = {knob: float(value) for knob, value in (word.split("=") for word in start.split())}
        try:
            yield assemble(inputs, knobs)
        except ModuleNotFoundError as missing:
            print(f"| {name} | skipped: no {missing.name}, see requirements/bench.txt | | | |")


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", metavar="CASE", help=", ".join(CASES))
    names = parser.parse_args().cases or CASES
    if unknown := set(names) - set(CASES):
        parser.error(f"no such case: {', '.join(sorted(unknown))}")
    print("| case | peer | mean (m) | knobs | CPU seconds |\n|---|---|---|---|---|")
    for name in names:
        for peer in peers_of(name):
            start = time.process_time()
            error, knobs = peer.best()
            best = " ".join(f"{knob}={value:g}" for knob, value in knobs.items())
            seconds = time.process_time() - start
            print(f"| {name} | {peer.name} | {error:.2f} | {best} | {seconds:.0f} |", flush=True)


if __name__ == "__main__":
    main()
