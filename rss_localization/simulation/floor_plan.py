"""A scenario's floor as an occupancy grid and as survey points."""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.simulation.scenario import Scenario
from rss_localization.site.walls import FREE, OCCUPIED, Walls

RESOLUTION = 0.1  # m, of the map that is written
MOST_CELLS_ALONG = 4000
BORDER = 0.5  # m
MOST_SURVEY_POINTS = 100_000


def extent(scenario: Scenario) -> Floats:
    """Lower and upper corner of the anchors, walls and routes."""
    routes = [robot.route for robot in scenario.robots.values()]
    points = np.vstack([scenario.anchors.positions[:, :2], scenario.walls.reshape(-1, 2), *routes])
    return np.array([points.min(axis=0), points.max(axis=0)])


def rasterise(scenario: Scenario) -> Walls | None:
    """The walls as a map; None if there are none."""
    if not len(scenario.walls):
        return None
    low, high = extent(scenario) + BORDER * np.array([[-1], [1]])
    resolution = max(RESOLUTION, float((high - low).max()) / MOST_CELLS_ALONG)
    grid = np.full(np.ceil((high - low) / resolution).astype(int) + 1, FREE, dtype=np.uint8)
    for start, end in (scenario.walls.reshape(-1, 2, 2) - low) / resolution:
        line = np.linspace(start, end, int(3 * np.abs(end - start).max()) + 2)
        for shift in ((-0.5, -0.5), (-0.5, 0.5), (0.5, -0.5), (0.5, 0.5)):  # two cells thick
            grid[tuple(np.clip(line + shift, 0, None).astype(int).T)] = OCCUPIED
    return Walls(grid, resolution, np.array([*low, 0.0]))


def survey_points(scenario: Scenario) -> Floats:
    """x, y rows on a regular grid over the floor."""
    (low, high), spacing = extent(scenario), scenario.radio.survey_spacing
    counts = np.maximum((high - low) // spacing, 1)
    if counts.prod() > MOST_SURVEY_POINTS:
        raise InputError(f"survey_spacing {spacing} gives more than {MOST_SURVEY_POINTS} points")
    x, y = (spacing * (np.arange(count) - (count - 1) / 2) for count in counts)
    return np.asarray(np.stack(np.meshgrid(x, y), axis=-1).reshape(-1, 2) + (low + high) / 2)
