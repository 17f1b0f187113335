"""The heading in a table of poses: a yaw, or a quaternion."""

import numpy as np

from rss_localization.arrays import Floats
from rss_localization.errors import InputError
from rss_localization.io.tables.header_search import no_column
from rss_localization.io.tables.table import Table

QUATERNION = ("qx", "qy", "qz", "qw")
HEADING = ("yaw", *QUATERNION)


def yaw_of(table: Table, *, required: bool = False) -> Floats:
    """A column, which unless it is `required` is NaN where none is given."""
    if table.has("yaw") or not (table.has("qz") and table.has("qw")):
        if required and not table.has("yaw"):
            labels = [column.label for column in table.columns]
            raise InputError(f"{table.path}: no quaternion, and {no_column(['yaw'], labels)}")
        return table.numbers("yaw") if required else table.optional_numbers("yaw")
    x, y = np.nan_to_num(table.optional_numbers("qx", "qy").T)
    z, w = (table.numbers if required else table.optional_numbers)("qz", "qw").T
    is_unset = x * x + y * y + z * z + w * w == 0
    if required and is_unset.any():
        raise table.error(int(is_unset.argmax()), "the quaternion is zero")
    yaw = np.arctan2(2 * (w * z + x * y), w * w + x * x - y * y - z * z)
    return np.where(is_unset, np.nan, yaw)[:, None]
