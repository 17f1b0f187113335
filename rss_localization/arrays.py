"""Array types for annotations."""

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

__all__ = ["Complexes", "Flags", "Floats", "Ints"]
