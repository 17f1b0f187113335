"""What a reading says about a state.

Start at `model.MeasurementModel`, all that a filter needs of any sensor. `scan.Scan` is the
radios' one; it gets its physics from a `link_model.LinkModel`, such as `rssi` or `ranges`.
"""
