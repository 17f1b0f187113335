"""Physical effects, each modelled once for the estimators to share.

`link_likelihood` says how likely an RSSI or a range is at a distance, and `receiver_floor` what the
weakest readings mean.
"""
