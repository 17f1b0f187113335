# One robot in three identical floors of 16 x 10 m, with a lift at 8, 5.
duration: 130  # s

floors: {"1": 0.0, "2": 3.5, "3": 7.0}  # name: z

anchors:  # id: [x, y, z]
  1-north-west: [0.5, 9.5, 2.5]
  1-north-east: [15.5, 9.5, 2.5]
  1-south-west: [0.5, 0.5, 2.5]
  1-south-east: [15.5, 0.5, 2.5]
  2-north-west: [0.5, 9.5, 6.0]
  2-north-east: [15.5, 9.5, 6.0]
  2-south-west: [0.5, 0.5, 6.0]
  2-south-east: [15.5, 0.5, 6.0]
  3-north-west: [0.5, 9.5, 9.5]
  3-north-east: [15.5, 9.5, 9.5]
  3-south-west: [0.5, 0.5, 9.5]
  3-south-east: [15.5, 0.5, 9.5]

walls:  # the same on each floor
  - [0, 0, 16, 0]
  - [16, 0, 16, 10]
  - [16, 10, 0, 10]
  - [0, 10, 0, 0]

robots:
  robot:
    route:  # [x, y], or [x, y, floor] where the floor changes
      - [3, 2, "1"]
      - [3, 8]
      - [8, 8]
      - [8, 5]
      - [8, 5, "3"]
      - [13, 5]
      - [13, 2]
      - [8, 2]
      - [8, 5]
      - [8, 5, "2"]
      - [3, 5]
      - [3, 8]
      - [8, 5]
      - [8, 5, "1"]
    speed: 0.7
    pause: 1.0

radio: {rate: 2, survey_spacing: 1.5}
barometer: {rate: 5}
