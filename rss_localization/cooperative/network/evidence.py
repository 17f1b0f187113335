"""All that speaks for a placement of a network."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.models.link_likelihood import LinkLikelihood, RssiLaw


@dataclass(frozen=True)
class Evidence:
    """The links, the prior and the pairs that are not heard. `law` is behind the RSSI links."""

    network: Network
    potentials: LinkLikelihood
    region: Region
    silence: Silence
    law: RssiLaw | None = None

    def about(self, group: Flags, positions: Floats) -> float:
        """The log posterior's terms that involve the group."""
        network = self.network
        links = np.flatnonzero(group[network.ends].any(axis=1))
        quiet = self.silence.pairs[group[self.silence.pairs].any(axis=1)]
        squared = squared_gaps(positions, network.ends[links])
        total = self.potentials.select(links).log_likelihood(squared).sum()
        total += np.log(self.silence.likelihood(quiet, squared_gaps(positions, quiet))).sum()
        # The region's Gaussian is left out: fitted to one placement, it would favour that one.
        total += self.region.log_map(positions[group]).sum()
        off_height = np.nansum((positions - network.known)[group] ** 2)
        return float(total - 0.5 * off_height / self.region.parameters.height_std**2)

    def at(self, positions: Floats) -> "Optimum":
        """A placement with its score."""
        return Optimum(self.about(~self.network.is_anchor, positions), positions, self)


class Optimum(NamedTuple):
    """Where a search ended, with the log posterior there and the model that goes with it."""

    score: float
    positions: Floats
    evidence: Evidence
    converged: bool = True
