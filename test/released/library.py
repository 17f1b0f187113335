"""Describes the names of docs/library.md, through their public paths alone."""

import enum
import importlib
import inspect
import re

import numpy as np

from released.promises import RELEASED

PACKAGES = "tracking", "io", "locating", "bounded", "cooperative"
TRACKER = "add dropped unknown_sources estimate smoothed sample_poses detail problems reset"
# Of the members that these have, the manual names only some.
MEMBERS = {
    "Tracker": TRACKER,
    "LearningTracker": f"{TRACKER} survey",
    "TeamMember": f"{TRACKER} broadcast receive teammates",
    "Ranger": "add",
    "SetTracker": "add update",
    "Estimate": "t x y yaw covariance velocity velocity_covariance status floor building z",
    "Fix": "x y covariance status floor building",
    "Enclosure": "t boxes hull area guaranteed statistical suspects distance_to",
    "NetworkSolution": "nodes converged power exponent rssi_noise unexplained",
    "NodeEstimate": "position covariance status",
    "result of assess_layout": "rigid globally_rigid globally_rigid_subgraphs nodes",
    "node of assess_layout": "links rigid unique bound simple_sdp iterative_sdp",
    "result of assess_floor": "x y bounds additions",
}


def describe():
    names = {}
    for package in PACKAGES:
        module = importlib.import_module(f"rss_localization.{package}")
        names[package] = {name: _public_name(getattr(module, name)) for name in module.__all__}
    members = {
        name: {m: _member(instance, m) for m in MEMBERS[name].split() if hasattr(instance, m)}
        for name, instance in _instances().items()
    }
    return names | {"members": members}


def messages(folder):
    """Each definition without its comments. Any change to it changes the type's hash."""
    lines = {path.stem: re.sub("#.*", "", path.read_text()) for path in folder.glob("*.msg")}
    return {
        name: [" ".join(line.split()) for line in text.splitlines() if line.strip()]
        for name, text in sorted(lines.items())
    }


def _public_name(thing):
    if isinstance(thing, enum.EnumMeta):
        return {member.name: member.value for member in thing}
    if hasattr(thing, "specs"):
        return {name: _setting(thing, name, spec) for name, spec in thing.specs().items()}
    if inspect.isclass(thing) and issubclass(thing, Exception):
        return {"has": [base.__name__ for base in thing.__mro__]}
    described = signature(thing)
    if inspect.isclass(thing) and issubclass(thing, tuple):
        described["has"] = list(thing._fields)
    return described


def _setting(kind, name, spec):
    described = {"default": getattr(kind(), name)}
    if isinstance(spec.default, str):
        described["choices"] = list(spec.choices)
    elif not isinstance(spec.default, bool):
        described["limits"] = list(map(float, spec.limits))
    return described


def signature(function):
    every = inspect.signature(function).parameters.values()
    named = [p for p in every if p.kind not in (p.VAR_POSITIONAL, p.VAR_KEYWORD)]
    # A model's tuning values are not public, and the manual leaves this argument out.
    named = [p for p in named if not type(p.default).__name__.endswith("Parameters")]
    return {
        "positional": [
            "*" if p.kind == p.VAR_POSITIONAL else p.name for p in every if p.kind < p.KEYWORD_ONLY
        ],
        "required": [p.name for p in named if p.default is p.empty],
        "optional": {p.name: _default(p.default) for p in named if p.default is not p.empty},
    }


def _default(value):
    if isinstance(value, tuple) and value:  # all of something, of which there may be more later
        return {"has": list(value)}
    return repr(value)


def _member(instance, name):
    value = getattr(instance, name)
    return signature(value) if callable(value) else "attribute"


def _instances():
    from rss_localization import bounded, cooperative, io, locating, tracking

    table = RELEASED / "run" / "anchors.csv"
    site, anchors = io.load_site(table), io.read_anchors(table)
    readings = [tracking.Rssi(t, source, -60.0) for t in (0.0, 1.0) for source in anchors.ids]
    tracker, sets = tracking.Tracker(site), bounded.SetTracker(site)
    for reading in readings:
        tracker.add(reading)
        sets.add(reading)
    distances = np.hypot(*(anchors.positions[:, :2] - 2).T).tolist()
    links = [cooperative.RangeLink(a, "n", d) for a, d in zip(anchors.ids, distances, strict=True)]
    network = cooperative.locate_network(links, anchors)
    layout = cooperative.assess_layout(anchors, pairs=[link[:2] for link in links])
    return {
        "Tracker": tracker,
        "LearningTracker": tracking.LearningTracker(site),
        "TeamMember": cooperative.TeamMember("robot", site),
        "Ranger": tracking.Ranger(),
        "SetTracker": sets,
        "Estimate": tracker.estimate(),
        "Fix": locating.locate(site, dict.fromkeys(anchors.ids, -60.0)),
        "Enclosure": sets.update(),
        "NetworkSolution": network,
        "NodeEstimate": network.nodes["n"],
        "result of assess_layout": layout,
        "node of assess_layout": layout.nodes["n"],
        "result of assess_floor": cooperative.assess_floor(anchors, add=0),
    }
