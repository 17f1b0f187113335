"""The units and frames of the IMU and the odometry, each alone and against the other."""

from collections.abc import Iterator, Sequence
from itertools import pairwise

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.evaluation.diagnosis.findings import (
    DiagnosisParameters,
    Finding,
    problem,
    stamps,
    times,
)
from rss_localization.measurements import Imu, Odometry
from rss_localization.models.geometry import Step
from rss_localization.models.odometry_error import ResetCheck
from rss_localization.motion.imu_check import ImuCheck
from rss_localization.tracking import TrackerSettings

GRID = 0.1  # s, on which the turn rates are compared
LONGEST_OFFSET = 10.0  # s that is searched
LEAST_TURNING = 0.05  # rad/s RMS, below which the robot hardly turns


def check_imu(
    samples: Sequence[Imu],
    poses: Sequence[Odometry],
    settings: TrackerSettings,
    limits: DiagnosisParameters,
) -> Iterator[Finding]:
    """The tracker's own checks over the whole run, and then those that need all of it."""
    check, found, usable = ImuCheck(settings), dict[str, None](), []
    for sample in samples:
        if checked := check.checked(sample):
            usable.append(checked)
        found.update(dict.fromkeys(check.problems))
    yield from (problem("imu", *text.split(": ", 1)) for text in found)
    if found or len(usable) < 2:
        return
    if settings.motion != "walking" and not poses and _is_gait(usable, limits):
        yield problem("imu", "it bounces as a person's steps do", "give --motion walking")
    if poses:
        yield from _against_odometry(usable, poses, limits)


def _is_gait(samples: Sequence[Imu], limits: DiagnosisParameters) -> bool:
    t, force = stamps(samples), np.linalg.norm([s.acceleration for s in samples], axis=1)
    if not (step := float(np.median(np.diff(t)))):
        return False
    power = 2 * np.abs(np.fft.rfft(force - force.mean()) / len(t)) ** 2
    frequency = np.fft.rfftfreq(len(t), step)
    within = power[(frequency > limits.gait[0]) & (frequency < limits.gait[1])].sum()
    return bool(within > max(power.sum() / 3, limits.gait_bounce**2))


def _against_odometry(
    samples: Sequence[Imu], poses: Sequence[Odometry], limits: DiagnosisParameters
) -> Iterator[Finding]:
    start, end = max(samples[0].t, poses[0].t), min(samples[-1].t, poses[-1].t)
    if not 2 * LONGEST_OFFSET < end - start < limits.other_epoch:
        return
    grid, t = np.arange(start, end, GRID), stamps(samples)
    turned = np.cumsum(np.diff(t, prepend=t[0]) * [s.angular_velocity[2] for s in samples])
    gyro = np.diff(np.interp(grid, t, turned)) / GRID
    wheels = np.diff(np.interp(grid, stamps(poses), np.unwrap([p.yaw for p in poses]))) / GRID
    if wheels.std() < LEAST_TURNING:
        return
    if not any(any(sample.angular_velocity) for sample in samples):
        yield problem("imu", "the gyro is 0 while the odometry turns", "give --motion odom")
        return
    lags = np.arange(-(most := round(LONGEST_OFFSET / GRID)), most + 1)
    gyro, wheels = ((rate - rate.mean()) / (rate.std() + 1e-12) for rate in (gyro, wheels))
    fits = np.array([np.roll(gyro, -lag) @ wheels for lag in lags]) / len(wheels)
    offset, fits_better = GRID * lags[fits.argmax()], fits[most] + (1 - limits.agreement) / 2
    if fits[most] < -limits.agreement:
        advice = "both must turn counter-clockwise about z, which points up: check the mounting"
        yield problem("imu", "the gyro turns the other way than the odometry", advice)
    elif abs(offset) > limits.turn_offset and fits.max() > max(limits.agreement, fits_better):
        way = "later" if offset > 0 else "earlier"
        fact = f"its turns are stamped {abs(offset):.1f} s {way} than the odometry's"
        yield problem("imu", fact, "stamp both on one clock, when they are measured")


def check_odometry(poses: Sequence[Odometry], limits: DiagnosisParameters) -> Iterator[Finding]:
    """Its speed, its yaw against the way that it goes, and its jumps."""
    t, x, y, yaw = np.array(poses).T
    steps, durations = np.diff(x + 1j * y), np.diff(t)
    moving = (np.abs(steps) > 0) & (durations > 0)
    if not moving.any():
        yield Finding("odom", "it never moves", "unless the robot was parked, check the driver")
        return
    speed = float(np.percentile(np.abs(steps[moving]) / durations[moving], 75))
    if speed > limits.fastest_robot:
        advice = "it must be in metres: name the unit in the header, as in `x (mm)`"
        yield problem("odom", f"it moves at {speed:.0f} m/s", advice)
        return
    as_given = _alignment(steps, yaw)
    for other, fact, advice in (
        (np.radians(yaw), "its yaw is in degrees", "name the unit in the header: `yaw (deg)`"),
        (-yaw, "its yaw turns the other way than its path", "it must be counter-clockwise"),
    ):
        if as_given < limits.agreement < _alignment(steps, other) - (1 - limits.agreement) / 2:
            yield problem("odom", fact, advice)
            return
    if jumps := _jumps(poses):
        fact = f"it resets or jumps {times(len(jumps))}, first {jumps[0] - t[0]:.0f} s into the run"
        yield Finding("odom", fact, "that is not taken as a move")


def _alignment(steps: Floats, yaw: Floats) -> float:
    """1 if the robot always goes along one of its axes, forward or back; 0 if any way."""
    lengths = np.minimum(np.abs(steps), np.percentile(np.abs(steps)[steps != 0], 90))
    return float(abs(lengths @ np.exp(2j * (np.angle(steps) - yaw[:-1]))) / lengths.sum())


def _jumps(poses: Sequence[Odometry]) -> list[float]:
    check, expected, found = ResetCheck(), Step(0j, 0.0), []
    for last, pose in pairwise(poses):
        if pose.t > last.t:
            has_jumped, check = check.judge(last, pose, expected)
            expected = expected if has_jumped else Step.between(last, pose)
            found += [pose.t] * has_jumped
    return found
