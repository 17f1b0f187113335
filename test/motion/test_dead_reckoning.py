import math

import numpy as np
import pytest
from scipy.linalg import expm
from scipy.spatial.transform import Rotation

from rss_localization.measurements import GRAVITY, Imu, Odometry
from rss_localization.models.odometry_error import OdometryError
from rss_localization.motion import state
from rss_localization.motion.constant_velocity import Coast, ConstantVelocityParameters
from rss_localization.motion.dead_reckoning import DeadReckoning, MotionParameters
from rss_localization.motion.mounting import Mounting
from rss_localization.motion.odometry import OdometryParameters
from rss_localization.motion.settings import MotionSettings
from rss_localization.simulation.scenario import ImuSettings, OdometrySettings
from support.worlds import NO_IMU, NO_ODOMETRY, drive, world


def reckon(samples, start=(0.0, 0.0), **settings):
    """Noise-free moves from a known start. Returns x, y, yaw, and the last source."""
    reckoning, states = DeadReckoning(MotionSettings(**settings)), np.zeros((state.SIZE, 1))
    states[state.POSITION, 0], states[state.HEADING, 0] = start, (1, 0)
    samples = [sample for sample in samples if isinstance(sample, (Imu, Odometry))]
    for number, sample in enumerate(samples):
        reckoning.add(sample, math.hypot(*states[state.VELOCITY, 0]))
        if number % 7 == 0 or sample is samples[-1]:
            for move in reckoning.take(sample.t):
                move.apply(states, np.zeros((move.noise_size, 1)))
    return *states[state.POSITION, 0], math.atan2(*states[state.HEADING, 0][::-1]), reckoning.source


def test_exact_odometry_gives_the_exact_path():
    exact = OdometrySettings(scale_error=0, distance_noise=0, turn_noise=0)
    run = drive(world(imu=NO_IMU, odometry=exact))
    assert reckon(run.measurements, (3, 3))[:3] == pytest.approx(run.truth[-1, 1:], abs=1e-3)


def test_the_gyro_repairs_the_odometrys_turns():
    run = drive(world(odometry=OdometrySettings(scale_error=0, distance_noise=0, turn_noise=0.15)))
    wheels = reckon([m for m in run.measurements if isinstance(m, Odometry)], (3, 3))
    both = reckon(run.measurements, (3, 3))
    assert (wheels[3], both[3]) == ("odom", "odom+gyro")
    assert math.dist(both[:2], run.truth[-1, 1:3]) < 0.5 < math.dist(wheels[:2], run.truth[-1, 1:3])


@pytest.mark.parametrize("orientation", [False, True])
def test_a_biased_tilted_imu_follows_a_drive(orientation):
    imu = ImuSettings(rate=100, orientation=orientation, acceleration_std=0.01, gyro_std=0.001)
    run = drive(world(30, imu=imu, odometry=NO_ODOMETRY))
    tilt = np.eye(4)
    tilt[:3, :3] = Rotation.from_euler("x", 0.2).as_matrix()
    samples = [Mounting(tilt).to_body(m) for m in run.measurements if isinstance(m, Imu)]
    x, y, yaw, source = reckon(samples, (3, 3))
    assert source == "imu"
    # Uncorrected, the bias alone would give 0.5 * 0.05 * 30^2 = 22 m.
    assert math.dist((x, y), run.truth[-1, 1:3]) < 2.5
    assert yaw == pytest.approx(run.truth[-1, 3], abs=0.05)


def test_a_parked_imu_does_not_drift():
    run = drive(world(60, route=[(0, 0)], imu=ImuSettings(gyro_bias=0.01), odometry=NO_ODOMETRY))
    assert reckon(run.measurements)[:3] == pytest.approx((0, 0, 0), abs=0.06)


def test_steps_are_counted_along_the_heading():
    t = np.arange(0, 20, 0.02)
    bounce = GRAVITY + 5.2 * np.sin(2 * np.pi * 1.8 * t)
    turning = np.where((t >= 10) & (t < 10.2), math.pi / 0.4, 0)
    samples = [
        Imu(*row)
        for row in zip(t, np.outer(bounce, (0, 0, 1)), np.outer(turning, (0, 0, 1)), strict=True)
    ]
    x, y, yaw, _ = reckon(samples, motion="walking", step_length=0.6)
    assert (x, y) == pytest.approx((18 * 0.6, 18 * 0.6), rel=0.1)
    assert yaw == pytest.approx(math.pi / 2, abs=0.02)


def test_constant_velocity_takes_over_from_a_silent_sensor():
    reckoning = DeadReckoning(MotionSettings())
    for t in (0.0, 0.5):
        reckoning.add(Odometry(t, t, 0, 0), 1.0)
    reckoning.take(0.5)
    assert reckoning.take(1.2) == []
    assert reckoning.take(3.5) == [Coast(3.0, MotionSettings().typical_speed)]
    assert reckoning.source == "none"


def test_odometry_that_resets_is_not_a_move():
    poses = [Odometry(n / 10, 30 + n / 10 if n < 10 else (n - 10) / 10, 0, 0) for n in range(21)]
    assert reckon(poses)[0] == pytest.approx(2.0)  # the step that it hides goes on as the last did


@pytest.mark.parametrize(("duration", "lifetime"), [(0.1, 8.0), (30.0, 8.0), (1.0, 0.5)])
def test_coasting_matches_van_loans_discretisation(duration, lifetime):
    drift, intensity = np.array([[0, 1], [0, -1 / lifetime]]), np.diag([0, 2 / lifetime])
    blocks = expm(duration * np.block([[-drift, intensity], [np.zeros((2, 2)), drift.T]]))
    transition = blocks[2:, 2:].T
    noise = np.hstack([np.zeros((5, 1)), np.eye(5)[:, [0, 2]]])
    states = np.zeros((state.SIZE, 3))
    states[2] = 1.5
    Coast(duration, 1.0, ConstantVelocityParameters(velocity_time=lifetime)).apply(states, noise)
    root = states[[0, 2], 1:] - states[[0, 2], :1]
    assert states[[0, 2], 0] == pytest.approx(transition @ (0, 1.5))
    assert root @ root.T == pytest.approx(transition @ blocks[:2, 2:], rel=1e-5)


def test_injected_parameters_set_the_odometrys_noise_and_scale():
    parameters = MotionParameters(
        odometry=OdometryParameters(position_random_walk=0.3, error=OdometryError(veer_std=0.05)),
        errors=state.SensorErrorParameters(scale_std=math.log(2), scale_and_drift_time=math.inf),
    )
    reckoning = DeadReckoning(MotionSettings(odometry_distance_noise=0.2), parameters)
    for t in (0.0, 1.0):
        reckoning.add(Odometry(t, 4 * t, 0, 0), 4.0)
    (move,) = reckoning.take(1.0)
    assert move.shift_std == pytest.approx(math.sqrt(0.2**2 * 4 + 0.3**2))
    assert move.drift_std == pytest.approx(0.05 * 4)
    states = np.zeros((state.SIZE, 1))
    states[state.HEADING, 0], states[state.SCALE] = (1, 0), 1
    move.apply(states, np.zeros((move.noise_size, 1)))
    assert states[state.POSITION, 0] == pytest.approx((8, 0))


def test_quiet_odometry_loses_its_heading_noise_but_keeps_much_of_its_distance_noise():
    reckoning = DeadReckoning(MotionSettings())
    for t in (0.0, 1.0, 2.0):
        reckoning.add(Odometry(t, t, 0, 0), 1.0)
        if t:
            (move,) = reckoning.take(t)
    states = np.zeros((state.SIZE, 20_000))
    states[state.HEADING.start], states[state.NOISINESS] = 1, -5
    linear = move.linearised(states[:, 0].tolist())
    noise = np.random.default_rng(0).standard_normal((move.noise_size, 20_000))
    noise[3:] = 0  # the scale and the drift stay as they are
    move.apply(states, noise)
    of_shift, of_turn = states[0].std(), np.arctan2(*states[state.HEADING][::-1]).std()
    assert of_shift / move.shift_std == pytest.approx(0.39, abs=0.02)
    assert of_turn / move.turn_std == pytest.approx(0.0235, abs=0.002)
    expected = of_shift**2, of_turn**2
    assert (linear.position_variance, linear.turn_variance) == pytest.approx(expected, rel=0.05)


def test_mounting_agrees_with_scipy():
    mount, body = (
        Rotation.from_euler("xyz", (3.0, 0.4, 1.2)),
        Rotation.from_euler("xyz", (0.1, 0, 2)),
    )
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = mount.as_matrix(), (0.5, 0, 0)
    # Spinning at 2 rad/s, a point 0.5 m ahead accelerates backwards at 2 m/s^2.
    felt, rate = mount.inv().apply([(-2, 0, GRAVITY), (0, 0, 2)])
    sample = Mounting(pose).to_body(
        Imu(0, tuple(felt), tuple(rate), tuple((body * mount).as_quat()))
    )
    assert sample.acceleration == pytest.approx((0, 0, GRAVITY))
    assert sample.angular_velocity == pytest.approx((0, 0, 2))
    assert (Rotation.from_quat(sample.orientation) * body.inv()).magnitude() < 1e-9


def test_the_last_samples_before_a_silence_still_count():
    reckoning = DeadReckoning(MotionSettings())
    for step in range(4):
        reckoning.add(Odometry(step / 10, step / 10, 0.0, 0.0), 0.0)
    driven, coasted = reckoning.take(5.0)
    assert (driven.shift, driven.duration, coasted.duration) == pytest.approx((0.3, 0.3, 4.7))
    assert reckoning.source == "none"
