"""What the node has to say about itself and its inputs. It does not import ROS."""

import math
import time
from collections.abc import Callable, Hashable

from rss_localization.errors import InputError

MOST_WARNINGS = 100
REPEAT_AFTER = 10.0  # s before a problem that has come back is logged again


class Notices:
    """A problem is logged as it begins, and listed for as long as it lasts."""

    def __init__(self, warn: Callable[[str], object]) -> None:
        self._warn = warn
        self._warned: list[str] = []
        self._problems: dict[Hashable, str] = {}
        self._logged_at: dict[Hashable, float] = {}

    @property
    def problems(self) -> list[str]:
        """Those that still last."""
        return list(self._problems.values())

    def warn_once(self, text: str) -> None:
        """Log a warning the first time that it comes up."""
        if text not in self._warned and len(self._warned) < MOST_WARNINGS:
            self._warned.append(text)
            self._warn(text)

    def attempt(self, subject: Hashable, work: Callable[[], object]) -> None:
        """Do the work. An InputError is the subject's problem, until the work succeeds."""
        try:
            work()
        except InputError as error:
            self.set(subject, str(error))
        else:
            self.set(subject, "")

    def set(self, subject: Hashable, problem: str) -> None:
        """Say what is wrong with a subject now. Empty: nothing."""
        if not problem:
            self._problems.pop(subject, None)
        elif subject in self._logged_at or len(self._logged_at) < MOST_WARNINGS:
            now, logged_at = time.monotonic(), self._logged_at.get(subject, -math.inf)
            if subject not in self._problems and now - logged_at > REPEAT_AFTER:
                self._logged_at[subject] = now
                self._warn(problem)
            self._problems[subject] = problem
