"""Notices a source whose readings have stopped fitting while the others still do.

Baarda's (1968) test weighs each source's recent mean residual, so that an error of the pose or the
gain is not held against any one source. A cumulative sum (Page 1954) tells a fault from a fade.
"""

import math
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Flags, Floats, Ints
from rss_localization.gaussian import Gaussian
from rss_localization.snapshot import snapshot
from rss_localization.tracking.readings.noise_learning import LearnedNoise

# Where the residuals are compared, in standard deviations of the pose.
AROUND = np.array([[0, 1, -1, 0, 0], [0, 0, 0, 1, -1]])


@dataclass(frozen=True)
class WatchParameters:
    """Misfit is in squared standard deviations. Evidence is misfit beyond the usual, times seconds.

    All are empirical.
    """

    period: float = 0.5  # s between tests
    recent: float = 5.0  # s since a source was last heard, for it to be tested
    mean_time: float = 2.0  # s over which a residual is averaged
    least_pose_std: float = 0.5  # m
    pose_slack: float = 1.5  # standard deviations of the pose that may explain the residuals
    gain_slack: float = 1.0  # dB of the receiver's gain that may
    harmless: float = 1.0  # dB by which a sound source may be off
    dip_allowance: float = 1.6  # per unit of skew: fading makes deep dips and no high peaks
    usual_misfit: float = 1.5
    clearing_misfit: float = 1.0  # lower, as a moved anchor still fits in some places
    most_misfit: float = 16.0
    half_trust: float = 1.5  # evidence at which the worst source counts half
    enough_evidence: float = 25.0  # to name it
    most_evidence: float = 60.0
    fewest_trusted: int = 4  # three fix the position and the gain, and one more checks them
    grace: float = 15.0  # s after one is named, in which the others pull the pose back


class AnchorWatch:
    """Only the worst is suspected at a time: its pull on the pose makes the others misfit too."""

    def __init__(self, count: int, parameters: WatchParameters = WatchParameters()) -> None:
        self.parameters = parameters
        self.suspect: Flags = np.zeros(count, dtype=bool)
        self.trust: Floats = np.ones(count)  # a factor on each one's weight
        self._tested_at = self._named_at = -math.inf
        self._evidence = np.zeros(count)
        # Rows: when last heard, the mean residual, its variance, and its change along x and y.
        self._seen = np.zeros((5, count))
        self._seen[0] = -math.inf

    def probes(self, here: Gaussian) -> Floats:
        """The (2, 5) positions at which `after` needs the prediction. The first is the mean."""
        reach = np.sqrt(here.covariance.diagonal()[:, None] + self.parameters.least_pose_std**2)
        return np.asarray(here.mean[:, None] + AROUND * reach)

    def after(
        self,
        t: float,
        sources: Ints,
        residuals: Floats,
        lasting: Floats,
        around: Floats,
        noise: LearnedNoise,
    ) -> "AnchorWatch":
        """`lasting` is the variance that no mean removes, and `around` is the mean at `probes`."""
        heard, mean = self._seen[:2, sources]
        share = np.minimum((t - heard) / self.parameters.mean_time, 0.5)
        east, west, north, south = around.T[1:] - around.T[0]
        curved = ((east + west) ** 2 + (north + south) ** 2) / 4
        variance = lasting + self.parameters.harmless**2 + curved
        variance += noise.reading_variance * share / (2 - share)
        limit = 8 * np.sqrt(variance)
        mean += share * (np.minimum(np.maximum(residuals, -limit), limit) - mean)

        new = snapshot(self)
        new._seen = self._seen.copy()
        new._seen[0, sources] = t
        new._seen[1:, sources] = mean, variance, (east - west) / 2, (north - south) / 2
        if t - self._tested_at >= self.parameters.period:
            new._test(t, noise.skew)
        return new

    def _test(self, t: float, skew: float) -> None:
        tuning = self.parameters
        rows = np.flatnonzero(self._seen[0] > t - tuning.recent)
        suspect, evidence = self.suspect[rows], self._evidence[rows]
        mean, variance, *changes = self._seen[1:, rows]
        design = np.vstack(
            [np.full(len(rows), tuning.gain_slack), tuning.pose_slack * np.array(changes)]
        )
        left = unexplained(mean, variance, design, ~suspect)
        misfit = left**2 * np.where(left < 0, 1 + tuning.dip_allowance * min(skew, 0), 1)
        excess = np.minimum(misfit, tuning.most_misfit) - np.where(
            suspect, tuning.clearing_misfit, tuning.usual_misfit
        )
        evidence += min(t - self._tested_at, 2 * tuning.period) * excess
        evidence.clip(0, tuning.most_evidence, out=evidence)
        suspect &= evidence > 0

        self._tested_at, self.trust = t, np.ones(len(self.trust))
        if t < self._named_at + tuning.grace:
            evidence[~suspect] = 0
        elif len(trusted := np.flatnonzero(~suspect)) > tuning.fewest_trusted:
            worst = trusted[np.argmax(evidence[trusted])]
            self.trust[rows[worst]] = 1 / (1 + (evidence[worst] / tuning.half_trust) ** 2)
            if evidence[worst] > tuning.enough_evidence:
                suspect[worst], self._named_at = True, t
        self.suspect, self._evidence = self.suspect.copy(), self._evidence.copy()
        self.suspect[rows], self._evidence[rows] = suspect, evidence


def unexplained(values: Floats, variance: Floats, design: Floats, used: Flags) -> Floats:
    """Each value's error when the other `used` ones predict it, in standard deviations.

    Each row of `design` is the effect of one standard normal unknown.
    """
    weighted = design * (used / variance)
    solved = np.linalg.solve(np.eye(len(design)) + weighted @ design.T, design)
    leverage = (design * solved).sum(axis=0)
    spread = np.maximum(variance + np.where(used, -leverage, leverage), 1e-9)
    return np.asarray((values - (weighted @ values) @ solved) / np.sqrt(spread))
