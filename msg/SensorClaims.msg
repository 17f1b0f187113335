# What a sensor knows of a source at the end of one period. See docs/sets.md.
builtin_interfaces/Time stamp
string<=100 sender
string<=100[<=128] owners  # the sensors that vouch for the boxes
float64[<=1024] bounds     # for each owner: the lower x, y, gain and tilt, then the upper
