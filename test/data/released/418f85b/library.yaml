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
    optional: {settings: None, site: None, parameters: 'FilterParameters(forgetting_factor=0.98, typical_noise=4.0,
        nearest=0.1, largest_smoothing=0.995)'}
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
    optional: {settings: None, parameters: 'BoundParameters(sigmas=1.62, outlier_share=0.03, risk=0.1,
        surveyed_gain=3.0, surveyed_margin=1.0, unsurveyed_power=(-75.0, -20.0), unsurveyed_exponent=(1.2,
        4.0), surveyed_source_std=1.0, unsurveyed_source_std=2.5, window=2.0, longest_odometry_gap=1.0,
        tilt_slice=0.25, paving=PavingParameters(cycles=8, finest_gain=0.5, finest_tilt=0.05))'}
  locate_source:
    positional: [readings, site, settings]
    required: [readings, site]
    optional: {settings: None, parameters: 'BoundParameters(sigmas=1.62, outlier_share=0.03, risk=0.1,
        surveyed_gain=3.0, surveyed_margin=1.0, unsurveyed_power=(-75.0, -20.0), unsurveyed_exponent=(1.2,
        4.0), surveyed_source_std=1.0, unsurveyed_source_std=2.5, window=2.0, longest_odometry_gap=1.0,
        tilt_slice=0.25, paving=PavingParameters(cycles=8, finest_gain=0.5, finest_tilt=0.05))'}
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
    optional: {settings: None, walls: None, add: '1', parameters: 'CoverageParameters(cells=6000, candidates=600,
        margin=0.1)'}
  assess_layout:
    positional: [anchors, nodes, pairs, settings]
    required: [anchors]
    optional: {nodes: None, pairs: None, settings: None, sdp: 'False'}
  locate_network:
    positional: [links, anchors, settings]
    required: [links, anchors]
    optional: {settings: None, heights: None, walls: None, parameters: 'NetworkParameters(pooling=PoolingParameters(reciprocity=0.8,
        floor=FloorParameters(weakest_share=0.05, next_share=0.25, least_pile=10, deepest=15.0)), region=RegionParameters(height_std=0.02,
        log_occupied=-7.0, log_unknown=-3.0), potentials=PotentialParameters(rssi_outlier_share=0.15,
        rssi_outlier_width=2.0, range_outlier_excess=5.0, range_outlier_width=10.0), cold_start=ColdStartParameters(log_length_std=0.5,
        landmarks=16, nearest_anchors=8, candidates=100, smoothing_rounds=3), descent=DescentParameters(degrees_of_freedom=8.0,
        weak_link_power=1.0, rounds=80, centralised_rounds=40, large=40, step_share=0.6, braking=0.7,
        recovery=1.15, momentum=0.6, blur=0.3, blurred_share=0.4, plain_share=0.5, settled_share=0.9,
        shared=SharedParameters(exponent=2.2, exponent_std=0.7, first_exponents=(1.5, 5.0), noise=4.0,
        gain_std=1.2, pattern_std=0.6, first_pattern_std=0.3, lost_share=0.02, prior_count=8.0, explained_share=0.7)),
        propagation=PropagationParameters(exploring_rounds=4, exploring_change=0.5, shaping_rounds=3,
        product=ProductParameters(rings=2, ring_inflation=1.3, proposal_inflation=1.8, weight_exponent=0.3,
        annealing_factor=6.0, negligible_variance=0.1, good_sample_share=0.25, clusters=ClusterParameters(least_split_gain=-0.06,
        least_variance_between=0.7))), connectivity=ConnectivityParameters(lost_share=0.01, typical_width=0.4),
        link_shadowing=LinkShadowingParameters(own_share=0.05), second_phase=SecondPhaseParameters(squared_radius=1.5,
        cell_share=0.25, damping=0.3, out_of_reach=0.98), restarts=RestartParameters(dense_degree=30,
        dense_rssi_degree=12, jitter=0.3, same_place=2.0, same_rssi_place=0.5, negligible=0.01, overruled=0.2,
        descent=LeastSquaresParameters(cauchy_scale=2.5)), flips=FlipParameters(few_neighbours=6, negligible=0.001),
        fit_checks=FitCheckParameters(missed=3.0, stray_share=0.02, least_share=0.25, false_alarms=0.001,
        strangers=4), estimates=EstimateParameters(shared=SharedErrorParameters(rssi=1.15, ranges=0.3,
        bending=0.8, typical_scatter=0.4, typical_nodes=8), mode_separation=4.0, shared_separation=2.0,
        ambiguous_probability=0.05, least_ambiguous_weight=0.2))'}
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
