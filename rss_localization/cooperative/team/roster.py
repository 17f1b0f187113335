"""The teammates that a member knows of. It is bounded, whatever they send."""

from collections import OrderedDict

from rss_localization.cooperative.team.broadcast import Broadcast
from rss_localization.ids import canonical

MOST_MEMBERS = 1000
MOST_NEIGHBOURS = 128  # heard at one time


class Roster:
    """When it is full, the teammate that has been silent longest is forgotten."""

    def __init__(self) -> None:
        self.latest: OrderedDict[str, Broadcast] = OrderedDict()
        self._slots: OrderedDict[str, int] = OrderedDict()

    def find(self, member: str) -> Broadcast | None:
        """A teammate's newest belief."""
        return self.latest.get(canonical(member))

    def store(self, broadcast: Broadcast) -> None:
        """Keep a teammate's newest belief."""
        self.latest[key := canonical(broadcast.member)] = broadcast
        self.latest.move_to_end(key)
        if len(self.latest) > MOST_MEMBERS:
            self.latest.popitem(last=False)

    def slot(self, member: str) -> int:
        """The source number under which the filter keeps this teammate's history."""
        if member not in self._slots:
            full = len(self._slots) == MOST_NEIGHBOURS
            self._slots[member] = self._slots.popitem(last=False)[1] if full else len(self._slots)
        self._slots.move_to_end(member)
        return self._slots[member]
