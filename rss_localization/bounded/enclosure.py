"""What the set estimators return."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats


@dataclass(frozen=True)
class Enclosure:
    """Boxes that do not overlap, as rows of x_min, x_max, y_min, y_max. There is at least one.

    If the readings broke the assumptions, it is the whole site and not `guaranteed`. If they
    are `statistical`, they may also break unnoticed, and the set may then miss the truth.
    """

    t: float
    boxes: Floats
    guaranteed: bool = True
    suspects: tuple[str, ...] = ()
    statistical: bool = False

    @property
    def status(self) -> str:
        """`guaranteed` or `inconsistent`."""
        return "guaranteed" if self.guaranteed else "inconsistent"

    @property
    def hull(self) -> tuple[float, float, float, float]:
        """One box around them all."""
        (left, _, bottom, _), (_, right, _, top) = self.boxes.min(0), self.boxes.max(0)
        return float(left), float(right), float(bottom), float(top)

    @property
    def area(self) -> float:
        """Of the boxes, not of their hull."""
        left, right, bottom, top = self.boxes.T
        return float((right - left) @ (top - bottom))

    def distance_to(self, x: float, y: float) -> float:
        """Zero for a point in the set."""
        left, right, bottom, top = self.boxes.T
        return float(np.hypot(np.clip(x, left, right) - x, np.clip(y, bottom, top) - y).min())
