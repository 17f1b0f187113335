"""The half of `cooperate` that places a static network from its table of links."""

import argparse
from collections import Counter

from rss_localization.cli import options
from rss_localization.cooperative import NetworkSettings, locate_network
from rss_localization.errors import prefixed, warn
from rss_localization.io.formats.occupancy_map import read_map
from rss_localization.io.tables.networks import read_heights, read_links, write_nodes
from rss_localization.io.tables.sites import read_anchors


def place_network(args: argparse.Namespace) -> None:
    """Solve the network, write its nodes and say how it went."""
    settings = options.read_settings(args, NetworkSettings)
    links, anchors = read_links(args.input), read_anchors(args.anchors)
    heights = read_heights(args.heights) if args.heights else None
    walls = read_map(args.map) if args.map else None
    with prefixed(args.input):
        solution = locate_network(links, anchors, settings, heights=heights, walls=walls)
    write_nodes(args.output, solution.nodes)
    statuses = Counter(node.status.value for node in solution.nodes.values())
    print(f"Wrote {len(solution.nodes)} nodes to {args.output}: {options.tally(statuses)}.")
    if solution.power is not None:
        print(
            f"The radios give {solution.power:.1f} dBm at 1 m, with a path-loss exponent of "
            f"{solution.exponent:.2f} and {solution.rssi_noise:.1f} dB of noise."
        )
    if unheard := [name for name in anchors.ids if name not in solution.nodes]:
        warn(f"anchors with no link: {options.some(unheard)}")
    if comparison := solution.comparison:
        print(
            f"Belief propagation alone puts the nodes {comparison.to_centralised:.2f} m from a "
            f"centralised fit, and {comparison.to_reported:.2f} m from the places in the file."
        )
    if solution.unexplained:
        warn(f"the links contradict the places of {options.some(solution.unexplained)}")
    if not solution.converged:
        warn("some beliefs were still moving in the last round: trust only the `located` nodes")
