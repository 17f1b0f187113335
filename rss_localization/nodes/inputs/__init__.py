"""Subscriptions, on their way to an estimator.

Start at `sensor_inputs`, which turns messages into measurements. `intake` hands them to it: read
from an `inbox`, thinned if the node is behind, and with their stamps checked in `stamp_filter`.
"""
