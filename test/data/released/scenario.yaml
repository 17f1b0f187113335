# Release 0.1.0 simulated run/ from this, and made the site file, the bags and the tracks from run/.
# tdoa.csv, moves.csv, start.csv and the antenna's offset were added through its table writer.
duration: 8
anchors: {a: [0.5, 0.5, 2], b: [5.5, 0.5, 2], c: [5.5, 3.5, 2], "02:00:00:00:00:0d": [0.5, 3.5, 2]}
walls: [[0, 0, 6, 0], [6, 0, 6, 4], [6, 4, 0, 4], [0, 4, 0, 0]]
robots:
  robot: {route: [[1, 1], [1.6, 1], [1.6, 3]], speed: 0.7, pause: 0.5}
radio: {rate: 2}
ranges: {rate: 1}
imu: {rate: 5}
odometry: {rate: 2}
