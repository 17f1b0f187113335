"""What dead reckoning and a walker's compass say about the paths."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from rss_localization.arrays import Floats, Ints
from rss_localization.mapping.least_squares import Block, Term
from rss_localization.mapping.run import PLACE_TIME
from rss_localization.mapping.unknowns import Unknowns


@dataclass(frozen=True)
class MotionTermParameters:
    """The priors of the steady errors. Scales are logarithms."""

    wheel_scale_std: float = 0.025  # from wear, load and a nominal radius
    wheel_run_std: float = 0.005  # of one run about the others
    step_scale_std: float = 0.12  # from a walker's height
    step_run_std: float = 0.1  # of one walk about the others
    creep_std: float = 0.001  # rad/s, of a gyro that the odometry may hide
    compass_std: float = 0.2  # rad, from the steel in a building
    compass_time: float = 30.0  # s of walking, between independent errors of the compass
    askew_std: float = 0.1  # rad between a phone and the walk
    north_std: float = 0.1  # rad between magnetic east and the map's x, if they agree at all
    corner: float = 0.15  # rad between two nodes
    tail: float = 9.0  # beyond three standard deviations, a prior was simply wrong


def motion_terms(
    unknowns: Unknowns,
    north: float = 0.0,
    parameters: MotionTermParameters = MotionTermParameters(),
) -> list[Term]:
    """Moves are compared in the sensor's own unit, so that shrinking a map gains nothing.

    `north` is the first guess of the angle between the compass's frame and the map's.
    """
    u = unknowns
    first = np.flatnonzero(np.diff(u.owner) == 0)
    second, run = first + 1, u.owner[first]
    names = "t", "xy", "pace", "pace_lifetimes", "shift_variance", "turn_variance", "drift"
    duration, shift, pace, lifetimes, shift_variance, turn_variance, drift, overturn = (
        np.diff(u.of_trails(name))[first] for name in (*names, "overturn")
    )
    per_shift, per_turn = (shift_variance + 1e-6) ** -0.5, (turn_variance + 1e-7) ** -0.5
    creep = parameters.creep_std * duration * (turn_variance > 0) * ~u.of_trails("is_blind")[second]
    biases = (u.drift[run], drift), (u.creep[run], creep), (u.overturn[run], overturn)

    def shifts(x: Floats) -> Block:
        angle = (x[u.angle[first]] + x[u.angle[second]]) / 2
        to_trail = np.exp(-1j * angle - x[u.shared_scale] - x[u.scale[run]]) * per_shift
        move = np.diff(u.positions(x))[first] * to_trail
        slopes = [
            *((u.x[second], to_trail), (u.y[second], 1j * to_trail)),
            *((u.x[first], -to_trail), (u.y[first], -1j * to_trail)),
            *((u.angle[first], -0.5j * move), (u.angle[second], -0.5j * move)),
            *((u.shared_scale, -move), (u.scale[run], -move), (u.pace[first], -pace * per_shift)),
        ]
        return Block(move - (shift + pace * x[u.pace[first]]) * per_shift, slopes)

    turns = [(u.angle[second], per_turn), (u.angle[first], -per_turn)]
    turns += [(column, -lever * per_turn) for column, lever in biases]
    # Wheels err in one way on a corner and in another on a straight, so each learns its own noise.
    is_corner = np.abs(np.diff(u.of_trails("yaw"))[first]) > parameters.corner
    kept = np.exp(-lifetimes - 1e-4)
    fresh = (1 - kept**2) ** -0.5
    return [
        Term("shift", shifts),
        linear("turn", [(column[is_corner], slope[is_corner]) for column, slope in turns]),
        linear("veer", [(column[~is_corner], slope[~is_corner]) for column, slope in turns]),
        linear("pace", [(u.pace[second], fresh), (u.pace[first], -kept * fresh)]),
        *_priors(u, parameters),
        _compass(u, parameters),
        _north(u, north, parameters),
    ]


def linear(
    kind: str, slopes: list[tuple[Ints, Floats]], target: Floats | float = 0.0, tail: float = np.inf
) -> Term:
    """A weighted sum of unknowns should reach the target."""

    def linearise(x: Floats) -> Block:
        return Block(
            np.asarray(sum(x[column] * slope for column, slope in slopes) - target), slopes
        )

    return Term(kind, linearise, tail=tail)


def priors(stds: Sequence[tuple[Ints | int, Floats | float]], tail: float = np.inf) -> Term:
    """About zero, for some columns each."""
    pairs = [np.broadcast_arrays(np.atleast_1d(columns), std) for columns, std in stds]
    columns, std = (np.concatenate(part) for part in zip(*pairs, strict=True))
    return linear("prior", [(columns, 1 / std)], tail=tail)


def _priors(u: Unknowns, parameters: MotionTermParameters) -> list[Term]:
    walks = u.runs[0].is_walk
    steady = [
        (u.shared_scale, parameters.step_scale_std if walks else parameters.wheel_scale_std),
        (u.scale, parameters.step_run_std if walks else parameters.wheel_run_std),
    ]
    others = [(u.pace[u.starts[:-1]], 1.0), (u.askew, parameters.askew_std)]
    biases = priors([(np.concatenate([u.drift, u.creep, u.overturn]), 1.0)], parameters.tail)
    return [priors(steady, parameters.tail), priors(others), replace(biases, kind="bias")]


def _north(u: Unknowns, guess: float, parameters: MotionTermParameters) -> Term:
    """A map is aligned east and north, unless the guess says otherwise."""
    wide = parameters.tail**0.5 * parameters.north_std
    centre, std = (0.0, parameters.north_std) if abs(guess) < wide else (guess, wide)
    return linear("prior", [(np.array([u.north]), np.array([1 / std]))], centre / std)


def _compass(u: Unknowns, parameters: MotionTermParameters) -> Term:
    reading = u.of_trails("compass") - u.of_trails("yaw")
    node = np.flatnonzero(np.isfinite(reading))
    spacing = np.array([run.spacing for run in u.runs])[u.owner]
    walked = np.diff(u.of_trails("distance"), prepend=0.0) / spacing
    walked[u.starts[:-1]] = 1.0
    share = walked[node] * PLACE_TIME / parameters.compass_time
    angle, askew, unit = u.angle[node], u.askew[u.owner[node]], 1 / parameters.compass_std

    def linearise(x: Floats) -> Block:
        error = np.angle(np.exp(1j * (x[angle] - reading[node] - x[askew] - x[u.north])))
        return Block(error * unit, [(angle, unit), (askew, -unit), (u.north, -unit)])

    return Term("compass", linearise, share, parameters.tail)
