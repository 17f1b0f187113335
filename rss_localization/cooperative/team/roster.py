"""The teammates that a member knows of, and which of their messages it reads.

It is bounded, whatever they send.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass

from rss_localization.cooperative.team.report import LONGEST_NAME, Report, key_of

MOST_MEMBERS, MOST_COMPLAINTS = 1000, 10
CLOCK_LEAD = 2.0  # s that a teammate's clock may be ahead
REPORTS_LAST = 10.0  # s for which a teammate that sent a report is expected to go on
READ_RATE = 25.0  # messages per second, in all, of teammates that are not of interest
COMPLAINT_TIME = 60.0  # s for which a teammate is named after one of its messages was dropped


@dataclass
class Entry:
    """What is kept of a teammate."""

    name: str
    t: float = -math.inf  # of its newest message
    reported_at: float = -math.inf
    skimmed_until: float = -math.inf  # unless it is of interest
    impossible_since: float = math.inf  # when its odometer left its last good report
    place: complex = 0j


class Roster:
    """When it is full, the teammate that has been silent longest is forgotten."""

    def __init__(self, timeout: float, is_of_interest: Callable[[int], bool]) -> None:
        self.entries: dict[int, Entry] = {}  # by key
        self._timeout, self._is_of_interest = timeout, is_of_interest
        self._complaints: dict[str, tuple[float, str]] = {}  # by teammate: when, and why

    def passes_over(self, member: str, t: float, now: float, is_report: bool) -> bool:
        """Note a message that need not be read: most of a stranger's."""
        entry = self.entries.get(key := key_of(member))
        if entry is None or entry.name != member:
            return False
        if not is_report and self.sends_reports(member, now):
            return not self._is_of_interest(key)
        if not entry.t < t < entry.skimmed_until or self._is_of_interest(key):
            return False
        entry.t = t
        if is_report:
            entry.reported_at = t
        return True

    def sends_reports(self, member: str, now: float) -> bool:
        """Whether a belief of this member's only adds its shape to a report."""
        entry = self.entries.get(key_of(member), _NOBODY)
        return now < entry.reported_at + REPORTS_LAST

    def twin_of(self, member: str, now: float) -> str:
        """The name of a teammate that is there, and that a reading could not tell from this one."""
        entry = self.entries.get(key_of(member), _NOBODY)
        return entry.name if entry.name != member and entry.t > now - self._timeout else ""

    def refusal(self, report: Report, now: float) -> str:
        """Why one that is well formed is of no use, if it is."""
        t, entry = report.t, self.entries.get(key_of(report.member), _NOBODY)
        last = entry.t if report.is_belief_only else entry.reported_at
        if t > now + CLOCK_LEAD:
            return "belief from the future"
        if t == last:
            return "duplicate belief"
        return "stale belief" if t < max(now - self._timeout, last) else ""

    def note(self, report: Report) -> None:
        """That it has been read."""
        entries, key = self.entries, key_of(report.member)
        if key not in entries:
            if len(entries) >= MOST_MEMBERS:
                del entries[min(entries, key=lambda key: entries[key].t)]
            entries[key] = Entry(report.member)
        entry = entries[key]
        entry.name, entry.impossible_since = report.member, math.inf
        entry.t, entry.place = report.t, report.belief.place if report.belief else entry.place
        entry.skimmed_until = report.t + len(entries) / READ_RATE
        if not report.is_belief_only:
            entry.reported_at = report.t

    def complain(self, member: str, cause: str, now: float) -> None:
        """The first words stay, so that a log does not fill with one fault's changing numbers."""
        name, complaints = member[:LONGEST_NAME], self._complaints
        last, text = complaints.pop(name, (-math.inf, ""))
        if not text or last < now - COMPLAINT_TIME:
            text = f"dropping messages from the teammate {name!r}: {cause}"
        complaints[name] = now, text
        if len(complaints) > MOST_COMPLAINTS:
            del complaints[next(iter(complaints))]

    def complaints(self, now: float) -> list[str]:
        """The recent ones."""
        return [text for t, text in self._complaints.values() if t >= now - COMPLAINT_TIME]


_NOBODY = Entry("")
