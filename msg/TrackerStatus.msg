# How far to trust the pose.
string LOCATING=locating      # no pose yet, or one that the readings have not confirmed
string TRACKING=tracking
string UNRELIABLE=unreliable  # the readings fit badly, or have stopped
string LOST=lost              # do not use the pose
string OUTSIDE_SET=outside_set  # with set_max_speed: the pose has left the guaranteed set
string AMBIGUOUS=ambiguous    # in a team: the readings fit more than one place
string UNANCHORED=unanchored  # in a team: no chain of teammates leads to an anchor

std_msgs/Header header
string status
string motion  # what moves the pose: odom, odom+gyro, imu, walking or none
string detail  # for people: what the node is waiting for, if anything
