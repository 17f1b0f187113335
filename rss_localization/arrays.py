"""Array types for annotations, and remedies for what makes small arrays slow."""

from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    Floats = NDArray[np.floating[Any]]
    Complexes = NDArray[np.complexfloating[Any, Any]]
    Ints = NDArray[np.integer[Any]]
    Flags = NDArray[np.bool_]
else:  # NumPy 1.21 cannot subscript these at run time
    Floats = Complexes = Ints = Flags = np.ndarray

__all__ = [
    "Complexes",
    "Flags",
    "Floats",
    "Ints",
    "keep_freed_memory",
    "row_means",
    "row_variances",
]


def row_means(values: Floats) -> Floats:
    """Over the last axis. On a small array, `mean` takes four times as long."""
    return np.asarray(np.add.reduce(values, -1) / values.shape[-1])


def row_variances(values: Floats) -> Floats:
    """Likewise, for `var`."""
    return row_means((values - row_means(values)[..., None]) ** 2)


def keep_freed_memory() -> None:
    """Without this, page faults take a third of a step of the particle filter.

    glibc gives freed memory back to the kernel beyond twice the largest block that has been freed.
    """
    np.empty(8_000_000, dtype=np.uint8)
