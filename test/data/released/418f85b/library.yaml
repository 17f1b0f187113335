tracking:
  AnchorPosition:
    positional: [t, source, x, y, z]
    required: [t, source, x, y]
    optional: {z: None}
    has: [t, source, x, y, z]
  Estimate:
    positional: [t, x, y, yaw, covariance, velocity, velocity_covariance, status, floor, building, z]
    required: [t, x, y, yaw, covariance, velocity, velocity_covariance, status]
    optional: {floor: None, building: None, z: '0.0'}
  Imu:
    positional: [t, acceleration, angular_velocity, orientation]
    required: [t, acceleration, angular_velocity]
    optional: {orientation: None}
    has: [t, acceleration, angular_velocity, orientation]
  InputError:
    has: [InputError, ValueError, Exception, BaseException, object]
  KnownFloor:
    positional: [t, floor]
    required: [t, floor]
    optional: {}
    has: [t, floor]
  KnownPose:
    positional: [t, x, y, yaw, position_std, yaw_std]
    required: [t, x, y, yaw]
    optional: {position_std: '0.25', yaw_std: '0.15'}
    has: [t, x, y, yaw, position_std, yaw_std]
  LearningTracker:
    positional: [site, settings]
    required: [site]
    optional: {settings: None}
  Odometry:
    positional: [t, x, y, yaw]
    required: [t, x, y, yaw]
    optional: {}
    has: [t, x, y, yaw]
  Pressure:
    positional: [t, value]
    required: [t, value]
    optional: {}
    has: [t, value]
  Range:
    positional: [t, source, value, antenna, variance]
    required: [t, source, value]
    optional: {antenna: None, variance: None}
    has: [t, source, value, antenna, variance]
  Ranger:
    positional: [settings, site]
    required: []
    optional: {settings: None, site: None}
  RangingSettings:
    method:
      default: mpef
      choices: [mpef, mle, unbiased, lms, gauss-newton]
    power:
      default: null
      limits: [-120.0, 30.0]
    exponent:
      default: null
      limits: [0.5, 8.0]
    shadowing_std:
      default: null
      limits: [0.0, 30.0]
    lms_step:
      default: 0.01
      limits: [1.0e-06, 100.0]
    gauss_newton_memory:
      default: 0.9
      limits: [0.01, 1.0]
    timeout:
      default: 30.0
      limits: [0.1, 1000000.0]
  Rssi:
    positional: [t, source, value, antenna]
    required: [t, source, value]
    optional: {antenna: None}
    has: [t, source, value, antenna]
  Status: {LOCATING: locating, TRACKING: tracking, UNRELIABLE: unreliable, LOST: lost, OUTSIDE_SET: outside_set,
    AMBIGUOUS: ambiguous, UNANCHORED: unanchored}
  Tdoa:
    positional: [t, source, value, antenna]
    required: [t, source, value]
    optional: {antenna: None}
    has: [t, source, value, antenna]
  Tracker:
    positional: [site, settings]
    required: [site]
    optional: {settings: None, smoothing: 'False'}
  TrackerSettings:
    motion:
      default: auto
      choices: [auto, odom, imu, walking, none]
    sensor_timeout:
      default: 1.0
      limits: [0.05, 10.0]
    typical_speed:
      default: 0.5
      limits: [0.001, 30.0]
    odometry_distance_noise:
      default: 0.07
      limits: [0.001, 2.0]
    odometry_turn_noise:
      default: 0.2
      limits: [0.001, 2.0]
    acceleration_noise:
      default: 0.03
      limits: [0.0001, 10.0]
    gyro_noise:
      default: 0.01
      limits: [1.0e-05, 1.0]
    holonomic: {default: false}
    step_length:
      default: 0.65
      limits: [0.1, 2.0]
    trust_imu: {default: false}
    imu_acceleration_unit:
      default: m/s^2
      choices: [m/s^2, g]
    imu_rate_unit:
      default: rad/s
      choices: [rad/s, deg/s]
    imu_has_gravity: {default: true}
    imu_world:
      default: enu
      choices: [enu, ned]
    imu_roll:
      default: 0.0
      limits: [-6.3, 6.3]
    imu_pitch:
      default: 0.0
      limits: [-6.3, 6.3]
    imu_yaw:
      default: 0.0
      limits: [-6.3, 6.3]
    filter:
      default: particle
      choices: [particle, unscented, kalman, unified, shadowing]
    rssi_model:
      default: map
      choices: [map, distances]
    height:
      default: null
      limits: [-10000.0, 10000.0]
    body_loss:
      default: null
      limits: [-30.0, 30.0]
    seed:
      default: 0
      limits: [0.0, 4294967295.0]
    particles:
      default: 2000
      limits: [100.0, 100000.0]
    update_period:
      default: 0.1
      limits: [0.01, 2.0]
    history:
      default: 10.0
      limits: [0.0, 30.0]
    range_noise:
      default: 1.0
      limits: [0.005, 50.0]
    shadowing_order:
      default: 1
      limits: [0.0, 50.0]
    shadowing_time:
      default: 60.0
      limits: [0.1, 1000000000.0]
    cross_correlation:
      default: 0.0
      limits: [0.0, 0.95]
    set_max_speed:
      default: null
      limits: [0.0, 100.0]
  improve:
    positional: [site, '*']
    required: [site]
    optional: {}
io:
  load_site:
    positional: [path]
    required: [path]
    optional: {}
  read_anchors:
    positional: [path]
    required: [path]
    optional: {}
  read_map:
    positional: [path]
    required: [path]
    optional: {}
  read_recording:
    positional: [path, use]
    required: [path]
    optional:
      use:
        has: [moves, rssi, range, tdoa, imu, odom, pressure]
  save_site:
    positional: [path, site]
    required: [path, site]
    optional: {}
locating:
  Fix:
    positional: [x, y, covariance, status, floor, building]
    required: [x, y, covariance, status]
    optional: {floor: None, building: None}
  FixStatus: {LOCATED: located, AMBIGUOUS: ambiguous, UNRELIABLE: unreliable, LOST: lost}
  locate:
    positional: [site, scan]
    required: [site, scan]
    optional: {height: None}
bounded:
  BoundSettings:
    height:
      default: null
      limits: [-10000.0, 10000.0]
    max_speed:
      default: 1.0
      limits: [0.0, 100.0]
    max_acceleration:
      default: null
      limits: [0.0, 1000.0]
    odometry_error:
      default: 0.3
      limits: [0.0, 100.0]
    odometry_slip:
      default: 0.1
      limits: [0.0, 100.0]
    rssi_error:
      default: null
      limits: [0.0, 100.0]
    outliers:
      default: null
      limits: [0.0, 10000.0]
    power_min:
      default: null
      limits: [-150.0, 100.0]
    power_max:
      default: null
      limits: [-150.0, 100.0]
    exponent_min:
      default: null
      limits: [0.1, 10.0]
    exponent_max:
      default: null
      limits: [0.1, 10.0]
    margin:
      default: null
      limits: [0.0, 10000.0]
    period:
      default: 1.0
      limits: [0.02, 3600.0]
    window:
      default: null
      limits: [0.02, 3600.0]
    resolution:
      default: 0.25
      limits: [0.001, 100.0]
    max_boxes:
      default: 40000
      limits: [16.0, 1000000.0]
  Enclosure:
    positional: [t, boxes, guaranteed, suspects, statistical]
    required: [t, boxes]
    optional: {guaranteed: 'True', suspects: (), statistical: 'False'}
  SetTracker:
    positional: [site, settings]
    required: [site]
    optional: {settings: None}
  locate_source:
    positional: [readings, site, settings]
    required: [readings, site]
    optional: {settings: None}
cooperative:
  NetworkSettings:
    power:
      default: null
      limits: [-120.0, 30.0]
    exponent:
      default: null
      limits: [0.5, 8.0]
    range_noise:
      default: 0.2
      limits: [0.005, 50.0]
    method:
      default: two-phase
      choices: [two-phase, nbp, wls, sdp-wls]
    dimensions:
      default: 2
      limits: [2.0, 3.0]
    height:
      default: null
      limits: [-10000.0, 10000.0]
    rssi_noise:
      default: null
      limits: [0.1, 30.0]
    outlier_share:
      default: 0.05
      limits: [0.0, 0.5]
    outlier_excess:
      default: null
      limits: [0.0, 1000.0]
    outlier_noise:
      default: null
      limits: [0.005, 1000.0]
    estimate:
      default: mmse
      choices: [mmse, mode]
    samples:
      default: 200
      limits: [50.0, 10000.0]
    rounds:
      default: 12
      limits: [1.0, 1000.0]
    tolerance:
      default: 0.15
      limits: [0.0, 1.0]
    rule:
      default: sum-product
      choices: [sum-product, max-product]
    steps:
      default: 3
      limits: [1.0, 3.0]
    restarts:
      default: 6
      limits: [0.0, 100.0]
    shadowing_distance:
      default: 0.0
      limits: [0.0, 1000.0]
    seed:
      default: 0
      limits: [0.0, 4294967295.0]
  NetworkSolution:
    positional: [nodes, converged, power, exponent, rssi_noise, unexplained, comparison]
    required: [nodes, converged]
    optional: {power: None, exponent: None, rssi_noise: None, unexplained: (), comparison: None}
  NodeEstimate:
    positional: [position, covariance, status]
    required: [position, covariance, status]
    optional: {}
  NodeStatus: {ANCHOR: anchor, LOCATED: located, AMBIGUOUS: ambiguous, UNANCHORED: unanchored}
  PlanSettings:
    kind:
      default: rssi
      choices: [rssi, range]
    rssi_noise:
      default: 4.0
      limits: [0.1, 30.0]
    exponent:
      default: 2.2
      limits: [0.5, 8.0]
    range_noise:
      default: 0.2
      limits: [0.005, 50.0]
    reach:
      default: 30.0
      limits: [0.01, 1000000.0]
    dimensions:
      default: 2
      limits: [2.0, 3.0]
    height:
      default: null
      limits: [-10000.0, 10000.0]
  RangeLink:
    positional: [source, receiver, value]
    required: [source, receiver, value]
    optional: {}
    has: [source, receiver, value]
  RssiLink:
    positional: [source, receiver, value]
    required: [source, receiver, value]
    optional: {}
    has: [source, receiver, value]
  TeamMember:
    positional: [name, site, settings]
    required: [name, site]
    optional: {settings: None, smoothing: 'False'}
  TeamSettings:
    motion:
      default: auto
      choices: [auto, odom, imu, walking, none]
    sensor_timeout:
      default: 1.0
      limits: [0.05, 10.0]
    typical_speed:
      default: 0.5
      limits: [0.001, 30.0]
    odometry_distance_noise:
      default: 0.07
      limits: [0.001, 2.0]
    odometry_turn_noise:
      default: 0.2
      limits: [0.001, 2.0]
    acceleration_noise:
      default: 0.03
      limits: [0.0001, 10.0]
    gyro_noise:
      default: 0.01
      limits: [1.0e-05, 1.0]
    holonomic: {default: false}
    step_length:
      default: 0.65
      limits: [0.1, 2.0]
    trust_imu: {default: false}
    imu_acceleration_unit:
      default: m/s^2
      choices: [m/s^2, g]
    imu_rate_unit:
      default: rad/s
      choices: [rad/s, deg/s]
    imu_has_gravity: {default: true}
    imu_world:
      default: enu
      choices: [enu, ned]
    imu_roll:
      default: 0.0
      limits: [-6.3, 6.3]
    imu_pitch:
      default: 0.0
      limits: [-6.3, 6.3]
    imu_yaw:
      default: 0.0
      limits: [-6.3, 6.3]
    filter:
      default: particle
      choices: [particle, unscented, kalman, unified, shadowing]
    rssi_model:
      default: map
      choices: [map, distances]
    height:
      default: null
      limits: [-10000.0, 10000.0]
    body_loss:
      default: null
      limits: [-30.0, 30.0]
    seed:
      default: 0
      limits: [0.0, 4294967295.0]
    particles:
      default: 2000
      limits: [100.0, 100000.0]
    update_period:
      default: 0.1
      limits: [0.01, 2.0]
    history:
      default: 10.0
      limits: [0.0, 30.0]
    range_noise:
      default: 0.2
      limits: [0.005, 50.0]
    shadowing_order:
      default: 1
      limits: [0.0, 50.0]
    shadowing_time:
      default: 60.0
      limits: [0.1, 1000000000.0]
    cross_correlation:
      default: 0.0
      limits: [0.0, 0.95]
    set_max_speed:
      default: null
      limits: [0.0, 100.0]
    power:
      default: null
      limits: [-120.0, 30.0]
    exponent:
      default: null
      limits: [0.5, 8.0]
    belief_rate:
      default: 4.0
      limits: [0.1, 50.0]
    belief_timeout:
      default: 2.0
      limits: [0.1, 60.0]
  assess_floor:
    positional: [anchors, settings, walls, add]
    required: [anchors]
    optional: {settings: None, walls: None, add: '1'}
  assess_layout:
    positional: [anchors, nodes, pairs, settings]
    required: [anchors]
    optional: {nodes: None, pairs: None, settings: None, sdp: 'False'}
  locate_network:
    positional: [links, anchors, settings]
    required: [links, anchors]
    optional: {settings: None, heights: None, walls: None}
members:
  Tracker:
    add:
      positional: [measurement]
      required: [measurement]
      optional: {}
    dropped: attribute
    unknown_sources: attribute
    estimate:
      positional: [t]
      required: []
      optional: {t: None}
    smoothed:
      positional: []
      required: []
      optional: {}
    sample_poses:
      positional: [count]
      required: [count]
      optional: {}
    detail: attribute
    problems: attribute
    reset:
      positional: []
      required: []
      optional: {}
  LearningTracker:
    add:
      positional: [measurement]
      required: [measurement]
      optional: {}
    dropped: attribute
    unknown_sources: attribute
    estimate:
      positional: [t]
      required: []
      optional: {t: None}
    smoothed:
      positional: []
      required: []
      optional: {}
    sample_poses:
      positional: [count]
      required: [count]
      optional: {}
    detail: attribute
    problems: attribute
    reset:
      positional: []
      required: []
      optional: {}
    survey:
      positional: []
      required: []
      optional: {}
  TeamMember:
    add:
      positional: [measurement]
      required: [measurement]
      optional: {}
    dropped: attribute
    unknown_sources: attribute
    estimate:
      positional: [t]
      required: []
      optional: {t: None}
    smoothed:
      positional: []
      required: []
      optional: {}
    sample_poses:
      positional: [count]
      required: [count]
      optional: {}
    detail: attribute
    problems: attribute
    reset:
      positional: []
      required: []
      optional: {}
    broadcast:
      positional: [t]
      required: []
      optional: {t: None}
    receive:
      positional: [broadcast, now]
      required: [broadcast, now]
      optional: {}
    teammates:
      positional: [now]
      required: [now]
      optional: {}
  Ranger:
    add:
      positional: [reading]
      required: [reading]
      optional: {}
  SetTracker:
    add:
      positional: [measurement]
      required: [measurement]
      optional: {}
    update:
      positional: [now]
      required: []
      optional: {now: inf}
  Estimate: {t: attribute, x: attribute, y: attribute, yaw: attribute, covariance: attribute, velocity: attribute,
    velocity_covariance: attribute, status: attribute, floor: attribute, building: attribute, z: attribute}
  Fix: {x: attribute, y: attribute, covariance: attribute, status: attribute, floor: attribute, building: attribute}
  Enclosure:
    t: attribute
    boxes: attribute
    hull: attribute
    area: attribute
    guaranteed: attribute
    statistical: attribute
    suspects: attribute
    distance_to:
      positional: [x, y]
      required: [x, y]
      optional: {}
  NetworkSolution: {nodes: attribute, converged: attribute, power: attribute, exponent: attribute, rssi_noise: attribute,
    unexplained: attribute}
  NodeEstimate: {position: attribute, covariance: attribute, status: attribute}
  result of assess_layout: {rigid: attribute, globally_rigid: attribute, globally_rigid_subgraphs: attribute,
    nodes: attribute}
  node of assess_layout: {links: attribute, rigid: attribute, unique: attribute, bound: attribute, simple_sdp: attribute,
    iterative_sdp: attribute}
  result of assess_floor: {x: attribute, y: attribute, bounds: attribute, additions: attribute}
