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
        self._last: tuple[Mixture, Ints, Factors] | None = None  # the round that it adopted

    def incoming(
        self,
        links: Ints,
        beliefs: Messages,
        potentials: LinkLikelihood,
        softened: Flags,
        echoed: Flags | bool = True,
    ) -> Messages:
        """The messages: each neighbour's belief, with what this node told it divided out.

        The odds between the modes of `softened` ones are halved in the logarithm, so that a first
        guess at a flip does not settle it for all the rest. Only `echoed` ones are divided.
        """
        spread = np.einsum("lii->l", beliefs.covariances[:, 0])
        if self._last is not None and (echoes := echoed & (spread > 10 * ANCHOR_VARIANCE)).any():
            belief, before, factors = self._last
            row_of = {link: row for row, link in enumerate(before.tolist())}
            rows = np.array([row_of.get(link, -1) for link in links.tolist()])
            # What each neighbour made of this node's belief, once it had divided its own out.
            copies = Messages.repeat(belief, len(before))
            sent = copies.without(factors.messages, factors.potentials, np.full(len(before), True))
            beliefs = beliefs.without(sent.select(rows), potentials, echoes & (rows >= 0))
        if not softened.any():
            return beliefs
        weights: Floats = np.where(softened[:, None], np.sqrt(beliefs.weights), beliefs.weights)
        return replace(beliefs, weights=weights / weights.sum(axis=1, keepdims=True))

    def adopt(self, belief: Mixture, links: Ints, factors: Factors) -> None:
        """Take the product of `factors` as the belief."""
        self.change = math.inf if self.belief is None else _change(self.belief, belief)
        self.belief, self._last = belief, (belief, links, factors)


def _change(before: Mixture, after: Mixture) -> float:
    sizes = [math.sqrt(belief.variance) for belief in (before, after)]
    return (math.dist(before.mean, after.mean) + abs(sizes[0] - sizes[1]) / 2) / max(sizes)
