"""The track report's time slider. This packs the data, and `replay_view.js` draws it."""

import base64
import io
import json
import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from importlib.resources import files
from typing import Any

import numpy as np
from PIL import Image

from rss_localization.arrays import Floats
from rss_localization.evaluation.metrics import CHI2_95, floors_at
from rss_localization.measurements import Reading, Rssi, is_heard, is_range
from rss_localization.site.building import Building, Floor, is_same_floor
from rss_localization.site.site import Site
from rss_localization.site.walls import OCCUPIED, Walls

MOST_FRAMES, MOST_HEARD, MOST_PLACES, MOST_PIXELS = 2000, 8, 3000, 2000
HEARD_FOR = 3.0  # s for which a reading stays on show, about one WiFi scan
CONTROLS = """<div id="replay"><p>
<select aria-label="track"></select> <button type="button">Play</button>
<input type="range" min="0" value="0" aria-label="time"></p>
<div><svg role="img" aria-label="the pose on the map"></svg>
<aside><output></output><ol aria-label="heard sources"></ol></aside></div></div>"""


@dataclass(frozen=True)
class Replay:
    """All that is known of one run. What a file does not hold is NaN or empty."""

    track: Floats  # rows of t, x, y, var_x, cov_xy, var_y
    yaw: Floats
    statuses: Sequence[str]
    floors: Sequence[Floor]
    truth: Floats  # rows of t, x, y
    true_floors: Sequence[Floor]
    readings: Sequence[Reading]  # in time order


def replay_view(runs: Mapping[str, Replay], site: Site | Building | None) -> str:
    """The controls, the data and the script."""
    floors = list(dict.fromkeys(floor for run in runs.values() for floor in _floors_of(run)))
    sites = [_site_on(site, floor) for floor in floors]
    points = [rows[:, 1:3] for run in runs.values() for rows in (run.track, run.truth)]
    corners = np.vstack([*points, *(own.bounds for own in sites if own)])
    origin = corners.min(axis=0)  # a browser draws in single precision
    ids: dict[str, int] = {}
    data = {
        "origin": origin.tolist(),
        "size": np.ptp(corners, axis=0).tolist(),
        "runs": [_frames(name, run, floors, origin, ids) for name, run in runs.items()],
        "floors": [_floor(f, own, origin, ids) for f, own in zip(floors, sites, strict=True)],
        "ids": list(ids),
    }
    # With no "<" in it, no id can end the element.
    packed = json.dumps(data, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")
    script = files(__package__).joinpath("replay_view.js").read_text("utf-8")
    return f'{CONTROLS}<script id="replay-data" type="application/json">{packed}</script>' + (
        f"<script>{script}</script>"
    )


def _floors_of(run: Replay) -> Sequence[Floor | None]:
    return run.floors or [None] * len(run.track)


def _site_on(site: Site | Building | None, floor: Floor | None) -> Site | None:
    """A floor's site also has the other floors' anchors, which are not to be drawn on it."""
    if not isinstance(site, Building):
        return site
    fitting = [n for n, other in enumerate(site.floors) if floor and is_same_floor(other, floor)]
    if not fitting:
        return None
    own = site.site_of(number := fitting[0])
    elsewhere = site.rows_on(number)[np.flatnonzero(site.anchor_floors != number)]
    stated = own.stated.copy()
    stated[elsewhere[elsewhere >= 0]] = np.nan
    return replace(own, stated=stated)


def _rounded(values: Any) -> Any:
    """As lists, with None for NaN."""
    rounded = np.round(np.asarray(values, dtype=float), 3)
    cells = rounded.astype(object)
    cells[~np.isfinite(rounded)] = None
    return cells.tolist()


def _frames(
    name: str, run: Replay, floors: Sequence[Floor | None], origin: Floats, ids: dict[str, int]
) -> dict[str, Any]:
    count = len(run.track)
    kept = np.linspace(0, count - 1, min(count, MOST_FRAMES)).round().astype(int)
    t, x, y, xx, xy, yy = run.track[kept].T
    middle, apart = (xx + yy) / 2, np.hypot((xx - yy) / 2, xy)
    radii = np.sqrt(CHI2_95 * np.array([middle + apart, middle - apart]).clip(0))
    known = run.truth if len(run.truth) else np.array([[t[0], np.nan, np.nan]])
    truth = [np.interp(t, known[:, 0], axis, np.nan, np.nan) for axis in known.T[1:]]
    true_floors = floors_at(t.clip(known[0, 0]), known[:, 0], run.true_floors)
    everywhere = _floors_of(run)
    on = [everywhere[row] for row in kept]
    return {
        "name": name,
        "t": _rounded(t - t[0]),
        "pose": _rounded(np.c_[x - origin[0], y - origin[1], run.yaw[kept]]),
        "ellipse": _rounded(np.c_[radii.T, np.arctan2(2 * xy, xx - yy) / 2]),
        "truth": _rounded(np.transpose(truth) - origin),
        "status": [run.statuses[row] for row in kept] if run.statuses else [],
        "floor": [floors.index(floor) for floor in on],
        "trulyOn": [
            "" if not found or is_same_floor(true, found) else true.label
            for true, found in zip(true_floors, on, strict=False)
        ],
        "heard": _heard(t, run.readings, ids) if run.readings else [],
    }


def _heard(t: Floats, readings: Sequence[Reading], ids: dict[str, int]) -> list[Any]:
    """For each time, how many sources are heard, and the nearest: id, value, and 1 if RSSI."""
    latest: dict[tuple[str, type], Reading] = {}
    frames, position = [], 0
    for now in t.tolist():
        while position < len(readings) and (reading := readings[position]).t <= now:
            position += 1
            if (is_heard if isinstance(reading, Rssi) else is_range)(reading.value):
                latest[reading.source, type(reading)] = reading
        latest = {key: r for key, r in latest.items() if now - r.t < HEARD_FOR}
        nearest = sorted(latest.values(), key=lambda r: abs(r.value))[:MOST_HEARD]
        shown = [
            (ids.setdefault(r.source, len(ids)), round(r.value, 1), int(isinstance(r, Rssi)))
            for r in nearest
        ]
        frames.append((len({source for source, _ in latest}), shown))
    return frames


def _floor(
    floor: Floor | None, site: Site | None, origin: Floats, ids: Mapping[str, int]
) -> dict[str, Any]:
    drawn: dict[str, Any] = {"label": floor.label if floor else "", "anchors": [], "sources": {}}
    if site is None:
        return drawn
    places = np.unique(site.survey.positions[:, :2].round(1), axis=0)
    rows = {number: row for name, number in ids.items() if (row := site.row_of(name)) is not None}
    at = (site.centres if np.isnan(site.stated[:, 0]).all() else site.stated)[:, :2]
    return drawn | {
        "anchors": [
            (name, *_rounded(at[:2] - origin))
            for name, at in zip(site.ids, site.stated, strict=True)
            if not math.isnan(at[0])
        ],
        "sources": {
            n: _rounded(at[row] - origin) for n, row in rows.items() if np.isfinite(at[row, 0])
        },
        "survey": _rounded(places[:: 1 + len(places) // MOST_PLACES] - origin),
        "walls": site.walls and _walls(site.walls, origin),
    }


def _walls(walls: Walls, origin: Floats) -> dict[str, Any]:
    """An image whose first row is at the map's origin."""
    step = math.ceil(max(walls.grid.shape) / MOST_PIXELS)
    shade = Image.fromarray((walls.grid.T == OCCUPIED).astype(np.uint8) * 255).reduce(step)
    picture = Image.new("LA", shade.size, (70, 0))
    picture.putalpha(shade.point(lambda level: 255 * bool(level)))
    picture.save(raw := io.BytesIO(), "png")
    return {
        "image": "data:image/png;base64," + base64.b64encode(raw.getvalue()).decode(),
        "size": _rounded(np.multiply(walls.grid.shape, walls.resolution)),
        "pose": [*_rounded(walls.origin[:2] - origin), float(walls.origin[2])],
    }
