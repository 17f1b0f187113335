"""Split covariance intersection (Julier and Uhlmann 2001), as a guard on a belief's width.

Round a loop, a node's own error comes back in its neighbours' beliefs. So its prior and their
beliefs may be correlated in any way, and only the links' errors are taken to be independent.
The prior gives up weight only along the links. Giving it up across them too would let the variance
grow with every range that is fused.
"""

from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats

WEIGHTS = np.array([0.02, 0.1, 0.3, 0.5, 0.7, 0.85, 0.95, 0.99, 0.9999])[:, None]  # on the prior


class LinearLinks(NamedTuple):
    """Each measures a planar position along one direction. Variances are in m^2."""

    directions: Floats  # (links, 2), of unit length
    noise: Floats
    believed: Floats  # the variance with which the other end entered the product
    guarded: Floats  # the variance that it truly has; zero for an anchor
    shares: Floats  # of an independent error, that each counts for


def excess_covariance(prior: Floats, prior_excess: Floats, links: LinearLinks) -> Floats:
    """What a product of messages leaves out of the covariance, given what its prior leaves out."""
    directions, noise, believed, guarded, shares = links
    outer = (directions[:, :, None] * directions[:, None]).reshape(-1, 4)
    precision, guarded_precision = np.linalg.inv([prior, prior + prior_excess]).reshape(2, 4)
    plain = precision + shares / (noise + believed) @ outer
    # The neighbours share the weight that the prior leaves, by how much their errors matter.
    portions = shares * guarded / (noise + guarded) ** 2
    portions = np.maximum(portions / (portions.sum() + 1e-300), 1e-12)
    information = shares / (noise + shares * guarded / ((1 - WEIGHTS) * portions))
    information -= (1 - WEIGHTS) * portions / (outer @ (prior + prior_excess).ravel())
    precisions = np.vstack([plain, guarded_precision + information @ outer])
    covariances = np.linalg.inv(precisions.reshape(-1, 2, 2))
    best = 1 + np.einsum("wii->w", covariances[1:]).argmin()
    excess, axes = np.linalg.eigh(covariances[best] - covariances[0])
    return np.asarray(axes * excess.clip(0) @ axes.T)
