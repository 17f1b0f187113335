# What a member has measured, for its teammates. It takes at most 1,400 bytes.
builtin_interfaces/Time stamp
string<=32 member     # the id by which teammates hear it
float32 z             # of its antenna
float32[2] antenna    # m forward and left of its origin
float32 anchor_age    # s since an anchor or a known pose informed it, through any chain
bool is_settled       # it has ruled out other places

# A run lasts until the member restarts, is given a pose, or finds that it was moved.
uint32 run
float32 run_age       # s
# Sums over the run, so that a lost message loses no motion: x, y, yaw, the variances of the
# shifts and of the turns, and the seconds without odometry.
float64[6] odometer
bool is_coasting      # it has no odometry now

# Each is x, y, their covariance as xx, xy and yy, yaw, and the yaw's variance; or empty.
float64[<=7] belief   # given all that the team has told it
float64[<=7] start    # the known pose at which the run began
float64[<=7] fix      # from its own sensors, if it sends no readings of anchors

# The mean reading of each source since the last report.
uint32[<=40] sources     # CRC-32 of the id; of a MAC address, of its 12 digits in lower case
bool[<=40] is_range
float32[<=40] ages       # s before the stamp
float32[<=40] values     # dBm, or m
float32[<=40] variances  # of the noise that is left in the mean
float32[<=80] antennas   # forward and left, for each
