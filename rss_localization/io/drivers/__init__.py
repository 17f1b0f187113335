"""Radios: `wifi` through iw, and `ble` through bleak. Each gives `Rssi` readings, without ROS."""
