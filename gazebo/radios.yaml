# floor.sdf as a scenario: its radios with walls and shadowing, and routes that keep a metre clear.
duration: 60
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
  alpha: {route: [[2, 2], [3.5, 2], [3.5, 8.7], [9.3, 8.7], [9.3, 10.5], [1.5, 10.5]], speed: 0.6, height: 0}
  bravo: {route: [[14, 10], [14.5, 1.5], [6.7, 1.5], [6.7, 3.3], [12.5, 3.3], [12.5, 10]], speed: 0.6, height: 0}
  charlie: {route: [[8, 6], [9.8, 7.2], [9.8, 4.8], [6.2, 7.2], [6.2, 4.8]], speed: 0.6, height: 0}
