"""Solves the runs again and again in a thread, and shows how much of the floor they cover."""

import time
import warnings
from collections.abc import Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from pathlib import Path

import numpy as np
from nav_msgs.msg import OccupancyGrid
from rclpy.node import Node

from rss_localization.errors import InputError, InputWarning
from rss_localization.io.mapping_run import Recording
from rss_localization.mapping.live import LiveRun
from rss_localization.mapping.mapper import Mapper
from rss_localization.mapping.results.solution import Solution
from rss_localization.mapping.runs.run import Run
from rss_localization.nodes.inputs.static_frames import LATEST
from rss_localization.nodes.runtime.conversions import to_grid
from rss_localization.nodes.settings.estimators import MapperSettings

IDLE_RATIO = 3.0  # times as long as a solution took, before the next one starts
ENOUGH_PASSES, MOST_CELLS = 3, 1_000_000  # through one cell of the coverage, and of that grid


class GrowingMap:
    """Call `update` about once a second."""

    def __init__(self, node: Node, mapper: Mapper, settings: MapperSettings) -> None:
        self._logger, self._mapper, self._settings = node.get_logger(), mapper, settings
        self._topic = node.create_publisher(OccupancyGrid, "coverage", LATEST)
        self._worker = ThreadPoolExecutor(1)
        self._work: Future[Solution] | None = None
        self._earlier: dict[Path, Run | None] = {}
        self._began = self._ended = self._due = self._solved_until = 0.0
        # Saving gives these warnings once, where each solution would repeat them.
        warnings.simplefilter("ignore", InputWarning)

    def update(self, live: LiveRun, earlier: Sequence[Path]) -> None:
        """Take a solution that is ready, and start the next when it is due."""
        now = time.monotonic()
        if self._work and self._work.done():
            work, self._work = self._work, None
            rested = self._ended + IDLE_RATIO * (self._ended - self._began)
            self._due = max(rested, self._began + self._settings.solve_period)
            if error := work.exception():  # the recording must go on
                self._logger.error(f"cannot solve the paths: {error}", throttle_duration_sec=60)
            else:
                live.correct(solution := work.result())
                self._show(solution, live)
        if not self._work and now >= self._due and live.newest != self._solved_until:
            self._solved_until, self._began = live.newest, now
            if run := live.snapshot():
                self._work = self._worker.submit(self._solve, run, tuple(earlier))

    def _solve(self, run: Run, earlier: Sequence[Path]) -> Solution:
        for path in set(earlier) - set(self._earlier):
            try:
                self._earlier[path] = Recording(path, self._mapper.settings).contents.run()
            except InputError:  # saving names it
                self._earlier[path] = None
        solution = self._mapper.solve([*filter(None, map(self._earlier.get, earlier)), run])
        self._ended = time.monotonic()
        return solution

    def _show(self, solution: Solution, live: LiveRun) -> None:
        if not solution.paths:
            self._logger.info("not located in the site yet: drive on, or give an initial pose")
            return
        size, visits = self._settings.cell, []
        for path in solution.paths:
            cells = np.floor(np.column_stack([path.xy.real, path.xy.imag]) / size).astype(int)
            visits.append(cells[np.r_[True, np.diff(cells, axis=0).any(axis=1)]])
        cells, passes = np.unique(np.vstack(visits), axis=0, return_counts=True)
        driven = sum(path.run.reckoning.distance[-1] for path in solution.paths)
        self._logger.info(
            f"{driven:.0f} m over {len(cells) * size**2:.0f} m^2, with {len(solution.closures)} "
            f"closures{'' if live.is_placed else '; this run is not tied to the map yet'}"
        )
        if np.prod(shape := np.ptp(cells, axis=0) + 1, dtype=float) <= MOST_CELLS:
            shares = np.full(shape, np.nan)
            shares[tuple((cells - cells.min(axis=0)).T)] = passes / ENOUGH_PASSES
            corner, frame = size * cells.min(axis=0), self._settings.map_frame
            self._topic.publish(to_grid(shares, corner, size, frame))
