"""A factor on a variance that is learned from residuals."""

from dataclasses import dataclass


@dataclass(frozen=True)
class LevelParameters:
    """Counts are in degrees of freedom."""

    prior_count: float = 3.0
    memory: float = 30.0
    limits: tuple[float, float] = (1e-3, 30.0)
    most_ratio: float = 9.0  # of one batch's squares to what is expected


class NoiseLevel:
    """It starts at one. With a `team`, it is a member's own factor times that level."""

    def __init__(self, parameters: LevelParameters, team: "NoiseLevel | None" = None) -> None:
        self._factor, self._count = 1.0, parameters.prior_count
        self._parameters, self._team = parameters, team

    @property
    def value(self) -> float:
        """The factor on the variance."""
        return self._factor * self._team.value if self._team else self._factor

    def learn(self, squares: float, expected: float) -> None:
        """Take squared residuals that were whitened at the present level, and their expectation."""
        if expected <= 1e-9:
            return
        if self._team:
            self._team.learn(squares, expected)
        limits = self._parameters
        squares = min(squares, limits.most_ratio * expected)
        # Residuals far below the level say little of where it will end, so they do not slow it.
        self._count = min(self._count + min(squares, expected) ** 2 / expected, limits.memory)
        factor = self._factor * (self._count + squares) / (self._count + expected)
        self._factor = min(max(factor, limits.limits[0]), limits.limits[1])
