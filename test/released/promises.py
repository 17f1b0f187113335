"""Compares a description of the code with the release's."""

from pathlib import Path

import yaml

RELEASED = Path(__file__).resolve().parents[1] / "data" / "released"
SECOND = RELEASED / "418f85b"
RELEASES = {"a297c9d": RELEASED, "418f85b": SECOND}
# How a released value must relate to today's, by its key. Any other must be equal.
RULES = {
    "required": lambda then, now: set(now) <= set(then),
    "positional": lambda then, now: now[: len(then)] == then,
    "has": lambda then, now: set(then) <= set(now),
    "choices": lambda then, now: not now or (then and set(then) <= set(now)),
    "limits": lambda then, now: now[0] <= then[0] and then[1] <= now[1],
}
# Changes on purpose, as the end of their path.
CHANGED = {"a297c9d": [("history", "default")]}  # it was too short for a full WiFi scan


def released(side, release):
    """Without what has since been changed on purpose."""

    def kept(described, parent=None):
        return {
            key: kept(value, key) if isinstance(value, dict) else value
            for key, value in described.items()
            if (parent, key) not in CHANGED.get(release, ())
        }

    return kept(yaml.safe_load((RELEASES[release] / f"{side}.yaml").read_text()))


def broken(then, now, path=()):
    """A line for each thing in `then` that `now` does not keep."""
    lines = []
    for key, value in then.items():
        here = (*path, key)
        place = " > ".join(here)
        if key not in now:
            lines.append(f"{place} is gone")
        elif isinstance(value, dict):
            lines += broken(value, now[key], here)
        elif not RULES.get(key, lambda a, b: a == b)(value, now[key]):
            lines.append(f"{place} was {value!r}, and is {now[key]!r}")
    return lines
