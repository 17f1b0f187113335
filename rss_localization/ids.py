"""Ids are text. A MAC address is the same in any case and with any separator."""

import re
from collections.abc import Iterable
from functools import lru_cache

_MAC = re.compile(r"(?:[0-9A-Fa-f]{2}[-:._ ]?){5}[0-9A-Fa-f]{2}")
_SEPARATORS = str.maketrans("", "", "-:._ ")


def canonical(name: str) -> str:
    """The form in which ids are compared."""
    return _bare(name) if 12 <= len(name) <= 17 else name


@lru_cache(10_000)
def _bare(name: str) -> str:
    return name.translate(_SEPARATORS).lower() if _MAC.fullmatch(name) else name


def respelled(names: Iterable[str], preferred: Iterable[str] = ()) -> list[str]:
    """Each id in one spelling: that of `preferred`, or else its own first."""
    spellings = {canonical(name): name for name in preferred}
    return [spellings.setdefault(canonical(name), name) for name in names]
