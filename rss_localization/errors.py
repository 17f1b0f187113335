"""The package's one exception and one warning."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any


class InputError(ValueError):
    """A file, setting or measurement cannot be used. The message is one line with the cause."""


@contextmanager
def prefixed(place: object) -> Iterator[None]:
    """Put `place` before the message of an InputError in the block."""
    try:
        yield
    except InputError as error:
        raise InputError(f"{place}: {error}") from error


class InputWarning(UserWarning):
    """Input that can be used, but is probably not what was meant."""


def warn(message: str) -> None:
    """Raise an InputWarning. The commands and the nodes show it as one line."""
    warnings.warn(message, InputWarning, stacklevel=2)


@contextmanager
def showing_warnings(show: Callable[[str], object]) -> Iterator[None]:
    """Pass each distinct InputWarning of the block to `show`."""
    others, seen = warnings.showwarning, set()

    def dispatch(message: Warning | str, category: type[Warning], *rest: Any) -> None:
        if category is not InputWarning:
            others(message, category, *rest)
        elif str(message) not in seen:
            seen.add(str(message))
            show(str(message))

    with warnings.catch_warnings():
        warnings.simplefilter("always", InputWarning)
        warnings.showwarning = dispatch  # type: ignore[assignment]
        yield
