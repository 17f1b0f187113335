free_thresh: 0.196
image: map.pgm
negate: 0
occupied_thresh: 0.65
origin:
- -0.5
- -0.5
- 0.0
resolution: 0.1
