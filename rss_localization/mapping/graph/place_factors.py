"""What marks, a localizer's poses and closures between passes say about the paths."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.mapping.graph.unknowns import Unknowns
from rss_localization.mapping.recognition.closures import Closures
from rss_localization.mapping.runs.run import Mark
from rss_localization.models.correlated_error import independent_share
from rss_localization.models.geometry import wrap
from rss_localization.models.robust_loss import DEGREES_OF_FREEDOM
from rss_localization.optimisation.factors import Errors, Factor


@dataclass(frozen=True)
class PlaceFactorParameters:
    """An error of radio positioning lasts along a path, for a distance in step with its size."""

    persistence: float = 10.0  # standard deviations travelled between independent errors
    gap_error: float = 1.0  # of the distance that unlike scans suggest, as a share of it


def mark_factors(unknowns: Unknowns, run: Ints, marks: Floats) -> list[Factor]:
    """`marks` has the rows of `Mark`. Returns the factors of the positions and of the yaws."""
    t, east, north, yaw, position_std, yaw_std = marks.T
    points, has_yaw = unknowns.points(run, t), np.isfinite(yaw)
    angle = unknowns.angle[points.node[has_yaw]]
    target, unit = (yaw - unknowns.reckoned_yaws(run, t))[has_yaw], 1 / yaw_std[has_yaw]

    def positions(x: Floats) -> Errors:
        xy, slopes = unknowns.locate(x, points)
        residual = (xy - east - 1j * north) / position_std
        return Errors(residual, [(column, slope / position_std) for column, slope in slopes])

    def yaws(x: Floats) -> Errors:
        return Errors(wrap(x[angle] - target) * unit, [(angle, unit)])

    return [Factor("mark", positions), Factor("mark's yaw", yaws)]


def fix_factor(
    unknowns: Unknowns,
    ranged: Collection[int] = (),
    parameters: PlaceFactorParameters = PlaceFactorParameters(),
) -> Factor:
    """Of another localizer's poses, or else the tracker's fixes. Their yaws are not used.

    Nor are the tracker's fixes of the `ranged` runs, which only repeat what their ranges say.
    """
    used = [run.poses or (() if n in ranged else run.fixes) for n, run in enumerate(unknowns.runs)]
    run = np.repeat(np.arange(len(used)), [len(own) for own in used])
    fixes = np.array([fix for own in used for fix in own]).reshape(-1, len(Mark._fields))
    positions = mark_factors(unknowns, run, fixes)[0].errors
    moved = [
        np.diff(np.interp([fix.t for fix in own], reckoning.t, reckoning.distance), prepend=-np.inf)
        for own, reckoning in zip(used, (run.reckoning for run in unknowns.runs), strict=True)
    ]
    share = independent_share(2 * np.concatenate(moved) / (parameters.persistence * fixes[:, 4]))
    return Factor("fix", positions, share, DEGREES_OF_FREEDOM)


def closure_factor(
    unknowns: Unknowns,
    closures: Closures,
    variance: float,
    parameters: PlaceFactorParameters = PlaceFactorParameters(),
) -> Factor:
    """Both ends of a closure are in one place.

    They never quite are, so a smaller map would fit better. Their distance is therefore taken in
    the unit of the dead reckoning. Only where two runs from different marks just meet is it in
    metres: those closures measure the scale, and the other unit would stretch the runs.
    """
    u, ends = unknowns, list(zip(closures.run.T, closures.t.T, strict=True))
    points = [u.points(*end) for end in ends]
    spacing = np.array([run.spacing for run in u.runs])[closures.run].mean(axis=1)
    # Closures of one chain err alike, and so do all the closures of one place.
    _, chain, length = np.unique(closures.chain, return_inverse=True, return_counts=True)
    lasting = parameters.persistence * closures.std * variance**0.5 / spacing
    lasting = np.clip(lasting, 1, length[chain])
    nodes = np.column_stack([own.node for own in points])
    crowd = np.bincount(nodes.ravel())[nodes].mean(axis=1)
    apart = np.nan_to_num(np.abs(np.subtract(*(_nearest_marks(u, *end) for end in ends))))
    apart *= closures.run[:, 0] != closures.run[:, 1]
    power = 1 - apart**2 / (apart**2 + closures.std**2) * lasting / length[chain]

    # The learned variance is that of matches of one place. A gap is no better known for it.
    std = np.hypot(closures.std, parameters.gap_error * closures.gap / variance**0.5)

    def errors(x: Floats) -> Errors:
        unit = np.exp(-power * (x[u.shared_scale] + x[u.scale[closures.run]].mean(axis=1))) / std
        residual, slopes = np.zeros(len(unit), dtype=complex), []
        for sign, own in zip((1, -1), points, strict=True):
            xy, by_pose = u.locate(x, own)
            slopes += [(column, sign * unit * slope) for column, slope in by_pose]
            residual += sign * unit * xy
        by_scale = -power * residual
        slopes += [
            (u.shared_scale, by_scale),
            *((u.scale[run], by_scale / 2) for run in closures.run.T),
        ]
        return _beyond(Errors(residual, slopes), closures.gap / std)

    return Factor("closure", errors, 2 / (1 + crowd) / lasting, DEGREES_OF_FREEDOM, variance)


def _beyond(errors: Errors, radius: Floats) -> Errors:
    """With each residual shortened by about a radius, and smoothly to nothing within that."""
    residual = errors.values
    length = np.sqrt(np.abs(residual) ** 2 + radius**2 + 1e-12)
    kept, growth = 1 - radius / length, residual * radius / length**3
    slopes = [(c, kept * s + growth * (residual.conj() * s).real) for c, s in errors.slopes]
    return Errors(residual * kept, slopes)


def _nearest_marks(unknowns: Unknowns, run: Ints, t: Floats) -> Complexes:
    """In time. NaN on a run that has none."""
    found = np.full(len(t), np.nan, dtype=complex)
    for number in np.unique(run):
        if marks := unknowns.runs[number].marks:
            stamps, east, north = np.array(marks).T[:3]
            nearest = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t[run == number])
            found[run == number] = (east + 1j * north)[nearest]
    return found
