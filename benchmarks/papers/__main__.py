"""Each paper's figures beside ours, seeded: python -m benchmarks.papers [PART ...]"""

import argparse

from benchmarks.papers import mahfouz, milocco, noureddine, prieto, real_learning

PARTS = {
    "distances": mahfouz.distance_models,
    "trackers": mahfouz.trackers,
    "ranging": milocco.adaptive_ranging,
    "shadowing": noureddine.shadowing_orders,
    "learning": noureddine.learned_map,
    "unified": prieto.unified,  # the last two need the real recordings
    "real-learning": real_learning.leave_one_run_out,
}
VERDICTS = {True: "met", False: "**not met**", None: ""}


def main() -> None:
    """Print a Markdown table."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("parts", nargs="*", metavar="PART", help=", ".join(PARTS))
    parser.add_argument("--runs", type=int, default=20, help="Scales the Monte Carlo runs; from 4.")
    args = parser.parse_args()
    print("| source | what | the paper | here | criterion | |\n|---|---|---|---|---|---|")
    for name in args.parts or PARTS:
        for row in PARTS[name](max(args.runs, 4)):
            print(f"| {' | '.join(row[:5])} | {VERDICTS[row.met]} |", flush=True)


if __name__ == "__main__":
    main()
