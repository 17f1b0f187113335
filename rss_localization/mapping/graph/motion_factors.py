"""What dead reckoning and a walker's compass say about the paths."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from rss_localization.arrays import Floats
from rss_localization.mapping.graph.unknowns import Unknowns
from rss_localization.mapping.runs.run import PLACE_TIME, Run
from rss_localization.models import correlated_error
from rss_localization.models.geometry import wrap
from rss_localization.models.odometry_error import STEPS, WHEELS
from rss_localization.models.robust_loss import DEGREES_OF_FREEDOM
from rss_localization.optimisation.factors import Errors, Factor, linear_factor, prior_factor


@dataclass(frozen=True)
class MotionFactorParameters:
    """The priors of the steady errors. Scales are logarithms."""

    wheel_run_std: float = 0.005  # of one run's scale about the others'
    step_run_std: float = 0.1  # likewise, as walkers differ
    compass_std: float = 0.2  # rad, from the steel in a building
    compass_time: float = 30.0  # s of walking, between independent errors of the compass
    phone_yaw_std: float = 0.1  # rad between a phone and the walk
    north_std: float = 0.1  # rad between magnetic east and the map's x, if they agree at all


def motion_factors(
    unknowns: Unknowns,
    north: float = 0.0,
    parameters: MotionFactorParameters = MotionFactorParameters(),
) -> list[Factor]:
    """Moves are compared in the sensor's own unit, so that shrinking a map gains nothing.

    `north` is the first guess of the angle between the compass's frame and the map's.
    """
    u = unknowns
    first = np.flatnonzero(np.diff(u.owner) == 0)
    second, run = first + 1, u.owner[first]

    def step(name: str) -> NDArray[Any]:
        return np.asarray(np.diff(u.reckoned(name))[first])

    shift, pace, per_shift = step("xy"), step("pace"), (step("shift_variance") + 1e-6) ** -0.5

    def shifts(x: Floats) -> Errors:
        angle = (x[u.angle[first]] + x[u.angle[second]]) / 2
        to_reckoning = np.exp(-1j * angle - x[u.shared_scale] - x[u.scale[run]]) * per_shift
        move = np.diff(u.positions(x))[first] * to_reckoning
        slopes = [
            *((u.x[second], to_reckoning), (u.y[second], 1j * to_reckoning)),
            *((u.x[first], -to_reckoning), (u.y[first], -1j * to_reckoning)),
            *((u.angle[first], -0.5j * move), (u.angle[second], -0.5j * move)),
            *((u.shared_scale, -move), (u.scale[run], -move), (u.pace[first], -pace * per_shift)),
        ]
        return Errors(move - (shift + pace * x[u.pace[first]]) * per_shift, slopes)

    # The angle changes by the steady errors' turns. The veer is counted from its first guess.
    per_turn = (step("turn_variance") + 1e-7) ** -0.5
    turns = [
        (u.angle[second], per_turn),
        (u.angle[first], -per_turn),
        (u.veer[run], -step("veer") * per_turn),
        (u.turn_scale[run], -step("turn_scale") * per_turn),
    ]
    guess = np.array([own.biases.veer for own in u.runs])[run] * step("veer") * per_turn
    kept, renewed = correlated_error.transition(step("pace_lifetimes") + 1e-4)
    fresh = renewed**-0.5
    return [
        Factor("shift", shifts),
        linear_factor("turn", turns, guess),
        linear_factor("pace", [(u.pace[second], fresh), (u.pace[first], -kept * fresh)]),
        *_priors(u, parameters),
        _compass(u, parameters),
        _north(u, north, parameters),
    ]


def usual_scale_error(run: Run) -> float:
    """The core of the Student-t prior. Most wheels are far better than the worst of them.

    With their whole standard deviation, ranges that read 7% long would pass for the yardstick.
    """
    return STEPS.scale_std if run.is_walk else WHEELS.scale_std / 2


def _priors(u: Unknowns, parameters: MotionFactorParameters) -> list[Factor]:
    walks = u.runs[0].is_walk
    steady = [
        (u.shared_scale, usual_scale_error(u.runs[0])),
        (u.scale, parameters.step_run_std if walks else parameters.wheel_run_std),
    ]
    others = [(u.pace[u.starts[:-1]], 1.0), (u.phone_yaw, parameters.phone_yaw_std)]
    biases = prior_factor([(u.veer, 1.0), (u.turn_scale, 1.0)], DEGREES_OF_FREEDOM)
    return [
        prior_factor(steady, DEGREES_OF_FREEDOM),
        prior_factor(others),
        replace(biases, kind="bias"),
    ]


def _north(u: Unknowns, guess: float, parameters: MotionFactorParameters) -> Factor:
    """A map is aligned east and north, unless the guess says otherwise."""
    wide = 3 * parameters.north_std
    centre, std = (0.0, parameters.north_std) if abs(guess) < wide else (guess, wide)
    return linear_factor("prior", [(np.array([u.north]), np.array([1 / std]))], centre / std)


def _compass(u: Unknowns, parameters: MotionFactorParameters) -> Factor:
    reading = u.reckoned("compass") - u.reckoned("yaw")
    node = np.flatnonzero(np.isfinite(reading))
    spacing = np.array([run.spacing for run in u.runs])[u.owner]
    walked = np.diff(u.reckoned("distance"), prepend=0.0) / spacing
    walked[u.starts[:-1]] = 1.0
    share = walked[node] * PLACE_TIME / parameters.compass_time
    angle, phone_yaw, unit = u.angle[node], u.phone_yaw[u.owner[node]], 1 / parameters.compass_std

    def errors(x: Floats) -> Errors:
        error = wrap(x[angle] - reading[node] - x[phone_yaw] - x[u.north])
        return Errors(error * unit, [(angle, unit), (phone_yaw, -unit), (u.north, -unit)])

    return Factor("compass", errors, share, DEGREES_OF_FREEDOM)
