# One robot in a 20 x 12 m building. docs/simulation.md lists every key.
duration: 120  # s

anchors:  # id: [x, y, z]
  north-west: [0.5, 11.5, 2.5]
  north: [10.0, 11.5, 2.5]
  north-east: [19.5, 11.5, 2.5]
  south-west: [0.5, 0.5, 2.5]
  south: [10.0, 0.5, 2.5]
  south-east: [19.5, 0.5, 2.5]

walls:  # [x1, y1, x2, y2]
  - [0, 0, 20, 0]
  - [20, 0, 20, 12]
  - [20, 12, 0, 12]
  - [0, 12, 0, 0]
  - [7, 0, 7, 7]
  - [13, 5, 13, 12]

robots:
  robot:
    route: [[3, 2], [3, 9.5], [10, 9.5], [10, 2.5], [17, 2.5], [17, 9], [15, 3], [10, 3], [9, 9], [4, 9]]
    speed: 0.7
    pause: 1.0
    height: 0.3

radio: {rate: 5, exponent: 2.2, wall_loss: 3, shadowing_std: 3, correlation_distance: 3, noise_std: 3}
imu: {rate: 50, acceleration_bias: 0.05, gyro_bias: 0.003}
odometry: {rate: 20, scale_error: 0.03}
