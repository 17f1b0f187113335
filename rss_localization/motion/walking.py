"""Step-and-heading dead reckoning, for a device held with its x axis along the walk."""

import cmath
import math

from rss_localization.measurements import GRAVITY
from rss_localization.motion.attitude import Attitude, Levelled
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.settings import MotionSettings

SMOOTHING_TIME = 0.06  # s; passes a gait of 2 Hz
GRAVITY_TIME = 2.0  # s
STEP_THRESHOLD = 0.5  # m/s^2 on either side of gravity
USUAL_PEAK, PEAK_POWER = 4.5, 0.5  # m/s^2; longer steps bounce harder
STEP_PERIODS = (0.3, 1.2)  # s
STEP_NOISE = 0.3  # share of a step's length
SWAY = 0.03  # rad per step, between the device and the walk
CREEP = 0.05  # m after 1 s; shuffles too soft to count


class StepIntegrator(Integrator):
    """Counts a step each time the smoothed vertical acceleration swings from high to low."""

    def __init__(self, settings: MotionSettings) -> None:
        super().__init__(settings)
        self._gravity = GRAVITY
        self._bounce = 0.0
        self._peak = 0.0  # of the bounce since the last step
        self._last_step = -math.inf
        self._speed = 0.0

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = 0j
        self._turn = 0.0
        self._steps = 0

    def add(self, sample: Levelled, attitude: Attitude, *, may_be_still: bool) -> None:
        """Add one sample."""
        duration = self.advance(sample.t)
        self._turn += sample.turn
        self._gravity -= (sample.vertical - self._gravity) * math.expm1(-duration / GRAVITY_TIME)
        lift = sample.vertical - self._gravity
        self._bounce -= (lift - self._bounce) * math.expm1(-duration / SMOOTHING_TIME)
        period = sample.t - self._last_step
        if self._bounce > STEP_THRESHOLD:
            self._peak = max(self._peak, self._bounce)
        elif self._peak and self._bounce < -STEP_THRESHOLD and period > STEP_PERIODS[0]:
            length = self.settings.step_length * min(self._peak / USUAL_PEAK, 2.0) ** PEAK_POWER
            self._peak, self._last_step = 0.0, sample.t
            self._steps += 1
            self._shift += cmath.rect(length, self._turn)
            self._speed = length / min(period, STEP_PERIODS[1])
        elif period > STEP_PERIODS[1]:
            self._speed = 0.0

    def move(self, gyro_bias_std: float) -> Displacement:
        """The sums as a move."""
        duration, settings = self.latest - self.since, self.settings
        step_std = STEP_NOISE * settings.step_length
        return Displacement(
            duration,
            self._shift,
            self._turn,
            cmath.rect(self._speed, self._turn),
            shift_std=math.sqrt(step_std**2 * self._steps + CREEP**2 * duration),
            turn_std=math.sqrt(SWAY**2 * self._steps + settings.gyro_noise**2 * duration),
            drift_std=gyro_bias_std * duration / 2,
        )
