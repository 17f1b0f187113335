"""Takes out what a logger has made up: fillers for "not heard", and distances from the RSSI."""

from collections.abc import Iterable, Sequence
from itertools import compress
from pathlib import Path

import numpy as np

from rss_localization.arrays import Flags, Floats
from rss_localization.errors import warn
from rss_localization.io.read_options import read_options
from rss_localization.measurements import Measurement, Range, Rssi

USUAL_FILLERS = (-1, -99, -100, -105, -110, -120)
WEAK, STRONG = -90, -5  # dBm. Between them, a value that is common is a receiver's own floor.
NEAR, APART = 3, 10  # dB: the scatter of readings, and a gap that it does not leave
EXCESS = 4  # times as common as all the values near it together; half that for a usual filler
FEWEST_STEPS, SMALL_STEP = 8, 2.0  # in RSSI, of at most so many dB, which noise makes
MEMORY = 20  # readings that an app may average
SURE = 0.95


def fillers(path: Path, sources: Sequence[str], rssi: Floats) -> Flags:
    """Which readings have a value that stands out of the others' spread. It warns of them."""
    if (given := read_options().not_heard) is not None:
        return np.isin(rssi, given)
    values, counts = np.unique(rssi[(rssi > -127) & (rssi < 0)], return_counts=True)
    found = np.zeros(len(rssi), dtype=bool)
    for n in np.flatnonzero((values % 1 == 0) & ((values <= WEAK) | (values >= STRONG))):
        value, count = values[n], counts[n]
        near, around = (counts[abs(values - value) < r].sum() - count for r in (NEAR + 1, APART))
        is_end = n == 0 if value <= WEAK else n == len(values) - 1
        if value in USUAL_FILLERS and is_end and not around:
            is_filler = value == -1 or (len(values) > 1 and count >= 0.02 * counts.sum())
        elif value in USUAL_FILLERS:
            is_filler = count > EXCESS / 2 * (near + 2)
        else:  # one source alone may be a driver that repeats its last value
            is_shared = is_end and len({*compress(sources, rssi == value)}) > 1
            is_filler = is_shared and count > EXCESS * (near + 1)
        if is_filler:
            warn(
                f'{path}: the RSSI {value:g} stands apart from the rest, and is taken for "not '
                'heard"; if it is a reading, give --not-heard none'
            )
            found |= rssi == value
    return found


def is_made_from_rssi(path: Path, links: Iterable[Floats]) -> bool:
    """Whether ranges follow the RSSI's noise, as no measured one does. It warns if so.

    Each link has rows of rssi and range, in time order.
    """
    links = [own[(own[:, 0] < 0) & (own[:, 1] > 0)] for own in links]
    explained = [share for own in links if (share := _explained(own)) is not None]
    is_made = bool(links) and (
        _is_monotone(links)
        or _is_monotone([np.vstack(links)])
        or (bool(explained) and bool(np.median(explained) > SURE))
    )
    if is_made:
        warn(f"{path}: its distances are computed from the RSSI, and are not used as ranges")
    return is_made


def screened(path: Path, measurements: Sequence[Measurement]) -> list[Measurement]:
    """Without either."""
    heard = [m for m in measurements if isinstance(m, Rssi)]
    rssi = np.array([m.value for m in heard])
    unheard = set(rssi[fillers(path, [m.source for m in heard], rssi)].tolist())
    kept = [m for m in measurements if not (isinstance(m, Rssi) and m.value in unheard)]
    ranges = [m for m in kept if isinstance(m, Range)]
    if not (heard and ranges):
        return kept
    levels = {m[:2]: m.value for m in heard if m.value not in unheard}
    links: dict[str, list[tuple[float, float]]] = {}
    for m in sorted(ranges, key=lambda m: m.t):
        if m[:2] in levels:
            links.setdefault(m.source, []).append((levels[m[:2]], m.value))
    if is_made_from_rssi(path, map(np.array, links.values())):
        stamped = {m[:2] for m in heard}
        return [m for m in kept if not (isinstance(m, Range) and m[:2] in stamped)]
    return kept


def _is_monotone(links: Sequence[Floats]) -> bool:
    """From one RSSI to the next higher, a measured range rises as often as it falls."""
    steps = np.vstack([np.diff(np.unique(own, axis=0), axis=0) for own in links])
    changes = steps[(steps[:, 0] <= SMALL_STEP) & (steps[:, 1] != 0), 1]
    return len(changes) >= FEWEST_STEPS and bool(np.mean(changes < 0) > SURE)


def _explained(link: Floats) -> float | None:
    """Of the log range that its own past leaves open, the share that the recent RSSI tells."""
    link = link[np.diff(link, axis=0, prepend=0.0).any(axis=1)]  # a repeat is no news
    if len(link) < 5 * MEMORY:
        return None
    rssi = np.lib.stride_tricks.sliding_window_view(link[:, 0], MEMORY + 2)
    ranges = np.lib.stride_tricks.sliding_window_view(np.log(link[MEMORY - 1 :, 1]), 3)
    past = np.column_stack([ranges[:, :2], np.ones(len(ranges))])
    before, after = (
        np.var(ranges[:, 2] - known @ np.linalg.lstsq(known, ranges[:, 2], rcond=None)[0])
        for known in (past, np.hstack([past, rssi]))
    )
    return float(1 - after / before) if before > 1e-12 else None
