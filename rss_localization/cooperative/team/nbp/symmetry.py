"""The turns and mirror images of a team that no reading can tell from the truth.

A link measures a distance. So members that rest on one known point can be turned about it, and
those that rest on a line of points can be mirrored in it. Their exact beliefs have that symmetry.
Sampled ones lose it by chance, and the loops of the team then amplify that into a sure, wrong pose.
"""

import cmath
import math
from collections.abc import Collection, Mapping
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Complexes, Floats
from rss_localization.cooperative.mixture import Mixture
from rss_localization.cooperative.team.senders import Reference, Sender

APART = 2.0  # standard deviations from a pivot or an axis, at which a point is off it
# The directions of the Gaussians that make up a ring.
RING = np.exp(1j * math.tau * np.arange(12) / 12).view(float).reshape(-1, 2)


class Symmetry(NamedTuple):
    """Any turn about the `pivot` or, with an `axis`, the reflection in that line through it."""

    pivot: complex
    axis: complex | None  # of unit length

    @classmethod
    def of(cls, references: Collection[Reference], variance: float) -> "Symmetry | None":
        """That which leaves these points where they are, for links that have this `variance`."""
        if not references:
            return None
        places = np.array([reference.place for reference in references])
        variances = np.array([reference.variance for reference in references]) + variance
        pivot = complex(np.average(places, weights=1 / variances))
        away = (places - pivot) / np.sqrt(variances)
        if np.abs(away).max() < APART:
            return cls(pivot, None)
        axis = cmath.rect(1, cmath.phase(away @ away) / 2)  # the principal one
        return cls(pivot, axis) if np.abs((away / axis).imag).max() < APART else None

    def averaged(self, belief: Mixture) -> Mixture:
        """Over all its images."""
        pivot = np.array([self.pivot.real, self.pivot.imag])
        if self.axis is not None:
            normal = np.array([-self.axis.imag, self.axis.real])
            return belief.joined(belief.mirrored(pivot, normal), 0.5)
        radii = np.hypot(*(belief.means - pivot).T)
        radius, widths = belief.weights @ radii, np.linalg.eigvalsh(belief.covariances)[:, 0]
        across = belief.weights @ (widths + (radii - radius) ** 2)
        tangents = radius * math.pi / len(RING) * RING[:, ::-1] * (-1, 1)  # half of their spacing
        covariances = across * np.eye(2) + tangents[:, :, None] * tangents[:, None]
        return Mixture(np.full(len(RING), 1 / len(RING)), pivot + radius * RING, covariances)

    def shuffled(self, vectors: Complexes, rng: np.random.Generator) -> Complexes:
        """Each column of x + iy, taken from the pivot, as one of its images at random."""
        count = vectors.shape[1]
        if self.axis is None:
            return np.asarray(vectors * np.exp(1j * rng.uniform(0, math.tau, count)))
        return np.where(rng.random(count) < 0.5, vectors, self.axis**2 * vectors.conj())


def note_references(key: int, senders: Mapping[int, Sender], anchors: Mapping[int, Floats]) -> None:
    """From a sender's new report: the anchors and settled members at the other end of each link."""
    sender = senders[key]
    sender.meets(key, sender)
    for source in sender.report.sources:
        if source in anchors:
            sender.rests_on(source, Reference(complex(*anchors[source][:2]), 0.0))
        elif other := senders.get(source):
            sender.meets(source, other)
            other.meets(key, sender)


def references_of(key: int, senders: Mapping[int, Sender]) -> set[Reference]:
    """Of a member, and of all that it reaches through teammates that have not settled."""
    reached, waiting, found = {key}, [senders[key]], set[Reference]()
    while waiting:
        sender = waiting.pop()
        found.update(sender.references.values())
        new = (sender.linked - reached) & senders.keys()
        waiting += [senders[other] for other in new if not senders[other].report.is_settled]
        reached |= new
    return found
