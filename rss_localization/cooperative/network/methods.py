"""The ways to solve a network: by messages between its nodes, or with all links in one place."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network import embedding, least_squares, link_shadowing, nbp
from rss_localization.cooperative.network.cold_start import cold_starts, rough_lengths
from rss_localization.cooperative.network.connectivity import fit_silence
from rss_localization.cooperative.network.descent import Descent
from rss_localization.cooperative.network.evidence import Evidence, Optimum
from rss_localization.cooperative.network.graph import Network
from rss_localization.cooperative.network.local_optima import chances, mds_starts, polished
from rss_localization.cooperative.network.parameters import NetworkParameters
from rss_localization.cooperative.network.potentials import link_potentials
from rss_localization.cooperative.propagation.node import ANCHOR_VARIANCE
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.second_phase import Candidates, choose_modes
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import RssiLaw


@dataclass(frozen=True)
class Result:
    """A method's beliefs, which lie around the first of the optima that it met."""

    beliefs: list[Mixture]
    optima: list[Optimum]

    @property
    def evidence(self) -> Evidence:
        """What the beliefs rest on."""
        return self.optima[0].evidence


class Methods:
    """For one network, in which every node has a path to an anchor."""

    def __init__(
        self,
        network: Network,
        region: Region,
        settings: NetworkSettings,
        parameters: NetworkParameters,
    ) -> None:
        self._network, self._settings, self._parameters = network, settings, parameters
        unused = RssiLaw(0.0, 1.0, 1.0)
        potentials = link_potentials(network, unused, settings, parameters.outliers)
        self._of_ranges = Evidence(network, potentials, region, Silence())
        self._has_rssi = bool(network.is_rssi.any())
        self._lengths = potentials.distances
        if self._has_rssi:
            self._lengths = rough_lengths(network, settings, parameters.cold_start)
        self._descent = Descent(network, region, settings, parameters.descent, parameters.outliers)

    def distributed(self) -> Result:
        """Belief propagation from a cold start."""
        seed, parameters = self._settings.seed, self._parameters.cold_start
        starts = cold_starts(self._network, self._lengths, seed, parameters)
        if self._has_rssi:
            return self._propagated(_best_first(map(self._descent.by_messages, starts)))
        # Ranges need no model, so beliefs can also grow outwards from the anchors.
        grown = self._propagated([])
        found = [
            self._descent.by_messages(s).positions for s in (likeliest(grown.beliefs), *starts)
        ]
        return self.challenged(grown, [grown.evidence.at(positions) for positions in found])

    def challenged(self, result: Result, rivals: Sequence[Optimum]) -> Result:
        """With other optima beside its own. If they are far likelier, it starts from the best."""
        optima, parameters = [*result.optima, *rivals], self._parameters.restarts
        shares = chances(optima, parameters)
        if shares[: len(result.optima)].sum() >= parameters.overruled:
            return replace(result, optima=optima)
        best = optima.pop(int(shares.argmax()))
        return self._propagated([best, *optima])

    def least_squares(self) -> Result:
        """The centralised reference. On ranges it is the plain descent, which outliers spoil."""
        network, evidence, settings = self._network, self._of_ranges, self._settings
        start = next(mds_starts(network, self._lengths, settings, self._parameters.restarts))
        if settings.method == "sdp-wls" and not network.is_anchor.all():
            links = (
                self._descent.centrally(start).evidence if self._has_rssi else evidence
            ).potentials
            start = embedding.by_sdp(network, links.distances, links.distance_variances)
            start = embedding.shaken(network, start, settings.seed)
        if self._has_rssi:
            optimum = self._descent.centrally(start)
        else:
            optimum = evidence.at(least_squares.refine(network, evidence.potentials, start))
        return Result(beliefs_around(optimum), [optimum])

    def searched(self, result: Result) -> list[Optimum]:
        """The centralised restarts, best first, scored so that they compare with `result`."""
        network, evidence, parameters = self._network, result.evidence, self._parameters.restarts
        starts = mds_starts(network, self._lengths, self._settings, parameters)
        if self._has_rssi:
            return _best_first(map(self._descent.centrally, starts))
        plain = [least_squares.refine(network, evidence.potentials, start) for start in starts]
        own = result.optima[0].positions
        return _best_first(polished(evidence, start, parameters) for start in (own, *plain))

    def _propagated(self, optima: list[Optimum]) -> Result:
        """Both phases from the first optimum or, with none, outwards from the anchors."""
        network, settings, parameters = self._network, self._settings, self._parameters
        evidence = optima[0].evidence if self._has_rssi else self._of_ranges
        start = beliefs_around(optima[0]) if optima else None
        beliefs, converged = nbp.propagate(evidence, settings, start, parameters.propagation)
        if settings.method == "two-phase":
            if not self._has_rssi:
                means = np.array([belief.mean for belief in beliefs])
                silence = fit_silence(network, means, settings.steps, parameters.connectivity)
                evidence = replace(evidence, silence=silence)
            beliefs = self._second_phase(beliefs, evidence)
        if not self._has_rssi:
            places = [optimum.positions for optimum in optima] or [likeliest(beliefs)]
            optima = [evidence.at(positions)._replace(converged=converged) for positions in places]
        return Result(beliefs, optima)

    def _second_phase(self, beliefs: list[Mixture], evidence: Evidence) -> list[Mixture]:
        settings, parameters = self._settings, self._parameters
        candidates = Candidates(beliefs, evidence.region, parameters.second_phase)
        if distance := settings.shadowing_distance:
            best = likeliest(beliefs)
            for node in np.flatnonzero(candidates.modes > 1).tolist():
                places = beliefs[node].means[: candidates.modes[node]]
                gains = link_shadowing.log_gain(
                    evidence, best, node, places, distance, parameters.link_shadowing
                )
                candidates.log_prior[node, : len(places)] += gains[:, None]
        links = evidence.network.ends, evidence.potentials
        return choose_modes(
            candidates,
            *links,
            evidence.silence,
            settings.rounds,
            settings.rule,
            parameters.second_phase,
        )


def beliefs_around(optimum: Optimum) -> list[Mixture]:
    """Gaussian ones, no wider than the longest link."""
    evidence, positions = optimum.evidence, optimum.positions
    network, region = evidence.network, evidence.region
    longest = float(evidence.potentials.distances.max(initial=1.0))
    region = replace(region, variances=np.minimum(region.variances, longest**2))
    covariances: Floats = least_squares.marginal_covariances(
        network, evidence.potentials, region, positions
    )
    covariances += ANCHOR_VARIANCE * np.eye(network.dimensions)
    return list(map(Mixture.single, positions, covariances))


def _best_first(optima: Iterable[Optimum]) -> list[Optimum]:
    return sorted(optima, key=lambda optimum: -optimum.score)
