"""Learns how a kind of reading errs, from each source's last three readings."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.sensors.link_model import LinkNoise


@dataclass(frozen=True)
class NoiseLearningParameters:
    """Each pair is how many samples the prior is worth, and how many are remembered."""

    variance: tuple[float, float] = (20, 200)
    skew: tuple[float, float] = (200, 2000)  # a third moment needs ten times the samples
    persistence: tuple[float, float] = (50, 500)
    most_skew: float = 0.5  # beyond this, the second-order correction for it fails
    least_persistence: float = 0.1
    coupling: float = 1.5  # growth of the lasting errors with noise beyond the prior; empirical


@dataclass(frozen=True)
class RunningMean:
    """Starts from a prior that is worth `count` samples, and forgets beyond `memory` samples."""

    value: float
    count: float
    memory: float

    def after(self, samples: Floats) -> "RunningMean":
        """Take in a batch."""
        if not len(samples):
            return self
        count = min(self.count + len(samples), max(self.memory, 10 * len(samples)))
        change = (float(samples.sum()) - len(samples) * self.value) / count
        return RunningMean(self.value + change, count, self.memory)


@dataclass(frozen=True)
class LearnedNoise:
    """Samples are clipped, so that outliers do not steer it."""

    prior: LinkNoise
    _variance: RunningMean
    _residual_variance: RunningMean
    _skew: RunningMean
    _persistence: RunningMean
    parameters: NoiseLearningParameters

    @classmethod
    def start(
        cls, prior: LinkNoise, parameters: NoiseLearningParameters = NoiseLearningParameters()
    ) -> "LearnedNoise":
        """Before any reading."""
        return cls(
            prior,
            RunningMean(prior.reading_variance, *parameters.variance),
            RunningMean(prior.reading_variance, *parameters.variance),
            RunningMean(prior.skew, *parameters.skew),
            RunningMean(1.0, *parameters.persistence),
            parameters,
        )

    @property
    def reading_variance(self) -> float:
        """Of the noise that changes from one reading to the next."""
        # Motion adds to the change in a reading, and an error of the belief to that in a residual.
        lesser = min(self._variance.value, self._residual_variance.value)
        return max(lesser, self.prior.least_variance_share * self.prior.reading_variance)

    @property
    def skew(self) -> float:
        """Of that noise."""
        return min(max(self._skew.value, -self.parameters.most_skew), self.parameters.most_skew)

    @property
    def persistence(self) -> float:
        """Variance of the errors that last, as a multiple of what the site expects."""
        # Errors of every kind come from multipath, and a fit hides those that last.
        noisier = self.reading_variance / self.prior.reading_variance
        least = max(
            self.parameters.least_persistence * min(noisier, 1.0),
            (noisier - 1) * self.parameters.coupling,
        )
        return max(self._persistence.value, least)

    def after(
        self,
        values: Floats,
        residuals: Floats,
        expected: Floats,
        *,
        learns_persistence: bool = True,
    ) -> "LearnedNoise":
        """Rows run from the newest reading back, with NaN where there is none close in time.

        Half the squared change between neighbours is the changing part's variance. The product of
        neighbouring residuals is the lasting part's. A second difference keeps 3/4 of the skew.
        """
        paired, white = np.isfinite(values[1]), self.reading_variance
        change, step = (values[0] - values[1])[paired], residuals[0] - residuals[1]
        kink = (values[1] - (values[0] + values[2]) / 2)[np.isfinite(values[2])] / white**0.5
        limit = 3 * np.sqrt(white + max(self.persistence, 1.0) * expected[paired])
        new, old = np.minimum(np.maximum(residuals[:, paired], -limit), limit)
        product, kink = new * old / expected[paired], np.minimum(np.maximum(kink, -4), 4)
        return LearnedNoise(
            self.prior,
            self._variance.after(np.minimum(change**2 / 2, 9 * white)),
            self._residual_variance.after(np.minimum(step[np.isfinite(step)] ** 2 / 2, 9 * white)),
            self._skew.after(kink * kink * kink / 0.75),
            self._persistence.after(product[np.isfinite(product) & learns_persistence]),
            self.parameters,
        )
