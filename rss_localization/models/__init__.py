"""Physical effects, each modelled once for the estimators to share.

Of a move: `geometry` and `odometry_error`. Of a radio link: `link_likelihood` and `receiver_floor`.
Of any measurement: `robust_loss`, `correlated_error`, `noise_learning` and `repeats`.
"""
