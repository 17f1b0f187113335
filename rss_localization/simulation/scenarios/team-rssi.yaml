# Six robots with RSSI and odometry alone. Nobody is told the path loss, or where it starts.
# `scout` hears no anchor, so only its team can place it.
duration: 80

anchors:
  north-west: [0.5, 11.5, 2.5]
  north: [10, 11.5, 2.5]
  north-east: [19.5, 11.5, 2.5]
  south-west: [0.5, 0.5, 2.5]
  south: [10, 0.5, 2.5]
  south-east: [19.5, 0.5, 2.5]

robots:
  alpha: {route: [[2, 2], [2, 10], [6, 10], [6, 2]]}
  bravo: {route: [[18, 10], [18, 2], [14, 2], [14, 10]]}
  charlie: {route: [[4, 1.5], [16, 1.5], [16, 4], [4, 4]]}
  delta: {route: [[16, 10.5], [4, 10.5], [4, 8], [16, 8]]}
  echo: {route: [[9, 2], [17, 6], [11, 10], [3, 6]]}
  scout: {route: [[7, 4], [13, 4], [13, 9], [7, 9]], hears_anchors: false}

radio: {rate: 2, survey_spacing: 0}
imu: {rate: 0}
odometry: {rate: 10}
