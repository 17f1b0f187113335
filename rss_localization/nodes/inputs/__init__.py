"""Subscriptions, on their way to an estimator.

Start at `sensor_inputs`. It reads each topic from an `inbox`, and checks stamps in `stamp_filter`.
"""
