"""Looks for the robot over the whole site: at the start, and then to check on the filter.

The check is a small particle filter of its own. Its rivals are places outside the belief. They are
born all over the site at the rate at which robots get lost, and wander as far as the robot moves.
Each check multiplies their odds against the belief by their likelihood ratio (Shiryaev 1963).

The belief takes part through samples that have their own biases and faults, so nothing that the
filter has bent to fit a wrong place counts for it. Each sample is there twice: with steady radios,
and with radios that have just changed, as in the filter's mode RADIO_CHANGE.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats, row_means, row_variances
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import HEADING, POSITION, SIZE, VELOCITY
from rss_localization.sensors.biases import ParticleBiases
from rss_localization.sensors.link_model import LinkModel
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan import Scan, placed
from rss_localization.site.site import Site
from rss_localization.tracking.estimate import widened
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.filters.sampling import normalise, systematic_resample
from rss_localization.tracking.integrity.candidates import candidates
from rss_localization.tracking.integrity.recent_scans import pooled
from rss_localization.tracking.readings.pooling import thinned

CHI2_40 = 0.275  # two in five squares of a standard normal are smaller


@dataclass(frozen=True)
class SearchParameters:
    """More places cost time, and find a lost robot sooner."""

    first_places: int = 3000
    first_power: float = 0.6  # on the first RSSI, which should not rule out the true place
    rivals: int = 250  # and as many are born at each check
    samples: int = 30  # of the belief
    sample_time: float = 100.0  # s for which each keeps its place in it, if the robot stays
    lost_rate: float = 3e-5  # per second
    radio_change: tuple[float, float] = (2e-3, 0.3)  # per second: its onset, and its end
    gate: float = 9.2  # the squared Mahalanobis distance beyond which a place is a rival: 99%
    bias_time: float = 1000.0  # s in which the biases are renewed
    kept_share: float = 0.25  # of the belief at a restart, as a share of the rivals
    born_gain: float = 0.4  # spread of a rival's gain about the belief's, in usual steps


class Evidence(NamedTuple):
    """What has come since the last check."""

    scans: Sequence[Scan]
    match: NearPlaces | None  # where a whole scan has placed the robot
    duration: float
    moved: float  # m, roughly


def locate(
    site: Site, evidence: Evidence, parameters: SearchParameters, rng: np.random.Generator
) -> Hypotheses:
    """Where the readings say the robot is, with nothing else known."""
    scans, match = pooled(evidence.scans, evidence.moved), evidence.match
    xy, log_weights, spacing = candidates(site, parameters.first_places, scans, match, rng)
    states, even = placed(np.zeros(SIZE), xy), np.full(xy.shape[1], 1 / xy.shape[1])
    for scan in scans:
        power = 1.0 if scan.model.is_range else parameters.first_power
        log_weights += power * ParticleBiases.start(scan, len(even)).update(scan, states, even)[0]
    if match:
        log_weights += match.log_likelihood(states)
    return Hypotheses(xy, normalise(log_weights), spacing)


@dataclass(frozen=True)
class Search:
    """It never changes. The biases' columns are the steady samples, the changed, the rivals."""

    site: Site
    parameters: SearchParameters
    doubt: float = 0.0  # odds that the belief was wrong from its start, until the first check
    xy: Floats = field(default_factory=lambda: np.empty((2, 0)))  # equally likely rivals
    spacing: float = 0.0  # how far around itself each stands for
    odds: float = 0.0  # of all of them together
    offsets: Floats = field(default_factory=lambda: np.empty((2, 0)))  # of the samples, whitened
    changed: float = 0.0  # given the belief, the probability that the radios have just changed
    misfit: float = 1.0  # of the belief at the last check, in standard deviations
    biases: dict[LinkModel, ParticleBiases] = field(default_factory=dict)

    def restart(self, belief: Belief, rng: np.random.Generator) -> Hypotheses:
        """The rivals, and a share of the belief in case the alarm is false."""
        kept = belief.sample(round(self.parameters.kept_share * self.xy.shape[1]), rng)
        xy = np.hstack([self.xy, kept[POSITION]])
        return Hypotheses(xy, np.full(xy.shape[1], 1 / xy.shape[1]), self.spacing)

    def checked(
        self, belief: Belief, claim: Gaussian, evidence: Evidence, rng: np.random.Generator
    ) -> "Search":
        """After new readings. `claim` is the position and the covariance that are reported."""
        tuning, match = self.parameters, evidence.match
        scans = [thinned(scan, rng) for scan in pooled(evidence.scans, evidence.moved)]
        believed, offsets = self._believed(belief, evidence, rng)
        xy, prior_odds, spacing = self._moved_rivals(scans, claim, evidence, rng)
        facing = np.zeros(SIZE)
        facing[HEADING] = belief.moments.mean[HEADING]
        states, count = np.hstack([believed, placed(facing, xy)]), believed.shape[1]
        biases, changed = self._predicted_biases(belief, offsets, evidence.duration, rng)
        sizes = tuning.samples, tuning.samples, len(prior_odds)
        weights = np.array([1 - changed, changed, 0.0]).repeat(sizes) / tuning.samples

        likelihood, squares = match.log_likelihood(states) if match else np.zeros(len(weights)), []
        for scan in scans:
            before = biases.get(scan.model)
            if before is None or before.prior is not scan.prior:
                before = ParticleBiases.start(scan, len(weights))
            own, biases[scan.model] = before.update(scan, states, weights)
            likelihood += own
            squares += _squared_residuals(scan, believed, biases[scan.model]).tolist()
        ratios = np.exp(np.minimum(likelihood - likelihood[:count].max(), 300))
        steady, changing = (ratios[:count] * weights[:count] + 1e-300).reshape(2, -1)
        odds = prior_odds * ratios[count:] / (steady.sum() + changing.sum()) + 1e-300

        first, second, kept = (
            systematic_resample(own / own.sum(), size, rng)
            for own, size in (
                (steady, tuning.samples),
                (changing, tuning.samples),
                (odds, tuning.rivals),
            )
        )
        columns = np.concatenate([first, tuning.samples + second, count + kept])
        return replace(
            self,
            doubt=0.0,
            xy=xy.take(kept, 1),
            spacing=max(spacing, evidence.moved),
            offsets=offsets.take(first, 1),
            odds=min(float(odds.sum()), 1e100),
            changed=float(changing.sum() / (steady.sum() + changing.sum())),
            # Under the median, so that it takes more than half of the sources to raise it.
            misfit=math.sqrt(sorted(squares)[int(0.4 * len(squares))] / CHI2_40),
            biases={model: own.select(columns) for model, own in biases.items()},
        )

    def _believed(
        self, belief: Belief, evidence: Evidence, rng: np.random.Generator
    ) -> tuple[Floats, Floats]:
        """Each sample twice, where it was at the readings' mean time, and the next `offsets`.

        While the robot stays, so do they. Drawn afresh, they would lose to any rival that has
        settled where its biases fit.
        """
        scans, samples = evidence.scans, belief.sample(self.parameters.samples, rng)
        here = belief.moments.head(2)
        root = np.linalg.cholesky(widened(here.covariance, 0.0))
        offsets = np.linalg.solve(root, samples[POSITION] - here.mean[:, None])
        if self.offsets.size:
            renewed = evidence.duration / self.parameters.sample_time
            renewed += evidence.moved**2 / (root * root).sum()
            offsets = np.where(rng.exponential(1, len(offsets.T)) > renewed, self.offsets, offsets)
            samples[POSITION] = here.mean[:, None] + root @ offsets
        age = scans[-1].t - sum(scan.t for scan in scans) / len(scans)
        samples[POSITION] -= age * samples[VELOCITY]
        return np.concatenate([samples, samples], 1), offsets

    def _moved_rivals(
        self, scans: Sequence[Scan], claim: Gaussian, evidence: Evidence, rng: np.random.Generator
    ) -> tuple[Floats, Floats, float]:
        """The old ones and then the newborn, each one's odds, and the newborn's spacing."""
        tuning, count = self.parameters, self.xy.shape[1]
        born, log_born, spacing = candidates(
            self.site, tuning.rivals, scans, evidence.match, rng, claim
        )
        xy = np.hstack([self.xy + evidence.moved * rng.standard_normal(self.xy.shape), born])
        of_births = self.doubt + tuning.lost_rate * evidence.duration
        odds = np.append(np.full(count, self.odds), of_births * np.exp(log_born)) / tuning.rivals
        away = xy - claim.mean[:, None]
        squares = (away * (np.linalg.inv(claim.covariance) @ away)).sum(axis=0)
        return xy, odds * (squares > tuning.gate), spacing

    def _predicted_biases(
        self, belief: Belief, offsets: Floats, duration: float, rng: np.random.Generator
    ) -> tuple[dict[LinkModel, ParticleBiases], float]:
        """With the newborn's, which are a steady sample's. Also the chance of changed radios."""
        tuning, size, count = self.parameters, self.parameters.samples, self.xy.shape[1]
        onset, end = (-math.expm1(-rate * duration) for rate in tuning.radio_change)
        stays, begins = self.changed * (1 - end), (1 - self.changed) * onset
        has_begun = rng.random(size) * (stays + begins) <= begins
        has_ended = rng.random(size) * (1 - stays - begins) < self.changed * end
        steady, changed = np.arange(size), size + np.arange(size)
        if self.offsets.size:
            # Biases fit one place. With another's, a sample would lose to a rival that stays put.
            steady = np.hypot(*(offsets[:, :, None] - self.offsets[:, None])).argmin(axis=1)
        own_columns = np.where(has_ended, changed, steady), np.where(has_begun, steady, changed)
        of_rivals = 2 * size + np.arange(count), np.arange(tuning.rivals) % size
        columns = np.concatenate([*own_columns, *of_rivals])
        steps = np.zeros(len(columns))
        steps[-tuning.rivals :] = rng.normal(0, tuning.born_gain, tuning.rivals)
        share = -math.expm1(-duration / tuning.bias_time)
        biases = {
            model: own.select(columns)
            .widened(share * own.prior.std**2)
            .stepped(steps)
            .changed(changed[has_begun], model.errors, rng)
            for model, own in self.biases.items()
        }
        for model, own in biases.items():
            # The filter has more samples of a change, so it suggests a third of these.
            if (link := belief.link(model)) and own.faults.shape[1] == len(link.fault_offset):
                own.mean[0, changed[::3]] = link.bias[0]
                own.faults[:, :, changed[::3]] = np.array(link[1:])[:, :, None]
        return biases, stays + begins


def _squared_residuals(scan: Scan, believed: Floats, biases: ParticleBiases) -> Floats:
    expected = scan.predict(believed)
    means = scan.biased(expected, biases.mean[:, : believed.shape[1]])
    variance = row_means(scan.total_variance(expected)) + row_variances(means)
    return np.asarray((scan.values - row_means(means)) ** 2 / variance)
