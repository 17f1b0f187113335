"""Learns how often readings come, so that a slow scanner's pause is not taken for silence."""

import math
from dataclasses import dataclass
from typing import NamedTuple


@dataclass(frozen=True)
class CadenceParameters:
    """A pause counts once it has come twice, so that one outage does not excuse the next."""

    least_wait: float = 5.0  # s
    pauses: float = 3.0  # to wait: one is usual, one may be a lost scan, and a scan comes late
    remembered: float = 4.0  # for this many times its own length
    longest_pause: float = 30.0  # s; a longer one is always an outage
    first_pause: float = 5.0  # s, assumed at the start; about a dual-band WiFi scan


class Cadence(NamedTuple):
    """It never changes: `after` returns the next."""

    last: float = -math.inf
    pauses: tuple[tuple[float, float], ...] = ()  # length, and when it is forgotten; longest first
    parameters: CadenceParameters = CadenceParameters()

    @property
    def longest_wait(self) -> float:
        """For the next reading."""
        usual = self.pauses[1][0] if len(self.pauses) > 1 else 0.0
        return max(self.parameters.least_wait, self.parameters.pauses * usual)

    def after(self, t: float) -> "Cadence":
        """With a reading at `t`."""
        tuning, pause = self.parameters, t - self.last
        pauses = [entry for entry in self.pauses if entry[1] > t]
        if self.last == -math.inf:
            pauses = 2 * [(tuning.first_pause, t + 3 * tuning.first_pause)]
        elif tuning.least_wait / tuning.pauses < pause <= tuning.longest_pause:
            pauses = sorted([*pauses, (pause, t + tuning.remembered * pause)], reverse=True)
        return Cadence(t, tuple(pauses), tuning)

    def excused(self, t: float) -> "Cadence":
        """With the wait starting again at `t`."""
        return self._replace(last=t) if self.last > -math.inf else self.after(t)
