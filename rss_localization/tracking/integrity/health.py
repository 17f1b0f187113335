"""The tracker's status, from its checks and the time since it last heard a radio."""

import math
from dataclasses import dataclass, replace

from rss_localization.tracking.estimate import Status
from rss_localization.tracking.integrity.cadence import Cadence
from rss_localization.tracking.integrity.search import SiteCheck

SLIP = "the robot has not moved as dead reckoning says: is it slipping, stuck or pushed?"


@dataclass(frozen=True)
class HealthParameters:
    """Of a cumulative-sum test (Page 1954) on the log odds that the robot is elsewhere."""

    tolerated_odds: float = 0.5  # per check
    most_odds: float = 4.0  # per check, so that one burst of interference cannot trigger it
    unreliable_evidence: float = 3.0
    lost_evidence: float = 7.0
    unreliable_slip: float = 0.2  # odds, about ten times what they are while all is well
    lost_slip: float = 30.0
    unreliable_misfit: float = 2.0  # standard deviations
    lost_misfit: float = 3.5
    misfit_smoothing: float = 0.3  # the newest check's share
    lost_silence: float = 30.0  # s, or twice what the cadence allows
    checks_to_settle: int = 3
    checks_after_slip: int = 10  # more, as wheels that were stuck may still be


@dataclass(frozen=True)
class Health:
    """Updated once per check of the belief."""

    cadence: Cadence = Cadence()
    kidnap_evidence: float = 0.0
    slip_odds: float = 0.0
    misfit: float = 1.0
    checks_passed: int = 0
    relocation: str = ""  # its cause, if there was one at the last check
    parameters: HealthParameters = HealthParameters()

    def placed(self, t: float, *, is_certain: bool) -> "Health":
        """At a pose that the user has given. One that is not certain has yet to prove itself."""
        limits = self.parameters
        if is_certain:
            return Health(
                self.cadence.excused(t), checks_passed=limits.checks_to_settle, parameters=limits
            )
        return Health(self.cadence.excused(t), limits.unreliable_evidence, parameters=limits)

    def searched(self, t: float) -> "Health":
        """After a search of the whole site with readings at `t`."""
        return Health(self.cadence.after(t), parameters=self.parameters)

    def relocated(self) -> "Health":
        """After the belief has been moved to where the checks say."""
        limits = self.parameters
        if self.is_kidnapped:
            return Health(
                self.cadence, relocation="the readings fit another place", parameters=limits
            )
        passed = limits.checks_to_settle - limits.checks_after_slip
        return Health(self.cadence, checks_passed=passed, relocation=SLIP, parameters=limits)

    def heard(self, t: float) -> "Health":
        """With a reading at `t`."""
        return replace(self, cadence=self.cadence.after(t))

    def after(self, check: SiteCheck, slip_odds: float) -> "Health":
        """Take in one check."""
        limits = self.parameters
        odds = min(check.elsewhere - limits.tolerated_odds, limits.most_odds)
        misfit, evidence = min(check.misfit, 2 * limits.lost_misfit), self.kidnap_evidence + odds
        passed = odds < 0 and slip_odds < limits.unreliable_slip
        return replace(
            self,
            kidnap_evidence=max(evidence, 0.0),
            slip_odds=slip_odds,
            misfit=self.misfit + limits.misfit_smoothing * (misfit - self.misfit),
            checks_passed=self.checks_passed + passed,
            relocation="",
        )

    @property
    def is_kidnapped(self) -> bool:
        """Whether the readings have long fitted another place better."""
        return self.kidnap_evidence >= self.parameters.lost_evidence

    @property
    def has_slipped(self) -> bool:
        """Whether the robot has surely not gone where dead reckoning says."""
        return self.slip_odds >= self.parameters.lost_slip

    @property
    def is_settled(self) -> bool:
        """Whether the readings have confirmed the belief since it was last started."""
        return self.checks_passed >= self.parameters.checks_to_settle

    @property
    def needs_search(self) -> bool:
        """Whether the status is anything but `tracking`."""
        return self.assess(self.cadence.last)[0] != Status.TRACKING

    @property
    def is_calm(self) -> bool:
        """Whether there is not even a hint of a fault."""
        hint = self.kidnap_evidence or self.slip_odds > self.parameters.unreliable_slip / 4
        return not (hint or self.needs_search)

    def assess(self, t: float) -> tuple[Status, str]:
        """The status at `t`, and its cause."""
        silence, allowed, limits = t - self.cadence.last, self.cadence.longest_wait, self.parameters
        if self.relocation:
            return Status.LOST, f"starting again: {self.relocation}"
        if silence > allowed:
            lost = silence > max(limits.lost_silence, 2 * allowed)
            waited = f"no usable reading for over {math.floor(allowed)} s"
            return Status.LOST if lost else Status.UNRELIABLE, waited
        if self.misfit > limits.lost_misfit:
            return Status.LOST, "the readings do not fit the site at all"
        if not self.is_settled:
            return Status.LOCATING, "waiting for the readings to confirm the position"
        if self.kidnap_evidence > limits.unreliable_evidence:
            return Status.UNRELIABLE, "the readings fit another place better"
        if self.slip_odds > limits.unreliable_slip:
            return Status.UNRELIABLE, SLIP
        if self.misfit > limits.unreliable_misfit:
            return Status.UNRELIABLE, "the readings fit the site badly"
        return Status.TRACKING, ""
