# One Gaussian of a TeamBelief.
float32 weight
float32[2] offset      # m, of its mean from the belief's
float32[3] covariance  # xx, xy and yy, in m^2
