"""The tables of a static network: links, heights and results."""

import math
from collections.abc import Mapping
from pathlib import Path

import numpy as np

from rss_localization.cooperative.network.graph import MOST_NODES, Link, RangeLink, RssiLink
from rss_localization.cooperative.network.node_estimates import NodeEstimate
from rss_localization.errors import InputError
from rss_localization.ids import canonical
from rss_localization.io.atomic import write_table
from rss_localization.io.screening import fillers, is_made_from_rssi
from rss_localization.io.tables.table import Table
from rss_localization.io.tables.table_file import read_table

PLANAR = ("id", "x", "y", "var_x", "cov_xy", "var_y", "status")
VERTICAL = ("z", "cov_xz", "cov_yz", "var_z")


def read_links(path: str | Path) -> list[Link]:
    """Read `source,receiver` with `rssi`, `range` or both. An empty cell is no reading."""
    table = read_table(Path(path), ("source", "receiver"), ("rssi", "range"), check=_check_size)
    if not (table.has("rssi") or table.has("range")):
        raise InputError(f"{path}: no column rssi or range in {','.join(table.header)!r}")
    values = table.optional_numbers("rssi", "range")
    values[fillers(table.path, table.text("source"), values[:, 0]), 0] = math.nan
    if is_made_from_rssi(table.path, [values]):
        values[~np.isnan(values[:, 0]), 1] = math.nan
    rows = zip(_pairs(table), values.tolist(), strict=True)
    links: list[Link] = []
    for pair, (rssi, distance) in rows:
        links += RssiLink(*pair, rssi), RangeLink(*pair, distance)
    return [link for link in links if math.isfinite(link.value)]


def read_pairs(path: Path) -> list[tuple[str, str]]:
    """Read `source,receiver`."""
    return _pairs(read_table(path, ("source", "receiver"), check=_check_size))


def read_heights(path: Path) -> dict[str, float]:
    """Read `id,z`."""
    table = read_table(path, ("id", "z"))
    return dict(zip(table.distinct("id"), table.numbers("z")[:, 0].tolist(), strict=True))


def write_nodes(path: Path, nodes: Mapping[str, NodeEstimate]) -> None:
    """One row per node. In three dimensions, z and its covariances follow the status."""
    rows = []
    for name, node in nodes.items():
        at, spread = [f"{value:.4f}" for value in node.position], node.covariance
        planar = [f"{value:.6g}" for value in spread[[0, 0, 1], [0, 1, 1]]]
        vertical = [f"{value:.6g}" for value in spread[2:].ravel()]
        rows.append([name, *at[:2], *planar, node.status.value, *at[2:], *vertical])
    write_table(path, (PLANAR + VERTICAL)[: len(rows[0])], rows)


def _check_size(table: Table) -> None:
    if (
        count := len({*map(canonical, table.cells("source") + table.cells("receiver"))})
    ) > MOST_NODES:
        raise InputError(
            f"{table.path}: {count} nodes, but a network may have at most {MOST_NODES}"
        )


def _pairs(table: Table) -> list[tuple[str, str]]:
    pairs = list(zip(table.text("source"), table.text("receiver"), strict=True))
    for index, (source, receiver) in enumerate(pairs):
        if source == receiver:
            raise table.error(index, f"the link joins {source!r} to itself")
    return pairs
