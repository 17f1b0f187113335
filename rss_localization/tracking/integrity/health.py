"""The tracker's status, from its residuals and the time since it last heard a radio."""

from dataclasses import dataclass, replace

from rss_localization.tracking.estimate import Status
from rss_localization.tracking.integrity.search import Verdict

# A cumulative-sum test (Page 1954) on the log odds that the robot is elsewhere.
TOLERATED_ODDS = 0.5
MOST_ODDS_PER_CHECK = 4.0  # so that one burst of interference cannot trigger it
DOUBT_UNRELIABLE, DOUBT_LOST = 3.0, 7.0
MISFIT_UNRELIABLE, MISFIT_LOST = 2.0, 3.5
MISFIT_SMOOTHING = 0.3
SILENCE_UNRELIABLE, SILENCE_LOST = 5.0, 30.0  # s
CHECKS_TO_SETTLE = 3


@dataclass(frozen=True)
class Health:
    """Updated once per check of the belief against the whole site."""

    last_heard: float
    doubt: float = 0.0
    misfit: float = 1.0
    checks_passed: int = 0
    relocated: bool = False  # at the last check

    @property
    def must_relocate(self) -> bool:
        """Whether the readings have long fitted another place better."""
        return self.doubt >= DOUBT_LOST

    @property
    def is_settled(self) -> bool:
        """Whether the readings have confirmed the belief since it was last started."""
        return self.checks_passed >= CHECKS_TO_SETTLE

    def after(self, verdict: Verdict) -> "Health":
        """Take in one check."""
        odds = min(verdict.elsewhere - TOLERATED_ODDS, MOST_ODDS_PER_CHECK)
        misfit = min(verdict.misfit, 2 * MISFIT_LOST)
        return replace(
            self,
            doubt=max(self.doubt + odds, 0.0),
            misfit=self.misfit + MISFIT_SMOOTHING * (misfit - self.misfit),
            checks_passed=self.checks_passed + (odds < 0),
            relocated=False,
        )

    def status(self, t: float) -> Status:
        """The status at `t`."""
        silence = t - self.last_heard
        if self.relocated or silence > SILENCE_LOST or self.misfit > MISFIT_LOST:
            return Status.LOST
        if silence > SILENCE_UNRELIABLE:
            return Status.UNRELIABLE
        if not self.is_settled:
            return Status.LOCATING
        if self.doubt > DOUBT_UNRELIABLE or self.misfit > MISFIT_UNRELIABLE:
            return Status.UNRELIABLE
        return Status.TRACKING
