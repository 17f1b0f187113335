"""What a reading says about a state.

Start at `model.MeasurementModel`, all that a filter needs of any sensor. `scan_model` is the
radios' one. It gets its physics from a `link_model.LinkModel`, such as `rssi` or `ranges`.
"""
