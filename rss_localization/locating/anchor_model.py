"""Weighs places by the anchors alone, with a loss per floor (Seidel and Rappaport 1992).

The receiver's gain, the exponent and that loss are linear, so they are integrated out exactly.
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial.distance import cdist
from scipy.special import expit

from rss_localization.arrays import Floats, Ints
from rss_localization.locating.places import WeighedPlaces
from rss_localization.models import path_loss, robust_loss
from rss_localization.site.building import TYPICAL_FLOOR_LOSS


@dataclass(frozen=True)
class AnchorModelParameters:
    """Typical indoor values."""

    noise_std: float = 6.0  # dB: a reading's noise, fading, shadowing and the anchor's own power
    degrees_of_freedom: float = 8.0  # with which a scan's own misfit corrects that
    floor_loss_std: float = 5.0  # dB
    missed: float = 0.3  # the chance that an anchor within reach is not in a scan
    steps: int = 24  # of the grid, along each axis
    loudest: int = 6  # anchors that the grid spans
    most_anchors: int = 40  # of those heard, and of the nearest that are not
    slab_cost: float = 0.5  # log odds against a short range that crosses a floor
    range_std: float = 0.5  # m, with a range's bias


@dataclass(frozen=True)
class AnchorView:
    """All anchors, as seen from an antenna on one floor."""

    xy: Floats
    clearances: Floats  # above the antenna
    slabs: Floats  # floors in between
    parameters: AnchorModelParameters = AnchorModelParameters()

    def grid(self, nearest_first: Ints, area: Floats, reach: float) -> tuple[Floats, float]:
        """Points within `area` and within `reach` of the nearest anchors, and their step."""
        around = self.xy[nearest_first[: self.parameters.loudest]]
        low = np.clip(around.min(axis=0) - reach, *area)
        high = np.clip(around.max(axis=0) + reach, *area)
        steps = self.parameters.steps
        x, y = np.linspace(low, high, steps).T
        return np.column_stack([x.repeat(steps), np.tile(y, steps)]), max(high - low) / (steps - 1)

    def by_rssi(
        self,
        grid: tuple[Floats, float],
        sources: Ints,
        rssi: Floats,
        floor_loss: float = TYPICAL_FLOOR_LOSS,
    ) -> WeighedPlaces:
        """The sources come loudest first."""
        tuning, (points, step) = self.parameters, grid
        silent = np.setdiff1d(np.arange(len(self.xy)), sources)
        sources, rssi = sources[: tuning.most_anchors], rssi[: tuning.most_anchors]
        typical = path_loss.TYPICAL_POWER - path_loss.PIVOT_DB * path_loss.TYPICAL_EXPONENT
        mean = np.array([typical, path_loss.TYPICAL_EXPONENT, floor_loss])
        stds = np.array([path_loss.POWER_STD, path_loss.EXPONENT_STD, tuning.floor_loss_std])
        design = self._design(points, sources)
        residual = (rssi - design @ mean) / tuning.noise_std
        design *= stds / tuning.noise_std
        information = design.swapaxes(1, 2) @ design + np.eye(3)
        pull = np.einsum("psk,ps->pk", design, residual)
        shift = np.linalg.solve(information, pull[:, :, None])[:, :, 0]
        misfit = (residual**2).sum(axis=1) - (pull * shift).sum(axis=1)
        logs = -0.5 * robust_loss.cost(misfit, tuning.degrees_of_freedom, len(rssi))
        logs -= 0.5 * np.linalg.slogdet(information)[1]
        laws = mean + stds * shift
        logs += self._log_silence(points, silent, laws, rssi.min())
        best = int(logs.argmax())
        learned = 1 - np.linalg.inv(information[best])[2, 2]  # the share of the prior's variance
        shown = floor_loss + (laws[best, 2] - floor_loss) / max(learned, 1e-6)
        unlikeness = 1 / robust_loss.weight(misfit[best], tuning.degrees_of_freedom, len(rssi))
        return WeighedPlaces(points, logs, step, 1.0, float(unlikeness), (shown, learned))

    def by_ranges(self, grid: tuple[Floats, float], sources: Ints, ranges: Floats) -> WeighedPlaces:
        """The one place that fits best. The sources come nearest first."""
        tuning, (points, step) = self.parameters, grid
        sources, ranges = sources[: tuning.most_anchors], ranges[: tuning.most_anchors]
        for _ in range(4):
            misfit = (np.sqrt(self._squared(points, sources)) - ranges) / tuning.range_std
            squares = misfit**2 / (1 + (step / tuning.range_std) ** 2)
            logs = -0.5 * robust_loss.cost(squares, freedom=1).sum(axis=1)
            best, step = points[logs.argmax()], step / 3
            points = best + step * np.mgrid[-3:4, -3:4].reshape(2, -1).T
        log = logs.max() - tuning.slab_cost * self.slabs[sources[: tuning.loudest]].sum()
        return WeighedPlaces(best[None], np.array([log]), 2 * tuning.range_std)

    def _squared(self, points: Floats, sources: Ints) -> Floats:
        level = cdist(points, self.xy[sources], "sqeuclidean")
        return np.asarray(level + self.clearances[sources] ** 2)

    def _design(self, points: Floats, sources: Ints) -> Floats:
        """Indexed [point, source, term]."""
        design = np.ones((len(points), len(sources), 3))
        distance = path_loss.decibel_distance(self._squared(points, sources))
        design[:, :, 1], design[:, :, 2] = path_loss.PIVOT_DB - distance, -self.slabs[sources]
        return design

    def _log_silence(self, points: Floats, silent: Ints, laws: Floats, weakest: float) -> Floats:
        """An anchor that was not heard was missed, or weaker than all that were."""
        tuning = self.parameters
        expected = self._design(points.mean(axis=0)[None], silent)[0] @ laws.mean(axis=0)
        silent = silent[np.argsort(-expected)[: tuning.most_anchors]]
        levels = np.einsum("psk,pk->ps", self._design(points, silent), laws)
        is_weaker = expit(1.7 * (weakest - levels) / tuning.noise_std)  # close to the normal's
        return np.asarray(np.log(tuning.missed + (1 - tuning.missed) * is_weaker).sum(axis=1))
