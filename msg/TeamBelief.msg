# A member's belief about its position, for its teammates. It takes at most 1,400 bytes.
builtin_interfaces/Time stamp
string<=32 member        # the id by which teammates hear it
float64 x                # the belief's mean in the map frame
float64 y
float32 z                # of its antenna
float32[2] velocity      # m/s along the map's x and y
float32 speed_std        # m/s, on each axis
float32 anchor_age       # s since an anchor or a known pose informed it, through any chain
BeliefComponent[<=8] components
TeamReading[<=16] readings  # what it has heard of teammates since its last belief
