"""Writes a bag, whole or not at all."""

import shutil
import sqlite3
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rss_localization.io.bags.types import known_types  # isort: split

from rosbags import rosbag1, rosbag2
from rosbags.interfaces import (
    Qos,
    QosDurability,
    QosHistory,
    QosLiveliness,
    QosReliability,
    QosTime,
)

from rss_localization.errors import InputError
from rss_localization.io.atomic import check_new_folder, replacing
from rss_localization.io.bags import storage_files
from rss_localization.io.messages.composing import Record
from rss_localization.io.messages.fields import split_time

STORAGES = {"sqlite": rosbag2.StoragePlugin.SQLITE3, "mcap": rosbag2.StoragePlugin.MCAP}
NEVER = QosTime(9223372036, 854775807)
LATCHED = Qos(
    history=QosHistory.KEEP_LAST,
    depth=1,
    reliability=QosReliability.RELIABLE,
    durability=QosDurability.TRANSIENT_LOCAL,
    deadline=NEVER,
    lifespan=NEVER,
    liveliness=QosLiveliness.AUTOMATIC,
    liveliness_lease_duration=NEVER,
    avoid_ros_namespace_conventions=False,
)


def write_bag(path: Path, records: Iterable[Record], form: str) -> None:
    """`form` is sqlite, mcap or ros1. A ROS 2 bag is a folder, unless it is named as one file."""
    ros1, is_file = form == "ros1", path.suffix in (".mcap", ".db3")
    if not (ros1 or is_file):
        check_new_folder(path)
    store, connections = known_types(ros1=ros1), dict[str, Any]()
    with replacing(path) as scratch:
        # The writer names its files after their folder.
        (folder := scratch.with_name(scratch.name + ".parts")).mkdir()
        try:
            inner = folder / (path.stem if is_file else path.name)
            # Version 8 is the last whose metadata Humble can play.
            writer: Any = (
                rosbag1.Writer(inner)
                if ros1
                else rosbag2.Writer(inner, version=8, storage_plugin=STORAGES[form])
            )
            with writer:
                for t, name, message in records:
                    if t < 0:
                        raise InputError(f"the stamp {t} is negative, which a bag cannot hold")
                    topic, kind = "/" + name.lstrip("/"), message.__msgtype__
                    if topic not in connections:
                        latch = {"latching": 1} if ros1 else {"offered_qos_profiles": [LATCHED]}
                        extra = latch if topic == "/tf_static" else {}
                        connections[topic] = writer.add_connection(
                            topic, kind, typestore=store, **extra
                        )
                    raw = (
                        store.serialize_ros1(message, kind)
                        if ros1
                        else store.serialize_cdr(message, kind)
                    )
                    whole, nanoseconds = split_time(t)
                    writer.write(connections[topic], whole * 10**9 + nanoseconds, raw)
            (storage_files(inner)[0] if is_file else inner).rename(scratch)
        except sqlite3.OperationalError as error:  # such as a full disk
            raise OSError(str(error)) from error
        finally:
            shutil.rmtree(folder)
