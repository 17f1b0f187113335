"""One sensor of the distributed form: it contracts its own box, and intersects its neighbours'.

To allow for q wrong readings, it passes on, for each side of the box, the q + 1 tightest boxes with
their owners' names. Merging such lists twice changes nothing, so loops and repeats do no harm.
"""

import math
from collections.abc import Mapping

import numpy as np

from rss_localization.bounded.assumptions import Assumptions
from rss_localization.bounded.contractor import Links, contract_each
from rss_localization.bounded.enclosure import Enclosure
from rss_localization.bounded.intervals import Interval
from rss_localization.bounded.source import SourceState, as_enclosure

Claims = Mapping[str, Interval]  # boxes of x, y, gain and tilt, by the sensor that vouches for each


class Sensor:
    """For each time: `begin`, then any number of `contract` and `receive`, then `end`."""

    def __init__(self, name: str, assumptions: Assumptions) -> None:
        self.name, self._assumptions = name, assumptions
        self._outliers = assumptions.outliers(len(assumptions.site.ids))
        self._state: SourceState | None = None
        self.begin(-math.inf, None)

    @property
    def box(self) -> Interval:
        """What it knows now. It is empty if the assumptions have failed."""
        if not self.claims:
            return self._prior
        return self._prior & self._table().relaxed(self._outliers)

    def begin(self, t: float, reading: Links | None) -> None:
        """Move on to a new time, with this sensor's reading if it has one."""
        self.t, self._reading = t, reading
        if self._state and self._state.t >= t:
            self._state = None
        assumptions = self._assumptions
        self._prior = self._state.predict(t, assumptions) if self._state else assumptions.prior
        self.claims: dict[str, Interval] = {}

    def contract(self) -> None:
        """Apply its own reading to what it knows."""
        if self._reading is not None and not (box := self.box).is_empty.any():
            self.receive({self.name: contract_each(box, self._reading)[:, 0]})

    def receive(self, claims: Claims) -> None:
        """Take in a neighbour's claims for the same time."""
        merged = dict(self.claims)
        for name, box in claims.items():
            known = merged.get(name)
            merged[name] = box if known is None or known is box else known & box
        self.claims = dict(sorted(merged.items()))
        if len(merged) > self._outliers + 1:
            table, names = self._table(), list(self.claims)
            tightest = np.argsort(np.vstack([-table.lo, table.hi]), kind="stable")
            kept = np.unique(tightest[:, : self._outliers + 1])
            self.claims = {names[row]: self.claims[names[row]] for row in kept}

    def end(self) -> Enclosure:
        """The result for this time. After a failure, the next time starts from the whole site."""
        box, assumptions = self.box, self._assumptions
        state = self._state or SourceState.start(self.t, assumptions)
        self._state = SourceState(self.t, box, state.velocity)
        if state.t < self.t:
            self._state = state.corrected(self.t, box, assumptions.settings)
        if not (box.is_empty.any() or self._state.velocity.is_empty.any()):
            return as_enclosure(self.t, box, assumptions.settings)
        self._state = None
        return as_enclosure(self.t, assumptions.prior, assumptions.settings, self._suspects())

    def _table(self) -> Interval:
        table = Interval.stack(list(self.claims.values()))
        return Interval(table.lo.T, table.hi.T)

    def _suspects(self) -> tuple[str, ...]:
        """Those whose own box is empty, or else those whose boxes cannot all hold."""
        if not self.claims:
            return ()
        table, box = self._table(), self.box
        blamed = table.is_empty.any(axis=0)
        if not blamed.any():
            blamed = ((table.lo > box.hi[:, None]) | (table.hi < box.lo[:, None])).any(axis=0)
        return tuple(
            name for name, is_blamed in zip(self.claims, np.ravel(blamed), strict=True) if is_blamed
        )
