"""The package's one exception."""

from collections.abc import Iterator
from contextlib import contextmanager


class InputError(ValueError):
    """A file, setting or measurement cannot be used. The message is one line with the cause."""


@contextmanager
def prefixed(place: object) -> Iterator[None]:
    """Put `place` before the message of an InputError in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error
