"""What the user has said to settle an ambiguous file. It holds for all files of a command."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field


@dataclass(frozen=True)
class ReadOptions:
    """Each field has the flag of its name."""

    columns: tuple[str, ...] = ()  # NAME for each column of a table with no header, or NEW=OLD
    encoding: str = ""
    decimal: str = ""
    time_unit: str = ""
    topics: Mapping[str, str] = field(default_factory=dict)  # by stream
    rssi_fields: str = ""
    robot: str = ""
    range_fields: str = ""
    not_heard: tuple[float, ...] | None = None  # None to tell them from the data


_CURRENT: ContextVar[ReadOptions | None] = ContextVar("read_options", default=None)


def read_options() -> ReadOptions:
    """Those in force."""
    return _CURRENT.get() or ReadOptions()


@contextmanager
def reading_with(options: ReadOptions) -> Iterator[None]:
    """Put options in force for the block."""
    token = _CURRENT.set(options)
    try:
        yield
    finally:
        _CURRENT.reset(token)
