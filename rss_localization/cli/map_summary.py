"""What `map` and `learn` print."""

import math
from collections.abc import Iterator

from rss_localization.cli.options import some
from rss_localization.mapping.results import advice
from rss_localization.mapping.results.site_building import Changes
from rss_localization.mapping.results.solution import Solution
from rss_localization.site.site import Site


def summary(site: Site, solution: Solution, changes: Changes, step_length: float) -> Iterator[str]:
    """The lines for one floor."""
    if paths := solution.paths:
        driven = sum(path.run.reckoning.distance[-1] for path in paths) * solution.scale
        count, placed = len(solution.closures), len(solution.ranged.ids)
        ranged = f" and {placed} sources placed by their ranges" if placed else ""
        yield (
            f"Solved {driven:.0f} m of {len(paths)} run{'s' * (len(paths) > 1)}, with "
            f"{count} place{'s' * (count != 1)} recognised again{ranged}."
        )
        if poses := sum(len(path.run.poses) for path in paths):
            yield f"{poses} poses of another localizer hold the paths."
        yield _calibration(solution, step_length)
    for words, names in (
        ("New sources", changes.added),
        ("Gone, and retired", changes.gone),
        ("Moved, and mapped afresh", changes.moved),
    ):
        if names:
            yield f"{words}: {some(names, 10)}."
    yield advice.expected_error(site, solution)
    for place, reason in advice.next_drives(site, solution):
        yield f"Drive next to {advice.place_text(place)}: {reason}."


def _calibration(solution: Solution, step_length: float) -> str:
    veer = abs(math.degrees(solution.turn_bias))
    side = "left" if solution.turn_bias > 0 else "right"
    sensor = "step counting" if solution.paths[0].run.is_walk else "odometry"
    turns = f"The {sensor} veers {side} by {veer:.2f} degrees a metre"
    if not solution.knows_scale:
        scale = ". Nothing tests its distances, so the map has their scale."
    elif solution.paths[0].run.is_walk:
        scale = f", and a usual step is {step_length * solution.scale:.2f} m."
    else:
        scale = f", and reads {1 / solution.scale - 1:+.1%} in distance."
    ranges = f" Ranges read {solution.range_scale - 1:+.1%}." if solution.range_scale else ""
    return turns + scale + ranges
