"""One extended Kalman filter over all robots, the ranges' scale and each anchor's bias."""

import cmath
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.optimize import least_squares

from benchmarks.peers.reckoning import wheels
from rss_localization.arrays import Floats
from rss_localization.measurements import KnownPose, Measurement, Range
from rss_localization.site.survey import Anchors

TICK = 0.5  # s
PER_ROBOT = 4  # x, y, and then yaw and its drift with odometry, or else the velocity


@dataclass(frozen=True)
class Noise:
    """Standard deviations."""

    range: float  # m
    gate: float  # standard deviations beyond which a range counts for less
    scale: float = 0.0  # of all ranges
    bias: float = 0.0  # m, for each anchor
    bias_walk: float = 0.0  # m after a second
    slip: float = 0.0  # m after a metre
    turn: float = 0.0  # rad after a radian
    veer: float = 0.0  # rad after a second
    drift: float = 0.0  # rad/s that the odometry's heading gains throughout
    agility: float = 0.0  # m/s after a second, without odometry


class _Filter:
    def __init__(self, robots: int, anchors: Anchors, noise: Noise) -> None:
        self.anchors, self.noise, self.scale = anchors, noise, PER_ROBOT * robots
        self.biases = np.arange(len(anchors.ids)) + self.scale + 1
        spread = np.r_[np.zeros(self.scale), noise.scale, np.full(len(anchors.ids), noise.bias)]
        self.mean, self.covariance = np.zeros(len(spread)), np.diag(spread**2)

    def start(self, robot: int, mean: Sequence[float], stds: Sequence[float]) -> None:
        own = slice(robot, robot + PER_ROBOT)
        self.mean[own], self.covariance[own, own] = mean, np.diag(np.square(stds))

    def drive(self, robot: int, ahead: complex, turn: float) -> None:
        move, noise = ahead * cmath.exp(1j * self.mean[robot + 2]), self.noise
        self.mean[robot : robot + 3] += move.real, move.imag, turn + self.mean[robot + 3] * TICK
        jacobian = np.eye(PER_ROBOT)
        jacobian[0, 2], jacobian[1, 2], jacobian[2, 3] = -move.imag, move.real, TICK
        slip = noise.slip**2 * abs(move)
        self._spread(
            robot, jacobian, [slip, slip, noise.turn**2 * abs(turn) + noise.veer**2 * TICK, 0]
        )

    def coast(self, robot: int) -> None:
        self.mean[robot : robot + 2] += TICK * self.mean[robot + 2 : robot + 4]
        added = self.noise.agility**2 * TICK
        self._spread(robot, np.eye(4) + TICK * np.eye(4, k=2), [0, 0, added, added])

    def _spread(self, robot: int, jacobian: Floats, added: Sequence[float]) -> None:
        own = slice(robot, robot + PER_ROBOT)
        self.covariance[own] = jacobian @ self.covariance[own]
        self.covariance[:, own] = self.covariance[:, own] @ jacobian.T
        self.covariance[own, own] += np.diag(added)

    def correct(self, robot: int, reading: Range, teammate: int | None, shift: complex) -> None:
        """`shift` is how much further apart the two ends were when the range was taken."""
        mean, row = self.mean, np.zeros(len(self.mean))
        if teammate is None:
            anchor = self.anchors.ids.index(reading.source)
            other, row[self.biases[anchor]] = self.anchors.positions[anchor, :2], 1
        else:
            other = mean[teammate : teammate + 2]
        apart = mean[robot : robot + 2] - other + (shift.real, shift.imag)
        distance = math.hypot(*apart) + 1e-9
        miss = reading.value - distance * (1 + mean[self.scale]) - row @ mean
        row[robot : robot + 2], row[self.scale] = (
            apart * (1 + mean[self.scale]) / distance,
            distance,
        )
        if teammate is not None:
            row[teammate : teammate + 2] = -row[robot : robot + 2]
        cross = self.covariance @ row
        variance = row @ cross + self.noise.range**2
        variance *= max(1, abs(miss) / (self.noise.gate * math.sqrt(variance)))
        mean += cross * (miss / variance)
        self.covariance -= cross[:, None] * (cross / variance)


def track(
    runs: Mapping[str, Sequence[Measurement]], anchors: Anchors, noise: Noise
) -> list[Floats]:
    """Each robot's rows of t, x, y. A robot has a start and odometry, or else neither."""
    first, last = min(run[0].t for run in runs.values()), max(run[-1].t for run in runs.values())
    t, kalman = np.arange(first, last + TICK, TICK), _Filter(len(runs), anchors, noise)
    robots = {name: PER_ROBOT * number for number, name in enumerate(runs)}
    moves: dict[int, list[tuple[complex, float]]] = {}
    due: list[list[tuple[int, Range]]] = [[] for _ in t]
    for robot, run in zip(robots.values(), runs.values(), strict=True):
        ranges = [m for m in run if isinstance(m, Range) and m.value]
        for reading in ranges:
            due[math.ceil((reading.t - first) / TICK)].append((robot, reading))
        if isinstance(start := run[0], KnownPose):
            stds = start.position_std, start.position_std, start.yaw_std, noise.drift
            kalman.start(robot, (*start[1:4], 0), stds)
            stamps, *columns = wheels(run).T
            x, y, yaw = (np.interp(t, stamps, column) for column in columns)
            ahead = np.diff(x + 1j * y) * np.exp(-1j * yaw[:-1])
            moves[robot] = list(zip(ahead.tolist(), np.diff(yaw).tolist(), strict=True))
        else:
            kalman.start(robot, (*_laterate(ranges[:30], anchors), 0, 0), (2, 2, 0.3, 0.3))
    means = np.empty((len(t), len(kalman.mean)))
    for k, readings in enumerate(due):
        velocity = dict.fromkeys(robots.values(), 0j)
        for robot in velocity if k else ():
            before = complex(*kalman.mean[robot : robot + 2])
            if robot in moves:
                kalman.drive(robot, *moves[robot][k - 1])
            else:
                kalman.coast(robot)
            velocity[robot] = (complex(*kalman.mean[robot : robot + 2]) - before) / TICK
        kalman.covariance[kalman.biases, kalman.biases] += noise.bias_walk**2 * TICK
        for robot, reading in readings:
            teammate = robots.get(reading.source)
            parting = velocity[robot] - (0 if teammate is None else velocity[teammate])
            kalman.correct(robot, reading, teammate, parting * (reading.t - t[k]))
        means[k] = kalman.mean
    return [np.column_stack([t, means[:, robot : robot + 2]]) for robot in robots.values()]


def _laterate(ranges: Sequence[Range], anchors: Anchors) -> Floats:
    xy = anchors.positions[[anchors.ids.index(reading.source) for reading in ranges], :2]
    values = [reading.value for reading in ranges]
    fit = least_squares(lambda at: np.hypot(*(xy - at).T) - values, xy.mean(axis=0), loss="soft_l1")
    return np.asarray(fit.x)
