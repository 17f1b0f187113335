"""Nonparametric belief propagation over a static network (Noureddine 2012, 4.5)."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
from scipy.spatial.distance import cdist

from rss_localization.arrays import Floats, Ints
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network.connectivity import Silence
from rss_localization.cooperative.network.evidence import Evidence
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.messages import Messages
from rss_localization.cooperative.network.potentials import Potentials
from rss_localization.cooperative.network.product import Product, ProductParameters
from rss_localization.cooperative.settings import NetworkSettings

ANCHOR_VARIANCE = 1e-8  # m^2; only keeps matrices invertible


@dataclass(frozen=True)
class PropagationParameters:
    """When a node looks for new modes, and for how long. All are empirical."""

    exploring_rounds: int = 4  # the first ones, in which it always does
    # share of its spread by which a belief moves, after which it does again
    exploring_change: float = 0.5
    # after Gaussian propagation has settled, in which beliefs only take their true shape
    shaping_rounds: int = 3
    product: ProductParameters = ProductParameters()


class StaticNode:
    """Its neighbours' broadcast beliefs in, its own out. It sees nothing else of the network."""

    def __init__(
        self,
        potentials: Potentials,
        product: Product,
        start: Mixture | None,
        parameters: PropagationParameters = PropagationParameters(),
    ) -> None:
        self.parameters = parameters
        self.belief = start
        self.change = math.inf  # of the belief in the last round, as a share of its spread
        self._potentials, self._product = potentials, product
        self._rounds = 0 if start is None else parameters.exploring_rounds
        self._sent: Messages | None = None
        self._sent_on = np.zeros(len(potentials.reading), dtype=bool)

    def update(
        self, neighbours: Sequence[Mixture | None], log_silence: Callable[[Floats], Floats]
    ) -> None:
        """Take one belief per link, or None where that neighbour has none yet.

        `log_silence` weighs places by the nodes that are not heard from there.
        """
        heard = np.array([belief is not None for belief in neighbours])
        if not heard.any():
            return
        beliefs = Messages.stack([belief for belief in neighbours if belief is not None])
        potentials, incoming = self._potentials.select(heard), beliefs
        if self._sent is not None:
            spread = np.einsum("lii->l", beliefs.covariances[:, 0])
            echoes = self._sent_on[heard] & (spread > 10 * ANCHOR_VARIANCE)
            rows = (np.cumsum(self._sent_on) - 1)[heard]
            incoming = beliefs.without(self._sent.select(rows), potentials, echoes)
        is_early = self._rounds < self.parameters.exploring_rounds
        if is_early:
            # The first nodes must not settle a flip for all the rest, so their odds are softened.
            weights = np.sqrt(incoming.weights)
            incoming = replace(incoming, weights=weights / weights.sum(axis=1, keepdims=True))
        explore = is_early or self.change > self.parameters.exploring_change
        belief = self._product.of(incoming, potentials, log_silence, self.belief, explore=explore)
        self.change = math.inf if self.belief is None else _change(self.belief, belief)
        self.belief, self._rounds = belief, self._rounds + 1
        # What each neighbour will make of this belief, kept to divide it out of theirs.
        copies = Messages.repeat(belief, len(incoming.weights))
        self._sent = copies.without(incoming, potentials, np.ones(len(copies.weights), dtype=bool))
        self._sent_on = heard


def propagate(
    evidence: Evidence,
    settings: NetworkSettings,
    start: Sequence[Mixture] | None = None,
    parameters: PropagationParameters = PropagationParameters(),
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
    nodes, others, unheard = {}, {}, {}
    for row in _outwards_from_anchors(network):
        links, side = np.nonzero(network.ends == row)
        height = float(network.known[row, 2]) if network.dimensions == 3 else math.nan
        rng = np.random.default_rng([settings.seed, row])
        product = Product(evidence.region, height, settings.samples, rng, parameters.product)
        nodes[row] = StaticNode(
            evidence.potentials.select(links), product, beliefs[row], parameters
        )
        others[row] = network.ends[links, 1 - side].tolist()
        pairs, side = np.nonzero(silence.pairs == row)
        unheard[row] = np.column_stack([np.full(len(pairs), row), silence.pairs[pairs, 1 - side]])
    places = likeliest(start) if start else network.known.copy()
    converged, rounds = False, settings.rounds
    for _ in range(min(rounds, parameters.shaping_rounds) if start and evidence.law else rounds):
        for row, node in nodes.items():
            log_silence = partial(_log_silence, silence, unheard[row], places)
            node.update([beliefs[other] for other in others[row]], log_silence)
            beliefs[row] = node.belief
            if node.belief is not None:
                places[row] = node.belief.means[0]
        if converged := all(node.change <= settings.tolerance for node in nodes.values()):
            break
    return [belief for belief in beliefs if belief is not None], converged


def _log_silence(silence: Silence, pairs: Ints, places: Floats, points: Floats) -> Floats:
    """At (M, D) points for the pairs' first node, with each second node at its likeliest place."""
    squared = cdist(places[pairs[:, 1]], points, "sqeuclidean").astype(np.float32)
    return np.asarray(np.log(silence.likelihood(pairs, squared)).sum(axis=0))


def _outwards_from_anchors(network: Network) -> list[int]:
    """Next is always the node with the most neighbours that have had their turn."""
    done, order = network.is_anchor.copy(), []
    support: Floats = network.adjacency @ done.astype(float)
    while not done.all():
        order.append(int(np.argmax(np.where(done, -1, support))))
        done[order[-1]] = True
        support[network.adjacency[order[-1]].indices] += 1
    return order


def _change(before: Mixture, after: Mixture) -> float:
    sizes = [math.sqrt(np.trace(belief.spread_about(belief.mean))) for belief in (before, after)]
    return (math.dist(before.mean, after.mean) + abs(sizes[0] - sizes[1]) / 2) / max(sizes)
