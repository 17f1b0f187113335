"""A robot whose true motion and whose sensors' story are scripted apart, feeding a Tracker."""

import cmath
import math
from functools import cache
from typing import NamedTuple

import numpy as np

from rss_localization.measurements import GRAVITY
from rss_localization.simulation.radio_world import RadioWorld
from rss_localization.tracking import Imu, KnownPose, Odometry, Rssi, Tracker, TrackerSettings
from support.worlds import ANCHORS, surveyed, world


class Row(NamedTuple):
    t: float
    error: float
    yaw: float
    yaw_error: float
    status: str
    detail: str


@cache
def room(seed):
    return RadioWorld(world(), seed), surveyed(world(), seed)


class Robot:
    """Places are complex numbers. It starts on a circle of 3 m about the room's middle."""

    def __init__(self, seed=0, gyro=False, **settings):
        self.radios, site = room(seed % 3)
        self.tracker = Tracker(
            site, TrackerSettings(**{"particles": 1000, "seed": seed} | settings)
        )
        self.rng, self.gyro, self.has_odometry = np.random.default_rng(seed), gyro, True
        self.t, self.at, self.yaw, self.odom, self.odom_yaw = 100.0, 8 + 3j, 0.0, 4 - 2j, 1.0
        self.gain = 0.0
        self.scan_period, self.scan_delay, self._scanned, self._late = 0.2, 0.0, -math.inf, []

    def told_where(self):
        self.tracker.add(KnownPose(self.t, self.at.real, self.at.imag, self.yaw))
        return self

    def drive(self, duration, speed=0.5, turn=None, wheels=None, felt=0.0):
        """`wheels` is the speed and turn that they report, and `felt` a false rate on the gyro."""
        turn = speed.real / 3 if turn is None else turn
        told = wheels or (1.02 * speed, 1.01 * turn)
        rows = (self._step(speed, turn, *told, felt) for _ in range(round(10 * duration)))
        return [row for row in rows if row]

    def _step(self, speed, turn, told_speed, told_turn, felt):
        self.t = round(self.t + 0.1, 6)
        self.at += 0.1 * speed * cmath.rect(1, self.yaw + 0.05 * turn)
        self.odom += 0.1 * told_speed * cmath.rect(1, self.odom_yaw + 0.05 * told_turn)
        self.yaw, self.odom_yaw = self.yaw + 0.1 * turn, self.odom_yaw + 0.1 * told_turn
        for ago in (0.08, 0.06, 0.04, 0.02, 0.0) * self.gyro:
            force = tuple(self.rng.normal((0, 0, GRAVITY), 0.02 + 0.3 * abs(speed)))
            rate = 0.0, 0.0, turn + felt + self.rng.normal(0, 0.002)
            self.tracker.add(Imu(self.t - ago, force, rate))
        if self.has_odometry:
            self.tracker.add(Odometry(self.t, self.odom.real, self.odom.imag, self.odom_yaw))
        self._listen()
        if (pose := self.tracker.estimate(self.t)) is None:
            return None
        error, turned = abs(complex(pose.x, pose.y) - self.at), pose.yaw - self.yaw
        yaw_error = abs(math.remainder(turned, math.tau))
        return Row(self.t, error, pose.yaw, yaw_error, pose.status.value, self.tracker.detail)

    def _listen(self):
        if self.t - self._scanned > self.scan_period - 1e-6:
            self._scanned, here = self.t, np.array([[self.at.real, self.at.imag, 0.3]])
            for source, there in zip(ANCHORS.ids, ANCHORS.positions, strict=True):
                value = float(self.radios.rssi(source, there[None], here, self.rng)[0])
                self._late += [Rssi(self.t, source, value + self.gain)] * math.isfinite(value)
        while self._late and self._late[0].t + self.scan_delay <= self.t:
            self.tracker.add(self._late.pop(0))


def trusted(rows):
    return [row for row in rows if row.status == "tracking"]
