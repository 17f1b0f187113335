"""Checks the measurements that a site with several floors takes in its own way."""

from rss_localization.measurements import (
    AnchorPosition,
    KnownFloor,
    Pressure,
    Range,
    Reading,
    Rssi,
    Tdoa,
    is_heard,
    is_range,
)
from rss_localization.site.building import Building, floors_named
from rss_localization.tracking.events import Event, OnSomeFloor
from rss_localization.tracking.readings.intake import UNKNOWN_SOURCE, why_unusable

ON_FLOORS = (Rssi, Range, Tdoa, Pressure, KnownFloor, AnchorPosition)


def floor_event(
    building: Building, measurement: Reading | Pressure | KnownFloor | AnchorPosition
) -> Event | str:
    """The event for the timeline, or why there is none. An unknown floor raises InputError."""
    if isinstance(measurement, AnchorPosition):
        return "moving anchor on several floors"
    if isinstance(measurement, Pressure):
        return measurement if measurement.value > 0 else "implausible pressure"
    if isinstance(measurement, KnownFloor):
        floors_named(building.floors, measurement.floor)
        return measurement
    if (source := building.row_of(measurement.source)) is None:
        return UNKNOWN_SOURCE
    if isinstance(measurement, Rssi):
        is_usable = is_heard(measurement.value)
    else:
        is_measured = isinstance(measurement, Tdoa) or is_range(measurement.value)
        is_usable = is_measured and source < len(building.anchor_floors)
    if not is_usable:
        return why_unusable(measurement)
    return OnSomeFloor(measurement.t, source, measurement.value, measurement)
