"""One link's RSSI over time, turned into a distance.

Start at `ranger.Ranger`, which keeps one of the `filters` per source.
"""
