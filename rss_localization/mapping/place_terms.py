"""What marks, a tracker's fixes and ties between passes say about the paths."""

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from rss_localization.arrays import Complexes, Floats, Ints
from rss_localization.mapping.closures import Ties
from rss_localization.mapping.least_squares import Block, Term
from rss_localization.mapping.run import Mark
from rss_localization.mapping.unknowns import Points, Unknowns


@dataclass(frozen=True)
class PlaceTermParameters:
    """An error of radio positioning lasts along a path, for a distance in step with its size."""

    persistence: float = 10.0  # standard deviations travelled between independent errors
    tail: float = 4.0
    # places by which a scan sounds like one taken further on: the body shades what lies behind
    lead_std: float = 1.0


def mark_terms(unknowns: Unknowns, run: Ints, marks: Floats) -> list[Term]:
    """`marks` has the rows of `Mark`. Returns the terms of the positions and of the yaws."""
    t, east, north, yaw, position_std, yaw_std = marks.T
    points, has_yaw = unknowns.points(run, t), np.isfinite(yaw)
    angle = unknowns.angle[points.node[has_yaw]]
    target, unit = (yaw - unknowns.trail_yaws(run, t))[has_yaw], 1 / yaw_std[has_yaw]

    def positions(x: Floats) -> Block:
        xy, slopes = unknowns.locate(x, points)
        residual = (xy - east - 1j * north) / position_std
        return Block(residual, [(column, slope / position_std) for column, slope in slopes])

    def yaws(x: Floats) -> Block:
        return Block(np.angle(np.exp(1j * (x[angle] - target))) * unit, [(angle, unit)])

    return [Term("mark", positions), Term("mark's yaw", yaws)]


def fix_term(
    unknowns: Unknowns,
    ranged: Collection[int] = (),
    parameters: PlaceTermParameters = PlaceTermParameters(),
) -> Term:
    """There is one fix per place. Its yaw came from the same dead reckoning, and is not used.

    Nor are the fixes of the `ranged` runs, which only repeat what their ranges say.
    """
    used = [() if n in ranged else run.fixes for n, run in enumerate(unknowns.runs)]
    run = np.repeat(np.arange(len(used)), [len(own) for own in used])
    fixes = np.array([fix for own in used for fix in own]).reshape(-1, len(Mark._fields))
    positions = mark_terms(unknowns, run, fixes)[0].linearise
    spacing = np.array([run.spacing for run in unknowns.runs])[run]
    share = np.minimum(spacing / (parameters.persistence * fixes[:, 4]), 1.0)
    return Term("fix", positions, share, parameters.tail)


def tie_term(
    unknowns: Unknowns,
    ties: Ties,
    variance: float,
    parameters: PlaceTermParameters = PlaceTermParameters(),
) -> Term:
    """Both ends of a tie are in one place.

    They never quite are, so a smaller map would fit better. Their distance is therefore taken in
    the unit of the dead reckoning. Only where two runs from different marks just meet is it in
    metres: those ties measure the scale, and the other unit would stretch the runs.
    """
    u, ends = unknowns, list(zip(ties.run.T, ties.t.T, strict=True))
    points = [u.points(*end) for end in ends]
    spacing = np.array([run.spacing for run in u.runs])[ties.run].mean(axis=1)
    ahead = [spacing * np.exp(1j * u.trail_yaws(*end)) for end in ends]
    # Ties of one chain err alike, and so do all the ties of one place.
    _, chain, length = np.unique(ties.chain, return_inverse=True, return_counts=True)
    lasting = parameters.persistence * ties.std * variance**0.5 / spacing
    lasting = np.clip(lasting, 1, length[chain])
    nodes = np.column_stack([own.node for own in points])
    crowd = np.bincount(nodes.ravel())[nodes].mean(axis=1)
    apart = np.nan_to_num(np.abs(np.subtract(*(_nearest_marks(u, *end) for end in ends))))
    apart *= ties.run[:, 0] != ties.run[:, 1]
    power = 1 - apart**2 / (apart**2 + ties.std**2) * lasting / length[chain]

    def linearise(x: Floats) -> Block:
        unit = np.exp(-power * (x[u.shared_scale] + x[u.scale[ties.run]].mean(axis=1))) / ties.std
        residual, slopes = np.zeros(len(unit), dtype=complex), []
        for sign, own, lead in zip((1, -1), points, ahead, strict=True):
            xy, by_pose = u.locate(x, Points(own.node, own.offset + x[u.lead] * lead))
            scale = x[u.shared_scale] + x[u.scale[u.owner[own.node]]]
            by_lead = u.lead, lead * np.exp(1j * x[u.angle[own.node]] + scale)
            slopes += [(column, sign * unit * slope) for column, slope in (*by_pose, by_lead)]
            residual += sign * unit * xy
        by_scale = -power * residual
        slopes += [
            (u.shared_scale, by_scale),
            *((u.scale[run], by_scale / 2) for run in ties.run.T),
        ]
        return _beyond(Block(residual, slopes), ties.gap / ties.std)

    return Term("tie", linearise, 2 / (1 + crowd) / lasting, parameters.tail, variance)


def _beyond(block: Block, radius: Floats) -> Block:
    """With each residual shortened by about a radius, and smoothly to nothing within that."""
    residual = block.residual
    length = np.sqrt(np.abs(residual) ** 2 + radius**2 + 1e-12)
    kept, growth = 1 - radius / length, residual * radius / length**3
    slopes = [(c, kept * s + growth * (residual.conj() * s).real) for c, s in block.slopes]
    return Block(residual * kept, slopes)


def _nearest_marks(unknowns: Unknowns, run: Ints, t: Floats) -> Complexes:
    """In time. NaN on a run that has none."""
    found = np.full(len(t), np.nan, dtype=complex)
    for number in np.unique(run):
        if marks := unknowns.runs[number].marks:
            stamps, east, north = np.array(marks).T[:3]
            nearest = np.searchsorted((stamps[1:] + stamps[:-1]) / 2, t[run == number])
            found[run == number] = (east + 1j * north)[nearest]
    return found
