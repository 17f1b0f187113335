# Where an anchor is from the stamp on, in the map frame.
std_msgs/Header header
string source
float64 x
float64 y
float64 z  # NaN keeps the site's height
