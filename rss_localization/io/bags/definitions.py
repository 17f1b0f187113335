"""Decodes a topic's messages, by the definition that the bag holds for that topic alone."""

import re
from collections.abc import Callable
from functools import lru_cache, partial
from typing import Any

from rss_localization.io.bags.types import FOREIGN, known_types  # isort: split

from rosbags.interfaces import Connection, MessageDefinition, MessageDefinitionFormat
from rosbags.typesys import Stores, get_types_from_idl, get_types_from_msg, get_typestore
from rosbags.typesys.store import Typestore

from rss_localization.errors import InputError


def decoder(connection: Connection, *, ros1: bool) -> Callable[[bytes], Any]:
    """A type that we know needs no definition that can be parsed."""
    kind, known = connection.msgtype, known_types(ros1=ros1)
    if (form := getattr(connection.ext, "serialization_format", "cdr")) != "cdr":
        raise InputError(f"{connection.topic} is serialized as {form}, but only cdr can be read")
    store = _parsed(kind, connection.msgdef)
    if store is None and kind not in known.fielddefs:
        raise InputError(f"holds no readable definition of {kind}, the type of {connection.topic}")
    if store and kind in known.fielddefs and kind not in FOREIGN:
        for name in store.fielddefs.keys() & known.fielddefs.keys():
            if missing := _fields(known, name) - _fields(store, name):
                raise InputError(f"its {name} on {connection.topic} has no field {min(missing)}")
    store = store or known
    return partial(store.deserialize_ros1 if ros1 else store.deserialize_cdr, typename=kind)


@lru_cache(64)
def _parsed(kind: str, definition: MessageDefinition) -> Typestore | None:
    store = get_typestore(Stores.EMPTY)
    try:
        if definition.format == MessageDefinitionFormat.IDL:
            for part in filter(str.strip, re.split(r"={80}\nIDL: .*\n", definition.data)):
                store.register(get_types_from_idl(part))
        elif definition.data.strip():
            store.register(get_types_from_msg(definition.data, kind))
        store.get_msgdef(kind)  # fails unless every type within it is defined too
    except Exception:  # rosbags has no one error for a text that it cannot use
        return None
    return store


def _fields(store: Typestore, kind: str) -> set[str]:
    return {name for name, _ in store.fielddefs[kind][1]}
