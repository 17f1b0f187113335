"""The teammates that a member knows of. It is bounded, whatever they send."""

import math
from dataclasses import dataclass

MOST_MEMBERS = 1000
READ_PER_SECOND = 40.0  # messages of teammates that are of no interest so far


@dataclass
class Entry:
    """What is kept of a teammate."""

    name: str
    t: float = -math.inf  # of its newest message
    skimmed_until: float = -math.inf  # while it is a stranger
    reported_at: float = -math.inf
    place: complex = 0j


class Roster:
    """When it is full, the teammates that have been silent longest are forgotten."""

    def __init__(self) -> None:
        self.entries: dict[int, Entry] = {}  # by key
        self.skim_time = 0.0  # s for which a stranger's messages are only noted

    def __len__(self) -> int:
        return len(self.entries)

    def knows(self, key: int) -> bool:
        """Whether it is a teammate's."""
        return key in self.entries

    def enter(self, key: int, name: str) -> Entry:
        """A teammate's entry, which may be new."""
        if key not in self.entries:
            if len(self.entries) >= MOST_MEMBERS:
                del self.entries[min(self.entries, key=lambda key: self.entries[key].t)]
            self.entries[key] = Entry(name)
            self.skim_time = len(self.entries) / READ_PER_SECOND
        return self.entries[key]
