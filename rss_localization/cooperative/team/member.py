"""One robot of a moving team: measurements and teammates' beliefs in, one belief out."""

import math
from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.cooperative.mixture import Mixture, cluster
from rss_localization.cooperative.settings import TeamSettings
from rss_localization.cooperative.team import broadcast as limits
from rss_localization.cooperative.team.broadcast import Broadcast, check_name
from rss_localization.cooperative.team.peer_models import peer_models
from rss_localization.cooperative.team.roster import MOST_NEIGHBOURS, Roster
from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.measurements import KnownPose, Measurement, Reading
from rss_localization.motion.state import POSITION
from rss_localization.site.site import Site
from rss_localization.tracking import Estimate, Status, Tracker
from rss_localization.tracking.readings.intake import why_unusable


@dataclass(frozen=True)
class MemberParameters:
    """All are empirical."""

    samples: int = 200  # of the belief, to fit a broadcast's mixture to
    unanchored_after: float = 30.0  # s
    clock_lead: float = 2.0  # s that a teammate's clock may be ahead
    far: float = 4.0  # standard deviations beyond which a component is another place
    ambiguous_weight: float = 0.1  # of such components


class TeamMember(Tracker):
    """A tracker that also takes teammates as sources. `name` is the id by which they hear it."""

    settings: TeamSettings
    parameters = MemberParameters()

    def __init__(self, name: str, site: Site, settings: TeamSettings | None = None) -> None:
        check_name(name)
        if site.row_of(name) is not None:
            raise InputError(f"{name!r} is the id of both a member and an anchor")
        self.name, settings = name, settings or TeamSettings()
        self._peer_models = peer_models(settings)
        super().__init__(site, settings)

    def reset(self) -> None:
        """Forget the pose and the team."""
        super().reset()
        self._roster, self._anchored_at = Roster(), -math.inf
        self._unsent: dict[tuple[str, type], Reading] = {}
        self._landmarks: dict[str, Floats] | None = {}  # None once they are enough to fix a place
        self._is_split = False

    def add(self, measurement: Measurement) -> bool:
        """As `Tracker.add`. A source that is not in the site may be a teammate."""
        used = super().add(measurement)
        if used and isinstance(measurement, KnownPose):
            self._anchored_at, self._landmarks = max(self._anchored_at, measurement.t), None
        return used

    def receive(self, broadcast: Broadcast, now: float) -> bool:
        """Take a teammate's belief. One that is of no use is counted in `dropped`."""
        if broadcast.member == self.name:
            return False
        try:
            broadcast.check()
        except InputError:
            return self.drop("malformed belief")
        previous = self._roster.find(broadcast.member)
        if broadcast.t > now + self.parameters.clock_lead:
            return self.drop("belief from the future")
        if previous and broadcast.t == previous.t:
            return self.drop("duplicate belief")
        if broadcast.t < max(
            now - self.settings.belief_timeout, previous.t if previous else -math.inf
        ):
            return self.drop("stale belief")
        self._roster.store(broadcast)
        for reading in broadcast.readings:
            if canonical(reading.source) == canonical(self.name) and self._is_usable(reading):
                self._hear(reading, broadcast)
        return True

    def broadcast(self, t: float | None = None) -> Broadcast | None:
        """The belief at the newest measurement or a later `t`; None until there is one."""
        estimate, belief = super().estimate(t), self.belief
        if estimate is None or belief is None:
            return None
        rng = np.random.default_rng(self.settings.seed)
        points, centre = (
            belief.sample(self.parameters.samples, rng)[POSITION].T,
            np.array([estimate.x, estimate.y]),
        )
        shape = cluster(
            points - points.mean(axis=0),
            np.ones(self.parameters.samples),
            limits.MOST_COMPONENTS,
            1e-6,
        )
        self._is_split = shape.weight_beyond(self.parameters.far) > self.parameters.ambiguous_weight
        covariance = estimate.covariance[:2, :2] + (
            1e-6 + self._mirror_variance(estimate)
        ) * np.eye(2)
        if self._is_split:
            growth = max(float(np.trace(covariance - shape.spread_about(np.zeros(2)))), 0.0) / 2
            position = Mixture(
                shape.weights, centre + shape.means, shape.covariances + growth * np.eye(2)
            )
        else:
            position = Mixture.single(centre, covariance)
        # The oldest first, so that each teammate has its turn when there are too many.
        readings = [
            r for r in self._unsent.values() if 0 <= estimate.t - r.t < self.settings.belief_timeout
        ]
        self._unsent = {(r.source, type(r)): r for r in readings[limits.MOST_READINGS :]}
        return Broadcast(
            estimate.t,
            self.name,
            position,
            self.height,
            estimate.velocity,
            math.sqrt(np.trace(estimate.velocity_covariance) / 2),
            min(max(self._anchored_at, estimate.t - 1e6), estimate.t),
            tuple(readings[: limits.MOST_READINGS]),
        )

    def estimate(self, t: float | None = None) -> Estimate | None:
        """As `Tracker.estimate`, with two more statuses."""
        estimate = super().estimate(t)
        if estimate is None:
            return None
        if mirror := self._mirror_variance(estimate):
            estimate = replace(
                estimate, covariance=estimate.covariance + np.diag([mirror, mirror, 0])
            )
        if estimate.t - self._anchored_at > self.parameters.unanchored_after:
            self.detail = "neither this robot nor its teammates have lately heard an anchor"
            return replace(estimate, status=Status.UNANCHORED)
        if (mirror or self._is_split) and estimate.status != Status.LOST:
            self.detail = "more than one place fits the readings"
            return replace(estimate, status=Status.AMBIGUOUS)
        return estimate

    def teammates(self, now: float) -> list[str]:
        """Those whose belief is fresh."""
        oldest = now - self.settings.belief_timeout
        return sorted(last.member for last in self._roster.latest.values() if last.t >= oldest)

    def positions_of(self, names: Iterable[str]) -> list[Floats]:
        """Where those of them that are teammates last said they were."""
        return [last.position.mean for last in map(self._roster.find, names) if last]

    def add_reading(self, reading: Reading) -> bool:
        if (row := self.site.row_of(reading.source)) is not None:
            if used := super().add_reading(reading):
                self._note(reading.source, self.site.centres[row, :2], reading.t)
            return used
        if not self._is_usable(reading):
            return self.drop(why_unusable(reading))
        # Passed on even with no belief from it: a teammate that hears nothing needs it most.
        key, fits = (
            (reading.source, type(reading)),
            len(reading.source.encode(errors="replace")) <= limits.LONGEST_NAME,
        )
        if fits and (key in self._unsent or len(self._unsent) < MOST_NEIGHBOURS):
            self._unsent[key] = reading
        if (sender := self._roster.find(reading.source)) is None:
            return super().add_reading(reading)
        if abs(reading.t - sender.t) > self.settings.belief_timeout:
            return self.drop("teammate has no fresh belief")
        return self._hear(reading, sender)

    def _is_usable(self, reading: Reading) -> bool:
        model = self._peer_models.get(type(reading))
        return model is not None and model.convert(0, reading.value) is not None

    def _hear(self, reading: Reading, sender: Broadcast) -> bool:
        """Both directions of a link share one history, and so count as correlated."""
        place, model = sender.place(reading.t, self.height), self._peer_models[type(reading)]
        slot = self._roster.slot(sender.member)
        if used := self.add_link(reading, slot, model, place):
            self._note(sender.member, place.means[0], sender.anchored_at)
        return used

    def _note(self, source: str, at: Floats, anchored_at: float) -> None:
        self._anchored_at = max(self._anchored_at, anchored_at)
        if source in self.unknown_sources:
            self.unknown_sources.remove(source)
        if self._landmarks is not None:
            self._landmarks[source] = at
            self._landmarks = None if len(self._landmarks) > 2 else self._landmarks

    def _mirror_variance(self, estimate: Estimate) -> float:
        """With under three sources a mirror image fits too, although particles lose it in time."""
        if not self._landmarks:
            return 0.0
        away = np.array(list(self._landmarks.values())) - [estimate.x, estimate.y]
        return float((away**2).sum(axis=1).min())
