"""The ways to solve a network: by messages between its nodes, or with all links in one place."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.special import softmax

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, likeliest
from rss_localization.cooperative.network import link_shadowing, nbp, starts
from rss_localization.cooperative.network.descent import Descent, DescentParameters
from rss_localization.cooperative.network.evidence import Evidence, Optimum, link_potentials
from rss_localization.cooperative.network.fit_checks import FitCheckParameters
from rss_localization.cooperative.network.graph import Network, squared_gaps
from rss_localization.cooperative.network.node_estimates import EstimateParameters
from rss_localization.cooperative.network.sdp import by_sdp
from rss_localization.cooperative.network.starts import StartParameters
from rss_localization.cooperative.propagation.node import ANCHOR_VARIANCE
from rss_localization.cooperative.propagation.product import ProductParameters
from rss_localization.cooperative.propagation.region import Region
from rss_localization.cooperative.propagation.second_phase import Candidates, choose_modes
from rss_localization.cooperative.propagation.silence import Silence
from rss_localization.cooperative.settings import NetworkSettings
from rss_localization.models.link_likelihood import LinkParameters, OutlierParameters, RssiLaw
from rss_localization.models.receiver_floor import ReceiverFloorParameters

NEGLIGIBLE = 0.01  # probability of an optimum, below which it is dropped


@dataclass(frozen=True)
class NetworkParameters:
    """All that `locate_network` passes to its steps, besides the user's settings."""

    # Standard deviations of a link within which two optima are one: with ranges, and with RSSI.
    same_place: tuple[float, float] = (2.0, 0.5)
    overruled: float = 0.2  # probability of the propagation's optima, below which it starts anew
    floor: ReceiverFloorParameters = ReceiverFloorParameters()
    links: LinkParameters = LinkParameters()
    outliers: OutlierParameters = OutlierParameters()
    starts: StartParameters = StartParameters()
    descent: DescentParameters = DescentParameters()
    product: ProductParameters = ProductParameters()
    fit_checks: FitCheckParameters = FitCheckParameters()
    estimates: EstimateParameters = EstimateParameters()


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
        self.lengths = potentials.distances
        if self._has_rssi:
            self.lengths = starts.rough_lengths(network, settings)
        self._descent = Descent(
            network, region, settings, parameters.descent, parameters.links, parameters.outliers
        )

    def distributed(self) -> Result:
        """Belief propagation from a cold start."""
        seed, parameters = self._settings.seed, self._parameters.starts
        guesses = starts.cold_starts(self._network, self.lengths, seed, parameters)
        if self._has_rssi:
            return self._propagated(_best_first(map(self._descent.by_messages, guesses)))
        # Ranges need no model, so beliefs can also grow outwards from the anchors.
        grown = self._propagated([])
        found = [
            self._descent.by_messages(s).positions for s in (likeliest(grown.beliefs), *guesses)
        ]
        return self.with_rivals(grown, [grown.evidence.at(positions) for positions in found])

    def with_rivals(self, result: Result, rivals: Sequence[Optimum]) -> Result:
        """With other optima beside its own. If they are far likelier, it starts from the best."""
        optima, parameters = [*result.optima, *rivals], self._parameters
        shares = chances(optima, parameters)
        if shares[: len(result.optima)].sum() >= parameters.overruled:
            return replace(result, optima=optima)
        best = optima.pop(int(shares.argmax()))
        return self._propagated([best, *optima])

    def least_squares(self) -> Result:
        """The centralised reference. On ranges it is the plain descent, which outliers spoil."""
        network, start = self._network, next(self._central_starts())
        if self._settings.method == "sdp-wls" and not network.is_anchor.all():
            evidence = (
                self._descent.centrally(start).evidence if self._has_rssi else self._of_ranges
            )
            links = evidence.potentials
            start = by_sdp(network, links.distances, links.distance_variances)
            start = starts.perturbed(network, start, self._settings.seed)
        if self._has_rssi:
            optimum = self._descent.centrally(start)
        else:
            optimum = self._of_ranges.at(self._of_ranges.least_squares(start))
        return Result(beliefs_around(optimum), [optimum])

    def searched(self, result: Result) -> list[Optimum]:
        """The centralised restarts, best first, scored so that they compare with `result`.

        Propagation sees only neighbours, and a sparse network can fold on the way. These start from
        the whole, and so err differently.
        """
        if self._has_rssi:
            return _best_first(map(self._descent.centrally, self._central_starts()))
        evidence = result.evidence
        plain = result.optima[0].positions, *map(evidence.least_squares, self._central_starts())
        return _best_first(evidence.at(evidence.least_squares(at, robust=True)) for at in plain)

    def _central_starts(self) -> Iterator[Floats]:
        parameters = self._parameters.starts
        return starts.central_starts(self._network, self.lengths, self._settings, parameters)

    def _propagated(self, optima: list[Optimum]) -> Result:
        """Both phases from the first optimum or, with none, outwards from the anchors."""
        settings, parameters = self._settings, self._parameters
        evidence = optima[0].evidence if self._has_rssi else self._of_ranges
        start = beliefs_around(optima[0]) if optima else None
        beliefs, converged = nbp.propagate(evidence, settings, start, parameters.product)
        if settings.method == "two-phase":
            if not self._has_rssi:
                evidence = replace(evidence, silence=self._silence(beliefs))
            beliefs = self._second_phase(beliefs, evidence)
        if not self._has_rssi:
            places = [optimum.positions for optimum in optima] or [likeliest(beliefs)]
            optima = [evidence.at(positions)._replace(converged=converged) for positions in places]
        return Result(beliefs, optima)

    def _silence(self, beliefs: list[Mixture]) -> Silence:
        """Of a network of ranges, which has no path loss to tell its reach."""
        network, means = self._network, np.array([belief.mean for belief in beliefs])
        linked = network.ends[~network.is_anchor[network.ends].all(axis=1)]
        silent = network.silent_pairs(self._settings.steps)
        lengths = squared_gaps(means, linked), squared_gaps(means, silent)
        return Silence.counted(silent, len(means), *lengths, self._parameters.links.hearing_width)

    def _second_phase(self, beliefs: list[Mixture], evidence: Evidence) -> list[Mixture]:
        settings, candidates = self._settings, Candidates(beliefs, evidence.region)
        if distance := settings.shadowing_distance:
            best = likeliest(beliefs)
            for node in np.flatnonzero(candidates.modes > 1).tolist():
                places = beliefs[node].means[: candidates.modes[node]]
                gains = link_shadowing.log_gain(evidence, best, node, places, distance)
                candidates.log_prior[node, : len(places)] += gains[:, None]
        links = evidence.network.ends, evidence.potentials
        return choose_modes(candidates, *links, evidence.silence, settings.rounds, settings.rule)


def chances(optima: Sequence[Optimum], parameters: NetworkParameters) -> Floats:
    """The probability of each. One that repeats an earlier one has none, and lends it its score."""
    evidence, scores = optima[0].evidence, np.full(len(optima), -np.inf)
    apart = parameters.same_place[evidence.law is not None]
    apart *= np.sqrt(np.median(evidence.potentials.distance_variances))
    for optimum in optima:
        same = np.argmax([np.abs(o.positions - optimum.positions).max() <= apart for o in optima])
        scores[same] = max(scores[same], optimum.score)
    # A node's RSSI links share their obstacles, so together they count as about one.
    links_per_node = evidence.network.is_rssi.sum() / len(evidence.network.ids)
    shares = softmax(scores / max(links_per_node, 1.0))
    shares[shares < NEGLIGIBLE] = 0.0
    return np.asarray(shares / shares.sum())


def beliefs_around(optimum: Optimum) -> list[Mixture]:
    """Gaussian ones, no wider than the longest link."""
    evidence, positions = optimum.evidence, optimum.positions
    longest = float(evidence.potentials.distances.max(initial=1.0))
    covariances = evidence.covariances(positions, evidence.region.variances.clip(None, longest**2))
    covariances += ANCHOR_VARIANCE * np.eye(evidence.network.dimensions)
    return list(map(Mixture.single, positions, covariances))


def _best_first(optima: Iterable[Optimum]) -> list[Optimum]:
    return sorted(optima, key=lambda optimum: -optimum.score)
