"""The tracker's status, from its residuals and the time since it last heard a radio."""

from dataclasses import dataclass, replace

from rss_localization.tracking.estimate import Status
from rss_localization.tracking.integrity.search import SiteCheck


@dataclass(frozen=True)
class HealthParameters:
    """Of a cumulative-sum test (Page 1954) on the log odds that the robot is elsewhere."""

    tolerated_odds: float = 0.5  # per check
    most_odds: float = 4.0  # per check, so that one burst of interference cannot trigger it
    unreliable_evidence: float = 3.0
    lost_evidence: float = 7.0
    unreliable_misfit: float = 2.0  # standard deviations
    lost_misfit: float = 3.5
    misfit_smoothing: float = 0.3  # the newest check's share
    unreliable_silence: float = 5.0  # s
    lost_silence: float = 30.0
    checks_to_settle: int = 3


@dataclass(frozen=True)
class Health:
    """Updated once per check of the belief against the whole site."""

    last_heard: float
    kidnap_evidence: float = 0.0
    misfit: float = 1.0
    checks_passed: int = 0
    relocated: bool = False  # at the last check
    parameters: HealthParameters = HealthParameters()

    @classmethod
    def confirmed(cls, t: float) -> "Health":
        """Of a pose that the user has given."""
        return cls(t, checks_passed=cls.parameters.checks_to_settle)

    @property
    def must_relocate(self) -> bool:
        """Whether the readings have long fitted another place better."""
        return self.kidnap_evidence >= self.parameters.lost_evidence

    @property
    def is_settled(self) -> bool:
        """Whether the readings have confirmed the belief since it was last started."""
        return self.checks_passed >= self.parameters.checks_to_settle

    def after(self, check: SiteCheck) -> "Health":
        """Take in one check."""
        limits = self.parameters
        odds = min(check.elsewhere - limits.tolerated_odds, limits.most_odds)
        misfit = min(check.misfit, 2 * limits.lost_misfit)
        return replace(
            self,
            kidnap_evidence=max(self.kidnap_evidence + odds, 0.0),
            misfit=self.misfit + limits.misfit_smoothing * (misfit - self.misfit),
            checks_passed=self.checks_passed + (odds < 0),
            relocated=False,
        )

    def status(self, t: float) -> Status:
        """The status at `t`."""
        silence, limits = t - self.last_heard, self.parameters
        if self.relocated or silence > limits.lost_silence or self.misfit > limits.lost_misfit:
            return Status.LOST
        if silence > limits.unreliable_silence:
            return Status.UNRELIABLE
        if not self.is_settled:
            return Status.LOCATING
        if (
            self.kidnap_evidence > limits.unreliable_evidence
            or self.misfit > limits.unreliable_misfit
        ):
            return Status.UNRELIABLE
        return Status.TRACKING
