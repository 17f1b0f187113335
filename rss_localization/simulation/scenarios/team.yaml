# Four robots that measure ranges. `scout` hears no anchor, so only its team can place it.
duration: 80

anchors:
  north-west: [0.5, 11.5, 2.5]
  north-east: [19.5, 11.5, 2.5]
  south-west: [0.5, 0.5, 2.5]
  south-east: [19.5, 0.5, 2.5]

robots:
  alpha: {route: [[2, 2], [2, 10], [6, 10], [6, 2]]}
  bravo: {route: [[18, 10], [18, 2], [14, 2], [14, 10]]}
  charlie: {route: [[8, 1.5], [12, 1.5], [12, 4], [8, 4]]}
  scout: {route: [[8, 7], [13, 7], [13, 11], [8, 11]], hears_anchors: false}

radio: {rate: 0}
ranges: {rate: 2, noise_std: 0.2, bias_std: 0.1}
imu: {rate: 0}
odometry: {rate: 10}
