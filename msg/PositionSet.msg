# Where the antenna must be at the stamp, if the stated assumptions hold.
string GUARANTEED=guaranteed
string INCONSISTENT=inconsistent  # the readings broke the assumptions; the boxes are the whole site

std_msgs/Header header
string status
Box[] boxes        # they do not overlap, and there is at least one
Box hull
float64 area       # m^2, of the boxes
string[] suspects  # if inconsistent: the sources that fit worst
