"""Progress bars. They show only where the command line has asked for them."""

from collections.abc import Iterable
from contextvars import ContextVar
from typing import TypeVar

Item = TypeVar("Item")
SHOW_PROGRESS = ContextVar("show_progress", default=False)


def progress(items: Iterable[Item], what: str, total: int | None = None) -> Iterable[Item]:
    """The same items. A bar appears if they take over a second."""
    if not SHOW_PROGRESS.get():
        return items
    from tqdm import tqdm

    bar: Iterable[Item] = tqdm(items, what, total, leave=False, delay=1.0, unit="", unit_scale=True)
    return bar
