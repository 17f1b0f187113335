# The radios of floor.sdf with walls and shadowing. Gazebo moves the robots, so no route is driven.
duration: 1
anchors:
  a1: [0.5, 0.5, 2]
  a2: [8, 0.5, 2]
  a3: [15.5, 0.5, 2]
  a4: [15.5, 11.5, 2]
  a5: [8, 11.5, 2]
  a6: [0.5, 11.5, 2]
walls:
  - [0, 0, 16, 0]
  - [16, 0, 16, 12]
  - [0, 12, 16, 12]
  - [0, 0, 0, 12]
  - [5, 0, 5, 6]
  - [11, 6, 11, 12]
robots:
  alpha: {route: [[2, 2]], height: 0}
  bravo: {route: [[14, 10]], height: 0}
  charlie: {route: [[8, 6]], height: 0}
