"""Step-and-heading dead reckoning, for a device held with its x axis along the walk."""

import cmath
import math
from dataclasses import dataclass

from rss_localization.measurements import GRAVITY
from rss_localization.motion.attitude import Attitude, Levelled
from rss_localization.motion.displacement import Displacement
from rss_localization.motion.integrator import Integrator
from rss_localization.motion.settings import MotionSettings
from rss_localization.motion.state import SensorErrorParameters


@dataclass(frozen=True)
class WalkingParameters:
    """Empirical values for a phone held in front of a walker."""

    smoothing_time: float = 0.06  # s; passes a gait of 2 Hz
    gravity_time: float = 2.0  # s of averaging, which spans several steps
    step_threshold: float = 0.5  # m/s^2 on either side of gravity
    usual_peak: float = 4.5  # m/s^2, of the bounce in a step of the usual length
    peak_exponent: float = 0.5  # of the length's growth with the peak: longer steps bounce harder
    largest_peak_ratio: float = 2.0  # to the usual peak; a harder one is a jolt
    step_periods: tuple[float, float] = (0.3, 1.2)  # s, shortest and longest
    step_noise: float = 0.3  # share of a step's length
    sway_std: float = 0.03  # rad per step, between the device and the walk
    position_random_walk: float = 0.05  # m after 1 s; shuffles too soft to count


class StepIntegrator(Integrator):
    """Counts a step each time the smoothed vertical acceleration swings from high to low."""

    def __init__(
        self,
        settings: MotionSettings,
        parameters: WalkingParameters = WalkingParameters(),
        errors: SensorErrorParameters = SensorErrorParameters(),
    ) -> None:
        super().__init__(settings, errors)
        self.parameters = parameters
        self._gravity = GRAVITY
        self._bounce = 0.0
        self._peak = 0.0  # of the bounce since the last step
        self._last_step = -math.inf
        self._speed = 0.0

    def clear(self) -> None:
        """Zero the sums."""
        self._shift = 0j
        self.turn = self.distance = 0.0
        self._steps = 0

    def add(self, sample: Levelled, attitude: Attitude, *, may_be_still: bool) -> None:
        """Add one sample."""
        duration, parameters = self.advance(sample.t), self.parameters
        self.turn += sample.turn
        self._gravity -= (sample.vertical - self._gravity) * math.expm1(
            -duration / parameters.gravity_time
        )
        lift = sample.vertical - self._gravity
        self._bounce -= (lift - self._bounce) * math.expm1(-duration / parameters.smoothing_time)
        period, (shortest, longest) = sample.t - self._last_step, parameters.step_periods
        if self._bounce > parameters.step_threshold:
            self._peak = max(self._peak, self._bounce)
        elif self._peak and self._bounce < -parameters.step_threshold and period > shortest:
            ratio = min(self._peak / parameters.usual_peak, parameters.largest_peak_ratio)
            length = self.settings.step_length * ratio**parameters.peak_exponent
            self._peak, self._last_step = 0.0, sample.t
            self._steps += 1
            self.distance += length
            self._shift += cmath.rect(length, self.turn)
            self._speed = length / min(period, longest)
        elif period > longest:
            self._speed = 0.0

    def move(self, gyro_bias_std: float) -> Displacement:
        """The sums as a move."""
        duration, settings, parameters = self.latest - self.since, self.settings, self.parameters
        step_std = parameters.step_noise * settings.step_length
        return Displacement(
            duration,
            self._shift,
            self.turn,
            cmath.rect(self._speed, self.turn),
            shift_std=math.sqrt(
                step_std**2 * self._steps + parameters.position_random_walk**2 * duration
            ),
            turn_std=math.sqrt(
                parameters.sway_std**2 * self._steps + settings.gyro_noise**2 * duration
            ),
            drift_std=gyro_bias_std * duration / 2,
            errors=self.errors,
        )
