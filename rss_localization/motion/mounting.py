"""Turns an IMU's samples into the robot's frame."""

import numpy as np
from transforms3d.euler import euler2mat
from transforms3d.quaternions import mat2quat

from rss_localization.arrays import Floats
from rss_localization.measurements import Imu, Quaternion, Vector
from rss_localization.motion.vectors import add, cross, dot


class Mounting:
    """From the IMU's 4 x 4 pose in the robot's frame."""

    def __init__(self, pose: Floats) -> None:
        self._is_identity = bool(np.allclose(pose, np.eye(4)))
        self._rows: list[Vector] = [(x, y, z) for x, y, z in pose[:3, :3].tolist()]
        self._lever: Vector = tuple(pose[:3, 3].tolist())
        w, x, y, z = mat2quat(pose[:3, :3].T).tolist()
        self._undo: Quaternion = (x, y, z, w)

    @classmethod
    def turned(cls, roll: float, pitch: float, yaw: float) -> "Mounting":
        """At the robot's origin, turned as a URDF's rpy says."""
        pose = np.eye(4)
        pose[:3, :3] = euler2mat(roll, pitch, yaw, "sxyz")
        return cls(pose)

    def to_body(self, sample: Imu) -> Imu:
        """What an IMU at the robot's origin would read, except for angular acceleration."""
        if self._is_identity:
            return sample
        rate = self._rotate(sample.angular_velocity)
        centripetal = cross(rate, cross(rate, self._lever))
        share = -1 if any(sample.acceleration) else 0  # zeros stand for no reading, and must stay
        force = add(self._rotate(sample.acceleration), centripetal, share)
        orientation = sample.orientation and multiply(sample.orientation, self._undo)
        return Imu(sample.t, force, rate, orientation)

    def _rotate(self, vector: Vector) -> Vector:
        x, y, z = self._rows
        return dot(x, vector), dot(y, vector), dot(z, vector)


def multiply(a: Quaternion, b: Quaternion) -> Quaternion:
    """The Hamilton product. It runs for every sample, so it builds no array."""
    vector = add(add(cross(a[:3], b[:3]), b[:3], a[3]), a[:3], b[3])
    return *vector, a[3] * b[3] - dot(a[:3], b[:3])
