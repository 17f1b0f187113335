"""The rounds of nonparametric belief propagation over a static network."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.propagation.messages import Messages
from rss_localization.cooperative.propagation.node import ANCHOR_VARIANCE, Node
from rss_localization.cooperative.propagation.product import Factors, Product, ProductParameters
from rss_localization.cooperative.settings import NetworkSettings

SHAPING_ROUNDS = 3  # after a descent on RSSI, in which beliefs only take their true shape


def propagate(
    evidence: Evidence,
    settings: NetworkSettings,
    start: Sequence[Mixture] | None = None,
    parameters: ProductParameters = ProductParameters(),
) -> tuple[list[Mixture], bool]:
    """Each node's belief, and whether they converged. Every node needs a path to an anchor.

    Silence counts from the first round, so evidence that has any needs a `start`.
    """
    network, silence = evidence.network, evidence.silence
    tiny = ANCHOR_VARIANCE * np.eye(network.dimensions)
    beliefs: list[Mixture | None] = [
        Mixture.single(known, tiny) if is_anchor else start[row] if start else None
        for row, (known, is_anchor) in enumerate(zip(network.known, network.is_anchor, strict=True))
    ]
    nodes, products, links, unheard = {}, {}, {}, {}
    for row in _outwards_from_anchors(network):
        height = float(network.known[row, 2]) if network.dimensions == 3 else math.nan
        rng = np.random.default_rng([settings.seed, row])
        products[row] = Product(evidence.region, height, settings.samples, rng, parameters)
        nodes[row], links[row] = Node(beliefs[row]), np.nonzero(network.ends == row)[0]
        pairs, side = np.nonzero(silence.pairs == row)
        unheard[row] = np.column_stack([np.full(len(pairs), row), silence.pairs[pairs, 1 - side]])
    places = likeliest(start) if start else network.known.copy()
    converged, rounds = False, settings.rounds
    turns = dict.fromkeys(nodes, parameters.exploring_rounds if start else 0)
    for _ in range(min(rounds, SHAPING_ROUNDS) if start and evidence.law else rounds):
        for row, node in nodes.items():
            others = [beliefs[other] for other in network.ends[links[row]].sum(axis=1) - row]
            if not len(heard := links[row][[belief is not None for belief in others]]):
                continue
            is_early, turns[row] = turns[row] < parameters.exploring_rounds, turns[row] + 1
            said = Messages.stack([belief for belief in others if belief is not None])
            potentials = evidence.potentials.select(heard)
            messages = node.incoming(heard, said, potentials, np.full(len(heard), is_early))
            log_silence = partial(silence.log_likelihood_at, unheard[row], places)
            factors = Factors(messages, potentials, log_silence, np.ones(len(heard)))
            explore = is_early or node.change > parameters.exploring_change
            beliefs[row] = belief = products[row].of(factors, node.belief, explore=explore)
            node.adopt(belief, heard, factors)
            places[row] = belief.means[0]
        if converged := all(node.change <= settings.tolerance for node in nodes.values()):
            break
    return [belief for belief in beliefs if belief is not None], converged


def _outwards_from_anchors(network: Network) -> list[int]:
    """Next is always the node with the most neighbours that have had their turn."""
    done, order = network.is_anchor.copy(), []
    support: Floats = network.adjacency @ done.astype(float)
    while not done.all():
        order.append(int(np.argmax(np.where(done, -1, support))))
        done[order[-1]] = True
        support[network.adjacency[order[-1]].indices] += 1
    return order
