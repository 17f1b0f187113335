"""Runs a team's recordings through its members, over a network that loses nothing."""

import heapq
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import count

from rss_localization.cooperative.team.member import TeamMember
from rss_localization.measurements import Measurement
from rss_localization.progress import progress
from rss_localization.tracking import Estimate
from rss_localization.tracking.replay import LONGEST_COAST

MEASURE, BROADCAST, REPORT = range(3)  # their order at one time


def replay_team(
    members: Sequence[TeamMember], recordings: Mapping[str, Sequence[Measurement]]
) -> dict[str, list[Estimate]]:
    """Each member's estimates, from earlier data alone. It is present while its recording lasts."""
    tracks: dict[str, list[Estimate]] = {member.name: [] for member in members}
    streams = [
        _events(number, member, recordings[member.name], number / len(members))
        for number, member in enumerate(members)
    ]
    spans = [(recordings[m.name][0].t, recordings[m.name][-1].t) for m in members]
    for t, action, number, measurement in progress(
        heapq.merge(*streams, key=lambda event: event[:3]), "team"
    ):
        member = members[number]
        if measurement is not None:
            member.add(measurement)
        elif action == REPORT and (estimate := member.estimate(t)):
            tracks[member.name].append(estimate)
        elif action == BROADCAST and (broadcast := member.broadcast(t)):
            for other, (first, last) in zip(members, spans, strict=True):
                if first <= t <= last and other is not member:
                    other.receive(broadcast, t)
    return tracks


def _events(
    number: int, member: TeamMember, measurements: Sequence[Measurement], phase: float
) -> Iterator[tuple[float, int, int, Measurement | None]]:
    """Members take turns to broadcast, as they would with no shared timer."""
    timers = (
        (BROADCAST, 1 / member.settings.belief_rate, phase),
        (REPORT, member.settings.update_period, 0.0),
    )
    for measurement, following in zip(measurements, [*measurements[1:], None], strict=True):
        yield measurement.t, MEASURE, number, measurement
        if following is None:
            yield measurement.t, REPORT, number, None
            return
        until, due = min(following.t, measurement.t + LONGEST_COAST), []
        for action, period, shift in timers:
            for tick in count(math.ceil(measurement.t / period - shift)):
                if (t := (tick + shift) * period) >= until:
                    break
                due.append((max(t, measurement.t), action, number, None))
        yield from sorted(due)
