"""One node's part in belief propagation (Noureddine 2012, 4.5.4), at rest or in a team."""

import math
from dataclasses import replace

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.propagation.messages import Messages
from rss_localization.cooperative.propagation.product import Factors
from rss_localization.models.link_likelihood import LinkLikelihood

ANCHOR_VARIANCE = 1e-8  # m^2; only keeps matrices invertible


class Node:
    """Its neighbours' broadcast beliefs in, its own out. It sees nothing else of the network.

    In a round, call `incoming`, take the `Product` of the messages, and `adopt` it. Links may come
    and go between rounds, and each keeps its number.
    """

    def __init__(self, start: Mixture | None = None) -> None:
        self.belief = start
        self.change = math.inf  # of the belief in the last round, as a share of its spread
        self._sent: Messages | None = None
        self._sent_rows: dict[int, int] = {}  # by link

    def incoming(
        self, links: Ints, beliefs: Messages, potentials: LinkLikelihood, softened: Flags
    ) -> Messages:
        """The messages: each neighbour's belief, with what this node told it divided out.

        The odds between the modes of `softened` ones are halved in the logarithm, so that a first
        guess at a flip does not settle it for all the rest.
        """
        if self._sent is not None:
            rows = np.array([self._sent_rows.get(link, -1) for link in links.tolist()])
            spread = np.einsum("lii->l", beliefs.covariances[:, 0])
            echoes = (rows >= 0) & (spread > 10 * ANCHOR_VARIANCE)
            beliefs = beliefs.without(self._sent.select(rows), potentials, echoes)
        if not softened.any():
            return beliefs
        weights: Floats = np.where(softened[:, None], np.sqrt(beliefs.weights), beliefs.weights)
        return replace(beliefs, weights=weights / weights.sum(axis=1, keepdims=True))

    def adopt(self, belief: Mixture, links: Ints, factors: Factors) -> None:
        """Take the product of `factors` as the belief."""
        self.change = math.inf if self.belief is None else _change(self.belief, belief)
        self.belief = belief
        # What each neighbour will make of this belief, kept to divide it out of theirs.
        copies, everyone = Messages.repeat(belief, len(links)), np.ones(len(links), dtype=bool)
        self._sent = copies.without(factors.messages, factors.potentials, everyone)
        self._sent_rows = {link: row for row, link in enumerate(links.tolist())}


def _change(before: Mixture, after: Mixture) -> float:
    sizes = [math.sqrt(np.trace(belief.spread_about(belief.mean))) for belief in (before, after)]
    return (math.dist(before.mean, after.mean) + abs(sizes[0] - sizes[1]) / 2) / max(sizes)
