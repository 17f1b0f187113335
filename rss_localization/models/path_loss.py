"""The log-distance law, rssi = power - 10 exponent log10(r), in dB.

r^2 = distance^2 + NEAR_FIELD^2, so that the law levels off at the antenna. `power` is in dBm at
1 m. Functions take squared distances, broadcast, and keep single precision if they are given it.
"""

import math

import numpy as np

from rss_localization.arrays import Floats

NEAR_FIELD = 0.3  # m, two or three wavelengths. Stored sites were fitted with it.
PER_NEPER = 10 / math.log(10)  # dB

# The prior indoors, wide enough for both BLE (about -60 dBm at 1 m) and WiFi (about -40 dBm).
TYPICAL_POWER, POWER_STD = -48.0, 12.0
TYPICAL_EXPONENT, EXPONENT_STD = 2.0, 0.5
PIVOT_DB = 7.0  # an exponent error tilts the curve about 5 m, where typical powers are known best


def squared_distances(centres: Floats, positions: Floats) -> Floats:
    """Between x, y, z rows, shape (centres, positions). A NaN height counts as level."""
    east, north, up = centres.T[:, :, None] - positions.T[:, None, :]
    return np.asarray(east * east + north * north + np.fmax(up * up, 0.0))


def decibel_distance(squared_distance: Floats | float) -> Floats:
    """10 log10(r): the loss for each unit of the exponent."""
    return np.asarray(PER_NEPER / 2 * np.log(squared_distance + NEAR_FIELD**2))


def mean_rssi(
    power: Floats | float, exponent: Floats | float, squared_distance: Floats | float
) -> Floats:
    """The expected strength, in dBm."""
    return np.asarray(power - exponent * decibel_distance(squared_distance))


def rssi_gradient(
    exponent: Floats | float, offset: Floats, squared_distance: Floats | float
) -> Floats:
    """Of `mean_rssi` by the receiver's position, in dB/m. `offset` is receiver minus source."""
    return np.asarray(-PER_NEPER * exponent * offset / (squared_distance + NEAR_FIELD**2))


def log_range(power: Floats | float, exponent: Floats | float, rssi: Floats | float) -> Floats:
    """ln(r) at which `rssi` is expected. Gaussian noise in dB is Gaussian in it too."""
    return np.asarray((power - rssi) / (PER_NEPER * exponent))


def distance_at(power: Floats | float, exponent: Floats | float, rssi: Floats | float) -> Floats:
    """The inverse of `mean_rssi`, in metres. Zero for a strength that the law never reaches."""
    squared = np.exp(2 * log_range(power, exponent, rssi)) - NEAR_FIELD**2
    return np.asarray(np.sqrt(np.maximum(squared, 0.0)))
