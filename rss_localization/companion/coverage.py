"""Whether a survey that grows as a robot works has covered that work."""

from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Floats


@dataclass(frozen=True)
class CoverageParameters:
    """The path is cut into visits to the squares of a grid."""

    square: float = 2.0  # m, over which shadowing changes little
    newest_share: float = 1 / 3  # of the visits, which the others have to foresee
    fewest_squares: int = 10
    enough: float = 0.9


class Coverage:
    """If the newest visits are to old squares, then the next ones probably are too."""

    def __init__(self, parameters: CoverageParameters = CoverageParameters()) -> None:
        self._parameters = parameters
        self._visits: list[tuple[int, int]] = []
        self._entered_at = np.full(2, np.inf)

    def add(self, positions: Floats) -> None:
        """Rows of x, y, in the order of the drive."""
        side = self._parameters.square
        for position in positions[:, :2]:
            # By distance, so that a robot that is parked on a border makes no visits.
            if np.hypot(*(position - self._entered_at)) >= side / 2:
                self._entered_at = position
                self._visits.append(tuple(np.floor(position / side).astype(int).tolist()))

    @property
    def area(self) -> float:
        """Of all squares, in m^2."""
        return len(set(self._visits)) * self._parameters.square**2

    @property
    def share(self) -> float:
        """Of the newest visits, those to a square that the older ones had."""
        split = round(len(self._visits) * (1 - self._parameters.newest_share))
        old, new = set(self._visits[:split]), self._visits[split:]
        if len(old) < self._parameters.fewest_squares:
            return 0.0
        return sum(square in old for square in new) / len(new)

    @property
    def is_enough(self) -> bool:
        """Whether the robot now seldom goes where it has not been."""
        return self.share >= self._parameters.enough
