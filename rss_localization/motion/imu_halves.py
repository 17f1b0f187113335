"""Joins the samples of an IMU whose accelerometer and gyro speak in turn."""

from rss_localization.measurements import Imu

LONGEST_PAUSE = 0.5  # s for which one half stays good
TURNS = 3  # changes from one half to the other that show it


class ImuHalves:
    """Such a driver fills the other half with zeros. No accelerometer reads that on the ground."""

    def __init__(self) -> None:
        self._force: Imu | None = None
        self._rate: Imu | None = None
        self._attitude: Imu | None = None
        self._turns, self._had_force = 0, False

    def joined(self, sample: Imu) -> Imu | None:
        """The sample with the other half's last value, or None while that half is silent."""
        t, has_force, has_rate = sample.t, any(sample.acceleration), any(sample.angular_velocity)
        if has_force and has_rate:
            self._force, self._rate, self._turns = None, None, 0
            return sample
        if sample.orientation:
            self._attitude = sample
        if has_force:
            self._force = sample
        elif has_rate or not sample.orientation:  # or it is a third kind, with only that
            self._rate = sample
        force, rate, attitude = (
            part if part and abs(t - part.t) < LONGEST_PAUSE else None
            for part in (self._force, self._rate, self._attitude)
        )
        self._turns += bool(force and rate) and has_force != self._had_force
        self._had_force = has_force
        if self._turns < TURNS:
            self._turns *= bool(force and rate)
            return sample
        if not (force and rate):
            return None
        orientation = attitude.orientation if attitude else None
        return Imu(t, force.acceleration, rate.angular_velocity, orientation)
