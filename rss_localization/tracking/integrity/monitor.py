"""Checks the belief against the readings now and then, and says when to start again."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.gaussian import Gaussian
from rss_localization.motion.state import POSITION
from rss_localization.sensors.position import NearPlaces
from rss_localization.sensors.scan_model import ScanModel
from rss_localization.site.site import Site
from rss_localization.tracking.filters.belief import Belief, Hypotheses
from rss_localization.tracking.integrity import search
from rss_localization.tracking.integrity.health import Health
from rss_localization.tracking.integrity.recent_scans import summarise
from rss_localization.tracking.integrity.slip_test import SlipTest
from rss_localization.tracking.readings.stream import PreparedScan

BELIEF_SAMPLES = 100


class Circumstances(NamedTuple):
    """What a check needs to know besides the readings."""

    t: float
    driven: float | None  # m so far by dead reckoning; None without that, or without a heading
    typical_speed: float
    effort: float
    guide: NearPlaces | None  # where the last whole scan matched


@dataclass(frozen=True)
class Monitor:
    """Collects the scans since the last check."""

    site: Site
    health: Health
    checked_at: float
    driven: float | None = None  # at the last check
    unchecked: tuple[PreparedScan, ...] = ()
    slip: SlipTest | None = None
    period: float = 1.0  # s between checks; twice that while all is well
    relocated_share: float = 0.8  # of a lost belief; the rest stays, in case the alarm was false

    def restarted(self, health: Health, t: float) -> "Monitor":
        """For a belief that has just been drawn afresh."""
        return replace(self, health=health, checked_at=t, driven=None, unchecked=(), slip=None)

    def after(
        self,
        scans: Sequence[PreparedScan],
        belief: Belief,
        now: Circumstances,
        rng: np.random.Generator,
    ) -> tuple["Monitor", Hypotheses | None]:
        """Take scans that `belief` has not seen. Also where to move it, if it is lost."""
        health, unchecked = self.health.heard(now.t), (*self.unchecked, *scans)
        if now.t - self.checked_at < self.period * (1 + health.is_calm) / max(now.effort, 0.5):
            return replace(self, health=health, unchecked=unchecked), None
        here = belief.moments.head(2)
        recent, along = zip(*summarise(unchecked, here.mean), strict=True)
        believed = belief.sample(BELIEF_SAMPLES, rng)
        biases = [belief.bias(measured.bias_prior) for measured in recent]
        effort = now.effort * (1.0 if health.needs_search else 0.25)
        check = search.check(
            self.site,
            list(zip(recent, biases, strict=True)),
            now.guide,
            believed[POSITION],
            effort,
            rng,
        )
        slip = self._test_slip(along, biases, here, now, rng)
        health = health.after(check, slip.odds if slip else 0.0)
        if health.is_kidnapped:
            return self.restarted(health.relocated(), now.t), check.hypotheses
        if slip and health.has_slipped:
            spread = math.sqrt(np.trace(here.covariance))
            return self.restarted(health.relocated(), now.t), slip.hypotheses(spread)
        return replace(self.restarted(health, now.t), driven=now.driven, slip=slip), None

    def _test_slip(
        self,
        recent: Sequence[ScanModel],
        biases: Sequence[Floats],
        here: Gaussian,
        now: Circumstances,
        rng: np.random.Generator,
    ) -> SlipTest | None:
        if now.driven is None:
            return None
        at, spread = complex(*here.mean), float(np.trace(here.covariance)) / 2
        if self.slip is None or self.driven is None:
            return SlipTest(np.array([at]))
        driven, duration = now.driven - self.driven, now.t - self.checked_at
        slip = self.slip.predict(at, driven, duration, now.typical_speed, rng)
        for measured, bias in zip(recent, biases, strict=True):
            if not measured.scan.places:  # a teammate's position may rest on this robot's own
                slip = slip.update(measured, bias, spread, self.health.parameters.most_odds)
        return slip
